"""Amplitude vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qpfr._inputs.functions import table_dimension


def unit_vector(amplitudes: Any) -> NDArray[np.complex128]:
    """A nonzero vector of 2^n finite amplitudes, scaled to norm 1."""
    try:
        vector = np.array(amplitudes, dtype=complex)
    except (TypeError, ValueError):
        raise TypeError(f"a {type(amplitudes).__name__} is not a vector of amplitudes") from None
    if vector.ndim != 1:
        raise ValueError(f"amplitudes must form a vector, not an array of shape {vector.shape}")
    table_dimension(len(vector))
    if not np.isfinite(vector).all():
        raise ValueError(f"amplitude {np.argmin(np.isfinite(vector))} is NaN or infinite")
    if not vector.any():
        raise ValueError("every amplitude is zero")
    vector /= abs(vector).max()
    return vector / np.linalg.norm(vector)
