"""A circuit as the few kinds of step that are easy to take on bit strings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, ControlledGate
from qiskit.circuit.library import DiagonalGate

from qpfr._inputs.synthesis import definition_of

FLIP, SIGN, PHASES, TURN = range(4)

_X, _Z = np.array([[0, 1], [1, 0]], dtype=complex), np.diag([1, -1]).astype(complex)
_CONTROLLED = {"x": FLIP, "cx": FLIP, "ccx": FLIP, "z": SIGN, "cz": SIGN, "ccz": SIGN}


class Step(NamedTuple):
    """A control is a qubit q that must be 1, or ~q for one that must be 0.

    - ``FLIP``: X on the last of ``qubits``, under the others as controls.
    - ``SIGN``: -1, under all of them as controls.
    - ``PHASES``: the entry of ``values`` that they select, the first being the low bit.
    - ``TURN``: the matrix ``values`` on one qubit, which may put it in superposition.
    """

    kind: int
    qubits: Sequence[int]
    values: NDArray[np.complex128] | None = None


def steps_of(circuit: QuantumCircuit) -> list[Step]:
    """The same unitary.

    A gate on one qubit is held back until that qubit is used. So H X H is taken as Z, and few
    qubits are in superposition at a time, in whatever order a compiler has left the gates.
    """
    steps: list[Step] = [Step(PHASES, [], np.exp([1j * float(circuit.global_phase)]))]
    held: dict[int, NDArray] = {}
    turned: set[int] = set()

    def release(qubit: int) -> None:
        (a, b), (c, d) = matrix = held.pop(qubit)
        if abs(b) < 1e-12:
            steps.append(Step(PHASES, [qubit], np.array([a, d])))
        elif abs(a) < 1e-12:
            steps.extend([Step(PHASES, [qubit], np.array([c, b])), Step(FLIP, [qubit])])
        else:
            steps.append(Step(TURN, [qubit], matrix))
            turned.symmetric_difference_update([qubit])

    for step in elementary_steps(circuit):
        kind, qubits, values = step
        if kind == TURN or (held and len(qubits) == 1 and qubits[0] in held and values is None):
            matrix = values if kind == TURN else _X if kind == FLIP else _Z
            held[qubits[0]] = matrix @ held.get(qubits[0], np.eye(2))
            if qubits[0] in turned:
                release(qubits[0])
            continue
        if held:
            *others, last = (q if q >= 0 else ~q for q in qubits) if qubits else (-1,)
            if kind == FLIP and last in held and (sign := _as_z(held[last])):
                step = Step(SIGN, [*qubits[:-1], last if sign > 0 else ~last])
            else:
                others.append(last)
            for qubit in held.keys() & others:
                release(qubit)
        steps.append(step)
    for qubit in list(held):
        release(qubit)
    return steps


def _as_z(matrix: NDArray) -> int:
    """±1 if an X after ``matrix`` is ±Z before it, and otherwise 0."""
    entry = (matrix.conj().T @ _X @ matrix)[0, 0].real
    return round(entry) if abs(abs(entry) - 1) < 1e-12 else 0


def elementary_steps(
    circuit: QuantumCircuit, places: Sequence[int] = (), start: int = 0
) -> Iterator[Step]:
    """The circuit's gates from ``start`` on, on the qubits ``places`` or on its own."""
    place = dict(zip(circuit.qubits, places or range(circuit.num_qubits), strict=True))
    for step in circuit.data[start:] if start else circuit.data:
        qubits = [place[qubit] for qubit in step.qubits]
        if step.is_standard_gate() and step.name in _CONTROLLED:
            yield Step(_CONTROLLED[step.name], qubits)
        elif step.is_standard_gate() and len(qubits) == 1:
            yield Step(TURN, qubits, step.matrix)
        else:
            yield from _composite(step, qubits)


def _composite(step: CircuitInstruction, qubits: list[int]) -> Iterator[Step]:
    gate = step.operation
    if isinstance(gate, DiagonalGate):
        yield Step(PHASES, qubits, np.array(gate.params, dtype=complex))
        return
    if isinstance(gate, ControlledGate) and gate.num_qubits == gate.num_ctrl_qubits + 1:
        base, state = gate.base_gate, gate.ctrl_state
        controls = [q if (state >> i) & 1 else ~q for i, q in enumerate(qubits[:-1])]
        if base.base_class.__module__.startswith("qiskit.") and base.name in ("x", "z"):
            yield Step(_CONTROLLED[base.name], [*controls, qubits[-1]])
            return
        if base.name == "p" and abs(np.exp(1j * float(gate.params[0])) + 1) < 1e-12:
            yield Step(SIGN, [*controls, qubits[-1]])
            return
    if (definition := definition_of(gate)).global_phase:
        yield Step(PHASES, [], np.exp([1j * float(definition.global_phase)]))
    yield from elementary_steps(definition, qubits)
