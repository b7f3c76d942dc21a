"""How far an answer can be from the best."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any

from qpfr._phase_space.stabilizer import UNBEATABLE
from qpfr._results.codec import Added
from qpfr._statistics.intervals import Interval, describe, fidelity_range

TIED = 1e-11  # figures so near are equal, since float64 gives one of 2^26 terms no better


@dataclass(frozen=True, kw_only=True, repr=False)
class Bounded:
    """What is proved about the other answers. Both are None where nothing is.

    Attributes:
        upper_bound: It is proved that no answer has a greater fidelity or correlation. This is None
            where nothing is proved, as on a noisy backend.
        optimal: Whether this answer is proved to be the best.
    """

    upper_bound: Added[float] = None
    optimal: Added[bool] = None

    def _fidelity_lines(
        self, value: float, interval: Interval, rival: str, engine: str
    ) -> list[tuple[str, str]]:
        """A report's lines for a fidelity, which is computed or else measured."""
        if interval[0] == interval[1]:
            return [("fidelity", self._with_bound(value, rival))]
        figure = describe(value, interval)
        if self.upper_bound is None:
            return [("fidelity", figure)]
        if engine == "classical":  # gates were rounded
            figure = "between {:.9g} and {:.9g}".format(*interval)
        best = f"the {rival} found has {self.upper_bound:.6g}, which is the best possible"
        bound = best if self.optimal else f"no {rival} exceeds {rounded_up(self.upper_bound)}"
        return [("fidelity", figure), ("bound", bound)]

    def _with_bound(self, value: float, rival: str) -> str:
        """A counted figure, and how it stands to that of any ``rival``."""
        if self.optimal or value == 1:
            return f"{value:.6g}, which is the best possible"
        if self.upper_bound is None:
            return f"{value:.6g}, and another {rival} may have more"
        return f"{value:.6g}, and no {rival} exceeds {rounded_up(self.upper_bound)}"


def bounded(value: float, upper_bound: float | None, rounding: float = 0.0) -> dict[str, Any]:
    """The arguments of :class:`Bounded`, for an answer whose exact figure is ``value``.

    If that is a fidelity with a state that is off by the angle ``rounding``, a tie may fall either
    way. The answer is then proved the best only where no other state can be as near.
    """
    if upper_bound is None:
        return {}
    if rounding:
        low, high = fidelity_range(value, rounding)
        optimal = low > UNBEATABLE
        return {"upper_bound": high if optimal else max(high, upper_bound), "optimal": optimal}
    optimal = value >= upper_bound - tie(upper_bound)
    return {"upper_bound": value if optimal else upper_bound, "optimal": optimal}


def tie(figure: float) -> float:
    """:data:`TIED`, or less for the tiny fidelity of a wide product, whose factors are not tiny."""
    return min(TIED, 1e-6 * figure)


def rounded_up(bound: float) -> str:
    """To four digits, and still a bound."""
    return f"{float(Context(4, ROUND_CEILING).create_decimal(f'{bound:.12g}')):g}"
