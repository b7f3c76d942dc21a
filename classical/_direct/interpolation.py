"""Affine maps through scattered points of a graph, some of which are wrong.

This is information set decoding, with all the bits of a value decoded at once as by Metzner and
Kapturowski. Choose a basis among the vectors (1, x, f(x)). If its right points span the graph of
the map, then no other right point needs a wrong one, and the wrong ones show by being seldom used.
So a basis may hold as many wrong points as there are independent errors, up to n.
"""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.affine import UNBEATABLE, AffineMap, agreeing, interpolate
from qpfr._algebra.bits import Rows, pack, pack_matrix, unpack_matrix
from qpfr._algebra.compiled import kernel
from qpfr._algebra.packed import independent_rows
from qpfr._algebra.subspace import reduce_rows, span_of_rows

_WORK = 1 << 30  # word operations of one search: about half a second
_MOST_TRIALS = 1 << 12


def agreement(psi: AffineMap, points: Rows, values: Rows) -> float:
    """The share of the points at which ``psi`` takes the given value."""
    return float(agreeing(psi, points, values).mean())


def completed(psi: AffineMap, points: Rows, values: Rows) -> AffineMap:
    """``psi``, made to take further values wherever those that it takes leave it free."""
    right = points[agreeing(psi, points, values)]
    span = span_of_rows(right ^ right[0], psi.m)
    free = reduce_rows(span, points ^ right[0]).any(axis=1)
    if not free.any():
        return psi
    fixed = right[0] ^ pack([0, *span.basis], psi.m)
    wanted = np.vstack([psi.batch(fixed), values[free]])
    return interpolate(np.vstack([fixed, points[free]]), wanted, psi.m, psi.n)


def interpolate_most(
    points: Rows, values: Rows, m: int, n: int, rng: np.random.Generator
) -> AffineMap:
    """The affine map through the most points that a search over random bases finds."""
    count = len(points)
    inputs = np.vstack([np.ones(count, dtype=np.uint8), unpack_matrix(points, m).T])
    rank = len(independent_rows(pack_matrix(inputs)))
    matrix = pack_matrix(np.vstack([inputs, unpack_matrix(values, n).T]))
    best, share, fewest = interpolate(points, values, m, n), 0.0, count + 1
    for _ in range(min(_MOST_TRIALS, 1 + _WORK // (len(matrix) * matrix.size))):
        basis = reduce_on_columns(matrix, rng.permutation(count))
        matrix = matrix[: len(basis)]
        by_use = np.argsort(np.bitwise_count(matrix).sum(axis=1), kind="stable")[::-1]
        wrong = int(np.bitwise_count(np.bitwise_or.reduce(matrix[by_use[rank:]])).sum())
        if wrong < fewest:
            psi = interpolate(points[basis[by_use]], values[basis[by_use]], m, n)
            if (reached := agreement(psi, points, values)) > share:
                best, share, fewest = psi, reached, round(count * (1 - reached))
        if (count - fewest - rank) >= UNBEATABLE * (count - rank):
            break
    return best


@kernel
def reduce_on_columns(matrix: Rows, order: NDArray[np.int64]) -> NDArray[np.int64]:
    """In place, the reduced echelon form for columns taken in ``order``. Gives each row's pivot."""
    pivots, rank = np.empty(len(matrix), dtype=np.int64), 0
    for column in order:
        word, bit = column // 64, np.uint64(1) << np.uint64(column % 64)
        found = rank
        while found < len(matrix) and not matrix[found, word] & bit:
            found += 1
        if found == len(matrix):
            continue
        pivot = matrix[found].copy()
        for w in range(len(pivot)):
            matrix[found, w], matrix[rank, w] = matrix[rank, w], pivot[w]
        for i in range(len(matrix)):
            if i != rank and matrix[i, word] & bit:
                for w in range(len(pivot)):
                    matrix[i, w] ^= pivot[w]
        pivots[rank] = column
        rank += 1
    return pivots[:rank]
