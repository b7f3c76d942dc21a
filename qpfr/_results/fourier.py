"""The result of the Goldreich-Levin algorithm."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from qpfr._algebra.bits import to_text
from qpfr._results.codec import Vector
from qpfr._results.result import Result
from qpfr._results.vectors import listing
from qpfr._statistics.intervals import CONFIDENCE, Interval


@dataclass(frozen=True, kw_only=True, repr=False)
class FourierResult(Result):
    """The large Fourier coefficients of f, largest first.

    It reads like a dict from each frequency b to its coefficient E f(x) (-1)^(b·x):
    ``b in result``, ``result[b]``, ``for b in result`` and ``dict(result.items())``.

    Attributes:
        n: The number of variables.
        tau: The least size of a coefficient that had to be listed.
        frequencies: The vectors b.
        coefficients: That of each.
        radius: A bound on the errors of all the coefficients at once. It is 0 if f was read whole.
    """

    kind = "fourier"
    _derived: ClassVar = {"n": int, "intervals": tuple[Interval, ...]}

    n: int
    tau: float
    frequencies: tuple[Vector, ...]
    coefficients: tuple[complex, ...]
    radius: float

    @property
    def intervals(self) -> tuple[Interval, ...]:
        """For each coefficient, an interval that holds its absolute value."""
        sizes = (min(1.0, abs(c)) for c in self.coefficients)
        return tuple((max(0.0, s - self.radius), min(1.0, s + self.radius)) for s in sizes)

    def items(self) -> Iterator[tuple[int, complex]]:
        """The pairs of a frequency and its coefficient."""
        return zip(self.frequencies, self.coefficients, strict=True)

    def __iter__(self) -> Iterator[int]:
        return iter(self.frequencies)

    def __len__(self) -> int:
        return len(self.frequencies)

    def __getitem__(self, b: int) -> complex:
        return dict(self.items())[b]

    def _check_form(self) -> None:
        if len(self.frequencies) != len(self.coefficients):
            raise ValueError("there must be as many coefficients as frequencies")

    def _answer_lines(self) -> list[tuple[str, str]]:
        error = f"within {self.radius:.3g} at {CONFIDENCE:.0%}" if self.radius else "exact"
        lines = [f"{to_text(b, self.n)}  {signed(c)}" for b, c in self.items()]
        found = f"{len(self)} for tau = {self.tau:g} ({error})"
        return [("found", found), ("coefficients", listing(lines))]


def signed(coefficient: complex) -> str:
    """A coefficient in a report, without an imaginary part of zero."""
    return f"{coefficient if coefficient.imag else coefficient.real:+.4f}"
