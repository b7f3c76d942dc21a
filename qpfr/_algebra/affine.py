"""Affine maps between spaces over F_2."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, combine, pack, transpose, unpack, unpack_matrix
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import (
    Subspace,
    checked_dimension,
    checked_vector,
    collection,
    dual_basis,
    extend_basis,
)

UNBEATABLE = 3 / 4  # two affine maps agree on at most half of a space, so no other one has more


@dataclass(frozen=True)
class AffineMap:
    """The map x ↦ Mx + offset into F_2^n.

    Attributes:
        n: The bits of a value.
        columns: ``columns[i]`` is M times bit i.
        offset: The image of zero.

    >>> AffineMap(2, columns=(0b01, 0b11), offset=0b10)(0b11)
    0
    """

    n: int
    columns: tuple[int, ...]
    offset: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", checked_dimension(self.n, "AffineMap(n, columns, offset)"))
        columns = tuple(checked_vector(c, self.n) for c in collection(self.columns, "columns"))
        object.__setattr__(self, "columns", columns)
        object.__setattr__(self, "offset", checked_vector(self.offset, self.n))

    @property
    def m(self) -> int:
        """The dimension of the domain."""
        return len(self.columns)

    def __call__(self, x: int) -> int:
        return combine(self.columns, checked_vector(x, self.m)) ^ self.offset

    def batch(self, rows: Rows) -> Rows:
        """The map on packed rows, in the form of a batched oracle."""
        return images(rows, self.columns, self.n) ^ pack([self.offset], self.n)

    def to_matrix(self) -> NDArray[np.uint8]:
        """M as an n × m array of 0/1, whose entry (j, i) is bit j of ``columns[i]``."""
        return unpack_matrix(pack(self.columns, self.n), self.n).T


def agreeing(psi: AffineMap, points: Rows, values: Rows) -> NDArray[np.bool_]:
    """Whether ``psi`` takes the given value at each point."""
    return np.asarray((psi.batch(points) == values).all(axis=1))


def interpolate(points: Rows, values: Rows, m: int, n: int) -> AffineMap:
    """An affine map that takes each point's value, unless the earlier points imply another."""
    value_at = dict(zip(unpack(points)[::-1], unpack(values)[::-1], strict=True))
    origin, *others = unpack(points)
    basis = extend_basis(Subspace(m), (x ^ origin for x in others))
    slopes = [value_at[v ^ origin] ^ value_at[origin] for v in basis]
    columns = tuple(combine(slopes, choice) for choice in transpose(dual_basis(basis, m), m))
    return AffineMap(n, columns, value_at[origin] ^ combine(columns, origin))
