"""The digest by which a journal recognizes its input."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction

from qpfr._inputs.sets import CosetUnion, PointSet, rows_of
from qpfr._quantum.plumbing.simulation.aer import native


def fingerprint(inputs: Iterable[Any]) -> str:
    """A digest that is equal for equal inputs, in any process."""
    digest = hashlib.sha256()
    for value in inputs:
        for part in _parts(value):
            digest.update(b"%d:" % len(part) + part)
    return digest.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, PointSet):
        yield from (b"%d" % value.n, rows_of(value).tobytes())
    elif isinstance(value, CosetUnion):
        yield repr(value.subspace).encode()
        yield from _parts(value.offsets)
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
    elif operation.name in ("diagonal", "unitary", "state_preparation") and operation.params:
        yield np.array(operation.params, dtype=complex).tobytes()
    else:  # a wrapper's own name can differ between processes
        alone = QuantumCircuit(operation.num_qubits)
        alone.append(operation, alone.qubits)
        defined = isinstance(operation, Instruction) and operation.definition is not None
        yield from _parts(operation.definition if defined else native(alone))
