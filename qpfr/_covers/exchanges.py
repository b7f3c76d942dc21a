"""The search for a subspace of a given dimension that leaves a list few classes.

Merging grows a subspace from below, and is misled by popular differences that do not add up.
Cutting shrinks one from above, and is misled where no check is nearly constant. So the search
starts from both ends, and improves each start by *exchanges*: one of the two undone by the other.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import Rows
from qpfr._algebra.packed import independent_rows
from qpfr._algebra.row_set import distinct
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
    def of(cls, V: Subspace, points: Rows) -> "Rank":
        counts = distinct(reduce_rows(V, points))[1]
        return cls(len(counts), np.sort(-counts).tolist())


@dataclass(frozen=True)
class Search:
    """For distinct ``points`` whose differences span F_2^n."""

    points: Rows
    n: int
    dim: int
    rng: np.random.Generator

    def starts(self) -> Iterator[Subspace]:
        """The two ends. The top comes twice, since cutting is cheap and its outcome varies."""
        yield self._top()
        yield Subspace(self.n)
        yield self._top()

    def best(self, starts: Iterable[Subspace]) -> Subspace:
        """The best that exchanges make of ``starts``, which end if one cannot be beaten."""
        tried, least = [], max(self.n - self.dim + 1, -(-len(self.points) >> self.dim))
        for start in starts:
            tried.append(self._exchanged(self._resized(start)))
            if tried[-1][0].translates <= least:
                break
        return min(tried, key=lambda pair: pair[0])[1]

    def _top(self) -> Subspace:
        """The whole space or, if that is too wide, the span of some random differences."""
        shuffled = self.rng.permutation(self.points)
        return Subspace(self.n, independent_rows(shuffled ^ shuffled[0])[:_WIDEST])

    def _resized(self, V: Subspace, detour: int = 0) -> Subspace:
        """``V`` cut or merged to the dimension that is wanted, plus ``detour``."""
        dim = max(0, self.dim + detour)
        if (V := cut(V, self.points, dim, self.rng)).dim == dim:
            return V
        classes = distinct(reduce_rows(V, self.points))[0]
        return V + merged(classes, self.n, dim - V.dim, self.rng)

    def _exchanged(self, V: Subspace) -> tuple[Rank, Subspace]:
        """``V`` once no detour saves a translate, or the work is spent."""
        rank, idle, work, detours = Rank.of(V, self.points), 0, 0, cycle(_DETOURS)
        while idle < len(_DETOURS) and work < _WORK:
            W = self._resized(self._resized(V, detour=(detour := next(detours))))
            rival = Rank.of(W, self.points)
            idle = 0 if rival.translates < rank.translates else idle + 1
            classes = min(rank.translates << max(0, -detour), len(self.points))
            work += abs(detour) * min(classes**2 // 2, MOST_PAIRS)
            if rival <= rank:
                rank, V = rival, W
        return rank, V
