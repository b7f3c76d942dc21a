"""The directions in which to differentiate a table."""

import numpy as np
from numpy.typing import NDArray


def likely_directions(table: NDArray, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Zero and about ``count`` distinct a, drawn from the characteristic distribution.

    Its marginal on a is the law of x + y, for x and y drawn from |g|².
    """
    if count >= len(table):
        return np.arange(len(table))
    mass = np.cumsum(table.real**2 + table.imag**2)
    x, y = np.searchsorted(mass, mass[-1] * rng.random((2, count)))
    return np.union1d(x ^ y, [0])
