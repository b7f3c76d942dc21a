"""Running steps on a batch of bit strings.

Each qubit is a row of words with one bit for each input, so 64 calls cost one machine operation
a gate. The few qubits that a step puts in superposition are held as amplitudes until they return.
"""

from itertools import chain

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from qpfr._algebra.bits import Rows, pack_matrix, unpack_matrix
from qpfr._algebra.compiled import kernel
from qpfr._inputs.evaluation.steps import FLIP, PHASES, SIGN, TURN, Step, steps_of
from qpfr._inputs.limits import TooLarge

_BATCH = 4096  # inputs at a time, so that a thousand qubits stay in the cache
_MOST_ACTIVE = 10  # qubits in superposition at once
TOLERANCE = 1e-4  # of an amplitude, which allows for angles that were printed with few digits


class Program:
    """A circuit that takes each basis state to a multiple of one."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        self.width, self.steps = circuit.num_qubits, steps_of(circuit)
        self._kinds = np.array([step.kind for step in self.steps], dtype=np.int64)
        self._starts = np.cumsum([0, *(len(step.qubits) for step in self.steps)])
        self._qubits = np.fromiter(chain.from_iterable(s.qubits for s in self.steps), np.int64)

    def __call__(self, bits: NDArray[np.uint8]) -> tuple[NDArray[np.uint8], NDArray]:
        """For rows of 0/1, the likeliest output of each, and its amplitude."""
        parts = [self._run(bits[i : i + _BATCH]) for i in range(0, max(1, len(bits)), _BATCH)]
        return np.vstack([out for out, _ in parts]), np.concatenate([amps for _, amps in parts])

    def _run(self, bits: NDArray[np.uint8]) -> tuple[NDArray[np.uint8], NDArray]:
        state, position = _Batch(bits), 0
        while True:
            arrays = self._kinds, self._starts, self._qubits, state.is_active, state.rows
            position = _take_classical_steps(*arrays, position)
            if position == len(self.steps):
                return state.likeliest()
            state.take(self.steps[position])
            position += 1


class _Batch:
    """``rows`` has the bits of each classical qubit, and last a row of signs. Bit j of an index
    into an input's ``amplitudes`` is the qubit ``active[j]``."""

    def __init__(self, bits: NDArray[np.uint8]) -> None:
        self.count, width = bits.shape
        self.rows = pack_matrix(np.vstack([bits.T, np.zeros(self.count, dtype=np.uint8)]))
        self.is_active, self.active = np.zeros(width, dtype=np.bool_), list[int]()
        self.amplitudes = np.ones((self.count, 1), dtype=complex)

    def take(self, step: Step) -> None:
        kind, qubits, values = step
        if kind == PHASES:
            index = sum(self._value(q).astype(np.intp) << i for i, q in enumerate(qubits))
            self.amplitudes = self.amplitudes * np.asarray(values)[index]
            return
        if kind != SIGN:
            self._activate(qubits[-1])
        holds = np.ones((1, 1), dtype=bool)
        for control in qubits if kind == SIGN else qubits[:-1]:
            holds = holds & (self._value(control) if control >= 0 else ~self._value(~control))
        if kind == SIGN:
            self.amplitudes = np.where(holds, -self.amplitudes, self.amplitudes)
            return
        halves = self._halves(qubits[-1])
        if kind == FLIP:
            flipped = halves[:, :, ::-1].reshape(self.amplitudes.shape)
            self.amplitudes = np.where(holds, flipped, self.amplitudes)
        elif kind == TURN:
            self.amplitudes = np.einsum("ts,iasb->iatb", np.asarray(values), halves).reshape(
                self.amplitudes.shape
            )
        for qubit in list(self.active):
            self._settle(qubit)

    def likeliest(self) -> tuple[NDArray[np.uint8], NDArray]:
        bits, best = unpack_matrix(self.rows, self.count).T, abs(self.amplitudes).argmax(axis=1)
        for j, qubit in enumerate(self.active):
            bits[:, qubit] = (best >> j) & 1
        return bits[:, :-1], self.amplitudes[np.arange(self.count), best] * (1.0 - 2 * bits[:, -1])

    def _value(self, qubit: int) -> NDArray[np.bool_]:
        """In a shape that broadcasts against the amplitudes."""
        if self.is_active[qubit]:
            return (np.arange(self.amplitudes.shape[1])[None] >> self.active.index(qubit)) & 1 == 1
        return unpack_matrix(self.rows[qubit : qubit + 1], self.count).T == 1

    def _halves(self, qubit: int) -> NDArray:
        j, size = self.active.index(qubit), self.amplitudes.shape[1]
        return self.amplitudes.reshape(self.count, size >> (j + 1), 2, 1 << j)

    def _activate(self, qubit: int) -> None:
        if self.is_active[qubit]:
            return
        if len(self.active) == _MOST_ACTIVE:
            raise TooLarge(
                f"the circuit puts more than {_MOST_ACTIVE} qubits in superposition at once, so it "
                "cannot be called on bit strings. If it is an oracle, give it before compiling, "
                "in gates such as X, CX, CCX, CZ and CCZ"
            )
        one = self._value(qubit)
        self.amplitudes = np.hstack([self.amplitudes * ~one, self.amplitudes * one])
        self.is_active[qubit] = True
        self.active.append(qubit)

    def _settle(self, qubit: int) -> None:
        """Make a qubit classical again, if it is 0 or 1 for every input."""
        halves = self._halves(qubit)
        sizes = abs(halves).max(axis=(1, 3), initial=0)
        if sizes.min(axis=1).max(initial=0) < TOLERANCE / 100:
            one = sizes[:, 1] > sizes[:, 0]
            kept = np.where(one[:, None, None], halves[:, :, 1], halves[:, :, 0])
            self.amplitudes = kept.reshape(self.count, self.amplitudes.shape[1] // 2)
            self.rows[qubit] = pack_matrix(one[None])[0]
            self.is_active[qubit] = False
            self.active.remove(qubit)


@kernel
def _take_classical_steps(
    kinds: NDArray[np.int64],
    starts: NDArray[np.int64],
    qubits: NDArray[np.int64],
    is_active: NDArray[np.bool_],
    rows: Rows,
    position: int,
) -> int:
    """Flips and signs on classical qubits, from ``position`` up to the first other step."""
    holds = np.empty(rows.shape[1], dtype=np.uint64)
    while position < len(kinds) and kinds[position] <= SIGN:
        first, stop = starts[position], starts[position + 1]
        for i in range(first, stop):
            if is_active[qubits[i] if qubits[i] >= 0 else ~qubits[i]]:
                return position
        target = len(rows) - 1
        if kinds[position] == FLIP:
            stop -= 1
            target = qubits[stop]
        holds[:] = ~np.uint64(0)
        for i in range(first, stop):
            negated = np.uint64(0) if qubits[i] >= 0 else ~np.uint64(0)
            control = rows[qubits[i] if qubits[i] >= 0 else ~qubits[i]]
            for w in range(len(holds)):
                holds[w] &= control[w] ^ negated
        for w in range(len(holds)):
            rows[target, w] ^= holds[w]
        position += 1
    return position
