"""How few translates any subspace V with |V| ≤ |A| could need: proved, not estimated.

Let k = ⌊log₂|A|⌋. Some best V holds every period h of A: adding h to V halves the translates, and
dropping another direction at most doubles them. So the work is on A modulo its periods.
"""

from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import Rows, combine, unpack
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Subspace, coordinates, reduce_rows, span_of_rows
from qpfr._covers.exhaustion import exhaust, least_pairs
from qpfr._inputs.differences import KEY_BITS, all_differences
from qpfr._inputs.sets import PointSet, listed, rows_of

_ALWAYS_SEARCHED = 9  # dimensions, in which there are at most 3.3 million subspaces
_MOST_SEARCHED = 1024  # points, whose pairs every step of the search goes through
_SEARCH_WORK = 1 << 24  # pairs for one question beyond that: about a tenth of a second
_PERIOD_WORK = 1 << 22  # points that false periods may cost before the rest are left, which is safe


class Bound(NamedTuple):
    """No cover has fewer ``translates``, by the argument that ``by`` names."""

    translates: int
    by: str


def bound_from_points(points: Rows, n: int, size: int) -> Bound:
    """From some points of a set: t cosets hold t |V| points, and span dim V + t - 1 dimensions."""
    k, span = size.bit_length() - 1, span_of_rows(points ^ points[0], n).dim
    return _greater(Bound(-(-size >> k), "size"), Bound(span - k + 1, "span"))


def bound_for_list(A: PointSet, found: int, effort: int = 1) -> tuple[Bound, Subspace | None]:
    """The best bound up to ``found`` that is quick, and any subspace that beats ``found``."""
    best = bound_from_points(rows_of(A), A.n, A.size)
    if best.translates >= found:
        return best, None
    H, rows = _modulo_periods(rows_of(A) ^ rows_of(A)[0], A.n)
    k, span = len(rows).bit_length() - 1, span_of_rows(rows, A.n)
    best = _greater(best, Bound(_by_popularity(listed(rows, A.n), k), "popularity"))
    if len(rows) > _MOST_SEARCHED or span.dim > KEY_BITS:
        return best, None

    keys, better = coordinates(span, rows)[:, 0], None
    work = None if span.dim <= _ALWAYS_SEARCHED else effort * _SEARCH_WORK
    most = found - 1  # the most translates of which it may still be settled whether they suffice
    asked, easiest = most, best.translates
    while best.translates <= most:
        settled, directions = exhaust(keys, span.dim, k, asked, work)
        if directions is not None:
            better = H + Subspace(A.n, (combine(span.basis, a) for a in directions))
            most = len(distinct(reduce_rows(better, rows))[0]) - 1
        elif settled:
            best = Bound(asked + 1, "search")
        else:
            most = asked - 1
        # If even the easiest question stays open, so would all the others.
        halfway = easiest if best.translates == easiest else (best.translates + most) // 2
        asked = most if directions is not None else halfway
    return best, better


def _greater(first: Bound, second: Bound) -> Bound:
    return second if second.translates > first.translates else first


def _by_popularity(A: PointSet, k: int) -> int:
    """Each pair of points in one coset differs by one of the 2^k - 1 vectors of V."""
    if (differences := all_differences(A)) is None:
        return 1
    pairs = (int(np.sort(differences[2])[-(1 << k) :].sum()) - A.size) // 2
    least = -(-(A.size**2) // (2 * pairs + A.size))
    while least_pairs(A.size, least) > pairs:
        least += 1
    return least


def _modulo_periods(rows: Rows, n: int) -> tuple[Subspace, Rows]:
    """The periods of a set that holds zero, and its classes.

    A point that disproves one candidate usually disproves most of the others.
    """
    H, candidates, members, wasted = Subspace(n), rows[1:], RowSet(distinct(rows)[0]), 0
    while len(rows) % 2 == 0 and wasted < _PERIOD_WORK:
        if not len(candidates := candidates[candidates.any(axis=1)]):
            break
        a = candidates[len(candidates) // 2]
        if (kept := members.contains(rows ^ a)).all():
            H += Subspace(n, unpack(a[None]))
            rows, candidates = (distinct(reduce_rows(H, part))[0] for part in (rows, candidates))
        else:
            candidates = candidates[members.contains(candidates ^ rows[kept.argmin()])]
            wasted += len(rows)
    return H, rows
