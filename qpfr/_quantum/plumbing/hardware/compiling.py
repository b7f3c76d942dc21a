"""Compiling whole circuits for a device, with as little error as can be found."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Target, generate_preset_pass_manager

from qpfr._quantum.plumbing.hardware.patches import error_of, good_patches, restrict
from qpfr._quantum.plumbing.preparation import Preparation
from qpfr._quantum.plumbing.simulation.aer import in_basis, native
from qpfr._quantum.plumbing.whole_circuits import Readout

_SMALL = 12  # qubits of a copy; beyond them, most syntheses are long and slow to build


@dataclass(frozen=True)
class Compiler:
    """Turns readouts into circuits for ``backend``, or for Aer if that is ``None``."""

    preparation: QuantumCircuit
    backend: BackendV2 | None = None
    _patches: dict[int, tuple[list[int] | None, list[list[int]]]] = field(default_factory=dict)

    @classmethod
    def choosing(
        cls, preparation: Preparation, backend: BackendV2 | None, first_round: Readout
    ) -> "Compiler":
        """With the synthesis of the oracles that gives the first round the fewest CNOTs."""
        if backend is None or not has_layout(backend.target):
            return cls(native(preparation.circuit), backend)
        small = preparation.circuit.num_qubits <= _SMALL
        syntheses = preparation.syntheses if small else preparation.syntheses[-1:]
        rivals = [cls(preparation.build(synthesis), backend) for synthesis in syntheses]
        if len(rivals) == 1:
            return rivals[0]
        return min(rivals, key=lambda rival: two_qubit_gates(rival.compile(first_round)))

    def compile(self, readout: Readout) -> QuantumCircuit:
        circuit = readout.circuit(self.preparation, fenced=self.backend is not None)
        if self.backend is None:
            return circuit
        target = self.backend.target
        if not has_layout(target):
            return _transpile(circuit, target, 1)
        return max(
            self._placements(circuit, target, readout.copies),
            key=lambda rival: (expected_fidelity(rival, target), -two_qubit_gates(rival)),
        )

    def _placements(
        self, circuit: QuantumCircuit, target: Target, copies: int
    ) -> Iterator[QuantumCircuit]:
        size = circuit.num_qubits
        if size not in self._patches:
            self._patches[size] = good_patches(target, size)
        line, balls = self._patches[size]
        choices: list[tuple[list[int], list[int] | None]] = [(ball, None) for ball in balls]
        if line:
            choices.append((line, None))
        if line and copies == 2:  # interleaved along the line, the Bell layer needs no swap
            choices.append((line, [*range(0, size, 2), *range(1, size, 2)]))
        for patch, layout in choices:
            routed = _transpile(circuit, restrict(target, patch), 3, layout)
            yield _transpile(routed, target, 0, patch)


def has_layout(target: Target) -> bool:
    """Whether two-qubit gates are limited to some pairs, as on a device."""
    return target.build_coupling_map() is not None


def two_qubit_gates(circuit: QuantumCircuit) -> int:
    return circuit.num_nonlocal_gates()


def elementary(circuit: QuantumCircuit) -> QuantumCircuit:
    """In one-qubit gates and CNOTs, as gates are counted where no device is named."""
    return in_basis(circuit, ["u", "cx"])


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
