"""The Goldreich-Levin algorithm.

A transform on a coset of a random subspace H sorts the frequencies into buckets by their
restriction to H. A heavy frequency b dominates its bucket, whose sign then changes by (-1)^(b·d)
when the coset moves by d.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import (
    Queries,
    Rows,
    all_rows,
    combine,
    pack,
    pack_matrix,
    random_rows,
    unpack,
)
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import Subspace, dual_basis, extend_basis, random_basis
from qpfr._algebra.walsh import walsh

ROUNDS = 3  # one round loses a frequency to a collision about once in _CLEARANCE
_CLEARANCE = 64  # the square of a heavy coefficient over the variance of its bucket


class Probe:
    """A random subspace H of F_2^n of dimension k, on whose cosets a function is read."""

    def __init__(self, n: int, k: int, rng: np.random.Generator) -> None:
        self.n, self.k, self._rng = n, k, rng
        self.basis = random_basis(rng, n, k)
        self._points = images(all_rows(k), self.basis, n)

    def random_coset(self) -> Rows:
        """The points of a coset of H, in the order of their coordinates."""
        return self._points ^ random_rows(self._rng, 1, self.n)

    def frequencies(
        self, buckets: Sequence[int], coefficients: Callable[[Rows], NDArray]
    ) -> list[int]:
        """The frequency that dominates each bucket, given the buckets' coefficients on a coset."""
        n, coset = self.n, self.random_coset()
        moves = extend_basis(Subspace(n, self.basis), (1 << i for i in range(n)))
        reference = np.conj(coefficients(coset))
        flips = [(coefficients(coset ^ move) * reference).real < 0 for move in pack(moves, n)]
        duals = dual_basis(self.basis + moves, n)
        rest = unpack(pack_matrix(np.reshape(flips, (len(moves), len(buckets))).T))
        return [combine(duals, r << self.k | b) for b, r in zip(buckets, rest, strict=True)]


def probe_dimension(tau: float) -> int:
    """The dimension of H at which a coefficient of size ``tau`` stands clear in its bucket."""
    return math.ceil(math.log2(_CLEARANCE) - 2 * math.log2(tau))


def heavy_candidates(f: Queries, n: int, tau: float, rng: np.random.Generator) -> list[int]:
    """A short list that is likely to hold every b with |f̂(b)| ≥ ``tau``."""
    return sorted({b for _ in range(ROUNDS) for b in _one_round(f, n, tau, rng)})


def _one_round(f: Queries, n: int, tau: float, rng: np.random.Generator) -> set[int]:
    probe = Probe(n, min(n, probe_dimension(tau)), rng)
    spectrum = abs(walsh(f(probe.random_coset()))) / (1 << probe.k)
    buckets = np.flatnonzero(spectrum >= tau / 2)
    if not len(buckets):
        return set()
    return set(probe.frequencies(buckets.tolist(), lambda coset: walsh(f(coset))[buckets]))
