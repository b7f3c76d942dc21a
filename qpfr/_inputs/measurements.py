"""Measurements and resets: those that read a state out, leave it pure, or make it mixed."""

import warnings
from collections import Counter
from collections.abc import Callable
from typing import TypeAlias

import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction, Operation, Reset

from qpfr._inputs.channels import Channel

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
    """Adds to ``result`` the gates and the noise that leave the same state as some steps.

    Without ``outcome``, the steps must be unitary.
    """

    def __init__(self, result: QuantumCircuit, outcome: Outcome | None, dropped: Counter) -> None:
        self._result, self._outcome, self._dropped = result, outcome, dropped
        self._used: set[int] = set()
        self._mixed = False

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
                    self._measure(operation, qubits, last=place >= end)
            elif isinstance(operation, Reset):
                self._reset(*qubits)
            elif isinstance(operation, Channel):
                self._mix(operation, qubits, f"noise ({operation.cause})")
            else:
                if operation.name == "PauliEvolution":
                    warnings.warn(
                        "a PauliEvolutionGate runs as its product formula, as on a device; "
                        "for the exact evolution, pass its Statevector or its Operator",
                        stacklevel=2,
                    )
                self._used.update(qubits)
                self._result.append(operation, qubits)

    def _measure(self, operation: Observation, qubits: list[int], last: bool) -> None:
        if self._certain(operation.letters, qubits):
            self._dropped["certain measurement"] += 1
        elif last and self._outcome and not self._mixed and self._used.isdisjoint(qubits):
            raise ValueError(
                f"the circuit's {operation.name} on qubit {min(qubits)} is no readout, and its "
                "outcomes prepare a state at random. Prepare the one that you mean by gates"
            )
        else:
            what = f"a measurement in the middle, on qubit {min(qubits)}"
            self._mix(Channel(operation.name, {operation.letters: 1 / 2}), qubits, what)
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
        self._mix(Reset(), [qubit], f"a reset in the middle, on qubit {qubit}")

    def _mix(self, operation: Channel | Reset, qubits: list[int], what: str) -> None:
        if not self._outcome:
            raise ValueError(f"the circuit has {what}, so it is not unitary")
        if isinstance(operation, Reset) or not operation.is_idle:
            self._mixed = True
            self._used.update(qubits)
            self._result.append(operation, qubits, copy=False)

    def _apply(self, gates: list[str], qubit: int) -> None:
        for name in gates:
            getattr(self._result, name)(qubit)

    def _certain(self, letters: str, qubits: list[int]) -> int:
        if self._mixed or not self._outcome:  # as noise, a certain outcome does no harm
            return 0
        pauli = stim.PauliString(self._result.num_qubits)
        for letter, qubit in zip(letters, qubits, strict=True):
            pauli[qubit] = letter
        return self._outcome(self._result, pauli)
