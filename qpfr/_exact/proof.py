"""The best leaf of a tree with a proof, or else the lowest bound that a budget proves."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import on_all_cores
from qpfr._algebra.walsh import walsh
from qpfr._exact.search import WORK, Search, advice
from qpfr._exact.tree import Leaf
from qpfr._phase_space.spectrum import derivatives

_RUNG = 8  # each pass toward a bound may take so many times the work of the last
_RETREAT = 1.05  # by which a pass that is over its budget raises its aim in each round
_BLOCK = 1 << 17  # expectations that are held at once


@dataclass
class Proof:
    """No leaf's overlap exceeds ``bound``. The ``best`` one known is that of ``leaf``, or that of
    the caller's answer if there is none. ``advice`` says what a whole proof would take."""

    best: float
    bound: float = 1.0
    leaf: Leaf | None = None
    advice: str = ""

    @property
    def finished(self) -> bool:
        return self.bound <= self.best


def prove(search: Search, proof: Proof, spare: float) -> None:
    """Improve ``proof``, in place so that it outlasts Ctrl-C.

    A search that is cut short proves almost nothing. So if the whole one is long or out of reach,
    passes that rule out higher overlaps come first, on the ``spare`` work.
    """
    # Some basis holds only leaves, so the best has at least the mean fidelity.
    vector = search.tree.vector
    mean = (1 - 1e-9) / math.sqrt(len(vector))
    forecast = search.foresee(aim := max(mean, proof.best + search.tree.gap))
    cost = forecast.cost(aim)
    proof.advice = advice(cost, 0, "a proof")
    if not search.affords(cost) and len(vector) ** 2 * search.tree.n <= spare:
        proof.bound = min(proof.bound, max(proof.best, math.sqrt(weight_bound(vector))))
    if cost > WORK or not search.affords(cost):
        top = max(1, min(spare, cost / _RUNG))
        for rung in range(max(0, math.ceil(math.log(top / WORK, _RUNG))), -1, -1):
            _rule_out(search, proof, forecast.lowest(top / _RUNG**rung), top / _RUNG**rung)
    aim = max(aim, proof.best + search.tree.gap)
    if search.affords(cost := forecast.cost(aim)):
        _rule_out(search, proof, aim, search.budget - search.spent)
    proof.advice = advice(cost, search.spent, "a proof")


def _rule_out(search: Search, proof: Proof, least: float, allowed: float) -> None:
    """Find the best leaf of overlap ``least`` or more, or prove that there is none.

    Over its budget, it raises ``least`` until the rest of the tree falls away. What was pruned
    before lies below that too.
    """
    tasks, start, gap = [search.tree.whole()], search.spent, search.tree.gap
    if proof.finished or least > proof.bound:
        return
    while tasks:
        try:
            aim = max(least, proof.best + gap)
            tasks = search.round(tasks, aim, search.spent - start, max(allowed, 1))
        finally:
            for leaf in search.leaves:
                if leaf.overlap >= proof.best + gap:
                    proof.best, proof.leaf = leaf.overlap, leaf
            search.leaves.clear()
        if tasks and search.spent - start > allowed:
            least = _RETREAT * max(least, proof.best + gap)
    proof.bound = proof.best if least <= proof.best + gap else min(proof.bound, least)


def weight_bound(vector: NDArray[np.complex128]) -> float:
    """The mean of the 2^n largest |⟨P⟩|, since a fidelity is a mean of ±⟨P⟩ over 2^n Paulis."""
    length = len(vector)

    def largest(values: NDArray) -> NDArray:
        return np.partition(values, -length)[-length:]

    def of_share(directions: NDArray) -> NDArray:
        top = np.zeros(length)
        for block in np.array_split(directions, 1 + len(directions) * length // _BLOCK):
            sizes = abs(walsh(derivatives(vector, block))).ravel()
            top = largest(np.concatenate([top, sizes[sizes > top.min()]]))
        return top

    shares = np.array_split(np.arange(length), min(length, 16))
    return float(largest(np.concatenate(on_all_cores(of_share, shares))).mean()) + 1e-12
