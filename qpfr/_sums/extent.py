"""The stabilizer extent, by column generation (Hamaguchi, Hamada, Marumo and Yoshioka).

Any exact sum ψ = Σ c_j φ_j gives the upper bound (Σ|c_j|)². Any vector y gives the lower bound
|⟨y|ψ⟩|² / max |⟨φ|y⟩|², whose denominator is one exact search. So each round solves for the best
sum of some states, and looks for the states that its dual y shows to be missing.
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from qpfr._algebra.row_set import labels
from qpfr._exact.pauli_nodes import Codes
from qpfr._exact.search import WORK, Search
from qpfr._exact.states import nearest_state
from qpfr._exact.tree import Tree
from qpfr._phase_space.density import pure
from qpfr._run.run import Run
from qpfr._statistics.biases import largest
from qpfr._sums.cones import least_sum
from qpfr._sums.local_search import states_near
from qpfr._sums.pursuit import Sum
from qpfr._sums.vectors import basis_names, names_of, top_bit, vectors_of

PROVED = 5e-5  # the relative gap of a proved extent: a search in float32 parts no closer tie
MOST_SOLVED = 1 << 12  # real dimensions, at which a solution takes 2 GiB
_TIED = PROVED / 8  # by which a state's overlap with y must exceed 1 for it to be missing
_LOOSE, _TIGHT = 1e-3, 1e-8  # gaps of a solution, while many states are missing and when none is
_SPARE = 1 / 4  # of the budget, for a lower bound when no proof is in reach
_PATIENCE = 16  # the effort of which that much comes first, so that Ctrl-C finds a bound
_WALKS = 1 / 64  # of an exact search's cost goes on a walk before it, which may save a second one
_KEPT, _ADDED = 2, 1.5  # states of a round, for each real dimension; a solution needs up to 1
_SMOOTH = 0.8  # a walk's dual leans so far to the best one (Wentges), which halves the rounds
_NEAR = 0.01  # the gap below which it no longer does
_FLOPS = 24  # of a matrix product, in the time of one operation of the search


@dataclass
class Extent:
    """The best ``sum`` so far, whose root of the extent is ``above``; and the best unit ``dual``,
    whose stabilizer fidelity is at most ``fidelity``. They hold at every moment. The work ends
    when their relative gap is below the ``aim``."""

    target: NDArray
    aim: float
    sum: Sum | None = None
    above: float = math.inf
    dual: NDArray = field(init=False)
    fidelity: float = 1.0

    def __post_init__(self) -> None:
        self.dual, self.above = self.target, float(abs(self.target).sum())

    @property
    def interval(self) -> tuple[float, float]:
        high = self.above**2
        return min(high, float(abs(np.vdot(self.dual, self.target))) ** 2 / self.fidelity), high

    @property
    def gap(self) -> float:
        return 1 - self.interval[0] / self.interval[1]

    def take_dual(self, y: NDArray, fidelity: float) -> None:
        if abs(np.vdot(y, self.target)) ** 2 / np.vdot(y, y).real / fidelity > self.interval[0]:
            self.dual, self.fidelity = y / np.linalg.norm(y), fidelity

    def take_sum(self, found: Sum) -> None:
        """What it lacks of the target counts as terms in the computational basis."""
        lacking = self.target - found.coefficients @ found.vectors
        if (total := float(abs(found.coefficients).sum() + abs(lacking).sum())) < self.above:
            self.sum, self.above = found, total


def least_extent(
    target: NDArray, aim: float, run: Run, effort: float, executor: Executor | None
) -> Extent:
    """For a unit vector. A real one needs only real states. Ctrl-C leaves the bounds so far."""
    extent = Extent(target, aim)
    rounds = _Rounds(extent, run, effort * WORK, executor)
    with run.status.interruptible():
        rounds.bound(_SPARE * min(effort, _PATIENCE))
        if rounds.size <= MOST_SOLVED:
            rounds.improve()
        rounds.bound(max(rounds.left / WORK, _SPARE * effort))
    _shorten(extent)
    return extent


class _Rounds:
    """The names of the ``active`` states, the last dual ``y``, and the work that is ``left``.

    The ``centre`` is the dual with the best ``promise``: the root of the lower bound that it
    gives, if a walk has met its nearest state.
    """

    def __init__(self, extent: Extent, run: Run, budget: float, executor: Executor | None) -> None:
        self.extent, self.run, self.left, self.executor = extent, run, budget, executor
        self.y, self.real = extent.target, not np.iscomplexobj(extent.target)
        self.centre, self.promise = self.y, 0.0
        self.n, self.size = top_bit(len(self.y)), self.y.view(float).size
        self.active, self.added = np.empty((0, self.n), np.int64), int(_ADDED * self.size) + 16
        self.solving = 15 * (1 + _KEPT + _ADDED) * self.size**3 * (2 - self.real) / _FLOPS + 2e6

    def bound(self, effort: float) -> None:
        """Raise the lower bound, by as much of an exact search as the effort allows."""
        if self.extent.gap > self.extent.aim and not self.run.status.interrupted:
            unit = self.centre / np.linalg.norm(self.centre)
            near = self._walk(unit, 1, min(self.solving, _WALKS * effort * WORK))
            known = float(self._sizes(near, unit).max(initial=0)) ** 2
            found = nearest_state(pure(unit), known, self.run, effort, self.executor)
            self.extent.take_dual(unit, found.upper_bound or 1)

    def improve(self) -> None:
        """Until the bounds meet, or what is left of the budget can do no more."""
        extent, work, last, gap = self.extent, self.solving, math.inf, _LOOSE
        while extent.gap > extent.aim and self.left > self.solving:
            if self.run.status.interrupted:
                return
            far = gap > _TIGHT and self.promise < (1 - _NEAR) * extent.above
            lean = self.y + _SMOOTH * (self.centre - self.y) if far else self.y
            found = self._walk(lean, self.added, min(work, self.left / 2))
            excess = self._sizes(found, self.y).max(initial=0) - 1 if len(self.active) else 1
            if excess < _TIED and gap <= _TIGHT:
                search, cost = self._plan()
                if work < _WALKS * min(cost, self.left):
                    work *= 2
                    continue
                self.centre = self.y
                if not search.affords(cost) or not len(found := self._search(search)):
                    return
                excess = self._sizes(found, self.y).max() - 1
            # Dropping states while the sum stays the same can cycle, where many are tied.
            falling, last = extent.above < last * (1 - _TIED), extent.above
            gap = min(excess / 100, gap) if excess >= _TIED else _TIGHT
            self._solve(found, falling, gap)
        if extent.sum and extent.gap <= extent.aim and gap > _TIGHT:  # which leaves needless terms
            self._solve(self.active, False, _TIGHT)

    def _sizes(self, names: Codes, y: NDArray) -> NDArray[np.float64]:
        return np.asarray(abs(vectors_of(names, self.real) @ y.conj()))

    def _walk(self, y: NDArray, count: int, work: float) -> Codes:
        self.left -= work
        names = states_near(y, count, work, self.run.streams.learner, self.executor)
        y = y / max(self._sizes(np.vstack([names, self.active]), y).max(initial=0), abs(y).max())
        if (promise := abs(np.vdot(y, self.extent.target))) > self.promise:
            self.centre, self.promise = y, float(promise)
        return names

    def _solve(self, found: Codes, falling: bool, gap: float) -> None:
        most = int((_KEPT if falling else 4 * _KEPT) * self.size) + 16
        kept = self.active[largest(self._sizes(self.active, self.y), most)]
        names = np.vstack([basis_names(self.n), kept, found])  # the first keep it solvable
        self.active = names[labels(names.view(np.uint64))[0]]
        vectors = vectors_of(self.active, self.real)
        coefficients, self.y, steps = least_sum(vectors, self.extent.target, gap)
        self.left -= steps * len(vectors) * self.size**2 * (2 - self.real) / _FLOPS + 2e6
        self.extent.take_sum(Sum(vectors, coefficients))
        self.run.progress.show(
            "the extent is between {:.6g} and {:.6g}".format(*self.extent.interval)
        )

    def _plan(self) -> tuple[Search, float]:
        """An exact search for the missing states, and what it is foreseen to cost."""
        norm = float(np.linalg.norm(self.y))
        tree = Tree.scrambled(pure(self.y / norm), 0, self.run.streams.proof, self.real)
        search = Search(replace(tree, lists=True), self.left, self.run, self.executor)
        return search, search.foresee(1 / norm).cost(1 / norm)

    def _search(self, search: Search) -> Codes:
        """The states that are missing the most. A search that ends proves a lower bound."""
        norm, most = float(np.linalg.norm(self.y)), self.added
        tasks, least = [search.tree.whole()], (1 + _TIED) / norm
        while tasks and search.affords(0):
            tasks = search.round(tasks, least, search.spent, search.budget)
            if len(search.leaves) > most:
                search.leaves = sorted(search.leaves, reverse=True)[:most]
                least = search.leaves[-1].overlap * (1 + _TIED)
        self.left -= search.spent
        if not tasks:
            best = max([least, *(leaf.overlap for leaf in search.leaves)])
            self.extent.take_dual(self.y, best**2)
        return names_of(search.leaves, search.tree)


def _shorten(extent: Extent) -> None:
    """An interior point gives every state some weight. This leaves only those that are needed."""
    if extent.sum is None:
        return
    (vectors, c), target = extent.sum, extent.target
    order, slack = np.argsort(-abs(c)), max(extent.aim, extent.gap) / 256
    needed = order[np.cumsum(abs(c[order])[::-1])[::-1] >= slack * extent.above]
    vectors, c = _independent(Sum(vectors[needed], c[needed]))
    exact = c + np.linalg.lstsq(vectors.T, target - c @ vectors, rcond=1e-6)[0]
    lacking = target - exact @ vectors
    places = np.flatnonzero(abs(lacking) > 1e-11)
    short = Sum(np.vstack([vectors, np.eye(len(target))[places]]), np.r_[exact, lacking[places]])
    extent.sum, extent.above = None, math.inf
    extent.take_sum(short)


def _independent(found: Sum) -> Sum:
    """The same vector from terms that are independent over the reals, at no larger Σ|c_j|.

    As in Carathéodory's theorem, each linear relation shifts the weights until one vanishes.
    """
    vectors, c = found
    weights, phases = abs(c), c / abs(c)
    relations = scipy.linalg.null_space((vectors * phases[:, None]).view(float).T, 1e-10).T
    for i, relation in enumerate(relations):
        relation *= 1 if relation.sum() >= 0 else -1
        falling = np.flatnonzero(relation > 1e-9 * relation.max())
        j = falling[(weights[falling] / relation[falling]).argmin()]
        weights -= weights[j] / relation[j] * relation
        relations[i + 1 :] -= np.outer(relations[i + 1 :, j] / relation[j], relation)
        weights[j] = relations[i + 1 :, j] = 0
    kept = weights > 1e-13
    return Sum(vectors[kept], (phases * weights)[kept])
