"""Spending shots where they decide which of the finalists is nearest."""

import math

from qpfr._quantum.learner.bases import Basis
from qpfr._quantum.learner.search import HITS, Candidate, Order, Search

_PLAUSIBLE = 3  # standard errors by which a rival may trail
_MOST_RIVALS = 12
_PART = 0.5  # of the shots that are left, for a job that is not the last
_BELL_PARTS = (0, 0.5, 0.8, 0.95)  # of a job's shots


def race(search: Search, found: list[Candidate], left: float, last: bool) -> list[Order]:
    """Shots for the states that may still be the best, if ``left`` allows.

    Bell shots sharpen all the rivals at once, and single copies only one each. They are mixed so
    as to leave the smallest errors. In the ``last`` job, a basis that has yet to be measured
    takes part if its share leaves room for a better state.
    """
    lab, leader = search.lab, found[0]
    distinct = {c.basis.operators(c.outcome): c for c in found[2 * _MOST_RIVALS :: -1]}
    rivals = {c: odds for c in distinct.values() if (odds := _odds(c, leader))}
    stakes: dict[Basis, float] = {c.basis: odds for c, odds in rivals.items()}
    for basis in search.bases.values():
        if last and not basis.prepared and math.sqrt(basis.share) >= leader.fidelity.value:
            stakes[basis] = 1.0
    stakes = dict(sorted(stakes.items(), key=lambda stake: -stake[1])[:_MOST_RIVALS])

    copies = lab.acceptance * (left if last else _PART * left)
    if len(stakes) < 2 or copies * leader.fidelity.value < HITS * len(stakes) / 2:
        return []
    unit = copies / sum(stakes.values())

    def variance(part: float) -> float:
        pairs = int(part * copies * lab.acceptance)
        return sum(
            odds
            * c.basis.fidelity(c.outcome, True, (int((1 - part) * unit * odds), pairs)).error ** 2
            for c, odds in rivals.items()
        )

    shared = all(basis.pool is search.root and basis.prepared for basis in stakes)
    room = len(search.root.shots) + copies <= lab.effort.most_kept
    part = min(_BELL_PARTS, key=variance) if shared and room and not lab.effort.noisy else 0
    singles = [search.copies(basis, (1 - part) * unit * odds) for basis, odds in stakes.items()]
    pairs = [search.pairs(search.root, part * copies * lab.acceptance)] if part else []
    return singles + pairs


def _odds(rival: Candidate, leader: Candidate) -> float:
    """How much the rival deserves, against the leader's 1. It falls as the gap grows clear."""
    gap = leader.fidelity.value - rival.fidelity.value
    z = max(0.0, gap / math.hypot(leader.fidelity.error, rival.fidelity.error))
    return math.exp(-(z**2) / 4) if z <= _PLAUSIBLE else 0.0
