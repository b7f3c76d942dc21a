"""Query access to the projection Πf of a function on a joint eigenspace of Weyl operators.

Π is the average of the group that the operators generate. Summing over it would double the cost
of a value with each operator, so a value averages a few random elements instead. The noise of
that estimate is independent from one value to the next, so it averages out of a transform.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Queries, Rows, all_rows, combine, dot, pack, random_rows
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import Coset, Subspace, dual_basis, extend_basis
from qpfr._phase_space.eigenspace import Eigenspace
from qpfr._phase_space.quadratic import Quadratic
from qpfr._phase_space.stabilizer import POWERS_OF_I
from qpfr._phase_space.weyl import Weyl

_POOL = 1 << 12  # the random elements that stand for a large group; far more than a value draws
_BATCH = 1 << 16  # queries at a time, so that the arrays stay in the cache


@dataclass(frozen=True)
class Projection:
    """Πf, at about ``draws`` queries a value.

    It is fixed by its values on a slice of its support with ``space.free`` coordinates, which is
    called the register.
    """

    f: Queries
    space: Eigenspace
    rng: np.random.Generator
    draws: int = 1

    def project(self, operators: Iterable[Weyl], draws: int) -> "Projection":
        """The further projection on new operators that commute with these."""
        space = reduce(Eigenspace.project, operators, self.space)
        return Projection(self.f, space, self.rng, draws)

    @cached_property
    def support(self) -> Coset:
        """The coset outside which Πf vanishes."""
        checks = [s for s in self.space.stabilizers if not s.a]
        offset = sum(s.sign << (s.b.bit_length() - 1) for s in checks)
        return Coset(Subspace(self.space.n, (s.b for s in checks)).complement(), offset)

    def __call__(self, rows: Rows) -> NDArray[np.complex128]:
        """Estimates of Πf at points of its support."""
        if not self._shifts:
            return np.asarray(self.f(rows), dtype=complex)
        a, b, phases = self._elements
        whole = len(phases) <= 2 * self.draws
        draws = len(phases) if whole else self.draws
        means = []
        for part in np.array_split(rows, 1 + len(rows) * draws // _BATCH):
            if whole:
                picks = np.tile(np.arange(draws), len(part))
            else:
                picks = self.rng.integers(len(phases), size=len(part) * draws)
            points = np.repeat(part, draws, axis=0) ^ a.take(picks, axis=0)
            odd = np.bitwise_count(reduce(np.bitwise_xor, (points & b.take(picks, axis=0)).T)) & 1
            terms = self.f(points) * (1.0 - 2.0 * odd) * phases[picks]
            means.append(terms.reshape(-1, draws).mean(axis=1))
        return np.concatenate(means)

    def on_register(self, rows: Rows) -> NDArray[np.complex128]:
        """Estimates of Πf at points of the register."""
        n = self.space.n
        return self(images(rows, self._axes, n) ^ pack([self.support.offset], n))

    def lift(self, operator: Weyl) -> Weyl:
        """The operator on all qubits that acts on Πf as a given one does on the register."""
        a = combine(self._axes, operator.a)
        clashes = sum(dot(s.b, a) << i for i, s in enumerate(self._shifts))
        b = combine(self._duals, clashes << self.space.free | operator.b)
        turns = (a & b).bit_count() - (operator.a & operator.b).bit_count()
        return Weyl(a, b, operator.sign ^ turns >> 1 & 1 ^ dot(b, self.support.offset))

    @cached_property
    def _shifts(self) -> list[Weyl]:
        return [s for s in self.space.stabilizers if s.a]

    @cached_property
    def _axes(self) -> list[int]:
        moved = Subspace(self.space.n, (s.a for s in self._shifts))
        return extend_basis(moved, self.support.subspace.basis)

    @cached_property
    def _duals(self) -> list[int]:
        return dual_basis(self._axes + [s.a for s in self._shifts], self.space.n)

    def _phase(self) -> tuple[Quadratic, int]:
        """The q and d for which the product of the shifts in h is (-1)^q(h) i^|d∘h| X^a Z^b."""
        rows, d = [], 0
        for i, s in enumerate(self._shifts):
            turns = (s.a & s.b).bit_count() + 2 * s.sign
            later = enumerate(self._shifts[i + 1 :], i + 1)
            rows.append((turns >> 1 & 1) << i | sum(dot(s.b, u.a) << j for j, u in later))
            d |= (turns & 1) << i
        return Quadratic(tuple(rows)), d

    @cached_property
    def _elements(self) -> tuple[Rows, Rows, NDArray[np.complex128]]:
        """The a, b and phase of each element of the group, or of a pool of random ones."""
        n, t, (q, d) = self.space.n, len(self._shifts), self._phase()
        choices = all_rows(t) if 1 << t <= _POOL else random_rows(self.rng, _POOL, t)
        turns = np.bitwise_count(choices & pack([d], t)).sum(axis=1) + 2 * q.batch(choices)
        a = images(choices, [s.a for s in self._shifts], n)
        return a, images(choices, [s.b for s in self._shifts], n), POWERS_OF_I[turns % 4]
