"""The result of the quadratic decomposition."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, pack
from qpfr._algebra.subspace import checked_vector
from qpfr._phase_space.quadratic import Quadratic
from qpfr._results.fourier import signed
from qpfr._results.result import Result
from qpfr._results.vectors import listing
from qpfr._statistics.intervals import Interval, describe


class Term(NamedTuple):
    """The function ``coefficient`` (-1)^``polynomial``."""

    coefficient: complex
    polynomial: Quadratic


@dataclass(frozen=True)
class ErrorPart:
    """A function on F_2^n that costs one query to f a value, with its ``norm``."""

    n: int
    norm: float
    interval: Interval
    _values: Callable[[Rows], NDArray] | None = field(default=None, compare=False, repr=False)

    def __call__(self, x: int) -> complex:
        return complex(self.batch(pack([checked_vector(x, self.n)], self.n))[0])

    def batch(self, rows: Rows) -> NDArray:
        """The values on packed rows, in the form of a batched oracle."""
        if self._values is None:
            raise ValueError(
                "the error parts query f, which a loaded result does not hold: "
                "call decompose again with the result's seed"
            )
        return self._values(rows)


@dataclass(frozen=True, kw_only=True, repr=False)
class DecompositionResult(Result):
    """f as the sum of the ``terms``, ``uniform`` and ``small``.

    The two error parts are functions, each with a ``norm`` and its ``interval``. A value costs one
    query to f, so a result that was loaded from JSON has only their norms.

    Attributes:
        epsilon: The norm that each error part was allowed.
        bound: The level at which the remainder is truncated.
        terms: Pairs of a coefficient and a quadratic, largest first.
        uniform: The paper's g, with its Gowers U³ norm. Its values are at most ``bound``.
        small: The paper's h, with its L¹ norm: what the remainder has beyond ``bound``.
    """

    kind = "decomposition"

    epsilon: float
    bound: float
    terms: tuple[Term, ...]
    uniform: ErrorPart
    small: ErrorPart

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.uniform.n

    def _answer_lines(self) -> list[tuple[str, str]]:
        return [
            ("terms", listing([f"{signed(c)}  {q}" for c, q in self.terms])),
            ("uniform", f"U3 norm {describe(self.uniform.norm, self.uniform.interval)}"),
            ("small", f"L1 norm {describe(self.small.norm, self.small.interval)}"),
        ]
