"""Amplitude vectors, and other things that stand for a state."""

from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray

from qpfr._inputs.functions import table_dimension
from qpfr._inputs.vectors import reader_hint
from qpfr._phase_space.stabilizer import StabilizerState


def plain_state(value: Any) -> Any:
    """A circuit or amplitudes for an object that stands for a state, and anything else as it is."""
    if isinstance(value, list | tuple) and value and isinstance(value[0], stim.PauliString):
        value = stim.Tableau.from_stabilizers(value, allow_redundant=True)
    packages = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    if not packages & {"qiskit", "stim"} and not isinstance(value, StabilizerState):
        return value
    from qpfr._inputs.state_objects import converted  # only these need Qiskit

    return converted(value)


def unit_vector(amplitudes: Any) -> NDArray[np.complex128]:
    """A nonzero vector of 2^n finite amplitudes, scaled to norm 1."""
    try:
        vector = np.array(amplitudes, dtype=complex)
    except (TypeError, ValueError):
        kind, hint = type(amplitudes).__name__, reader_hint(amplitudes, "read_state")
        raise TypeError(f"a {kind} is not a vector of amplitudes{hint}") from None
    if vector.ndim != 1:
        raise ValueError(f"amplitudes must form a vector, not an array of shape {vector.shape}")
    table_dimension(len(vector))
    if not np.isfinite(vector).all():
        raise ValueError(f"amplitude {np.argmin(np.isfinite(vector))} is NaN or infinite")
    if not vector.any():
        raise ValueError("every amplitude is zero")
    vector /= abs(vector).max()
    return vector / np.linalg.norm(vector)
