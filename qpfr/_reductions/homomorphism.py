"""From quadratic polynomials to affine maps, and the checks of a map against f.

These are "Algorithmic restricted homomorphism" and "Structured approximate homomorphism" in the
paper, less the search for quadratics, which each engine does in its own way.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from qpfr._algebra.affine import AffineMap, agreeing
from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.packed import images
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import span_of_rows
from qpfr._inputs.restricted import SAMPLES, Restricted
from qpfr._phase_space.quadratic import Quadratic, polar_form
from qpfr._run.arguments import PRECISION
from qpfr._run.run import Run
from qpfr._searches.error_sets import with_fewer_errors
from qpfr._statistics.intervals import Interval, binomial_interval
from qpfr._statistics.sequential import estimate_share
from qpfr._statistics.signal import map_has_signal, sampled_map_has_signal

_MOST_LISTED = 4096  # points of agreement in a result


class CheckedMap(NamedTuple):
    """The answer of an ``AffineResult``."""

    map: AffineMap
    agreement: float
    interval: Interval
    restricted: bool
    signal: bool
    size: int | None = None
    matches: int | None = None
    points: tuple[int, ...] | None = None
    chance: float | None = None


class LinearErrors(NamedTuple):
    """The answer of a ``LinearResult``."""

    map: AffineMap
    errors: tuple[int, ...]
    coverage: float
    coverage_interval: Interval
    signal: bool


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
    points, values = F.listing() or F.sample(SAMPLES, rng)
    fits = (with_popular_offset(F.n, M, points, values) for M in matrices or [(0,) * F.m])
    return max(fits, key=lambda fit: fit[1])[0]


def plain_matrices(m: int, n: int) -> list[tuple[int, ...]]:
    """The columns of the maps that a user would try first: zero and the identity."""
    return [(0,) * m, tuple((1 << i) * (i < n) for i in range(m))]


def or_plain(F: Restricted, psi: AffineMap) -> AffineMap:
    """``psi``, unless f is in hand and agrees more with a plain map plus a constant."""
    if not (listing := F.listing()):
        return psi
    fits = [with_popular_offset(F.n, M, *listing) for M in plain_matrices(F.m, F.n)]
    return max([(psi, int(agreeing(psi, *listing).sum())), *fits], key=lambda fit: fit[1])[0]


def check_affine(
    F: Restricted, psi: AffineMap, run: Run, precision: float = PRECISION, chance: int | None = None
) -> CheckedMap:
    """The agreement of ``psi`` with f: exact if S is listed or small, else from new samples.

    ``chance`` is the number of points that the search for ``psi`` matches in a random table.
    """

    if listing := F.exact_listing():
        points, right = listing[0], listing[0][agreeing(psi, *listing)]
        size, hits, dim = len(points), len(right), span_of_rows(points ^ points[0], F.m).dim
        return CheckedMap(
            psi,
            hits / size,
            (hits / size, hits / size),
            F.restricted,
            signal=hits == size > dim + 1 or map_has_signal(hits, size, dim, F.n, chance),
            size=size,
            matches=hits,
            points=tuple(sorted(unpack(right))) if hits <= _MOST_LISTED else None,
            chance=None if chance is None else chance / size,
        )
    if F.change:
        run.status.notes.append(f"{F.change}. The figures are means over its answers")
    tally = estimate_share(
        lambda count: agreeing(psi, *F.sample(count, run.streams.checking)), precision
    )
    signal = sampled_map_has_signal(tally.interval()[0], F.n)
    return CheckedMap(psi, tally.share, tally.interval(), F.restricted, signal)


def linear_errors(F: Restricted, near: CheckedMap, rng: np.random.Generator) -> LinearErrors:
    """A linear M close to the affine map that is ``near`` f, and the values of f + M."""
    listing, psi = F.exact_listing(), near.map
    points, values = listing or F.sample(SAMPLES, rng)
    rivals = [psi, *(AffineMap(F.n, M) for M in plain_matrices(F.m, F.n))]
    if near.signal or listing:
        rivals = [with_fewer_errors(rival, points, values) for rival in rivals]
    psi = min(rivals, key=lambda rival: len(distinct(values ^ rival.batch(points))[0]))
    M = AffineMap(psi.n, psi.columns)
    errors, coverage, interval = distinct(values ^ M.batch(points))[0], 1.0, (1.0, 1.0)
    if not listing:
        points, values = F.sample(SAMPLES, rng)
        hits = int(RowSet(errors).contains(values ^ M.batch(points)).sum())
        coverage, interval = hits / len(points), binomial_interval(hits, len(points))
    return LinearErrors(M, tuple(unpack(errors)), coverage, interval, near.signal)
