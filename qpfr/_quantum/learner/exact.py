"""Setting aside the exact stabilizers, so that the search is on the few qubits that are left."""

from collections.abc import Iterable
from dataclasses import dataclass

from qpfr._algebra.bits import Rows, dot, pack, unpack
from qpfr._algebra.packed import inner_products
from qpfr._algebra.subspace import Subspace, span_of_rows
from qpfr._phase_space.logicals import lift, logicals
from qpfr._phase_space.stabilizer import StabilizerState, fixed_by
from qpfr._phase_space.weyl import Weyl, commuting_basis, swap_halves, symplectic_complement
from qpfr._quantum.learner.experiments import Experiment
from qpfr._quantum.learner.weights import in_coordinates

_SPARE_SHOTS = 16  # beyond those that span the differences; each halves the chance of a false one


@dataclass(frozen=True)
class Core:
    """The register that the ``exact`` stabilizers of a state of n qubits leave free."""

    n: int
    exact: tuple[int, ...]
    logicals: list[int]

    @classmethod
    def of(cls, shots: Rows, n: int, phases: bool) -> "Core":
        """An exact stabilizer commutes with every Bell difference. A phase state's are real."""
        differences = span_of_rows(shots ^ shots[:1], 2 * n)
        exact: list[int] = []
        if len(shots) > differences.dim + _SPARE_SHOTS:
            exact = commuting_basis(symplectic_complement(differences).basis, n)
        if phases and (imaginary := [u for u in exact if dot(u >> n, u)]):
            exact = [u ^ imaginary[0] if u in imaginary else u for u in exact]
        basis = Subspace(2 * n, exact).basis
        return cls(n, basis, logicals(basis, n))

    @property
    def free(self) -> int:
        return self.n - len(self.exact)

    def holds(self, shots: Rows) -> bool:
        """Whether the stabilizers are exact on these shots too."""
        clashes = inner_products(shots, [swap_halves(u, self.n) for u in self.exact])
        return bool((clashes == clashes[:1]).all())

    def restrict(self, shots: Rows) -> Rows:
        """Bell shots of the whole state, as Bell shots of the core."""
        return in_coordinates(shots, self.logicals, self.n, as_shots=True)

    def lagrangian_of(self, state: StabilizerState) -> tuple[int, ...] | None:
        """That of ``state`` on the core, if the exact stabilizers are among the state's."""
        points = in_coordinates(pack(state.lagrangian.basis, 2 * self.n), self.logicals, self.n)
        basis = Subspace(2 * self.free, unpack(points)).basis
        return basis if len(basis) == self.free else None

    def lift(self, operators: Iterable[Weyl]) -> tuple[Weyl, ...]:
        return tuple(lift(W, self.logicals, self.n) for W in operators)

    def signs_experiment(self, shots: int) -> Experiment:
        return Experiment(
            "single", (), tuple(Weyl.from_point(u, self.n) for u in self.exact), shots
        )

    def state(self, signs: int, operators: Iterable[Weyl]) -> StabilizerState:
        """The state with these ``signs`` on the exact stabilizers, and these on the core."""
        exact = (Weyl.from_point(u, self.n, (signs >> j) & 1) for j, u in enumerate(self.exact))
        return fixed_by([*exact, *self.lift(operators)])
