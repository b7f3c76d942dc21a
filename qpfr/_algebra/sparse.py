"""Vectors with few ones."""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np

from qpfr._algebra.bits import Rows, all_rows, pack, unpack
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import Subspace, extend_basis

_LISTED = 16  # the largest dimension whose vectors are all weighed
_ROUNDS = 32  # at most, of echelon forms
_WORK = 1 << 20  # row operations in all the rounds: a few tenths of a second
_PAIRED = 256  # vectors whose sums of two are weighed in a round


def sparsest_basis(V: Subspace, rng: np.random.Generator) -> list[int]:
    """A basis with few ones, lightest first. Up to 16 dimensions, no basis has fewer.

    Beyond that, light vectors are sought in echelon forms on random orders of the bits.

    >>> sparsest_basis(Subspace(4, [0b0111, 0b1111]), np.random.default_rng(1))
    [8, 7]
    """
    basis = _lightest(V.n, list(V.basis))
    if V.dim <= _LISTED:
        return _lightest(V.n, unpack(images(all_rows(V.dim), basis, V.n)))
    for _ in range(min(_ROUNDS, _WORK // V.dim**2)):
        order = rng.permutation(V.n)
        echelon = Subspace(V.n, _moved(basis, order)).basis
        found = _lightest(V.n, basis + _moved(list(echelon), np.argsort(order)))
        heaviest = found[-1].bit_count()
        sums = (u ^ v for u, v in combinations(found[:_PAIRED], 2))
        basis = _lightest(V.n, found + [v for v in sums if v.bit_count() < heaviest])
    return basis


@lru_cache(maxsize=8)
def light_vectors(n: int, most: int) -> Rows:
    """All those of weight 1, and of each next weight for as long as there are ``most`` in all."""
    units = [1 << i for i in range(n)]
    vectors = list(units)
    for weight in range(2, n + 1):
        if len(vectors) + math.comb(n, weight) > most:
            break
        vectors += map(sum, combinations(units, weight))
    return pack(vectors, n)


def _lightest(n: int, vectors: list[int]) -> list[int]:
    """The lightest basis among them, which a greedy choice finds."""
    return extend_basis(Subspace(n), sorted(set(vectors), key=lambda v: (v.bit_count(), v)))


def _moved(vectors: list[int], places: np.ndarray) -> list[int]:
    n = len(places)
    return unpack(images(pack(vectors, n), [1 << place for place in places.tolist()], n))
