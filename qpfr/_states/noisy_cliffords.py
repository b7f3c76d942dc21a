"""A circuit of Clifford gates, Pauli noise and resets, which stim follows at any width."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Reset
from qiskit.quantum_info import Clifford

from qpfr._algebra.bits import ones
from qpfr._inputs.channels import Channel
from qpfr._inputs.synthesis import definition_of
from qpfr._phase_space.density import PauliTable, from_means, means_on_zeros
from qpfr._phase_space.stabilizer import StabilizerGroup, operators_of
from qpfr._phase_space.weyl import Weyl
from qpfr._states.cliffords import FLOAT, Cliffords
from qpfr._statistics.intervals import Interval, binomial_interval

_SWAP = stim.Tableau.from_named_gate("SWAP")
_SHOTS = 1 << 17  # behind a sampled fidelity, whose interval is then within ±0.004
_MOST_OPENED = 8  # qubits of a gate that is written out to see if it is a Clifford


class Step(NamedTuple):
    """A Clifford gate by its ``inverse``, Pauli noise by its ``chances``, or else a reset."""

    qubits: list[int]
    inverse: stim.Tableau | None = None
    chances: Mapping[str, float] | None = None


@dataclass(frozen=True)
class NoisyClifford:
    steps: list[Step]
    width: int

    @classmethod
    def of(cls, circuit: QuantumCircuit) -> "NoisyClifford | None":
        """None if some gate is no Clifford, or some noise no mixture of Paulis."""
        steps = []
        for step in _steps(circuit, range(circuit.num_qubits)):
            if step is None:
                return None
            steps.append(step)
        return cls(steps, circuit.num_qubits)

    def sample(self, copies: int, products: Sequence[Weyl], shots: int, seed: int) -> NDArray:
        """A row of bits for each shot, set for each of the commuting ``products`` that gave -1.

        Those act on the copies side by side, each of ``width`` qubits.
        """
        program = self._programs[0] + self._programs[1] if copies == 2 else self._programs[0].copy()
        for a, b, sign in products:
            factors = (f"{'_XZY'[(a >> q & 1) + 2 * (b >> q & 1)]}{q}" for q in ones(a | b))
            program.append_from_stim_program_text(f"MPP {'!' * sign}{'*'.join(factors)}")
        return program.compile_sampler(seed=seed).sample(shots)

    def sampled_fidelity(self, state: StabilizerGroup) -> tuple[float, Interval]:
        passed = int((~self.sample(1, operators_of(state), _SHOTS, 0).any(axis=1)).sum())
        return passed / _SHOTS, binomial_interval(passed, _SHOTS)

    def table(self, n: int) -> PauliTable:
        """That of the first n qubits, exactly. Their Paulis are taken back to the start.

        On the way, noise multiplies a mean by that of the sign with which its errors commute.
        """
        width = self.width + sum(s.inverse is None and s.chances is None for s in self.steps)
        paulis = [Weyl.from_point(1 << i, n).to_stim(width) for i in range(2 * n)]
        noise, fresh = [], iter(range(self.width, width))
        for qubits, inverse, chances in reversed(self.steps):
            if chances:
                noise.append([(p, _clashes(paulis, qubits, e)) for e, p in chances.items()])
            else:  # a reset is a swap with a qubit that is still |0⟩
                gate, qubits = (inverse, qubits) if inverse else (_SWAP, [*qubits, next(fresh)])
                paulis = [pauli.after(gate, qubits) for pauli in paulis]
        means = means_on_zeros(list(map(Weyl.from_stim, paulis)), width)
        places = np.flatnonzero(means)
        for errors in noise:
            if any(mask for _, mask in errors):
                means[places] *= sum(
                    p * (1.0 - 2 * (np.bitwise_count(places & mask) & 1)) for p, mask in errors
                )
        return from_means(means)

    @cached_property
    def _programs(self) -> list[stim.Circuit]:
        gates = {id(s.inverse): s.inverse for s in self.steps if s.inverse}
        written = {key: _gates_of(inverse.inverse()) for key, inverse in gates.items()}
        return [stim.Circuit("\n".join(self._lines(written, first))) for first in (0, self.width)]

    def _lines(self, written: dict[int, list[tuple[str, list[int]]]], first: int) -> Iterator[str]:
        for own, inverse, chances in self.steps:
            qubits, left, name = [first + qubit for qubit in own], 1.0, "E"
            for gate, places in written[id(inverse)] if inverse else []:
                yield f"{gate} {' '.join(str(qubits[i]) for i in places)}"
            for label, p in list((chances or {}).items())[1:]:
                targets = (f"{c}{q}" for c, q in zip(label, qubits, strict=True) if c != "I")
                yield f"{name}({min(1, p / left):.17g}) {' '.join(targets)}"
                left, name = max(left - p, 1e-300), "ELSE_CORRELATED_ERROR"
            if not inverse and not chances:
                yield f"R {qubits[0]}"


def _gates_of(tableau: stim.Tableau) -> list[tuple[str, list[int]]]:
    return [(gate.name, [t.value for t in gate.targets_copy()]) for gate in tableau.to_circuit()]


def _clashes(paulis: list[stim.PauliString], qubits: list[int], label: str) -> int:
    """A mask of the Paulis that anticommute with an error."""
    error = [(q, "IXYZ".index(c)) for q, c in zip(qubits, label, strict=True) if c != "I"]
    return sum((sum(P[q] not in (0, c) for q, c in error) & 1) << i for i, P in enumerate(paulis))


def _steps(circuit: QuantumCircuit, places: Sequence[int]) -> Iterator[Step | None]:
    cliffords, place = Cliffords(FLOAT), dict(zip(circuit.qubits, places, strict=True))
    for step in circuit.data:
        qubits = [place[qubit] for qubit in step.qubits]
        if step.is_standard_gate():
            inverse = cliffords.of_step(step)
            if qubits:  # or else it is a global phase
                yield Step(qubits, inverse) if inverse else None
        elif isinstance(operation := step.operation, Channel):
            yield Step(qubits, chances=operation.chances) if operation.chances else None
        elif isinstance(operation, Reset):
            yield Step(qubits)
        elif isinstance(operation, Clifford) or len(qubits) <= _MOST_OPENED or not operation.params:
            yield from _steps(definition_of(operation), qubits)
        else:
            yield None
