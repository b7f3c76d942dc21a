"""The goal of learning: a state that no rival can beat by more than ``precision``."""

import math

from qpfr._phase_space.stabilizer import UNBEATABLE
from qpfr._quantum.learner.search import Candidate, Request, Search
from qpfr._statistics.sequential import SURE


class BestState:
    """The leader against its rivals, until none of them can be better by the tolerance."""

    def threshold(self, search: Search) -> float:
        """What a state must reach to matter. It is 0 while there is no candidate."""
        if not (found := search.candidates()):
            return 0.0
        F, error = found[0].fidelity
        if F - SURE * error > UNBEATABLE:
            return math.inf
        return max(F - error, error) + search.tolerance(F)

    def tie_breakers(self, search: Search, threshold: float) -> list[Request]:
        """Shots for the states that may still be better by the tolerance.

        Bell shots sharpen all the rivals at once, and single copies one each. It doubles whichever
        of the two has cost less so far.
        """
        runner, found, pairs = search.runner, search.candidates(), len(search.shots)
        if (
            not found
            or not search.significant
            or not (search.is_ripe(threshold) or search.jobs_left < 2)
        ):
            return []
        leader, tolerance = found[0], search.tolerance(threshold)
        rivals = {c.basis: None for c in found[1:] if _lead(c, leader) > tolerance}
        bases = [b for b in {leader.basis: None} | rivals if b.prepared < runner.affordable()]
        if not rivals or not bases:
            return []
        cheaper = pairs / runner.acceptance < sum(basis.prepared for basis in bases)
        if (
            cheaper
            and not runner.policy.blurs
            and search.jobs_left > 1
            and 2 * pairs <= runner.affordable(copies=2)
        ):
            return [search.pairs(pairs)]
        tie, fewest = search.decisive(threshold), min(basis.prepared for basis in bases)
        rough = [basis for basis in bases if basis.prepared < max(2 * fewest, tie)]
        return [search.copies(b, max(b.prepared, tie - b.prepared)) for b in rough]


def ranking(search: Search) -> list[Candidate]:
    """Best first. The product state wins if the shots leave it level, as the simpler answer."""
    found = search.candidates(most=1)
    for c in found:
        level = _lead(c, found[0]) > 0 and _lead(found[0], c) <= search.runner.precision
        if level and c.basis.lagrangian == search.product:
            return [c, *(other for other in found if other is not c)]
    return found


def _lead(rival: Candidate, leader: Candidate) -> float:
    """The most by which the rival is likely to be better."""
    doubt = SURE * math.hypot(leader.fidelity.error, rival.fidelity.error)
    return rival.fidelity.value - leader.fidelity.value + doubt
