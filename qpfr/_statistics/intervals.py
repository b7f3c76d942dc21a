"""Confidence intervals. Every interval in a result holds at :data:`CONFIDENCE`."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, stdtrit

Interval: TypeAlias = tuple[float, float]

CONFIDENCE = 0.99
_TAIL = (1 - CONFIDENCE) / 2
_STAKES = np.array([0.999, 0.5, 0.2, 0.07, 0.02])  # the best is about the margin over the variance
_HALVINGS = 30


def binomial_interval(hits: int, trials: int, risk: float = 2 * _TAIL) -> Interval:
    """The Clopper-Pearson interval for a probability, which misses with chance ``risk``."""
    low = betaincinv(hits, trials - hits + 1, risk / 2) if hits else 0
    high = betaincinv(hits + 1, trials - hits, 1 - risk / 2) if hits < trials else 1
    return float(low), float(high)


def mean_radius(trials: int, *, real: bool = True) -> float:
    """Hoeffding's bound on the error of a mean of values in the unit disc.

    A complex error of length r exceeds r cos(π/8) along one of eight directions.
    """
    if real:
        return math.sqrt(2 * math.log(1 / _TAIL) / trials)
    return math.sqrt(2 * math.log(4 / _TAIL) / trials) / math.cos(math.pi / 8)


def bernstein_radius(values: NDArray, risk: float) -> float:
    """How far the mean of independent values in the unit disc is off, but with chance ``risk``.

    This is the empirical Bernstein bound of Maurer and Pontil. Unlike Hoeffding's, it shrinks
    with the variance, which matters for a function that is mostly zero.
    """
    parts = [values.real, values.imag] if np.iscomplexobj(values) else [values]
    log, count = math.log(4 * len(parts) / risk), len(values)
    spreads = (math.sqrt(2 * part.var(ddof=1) * log / count) for part in parts)
    return math.hypot(*(spread + 14 * log / (3 * (count - 1)) for spread in spreads))


def least_mean(values: NDArray, risk: float) -> float:
    """A number that the mean of independent values ≥ 0 lies above, but with chance ``risk``.

    A gambler who bets on the values against their true mean seldom multiplies the stake by
    1 / risk (Ville's inequality). That holds however lopsided they are, and wherever sampling
    stops.
    """
    levels, counts = np.unique(values, return_counts=True)

    def refuted(mean: float) -> bool:
        gains = np.log1p(_STAKES[:, None] * (levels / mean - 1)) @ counts
        return bool(np.logaddexp.reduce(gains) >= math.log(len(_STAKES) / risk))

    low, high = 0.0, float(values.mean())
    for _ in range(_HALVINGS if high else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if refuted(middle) else (low, middle)
    return low


def mean_interval(values: NDArray, bound: float, risk: float = 2 * _TAIL) -> Interval:
    """For the mean of independent values between -``bound`` and ``bound``."""
    low, high = (least_mean(np.maximum(0, bound + sign * values), risk / 2) for sign in (1, -1))
    return low - bound, bound - high


def student(freedom: float, risk: float = 2 * _TAIL) -> float:
    """The standard errors on each side of Student's interval."""
    return float(stdtrit(freedom, 1 - risk / 2))


def describe(value: float, interval: Interval) -> str:
    """A figure, with its interval or the word that it has none."""
    low, high = interval
    if low == high:
        return f"{value:.6g} (exact)"
    form = ".4f" if high >= 0.001 else ".2g"
    return f"{value:{form}} ({CONFIDENCE:.0%} interval {low:{form}} to {high:{form}})"


def fidelity_range(fidelity: float, angle: float) -> Interval:
    """What a fidelity can be, if one of its two states is only known to within ``angle``."""
    if not angle:
        return fidelity, fidelity
    own = math.asin(math.sqrt(min(1.0, fidelity)))
    return math.sin(max(0.0, own - angle)) ** 2, math.sin(min(math.pi / 2, own + angle)) ** 2
