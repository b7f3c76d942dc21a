"""A state as the amplitudes or the density matrix of a few qubits, under a Clifford frame.

Its nearest stabilizer states are those of the core with |0⟩ on the other qubits, since projecting
on an exact stabilizer only brings a state nearer.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from qpfr._algebra.bits import ones
from qpfr._inputs.limits import MOST_MIXED, require_mixed, require_qubits
from qpfr._phase_space.density import (
    LOW_RANK,
    Density,
    Mixture,
    PauliTable,
    from_means,
    means_on_zeros,
    of_matrix,
)
from qpfr._phase_space.spectrum import heavy_operators
from qpfr._phase_space.stabilizer import StabilizerGroup, echelon, fixed_by, operators_of
from qpfr._phase_space.weyl import Weyl, eliminate, placed, taken
from qpfr._states.splitting import Part, Table, components, factors, without_stabilizers


class MixedPart(NamedTuple):
    """A mixed state, whose qubit i is ``qubits[i]``."""

    qubits: tuple[int, ...]
    density: Density

    @property
    def vector(self) -> Table:
        """A pure state near it, for a search to start from."""
        return self.density.leading


@dataclass(frozen=True)
class Core:
    """The state that ``inverse`` turns into the product of the ``parts``, with |0⟩ elsewhere.

    The given state is within the angle ``rounding`` of that one.
    """

    parts: tuple[Part | MixedPart, ...]
    inverse: stim.Tableau
    rounding: float = 0.0

    @classmethod
    def of(
        cls, parts: Iterable[Part | MixedPart], inverse: stim.Tableau, rounding: float = 0.0
    ) -> "Core":
        """With each pure part as small as its own exact stabilizers and factors allow."""
        small, gates = list[Part | MixedPart](), stim.Circuit()
        for part in parts:
            if not part.density.is_pure:
                small.append(part)
                continue
            for factor in factors(Part(part.qubits, part.vector)):
                rest = without_stabilizers(factor, gates)
                small += factors(rest) if rest is not factor else [rest]
        if gates:
            gates.append("I", [len(inverse) - 1])
            inverse = inverse.then(gates.to_tableau())
        return cls(tuple(small) or (Part((0,), np.array([1, 0j])),), inverse, rounding)

    @classmethod
    def side_by_side(cls, cores: Mapping[tuple[int, ...], "Core"], n: int) -> "Core":
        """The product of some states, each on its own qubits among n."""
        parts, inverse = list[Part | MixedPart](), stim.Tableau(n)
        for qubits, core in cores.items():
            inverse.prepend(core.inverse, qubits)
            parts += (p._replace(qubits=tuple(qubits[q] for q in p.qubits)) for p in core.parts)
        return cls(tuple(parts), inverse, sum(core.rounding for core in cores.values()))

    @property
    def keys(self) -> list[bytes | int]:
        """One for each part. Equal vectors have the same, so that their work is done once."""
        return [p.vector.tobytes() if p.density.is_pure else id(p.density) for p in self.parts]

    @property
    def is_pure(self) -> bool:
        return all(part.density.is_pure for part in self.parts)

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
        return fixed_by([*self.exact, *map(self.push, own)])

    def fidelity(self, state: StabilizerGroup) -> float:
        """It raises ``TooLarge`` if ``state`` entangles more of the parts than can be held."""
        fidelity, operators = self._projected(state)
        owner = {qubit: i for i, part in enumerate(self.parts) for qubit in part.qubits}
        touched = [[owner[qubit] for qubit in ones(W.a | W.b)] for W in operators]
        for joined in components(len(self.parts), touched) if fidelity else ():
            part = _product([self.parts[i] for i in joined])
            own = (W for W, parts in zip(operators, touched, strict=True) if parts[0] in joined)
            fidelity *= part.density.fidelity(fixed_by(taken(W, part.qubits) for W in own))
        return min(1.0, fidelity)

    def expectation(self, W: Weyl) -> float:
        W = self.pull_back(W)
        mean, outside = (-1.0) ** W.sign, W.a
        for part in self.parts:
            outside &= ~sum(1 << qubit for qubit in part.qubits)
            mean *= part.density.expectation(taken(W._replace(sign=0), part.qubits))
        return 0.0 if outside else mean

    def means(self, operators: Iterable[Weyl]) -> Table:
        """Entry z is the mean of the product of the operators that its bits select, in order."""
        pulled, outside = list(map(self.pull_back, operators)), ~self.inside
        own = [Weyl(a & outside, b & outside, sign) for a, b, sign in pulled]
        found = means_on_zeros(own, len(self.inverse))
        for part in self.parts:
            own = [taken(W._replace(sign=0), part.qubits) for W in pulled]
            if any(W.a | W.b for W in own):
                found *= part.density.means(own)
        return found

    def density(self) -> Density:
        """The state of all qubits, written out."""
        n = len(self.inverse)
        means = self.means(Weyl.from_point(1 << i, n) for i in range(2 * n))
        return of_matrix(from_means(means).matrix())

    def pull_back(self, W: Weyl) -> Weyl:
        """What it does to the parts, and to the qubits in |0⟩."""
        return Weyl.from_stim(self.inverse(W.to_stim(len(self.inverse))))

    def push(self, W: Weyl) -> Weyl:
        """The inverse of :meth:`pull_back`."""
        return Weyl.from_stim(self._frame(W.to_stim(len(self.inverse))))

    @cached_property
    def inside(self) -> int:
        """A mask of the parts' qubits."""
        return sum(1 << qubit for part in self.parts for qubit in part.qubits)

    def heavy(self) -> list[Weyl]:
        """Some operators of great weight on each part, beside the exact stabilizers."""
        own = (placed(W, part.qubits) for part in self.parts for W in heavy_operators(part.vector))
        return list(map(self.push, own))

    def _projected(self, state: StabilizerGroup) -> tuple[float, Sequence[Weyl]]:
        """The chance that ``state`` has |0⟩ outside the core, and its generators on the core then.

        A generator with X outside the core halves that chance. In echelon form, none of the others
        joins two parts that the state leaves unentangled.
        """
        inside, kept = self.inside, list[Weyl]()
        operators = list(map(self.pull_back, operators_of(state)))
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


def _product(parts: Sequence[Part | MixedPart]) -> Part | MixedPart:
    if len(parts) == 1:
        return parts[0]
    qubits, each = tuple(q for part in parts for q in part.qubits), [p.density for p in parts]
    rank = math.prod(len(d.rows) if isinstance(d, Mixture) else math.inf for d in each)
    what = "the non-Clifford part of the state"
    if rank > LOW_RANK and (len(qubits) <= MOST_MIXED or math.isinf(rank)):
        require_mixed(len(qubits), what)
        values = _tensor([d.table.values.reshape(1 << d.n, -1) for d in each]).ravel()
        return MixedPart(qubits, PauliTable(values, sum(d.table.slack for d in each)))
    require_qubits(len(qubits) + math.ceil(math.log2(rank)), what)
    rows = _tensor([d.rows for d in each if isinstance(d, Mixture)])
    return Part(qubits, rows[0]) if rank == 1 else MixedPart(qubits, Mixture(rows))


def _tensor(matrices: list[NDArray]) -> NDArray:
    """The first has the lowest bits of the row and of the column."""
    return reduce(lambda low, high: np.kron(high, low), matrices)
