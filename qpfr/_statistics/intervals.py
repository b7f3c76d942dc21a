"""Confidence intervals. Every interval in a result holds at :data:`CONFIDENCE`."""

import math
from typing import TypeAlias

from scipy.special import betaincinv, stdtrit

Interval: TypeAlias = tuple[float, float]

CONFIDENCE = 0.99
_TAIL = (1 - CONFIDENCE) / 2


def binomial_interval(hits: int, trials: int) -> Interval:
    """The Clopper-Pearson interval for a probability."""
    low = betaincinv(hits, trials - hits + 1, _TAIL) if hits else 0
    high = betaincinv(hits + 1, trials - hits, 1 - _TAIL) if hits < trials else 1
    return float(low), float(high)


def mean_radius(trials: int, *, real: bool = True) -> float:
    """Hoeffding's bound on the error of a mean of values in the unit disc.

    A complex error of length r exceeds r cos(π/8) along one of eight directions.
    """
    if real:
        return math.sqrt(2 * math.log(1 / _TAIL) / trials)
    return math.sqrt(2 * math.log(4 / _TAIL) / trials) / math.cos(math.pi / 8)


def student(freedom: int) -> float:
    """The standard errors on each side of Student's interval."""
    return float(stdtrit(freedom, 1 - _TAIL))


def describe(value: float, interval: Interval) -> str:
    """A figure, with its interval or the word that it has none."""
    low, high = interval
    if low == high:
        return f"{value:.6g} (exact)"
    return f"{value:.4f} ({CONFIDENCE:.0%} interval {low:.4f} to {high:.4f})"
