"""From quadratic polynomials to affine maps, and the checks of a map against f.

These are "Algorithmic restricted homomorphism" and "Structured approximate homomorphism" in the
paper, less the search for quadratics, which each engine does in its own way.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import Rows, all_rows, pack, random_rows, unpack, words
from qpfr._algebra.packed import images
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._inputs.functions import BooleanFunction, VectorFunction
from qpfr._inputs.oracles import MapOracle, SetOracle
from qpfr._inputs.run import Run
from qpfr._inputs.sets import AnySet, CircuitSet, CosetUnion, PointSet, rows_of
from qpfr._phase_space.quadratic import Quadratic, polar_form
from qpfr._reductions.error_sets import with_fewer_errors
from qpfr._statistics.intervals import binomial_interval

SAMPLES = 1 << 14  # gives a share to within 0.01; a domain no larger is read whole
_MOST_DRAWS = 1 << 22  # what one call may spend on looking for points of an indicator's domain


class Restricted:
    """Counted access to a map f on a domain S ⊆ F_2^m. f is never called outside S.

    ``domain`` is None for all of F_2^m, a set, a collection of points, or an indicator.
    """

    def __init__(self, f: VectorFunction, domain: Any, run: Run) -> None:
        self._f, self._run = MapOracle(f, run), run
        self.m, self.n, self.restricted = f.m, f.n, domain is not None
        self._domain = _read_domain(domain, f.m, run)
        self._table: tuple[NDArray[np.bool_], Rows] | None = None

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

    def table(self) -> tuple[NDArray[np.bool_], Rows]:
        """The answers on all of F_2^m. Once they are read, no call costs a query."""
        if self._table is None:
            self._table = self(all_rows(self.m))
        return self._table

    @cached_property
    def listing(self) -> tuple[Rows, Rows] | None:
        """Every point of S and its value, if the input lists them or they are few."""
        if self._table is not None or 1 << self.m <= SAMPLES:
            return self._listing_from_table()
        S = self._domain.set if isinstance(self._domain, SetOracle) else None
        if isinstance(S, PointSet):
            return rows_of(S), self._f(rows_of(S))
        if isinstance(S, CosetUnion) and S.size <= SAMPLES:
            points = pack((h ^ b for h in S.subspace for b in S.offsets), self.m)
            return points, self._f(points)
        return self._listing_from_table() if self._f.listed else None

    def _listing_from_table(self) -> tuple[Rows, Rows]:
        inside, values = self.table()
        if not inside.any():
            raise ValueError("the domain is empty: it needs at least one point")
        return all_rows(self.m)[inside], values[inside]

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Rows, Rows]:
        """Independent uniform points of S, and their values. A sparse indicator may give fewer."""
        if self.listing is not None:
            points, values = self.listing
            chosen = rng.integers(len(points), size=count)
            return points[chosen], values[chosen]
        if isinstance(self._domain, SetOracle):
            points = self._domain.sample(count)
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
        self._run.queries += len(rows)
        return self._domain.batch(rows).astype(bool)


def _read_domain(domain: Any, m: int, run: Run) -> SetOracle | BooleanFunction | None:
    if domain is None:
        return None
    if isinstance(domain, CircuitSet):
        raise TypeError("a CircuitSet cannot be a domain: give its points or an indicator")
    if not isinstance(domain, AnySet | BooleanFunction):
        domain = BooleanFunction(m, domain) if callable(domain) else PointSet(domain, m)
    if isinstance(domain, PointSet) and domain.n < m:  # its n may only be what its points need
        domain = PointSet(list(domain), m)
    if domain.n != m:
        raise ValueError(f"the domain lies in F_2^{domain.n}, but f is defined on F_2^{m}")
    return domain if isinstance(domain, BooleanFunction) else SetOracle(domain, run)


def with_popular_offset(
    n: int, columns: Sequence[int], points: Rows, values: Rows
) -> tuple[AffineMap, int]:
    """The map with these columns that takes the most of ``values``, and how many it takes."""
    offsets, counts = distinct(values ^ images(points, columns, n))
    best = int(np.argmax(counts))
    return AffineMap(n, tuple(columns), unpack(offsets[best : best + 1])[0]), int(counts[best])


def affine_from_quadratics(
    F: Restricted, quadratics: Iterable[Quadratic], rng: np.random.Generator
) -> AffineMap:
    """The best of the maps Mx + v, where Mx·y is the bilinear part of a q(x, y) near the graph."""
    matrices = dict.fromkeys(tuple(row >> F.m for row in polar_form(q)[: F.m]) for q in quadratics)
    points, values = F.listing or F.sample(SAMPLES, rng)
    fits = (with_popular_offset(F.n, M, points, values) for M in matrices or [(0,) * F.m])
    return max(fits, key=lambda fit: fit[1])[0]


def check_affine(F: Restricted, psi: AffineMap, rng: np.random.Generator) -> dict[str, Any]:
    """The answer of an ``AffineResult``: exact if S is listed or small, else from new samples."""
    points, values = F.listing or F.sample(SAMPLES, rng)
    hits = int((psi.batch(points) == values).all(axis=1).sum())
    share = hits / len(points)
    interval = (share, share) if F.listing else binomial_interval(hits, len(points))
    return {"map": psi, "agreement": share, "interval": interval, "restricted": F.restricted}


def linear_errors(
    F: Restricted, psi: AffineMap, signal: bool, rng: np.random.Generator
) -> dict[str, Any]:
    """The answer of a ``LinearResult``: a linear M near ``psi``, and the values of f + M."""
    points, values = F.listing or F.sample(SAMPLES, rng)
    if signal or F.listing:
        psi = with_fewer_errors(psi, points, values)
    M = AffineMap(psi.n, psi.columns)
    errors = distinct(values ^ M.batch(points))[0]
    answer = {"map": M, "errors": tuple(unpack(errors))}
    if F.listing:
        return answer | {"coverage": 1.0, "coverage_interval": (1.0, 1.0)}
    points, values = F.sample(SAMPLES, rng)
    hits = int(RowSet(errors).contains(values ^ M.batch(points)).sum())
    interval = binomial_interval(hits, len(points))
    return answer | {"coverage": hits / len(points), "coverage_interval": interval}
