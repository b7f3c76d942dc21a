"""A lower bound on covers by Steinitz's exchange lemma.

Take any origin z, and any basis b_1, ..., b_n of the differences of A. Every V of dimension k has a
complement that n - k of the b_i span, and the points of A + z in that complement lie in different
translates. So no cover has fewer translates than the emptiest such span has points. If A + z is
closed downward in these coordinates, as a ball is, the other k vectors give a cover of that size.
"""

import heapq
from itertools import count

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, ones, pack, transpose, unpack, unpack_matrix
from qpfr._algebra.compiled import kernel, popcount
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Subspace, dual_basis
from qpfr._covers.coordinates import sparsest_coordinates

_TABLE = 14  # undecided vectors, whose choices one transform counts in a tenth of a millisecond
_NODES = 1 << 21  # in all, times the undecided vectors at each: about two seconds


def by_exchange(
    points: Rows, n: int, k: int, least: int, found: int, effort: int
) -> tuple[int, Subspace | None]:
    """A bound up to ``found``, unless it is no more than ``least``; and a subspace to meet it.

    The differences of ``points`` span F_2^n.
    """
    if (sparse := sparsest_coordinates(points, n, effort)) is None:
        return least, None
    forms, coordinates = sparse
    bound, chosen = _Choice(coordinates, n).emptiest(k, least, found, effort * _NODES)
    basis = dual_basis(forms, n)
    return max(least, bound), Subspace(n, (basis[i] for i in ones(chosen)))


class _Choice:
    """The k coordinates that leave the fewest points with zeros in all of them.

    A node of the search has ``taken`` some coordinates, and left others ``open``. The points that
    are ``alive`` have zeros in the first kind. They are the bits of an int, as a column's are.
    """

    def __init__(self, points: Rows, n: int) -> None:
        self._matrix, self._n = unpack_matrix(points, n), n
        self._columns = transpose(unpack(points), n)
        self._twins = _twins(points, self._columns)

    def emptiest(self, k: int, least: int, enough: int, work: int) -> tuple[int, int]:
        """A bound on those points, up to ``enough``, and the best coordinates met, as a mask.

        The node of the lowest bound goes first, so that one holds whenever the search ends. It
        ends early once the answer is known not to exceed ``least``.
        """
        everyone, whole, order = (1 << len(self._matrix)) - 1, (1 << self._n) - 1, count()
        best, heap = self._greedy(everyone, k), [(0, 0, everyone, 0, whole)]
        while heap and heap[0][0] < min(best[0], enough) and best[0] > least and work > 0:
            floor, _, alive, taken, open = heapq.heappop(heap)
            left, work = k - taken.bit_count(), work - open.bit_count() - _TABLE
            if open.bit_count() <= _TABLE or left in (0, open.bit_count()):
                size, more = self._counted(alive, open, left)
                best = min(best, (size, taken | more))
                continue
            i = max(ones(open), key=lambda i: (alive & self._columns[i]).bit_count())
            # Of coordinates that can be swapped, only the number that is taken matters.
            for child in (
                (alive & ~self._columns[i], taken | 1 << i, open ^ 1 << i),
                (alive, taken, open & ~self._twins[i]),
            ):
                if (rest := k - child[1].bit_count()) <= child[2].bit_count():
                    bound = max(floor, self._bound(child[0], child[2], rest))
                    heapq.heappush(heap, (bound, -next(order), *child))
        return min(best[0], enough, *(node[0] for node in heap[:1])), best[1]

    def _greedy(self, alive: int, k: int) -> tuple[int, int]:
        taken = 0
        for _ in range(k):
            free = (i for i in range(self._n) if not taken >> i & 1)
            i = max(free, key=lambda i: (alive & self._columns[i]).bit_count())
            alive, taken = alive & ~self._columns[i], taken | 1 << i
        return alive.bit_count(), taken

    def _bound(self, alive: int, open: int, left: int) -> int:
        """A coordinate that is taken removes no more points than have it. One that is not taken
        keeps those that have no other open coordinate."""
        columns, once, twice = [alive & self._columns[i] for i in ones(open)], 0, 0
        for column in columns:
            once, twice = once | column, twice | once & column
        kept, size = len(columns) - left, alive.bit_count()
        degrees = sorted(column.bit_count() for column in columns)
        alone = sorted((column & ~twice).bit_count() for column in columns)
        return max(size - sum(degrees[kept:]), size - once.bit_count() + sum(alone[:kept]))

    def _counted(self, alive: int, open: int, left: int) -> tuple[int, int]:
        """The best way to take ``left`` of the open coordinates, and the points that it leaves."""
        places = list(ones(open))
        if left in (0, len(places)):
            for i in places[:left]:
                alive &= ~self._columns[i]
            return alive.bit_count(), open * bool(left)
        rows = np.flatnonzero(unpack_matrix(pack([alive], len(self._matrix)), len(self._matrix)))
        size, kept = _emptiest_span(self._matrix, rows, np.array(places), len(places) - left)
        return size, sum(1 << place for j, place in enumerate(places) if not kept >> j & 1)


@kernel
def _emptiest_span(matrix: NDArray, rows: NDArray, places: NDArray, dim: int) -> tuple[int, int]:
    """One subset-sum transform counts the rows within every choice of the places."""
    counts = np.zeros(1 << len(places), np.int32)
    for row in rows:
        support = 0
        for j, place in enumerate(places):
            support |= matrix[row, place] << j
        counts[support] += 1
    for j in range(len(places)):
        for start in range(0, len(counts), 2 << j):
            for x in range(start, start + (1 << j)):
                counts[x + (1 << j)] += counts[x]
    best = (1 << dim) - 1
    for x in range(len(counts)):
        if counts[x] < counts[best] and popcount(x) == dim:
            best = x
    return counts[best], best


def _twins(points: Rows, columns: list[int]) -> list[int]:
    """For each coordinate, a mask of those that it can be swapped with, leaving the same points."""
    n, members, classes = len(columns), RowSet(distinct(points)[0]), dict[int, int]()
    bits = unpack_matrix(points, n)
    for j in range(n):
        for i in (i for i in classes if columns[i].bit_count() == columns[j].bit_count()):
            moved = points[bits[:, i] != bits[:, j]] ^ pack([1 << i | 1 << j], n)
            if members.contains(moved).all():
                classes[i] |= 1 << j
                break
        else:
            classes[j] = 1 << j
    twins = {j: mask for mask in classes.values() for j in ones(mask)}
    return [twins[j] for j in range(n)]
