"""Noise in a circuit, and the gates on further qubits that do the same."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction, Reset
from qiskit.circuit.library import StatePreparation, UnitaryGate, XGate, YGate, ZGate
from qiskit.quantum_info import Kraus, SparsePauliOp

from qpfr._inputs.limits import require_mixed

_LETTERS = {"X": XGate(), "Y": YGate(), "Z": ZGate()}
_LOST = 1e-8  # of the trace, which is Qiskit's own tolerance for a channel
_ZERO = 1e-13  # what rounding leaves of a chance that is zero
_MOST_TOLD = 4  # qubits, on which Kraus operators are tested for being Pauli noise


class Channel(Instruction):
    """Pauli noise with these ``chances``, or else any channel with these Kraus ``operators``.

    A label has a letter for each of the channel's qubits, in their order. ``cause`` is the
    instruction that the channel came from.
    """

    def __init__(
        self,
        cause: str,
        chances: Mapping[str, float] | None = None,
        operators: Sequence[NDArray] = (),
    ) -> None:
        width = len(next(iter(chances))) if chances else len(operators[0]).bit_length() - 1
        super().__init__("noise", width, 0, [])
        self.cause, self.operators = cause, operators
        errors = {label: p for label, p in (chances or {}).items() if p > 0 and label.strip("I")}
        self.chances = chances and {"I" * width: max(0.0, 1 - sum(errors.values()))} | errors

    @classmethod
    def of(cls, operation: Instruction) -> "Channel":
        """From one of Aer's errors, or from an instruction that holds Kraus operators."""
        error = getattr(operation, "_quantum_error", None)  # it has no public name
        if error is not None and hasattr(error, "paulis"):
            chances: dict[str, float] = {}
            for pauli, p in zip(error.paulis, error.probabilities, strict=True):
                label = pauli.to_label().lstrip("-i")[::-1]
                chances[label] = chances.get(label, 0.0) + float(p)
            return cls(operation.name, chances)
        require_mixed(2 * operation.num_qubits, f"the Choi state of the channel {operation.name}")
        operators = np.array(operation.params if error is None else Kraus(error).data, complex)
        kept = np.einsum("kji,kjl->il", operators.conj(), operators)
        if not (lost := abs(kept - np.eye(len(kept))).max()) <= _LOST:
            raise ValueError(f"the channel {operation.name} changes the trace, by up to {lost:.3g}")
        return cls(operation.name, _pauli_chances(operators), list(operators))

    @property
    def is_idle(self) -> bool:
        return len(self.chances or ()) == 1

    @property
    def is_discarded_outcome(self) -> bool:
        return self.cause == "measure" or self.cause.startswith("M")

    @property
    def ancillas(self) -> int:
        return (len(self.chances or self.operators) - 1).bit_length()

    @cached_property
    def key(self) -> str:
        """What it does, for a digest. Kraus operators are not unique, so their sum stands in."""
        if self.chances:
            return " ".join(f"{label}:{p:.10f}" for label, p in sorted(self.chances.items()))
        rows = np.reshape(self.operators, (len(self.operators), -1))
        return str(((rows.T @ rows.conj()).round(9) + 0.0).tobytes().hex())

    def dilation(self) -> QuantumCircuit:
        """Gates on its qubits and then on ``ancillas`` more, which are discarded (Stinespring)."""
        width, count = self.num_qubits, self.ancillas
        circuit, ancillas = QuantumCircuit(width + count), range(width, width + count)
        if not self.chances:
            isometry = np.zeros((1 << (width + count), 1 << width), dtype=complex)
            isometry[: len(self.operators) << width] = np.vstack(self.operators)
            unitary = np.linalg.qr(isometry, mode="complete").Q
            unitary[:, : 1 << width] = isometry
            circuit.append(UnitaryGate(unitary, check_input=False), circuit.qubits)
            return circuit
        roots = np.sqrt([*self.chances.values(), *[0] * ((1 << count) - len(self.chances))])
        if count == 1:
            circuit.ry(2 * math.atan2(roots[1], roots[0]), width)
        elif count:
            circuit.append(StatePreparation(roots, normalize=True), ancillas)
        for i, label in enumerate(self.chances):
            for qubit, letter in enumerate(label):
                if letter != "I":
                    gate = _LETTERS[letter].control(count, ctrl_state=i, annotated=False)
                    circuit.append(gate, [*ancillas, qubit])
        return circuit

    def _define(self) -> None:
        from qiskit_aer.noise import pauli_error  # only running it needs Aer

        self.definition = QuantumCircuit(self.num_qubits)
        if self.chances:
            error: Any = pauli_error([(label[::-1], p) for label, p in self.chances.items() if p])
        else:
            error = Instruction("kraus", self.num_qubits, 0, list(self.operators))
        self.definition.append(error, self.definition.qubits)


def is_channel(operation: Any) -> bool:
    """Whether it is noise as Qiskit and Aer write it. A user's own gate may bear any name."""
    if operation.name == "kraus":
        return type(operation) is Instruction and bool(operation.params)
    return hasattr(operation, "_quantum_error")


def ancillas_of(circuit: QuantumCircuit) -> int:
    """The qubits that :func:`dilated` adds."""
    others = (step.operation for step in circuit.data if not step.is_standard_gate())
    return sum(isinstance(op, Reset) or getattr(op, "ancillas", 0) for op in others if is_noise(op))


def is_noise(operation: Any) -> bool:
    return isinstance(operation, Channel | Reset)


def has_noise(circuit: QuantumCircuit) -> bool:
    return any(not step.is_standard_gate() and is_noise(step.operation) for step in circuit.data)


def dilated(circuit: QuantumCircuit) -> QuantumCircuit:
    """A circuit of gates alone, whose first qubits end in the same state."""
    if not has_noise(circuit):
        return circuit
    result, fresh = QuantumCircuit(circuit.num_qubits + ancillas_of(circuit)), circuit.num_qubits
    for step in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        if isinstance(operation := step.operation, Reset):  # a swap with |0⟩
            result.cx(*qubits, fresh)
            result.cx(fresh, *qubits)
            fresh += 1
        elif isinstance(operation, Channel):
            qubits += range(fresh, fresh := fresh + operation.ancillas)
            result.compose(operation.dilation(), qubits, inplace=True)
        else:
            result.append(operation, qubits, copy=False)
    return result


def _pauli_chances(operators: NDArray) -> dict[str, float] | None:
    """The diagonal of the process matrix, if that is all of it."""
    if len(operators[0]) > 1 << _MOST_TOLD:
        return None
    terms = [dict(SparsePauliOp.from_operator(K, atol=0, rtol=0).to_list()) for K in operators]
    labels = sorted(set().union(*terms))
    rows = np.array([[term.get(label, 0) for label in labels] for term in terms])
    process = rows.T @ rows.conj()
    if abs(process - np.diag(chances := process.diagonal().real)).max() > _ZERO:
        return None
    return {label[::-1]: float(p) for label, p in zip(labels, chances, strict=True) if p > _ZERO}
