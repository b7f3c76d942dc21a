"""Stabilizer states, as signed Lagrangians and as quadratic phases on a coset."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import stim
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, combine, dot, ones, pack, unpack
from qpfr._algebra.packed import inner_products
from qpfr._algebra.subspace import Coset, Subspace, collection, extend_basis, in_coset
from qpfr._phase_space.quadratic import Quadratic, polar_form
from qpfr._phase_space.weyl import Weyl, placed, swap_halves

POWERS_OF_I = np.array([1, 1j, -1, -1j])
# Distinct stabilizer states are π/4 apart or more, so only one can exceed this fidelity.
UNBEATABLE = math.cos(math.pi / 8) ** 2


class NormalForm(NamedTuple):
    """The function 1_support(x) (-1)^quadratic(x) i^|d∘x|, where |·| counts bits in Z.

    Every stabilizer state is a multiple of one: the lemma "Description of stabilizer states".
    """

    support: Coset
    quadratic: Quadratic
    d: int = 0

    def batch(self, rows: Rows) -> NDArray[np.complex128]:
        """The values on packed rows, in the form of a batched oracle."""
        weights = np.bitwise_count(rows & pack([self.d], self.quadratic.n)).sum(axis=1)
        phases = POWERS_OF_I[(weights + 2 * self.quadratic.batch(rows)) % 4]
        return phases * in_coset(self.support, rows)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class StabilizerGroup:
    """n independent, commuting, signed Paulis, and so the one state that they fix.

    The learners work with this. Users get it as a ``StabilizerState``, which can also simulate.
    """

    _operators: tuple[Weyl, ...]

    def __init__(self, generators: Iterable[str]) -> None:
        single = isinstance(generators, str) and len(generators) == 1  # it is its own list
        labels = list(generators if single else collection(generators, "generators"))
        operators = [Weyl.from_label(label) for label in labels]
        for label in labels:
            if len(label.lstrip("+-")) != len(labels):
                raise ValueError(f"{len(labels)} generators need as many letters, unlike {label}")
        _require_state(operators)
        object.__setattr__(self, "_operators", echelon(operators))

    @classmethod
    def _fixed_by(cls, operators: Iterable[Weyl]) -> Self:
        state = object.__new__(cls)
        object.__setattr__(state, "_operators", echelon(operators))
        return state

    @classmethod
    def from_normal_form(cls, form: NormalForm) -> Self:
        """The state proportional to ``form``."""
        (support, q, d), V = form, form.support.subspace
        operators = [Weyl(0, w, dot(w, support.offset)) for w in V.complement().basis]
        B = polar_form(q)
        for h in V.basis:
            b = combine(B, h) ^ d & h
            quarter_turns = (d & h).bit_count() - (h & b).bit_count()
            operators.append(Weyl(h, b, q(h) ^ q.constant ^ quarter_turns >> 1 & 1))
        return cls._fixed_by(operators)

    @classmethod
    def from_stim(cls, tableau: stim.Tableau) -> Self:
        """The state that ``tableau`` prepares from |0...0⟩."""
        if not isinstance(tableau, stim.Tableau):
            raise TypeError(f"expected a stim.Tableau, not {type(tableau).__name__}")
        return cls._fixed_by(map(Weyl.from_stim, tableau.to_stabilizers()))

    @property
    def n(self) -> int:
        """The number of qubits."""
        return len(self._operators)

    @property
    def generators(self) -> tuple[str, ...]:
        """Canonical generators, as Qiskit labels with a sign."""
        return tuple(operator.to_label(self.n) for operator in self._operators)

    @property
    def lagrangian(self) -> Subspace:
        """The points ``a << n | b`` whose Weyl operators fix the state up to a sign."""
        return Subspace(2 * self.n, (operator.to_point(self.n) for operator in self._operators))

    def fidelity(self, other: "StabilizerGroup") -> float:
        """The squared inner product of the two states."""
        if other.n != self.n:
            raise ValueError(f"the states have {self.n} and {other.n} qubits")
        simulator = stim.TableauSimulator()
        simulator.set_inverse_tableau(self.to_stim().inverse())
        probability = 1.0
        for operator in other._operators:
            pauli = operator.to_stim(self.n)
            probability *= (1 + simulator.peek_observable_expectation(pauli)) / 2
            if not probability:
                break
            simulator.postselect_observable(pauli)
        return probability

    def to_normal_form(self) -> NormalForm:
        """The state's support and phases."""
        n, shifts = self.n, [g for g in self._operators if g.a]
        offset = sum(g.sign << (g.b.bit_length() - 1) for g in self._operators if not g.a)
        support = Coset(Subspace(n, (g.a for g in shifts)), offset)
        rows, d = [0] * n, 0
        for i, g in enumerate(shifts):
            pivot, weight = g.a.bit_length() - 1, (g.a & g.b).bit_count()
            d |= (weight & 1) << pivot
            rows[pivot] = (g.sign ^ weight >> 1 & 1 ^ dot(g.b, support.offset)) << pivot
            for later in shifts[i + 1 :]:
                rows[pivot] |= dot(later.b, g.a) << (later.a.bit_length() - 1)
        return NormalForm(support, Quadratic(tuple(rows)), d)

    def to_vector(self) -> NDArray[np.complex128]:
        """The 2^n amplitudes, of unit norm, in Qiskit's order. The first nonzero is positive."""
        form = self.to_normal_form()
        return form.batch(all_rows(self.n)) / np.sqrt(form.support.subspace.size)

    def to_stim(self) -> stim.Tableau:
        """A tableau that prepares the state from |0...0⟩."""
        return stim.Tableau.from_stabilizers([g.to_stim(self.n) for g in self._operators])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StabilizerGroup) and self._operators == other._operators

    def __hash__(self) -> int:
        return hash(self._operators)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({list(self.generators)})"


fixed_by = StabilizerGroup._fixed_by
"""The state of n qubits that n independent, commuting operators fix."""


def echelon(operators: Iterable[Weyl]) -> tuple[Weyl, ...]:
    """The same group's generators in reduced echelon form, so that equal groups compare equal.

    If the operators contradict each other, it is -I alone.
    """
    operators = list(operators)
    n = max((max(W.a, W.b).bit_length() for W in operators), default=0)
    by_pivot: dict[int, Weyl] = {}
    for W in operators:
        while (pivot := W.to_point(n).bit_length() - 1) in by_pivot:
            W = W.times(by_pivot[pivot])
        if pivot >= 0:
            by_pivot[pivot] = W
        elif W.sign:
            return (W,)
    lower = 0
    for pivot in sorted(by_pivot):
        for other in ones(by_pivot[pivot].to_point(n) & lower):
            by_pivot[pivot] = by_pivot[pivot].times(by_pivot[other])
        lower |= 1 << pivot
    return tuple(sorted(by_pivot.values()))


def _require_state(operators: list[Weyl]) -> None:
    n = len(operators)
    points = [W.to_point(n) for W in operators]
    clashes = unpack(inner_products(pack(points, 2 * n), [swap_halves(u, n) for u in points]))
    independent = iter(extend_basis(Subspace(2 * n), points))
    for i, (W, clash) in enumerate(zip(operators, clashes, strict=True)):
        if clash & ((1 << i) - 1):
            raise ValueError(f"{W.to_label(n)} anticommutes with the earlier generators")
        if next(independent, None) != points[i]:
            raise ValueError(f"{W.to_label(n)} is a product of the earlier generators")


def operators_of(state: StabilizerGroup) -> tuple[Weyl, ...]:
    """The canonical generators of ``state``, as operators."""
    return state._operators


def phase_state(q: Quadratic) -> StabilizerGroup:
    """The state with amplitudes (-1)^q(x)."""
    whole = Coset(Subspace(q.n, (1 << i for i in range(q.n))))
    return StabilizerGroup.from_normal_form(NormalForm(whole, q))


def hadamard(state: StabilizerGroup, qubits: int) -> StabilizerGroup:
    """``state`` after a Hadamard on each qubit in the mask ``qubits``."""
    return fixed_by(
        Weyl(a ^ (a ^ b) & qubits, b ^ (a ^ b) & qubits, sign ^ dot(a & b, qubits))
        for a, b, sign in operators_of(state)
    )


def beside_zeros(state: StabilizerGroup, qubits: Sequence[int], n: int) -> StabilizerGroup:
    """The state of n qubits that has ``state`` on ``qubits``, and |0⟩ on the others."""
    zeros = (Weyl(0, 1 << qubit) for qubit in set(range(n)).difference(qubits))
    return fixed_by([*zeros, *(placed(W, qubits) for W in operators_of(state))])


def placing(qubits: Sequence[int], n: int) -> stim.Tableau:
    """The permutation of n qubits that takes the first to ``qubits``, and the rest in order."""
    moved = np.eye(n, dtype=bool)[[*qubits, *sorted(set(range(n)).difference(qubits))]]
    none = np.zeros_like(moved)
    return stim.Tableau.from_numpy(x2x=moved, x2z=none, z2x=none, z2z=moved)
