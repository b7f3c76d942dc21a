"""An experiment as one circuit with final measurements only, and the reading of its bits."""

from dataclasses import dataclass, replace

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

import circuits
from qpfr._algebra.bits import Rows, dot, ones, pack, random_vector
from qpfr._algebra.packed import inner_products
from qpfr._phase_space.weyl import Weyl, local_basis
from qpfr._quantum.measuring.experiments import Experiment, Outcomes

REGISTER = "shot"

Parity = tuple[int, int]
"""A mask of qubits and a constant. Its value is the constant plus the bits of those qubits."""


@dataclass(frozen=True)
class Reading:
    """What the bits of a circuit mean. Bit q of a shot is qubit q.

    A shot prepared the state if all ``flags`` are 0, and is kept if all ``checks`` are 0 too.
    The qubits in ``twirl`` were flipped before they were measured, which evens out readout bias
    and keeps a sampler with a fixed seed from repeating its shots.
    """

    flags: list[Parity]
    checks: list[Parity]
    observables: list[Parity]
    twirl: int

    @property
    def measured(self) -> list[int]:
        used = 0
        for mask, _ in self.flags + self.checks + self.observables:
            used |= mask
        return list(ones(used))

    def outcomes(self, shots: Rows) -> Outcomes:
        """What the learner sees of the circuit's shots."""
        shots = shots ^ pack([self.twirl], 64 * shots.shape[1])
        prepared = shots[~_values(shots, self.flags).any(axis=1)]
        kept = prepared[~_values(prepared, self.checks).any(axis=1)]
        return Outcomes(len(prepared), _values(kept, self.observables))


@dataclass(frozen=True)
class Readout:
    """The gates that follow the preparation of some ``copies``, and the reading of their bits."""

    gates: QuantumCircuit
    copies: int
    reading: Reading
    measurement: Experiment

    def untwirled(self) -> "Readout":
        return replace(self, reading=replace(self.reading, twirl=0))

    def circuit(self, preparation: QuantumCircuit, fenced: bool = False) -> QuantumCircuit:
        """The whole circuit.

        ``fenced`` puts a barrier after the preparations. Without it, an optimizer can cancel them
        against the rotation, and a device would measure a state that it never made.
        """
        width, total = preparation.num_qubits, self.gates.num_qubits
        whole = QuantumCircuit(QuantumRegister(total, "q"), ClassicalRegister(total, REGISTER))
        for copy in range(self.copies):
            whole.compose(preparation, range(copy * width, (copy + 1) * width), inplace=True)
        if fenced:
            whole.barrier()
        whole.compose(self.gates, inplace=True)
        measured = self.reading.measured
        for qubit in measured:
            if (self.reading.twirl >> qubit) & 1:
                whole.x(qubit)
        whole.measure(measured, measured)
        return whole


def twin(seed: int) -> int:
    """The seed whose twirl flips the opposite qubits, so that the pair's readout has no bias."""
    return seed ^ ((1 << 62) - 1)


def readout(experiment: Experiment, n: int, flags: int, width: int) -> Readout:
    """For a preparation of ``width`` qubits, with the state on the first n and then ``flags``."""
    builder = {"single": _single, "blank": _single, "bell": _bell}[experiment.kind]
    gates, checks, observables = builder(experiment, n, width)
    copies = experiment.copies
    raised = [
        (1 << (copy * width + n + flag), 1) for copy in range(copies) for flag in range(flags)
    ]
    first = min(experiment.seed, twin(experiment.seed))
    twirl = random_vector(np.random.default_rng(first), gates.num_qubits)
    twirl ^= (experiment.seed != first) * ((1 << gates.num_qubits) - 1)
    return Readout(
        gates, copies, Reading(raised, checks, observables, twirl), experiment.measurement
    )


_Parts = tuple[QuantumCircuit, list[Parity], list[Parity]]


def _single(experiment: Experiment, n: int, width: int) -> _Parts:
    k, operators = len(experiment.stabilizers), experiment.stabilizers + experiment.observables
    if (basis := local_basis(operators)) is None:
        rotation, rotated, _ = _rotate(operators, (), n)
        parities = [(W.b, W.sign) for W in rotated]
    else:
        rotation, parities = QuantumCircuit(n), [(W.a | W.b, W.sign) for W in operators]
        for qubit in ones(basis.a):
            (rotation.sx if (basis.b >> qubit) & 1 else rotation.h)(qubit)
    return QuantumCircuit(width).compose(rotation, range(n)), parities[:k], parities[k:]


def _bell(experiment: Experiment, n: int, width: int) -> _Parts:
    k = len(experiment.stabilizers)
    rotation, rotated, projected = _rotate(experiment.stabilizers, experiment.observables, n)
    free = [qubit for qubit in range(n) if qubit not in projected]
    gates = QuantumCircuit(2 * width)
    gates.compose(rotation, range(n), inplace=True)
    gates.compose(rotation, range(width, width + n), inplace=True)
    bell = _unmeasured(circuits.bell_measurement(len(free)))
    gates.compose(bell, free + [width + qubit for qubit in free], inplace=True)
    checks = [(W.b << shift, W.sign) for shift in (0, width) for W in rotated[:k]]
    # The first copy reads X ⊗ X and the second Z ⊗ Z. On projected qubits Z ⊗ Z is 1.
    mask = sum(1 << qubit for qubit in free)
    return gates, checks, [(W.a | ((W.b & mask) << width), dot(W.a, W.b)) for W in rotated[k:]]


def _rotate(
    measured: tuple[Weyl, ...], carried: tuple[Weyl, ...], n: int
) -> tuple[QuantumCircuit, list[Weyl], list[int]]:
    """The rotation that turns ``measured`` into Z's, and what becomes of both lists under it."""
    rotation, tableau, qubits = circuits.measurement_rotation((W.to_stim(n) for W in measured), n)
    return rotation, [Weyl.from_stim(tableau(W.to_stim(n))) for W in measured + carried], qubits


def _unmeasured(circuit: QuantumCircuit) -> QuantumCircuit:
    return circuit.remove_final_measurements(inplace=False)


def _values(shots: Rows, parities: list[Parity]) -> Rows:
    constants = sum(constant << j for j, (_, constant) in enumerate(parities))
    return inner_products(shots, [mask for mask, _ in parities]) ^ pack([constants], len(parities))
