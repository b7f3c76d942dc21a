"""Agnostic stabilizer learning and list decoding: search, choose, and estimate afresh."""

import math
from contextlib import suppress

from qpfr._phase_space.stabilizer import StabilizerState, fixed_by, operators_of
from qpfr._quantum.learner.bootstrapping import Branch, Search
from qpfr._quantum.learner.experiments import Experiment, Learned
from qpfr._quantum.learner.lab import Lab, OutOfShots
from qpfr._quantum.learner.restarts import search_for_all, search_for_best
from qpfr._reductions.maximizers import local_maximizers
from qpfr._results.stabilizer import NearState
from qpfr._statistics.intervals import binomial_interval
from qpfr._statistics.signal import guess_level

_FINALISTS = 16


def learn(lab: Lab) -> Learned:
    """The nearest stabilizer state found."""
    search = search_for_best(lab)
    return _estimate(lab, search, [_race(lab, search.ranked()[:_FINALISTS])])


def list_decode(lab: Lab, tau: float) -> Learned:
    """The approximate local maximizers found whose fidelity may reach ``tau``."""
    search = search_for_all(lab, tau, lambda found: len(_local_maximizers(found, tau)))
    return _estimate(lab, search, _local_maximizers(search, tau) or search.ranked()[:1])


def survey(lab: Lab, count: int, phases: bool) -> tuple[list[StabilizerState], bool]:
    """Up to ``count`` near states, not estimated afresh, and whether there was a signal."""
    search = search_for_best(lab, phases)
    return [fixed_by(leaf.space.stabilizers) for leaf in search.ranked()[:count]], search.heard


def _race(lab: Lab, leaves: list[Branch]) -> Branch:
    """The best leaf: those that may still be the best get more and more copies."""
    copies = 2 * lab.effort.first
    scores = {leaf: leaf.mass for leaf in leaves}
    with suppress(OutOfShots):
        while copies < lab.effort.final:
            best = max(scores.values())
            margin = 4 * math.sqrt(best * (1 - best) / copies)
            rivals = sorted(scores, key=lambda leaf: -scores[leaf])[: max(2, len(scores) // 2)]
            rivals = [leaf for leaf in rivals if scores[leaf] >= best - margin]
            if len(rivals) == 1:
                break
            copies = min(4 * copies, lab.effort.final)
            shots = lab.shots_for(copies)
            tests = [Experiment("single", leaf.space.stabilizers, (), shots) for leaf in rivals]
            shares = (len(rows) / max(prepared, 1) for prepared, rows in lab.measure(tests))
            scores = dict(zip(rivals, shares, strict=True))
    return max(scores, key=lambda leaf: scores[leaf])


def _local_maximizers(search: Search, tau: float) -> list[Branch]:
    leaves = {fixed_by(b.space.stabilizers): b for b in search.ranked() if b.mass >= 0.9 * tau}
    rough = (NearState(state, leaf.mass, (0, 1)) for state, leaf in leaves.items())
    return [leaves[near.state] for near in local_maximizers(rough)]


def _estimate(lab: Lab, search: Search, leaves: list[Branch]) -> Learned:
    """Fidelities from fresh shots, since those that chose the states flatter them."""
    lab.run.progress.show("estimating the fidelity")
    states = [fixed_by(leaf.space.stabilizers) for leaf in leaves]
    shots = min(math.ceil(lab.effort.final / lab.acceptance), lab.effort.most_raw)
    tests = [Experiment("single", operators_of(state), (), shots) for state in states]
    found = [
        NearState(state, len(rows) / max(prepared, 1), binomial_interval(len(rows), prepared))
        for state, (prepared, rows) in zip(states, lab.measure_within(tests), strict=True)
    ]
    found.sort(key=lambda near: -near.fidelity)
    return Learned(found, found[0].interval[0] > guess_level(lab.n), leaves[0].trace)
