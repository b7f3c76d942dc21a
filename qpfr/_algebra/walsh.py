"""The Walsh-Hadamard transform."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qpfr._algebra.compiled import kernel


def walsh(table: ArrayLike) -> NDArray:
    """Entry b of the result is the sum over x of ``table[x] * (-1)**(b·x)``, on the last axis."""
    values = np.asarray(table)
    result = np.array(values, dtype=complex if np.iscomplexobj(values) else float, order="C")
    # Real and imaginary parts interleave, so one real kernel serves both.
    stride = result.itemsize // 8
    butterflies(result.reshape(-1).view(float), stride, stride * result.shape[-1])
    return result


@kernel
def butterflies(values: NDArray, first: int, stop: int) -> None:
    """In place, the stages of half-width ``first``, ``2 * first``, ... below ``stop``."""
    half = first
    while half < stop:
        if half < 8:
            for start in range(0, len(values), 2 * half):
                for i in range(start, start + half):
                    x, y = values[i], values[i + half]
                    values[i], values[i + half] = x + y, x - y
        else:  # slices let the compiler vectorize
            for start in range(0, len(values), 2 * half):
                low, high = values[start : start + half], values[start + half : start + 2 * half]
                for i in range(half):
                    x, y = low[i], high[i]
                    low[i], high[i] = x + y, x - y
        half *= 2
