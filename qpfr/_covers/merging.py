"""Growing a subspace by the differences that join the most classes."""

import numpy as np

from qpfr._algebra.bits import Rows
from qpfr._algebra.subspace import Subspace, span_of_rows
from qpfr._inputs.differences import key_map, most_popular, quotient, sorted_set, to_keys


def merged(points: Rows, n: int, dim: int, rng: np.random.Generator) -> Subspace:
    """Greedy merging: the span of the most popular difference, the next modulo that, and so on."""
    points = points ^ points[0]
    columns, bits = key_map(points, n, rng)
    classes = sorted_set(keys := to_keys(points, columns))
    for done in range(min(dim, bits)):
        a = most_popular(classes, bits - done, rng)
        keys, classes = quotient(keys, a), sorted_set(quotient(classes, a))
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    V = span_of_rows(points ^ points[first[numbers]], n)
    return Subspace(n, V.basis[:dim])  # longer only if random keys collided
