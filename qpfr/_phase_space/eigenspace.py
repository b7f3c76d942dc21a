"""Joint eigenspaces of commuting Weyl operators: where a projected state lives."""

from dataclasses import dataclass, field

from qpfr._algebra.bits import combine, dot
from qpfr._phase_space.weyl import Weyl, swap_halves


@dataclass(frozen=True)
class Eigenspace:
    """The states of ``n`` qubits that are fixed by ``stabilizers``: a stabilizer code.

    The stabilizers are in reduced echelon form, so equal spaces compare equal. The space is a
    register of ``free`` qubits, whose Z operators and then X operators are the points in
    ``logicals``. :meth:`lift` takes a point of that register's phase space to the whole one.
    """

    n: int
    stabilizers: tuple[Weyl, ...]
    logicals: tuple[int, ...] = field(compare=False)

    @classmethod
    def whole(cls, n: int) -> "Eigenspace":
        return cls(n, (), tuple(1 << i for i in range(2 * n)))

    @property
    def free(self) -> int:
        return self.n - len(self.stabilizers)

    def lift(self, u: int) -> int:
        return combine(self.logicals, u)

    def project(self, operator: Weyl) -> "Eigenspace":
        """The part of this space that ``operator`` fixes."""
        n = self.n
        for stabilizer in self.stabilizers:
            if not operator.commutes(stabilizer):
                raise ValueError(f"{operator.to_label(n)} anticommutes with the earlier generators")
        reduced = self.reduce(operator)
        if not reduced.to_point(n):
            raise ValueError(f"{operator.to_label(n)} is a product of the earlier generators")
        pivot = reduced.to_point(n).bit_length() - 1
        cleared = [s.times(reduced) if s.to_point(n) >> pivot & 1 else s for s in self.stabilizers]
        return Eigenspace(n, tuple(sorted([*cleared, reduced])), self._commuting_logicals(reduced))

    def reduce(self, operator: Weyl) -> Weyl:
        """The least operator that acts on this space as a given commuting one does."""
        for s in self.stabilizers:
            if (operator.a ^ s.a, operator.b ^ s.b) < operator[:2]:
                operator = operator.times(s)
        return operator

    def _commuting_logicals(self, operator: Weyl) -> tuple[int, ...]:
        """One step of symplectic Gram-Schmidt: drop a pair, and make the rest commute."""
        swapped = swap_halves(operator.to_point(self.n), self.n)
        clashes = [dot(swapped, v) for v in self.logicals]
        dropped = clashes.index(1)
        return tuple(
            v ^ self.logicals[dropped] if clash else v
            for i, (v, clash) in enumerate(zip(self.logicals, clashes, strict=True))
            if i % self.free != dropped % self.free
        )
