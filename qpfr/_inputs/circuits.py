"""The gates of a circuit that stands for a state or a unitary."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
import stim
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

Step: TypeAlias = tuple[Operation, list[int]]
Outcome: TypeAlias = Callable[[QuantumCircuit, stim.PauliString], int]
"""The outcome ±1 of a Pauli after a circuit, or 0 if it is not certain."""

FROM_STIM = {"language": "stim"}  # a circuit's metadata
_TO_ZERO = {"Z": [], "X": ["h"], "Y": ["sx"]}  # from the Pauli's eigenstate of +1
_FROM_ZERO = {"Z": [], "X": ["h"], "Y": ["sxdg"]}


class Observation(Instruction):
    """Stim's measurement of a Pauli, with a letter a qubit. One that ``resets`` leaves +1."""

    def __init__(self, letters: str, name: str) -> None:
        super().__init__(name, len(letters), 0, [])
        self.letters, self.resets = letters, name.startswith("MR")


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
            then taken too, if its outcome is certain.
        dropped: It counts what was left out, by name.

    Raises:
        ValueError: If the circuit prepares no single state.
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
    steps = list(_flatten(circuit, list(range(circuit.num_qubits)), dropped))
    result.global_phase = circuit.global_phase
    _Gates(result, outcome, dropped).take(steps, _readout(steps, whole=is_from_stim(circuit)))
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
        if isinstance(operation, BoxOp):
            _require_numbers(operation.body, seen)
        while hasattr(operation, "base_op") or hasattr(operation, "base_gate"):
            operation = getattr(operation, "base_op", None) or operation.base_gate
        if isinstance(operation, Instruction) and "library" not in operation.base_class.__module__:
            if operation.definition is not None:
                _require_numbers(operation.definition, seen)
            elif isinstance(operation, Gate):
                raise ValueError(f"the gate {operation.name} is opaque, so its action is unknown")


def _flatten(circuit: QuantumCircuit, places: list[int], dropped: Counter[str]) -> Iterator[Step]:
    """The operations on numbered qubits, with wrappers that may hide a measurement opened.

    They are told by their type, since a user's own gate may bear any name.
    """
    place = dict(zip(circuit.qubits, places, strict=True))
    for instruction in circuit.data:
        operation, qubits = instruction.operation, [place[qubit] for qubit in instruction.qubits]
        if isinstance(operation, Barrier | Delay) or type(operation).__name__ == "SaveStatevector":
            dropped["barrier"] += isinstance(operation, Barrier)
        elif isinstance(operation, BoxOp):
            yield from _flatten(operation.body, qubits, dropped)
        elif isinstance(operation, ControlFlowOp | Store):
            raise ValueError(
                f"the circuit has classical control ({operation.name}), "
                "so it prepares no single state"
            )
        elif isinstance(operation, Measure):
            yield Observation("Z", "measure"), qubits
        elif isinstance(operation, Gate | Observation | Reset) or not isinstance(
            operation, Instruction
        ):
            yield operation, qubits  # the last are Cliffords and annotated gates
        elif operation.definition is not None:
            yield from _flatten(operation.definition, qubits, dropped)
        else:
            raise ValueError(f"the circuit holds {operation.name!r}, which is not a unitary gate")


def _readout(steps: list[Step], whole: bool) -> set[int]:
    """The places of the measurements that only read the state out: the last on single qubits.

    In stim, measurements are also how states are prepared. So there they must read the ``whole``
    state, and one of X or Y on a qubit that no gate has touched is none of them.
    """
    last, later, measured = set[int](), set[int](), set[int]()
    for place, (operation, qubits) in reversed(list(enumerate(steps))):
        if not isinstance(operation, Observation):
            later.update(qubits)
        elif later.isdisjoint(qubits):
            measured.update(qubits)
            last |= {place} if len(qubits) == 1 else set()
    touched = {q for op, qubits in steps if not isinstance(op, Observation | Reset) for q in qubits}
    if whole and not touched <= measured:
        return set()
    return {i for i in last if steps[i][0].letters in "IZ" or steps[i][1][0] in touched}


class _Gates:
    """Adds to ``result`` the gates that leave the same state as some steps."""

    def __init__(self, result: QuantumCircuit, outcome: Outcome | None, dropped: Counter) -> None:
        self._result, self._outcome, self._dropped = result, outcome, dropped
        self._used: set[int] = set()

    def take(self, steps: list[Step], readout: set[int]) -> None:
        """A closing run of measurements resets its qubits only if all its outcomes are certain.
        Otherwise it is a readout, and the state is that before it."""
        end = len(steps)
        while end and isinstance(steps[end - 1][0], Observation):
            end -= 1
        for place, (operation, qubits) in enumerate(steps):
            if place == end and any(op.resets for op, _ in steps[end:]):
                closing = all(self._certain(op.letters, wires) for op, wires in steps[end:])
            if isinstance(operation, Observation):
                wanted = operation.resets and (place < end or closing)
                if place in readout and not (wanted and self._certain(operation.letters, qubits)):
                    self._dropped["final measurement"] += 1
                else:
                    self._measure(operation, qubits)
            elif isinstance(operation, Reset):
                self._reset(*qubits)
            else:
                if operation.name == "PauliEvolution":
                    warnings.warn(
                        "a PauliEvolutionGate runs as its product formula, as on a device; "
                        "pass Statevector(circuit) for the exact evolution",
                        stacklevel=2,
                    )
                self._used.update(qubits)
                self._result.append(operation, qubits)

    def _measure(self, operation: Observation, qubits: list[int]) -> None:
        if not self._certain(operation.letters, qubits):
            raise ValueError(
                f"the circuit has a measurement in the middle: that of qubit {min(qubits)} is no "
                f"readout of the whole state, and the outcomes of {operation.name} change the "
                "state at random. Remove it for the state before, or prepare the one after by gates"
            )
        self._dropped["certain measurement"] += 1
        if operation.resets:
            self._reset(*qubits)
            self._apply(_FROM_ZERO[operation.letters], *qubits)

    def _reset(self, qubit: int) -> None:
        if qubit not in self._used:
            self._dropped["initial reset"] += 1
            return
        for letter, turn in _TO_ZERO.items():
            if sign := self._certain(letter, [qubit]):
                self._dropped["certain reset"] += 1
                self._apply(turn + ["x"] * (sign < 0), qubit)
                return
        raise ValueError(
            f"the circuit has a reset in the middle, on qubit {qubit}, whose state is not certain"
        )

    def _apply(self, gates: list[str], qubit: int) -> None:
        for name in gates:
            getattr(self._result, name)(qubit)

    def _certain(self, letters: str, qubits: list[int]) -> int:
        pauli = stim.PauliString(self._result.num_qubits)
        for letter, qubit in zip(letters, qubits, strict=True):
            pauli[qubit] = letter
        return self._outcome(self._result, pauli) if self._outcome else 0
