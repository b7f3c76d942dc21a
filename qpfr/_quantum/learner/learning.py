"""The theorems "Agnostic stabilizer learning" and "List-decoding stabilizer states"."""

from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._quantum.learner.listing import FIRST_WIDTH, Listing
from qpfr._quantum.learner.projections import projections
from qpfr._quantum.learner.racing import Race, ranking
from qpfr._quantum.learner.search import Candidate, Search
from qpfr._quantum.measuring.estimation import estimate, note_purity
from qpfr._quantum.measuring.experiments import Learned
from qpfr._quantum.measuring.lab import Lab
from qpfr._results.maximizers import note_unfinished
from qpfr._results.near import Near

_SEARCH_SHARE = 2 / 3  # of what is left of a budget, so that some remains for the last estimate


def bootstrap(lab: Lab, goal: Race | Listing, phases: bool = False, share: float = 1) -> Search:
    """Stabilizer bootstrapping, in rounds of one job each."""
    search = Search(lab, phases, share)  # measure Bell shots, and set exact stabilizers aside
    while search.jobs_left:
        bar = goal.bar(search)  # the fidelity that a state must reach to matter
        if bar > 1:
            break
        search.descend(bar)  # follow the heavy operators, down to Lagrangians
        orders = [
            *projections(search, bar),  # post-select where that promises more
            *goal.doubts(search, bar),  # part the rivals that may still be better
            *search.trials(bar),  # try the new candidates on single copies
            *search.bell_shots(bar),  # buy more Bell shots, until such a state would show
        ]
        if not orders:
            break
        search.run(orders)
    note_purity(lab, search.shots)
    return search


def learn(lab: Lab) -> Learned:
    """A stabilizer state within ``precision`` of the nearest, and its fidelity from fresh shots."""
    search = bootstrap(lab, Race(), share=_SEARCH_SHARE)
    best = next(iter(ranking(search)), None)
    (near,) = estimate(lab, [_guess(search, best)], search.heard)
    heard = search.heard and near.interval[0] > 2.0**-lab.n
    return Learned([near], heard, _trace(search), search.undetermined(best, near.interval[0]))


def shortlist(lab: Lab, count: int = 1, phases: bool = False) -> Learned:
    """The nearest states found, for a caller who will check them against the input.

    Their fidelities come from the shots that chose them, and so are flattered. With ``phases``,
    they are quadratic phases on the state's support.
    """
    search = bootstrap(lab, Race(), phases)
    guesses = [_guess(search, c) for c in ranking(search)[:count]]
    guesses = guesses or [_guess(search, None)]
    states = [Near(state, F, (0, 1)) for state, F, _ in guesses]
    return Learned(states, search.heard, _trace(search))


def list_decode(lab: Lab, tau: float) -> Learned:
    """The approximate local maximizers found whose fidelity may reach ``tau``, nearest first."""
    search = bootstrap(lab, goal := Listing(tau, lab.restarts or FIRST_WIDTH), share=_SEARCH_SHARE)
    listed = [*goal.maximizers(search).values()] if search.register.free else [None]
    if not goal.settled and search.register.free and not lab.cut:
        more = "max_shots" if not search.jobs_left else "restarts, such as 4096,"
        note_unfinished(lab.run, f". A larger {more} looks further" * lab.policy.entangles)
    states = estimate(lab, [_guess(search, c) for c in listed], search.heard)
    return Learned(sorted(states, key=lambda near: -near.fidelity), search.heard, _trace(search))


def _guess(search: Search, c: Candidate | None) -> tuple[StabilizerGroup, float, float]:
    """The state, its fidelity so far, and the standard error of that."""
    return search.state(c), *(c.fidelity if c else (float(not search.register.free), 0.0))


def _trace(search: Search) -> tuple[float, ...]:
    return next((c.basis.trace(c.outcome) for c in ranking(search)), (1.0,))
