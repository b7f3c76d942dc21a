"""Counted access to a map on a domain."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, pack, random_rows, words
from qpfr._algebra.packed import images
from qpfr._inputs.functions import BooleanFunction, VectorFunction
from qpfr._inputs.oracles import MapOracle, SetOracle
from qpfr._inputs.sets import GivenSet, PointSet, known_of, rows_of
from qpfr._inputs.steadiness import first_change
from qpfr._run.meter import Meter

SAMPLES = 1 << 14  # gives a share to within 0.01; a domain no larger is read whole
_MOST_DRAWS = 1 << 22  # what one call may spend on looking for points of an indicator's domain


class Restricted:
    """Counted access to a map f on a domain S ⊆ F_2^m. f is never called outside S.

    ``domain`` is None for all of F_2^m, a set, a collection of points, or an indicator.
    """

    def __init__(self, f: VectorFunction, domain: Any, meter: Meter) -> None:
        self._f, self._meter = MapOracle(f, meter), meter
        self.m, self.n, self.restricted = f.m, f.n, domain is not None
        self._domain = _read_domain(domain, f.m, meter)
        self._table: tuple[NDArray[np.bool_], Rows] | None = None
        self._listing: tuple[Rows, Rows] | None = None

    def __call__(self, rows: Rows) -> tuple[NDArray[np.bool_], Rows]:
        """Whether each row is in S, and its value, which is zero outside S."""
        if self._table is not None:
            return self._table[0][rows[:, 0]], self._table[1][rows[:, 0]]
        inside = self.contains(rows)
        values = np.zeros((len(rows), words(self.n)), dtype=np.uint64)
        values[inside] = self._f(rows[inside])
        return inside, values

    def graph(self, rows: Rows) -> NDArray[np.float64]:
        """The paper's g(x, y) = 1_S(x) (-1)^(f(x)·y), with x in the low m bits of a row."""
        x = rows[:, : words(self.m)] & pack([(1 << self.m) - 1], self.m)
        y = images(rows, [0] * self.m + [1 << j for j in range(self.n)], self.n)
        inside, values = self(x)
        odd = np.bitwise_count(np.bitwise_xor.reduce(values & y, axis=1)) & 1
        return inside * (1.0 - 2.0 * odd)

    def read_all(self) -> tuple[NDArray[np.bool_], Rows]:
        """The answers on all of F_2^m. Once they are read, no call costs a query."""
        if self._table is None:
            self._table = self(all_rows(self.m))
        return self._table

    def listing(self) -> tuple[Rows, Rows] | None:
        """Every point of S and its value, if the input lists them or they are few."""
        self._listing = self._listing or self._list()
        return self._listing

    @cached_property
    def change(self) -> str | None:
        """If f changes a value of the listing, a remark that says so."""
        listing = self.listing()
        return first_change(self._f, *listing) if listing and not self._f.listed else None

    def exact_listing(self) -> tuple[Rows, Rows] | None:
        """The listing, if a figure that is counted on it is exact."""
        return None if self.change else self.listing()

    def _list(self) -> tuple[Rows, Rows] | None:
        if self._table is not None or 1 << self.m <= SAMPLES:
            return self._listing_from_table()
        if isinstance(self._domain, SetOracle) and self._domain.known:
            H, B = self._domain.known
            if not H.dim or self._domain.size <= SAMPLES:
                points = (pack(H, self.m)[:, None] ^ rows_of(B)).reshape(-1, words(self.m))
                return points, self._f(points)
        return self._listing_from_table() if self._f.listed else None

    def _listing_from_table(self) -> tuple[Rows, Rows]:
        inside, values = self.read_all()
        if not inside.any():
            raise ValueError("the domain is empty: it needs at least one point")
        return all_rows(self.m)[inside], values[inside]

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Rows, Rows]:
        """Independent uniform points of S, and their values. A sparse indicator may give fewer."""
        if listing := self.listing():
            points, values = listing
            chosen = rng.integers(len(points), size=count)
            return points[chosen], self._f(points[chosen]) if self.change else values[chosen]
        if isinstance(self._domain, SetOracle):
            points = self._domain.sample(count, rng)
        else:
            points = self._rejection_sample(count, rng)
        return points, self._f(points)

    def _rejection_sample(self, count: int, rng: np.random.Generator) -> Rows:
        points, draws = random_rows(rng, 0, self.m), 0
        while len(points) < count and draws < _MOST_DRAWS:
            needed = (count - len(points)) * (draws + 1) // (len(points) + 1)
            rows = random_rows(rng, min(needed, _MOST_DRAWS // 16), self.m)
            points, draws = np.concatenate([points, rows[self.contains(rows)]]), draws + len(rows)
        if not len(points):
            raise ValueError(
                f"none of {draws:,} random points is in the domain: "
                "give a sparse domain as a PointSet or an OracleSet"
            )
        return points[:count]

    def contains(self, rows: Rows) -> NDArray[np.bool_]:
        """Whether each row is in S."""
        if self._table is not None:
            return self._table[0][rows[:, 0]]
        if self._domain is None:
            return np.ones(len(rows), dtype=bool)
        if isinstance(self._domain, SetOracle):
            return self._domain.contains(rows)
        self._meter.queries += len(rows)
        return self._domain.batch(rows).astype(bool)


def _read_domain(domain: Any, m: int, meter: Meter) -> SetOracle | BooleanFunction | None:
    if domain is None:
        return None
    if not isinstance(domain, GivenSet | BooleanFunction):
        domain = BooleanFunction(m, domain) if callable(domain) else PointSet(domain, m)
    if isinstance(domain, GivenSet):
        if domain._circuit_():
            raise TypeError("a CircuitSet cannot be a domain: give its points or an indicator")
        known = known_of(domain)
        if known and not known.periods.dim and domain.n < m:  # n may be only what its points need
            domain = PointSet(list(known.offsets), m)
    if domain.n != m:
        raise ValueError(f"the domain lies in F_2^{domain.n}, but f is defined on F_2^{m}")
    return domain if isinstance(domain, BooleanFunction) else SetOracle(domain, meter)
