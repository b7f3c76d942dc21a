"""Affine maps on explicit sets that are sparse but have dense parts, such as Hamming balls.

A flat grows from one point, each time by the coset that holds the most of the set. Once the map
is decoded there, the same growth on the graph of f carries it to the rest.
"""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.affine import AffineMap, interpolate
from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.packed import parities
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import coordinates, reduce_rows, span_of_rows
from qpfr._searches.decoding import agreeing_points

_FLAT = 12  # the dimension that is decoded as a table


def grow_affine(points: Rows, values: Rows, m: int, n: int, rng: np.random.Generator) -> AffineMap:
    """A map through many of the points, grown from a dense flat through a random one."""
    offsets = points ^ rng.choice(points)
    near = _grown(offsets, points.shape[1], _FLAT, rng)
    V = span_of_rows(offsets[near], m)
    places = coordinates(V, offsets[near])[:, 0]
    inside, table = np.zeros(V.size, dtype=bool), np.zeros((V.size, values.shape[1]), np.uint64)
    inside[places], table[places] = True, values[near]
    good = np.flatnonzero(near)[agreeing_points(inside, table, n, rng)[places]]

    psi = interpolate(points[good], values[good], m, n)
    offsets = points ^ points[good[0]]
    offsets = reduce_rows(span_of_rows(offsets[good], m), offsets)
    reached = _grown(np.hstack([offsets, values ^ psi.batch(points)]), points.shape[1], m, rng)
    return interpolate(points[reached], values[reached], m, n)


def _grown(rows: Rows, width: int, steps: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Which rows a span reaches, if it takes in its fullest coset ``steps`` times.

    The first ``width`` words of a row are its point, and only cosets of new points count.
    """
    for _ in range(steps):
        cosets, counts = distinct(rows[rows[:, :width].any(axis=1)])
        if not len(cosets):
            break
        step = rng.choice(cosets[counts == counts.max()])
        x = unpack(step[None, :width])[0]
        rows = rows ^ parities(rows, x & -x)[:, None] * step
    return np.count_nonzero(rows, axis=1) == 0
