"""Taking commuting operators as stabilizers, so that a search is on the few qubits that they leave
free."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from qpfr._algebra.bits import Rows, combine, dot, pack, unpack
from qpfr._algebra.packed import inner_products
from qpfr._algebra.subspace import Subspace, span_of_rows
from qpfr._phase_space.logicals import lift, logicals
from qpfr._phase_space.weyl import Weyl, commuting_basis, swap_halves, symplectic_complement
from qpfr._quantum.bell.weights import pair_signs

SMALL = 5  # free qubits, whose outcomes are few enough to be all told apart
_SPARE_SHOTS = 16  # beyond those that span the differences; each halves the chance of a false one


@dataclass(frozen=True)
class Register:
    """The qubits that the points ``stabilizers`` leave free among n. Their Z operators and then
    their X operators are the points in ``logicals``."""

    n: int
    stabilizers: tuple[int, ...]
    logicals: list[int]

    @classmethod
    def beside(cls, points: Sequence[int], n: int) -> "Register":
        return cls(n, tuple(points), logicals(points, n))

    @property
    def free(self) -> int:
        return self.n - len(self.stabilizers)

    @property
    def _partners(self) -> list[int]:
        return self.logicals[self.free :] + self.logicals[: self.free]

    def shots(self, shots: Rows) -> Rows:
        """Bell shots of all n qubits, as Bell shots of the free ones."""
        return pair_signs(shots, self._partners, self.n)

    def points(self, points: Rows) -> Rows:
        """Those of ``points`` that commute with its stabilizers, as points of the free qubits."""
        swapped = [swap_halves(u, self.n) for u in (*self.stabilizers, *self._partners)]
        points = points[~inner_products(points, swapped[: len(self.stabilizers)]).any(axis=1)]
        return inner_products(points, swapped[len(self.stabilizers) :])

    def projected(self, lagrangian: Subspace) -> tuple[int, ...]:
        """That of its states after a projection on its stabilizers, on the free qubits."""
        commuting = lagrangian & symplectic_complement(Subspace(2 * self.n, self.stabilizers))
        return Subspace(2 * self.free, unpack(self.points(pack(commuting.basis, 2 * self.n)))).basis

    def lift(self, u: int) -> int:
        return combine(self.logicals, u)

    def operators(self, operators: Iterable[Weyl]) -> tuple[Weyl, ...]:
        """On all n qubits, with their signs."""
        return tuple(lift(W, self.logicals, self.n) for W in operators)


def beside_exact(shots: Rows, n: int, phases: bool) -> Register:
    """An exact stabilizer commutes with every Bell difference. A phase state's are real."""
    differences = span_of_rows(shots ^ shots[:1], 2 * n)
    exact: list[int] = []
    if len(shots) > differences.dim + _SPARE_SHOTS:
        exact = commuting_basis(symplectic_complement(differences).basis, n)
    if phases and (imaginary := [u for u in exact if dot(u >> n, u)]):
        exact = [u ^ imaginary[0] if u in imaginary else u for u in exact]
    return Register.beside(Subspace(2 * n, exact).basis, n)
