"""The digests by which a journal recognizes its input and its circuit."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction

from qpfr._quantum.plumbing.simulation.aer import native


def fingerprint(inputs: Iterable[Any]) -> str:
    """A digest that is equal for equal inputs, in any process. Stored journals depend on it."""
    digest = hashlib.sha256()
    for value in inputs:
        for part in _parts(value):
            digest.update(b"%d:" % len(part) + part)
    return digest.hexdigest()


def circuit_digest(circuit: QuantumCircuit) -> str:
    """A digest of the gates, which ignores rounding in their angles."""
    digest, flat = hashlib.sha256(b"%d" % circuit.num_qubits), native(circuit, loading=True)
    for step in flat.data:
        qubits = [flat.find_bit(qubit).index for qubit in step.qubits]
        digest.update(repr((step.name, qubits, getattr(step.operation, "ctrl_state", 0))).encode())
        digest.update((np.array(_numbers(step.params), dtype=complex).round(9) + 0.0).tobytes())
    return digest.hexdigest()


def _numbers(parameters: list[Any]) -> list[Any]:
    """A state may be loaded by its label."""
    return [ord(value) if isinstance(value, str) else value for value in parameters]


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, QuantumCircuit):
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
    elif operation.name in ("diagonal", "unitary", "state_preparation") and operation.params:
        yield np.array(operation.params, dtype=complex).tobytes()
    else:  # a wrapper's own name can differ between processes
        alone = QuantumCircuit(operation.num_qubits)
        alone.append(operation, alone.qubits)
        defined = isinstance(operation, Instruction) and operation.definition is not None
        yield from _parts(operation.definition if defined else native(alone))
