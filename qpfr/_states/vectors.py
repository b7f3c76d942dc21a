"""A state that is given by its amplitudes."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import stim
from numpy.typing import NDArray

from qpfr._inputs.vectors import reader_hint
from qpfr._phase_space.overlaps import overlap
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._states.core import Core
from qpfr._states.forms.copy import Copy
from qpfr._states.forms.sparse import SMALL_CORE, Sparse
from qpfr._states.splitting import Part
from qpfr._states.state import Fidelity, State

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

SINGLE = 1e-6  # the rounding of a trace or a norm in single precision
_EXTREME = 500  # a binary exponent, beyond which a quotient of amplitudes can overflow


class VectorState(State):
    """For a vector of norm 1."""

    def __init__(self, vector: NDArray[np.complex128], notes: Sequence[str] = ()) -> None:
        self._vector, self.notes, self.length = vector, notes, len(vector)
        self.n = self.width = len(vector).bit_length() - 1

    @cached_property
    def circuit(self) -> "QuantumCircuit":
        from qiskit import QuantumCircuit  # the classical engine need not load Qiskit
        from qiskit.circuit.library import StatePreparation

        circuit = QuantumCircuit(self.n)
        circuit.append(StatePreparation(self.table()), circuit.qubits)
        return circuit

    @cached_property
    def core(self) -> Core:
        return Core.of([Part(tuple(range(self.n)), self.table())], stim.Tableau(self.n))

    def table(self) -> NDArray[np.complex128]:
        return self._vector

    def simulated(self, method: str) -> tuple[str, Copy]:
        if method == "matrix-product":
            from qpfr._states.circuits import CircuitState

            return CircuitState(self.circuit).simulated(method)
        wide = method == "auto" and self.n > SMALL_CORE
        if method == "clifford-frame" or (wide and self.core.qubits < self.n):
            part, name = self.core.whole.parts[0], "clifford-frame"
            form, inverse = Sparse.of(part.vector, part.qubits), self.core.inverse
        else:
            name, form, inverse = "one-copy", Sparse.of(self.table()), stim.Tableau(self.n)
        return name, Copy(form.within_reach(form.bits) if wide else form, inverse)

    def fidelity(self, other: StabilizerGroup) -> Fidelity:
        return Fidelity(min(1.0, abs(overlap(other, self.table())) ** 2))


def amplitudes_of(value: Any, remark: Callable[[str], None]) -> NDArray[np.complex128]:
    """The unit vector that an array stands for: a vector, a row or a column."""
    try:
        array = np.asarray(value, dtype=complex)
    except (TypeError, ValueError):
        kind, hint = type(value).__name__, reader_hint(value, "read_state")
        raise TypeError(f"a {kind} is not a vector of amplitudes{hint}") from None
    array = array.ravel() if array.ndim == 2 and 1 in array.shape else array
    vector = unit_vector(array)
    if _are_probabilities(array):
        remark("These numbers add up to 1, as probabilities do, but are taken for amplitudes.")
    if qubits := _as_pauli_expectations(array):
        text = (
            f"these {len(array):,} numbers are taken for amplitudes of {2 * qubits} qubits. If "
            f"they are the Pauli expectations of a state of {qubits}, give its density matrix"
        )
        # Whole numbers are how people write amplitudes by hand.
        (remark if (array == array.round()).all() else warnings.warn)(text)
    return vector


def unit_vector(amplitudes: NDArray) -> NDArray[np.complex128]:
    """A nonzero vector of 2^n finite amplitudes, scaled to norm 1."""
    if (vector := np.array(amplitudes, dtype=complex, order="C")).ndim != 1:
        raise ValueError(f"amplitudes must form a vector, not an array of shape {vector.shape}")
    if len(vector) < 2 or len(vector) & (len(vector) - 1):
        raise ValueError(f"a vector's length must be a power of two, at least 2, not {len(vector)}")
    if not np.isfinite(vector).all():
        raise ValueError(f"amplitude {np.argmin(np.isfinite(vector))} is NaN or infinite")
    if not vector.any():
        raise ValueError("every amplitude is zero")
    vector = of_moderate_size(vector)
    vector /= abs(vector).max()
    vector /= np.linalg.norm(vector)
    return vector


def of_moderate_size(array: NDArray[np.complex128]) -> NDArray[np.complex128]:
    parts = np.ascontiguousarray(array).view(float)
    exponent = math.frexp(max(parts.max(), -parts.min()))[1]
    return np.ldexp(parts, -exponent).view(complex) if abs(exponent) > _EXTREME else array


def _are_probabilities(array: NDArray[np.complex128]) -> bool:
    """Of more than one outcome, since a basis state is the same either way."""
    p = array.real
    return (
        not array.imag.any() and 0 <= p.min() <= p.max() < 1 - SINGLE and abs(p.sum() - 1) < SINGLE
    )


def _as_pauli_expectations(array: NDArray[np.complex128]) -> int:
    """The qubits of a state whose 4^n expectations these could be, or 0.

    Those are real, begin with 1, and have squares that add up to 2^n, or less if it is mixed. Four
    numbers fit that too easily, so they count only if they are a pure state's, and not all whole.
    """
    qubits, odd = divmod(len(array).bit_length() - 1, 2)
    if odd or abs(array[0] - 1) > SINGLE or array.imag.any() or abs(array).max() > 1 + SINGLE:
        return 0
    purity = float(np.vdot(array, array).real) / 2**qubits
    telling = qubits > 1 or (purity > 1 - SINGLE and (array != array.round()).any())
    return qubits if telling and purity < 1 + SINGLE else 0
