"""Writing a circuit as a Clifford *frame* applied to a small core and qubits in |0⟩."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate
from qiskit.synthesis import OneQubitEulerDecomposer

import circuits
from qpfr._inputs.evaluation.steps import FLIP, PHASES, TURN, Step, elementary_steps
from qpfr._inputs.limits import MOST_QUBITS
from qpfr._states.cliffords import FLOAT, GATES, NEAR, Cliffords
from qpfr._states.forms.sparse import SMALL_CORE

_SWAP = stim.Tableau.from_named_gate("SWAP")
_ZXZ = OneQubitEulerDecomposer("ZXZ")
_MOST_JOINT = 16  # Paulis that one phase of the core may depend on
_HARMLESS = (
    0.01  # an angle of rounding, which moves a fidelity by no more than the default precision
)


class Framed(NamedTuple):
    """A state as ``inverse``⁻¹ applied to: ``core`` on the first qubits, and |0⟩ on the rest.

    ``rounding`` sums the angles by which gates were moved to a Clifford, and so bounds the angle
    to the true state.
    """

    core: QuantumCircuit
    inverse: stim.Tableau
    rounding: float = 0.0


def frames_of(circuit: QuantumCircuit) -> list[Framed]:
    """The ways to split off a Clifford frame that are worth trying, the smallest core first.

    Gates near a Clifford are rounded only if that halves a core that is not small anyway. If it
    would blur the answer, they are rounded only where no state vector could hold the core.
    """
    if circuit.num_qubits <= SMALL_CORE:
        return _frames(circuit, FLOAT)
    rounded = _frames(circuit, NEAR)
    if not any(frame.rounding for frame in rounded):
        return rounded
    size, most = rounded[0].core.num_qubits, MOST_QUBITS
    if rounded[0].rounding <= _HARMLESS:
        most = min(most, max(SMALL_CORE, 2 * size))
    exact = _frames(circuit, FLOAT, most)
    return exact if exact[0].core.num_qubits <= max(most, size) else rounded


def _frames(circuit: QuantumCircuit, near: float, most: float = math.inf) -> list[Framed]:
    loads = any(step.name == "state_preparation" for step in circuit.data[:1])
    compressed = None if loads else compress(circuit, min(most, circuit.num_qubits - 1), near)
    if compressed and compressed.core.num_qubits <= SMALL_CORE:
        return [compressed]
    frames = filter(None, [peel(circuit, near), compressed])
    return sorted(frames, key=lambda frame: frame.core.num_qubits)


def peel(circuit: QuantumCircuit, near: float = FLOAT) -> Framed:
    """Move into the frame each Clifford gate that only Clifford gates follow."""
    cliffords = Cliffords(near)
    gates, core_steps, active = [], [], set[int]()
    index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
    for step in reversed(circuit.data):
        qubits = [index[qubit] for qubit in step.qubits]
        gate = cliffords.of_step(step) if active.isdisjoint(qubits) else None
        if gate is None:
            core_steps.append((step, qubits))
            active.update(qubits)
        else:
            gates.append((gate, qubits))
    inverse = stim.Tableau(circuit.num_qubits)
    place = {qubit: i for i, qubit in enumerate(sorted(active))}
    gates += [(_SWAP, [qubit, i]) for qubit, i in place.items() if qubit != i]
    for gate, qubits in reversed(gates):  # stim prepends far faster than it appends
        inverse.prepend(gate, qubits)
    core = QuantumCircuit(len(place))
    for step, qubits in reversed(core_steps):
        core._append(step.replace(qubits=[core.qubits[place[qubit]] for qubit in qubits]))
    return Framed(core, inverse, cliffords.rounding)


def compress(circuit: QuantumCircuit, most: float = math.inf, near: float = FLOAT) -> Framed | None:
    """Move every Clifford gate into the frame, if that leaves a core of at ``most`` qubits.

    What is left of any other gate is a phase that depends on some commuting Paulis. The core gets
    at most one qubit for each of those, and none for one whose value is already known.
    """
    frame = Frame(circuit.num_qubits, near)
    for step in elementary_steps(circuit):
        if not frame.take(step) or frame.size > most:
            return None
    core = QuantumCircuit(frame.size)
    for axes, phases in frame.phases:
        _append_phases(core, axes, phases)
    return Framed(core, frame.inverse, frame.cliffords.rounding)


class Frame:
    """The inverse of the frame so far, the ``size`` of the core, and the phases put on that."""

    def __init__(self, n: int, near: float = FLOAT) -> None:
        self.inverse, self.size, self.cliffords = stim.Tableau(n), 0, Cliffords(near)
        self.phases: list[tuple[list[stim.PauliString], NDArray]] = []

    def take(self, step: Step) -> bool:
        """Whether the step could be taken."""
        kind, qubits, values = step
        if kind == TURN:
            self._turn(qubits, np.asarray(values))
            return True
        if kind == PHASES:
            return self._phase(qubits, np.asarray(values))
        controls, target = (qubits[:-1], qubits[-1:]) if kind == FLIP else (qubits, [])
        if len(qubits) > 2:
            known = [self._known(control) for control in controls]
            if False in known:
                return True
            controls = [c for c, value in zip(controls, known, strict=True) if value is None]
        negated, plain = [~c for c in controls if c < 0], [max(c, ~c) for c in controls]
        for qubit in negated:
            self.inverse.prepend(GATES["X"], [qubit])
        if 0 < (count := len(plain) + len(target)) <= 2:
            self.inverse.prepend(GATES["C" * (count - 1) + "ZX"[len(target)]], [*plain, *target])
        elif count > _MOST_JOINT:
            return False
        elif count:
            for qubit in target:
                self.inverse.prepend(GATES["H"], [qubit])
            self._phase([*plain, *target], np.append(np.ones((1 << count) - 1), -1))
            for qubit in target:
                self.inverse.prepend(GATES["H"], [qubit])
        for qubit in negated:
            self.inverse.prepend(GATES["X"], [qubit])
        return True

    def apply(self, cliffords: stim.Circuit) -> None:
        self.inverse.prepend(cliffords.to_tableau().inverse(), range(cliffords.num_qubits))

    def axes(self, qubits: Sequence[int]) -> list[stim.PauliString]:
        """What Z on each of ``qubits`` does to the core, which grows if it must."""
        for qubit in qubits:
            self._gather(self.inverse.z_output(qubit))
        return [axis[: self.size] * axis.sign for axis in map(self.inverse.z_output, qubits)]

    def _turn(self, qubits: Sequence[int], matrix: NDArray) -> None:
        if (gate := self.cliffords.of_matrix(matrix)) is not None:
            self.inverse.prepend(gate, qubits)
            return
        for part in _as_phases_and_hadamards(matrix):
            if (gate := self.cliffords.of_matrix(part)) is not None:
                self.inverse.prepend(gate, qubits)
            else:
                self._phase(qubits, part.diagonal())

    def _known(self, control: int) -> bool | None:
        """Whether a control holds, if its qubit has a definite value for a plain reason."""
        axis = self.inverse.z_output(max(control, ~control))
        if axis[: self.size].weight or axis.pauli_indices("XY"):
            return None
        return (axis.sign == -1) == (control >= 0)

    def _phase(self, qubits: Sequence[int], phases: NDArray) -> bool:
        if len(qubits) > _MOST_JOINT:
            return False
        axes = self.axes(qubits)
        if self.phases and self.phases[-1][0] == axes:
            self.phases[-1] = axes, self.phases[-1][1] * phases
        elif any(axis.weight for axis in axes):
            self.phases.append((axes, phases))
        return True

    def _gather(self, axis: stim.PauliString) -> None:
        """If an axis has X or Y outside the core, then gates controlled by that qubit, which is
        |0⟩, gather the whole axis onto it. It joins the core with no entanglement."""
        if outside := [q for q in axis.pauli_indices("XY") if q >= self.size]:
            others = (q for q in axis.pauli_indices() if q != outside[0])
            lines = [f"C{'_XYZ'[axis[q]]} {outside[0]} {q}" for q in others]
            lines += [f"SWAP {outside[0]} {self.size}"] * (outside[0] != self.size)
            gathering = stim.Circuit("\n".join([*lines, f"I {len(axis) - 1}"]))
            self.inverse = self.inverse.then(stim.Tableau.from_circuit(gathering))
            self.size += 1


def _append_phases(core: QuantumCircuit, axes: list[stim.PauliString], phases: NDArray) -> None:
    """Multiply by the entry of ``phases`` whose bit i says that ``axes[i]`` is -1."""
    n = max(map(len, axes))
    turn, tableau, qubits = circuits.measurement_rotation(axes, n)
    outcomes, index = np.arange(1 << len(qubits)), 0
    for i, axis in enumerate(map(tableau, axes)):
        mask = sum(1 << qubits.index(q) for q in axis.pauli_indices())
        index = index + (
            ((np.bitwise_count(outcomes & mask) & 1).astype(int) ^ (axis.sign == -1)) << i
        )
    core.compose(turn, range(n), inplace=True)
    if len(qubits) == 1:
        core.p(np.angle(phases[index][1] / phases[index][0]), qubits[0])
    else:
        core.append(DiagonalGate(phases[index].tolist()), qubits)
    core.compose(turn.inverse(), range(n), inplace=True)


def _as_phases_and_hadamards(matrix: NDArray) -> Iterator[NDArray]:
    """Euler's angles about Z, X and Z, in the order in which the factors act."""
    theta, phi, lam = _ZXZ.angles(matrix)
    hadamard = np.array([[1, 1], [1, -1]], dtype=complex) / np.sqrt(2)
    if min(abs(theta), abs(theta - np.pi)) < 100 * FLOAT:  # the two turns about Z are then one
        lam, phi = lam + (phi if abs(theta) < 1 else -phi), 0
    for part in (lam, None, theta, None, phi):
        yield hadamard if part is None else np.diag([1, np.exp(1j * part)])
