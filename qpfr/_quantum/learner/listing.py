"""The theorem "List-decoding stabilizer states", from shots."""

import numpy as np

from qpfr._phase_space.stabilizer import StabilizerState
from qpfr._quantum.learner.bootstrapping import descend
from qpfr._quantum.learner.estimation import estimate
from qpfr._quantum.learner.experiments import Learned
from qpfr._quantum.learner.lab import Lab
from qpfr._quantum.learner.local import local_estimate, local_shortlist
from qpfr._quantum.learner.search import Candidate, Search
from qpfr._quantum.learner.weights import fixed_pairs
from qpfr._reductions.maximizers import local_maximizers, note_unfinished
from qpfr._results.stabilizer import NearState

_WIDTH = 32  # of the beam at first. It doubles while it keeps bringing new states.
_WIDEST = 1024  # unless ``restarts`` begins wider; a beam of this width takes ten seconds
_ROOM = 4  # places in the beam for each listed state, since shot noise ranks tied ones unevenly
_ROUGH = 0.06  # a relative error at which a shadow of a listed state could pass for one
_MOST_WAVES = 16
_PLAUSIBLE = 3.5  # standard errors by which a state may fall short of tau, even one in hundreds
_ESTIMATE_SHARE = 0.5  # of a budget, left for the last estimates


def list_decode(lab: Lab, tau: float) -> Learned:
    """The approximate local maximizers found whose fidelity may reach ``tau``, nearest first.

    A beam is drawn to the nearest state and its neighbours. So each wave also descends on the
    shots that the listed states do not explain, which uncovers the others.
    """
    if lab.effort.local:
        return _list_finalists(lab, tau)
    search = Search(lab, phases=False, share=1 - _ESTIMATE_SHARE)
    width, listed, quiet = lab.effort.restarts or _WIDTH, dict[StabilizerState, Candidate](), 0
    narrower: set[StabilizerState] | None = None  # the list when the beam was last widened
    for _ in range(int(min(_MOST_WAVES, lab.effort.jobs - 2))):
        search.explore(width, width, tau)
        if listed:
            _uncover(search, list(listed.values()), width, tau)
            search.follow_leads(tau, width)
        search.follow_ends(tau)
        orders = [*search.singles(tau), *(search.bell(tau) if lab.run.status.complete else [])]
        if narrower is not None:  # among so many, some would look new by luck alone
            rough = [c.basis for c in listed.values() if c.fidelity.error > _ROUGH * tau]
            orders += [search.copies(basis, 2 / (_ROUGH**2 * tau)) for basis in rough]
        if orders:
            search.run(orders)
        before, listed = listed, _maximizers(search, tau)
        growing = bool(listed.keys() - before.keys())
        quiet = 0 if growing or any(e.kind == "bell" for e, _ in orders) else quiet + 1
        if not lab.run.status.complete and (search.candidates() or not orders):
            break
        settled = quiet == 2 or not orders
        likely = {state for state, c in listed.items() if sum(c.fidelity) >= tau}
        rewarded = narrower is not None and not likely <= narrower
        if settled and not rewarded:
            break
        if settled and width >= _WIDEST:
            note_unfinished(lab.run, ". A larger restarts, such as 4096, looks further")
            break
        if (settled or (_ROOM * len(likely) > width and growing)) and width < _WIDEST:
            width, narrower, quiet, search.root.descents = 2 * width, set(listed), 0, []
    else:
        note_unfinished(lab.run)

    best = next(iter(search.candidates()), None)
    guesses = [(state, *c.fidelity) for state, c in listed.items()]
    if not search.core.free:
        guesses = [(search.state(None), 1.0, 0.0)]
    states = sorted(estimate(lab, guesses), key=lambda near: -near.fidelity)
    return Learned(states, search.heard, best.basis.trace(best.outcome) if best else (1.0,))


def _list_finalists(lab: Lab, tau: float) -> Learned:
    found, heard, trace = local_shortlist(lab, phases=False)
    likely = [near.state for near in local_maximizers(found) if near.fidelity >= tau / 2]
    lab.run.status.complete = False
    lab.run.status.notes.append("on so wide and noisy a state, only a few finalists are tried")
    return Learned(sorted(local_estimate(lab, likely), key=lambda s: -s.fidelity), heard, trace)


def _maximizers(search: Search, tau: float) -> dict[StabilizerState, Candidate]:
    found = [
        search.candidate(basis, outcome)
        for basis in search.bases.values()
        for outcome, count in basis.counts.items()
        if count > tau * basis.prepared / 2
    ]
    found = [c for c in found if c.fidelity.value + _PLAUSIBLE * c.fidelity.error >= tau]
    states = {search.state(c): c for c in sorted(found, key=lambda c: c.fidelity.value)}
    rough = [NearState(state, c.fidelity.value, (0, 1)) for state, c in states.items()]
    rough.sort(key=lambda near: -near.fidelity)
    return {near.state: states[near.state] for near in local_maximizers(rough)}


def _uncover(search: Search, listed: list[Candidate], width: int, tau: float) -> None:
    root = search.root
    explained = np.zeros(len(root.shots), dtype=bool)
    for c in listed:
        points = [W.to_point(root.n) for W in c.basis.operators(c.outcome)]
        explained |= fixed_pairs(root.shots, points, root.n)
    rest = descend(root.shots[~explained], root.n, width, False, search.lab.run)
    search.enter(root, rest, width // 4, tau / 2)
