"""The state that a circuit prepares."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from qpfr._inputs.limits import TooLarge, require_qubits, require_width
from qpfr._phase_space.stabilizer import StabilizerGroup, operators_of
from qpfr._run.run import Run
from qpfr._states import aer
from qpfr._states.core import Core
from qpfr._states.forms.choice import as_matrix_product, copy_from
from qpfr._states.forms.copy import Copy
from qpfr._states.forms.sparse import SMALL_CORE
from qpfr._states.frames import Framed, frames_of, peel
from qpfr._states.splitting import Part, components
from qpfr._states.state import Fidelity, State


class CircuitState(State):
    """For a circuit of gates alone."""

    def __init__(self, circuit: QuantumCircuit, notes: Sequence[str] = ()) -> None:
        self._circuit, self.notes, self.length = circuit, notes, len(circuit.data)
        self.n = self.width = circuit.num_qubits

    @property
    def circuit(self) -> QuantumCircuit:
        return self._circuit

    @cached_property
    def core(self) -> Core:
        require_qubits(self.core_cost()[0], "the non-Clifford part of the circuit")
        framed, pieces = self._pieces
        parts = (Part(qubits, aer.statevector(piece)) for qubits, piece in pieces.items())
        return Core.of(parts, framed.inverse, framed.rounding)

    def table(self) -> NDArray[np.complex128]:
        require_qubits(self.n, "the state's table")
        return aer.statevector(self.circuit)

    def simulated(self, method: str) -> tuple[str, Copy]:
        if method == "one-copy":
            require_qubits(self.n, "one copy")
        if method == "clifford-frame" or (self.n > SMALL_CORE and method != "one-copy"):
            return copy_from(self._frames, method)
        return copy_from([peel(self.circuit)], method)

    def core_cost(self) -> tuple[int, int]:
        pieces = self._pieces[1]
        updates = sum(aer.gate_count(piece) << len(qubits) for qubits, piece in pieces.items())
        return max(map(len, pieces), default=0), updates

    def read(self, run: Run) -> Core:
        run.meter.queries += sum(len(part.vector) for part in self.core.parts)
        part = f"the circuit's non-Clifford part, on {self.core.qubits} of {self.n:,} qubits"
        run.status.notes.append(f"Aer computed the amplitudes of {part}")
        return self.core

    def fidelity(self, other: StabilizerGroup) -> Fidelity:
        """From the core if that is quick, else from a matrix product, else from the core anyway."""
        if "core" in vars(self) or self.core_cost()[0] <= SMALL_CORE:
            with suppress(TooLarge):
                return super().fidelity(other)
        with suppress(TooLarge):
            if copy := self._matrix_product:
                return Fidelity(copy.mass(operators_of(other)), copy.rounding)
        return super().fidelity(other)

    def without_idle_qubits(self) -> tuple[State, Sequence[int]]:
        if len(active := sorted(set().union(*_wires(self.circuit)))) in (0, self.n):
            return self, range(self.n)
        (piece,) = _cut(self.circuit, [active]).values()
        return CircuitState(piece), active

    @cached_property
    def _frames(self) -> list[Framed]:
        require_width(self.n, "qubits")
        return frames_of(self.circuit)

    @cached_property
    def _pieces(self) -> tuple[Framed, dict[tuple[int, ...], QuantumCircuit]]:
        """The frame whose core falls into the smallest circuits, and those by their qubits."""
        splits = [(f, components(f.core.num_qubits, _wires(f.core))) for f in self._frames]
        framed, groups = min(splits, key=lambda split: max(map(len, split[1]), default=0))
        return framed, _cut(framed.core, groups)

    @cached_property
    def _matrix_product(self) -> Copy | None:
        with suppress(TooLarge):
            return as_matrix_product(self._frames, only_if_quick=True)
        return None


def _wires(circuit: QuantumCircuit) -> list[list[int]]:
    index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
    return [[index[qubit] for qubit in step.qubits] for step in circuit.data]


def _cut(circuit: QuantumCircuit, groups: list[list[int]]) -> dict[tuple[int, ...], QuantumCircuit]:
    """A circuit for each group of qubits, where no gate joins two groups."""
    pieces = {tuple(group): QuantumCircuit(len(group)) for group in groups}
    place = {q: (piece, piece.qubits[i]) for g, piece in pieces.items() for i, q in enumerate(g)}
    for step, wires in zip(circuit.data, _wires(circuit), strict=True):
        if wires:
            place[wires[0]][0]._append(step.replace(qubits=[place[q][1] for q in wires]))
    return pieces
