"""Lagrangians of F_p^2n for an odd prime p, whose points are the ints ``a * p**n + b``."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.subspace import Subspace
from qpfr._run.arguments import whole_number
from qpfr.toolkit._space import Space, l2_norm, require_room
from qpfr.toolkit._weyl import symplectic_form

_ROUNDING = 1e-6  # lets a table in single precision pass as a stabilizer state


@dataclass(frozen=True)
class OddLagrangian:
    """The span of ``basis``, in the phase space of the functions on ``space``."""

    space: Space
    basis: tuple[int, ...]

    @property
    def phase_space(self) -> Space:
        return Space(self.space.p, 2 * self.space.n)

    def form(self, u: int, v: int) -> int:
        size = self.space.size
        return symplectic_form(divmod(u, size), divmod(v, size), p=self.space.p)

    def fixed_state(self) -> NDArray[np.complex128]:
        """The state that every W(u) of the Lagrangian fixes: ω^(a·b/2) at a, for (a, b) in it."""
        space = self.space
        a, b = np.divmod(self.phase_space.span(self.basis), space.size)
        table = np.zeros(space.size, dtype=complex)
        table[a] = space.root(space.dot(a, b) * pow(2, -1, space.p))
        table *= math.sqrt(space.size / np.count_nonzero(table))
        return table

    def duals(self) -> list[int]:
        """Points w with [w[i], basis[j]] = 1 for i = j, and otherwise 0."""
        p, phase_space = self.space.p, self.phase_space
        spare, duals = [p**i for i in range(phase_space.n)], list[int]()
        for u in self.basis:
            w = next(v for v in spare if self.form(v, u))
            w = phase_space.scale(pow(self.form(w, u), -1, p), w)
            spare, duals = (
                [int(phase_space.add(v, phase_space.scale(-self.form(v, u), w))) for v in points]
                for points in (spare, duals)
            )
            duals.append(w)
        return duals


def spanned_by(points: Iterable[int], p: int) -> OddLagrangian:
    """The Lagrangian whose basis is those of ``points`` that the earlier ones do not span."""
    if isinstance(points, Subspace):
        raise TypeError(f"a Subspace lives over F_2: for p = {p}, pass the ints a * p**n + b")
    if not isinstance(points, Iterable):
        raise TypeError(f"a Lagrangian must be a list of points, not {type(points).__name__}")
    points = [whole_number(u, "a point a * p**n + b", least=0) for u in points]
    if not (basis := tuple(_independent(points, p))):
        raise ValueError("a subspace of dimension 0 is not a Lagrangian")
    L = OddLagrangian(Space(p, len(basis)), basis)
    require_room("a state's table", L.space)
    if max(basis) >= L.phase_space.size:
        raise ValueError(
            f"not a Lagrangian: the points span dimension {len(basis)}, "
            f"but {max(basis)} is not in F_{p}^{L.phase_space.n}"
        )
    for u, v in itertools.combinations(basis, 2):
        if form := L.form(u, v):
            raise ValueError(f"not a Lagrangian: the form of the points {u} and {v} is {form}")
    return L


def lagrangian_of(table: NDArray, space: Space) -> OddLagrangian:
    """The points (a, b) where the Fourier coefficient of Δ_a φ at b has modulus ‖φ‖²."""
    require_room("a distribution on phase space", Space(space.p, 2 * space.n))
    spectra = space.derivative_spectra(table / (l2_norm(table) or 1))
    points = np.flatnonzero(np.vstack([block > 1 - _ROUNDING for block in spectra]))
    if len(points) != space.size:
        raise ValueError(
            f"not a stabilizer state: it is an eigenvector of {len(points)} Weyl operators, "
            f"not of {space.size}"
        )
    return spanned_by(points, space.p)


def _independent(vectors: list[int], p: int) -> Iterator[int]:
    """Gaussian elimination, on the digits of ints of any length."""
    largest = max(vectors, default=0)
    places = list(itertools.takewhile(largest.__ge__, (p**i for i in itertools.count())))
    rows: dict[int, NDArray] = {}
    for vector in vectors:
        row = np.array([vector // place % p for place in places], dtype=np.int64)
        for pivot, other in rows.items():
            row = (row - row[pivot] * other) % p
        if row.any():
            pivot = int(np.flatnonzero(row)[0])
            rows[pivot] = row * pow(int(row[pivot]), -1, p) % p
            yield vector
