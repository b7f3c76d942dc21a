"""The evidence, in bits, that samples favour a coset.

``docs/explanations/statistics.md`` derives it.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_LOG_ODDS = 10  # two readings and two descriptions leave chance odds of 2^-8
_APART = 3  # the ratio of counts that sets some samples apart; Zipf's law gives at most 2


def evidence(
    counts: NDArray[np.int64], inside: NDArray[np.bool_], checks: Sequence[int], n: int
) -> float:
    """For independent ``checks`` on F_2^n, and the distinct samples that are ``inside`` them all.

    Uniform samples make it positive for some coset less than once in 256 times.
    """
    if not (k := len(checks)):
        return 0.0
    gain, cost = surprise(int(inside.sum()), len(inside), k), _description(checks, n) + _LOG_ODDS
    if (size := int(counts.sum())) > len(counts):
        whole = surprise(int(counts[inside].sum()), size, k)
        if not _heads_a_tail(counts, inside, n, k, whole / cost):
            point = math.ldexp(1, k - n)  # its share of the coset
            stray = math.ldexp(1, -n) / (1 - math.ldexp(1, -k))
            burst = max(_dispersion(counts[inside], point), _dispersion(counts[~inside], stray))
            gain = max(gain, whole / burst)
    return gain - cost


def surprise(hits: int, count: int, k: int) -> float:
    """Chernoff's exponent, in bits, for so many of ``count`` uniform vectors to pass k checks."""
    if hits <= math.ldexp(count, -k):
        return 0.0
    misses = count - hits
    rest = misses and misses * math.log2(misses / count / (1 - math.ldexp(1, -k)))
    return hits * (k + math.log2(hits / count)) + rest


def _heads_a_tail(
    counts: NDArray[np.int64], inside: NDArray[np.bool_], n: int, k: int, margin: float
) -> bool:
    """Whether the coset may just join the commonest of some vectors that recur unevenly.

    It may if an outlier's count exceeds the ``margin``, which is the gain over the cost, or if it
    holds only as many vectors as fit any coset, and they do not stand apart.
    """
    if 2 * len(counts) >= 1 << n or inside.all() or not inside.any():
        return False
    rival, few = counts[~inside].max(), inside.sum() <= n - k + 1
    return bool(margin < rival or (few and counts[inside].min() < _APART * rival))


def _dispersion(counts: NDArray[np.int64], chance: float) -> float:
    """Pearson's χ² for each degree of freedom, where each point has this ``chance``. At least 1.

    It is about r if every sample was written down r times.
    """
    if chance >= 1 or not len(counts):
        return 1.0
    size = float(counts.sum())
    return max(1.0, (np.square(counts, dtype=float).sum() / size - size * chance) / (1 - chance))


def _description(checks: Sequence[int], n: int) -> float:
    """The bits that name a coset: as one of all its size, or by the bits of each check."""
    k = len(checks)
    weights = (check.bit_count() for check in checks)
    sparse = sum(math.log2(math.comb(n, w) * w * (w + 1)) for w in weights)
    subspace = min(k * (n - k) + 2, sparse - math.log2(math.factorial(k)))
    return math.log2(k * (k + 1)) + subspace + k
