"""Fourier coefficients of a 1-bounded function on F_2^n, from queries."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, pack, pack_matrix, random_rows, unpack
from qpfr._algebra.packed import images, parities
from qpfr._algebra.walsh import walsh

Oracle: TypeAlias = Callable[[Rows], NDArray]

_MARGIN = 4  # standard deviations between 0 and a coefficient at the threshold, in its bucket
_ROUNDS = 2  # a coefficient is lost only if each round misreads it or puts it with a larger one


def derivative(f: Oracle, a: int, n: int) -> Oracle:
    """Δ_a f(x) = f(x + a) f(x)*, at two queries for each value."""
    shift = pack([a], n)
    return lambda x: f(x ^ shift) * f(x).conj()


def fourier_estimates(
    g: Oracle, n: int, frequencies: Iterable[int], samples: int, rng: np.random.Generator
) -> dict[int, complex]:
    """The lemma "Fourier estimation", with the same random points for all the frequencies."""
    x = random_rows(rng, samples, n)
    values = g(x)
    return {b: complex(values @ (1.0 - 2.0 * parities(x, b))) / samples for b in frequencies}


def goldreich_levin(
    g: Oracle, n: int, tau: float, samples: int, rng: np.random.Generator
) -> list[int]:
    """Likely every b with |ĝ(b)| ≥ tau, and none below tau/2: the Goldreich–Levin algorithm."""
    candidates = {b for _ in range(_ROUNDS) for b in _candidates(g, n, tau, rng)}
    estimates = fourier_estimates(g, n, sorted(candidates), samples, rng)
    return [b for b, c in estimates.items() if abs(c) >= 3 * tau / 4]  # midway


def _candidates(g: Oracle, n: int, tau: float, rng: np.random.Generator) -> list[int]:
    """Transforming g on a random coset z + V adds up ĝ(b) (-1)^(b·z) in |V| buckets.

    Where one b rules its bucket, moving z by bit i flips the bucket's sign just if b has that bit.
    """
    k = math.ceil(2 * math.log2(_MARGIN / tau))
    coset = images(all_rows(k), unpack(random_rows(rng, k, n)), n) ^ random_rows(rng, 1, n)
    buckets = walsh(g(coset)) / len(coset)
    heavy = np.flatnonzero(abs(buckets) >= tau / 2)
    moved = np.array([walsh(g(coset ^ pack([1 << i], n)))[heavy] / len(coset) for i in range(n)])
    steady = np.mean(abs(moved), axis=0) >= tau / 2  # a bucket that was heavy by chance is not
    flipped = (moved * buckets[heavy].conj()).real < 0
    return unpack(pack_matrix(flipped.T[steady])) if steady.any() else []
