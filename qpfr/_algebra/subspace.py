"""Subspaces of F_2^n and their cosets."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qpfr._algebra.bits import Rows, combine, ones, pack, random_vector, transpose
from qpfr._algebra.packed import images, independent_rows


def checked_vector(v: int, n: int) -> int:
    """``v`` as a Python int, if it lies in F_2^n."""
    try:
        v = operator.index(v)
    except TypeError:
        raise TypeError(f"a vector must be an int, such as 0b011, not {v!r:.40}") from None
    if v < 0 or v >> n:
        raise ValueError(f"{v:#b} is not a vector of F_2^{n}")
    return v


def checked_dimension(n: int, usage: str) -> int:
    """``n`` as a Python int. The ``usage`` of the caller shows where it belongs."""
    if isinstance(n, bool) or not isinstance(n, int | np.integer):
        raise TypeError(f"n must be an int, not {n!r:.40}: the call is {usage}")
    if n < 0:
        raise ValueError(f"n must not be negative, as {n} is")
    return int(n)


def collection(values: Iterable[Any], name: str) -> Iterable[Any]:
    """``values``, unless it is a single number or string."""
    if isinstance(values, str | bytes) or not hasattr(values, "__iter__"):
        raise TypeError(f"{name} must be a collection, such as a list, not {values!r:.40}")
    return values


@dataclass(frozen=True, init=False)
class Subspace:
    """The span of some vectors of F_2^n.

    It has ``v in V``, iteration, the sum ``V + W`` and the intersection ``V & W``.

    Attributes:
        n: The length of a vector.
        basis: It is kept in reduced echelon form and increasing, with each vector's highest bit as
            its pivot, so equal subspaces compare equal.

    >>> V = Subspace(3, [0b110, 0b011, 0b101])
    >>> V.dim, 0b101 in V, list(V.complement())
    (2, True, [0, 7])
    """

    n: int
    basis: tuple[int, ...]

    def __init__(self, n: int, vectors: Iterable[int] = ()) -> None:
        n, by_pivot = checked_dimension(n, "Subspace(n, vectors)"), dict[int, int]()
        for vector in collection(vectors, "vectors"):
            v = checked_vector(vector, n)
            while v and (pivot := v.bit_length() - 1) in by_pivot:
                v ^= by_pivot[pivot]
            if v:
                by_pivot[pivot] = v
        lower = 0
        for pivot in sorted(by_pivot):
            for other in ones(by_pivot[pivot] & lower):
                by_pivot[pivot] ^= by_pivot[other]
            lower |= 1 << pivot
        object.__setattr__(self, "n", n)
        object.__setattr__(self, "basis", tuple(sorted(by_pivot.values())))

    @property
    def dim(self) -> int:
        """The dimension."""
        return len(self.basis)

    @property
    def size(self) -> int:
        """The number of vectors."""
        return 1 << self.dim

    @cached_property
    def _by_pivot(self) -> dict[int, int]:
        return {v.bit_length() - 1: v for v in self.basis}

    @cached_property
    def _pivot_mask(self) -> int:
        return sum(1 << pivot for pivot in self._by_pivot)

    def reduce(self, v: int) -> int:
        """The least vector of the coset ``v + self``."""
        v = operator.index(v)
        for pivot in ones(v & self._pivot_mask):
            v ^= self._by_pivot[pivot]
        return v

    def complement(self) -> "Subspace":
        """The vectors orthogonal to this subspace."""
        units = [1 << pivot for pivot in self._by_pivot]
        columns = transpose(self.basis, self.n)
        free = (i for i in range(self.n) if i not in self._by_pivot)
        return Subspace(self.n, (1 << i | combine(units, columns[i]) for i in free))

    def __contains__(self, v: int) -> bool:
        return v >= 0 and self.reduce(v) == 0

    def __iter__(self) -> Iterator[int]:
        return (combine(self.basis, choice) for choice in range(self.size))

    def __add__(self, other: "Subspace") -> "Subspace":
        return Subspace(self.n, self.basis + self._beside(other).basis)

    def __and__(self, other: "Subspace") -> "Subspace":
        # Zassenhaus: the rows (v, v) and (w, 0) span (0, u) just for the common vectors u.
        n = self.n
        pairs = [v << n | v for v in self.basis] + [w << n for w in self._beside(other).basis]
        return Subspace(n, (u for u in Subspace(2 * n, pairs).basis if not u >> n))

    def _beside(self, other: "Subspace") -> "Subspace":
        if not isinstance(other, Subspace):
            raise TypeError(f"expected another Subspace, not {type(other).__name__}")
        if any(v >> self.n for v in other.basis[-1:]):
            raise ValueError(f"the subspaces lie in F_2^{self.n} and F_2^{other.n}")
        return other


@dataclass(frozen=True)
class Coset:
    """The set ``offset + subspace``.

    Attributes:
        subspace: The differences of its points.
        offset: It is kept as the coset's least vector.
    """

    subspace: Subspace
    offset: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.subspace, Subspace):
            kind = type(self.subspace).__name__
            raise TypeError(f"a Coset takes a Subspace(n, vectors) and an offset, not a {kind}")
        offset = checked_vector(self.offset, self.subspace.n)
        object.__setattr__(self, "offset", self.subspace.reduce(offset))

    def __contains__(self, v: int) -> bool:
        return v ^ self.offset in self.subspace

    def __iter__(self) -> Iterator[int]:
        return (self.offset ^ v for v in self.subspace)


def span_of_rows(rows: Rows, n: int) -> Subspace:
    """The span of packed rows."""
    return Subspace(n, independent_rows(rows))


def pivots(V: Subspace) -> list[int]:
    """The position of each basis vector's pivot."""
    return [v.bit_length() - 1 for v in V.basis]


def reduce_rows(V: Subspace, rows: Rows) -> Rows:
    """The least vector of each row's coset of ``V``."""
    return rows ^ images(coordinates(V, rows), V.basis, V.n)


def coordinates(V: Subspace, rows: Rows) -> Rows:
    """Each row's bits at the pivots of ``V``: for a vector of ``V``, its coordinates."""
    return images(rows, coordinate_columns(V), V.dim)


def coordinate_columns(V: Subspace) -> list[int]:
    """The columns of the linear map that :func:`coordinates` applies."""
    columns = [0] * V.n
    for i, pivot in enumerate(pivots(V)):
        columns[pivot] = 1 << i
    return columns


def in_coset(coset: Coset, rows: Rows) -> np.ndarray:
    """Whether each row lies in the coset."""
    V = coset.subspace
    return (reduce_rows(V, rows) == pack([coset.offset], V.n)).all(axis=1)


def extend_basis(V: Subspace, vectors: Iterable[int]) -> list[int]:
    """Those of ``vectors`` that are independent of ``V`` and of the earlier ones."""
    return [v for v, new in novelties(V, vectors) if new]


def novelties(V: Subspace, vectors: Iterable[int]) -> Iterator[tuple[int, bool]]:
    """Each of ``vectors``, and whether it is independent of ``V`` and of the earlier ones."""
    by_pivot = dict(zip(pivots(V), V.basis, strict=True))
    for vector in vectors:
        v = vector
        while v and (pivot := v.bit_length() - 1) in by_pivot:
            v ^= by_pivot[pivot]
        if v:
            by_pivot[pivot] = v
        yield vector, bool(v)


def dual_basis(vectors: Sequence[int], n: int) -> list[int]:
    """Vectors w with ``w[i]·vectors[j]`` = 1 just for i = j: they read off coordinates."""
    k = len(vectors)
    tagged = Subspace(n + k, (v << k | 1 << i for i, v in enumerate(vectors))).basis
    if k and not tagged[0] >> k:
        raise ValueError("the vectors are linearly dependent")
    units = [1 << (v.bit_length() - 1 - k) for v in tagged]
    return [combine(units, tags) for tags in transpose((v & ((1 << k) - 1) for v in tagged), k)]


def random_basis(rng: np.random.Generator, n: int, dim: int) -> list[int]:
    """``dim`` uniformly random independent vectors of F_2^n."""
    if dim > n:
        raise ValueError(f"F_2^{n} has no subspace of dimension {dim}")
    vectors: list[int] = []
    while len(vectors) < dim:
        fresh = [random_vector(rng, n) for _ in range(dim - len(vectors))]
        vectors = extend_basis(Subspace(n), vectors + fresh)
    return vectors
