"""The result of the Quadratic Goldreich-Levin theorem."""

import math
from dataclasses import dataclass

from qpfr._phase_space.quadratic import Quadratic
from qpfr._results.bounded import Bounded
from qpfr._results.credit import Credit
from qpfr._results.result import Result
from qpfr._statistics.intervals import Interval, describe


@dataclass(frozen=True, kw_only=True, repr=False)
class QuadraticResult(Result, Bounded, Credit):
    """A quadratic near f.

    Attributes:
        polynomial: q. For a Boolean f it is the near one, not its complement.
        correlation: The absolute value of the mean of f(x) (-1)^q(x).
        interval: Its interval, which is a single point for a table.
        distance: The number of x with f(x) ≠ q(x), if f is Boolean and all of it was read.
    """

    kind = "quadratic"

    polynomial: Quadratic
    correlation: float
    interval: Interval
    distance: int | None = None

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.polynomial.n

    def _answer_lines(self) -> list[tuple[str, str]]:
        correlation = describe(self.correlation, self.interval)
        if self.interval[0] == self.interval[1]:
            correlation = self._with_bound(self.correlation, "quadratic")
        lines = [("polynomial", str(self.polynomial)), ("correlation", correlation)]
        if self.distance is not None:
            lines.append(("distance", self._distance_in_words()))
        return lines + self._credit_lines(lambda value: f"correlation {value:.6g}")

    def _distance_in_words(self) -> str:
        """From f to the nearest quadratic, which this one need not be."""
        length = 1 << self.n
        counted = f"{self.distance:,} of {length:,} values"
        if self.optimal or not self.distance:
            return f"{counted}, which is the least possible"
        if self.upper_bound is None:
            return f"at most {counted}"
        return (
            f"at most {counted}, and at least {math.floor(length * (1 - self.upper_bound) / 2):,}"
        )
