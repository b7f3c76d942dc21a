"""The state that a circuit prepares, which noise or discarded qubits make mixed."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Reset

from qpfr._inputs.channels import ancillas_of, dilated, has_noise
from qpfr._inputs.limits import (
    MOST_MIXED,
    MOST_QUBITS,
    MOST_WIDTH,
    TooLarge,
    require_qubits,
    require_width,
)
from qpfr._phase_space.density import LOW_RANK, of_matrix
from qpfr._phase_space.stabilizer import StabilizerGroup, operators_of
from qpfr._run.run import Run
from qpfr._states import aer
from qpfr._states.core import Core
from qpfr._states.forms.choice import as_matrix_product, copy_from
from qpfr._states.forms.copy import Copy
from qpfr._states.forms.sparse import SMALL_CORE
from qpfr._states.frames import Framed, frames_of, peel
from qpfr._states.mixed import MixedState
from qpfr._states.noisy_cliffords import NoisyClifford
from qpfr._states.splitting import Part, components
from qpfr._states.state import Fidelity, Identity, State
from qpfr._states.tracing import core_of, traced

_PLAIN = 3  # qubits of a part, up to which stabilizer fidelities multiply
_FEW = 6  # qubits, whose density matrix Aer follows faster than anything else can be set up
_MOST_ANCILLAS = 512  # beyond them, a purification is out of reach, and slow even to build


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
        if len(self.core.parts) > 1 or self.core.parts[0].vector[1:].any():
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

    def cone(self, qubits: Sequence[int]) -> State:
        return _light_cone(self.circuit, qubits)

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

        def split(framed: Framed) -> tuple[int, Framed, list[list[int]]]:
            groups = components(framed.core.num_qubits, _wires(framed.core))
            return max(map(len, groups), default=0), framed, groups

        require_width(self.n, "qubits")
        size, framed, groups = split(peel(self.circuit))
        # Other frames take cubic time in the core, and cannot improve on a long, plain product.
        if size > _PLAIN or len(groups) <= MOST_QUBITS:
            _, framed, groups = min(map(split, self._frames), key=lambda found: found[0])
        return framed, _cut(framed.core, groups)

    @cached_property
    def _matrix_product(self) -> Copy | None:
        with suppress(TooLarge):
            return as_matrix_product(self._frames, only_if_quick=True)
        return None


class NoisyState(MixedState):
    """For the first n qubits of a circuit that may have noise and resets."""

    def __init__(self, circuit: QuantumCircuit, n: int, notes: Sequence[str] = ()) -> None:
        self._circuit, self.notes, self.length = circuit, notes, len(circuit.data)
        self.n, self.width = n, circuit.num_qubits

    @property
    def circuit(self) -> QuantumCircuit:
        return self._circuit

    @property
    def identity(self) -> Identity:
        return Identity(self.circuit, tuple(range(self.n)))

    @cached_property
    def core(self) -> Core:
        return Core.side_by_side({kept: way() for kept, (_, way) in self._ways.items()}, self.n)

    def core_cost(self) -> tuple[int, int]:
        try:
            return max(map(len, self._ways)), sum(cost for cost, _ in self._ways.values())
        except TooLarge:
            return MOST_WIDTH, 0

    def read(self, run: Run) -> Core:
        run.meter.queries += sum(1 << len(part.qubits) for part in self.core.parts)
        return self.core

    def simulated(self, method: str) -> tuple[str, Copy]:
        return _purified(self.circuit).simulated(method)

    def fidelity(self, other: StabilizerGroup) -> Fidelity:
        with suppress(TooLarge):
            return State.fidelity(self, other)
        if noisy := self.pauli_noise():
            share, interval = noisy.sampled_fidelity(other)
            return Fidelity(share, interval=interval)
        return super().fidelity(other)

    def cone(self, qubits: Sequence[int]) -> State:
        return _light_cone(self.circuit, qubits)

    def pauli_noise(self) -> NoisyClifford | None:
        return self._noisy_clifford

    @cached_property
    def _noisy_clifford(self) -> NoisyClifford | None:
        return NoisyClifford.of(self.circuit) if has_noise(self.circuit) else None

    @cached_property
    def _ways(self) -> dict[tuple[int, ...], tuple[int, Callable[[], Core]]]:
        """For the kept qubits of each piece that no gate joins to another: its way to a core."""
        pieces = _cut(self.circuit, components(self.width, _wires(self.circuit)))
        kept = {group: tuple(q for q in group if q < self.n) for group in pieces}
        return {kept[g]: _way(piece, len(kept[g])) for g, piece in pieces.items() if kept[g]}


def _way(circuit: QuantumCircuit, n: int) -> tuple[int, Callable[[], Core]]:
    """The cheapest way to the core of the first n qubits, and its gates times entries."""
    width, ancillas = circuit.num_qubits, ancillas_of(circuit)
    if 1 << ancillas > LOW_RANK:
        if n <= MOST_MIXED and width > _FEW and (noisy := NoisyClifford.of(circuit)):
            return 4**n, lambda: core_of(of_matrix(noisy.table(n).matrix()))
        if width <= MOST_MIXED:
            cost = len(circuit.data) << 2 * width
            return cost, lambda: core_of(of_matrix(aer.density_matrix(circuit, n)))
    whole = _purified(circuit)
    if (cost := whole.core_cost())[0] > MOST_QUBITS:
        raise _too_noisy(width)
    return cost[1], lambda: whole.core if whole.n == n else traced(whole, range(n))


def _purified(circuit: QuantumCircuit) -> CircuitState:
    if ancillas_of(circuit) > _MOST_ANCILLAS:
        raise _too_noisy(circuit.num_qubits)
    return CircuitState(dilated(circuit))


def _too_noisy(width: int) -> TooLarge:
    return TooLarge(
        f"too wide to hold: the mixed state depends on {width:,} qubits, and a density matrix has "
        f"at most {MOST_MIXED}. With Clifford gates and Pauli noise alone, the quantum engine "
        "takes any width, and both engines take a few qubits of a state"
    )


def _light_cone(circuit: QuantumCircuit, qubits: Sequence[int]) -> State:
    """The steps that can act on these qubits, which come first."""
    wires, reached, steps = _wires(circuit), dict.fromkeys(qubits), []
    for step, own in zip(reversed(circuit.data), reversed(wires), strict=True):
        if any(qubit in reached for qubit in own):
            reached |= dict.fromkeys(own)
            steps.append((step, own))
    order = [*qubits, *sorted(reached.keys() - set(qubits))]
    cone, place = QuantumCircuit(len(order)), {qubit: i for i, qubit in enumerate(order)}
    for step, own in reversed(steps):
        cone._append(step.replace(qubits=[cone.qubits[place[qubit]] for qubit in own]))
    is_pure = len(order) == len(qubits) and not has_noise(cone)
    return CircuitState(cone) if is_pure else NoisyState(cone, len(qubits))


def mixing_notes(circuit: QuantumCircuit) -> list[str]:
    """On measurements and resets, since a user may have meant the state for some outcome."""
    others = (step.operation for step in circuit.data if not step.is_standard_gate())
    count = sum(isinstance(op, Reset) or getattr(op, "is_discarded_outcome", 0) for op in others)
    text = f"measurements or resets in mid-circuit ({count:,}) are averaged over their outcomes"
    return [f"{text}, which makes the state mixed unless those are certain"] * bool(count)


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
