"""Circuits in the gates that Aer runs, and the amplitudes that they prepare."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import DiagonalGate, MCXGate, StatePreparation, UnitaryGate
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveStatevector, SetStatevector

from qpfr._inputs.limits import TooLarge

MOST_QUBITS = 26  # a state vector of 1 GiB
_THREADED_QUBITS = 21  # below this, threads gain little and stall on a busy machine


def native(circuit: QuantumCircuit, loading: bool = False) -> QuantumCircuit:
    """The same unitary, in gates that Aer runs, with diagonals and Toffolis left whole.

    ``loading`` leaves whole the gates that load amplitudes too, though Aer does not run them.
    """
    result = QuantumCircuit(circuit.qubits)
    for step in circuit.data:
        if _is_native(step) or (loading and isinstance(step.operation, StatePreparation)):
            result.append(step)
            continue
        definition = getattr(step.operation, "definition", None)
        if definition is None:  # a Clifford, a permutation, or another abstract operation
            alone = QuantumCircuit(len(step.qubits))
            alone.append(step.operation, alone.qubits)
            definition = in_basis(alone, ["u", "cx"])
        result.compose(native(definition, loading), step.qubits, inplace=True)
    return result


def require_qubits(qubits: int, what: str) -> None:
    if qubits > MOST_QUBITS:
        raise TooLarge(
            f"too wide to simulate: {what} would need {qubits} qubits, "
            f"and the limit is {MOST_QUBITS}"
        )


def in_basis(circuit: QuantumCircuit, gates: list[str]) -> QuantumCircuit:
    """The same unitary in the named gates, with no qubit moved or taken to start in |0⟩."""
    return transpile(circuit, basis_gates=gates, optimization_level=0, qubits_initially_zero=False)


def _is_native(step: CircuitInstruction) -> bool:
    if step.is_standard_gate():
        return step.name in _native_names()
    # By type, since a user's own gate may bear any name.
    return step.name in ("diagonal", "unitary", "mcx") and isinstance(
        step.operation, DiagonalGate | UnitaryGate | MCXGate
    )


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
    return np.asarray(result.get_statevector())


def _leading_amplitudes(circuit: QuantumCircuit) -> list[complex] | None:
    """The vector that the first step loads into all qubits, which then needs no synthesis."""
    for step in circuit.data[:1]:
        if isinstance(step.operation, StatePreparation) and step.name == "state_preparation":
            whole = list(step.qubits) == circuit.qubits
            if whole and len(step.params) == 1 << circuit.num_qubits:
                return list(step.params)
    return None
