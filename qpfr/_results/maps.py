"""The results of homomorphism testing."""

from dataclasses import dataclass
from typing import Any

from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import to_text
from qpfr._results.result import Result
from qpfr._results.vectors import bit_strings, listing, stored_vectors
from qpfr._statistics.intervals import Interval, describe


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
class AffineResult(_MapResult):
    """An affine ``map``, and the share of the domain on which f equals it, its ``agreement``.

    ``restricted`` says that the domain was a given subset of F_2^m.
    """

    kind = "affine"

    agreement: float
    interval: Interval
    restricted: bool = False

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
        }

    @classmethod
    def _answer_from_dict(cls, data: dict[str, Any]) -> dict[str, Any]:
        n = data["n"]
        (offset,) = stored_vectors([data["offset"]], n)
        return {
            "map": AffineMap(n, stored_vectors(data["columns"], n), offset),
            "agreement": data["agreement"],
            "interval": tuple(data["interval"]),
            "restricted": data["restricted"],
        }

    def _answer_lines(self) -> list[tuple[str, str]]:
        agreement = describe(self.agreement, self.interval) + " on the domain" * self.restricted
        offset = to_text(self.offset, self.map.n)
        return [*self._matrix_lines(), ("offset", offset), ("agreement", agreement)]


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
