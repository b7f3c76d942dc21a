"""The best leaf of a tree with a proof, or else the lowest bound that a budget proves."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import on_all_cores
from qpfr._algebra.walsh import walsh
from qpfr._exact.search import WORK, Search, advice
from qpfr._exact.tree import Leaf
from qpfr._exact.walk import Task
from qpfr._phase_space.density import Density, Mixture
from qpfr._phase_space.spectrum import derivatives
from qpfr._results.bounded import TIED

_RUNG = 8  # each pass toward a bound may take so many times the work of the last
_RETREAT = 1.05  # by which a pass that is over its budget raises its aim in each round
_DIVE = 1 / 16  # of a unit of effort, on one core
_ASKING = WORK / 4096  # for a leaf, which takes half a millisecond to become a state
_BLOCK = 1 << 17  # expectations that are held at once


@dataclass
class Proof:
    """No leaf's overlap exceeds ``bound``. The ``best`` one known is that of ``leaf``, or that of
    the caller's answer if there is none. ``advice`` says what a whole proof would take.

    With ``accepts``, all that is about the leaves that it accepts. Asking is slow, so some leaves
    may be left ``unasked``, up to that overlap.
    """

    best: float
    bound: float = 1.0
    leaf: Leaf | None = None
    advice: str = ""
    accepts: Callable[[Leaf], bool] | None = None
    unasked: float = 0.0

    @property
    def finished(self) -> bool:
        return self.bound <= self.best + TIED / 4

    def take(self, search: Search) -> None:
        """The best of the leaves that ``search`` has found, if it is better."""
        if self.accepts:
            search.leaves.sort(reverse=True)
        for leaf in search.leaves:
            if leaf.overlap < self.best + search.tree.gap:
                continue
            if self.accepts and not search.affords(_ASKING):
                self.unasked = max(self.unasked, leaf.overlap)
                break
            search.spent += _ASKING * bool(self.accepts)
            if not self.accepts or self.accepts(leaf):
                self.best, self.leaf = leaf.overlap, leaf
        search.leaves.clear()


def prove(search: Search, proof: Proof, spare: float) -> None:
    """Improve ``proof``, in place so that it outlasts Ctrl-C.

    A search that is cut short proves almost nothing. So if the whole one is long or out of reach,
    passes that rule out higher overlaps come first, on the ``spare`` work.
    """
    # Some basis holds only leaves, so the best has at least the mean fidelity.
    n, rows = search.tree.n, search.tree.root.rows
    mean = (1 - 1e-9) / math.sqrt(1 << n)
    tasks = [search.tree.whole()] if len(rows) == 1 else _dive(search, proof, mean)
    if proof.finished:
        return
    forecast = search.foresee(aim := max(mean, proof.best + search.tree.gap))
    cost = forecast.cost(aim)
    proof.advice = advice(cost, 0, "a proof")
    if not search.affords(cost) and 0 < len(rows) * 4**n * n <= spare:
        proof.bound = min(proof.bound, max(proof.best, math.sqrt(weight_bound(Mixture(rows)))))
    if cost > WORK or not search.affords(cost):
        top = max(1, min(spare, cost / _RUNG))
        for rung in range(max(0, math.ceil(math.log(top / WORK, _RUNG))), -1, -1):
            _rule_out(search, proof, forecast.lowest(top / _RUNG**rung), top / _RUNG**rung)
    aim = max(aim, proof.best + search.tree.gap)
    if search.affords(cost := forecast.cost(aim)):
        _rule_out(search, proof, aim, search.budget - search.spent, tasks)
    proof.advice = advice(cost, search.spent, "a proof")


def _dive(search: Search, proof: Proof, least: float) -> list[Task]:
    """Begin the search, and return what is left of it. No learner gives a mixed state as good a
    start, and without one the forecast would be of a search that prunes nothing."""
    tree = search.tree
    work = _DIVE * min(search.budget, WORK)
    walked = tree.walk(max(least, proof.best + tree.gap), work, tree.whole())
    search.spent, search.leaves = search.spent + walked.work, walked.leaves
    proof.take(search)
    if not len(walked.left.stack):
        proof.bound = proof.best
    return [walked.left]


def _rule_out(
    search: Search, proof: Proof, least: float, allowed: float, tasks: list[Task] | None = None
) -> None:
    """Find the best leaf of overlap ``least`` or more, or prove that there is none.

    Over its budget, it raises ``least`` until the rest of the tree falls away. What was pruned
    before lies below that too.
    """
    tasks, start, gap = tasks or [search.tree.whole()], search.spent, search.tree.gap
    if proof.finished or least > proof.bound:
        return
    while tasks and not proof.finished:
        try:
            aim = max(least, proof.best + gap)
            tasks = search.round(tasks, aim, search.spent - start, max(allowed, 1))
        finally:
            proof.take(search)
        if tasks and search.spent - start > allowed:
            least = _RETREAT * max(least, proof.best + gap)
    proof.bound = proof.best if least <= proof.best + gap else min(proof.bound, least)


def weight_bound(state: Density) -> float:
    """The mean of the 2^n largest |⟨P⟩|, since a fidelity is a mean of ±⟨P⟩ over 2^n Paulis."""
    length = 1 << state.n

    def largest(values: NDArray) -> NDArray:
        return np.partition(values, -length)[-length:]

    def sizes_at(directions: NDArray) -> NDArray:
        if isinstance(state, Mixture):
            return abs(walsh(sum(derivatives(row, directions) for row in state.rows)))
        return abs(state.table.values.reshape(length, length)[directions])

    def of_share(directions: NDArray) -> NDArray:
        top = np.zeros(length)
        for block in np.array_split(directions, 1 + len(directions) * length // _BLOCK):
            sizes = sizes_at(block).ravel()
            top = largest(np.concatenate([top, sizes[sizes > top.min()]]))
        return top

    shares = np.array_split(np.arange(length), min(16, 1 + length**2 // _BLOCK))
    return float(largest(np.concatenate(on_all_cores(of_share, shares))).mean()) + 1e-13
