"""``signal``: whether an answer is better than an input without structure would give.

It rests on the answer's checked figure and the input's size, so it means the same
whichever engine found the answer.
"""

import math

from scipy.special import xlogy

_SMALL = 8  # up to this n, chance fits nearly anything, and the best fit is the answer regardless
_RARE = 2.0**-14  # an agreement that a single lucky sample could show
_SPREAD = 3  # points; a search on two random tables seldom ends so far apart
_LOG_ODDS = 5  # against chance passing for a map


def guess_level(n: int) -> float:
    """About the fidelity that the best state of an arbitrary basis has with a random state."""
    return math.ldexp(n, -n)


def quadratic_has_signal(fidelity: float, n: int) -> bool:
    """For a quadratic phase in n variables whose fidelity is at least this."""
    return fidelity > _level(n * (n + 1) // 2, n)


def state_has_signal(fidelity: float, n: int) -> bool:
    """For a stabilizer state of n qubits whose fidelity is at least this."""
    return fidelity > _level(n * (n + 3) // 2 + 2, n)


def _level(log_answers: int, n: int) -> float:
    """Hoeffding's bound on the fidelity of random signs, summed over 2^``log_answers`` answers.

    On few qubits that bound says nothing, and it is enough to beat a guess.
    """
    return math.ldexp(2 * math.log(2) * log_answers, -n) if n > _SMALL else guess_level(n)


def coset_has_signal(fidelity: float, span: int, size: int) -> bool:
    """For a coset near a set of ``size`` points that span so many dimensions.

    In any set, two points give fidelity 2 / size and three give 9 / (4 size). On a small span
    the latter is often the best there is, so there it counts.
    """
    arbitrary = 2 / size if span <= _SMALL else 9 / (4 * size)
    return fidelity == 1 or (fidelity > arbitrary and quadratic_has_signal(fidelity, span))


def map_has_signal(hits: int, count: int, dim: int, n: int, chance: int | None = None) -> bool:
    """For a map on F_2^dim that takes ``hits`` of ``count`` given values in F_2^n.

    Either no map would take so many random values, or the search that took ``chance`` of them
    would not.
    """
    level = (dim + 1) * n * math.log(2)
    if chance is not None and hits >= chance + _SPREAD:
        level = min(level, _surprise(chance, count, n))
    return _surprise(hits, count, n) > level + _LOG_ODDS


def _surprise(hits: int, count: int, n: int) -> float:
    """Chernoff's exponent for a given map to take so many random values."""
    share, chance = hits / count, 2.0**-n
    if share <= chance:
        return 0.0
    each = xlogy(share, share) + share * n * math.log(2)
    return float(count * (each + xlogy(1 - share, (1 - share) / (1 - chance))))


def sampled_map_has_signal(agreement: float, n: int) -> bool:
    """For a map into F_2^n whose agreement on fresh samples is at least this."""
    return agreement > max(2.0**-n, _RARE)
