"""The measurements and resets that leave a single state, and the gates in their place."""

import warnings
from collections import Counter
from collections.abc import Callable
from typing import TypeAlias

import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction, Operation, Reset

Step: TypeAlias = tuple[Operation, list[int]]
Outcome: TypeAlias = Callable[[QuantumCircuit, stim.PauliString], int]
"""The outcome ±1 of a Pauli after a circuit, or 0 if it is not certain."""

_TO_ZERO = {"Z": [], "X": ["h"], "Y": ["sx"]}  # from the Pauli's eigenstate of +1
_FROM_ZERO = {"Z": [], "X": ["h"], "Y": ["sxdg"]}


class Observation(Instruction):
    """Stim's measurement of a Pauli, with a letter a qubit. One that ``resets`` leaves +1."""

    def __init__(self, letters: str, name: str) -> None:
        super().__init__(name, len(letters), 0, [])
        self.letters, self.resets = letters, name.startswith("MR")


def readout_of(steps: list[Step], whole: bool) -> set[int]:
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


class Gates:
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
