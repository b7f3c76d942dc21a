"""Circuits in the gates that Aer runs, and the amplitudes that they prepare."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import DiagonalGate, MCXGate, StatePreparation, UnitaryGate
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveStatevector, SetStatevector

from qpfr._inputs.synthesis import definition_of

WHOLE = DiagonalGate, MCXGate, UnitaryGate  # beside the standard gates, those that Aer runs
LOADED = *WHOLE, StatePreparation
_THREADED_QUBITS = 21  # below this, threads gain little and stall on a busy machine


def native(circuit: QuantumCircuit, whole: tuple[type, ...] = WHOLE) -> QuantumCircuit:
    """The same unitary, in the standard gates that Aer runs and in those of the types ``whole``."""
    result = QuantumCircuit(circuit.qubits)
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
    names = "diagonal", "unitary", "mcx", "state_preparation", "state_preparation_dg"
    return step.name in names and isinstance(step.operation, whole)


@cache
def _native_names() -> frozenset[str]:
    return frozenset(AerSimulator(method="statevector").configuration().basis_gates)


def simulator(circuit: QuantumCircuit, in_worker: bool = False) -> AerSimulator:
    alone = in_worker or circuit.num_qubits < _THREADED_QUBITS
    return AerSimulator(method="statevector", max_parallel_threads=int(alone))


def statevector(circuit: QuantumCircuit) -> NDArray[np.complex128]:
    """The amplitudes that ``circuit`` prepares."""
    if not circuit.num_qubits:
        return np.ones(1, dtype=complex)
    program, rest = QuantumCircuit(circuit.qubits), circuit.copy()
    if amplitudes := _leading_amplitudes(circuit):
        program.append(SetStatevector(amplitudes), circuit.qubits)
        del rest.data[0]
    program.compose(native(rest), inplace=True)
    program.append(SaveStatevector(circuit.num_qubits), circuit.qubits)
    result = simulator(program).run(program, shots=1).result()
    vector = np.asarray(result.get_statevector())
    return vector / np.linalg.norm(vector)


def _leading_amplitudes(circuit: QuantumCircuit) -> list[complex] | None:
    """The vector that the first step loads into all qubits, which then needs no synthesis."""
    for step in circuit.data[:1]:
        if isinstance(step.operation, StatePreparation) and step.name == "state_preparation":
            whole = list(step.qubits) == circuit.qubits
            if whole and len(step.params) == 1 << circuit.num_qubits:
                return list(step.params)
    return None
