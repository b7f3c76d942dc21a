"""Circuits that stand for a state or a unitary."""

import warnings

from qiskit import QuantumCircuit
from qiskit.circuit import ControlFlowOp, Gate, Instruction, Operation, Qubit

_IDLE = ("barrier", "delay", "save_statevector")
_NOT_UNITARY = ("measure", "reset", "store")


def as_circuit(value: QuantumCircuit | Operation) -> QuantumCircuit:
    """A circuit as it is, and a gate on qubits of its own."""
    if not isinstance(value, Operation):
        return value
    circuit = QuantumCircuit(value.num_qubits, value.num_clbits)
    circuit.append(value, circuit.qubits, circuit.clbits)
    return circuit


def unitary_part(circuit: QuantumCircuit) -> QuantumCircuit:
    """A copy without classical bits, barriers, first resets and final measurements.

    Raises:
        ValueError: If the circuit prepares no single state.
    """
    if circuit.parameters:
        names = ", ".join(parameter.name for parameter in circuit.parameters)
        raise ValueError(f"the circuit has unbound parameters ({names}): assign them first")
    if not circuit.num_qubits:
        raise ValueError("the circuit has no qubits")
    if not circuit.num_clbits and all(step.is_standard_gate() for step in circuit.data):
        plain = QuantumCircuit(circuit.num_qubits)  # as below, but quick on a million gates
        return plain.compose(circuit, copy=False)
    steps = _flatten(circuit, list(range(circuit.num_qubits)))
    for operation, _ in steps:
        if isinstance(operation, ControlFlowOp) or operation.name == "store":
            raise ValueError(
                f"the circuit has classical control ({operation.name}), "
                "so it prepares no single state"
            )

    result = QuantumCircuit(circuit.num_qubits, global_phase=circuit.global_phase)
    used: set[int] = set()
    measured: set[int] = set()
    for operation, qubits in steps:
        if operation.name == "measure":
            measured.update(qubits)
        elif late := measured.intersection(qubits):
            raise ValueError(
                f"the circuit has a measurement in the middle: qubit {min(late)} "
                f"is measured before a {operation.name}"
            )
        elif operation.name == "reset":
            if used.intersection(qubits):
                raise ValueError(f"the circuit has a reset in the middle, on qubit {qubits[0]}")
        else:
            if operation.name == "PauliEvolution":
                warnings.warn(
                    "a PauliEvolutionGate runs as its product formula, as on a device; "
                    "pass Statevector(circuit) for the exact evolution",
                    stacklevel=2,
                )
            used.update(qubits)
            result.append(operation, qubits)
    return result


def _flatten(circuit: QuantumCircuit, places: list[int]) -> list[tuple[Operation, list[int]]]:
    """The operations on numbered qubits, with wrappers that may hide a measurement opened."""
    place: dict[Qubit, int] = dict(zip(circuit.qubits, places, strict=True))
    steps: list[tuple[Operation, list[int]]] = []
    for instruction in circuit.data:
        operation, qubits = instruction.operation, [place[qubit] for qubit in instruction.qubits]
        if operation.name in _IDLE:
            continue
        if isinstance(operation, Gate | ControlFlowOp):
            steps.append((operation, qubits))
        elif isinstance(operation, Instruction) and operation.definition is not None:
            steps += _flatten(operation.definition, qubits)
        elif isinstance(operation, Instruction) and operation.name not in _NOT_UNITARY:
            raise ValueError(f"the circuit holds {operation.name!r}, which is not a unitary gate")
        else:
            steps.append((operation, qubits))
    return steps
