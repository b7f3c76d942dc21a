"""The results of homomorphism testing."""

import textwrap
from dataclasses import dataclass
from typing import Any

from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import to_text
from qpfr._results.credit import Credit
from qpfr._results.result import Result
from qpfr._results.vectors import bit_strings, listing, stored_vectors
from qpfr._statistics.intervals import Interval, describe

_COUNTS = ("size", "matches", "chance")  # keys that an older result lacks


@dataclass(frozen=True, kw_only=True, repr=False)
class _MapResult(Result):
    map: AffineMap

    @property
    def columns(self) -> tuple[int, ...]:
        """``columns[i]`` is the image of bit i under the linear part."""
        return self.map.columns

    def _matrix_to_dict(self) -> dict[str, Any]:
        return {"m": self.map.m, "n": self.map.n, "columns": bit_strings(self.columns, self.map.n)}

    def _matrix_lines(self) -> list[tuple[str, str]]:
        return [
            ("map", f"F_2^{self.map.m} to F_2^{self.map.n}"),
            ("columns", listing(bit_strings(self.columns, self.map.n))),
        ]


@dataclass(frozen=True, kw_only=True, repr=False)
class AffineResult(_MapResult, Credit):
    """An affine ``map``, and the share of the domain on which f equals it, its ``agreement``.

    Attributes:
        restricted: Whether the domain was a given subset of F_2^m.
        size: The number of points in the domain, if all of them were read.
        matches: The number of those at which f equals the map.
        points: Those points, unless there are over 4,096.
        chance: The agreement that the same search reaches on a table of random values.
        learned, improved, unaided: The quantum engine's agreement: as learned, after a classical
            local search, and by the classical search with nothing learned.
    """

    kind = "affine"

    agreement: float
    interval: Interval
    restricted: bool = False
    size: int | None = None
    matches: int | None = None
    points: tuple[int, ...] | None = None
    chance: float | None = None

    @property
    def offset(self) -> int:
        """The image of zero."""
        return self.map.offset

    def _answer_to_dict(self) -> dict[str, Any]:
        return self._matrix_to_dict() | {
            "offset": to_text(self.offset, self.map.n),
            "agreement": self.agreement,
            "interval": list(self.interval),
            "restricted": self.restricted,
            **{key: getattr(self, key) for key in _COUNTS},
            "points": None if self.points is None else bit_strings(self.points, self.map.m),
            **self._credit_to_dict(),
        }

    @classmethod
    def _answer_from_dict(cls, data: dict[str, Any]) -> dict[str, Any]:
        n, points = data["n"], data.get("points")
        (offset,) = stored_vectors([data["offset"]], n)
        return {
            "map": AffineMap(n, stored_vectors(data["columns"], n), offset),
            "agreement": data["agreement"],
            "interval": tuple(data["interval"]),
            "restricted": data["restricted"],
            **{key: data.get(key) for key in _COUNTS},
            "points": None if points is None else stored_vectors(points, data["m"]),
            **cls._credit_from_dict(data),
        }

    def _answer_lines(self) -> list[tuple[str, str]]:
        agreement = describe(self.agreement, self.interval) + " on the domain" * self.restricted
        if self.size:
            agreement = f"{self.matches:,} of {self.size:,} points, or {agreement}"
        offset = to_text(self.offset, self.map.n)
        lines = [*self._matrix_lines(), ("offset", offset), ("agreement", agreement)]
        if self.points:
            lines.append(("points", listing(textwrap.wrap(" ".join(map(str, self.points)), 84))))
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
    """A linear ``map`` M, and the values ``errors`` of f(x) + Mx.

    ``coverage`` is the share of x whose error is listed: exactly 1 if all of f was read, and
    otherwise from fresh samples.
    """

    kind = "linear"

    errors: tuple[int, ...]
    coverage: float = 1.0
    coverage_interval: Interval = (1.0, 1.0)

    def _answer_to_dict(self) -> dict[str, Any]:
        return self._matrix_to_dict() | {
            "errors": bit_strings(self.errors, self.map.n),
            "coverage": self.coverage,
            "coverage_interval": list(self.coverage_interval),
        }

    @classmethod
    def _answer_from_dict(cls, data: dict[str, Any]) -> dict[str, Any]:
        n = data["n"]
        return {
            "map": AffineMap(n, stored_vectors(data["columns"], n)),
            "errors": stored_vectors(data["errors"], n),
            "coverage": data["coverage"],
            "coverage_interval": tuple(data["coverage_interval"]),
        }

    def _answer_lines(self) -> list[tuple[str, str]]:
        return [
            *self._matrix_lines(),
            ("errors", listing(bit_strings(self.errors, self.map.n))),
            ("coverage", describe(self.coverage, self.coverage_interval)),
        ]
