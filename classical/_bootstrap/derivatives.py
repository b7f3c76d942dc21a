"""Tables of derivatives, whose Fourier coefficients are expectations of Weyl operators."""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel


@kernel
def derivatives(table: NDArray[np.complex128], directions: NDArray[np.int64]) -> NDArray:
    """For each direction a, the real plus the imaginary part of g(x) conj g(x + a).

    The real part has its spectrum on a·b = 0 and the imaginary part on a·b = 1, so one real
    transform serves both.
    """
    result = np.empty((len(directions), len(table)))
    for i, a in enumerate(directions):
        for x in range(len(table)):
            value = table[x] * np.conj(table[x ^ a])
            result[i, x] = value.real + value.imag
    return result


def likely_directions(table: NDArray, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Zero and about ``count`` distinct a, drawn from the characteristic distribution.

    Its marginal on a is the law of x + y, for x and y drawn from |g|².
    """
    if count >= len(table):
        return np.arange(len(table))
    mass = np.cumsum(table.real**2 + table.imag**2)
    x, y = np.searchsorted(mass, mass[-1] * rng.random((2, count)))
    return np.union1d(x ^ y, [0])
