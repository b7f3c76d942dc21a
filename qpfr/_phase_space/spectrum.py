"""The expectations of all Weyl operators in a state that is written out."""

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
