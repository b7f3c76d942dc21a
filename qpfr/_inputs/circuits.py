"""The gates and the noise of a circuit that stands for a state or a unitary."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    Barrier,
    BoxOp,
    ControlFlowOp,
    Delay,
    Gate,
    Instruction,
    Measure,
    Operation,
    Reset,
    Store,
)

from qpfr._inputs.channels import Channel, is_channel
from qpfr._inputs.measurements import Gates, Observation, Outcome, Step, readout_of

FROM_STIM = {"language": "stim"}  # a circuit's metadata
_SAVES = "SaveStatevector", "SaveDensityMatrix"


def as_circuit(value: QuantumCircuit | Operation) -> QuantumCircuit:
    """A circuit as it is, and a gate on qubits of its own."""
    if not isinstance(value, Operation):
        return value
    circuit = QuantumCircuit(value.num_qubits, value.num_clbits)
    circuit.append(value, circuit.qubits, circuit.clbits)
    return circuit


def is_from_stim(circuit: QuantumCircuit) -> bool:
    return FROM_STIM.items() <= circuit.metadata.items()


def unitary_part(
    circuit: QuantumCircuit, outcome: Outcome | None = None, dropped: Counter[str] | None = None
) -> QuantumCircuit:
    """A copy with gates alone: no classical bits, barriers, first resets or final measurements.

    Args:
        circuit: It is not changed.
        outcome: For a circuit that starts from |0...0⟩. A measurement or a reset in the middle is
            then taken too. If its outcome is not certain, it stays, as noise does.
        dropped: It counts what was left out, by name.

    Raises:
        ValueError: If the circuit has classical control, or without ``outcome`` is not unitary.
    """
    if circuit.parameters:
        names = ", ".join(parameter.name for parameter in circuit.parameters)
        raise ValueError(f"the circuit has unbound parameters ({names}): assign them first")
    if not circuit.num_qubits:
        raise ValueError("the circuit has no qubits")
    _require_numbers(circuit, {})
    result = QuantumCircuit(
        circuit.num_qubits, metadata=dict(FROM_STIM if is_from_stim(circuit) else {})
    )
    if not circuit.num_clbits and all(step.is_standard_gate() for step in circuit.data):
        return result.compose(circuit, copy=False)  # as below, but quick on a million gates
    dropped = Counter() if dropped is None else dropped
    steps = list(_flatten(circuit, list(range(circuit.num_qubits)), dropped, {}))
    result.global_phase = circuit.global_phase
    Gates(result, outcome, dropped).take(steps, readout_of(steps, whole=is_from_stim(circuit)))
    return result


def _require_numbers(circuit: QuantumCircuit, seen: dict[int, Operation]) -> None:
    """Every gate has a known action, with finite angles. Qiskit's own are not opened."""
    if not circuit.parameters and not math.isfinite(circuit.global_phase):
        raise ValueError("the circuit's global phase is not finite")
    for step in circuit.data:
        for value in (
            step.params if step.is_standard_gate() else getattr(step.operation, "params", ())
        ):
            if isinstance(value, float | complex | np.ndarray) and not np.isfinite(value).all():
                raise ValueError(f"an angle of {step.name} is not finite")
        if step.is_standard_gate() or id(operation := step.operation) in seen:
            continue
        seen[id(operation)] = operation  # an oracle may be called thousands of times
        if isinstance(operation, Channel) or is_channel(operation):
            continue
        if isinstance(operation, BoxOp):
            _require_numbers(operation.body, seen)
        while hasattr(operation, "base_op") or hasattr(operation, "base_gate"):
            operation = getattr(operation, "base_op", None) or operation.base_gate
        if isinstance(operation, Instruction) and "library" not in operation.base_class.__module__:
            if operation.definition is not None:
                _require_numbers(operation.definition, seen)
            elif isinstance(operation, Gate):
                raise ValueError(f"the gate {operation.name} is opaque, so its action is unknown")


def _flatten(
    circuit: QuantumCircuit, places: list[int], dropped: Counter[str], channels: dict[Any, Channel]
) -> Iterator[Step]:
    """The operations on numbered qubits, with wrappers that may hide a measurement opened.

    They are told by their type, since a user's own gate may bear any name.
    """
    place = dict(zip(circuit.qubits, places, strict=True))
    for instruction in circuit.data:
        operation, qubits = instruction.operation, [place[qubit] for qubit in instruction.qubits]
        if isinstance(operation, Barrier | Delay) or type(operation).__name__ in _SAVES:
            dropped["barrier"] += isinstance(operation, Barrier)
        elif operation.name == "roerror" and not qubits:
            dropped["readout error"] += 1
        elif is_channel(operation):  # one error may stand after thousands of gates
            key = getattr(getattr(operation, "_quantum_error", None), "id", object())
            yield channels.get(key) or channels.setdefault(key, Channel.of(operation)), qubits
        elif isinstance(operation, BoxOp):
            yield from _flatten(operation.body, qubits, dropped, channels)
        elif isinstance(operation, ControlFlowOp | Store):
            raise ValueError(
                f"the circuit has classical control ({operation.name}), "
                "so it prepares no single state"
            )
        elif isinstance(operation, Measure):
            yield Observation("Z", "measure"), qubits
        elif isinstance(operation, Gate | Observation | Reset | Channel) or not isinstance(
            operation, Instruction
        ):
            yield operation, qubits  # the last are Cliffords and annotated gates
        elif operation.definition is not None:
            yield from _flatten(operation.definition, qubits, dropped, channels)
        else:
            raise ValueError(f"the circuit holds {operation.name!r}, which is not a unitary gate")
