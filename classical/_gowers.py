"""The Gowers U³ norm, whose eighth power is the mean over a of Σ_b |(Δ_a f)^(b)|⁴."""

import numpy as np

from classical._bootstrap.estimation import Queries
from classical._bootstrap.goldreich_levin import Probe
from qpfr._algebra.bits import all_rows, random_rows
from qpfr._algebra.walsh import walsh
from qpfr._statistics.intervals import Interval, student
from qpfr.toolkit import gowers_norm

EXACT = 12  # up to this n, all 4^n coefficients are summed
_DIMENSION = 12  # of the subspace on whose cosets the estimate is made
_TRIALS = 32
_DIRECTIONS = 16  # derivatives a trial, which share their queries


def u3_norm(f: Queries, n: int, rng: np.random.Generator) -> tuple[float, Interval]:
    """The norm and its interval: exact for small n, and otherwise Student's, from trials."""
    if n <= EXACT:
        norm = gowers_norm(f(all_rows(n)))
        return norm, (norm, norm)
    trials = np.array([_estimated_power(f, n, rng) for _ in range(_TRIALS)])
    radius = student(_TRIALS - 1) * trials.std(ddof=1) / np.sqrt(_TRIALS)
    low, norm, high = np.maximum(0, trials.mean() + np.array([-radius, 0, radius])) ** (1 / 8)
    return float(norm), (float(low), float(max(high, radius ** (1 / 8))))


def _estimated_power(f: Queries, n: int, rng: np.random.Generator) -> float:
    """An unbiased estimate: a mean over cubes whose corners lie in eight random cosets."""
    coset = Probe(n, _DIMENSION, rng).random_coset()
    a, b, c = random_rows(rng, 3, n)
    shifted = np.arange(len(coset)) ^ rng.integers(len(coset), size=(_DIRECTIONS, 1))
    corners = (coset, coset ^ b, coset ^ c, coset ^ b ^ c)
    first, second, third, fourth = (walsh(f(x ^ a)[shifted] * f(x).conj()) for x in corners)
    total = np.vdot(second * third, first * fourth).real
    return float(total) / (_DIRECTIONS * len(coset) ** 4)
