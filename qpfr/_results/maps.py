"""The results of homomorphism testing."""

import textwrap
from dataclasses import dataclass
from typing import Annotated, ClassVar

from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import to_text
from qpfr._results.codec import Added, Argument, Spelling, Vector
from qpfr._results.credit import Credit
from qpfr._results.result import Result
from qpfr._results.vectors import bit_strings, listing
from qpfr._statistics.intervals import Interval, describe

_AFFINE = Spelling(
    tuple[tuple[Vector, ...], Vector],
    lambda psi, _: (psi.columns, psi.offset),
    lambda parts, sizes: AffineMap(sizes["n"], *parts),
    ("columns", "offset"),
)
_LINEAR = Spelling(
    tuple[Vector, ...], lambda M, _: M.columns, lambda c, sizes: AffineMap(sizes["n"], c), "columns"
)


@dataclass(frozen=True, kw_only=True, repr=False)
class _MapResult(Result):
    _derived: ClassVar = {"m": int, "n": int}

    map: Annotated[AffineMap, _LINEAR]

    @property
    def m(self) -> int:
        """The dimension of the domain."""
        return self.map.m

    @property
    def n(self) -> int:
        """The dimension of the space of values."""
        return self.map.n

    @property
    def columns(self) -> tuple[int, ...]:
        """``columns[i]`` is the image of bit i under the linear part."""
        return self.map.columns

    def _matrix_lines(self) -> list[tuple[str, str]]:
        return [
            ("map", f"F_2^{self.m} to F_2^{self.n}"),
            ("columns", listing(bit_strings(self.columns, self.n))),
        ]


@dataclass(frozen=True, kw_only=True, repr=False)
class AffineResult(_MapResult, Credit):
    """An affine map ψ(x) = Mx + v that equals f on many inputs.

    Attributes:
        map: ψ, which can be called. It is stored as ``columns`` and ``offset``.
        agreement: The fraction of the domain on which f equals ψ.
        interval: Its interval.
        restricted: Whether the domain was a given subset of F_2^m.
        size: The number of points in the domain, if all of them were read.
        matches: The number of those at which f equals ψ.
        points: Those points, unless there are over 4,096.
        chance: The agreement that the same search reaches on a table of random values. It is not
            sought for a map that takes most of a large table. Against it, ``signal`` needs at least
            three points more, and a count that is 150 times less likely for a given map.
    """

    kind = "affine"
    _no_signal = "the agreement is not significantly above what chance would give"

    map: Annotated[AffineMap, _AFFINE]
    agreement: float
    interval: Interval
    restricted: bool = False
    size: Added[int] = None
    matches: Added[int] = None
    points: Added[tuple[Argument, ...]] = None
    chance: Added[float] = None

    @property
    def offset(self) -> int:
        """The image of zero."""
        return self.map.offset

    def _answer_lines(self) -> list[tuple[str, str]]:
        agreement = describe(self.agreement, self.interval) + " on the domain" * self.restricted
        if self.size:
            agreement = f"{self.matches:,} of {self.size:,} points, or {agreement}"
        offset = to_text(self.offset, self.n)
        lines = [*self._matrix_lines(), ("offset", offset), ("agreement", agreement)]
        if self.points:
            inputs = listing(textwrap.wrap(" ".join(map(str, self.points)), 84))
            lines.append(("points", f"the inputs on which they agree, in decimal:\n{inputs}"))
        lines += self._credit_lines(self._count)
        if self.chance is not None:
            lines.append(
                ("chance", f"{self._count(self.chance)} of a random table, by the same search")
            )
        return lines

    def _count(self, share: float) -> str:
        return f"{round(share * self.size):,} points" if self.size else f"{share:.6g}"


@dataclass(frozen=True, kw_only=True, repr=False)
class LinearResult(_MapResult):
    """A linear map M for which f(x) + Mx takes few values.

    Attributes:
        map: M, which can be called. It is stored as ``columns``.
        errors: Those values. For an oracle, the ones that a sample showed.
        coverage: The fraction of x whose error is listed. It is exactly 1 if all of f was read, and
            otherwise comes from fresh samples.
        coverage_interval: Its interval.
    """

    kind = "linear"

    errors: tuple[Vector, ...]
    coverage: float = 1.0
    coverage_interval: Interval = (1.0, 1.0)

    def _answer_lines(self) -> list[tuple[str, str]]:
        return [
            *self._matrix_lines(),
            ("values", f"f(x) + Mx takes {len(self.errors):,}, which are listed next"),
            ("errors", listing(bit_strings(self.errors, self.n))),
            (
                "coverage",
                f"{describe(self.coverage, self.coverage_interval)} of the inputs give one",
            ),
        ]
