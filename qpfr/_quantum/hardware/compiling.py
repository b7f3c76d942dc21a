"""Compiling whole circuits for a device, with as little error as can be found."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2
from qiskit.transpiler import Target, generate_preset_pass_manager

from qpfr._inputs.synthesis import in_basis
from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.copies.whole_circuits import Readout
from qpfr._quantum.hardware.noise import EXACT_NOISE
from qpfr._quantum.hardware.patches import error_of, good_patches, restrict
from qpfr._quantum.measuring.experiments import Experiment
from qpfr._states.aer import native

_ONE_QUBIT = {"rz", "sx", "x", "rx", "ry", "r", "h", "p", "u", "u1", "u2", "u3"}
_MOST_USES = 10  # of a link for one readout, beyond which the choice of a patch hardly changes
_IDLE = 5e-8  # seconds that the average qubit waits, for each layer of two-qubit gates
_SMALL = 12  # qubits of a copy; beyond them, most syntheses are long and slow to build


@dataclass(frozen=True)
class Compiler:
    """Turns readouts into circuits for ``backend``, or for Aer if that is ``None``.

    They keep to the ``allowed`` qubits of a device, if those are given.
    """

    preparation: QuantumCircuit
    backend: BackendV2 | None = None
    allowed: tuple[int, ...] | None = None
    _patches: dict[int, tuple[list[int] | None, list[list[int]]]] = field(default_factory=dict)
    _routed: dict[Experiment, QuantumCircuit] = field(default_factory=dict)

    @classmethod
    def choosing(
        cls,
        preparation: Preparation,
        backend: BackendV2 | None,
        first_round: Readout,
        allowed: tuple[int, ...] | None = None,
    ) -> "Compiler":
        """With the synthesis of the oracles that gives the first round the fewest CNOTs."""
        if backend is None or not has_layout(backend.target):
            return cls(native(preparation.circuit), backend)
        small = (
            len(preparation.listed.core) if preparation.listed else preparation.width
        ) <= _SMALL
        syntheses = preparation.syntheses if small else preparation.syntheses[-1:]
        rivals = [
            cls(native(preparation.build(synthesis)), backend, allowed) for synthesis in syntheses
        ]
        if len(rivals) == 1:
            return rivals[0]
        return min(rivals, key=lambda rival: two_qubit_gates(rival.compile(first_round)))

    def compile(self, readout: Readout) -> QuantumCircuit:
        if self.backend is None:
            return readout.circuit(self.preparation)
        target = self.backend.target
        if not has_layout(target):
            return _transpile(readout.circuit(self.preparation, fenced=True), target, 1)
        if readout.copies < 2 and not two_qubit_gates(readout.gates):
            return self._turned(readout, target)
        if readout.measurement not in self._routed:
            whole = readout.untwirled().circuit(self.preparation, fenced=True)
            self._routed[readout.measurement] = self._best(whole, target, readout.copies)
        return _twirled(self._routed[readout.measurement], readout.reading.twirl, target)

    @cached_property
    def _copy(self) -> tuple[QuantumCircuit, list[int]]:
        """One copy, placed once and for all, and where its qubits end."""
        assert self.backend is not None
        measured = self.preparation.measure_all(inplace=False)  # so that readout errors count
        placed = self._best(measured, self.backend.target, 1)
        copy, ends = QuantumCircuit(*placed.qregs), {}
        for step in placed.data:
            if step.name == "measure":
                ends[placed.find_bit(step.clbits[0]).index] = placed.find_bit(step.qubits[0]).index
            else:
                copy._append(step)
        return copy, [ends[qubit] for qubit in sorted(ends)]

    def _turned(self, readout: Readout, target: Target) -> QuantumCircuit:
        placed, ends = self._copy
        copy = placed.copy() if readout.copies else placed.copy_empty_like()
        tail = readout.circuit(QuantumCircuit(len(ends)))
        copy.add_register(*tail.cregs)
        return copy.compose(_in_gates_of(tail, target), ends)

    def _best(self, circuit: QuantumCircuit, target: Target, copies: int) -> QuantumCircuit:
        return max(
            self._placements(circuit, target, copies),
            key=lambda rival: (expected_fidelity(rival, target), -two_qubit_gates(rival)),
        )

    def _placements(
        self, circuit: QuantumCircuit, target: Target, copies: int
    ) -> Iterator[QuantumCircuit]:
        size = circuit.num_qubits
        if size not in self._patches:
            plain, routing = in_basis(circuit), copies**2  # two copies need swaps
            uses = min(_MOST_USES, max(1, routing * two_qubit_gates(plain) / size))
            idle = routing * plain.depth(lambda step: len(step.qubits) == 2) * _IDLE
            self._patches[size] = good_patches(target, size, uses, idle, self.allowed)
        line, balls = self._patches[size]
        choices: list[tuple[list[int], list[int] | None]] = [(ball, None) for ball in balls]
        if line:
            choices.append((line, None))
        if line and copies == 2:  # interleaved along the line, the Bell layer needs no swap
            choices.append((line, [*range(0, size, 2), *range(1, size, 2)]))
        # Merging two-qubit blocks saves a few gates, but makes Clifford angles into arbitrary ones.
        level = 3 if 2 * self.preparation.num_qubits <= EXACT_NOISE else 1
        for patch, layout in choices:
            routed = _transpile(circuit, restrict(target, patch), level, layout)
            yield _transpile(routed, target, 0, patch)


def _twirled(routed: QuantumCircuit, twirl: int, target: Target) -> QuantumCircuit:
    """With a flip before each measurement whose bit is in ``twirl``."""
    flip, twirled = QuantumCircuit(1), routed.copy_empty_like()
    flip.x(0)
    flip = _in_gates_of(flip, target)
    for step in routed.data:
        if step.name == "measure" and twirl >> routed.find_bit(step.clbits[0]).index & 1:
            twirled.compose(flip, step.qubits, inplace=True)
        twirled._append(step)
    return twirled


def _in_gates_of(circuit: QuantumCircuit, target: Target) -> QuantumCircuit:
    """For a circuit of one-qubit gates."""
    gates = [name for name in target.operation_names if name in _ONE_QUBIT]
    return transpile(circuit, basis_gates=gates, optimization_level=1)


def has_layout(target: Target) -> bool:
    """Whether two-qubit gates are limited to some pairs, as on a device."""
    return target.build_coupling_map() is not None


def two_qubit_gates(circuit: QuantumCircuit) -> int:
    return circuit.num_nonlocal_gates()


def expected_fidelity(circuit: QuantumCircuit, target: Target) -> float:
    """The chance of no gate or readout error, by the calibration. It leaves out idle decay."""
    return math.prod(
        1 - error_of(target, step.name, tuple(circuit.find_bit(q).index for q in step.qubits))
        for step in circuit.data
    )


def _transpile(
    circuit: QuantumCircuit, target: Target, level: int, layout: list[int] | None = None
) -> QuantumCircuit:
    passes = generate_preset_pass_manager(
        level, target=target, initial_layout=layout, seed_transpiler=0
    )
    return passes.run(circuit)
