"""The figures of magic that follow from the moments A_α = 2^-n Σ ⟨P⟩^2α, with their intervals.

They are worked out from logarithms, since the moments of a wide product are too small for floats.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from qpfr._statistics.intervals import Interval

MOMENTS = ("purity", "moment_2", "moment_3")
ENTROPIES = ("renyi_2", "renyi_3", "witness_2", "witness_3")
_ROUNDING = 1e-11  # of the logarithm of an exact moment


class Logarithm(NamedTuple):
    """In bits, that of a moment's ``value`` and of the ends of its interval. Any may be -inf.

    ``spread`` is the part of its margins that comes from the scatter of the shots, and
    ``correlation`` is that of this scatter with the purity's.
    """

    value: float
    low: float
    high: float
    spread: float = 0.0
    correlation: float = 0.0

    @classmethod
    def of(
        cls, value: float, ends: Interval, margin: float = 0, correlation: float = 0
    ) -> "Logarithm":
        logs = (math.log2(x) if x > 0 else -math.inf for x in (value, *ends))
        spread = margin / value / math.log(2) if value > 0 else 0
        return cls._make([*logs, spread, correlation])


def turned(moments: Iterable[Logarithm], angle: float) -> list[Logarithm]:
    """For a state that is only within an ``angle`` of the one that has these moments.

    The root of A_α then moves by at most √2 α times the angle.
    """
    if not angle:
        return list(moments)
    found = []
    for alpha, moment in enumerate(moments, 1):
        step = math.sqrt(2) * alpha * angle
        ends = max(0, 2 ** (moment.low / 2) - step) ** 2, min(1, 2 ** (moment.high / 2) + step) ** 2
        _, low, high, *_ = Logarithm.of(1, ends)
        found.append(moment._replace(low=low, high=high))
    return found


def figures(first: Logarithm, second: Logarithm, third: Logarithm) -> dict[str, Any]:
    """The keys of a result, from the first three moments."""
    keys: dict[str, Any] = {}
    for name, (value, low, high, *_) in zip(MOMENTS, (first, second, third), strict=True):
        keys[name], keys[f"{name}_interval"] = 2**value, (2**low, 2**high)
    for alpha, moment in ((2, second), (3, third)):
        for name, power in (("renyi", 1), ("witness", 2 * alpha - 1)):
            value, low, high = (x / (alpha - 1) for x in _ratio(first, power, moment))
            if name == "renyi":  # no moment exceeds the purity
                value, low, high = (max(0.0, x) if x == x else x for x in (value, low, high))
                if not high and moment.low < moment.high:  # the shots say that one does
                    high = math.inf
            keys[f"{name}_{alpha}"] = value + 0.0 if math.isfinite(value) else None
            keys[f"{name}_{alpha}_interval"] = low + 0.0, high + 0.0
    return keys


def _ratio(purity: Logarithm, power: int, moment: Logarithm) -> tuple[float, float, float]:
    """log(A_1^power / A_α) and its interval, by Zou and Donner's recovery of variances.

    Only the scatter of the two can cancel. The rest of a margin is for events too rare to be seen.
    """
    value = power * purity.value - moment.value
    if not math.isfinite(value):
        return math.nan, power * purity.low - moment.high, power * purity.high - moment.low
    margins = []
    for own, other in (
        (purity.value - purity.low, moment.high - moment.value),
        (purity.high - purity.value, moment.value - moment.low),
    ):
        shared = moment.correlation * power * min(own, purity.spread) * min(other, moment.spread)
        margins.append(math.sqrt(max(0.0, (power * own) ** 2 + other**2 - 2 * shared)))
    return value, value - margins[0], value + margins[1]


def stabilizer_fidelity(keys: Mapping[str, Any], n: int) -> Interval:
    """The range of the greatest fidelity with a stabilizer state, for any state of n qubits."""
    purity, second, third = (keys[f"{name}_interval"] for name in MOMENTS)
    low = max(2 * second[0] - 1, (4 * third[0] - 1) / 3, math.ldexp(1, -n))
    tiny = math.ulp(0)  # in place of a moment that underflows
    high = min(max(ends[1], tiny) ** (1 / k) for ends, k in ((purity, 2), (second, 4), (third, 6)))
    return min(low, high), high


def shows_magic(keys: Mapping[str, Any]) -> bool:
    """Whether a witness is surely positive, which no mixture of stabilizer states allows."""
    return any(keys[f"witness_{alpha}_interval"][0] > _ROUNDING for alpha in (2, 3))
