"""Circuits in the gates that Aer runs, and the states that they prepare."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, Reset
from qiskit.circuit.library import DiagonalGate, MCXGate, StatePreparation, UnitaryGate
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveDensityMatrix, SaveStatevector, SetStatevector

from qpfr._inputs.channels import is_channel
from qpfr._inputs.synthesis import definition_of

WHOLE = DiagonalGate, MCXGate, UnitaryGate  # beside the standard gates, those that Aer runs
LOADED = *WHOLE, StatePreparation
_MOST_DENSE = 4  # qubits of a gate that is quicker as a matrix than written out
_THREADED_QUBITS = 21  # below this, threads gain little and stall on a busy machine


def native(circuit: QuantumCircuit, whole: tuple[type, ...] = WHOLE) -> QuantumCircuit:
    """The same unitary, in the standard gates that Aer runs and in those of the types ``whole``."""
    result = QuantumCircuit(circuit.qubits, global_phase=circuit.global_phase)
    for step in circuit.data:
        if _is_native(step, whole):
            result.append(step)
        else:
            result.compose(native(definition_of(step.operation), whole), step.qubits, inplace=True)
    return result


def gate_count(circuit: QuantumCircuit) -> int:
    """The passes over the amplitudes that :func:`statevector` makes."""
    return len(native(circuit, LOADED).data)


def _is_native(step: CircuitInstruction, whole: tuple[type, ...]) -> bool:
    """By type as well as by name, since a user's own gate may bear any name."""
    if step.is_standard_gate():
        return step.name in _native_names()
    if isinstance(step.operation, Reset) or is_channel(step.operation):
        return True
    names = "diagonal", "unitary", "mcx", "state_preparation", "state_preparation_dg"
    return step.name in names and isinstance(step.operation, whole)


@cache
def _native_names(method: str = "statevector") -> frozenset[str]:
    return frozenset(AerSimulator(method=method).configuration().basis_gates)


def simulator(circuit: QuantumCircuit, in_worker: bool = False) -> AerSimulator:
    alone = in_worker or circuit.num_qubits < _THREADED_QUBITS
    noisy = any(step.name in ("reset", "kraus", "quantum_channel") for step in circuit.data)
    return AerSimulator(
        method="automatic" if noisy else "statevector", max_parallel_threads=int(alone)
    )


def density_matrix(circuit: QuantumCircuit, n: int) -> NDArray[np.complex128]:
    """That of the first n qubits after a circuit with noise."""
    program = _for_density_matrix(circuit)
    program.append(SaveDensityMatrix(n), range(n))
    threads = int(2 * circuit.num_qubits < _THREADED_QUBITS)
    result = AerSimulator(method="density_matrix", max_parallel_threads=threads).run(
        program, shots=1
    )
    matrix = np.asarray(result.result().data()["density_matrix"])
    return matrix / matrix.trace().real


def _for_density_matrix(circuit: QuantumCircuit) -> QuantumCircuit:
    """That method runs fewer gates than a state vector does."""
    known, result = _native_names("density_matrix"), circuit.copy_empty_like()
    for step in native(circuit).data:
        if step.name in known or not isinstance(step.operation, Gate):
            result.append(step)
        elif len(step.qubits) > _MOST_DENSE:
            result.compose(
                _for_density_matrix(definition_of(step.operation)), step.qubits, inplace=True
            )
        elif step.qubits:
            result.unitary(Operator(step.operation), step.qubits)
    return result


def statevector(circuit: QuantumCircuit) -> NDArray[np.complex128]:
    """The amplitudes that ``circuit`` prepares."""
    if not circuit.num_qubits:
        return np.ones(1, dtype=complex)
    program, rest = QuantumCircuit(circuit.qubits), circuit.copy()
    if amplitudes := _leading_amplitudes(circuit):
        program.append(SetStatevector(amplitudes), circuit.qubits)
        del rest.data[0]
    program.compose(native(rest), inplace=True)
    phase, program.global_phase = np.exp(1j * float(program.global_phase)), 0  # loading drops it
    program.append(SaveStatevector(circuit.num_qubits), circuit.qubits)
    result = simulator(program).run(program, shots=1).result()
    vector = np.asarray(result.get_statevector())
    return vector * (phase / np.linalg.norm(vector))


def _leading_amplitudes(circuit: QuantumCircuit) -> list[complex] | None:
    """The vector that the first step loads into all qubits, which then needs no synthesis."""
    for step in circuit.data[:1]:
        if isinstance(step.operation, StatePreparation) and step.name == "state_preparation":
            whole = list(step.qubits) == circuit.qubits
            if whole and len(step.params) == 1 << circuit.num_qubits:
                return list(step.params)
    return None
