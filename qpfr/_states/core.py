"""A state as the amplitudes of a few qubits, under a Clifford frame.

Its nearest stabilizer states are those of the core with |0⟩ on the other qubits, since projecting
on an exact stabilizer only brings a state nearer.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
import stim

from qpfr._algebra.bits import ones
from qpfr._inputs.limits import require_qubits
from qpfr._phase_space.overlaps import overlap
from qpfr._phase_space.spectrum import expectation, heavy_operators
from qpfr._phase_space.stabilizer import StabilizerGroup, echelon, fixed_by, operators_of
from qpfr._phase_space.weyl import Weyl, eliminate, placed, taken
from qpfr._states.splitting import Part, components, factors, without_stabilizers


@dataclass(frozen=True)
class Core:
    """The state that ``inverse`` turns into the product of the ``parts``, with |0⟩ elsewhere.

    The given state is within the angle ``rounding`` of that one.
    """

    parts: tuple[Part, ...]
    inverse: stim.Tableau
    rounding: float = 0.0

    @classmethod
    def of(cls, parts: Iterable[Part], inverse: stim.Tableau, rounding: float = 0.0) -> "Core":
        """With each part as small as its own exact stabilizers and factors allow."""
        small, gates = list[Part](), stim.Circuit()
        for part in parts:
            for factor in factors(part):
                rest = without_stabilizers(factor, gates)
                small += factors(rest) if rest is not factor else [rest]
        if gates:
            gates.append("I", [len(inverse) - 1])
            inverse = inverse.then(gates.to_tableau())
        return cls(tuple(small) or (Part((0,), np.array([1, 0j])),), inverse, rounding)

    @property
    def qubits(self) -> int:
        return sum(len(part.qubits) for part in self.parts)

    @cached_property
    def whole(self) -> "Core":
        """The same in one part. It raises ``TooLarge`` if that cannot be held."""
        return replace(self, parts=(_product(self.parts),)) if len(self.parts) > 1 else self

    def lift(self, states: Sequence[StabilizerGroup]) -> StabilizerGroup:
        """The state of all qubits that is as near as the product of one state for each part."""
        pairs = zip(states, self.parts, strict=True)
        own = (placed(W, part.qubits) for state, part in pairs for W in operators_of(state))
        pushed = (self._frame(W.to_stim(len(self.inverse))) for W in own)
        return fixed_by([*self.exact, *map(Weyl.from_stim, pushed)])

    def fidelity(self, state: StabilizerGroup) -> float:
        """It raises ``TooLarge`` if ``state`` entangles more of the parts than can be held."""
        fidelity, operators = self._projected(state)
        owner = {qubit: i for i, part in enumerate(self.parts) for qubit in part.qubits}
        touched = [[owner[qubit] for qubit in ones(W.a | W.b)] for W in operators]
        for joined in components(len(self.parts), touched) if fidelity else ():
            qubits, vector = _product([self.parts[i] for i in joined])
            own = (W for W, parts in zip(operators, touched, strict=True) if parts[0] in joined)
            fidelity *= abs(overlap(fixed_by(taken(W, qubits) for W in own), vector)) ** 2
        return min(1.0, fidelity)

    def expectation(self, W: Weyl) -> float:
        W = Weyl.from_stim(self.inverse(W.to_stim(len(self.inverse))))
        mean, outside = (-1.0) ** W.sign, W.a
        for qubits, vector in self.parts:
            outside &= ~sum(1 << qubit for qubit in qubits)
            mean *= expectation(taken(W._replace(sign=0), qubits), vector)
        return 0.0 if outside else mean

    def heavy(self) -> list[Weyl]:
        """Some operators of great weight on each part, beside the exact stabilizers."""
        own = (placed(W, part.qubits) for part in self.parts for W in heavy_operators(part.vector))
        return [Weyl.from_stim(self._frame(W.to_stim(len(self.inverse)))) for W in own]

    def _projected(self, state: StabilizerGroup) -> tuple[float, Sequence[Weyl]]:
        """The chance that ``state`` has |0⟩ outside the core, and its generators on the core then.

        A generator with X outside the core halves that chance. In echelon form, none of the others
        joins two parts that the state leaves unentangled.
        """
        inside = sum(1 << qubit for part in self.parts for qubit in part.qubits)
        pulled = (self.inverse(W.to_stim(len(self.inverse))) for W in operators_of(state))
        operators, kept = list(map(Weyl.from_stim, pulled)), list[Weyl]()
        for i in range(len(operators)):
            eliminate(operators, i, ~inside)
            if not (W := operators[i]).a & ~inside:
                kept.append(W._replace(b=W.b & inside))
        generators = echelon(kept)
        if Weyl(0, 0, 1) in generators:
            return 0.0, ()
        return math.ldexp(1, len(kept) - len(operators)), generators

    @cached_property
    def _frame(self) -> stim.Tableau:
        return self.inverse.inverse()

    @cached_property
    def exact(self) -> tuple[Weyl, ...]:
        """Generators of the exact stabilizers."""
        idle = set(range(len(self.inverse))).difference(*(part.qubits for part in self.parts))
        return echelon(Weyl.from_stim(self._frame.z_output(qubit)) for qubit in idle)


def _product(parts: Sequence[Part]) -> Part:
    qubits = tuple(qubit for part in parts for qubit in part.qubits)
    require_qubits(len(qubits), "the non-Clifford part of the state")
    return Part(
        qubits, reduce(lambda low, high: np.outer(high, low).ravel(), [p.vector for p in parts])
    )
