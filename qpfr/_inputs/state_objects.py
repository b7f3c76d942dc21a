"""The objects of Qiskit and stim that stand for a pure state."""

from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray
from qiskit import QuantumCircuit, quantum_info
from qiskit.circuit import Instruction

from qpfr._algebra.bits import ones
from qpfr._inputs.circuits import as_circuit
from qpfr._inputs.limits import require_width
from qpfr._inputs.stim_circuits import read_stim
from qpfr._phase_space.stabilizer import StabilizerState

_ROUNDING = 1e-6  # of a density matrix with trace 1, in single precision


def converted(value: Any) -> Any:
    """A circuit or amplitudes. A gate or a Clifford stands for the state it makes from |0...0⟩."""
    if isinstance(value, quantum_info.Statevector | quantum_info.DensityMatrix):
        return value.data if value.data.ndim == 1 else _pure_vector(value.data)
    if (tableau := _tableau(value)) is not None:
        require_width(len(tableau), "qubits")
        value = StabilizerState.from_stim(tableau)
    if isinstance(value, StabilizerState):
        return _preparation(value)
    if isinstance(value, stim.Circuit):
        return read_stim(str(value))
    return as_circuit(value) if isinstance(value, Instruction) else value


def _tableau(value: Any) -> stim.Tableau | None:
    if isinstance(value, stim.PauliString):  # NumPy would take its letters for amplitudes
        return stim.Tableau.from_stabilizers([value])
    if isinstance(value, stim.TableauSimulator):
        return value.current_inverse_tableau().inverse()
    if isinstance(value, quantum_info.StabilizerState):
        value = value.clifford
    if isinstance(value, quantum_info.Clifford):
        return stim.Tableau.from_numpy(
            x2x=value.destab_x,
            x2z=value.destab_z,
            z2x=value.stab_x,
            z2z=value.stab_z,
            x_signs=value.destab_phase,
            z_signs=value.stab_phase,
        )
    return value if isinstance(value, stim.Tableau) else None


def _preparation(state: StabilizerState) -> QuantumCircuit:
    """The support and then the phases. Stim's synthesis would take seconds on 200 qubits."""
    (support, quadratic, d), circuit = state.to_normal_form(), QuantumCircuit(state.n)
    for vector in support.subspace.basis:
        circuit.h(pivot := vector.bit_length() - 1)
        for qubit in ones(vector ^ 1 << pivot):
            circuit.cx(pivot, qubit)
    for qubit in ones(support.offset):
        circuit.x(qubit)
    for qubit in ones(d):
        circuit.s(qubit)
    for i, row in enumerate(quadratic.rows):
        for j in ones(row):
            if i == j:
                circuit.z(i)
            else:
                circuit.cz(i, j)
    return circuit


def _pure_vector(matrix: NDArray) -> NDArray[np.complex128]:
    """Each column of |v⟩⟨v| is a multiple of v."""
    if not np.isfinite(matrix).all() or (trace := matrix.trace().real) <= 0:
        raise ValueError("the DensityMatrix is no state: it needs finite entries and a trace of 1")
    matrix = matrix / trace
    largest = matrix.diagonal().real.argmax()
    vector = matrix[:, largest] / np.sqrt(matrix[largest, largest].real)
    if np.linalg.norm(matrix - np.outer(vector, vector.conj())) > _ROUNDING:
        raise ValueError(
            f"the DensityMatrix is mixed, with purity {np.vdot(matrix, matrix).real:.7g}, and only "
            "a pure state is taken. For a noisy state, give its circuit and a noisy backend"
        )
    return np.asarray(vector)
