"""Shrinking a subspace by the checks that split the fewest of its classes: merging in reverse.

A check on V gives a bit for each point's difference from one point of its class. These words form
a linear code, and a good check is a word that is zero on most classes. Information set decoding
finds such words: they are likely to be in the echelon basis, if the points are in random order.
"""

from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import Rows, pack_matrix, unpack, unpack_matrix
from qpfr._algebra.row_set import labels
from qpfr._algebra.subspace import Subspace, coordinates, reduce_rows

_MOST_POINTS = 1 << 14  # that judge a check, so that each of a few thousand classes has several
_ORDERS = 3  # of the points, for each step
_STRIDE = 4  # a step drops one in so many of the spare dimensions, so the last go one at a time


class _Cut(NamedTuple):
    splits: int  # classes, summed over the checks
    strays: int  # points on the smaller side, likewise
    basis: list[int]


def cut(V: Subspace, points: Rows, dim: int, rng: np.random.Generator) -> Subspace:
    """A subspace of ``V``, of dimension at most ``dim``, that leaves the points few classes."""
    while V.dim > dim:
        kept = V.dim - -(-(V.dim - dim) // _STRIDE)
        orders = (rng.choice(points, min(len(points), _MOST_POINTS), False) for _ in range(_ORDERS))
        V = Subspace(V.n, min(_narrowed(V, order, kept) for order in orders).basis)
    return V


def _narrowed(V: Subspace, points: Rows, dim: int) -> _Cut:
    """The cut by the best checks of one echelon basis. Its pivots come from the lightest classes.

    Those hold little beyond the directions that every part of the set has.
    """
    numbers = labels(reduce_rows(V, points))[1]
    order = np.lexsort((numbers, -np.bincount(numbers)[numbers]))
    last = np.append(np.diff(numbers[order]) != 0, True)
    differences = points[order] ^ points[order[last]][np.cumsum(last) - last]
    bits = unpack_matrix(coordinates(V, differences), V.dim).T
    ends, others, *words = unpack(pack_matrix(np.vstack([last, ~last, bits])))

    def harm(word: int) -> tuple[int, int]:
        """A class with any bit set carries a one into its last place."""
        ones = word.bit_count()
        return ((word + others) & ends).bit_count(), min(ones, len(points) - ones)

    checks = sorted(Subspace(len(points), words).basis, key=harm, reverse=True)
    splits, strays = np.sum([(0, 0), *map(harm, checks[dim:])], axis=0)
    return _Cut(splits, strays, unpack(differences[[w.bit_length() - 1 for w in checks[:dim]]]))
