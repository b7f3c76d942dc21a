"""The search for a subspace of a given dimension that leaves a list few classes.

Merging grows a subspace from below, and is misled by popular differences that do not add up.
Cutting shrinks one from above, and is misled where no check is nearly constant. So the search
starts from both ends, and improves each start by *exchanges*: one of the two undone by the other.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import Rows
from qpfr._algebra.packed import independent_rows
from qpfr._algebra.row_set import RowSet, distinct, labels
from qpfr._algebra.subspace import Subspace, reduce_rows
from qpfr._covers.cutting import cut
from qpfr._covers.merging import merged
from qpfr._inputs.differences import MOST_PAIRS

_WIDEST = 256  # dimensions that are cut, at a cost that grows with their square
_DETOURS = (1, -1, 2, -2, 4, -4, 8)  # in dimension; going further down is nearly a fresh start
_WORK = 1 << 26  # pairs of classes for the exchanges of one start: a few seconds at most


class Rank(NamedTuple):
    """The lesser is the better cover: it has fewer translates, or its fullest ones hold more."""

    translates: int
    negated_occupancy: list[int]

    @classmethod
    def of(cls, V: Subspace, points: Rows, needed: int | None = None) -> "Rank":
        """With the fewest translates that hold all the points, or ``needed`` of them."""
        negated = np.sort(-distinct(reduce_rows(V, points))[1])
        translates = 1 + np.searchsorted(np.cumsum(-negated), needed or len(points))
        return cls(int(translates), negated.tolist())


@dataclass(frozen=True)
class Search:
    """For sorted, distinct ``points`` whose differences span F_2^n.

    Each subspace that is the best of its start so far goes to ``met``, so that it outlasts Ctrl-C.
    """

    points: Rows
    n: int
    dim: int
    rng: np.random.Generator
    effort: int
    met: Callable[[Subspace], object]

    def best(self) -> Subspace:
        """The best that exchanges make of each start, or the first that cannot be beaten."""
        least = max(self.n - self.dim + 1, -(-len(self.points) >> self.dim))
        rank, V = self.improved(self._top(self.points))
        starts = (lambda _: self._top(self.points), lambda _: Subspace(self.n), *[self._across] * 2)
        for start in (starts * self.effort)[1:]:
            if rank.translates > least:
                rank, V = min((rank, V), self.improved(start(V)), key=lambda pair: pair[0])
        return V

    def improved(self, start: Subspace) -> tuple[Rank, Subspace]:
        """What ``start`` becomes once no detour saves a translate, or the work is spent."""
        V = self._resized(start)
        rank, idle, work, detours = Rank.of(V, self.points), 0, 0, cycle(_DETOURS)
        while idle < len(_DETOURS) and work < _WORK * self.effort:
            self.met(V)
            W = self._resized(self._resized(V, detour := next(detours)))
            rival = Rank.of(W, self.points)
            idle = 0 if rival.translates < rank.translates else idle + 1
            classes = min(rank.translates << max(0, -detour), len(self.points))
            work += abs(detour) * min(classes**2 // 2, MOST_PAIRS)
            if rival <= rank:
                rank, V = rival, W
        return rank, V

    def _top(self, points: Rows) -> Subspace:
        """The span of the differences of ``points`` or, if that is too wide, of some of them."""
        shuffled = self.rng.permutation(points)
        return Subspace(self.n, independent_rows(shuffled ^ shuffled[0])[:_WIDEST])

    def _across(self, V: Subspace) -> Subspace:
        """The span of the fibre A ∩ (A + z), for a random difference z in ``V``.

        In a product, ``V`` may have taken the wrong factor, and the fibre holds the other.
        """
        points = self.rng.permutation(self.points)
        first, numbers = labels(reduce_rows(V, points))
        differences = points ^ points[first[numbers]]
        z = self.rng.choice(differences[differences.any(axis=1)])
        return self._top(self.points[RowSet(self.points).contains(self.points ^ z)])

    def _resized(self, V: Subspace, detour: int = 0) -> Subspace:
        """``V`` cut or merged to the dimension that is wanted, plus ``detour``."""
        dim = max(0, self.dim + detour)
        if (V := cut(V, self.points, dim, self.rng)).dim == dim:
            return V
        return V + merged(distinct(reduce_rows(V, self.points))[0], self.n, dim - V.dim, self.rng)
