"""A state that is given by its density matrix, and the checks that it is one."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from qpfr._inputs.functions import table_dimension
from qpfr._inputs.limits import require_mixed
from qpfr._phase_space.density import Complex, Density, Mixture, of_matrix
from qpfr._states.core import Core
from qpfr._states.forms.copy import Copy
from qpfr._states.mixed import MixedState
from qpfr._states.tracing import core_of
from qpfr._states.vectors import SINGLE, VectorState, of_moderate_size, unit_vector

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# What an estimate from tomography may be off by. Linear inversion with 1,000 shots a setting gives
# eigenvalues down to about -0.06 on up to 6 qubits. It is Hermitian and of trace 1, but for the
# digits that were printed or for leakage.
_NEGATIVE, _SKEW, _TRACE = 0.08, 0.02, 0.05


class MatrixState(MixedState):
    """For a matrix that :func:`density_matrix` has passed."""

    def __init__(self, matrix: Complex, given: NDArray, notes: Sequence[str] = ()) -> None:
        self._density, self._given, self.notes = of_matrix(matrix, SINGLE), given, notes
        self.n, self.length = self._density.n, matrix.size
        rank = len(self._density.rows) if isinstance(self._density, Mixture) else 1
        self.width = self.n + (rank - 1).bit_length()

    @cached_property
    def circuit(self) -> "QuantumCircuit":
        """That of a purification, or at a high rank a random basis state and then a unitary."""
        from qiskit import QuantumCircuit  # the classical engine need not load Qiskit
        from qiskit.circuit.library import UnitaryGate

        from qpfr._inputs.channels import Channel

        if isinstance(self._density, Mixture):
            return self._purification.circuit
        values, vectors = np.linalg.eigh(self._density.matrix())
        circuit = QuantumCircuit(self.n).compose(
            VectorState(unit_vector(values.clip(0) ** 0.5)).circuit
        )
        for qubit in range(self.n):
            circuit.append(Channel("measure", {"Z": 1 / 2}), [qubit])
        circuit.append(UnitaryGate(vectors, check_input=False), circuit.qubits)
        return circuit

    @property
    def identity(self) -> NDArray:
        return np.asarray(self._given, dtype=complex)

    @cached_property
    def core(self) -> Core:
        return core_of(self._density)

    def density(self) -> Density:
        return self._density

    def simulated(self, method: str) -> tuple[str, Copy]:
        return self._purification.simulated(method)

    @cached_property
    def _purification(self) -> VectorState:
        if isinstance(self._density, Mixture):
            rows = self._density.rows
        else:
            values, vectors = np.linalg.eigh(self._density.matrix())
            rows = (vectors * values.clip(0) ** 0.5).T
        spare = (1 << (len(rows) - 1).bit_length()) - len(rows)
        return VectorState(unit_vector(np.pad(rows, ((0, spare), (0, 0))).ravel()))


def is_square(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and shape[0] == shape[1] > 1


def density_matrix(given: NDArray, remark: Callable[[str], None]) -> Complex:
    """The density matrix that a square array stands for, or its unit vector if it is pure.

    Raises:
        ValueError: If it is further from one than an estimate can be.
    """
    require_mixed(table_dimension(len(given)), "the array")
    if not np.isfinite(matrix := np.asarray(given, dtype=complex)).all():
        raise ValueError("the density matrix is no state: it needs finite entries and a trace of 1")
    trace, scaled = complex(matrix.trace()), of_moderate_size(matrix)
    skew = np.linalg.norm(scaled - scaled.conj().T) / (2 * np.linalg.norm(scaled) or 1)
    if skew > _SKEW:
        i, j = divmod(int(abs(scaled - scaled.conj().T).argmax()), len(matrix))
        pair = f" and entry ({j}, {i}) is {matrix[j, i]:.4g}" * (i != j)
        raise ValueError(
            "a square array stands for a density matrix, and this is not Hermitian: "
            f"entry ({i}, {j}) is {matrix[i, j]:.4g}{pair}"
        )
    wrong_trace = ValueError(f"the density matrix needs a trace of 1, and has {trace.real:.6g}")
    if (scale := scaled.trace().real) <= 0:
        raise wrong_trace
    matrix = scaled + scaled.conj().T
    matrix /= 2 * scale
    if skew > SINGLE:
        remark(f"The matrix is {skew:.1g} from Hermitian, relatively. Its Hermitian part is used.")
    largest = int(matrix.diagonal().real.argmax())
    vector = matrix[:, largest] / math.sqrt(matrix[largest, largest].real)
    if np.linalg.norm(matrix - np.outer(vector, vector.conj())) <= SINGLE:
        return unit_vector(vector)  # which may have any norm
    if abs(trace.real - 1) > _TRACE:
        raise wrong_trace
    if abs(trace.real - 1) > SINGLE:
        remark(f"Scaled the matrix from trace {trace.real:.6g} to 1.")
    return matrix if _is_positive(matrix) else _nearest_positive(matrix, remark)


def reading_note(found: Complex) -> str:
    """How an array was taken, from what :func:`density_matrix` made of it."""
    what = "the density matrix of a pure state" if found.ndim == 1 else "a density matrix"
    return f"Took the {len(found)} × {len(found)} array for {what}; qubit i is bit i."


def _is_positive(matrix: Complex) -> bool:
    """To within single precision. Cholesky's factors take a twentieth of the eigenvalues' time."""
    shifted = matrix.copy()
    shifted.flat[:: len(matrix) + 1] += SINGLE
    return not scipy.linalg.lapack.zpotrf(shifted.T, overwrite_a=True, clean=False)[1]


def _nearest_positive(matrix: Complex, remark: Callable[[str], None]) -> Complex:
    """Smolin, Gambetta and Smith: lower all eigenvalues alike, and cut them off at zero."""
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_NEGATIVE:
        raise ValueError(
            f"the density matrix is not positive: it has the eigenvalue {values[0]:.4g}. An "
            f"estimate from tomography is taken only down to {-_NEGATIVE}, so fit a positive "
            "matrix first, as by maximum likelihood"
        )
    shift = ((np.cumsum(values[::-1]) - 1) / np.arange(1, len(values) + 1)).max()
    kept = (values - shift).clip(0)
    remark(
        f"The matrix has the eigenvalue {values[0]:.2g}, as an estimate from tomography may. The "
        "nearest density matrix is used, and all figures are of that one. A fidelity with the "
        f"given matrix is at most {shift:.2g} higher. No figure allows for the estimate's own "
        "error, which can make a witness of magic slightly positive."
    )
    return np.asarray((vectors * kept) @ vectors.conj().T)
