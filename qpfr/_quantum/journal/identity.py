"""The digests by which a journal recognizes its input and its circuit."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Instruction, Reset
from qiskit.circuit.library import DiagonalGate, MCXGate, StatePreparation, UnitaryGate

from qpfr._inputs.channels import Channel
from qpfr._quantum.copies.preparation import Preparation
from qpfr._states.aer import native
from qpfr._states.state import Identity

_WHOLE = DiagonalGate, MCXGate, StatePreparation, UnitaryGate  # their definitions vary by version


def fingerprint(inputs: Iterable[Any]) -> str:
    """A digest that is equal for equal inputs, in any process. Stored journals depend on it."""
    digest = hashlib.sha256()
    for value in inputs:
        for part in _parts(value):
            digest.update(b"%d:" % len(part) + part)
    return digest.hexdigest()


def preparation_digest(preparation: Preparation) -> str:
    """That of its circuit. A mixed state has many purifications, which all give the same shots."""
    mixed = preparation.given is not None and preparation.given.is_mixed
    return fingerprint([preparation]) if mixed else circuit_digest(preparation.circuit)


def circuit_digest(circuit: QuantumCircuit) -> str:
    """A digest of the gates, which ignores rounding in their angles."""
    known: dict[int, tuple[Any, str]] = {}  # an oracle may be called thousands of times

    def of_circuit(circuit: QuantumCircuit) -> str:
        digest = hashlib.sha256(b"%d" % circuit.num_qubits)
        index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
        for step in circuit.data:
            qubits = [index[qubit] for qubit in step.qubits]
            digest.update(f"{qubits} {of_step(step)}".encode())
        return digest.hexdigest()

    def of_step(step: CircuitInstruction) -> str:
        if step.is_standard_gate() and not step.params:
            return step.name
        operation = step.operation
        if step.is_standard_gate() or isinstance(operation, _WHOLE):
            angles = np.array(_numbers(step.params), dtype=complex).round(9) + 0.0
            return f"{step.name} {getattr(operation, 'ctrl_state', 0)} {angles.tobytes().hex()}"
        if id(operation) not in known:
            known[id(operation)] = operation, of_circuit(_definition(operation))
        return known[id(operation)][1]

    return of_circuit(circuit)


def _numbers(parameters: list[Any]) -> list[Any]:
    """A state may be loaded by its label."""
    return [ord(value) if isinstance(value, str) else value for value in parameters]


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, Preparation):  # format 1 had no oracles, so theirs can be the quick digest
        oracle = value.calls_input and (value.n, circuit_digest(value.circuit))
        yield from _parts(oracle or (value.given.identity if value.given else value.circuit))
    elif isinstance(value, Identity):
        yield from (part for inner in value for part in _parts(inner))
    elif isinstance(value, QuantumCircuit):
        yield b"%d" % value.num_qubits
        for step in value.data:
            yield repr([value.find_bit(qubit).index for qubit in step.qubits]).encode()
            yield from _operation(step.operation, step.is_standard_gate())
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    else:
        yield repr(value).encode()


def _operation(operation: Any, standard: bool) -> Iterator[bytes]:
    if standard:
        yield repr((operation.name, [float(angle) for angle in operation.params])).encode()
    elif isinstance(operation, Channel | Reset):
        yield getattr(operation, "key", "reset").encode()
    elif operation.name in ("diagonal", "unitary", "state_preparation") and operation.params:
        yield np.array(operation.params, dtype=complex).tobytes()
    else:  # a wrapper's own name can differ between processes
        yield from _parts(_definition(operation))


def _definition(operation: Any) -> QuantumCircuit:
    if isinstance(operation, Instruction) and operation.definition is not None:
        return operation.definition
    alone = QuantumCircuit(operation.num_qubits)
    alone.append(operation, alone.qubits)
    return native(alone)
