"""Unions of cosets in general position, and thin parts of them."""

import hashlib
import operator
from fractions import Fraction
from functools import reduce

import numpy as np

from qpfr._algebra.bits import Rows, pack, random_vector
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import Subspace, random_basis
from qpfr._inputs import sets
from qpfr._inputs.sets import CosetUnion, OracleSet, PointSet
from qpfr._run.arguments import fraction, whole_number
from qpfr._run.streams import Seed
from qpfr.families._example import (
    Example,
    covered,
    generator,
    largest_subspace,
    require_listable,
    should_list,
)

_LEAST_SHARE = 1e-6  # a sample is drawn by rejection, in 1/share tries


def coset_union(
    dim: int, r: int, *, n: int | None = None, listed: bool | None = None, seed: Seed = None
) -> Example[PointSet | CosetUnion, Subspace]:
    """H + {0, e1, ..., er} with dim H = ``dim``, in a random basis of F_2^n and shifted at random.

    The answer is H with the first k = ⌊log₂(r + 1)⌋ of the e's. It takes r + 1 - k translates,
    and no fewer can reach across the set's span. By default n is dim + r, and the input is a
    ``PointSet`` up to 2^16 points and a ``CosetUnion`` beyond; ``listed`` chooses.

    Args:
        dim: The dimension of H.
        r: The number of cosets beside H.
        n: The dimension of the space.
        listed: Whether the input is explicit. By default, if it has at most 2^16 entries.
        seed: An int or a numpy ``Generator``.

    Returns:
        An ``Example`` whose input is the set, and whose value is the least number of translates.

    >>> example = coset_union(4, 7, seed=1)
    >>> example.input.size, example.answer.dim, example.value
    (128, 7, 5)
    """
    A, directions = _placed(dim, r, n, generator(seed))
    if should_list(A.size, listed):
        return covered(sets.listed(_points(A, np.arange(A.size)), A.n), directions)
    V = largest_subspace(A.n, directions, A.size)
    return Example(A, V, _translates(A, V), optimal=True)


def random_part(
    dim: int,
    r: int,
    share: float = 0.5,
    *,
    n: int | None = None,
    listed: bool | None = None,
    seed: Seed = None,
) -> Example[PointSet | OracleSet, Subspace]:
    """A random ``share`` of the points of :func:`coset_union`.

    The answer V is H, cut or extended by e's to the largest dimension with |V| ≤ |A|. Beyond
    2^16 points, or with ``listed=False``, the input is an ``OracleSet`` that keeps a point by a
    keyed hash. Its size is then the expected one, and the value is that of the whole union.

    Args:
        dim: The dimension of H.
        r: The number of cosets beside H.
        share: The share of the points that is kept.
        n: The dimension of the space. By default, dim + r.
        listed: Whether the input is explicit. By default, if it has at most 2^16 entries.
        seed: An int or a numpy ``Generator``.

    Returns:
        An ``Example`` whose input is the set, and whose value is the number of the answer's
        translates that meet it.

    >>> example = random_part(100, 20, n=300, seed=1)
    >>> example.input.size == 21 << 99, example.answer.dim, example.value
    (True, 103, 18)
    """
    share, rng = fraction(share, "share"), generator(seed)
    if share < _LEAST_SHARE:
        raise ValueError(f"share must be at least {_LEAST_SHARE} to be sampled, not {share}")
    whole, directions = _placed(dim, r, n, rng)
    size = round(Fraction(share) * whole.size)
    if not size:
        raise ValueError(f"a share of {share} leaves none of the {whole.size} points")
    if should_list(size, listed):
        chosen = rng.choice(whole.size, size, replace=False)
        return covered(sets.listed(_points(whole, chosen), whole.n), directions)
    part = _HashedPart(whole, share, key=rng.bytes(16))
    A = OracleSet(whole.n, contains=part.contains, sample=part.sample, size=size)
    V = largest_subspace(A.n, directions, size)
    return Example(A, V, _translates(whole, V))


def shifted_part(
    dim: int, r: int, share: float, *, n: int | None = None, seed: Seed = None
) -> Example[PointSet, Subspace]:
    """R + {0, e1, ..., er}, for a random ``share`` R of a subspace H: a trap for greedy merging.

    Every coset of :func:`coset_union` keeps the same part. If ``share`` is well below 2 / (r + 1),
    the most popular differences are the e_i + e_j, yet the answer is H, cut or extended by e's.

    Args:
        dim: The dimension of H.
        r: The number of copies beside R.
        share: The share of H that is in R.
        n: The dimension of the space. By default, dim + r.
        seed: An int or a numpy ``Generator``.

    Returns:
        An ``Example`` whose input is a ``PointSet``, and whose value is the number of the answer's
        translates that meet it.

    >>> example = shifted_part(13, 10, 1 / 16, seed=1)
    >>> example.input.size, example.value
    (5632, 22)
    """
    share, rng = fraction(share, "share"), generator(seed)
    whole, directions = _placed(dim, r, n, rng)
    H, copies = whole.subspace, whole.offsets.size
    if not (size := round(Fraction(share) * H.size)):
        raise ValueError(f"a share of {share} leaves none of the {H.size} points")
    require_listable(size * copies)
    if whole.size >> 63:
        raise ValueError(f"a subspace of dimension {dim} is too large to choose points from")
    chosen = rng.choice(H.size, size, replace=False) + H.size * np.arange(copies)[:, None]
    return covered(sets.listed(_points(whole, chosen.ravel()), whole.n), directions)


def _placed(
    dim: int, r: int, n: int | None, rng: np.random.Generator
) -> tuple[CosetUnion, list[int]]:
    """The union at a random place, and a basis of H followed by the e's."""
    dim, r = whole_number(dim, "dim", least=0), whole_number(r, "r", least=0)
    span = max(1, dim + r)
    n = span if n is None else whole_number(n, "n", least=span)
    directions, shift = random_basis(rng, n, dim + r), random_vector(rng, n)
    return CosetUnion(directions[:dim], [shift ^ e for e in [0, *directions[dim:]]], n), directions


def _points(A: CosetUnion, indices: np.ndarray) -> Rows:
    """The points of ``A`` with the given numbers, counting coset by coset."""
    H = A.subspace
    inside = images(indices.astype(np.uint64)[:, None], H.basis, A.n)
    return inside ^ pack(A.offsets, A.n)[indices >> H.dim]


def _translates(A: CosetUnion, V: Subspace) -> int:
    """How many cosets of ``V`` meet ``A``."""
    larger = V + A.subspace
    return len({larger.reduce(b) for b in A.offsets}) << (larger.dim - V.dim)


class _HashedPart:
    """The points of a union whose keyed hash is small, and one more so that it is never empty."""

    def __init__(self, whole: CosetUnion, share: float, key: bytes) -> None:
        H = whole.subspace
        self._n, self._key, self._threshold = whole.n, key, int(share * 2**64)
        self._offsets = list(whole.offsets)
        self._offset_set = set(self._offsets)
        self._reduce = _ByteTables([H.reduce(1 << i) for i in range(H.n)])
        self._span = _ByteTables(list(H.basis))

    def contains(self, x: int) -> bool:
        if not 0 <= (x := operator.index(x)) < 1 << self._n:
            return False
        octets = x.to_bytes(self._reduce.length, "little")
        return self._reduce(octets) in self._offset_set and self._keeps(x)

    def sample(self, rng: np.random.Generator) -> int:
        while True:
            offset = self._offsets[int(rng.random() * len(self._offsets))]
            if self._keeps(x := offset ^ self._span(rng.bytes(self._span.length))):
                return x

    def _keeps(self, x: int) -> bool:
        digest = hashlib.blake2s(self._key + x.to_bytes(self._reduce.length), digest_size=8)
        return int.from_bytes(digest.digest()) < self._threshold or x == self._offsets[0]


class _ByteTables:
    """A linear map on one vector at a time, by a table of 256 sums for each of its bytes."""

    def __init__(self, columns: list[int]) -> None:
        self.length = -(-len(columns) // 8)
        self._tables = [[0] for _ in range(self.length)]
        for i, column in enumerate(columns + [0] * (-len(columns) % 8)):
            self._tables[i // 8] += [v ^ column for v in self._tables[i // 8]]

    def __call__(self, octets: bytes) -> int:
        return reduce(operator.xor, map(operator.getitem, self._tables, octets), 0)
