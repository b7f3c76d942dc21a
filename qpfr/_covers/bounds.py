"""How few translates any subspace of dimension k could need: proved, not estimated.

For a whole cover, some best V holds every period h of A: adding h to V halves the translates, and
dropping another direction at most doubles them. So the work is on A modulo its periods.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import Rows, combine
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, coordinates, reduce_rows, span_of_rows
from qpfr._covers.exchange_bound import by_exchange
from qpfr._covers.exhaustion import exhaust, least_pairs
from qpfr._covers.goal import Goal
from qpfr._inputs.differences import KEY_BITS, all_differences
from qpfr._inputs.sets import Known, PointSet, rows_of

_ALWAYS_SEARCHED = 9  # dimensions, in which there are at most 3.3 million subspaces
_MOST_SEARCHED = 1024  # points, whose pairs every step of the search goes through
_SEARCH_WORK = 1 << 24  # pairs for one question beyond that: about a tenth of a second


class Bound(NamedTuple):
    """No cover has fewer ``translates``, by the argument that ``by`` names."""

    translates: int
    by: str


def bound_from_points(points: Rows, n: int, size: int, goal: Goal) -> Bound:
    """From some points of a set: t cosets hold t |V| points, and span dim V + t - 1 dimensions."""
    span, needed = span_of_rows(points ^ points[0], n).dim, goal.needed(size)
    by_span = Bound(span - goal.dim + 1 - (size - needed), "span")
    return max(Bound(-(-needed >> goal.dim), "size"), by_span, key=lambda bound: bound.translates)


def bounds_for_list(
    A: Known, goal: Goal, found: Callable[[], int], met: Callable[[Subspace], object]
) -> Iterator[Bound]:
    """Ever better bounds, until one reaches the translates that are ``found`` by then.

    Subspaces that turn up on the way go to ``met``, modulo the periods of A. If some points may be
    left out, each of them saves at most one translate, so the bounds for a whole cover still serve.
    """
    (H, B), size = A, A.periods.size * A.offsets.size
    rows, k, spare = rows_of(B) ^ rows_of(B)[0], goal.dim - H.dim, size - goal.needed(size)
    span, best = span_of_rows(rows, B.n), Bound(-(-goal.needed(size) >> goal.dim), "size")
    yield best

    def arguments() -> Iterator[Bound]:
        yield Bound(span.dim - k + 1 - spare, "span")
        yield Bound(_by_popularity(B, k, goal.share, alone=not H.dim), "popularity")
        if best.translates + spare >= B.size:  # no whole cover needs more
            return
        points = coordinates(span, rows)
        least, V = by_exchange(
            points, span.dim, k, best.translates + spare, found() + spare, goal.effort
        )
        if V:
            met(Subspace(B.n, (combine(span.basis, a) for a in V.basis)))
        yield Bound(least - spare, "exchange")
        if not spare and span.dim <= KEY_BITS and B.size**2 <= goal.effort * _MOST_SEARCHED**2:
            yield from _by_search(rows, span, k, best.translates, found(), goal.effort, met)

    steps = arguments() if 0 <= k < span.dim else iter(())
    while best.translates < found() and (bound := next(steps, None)):
        if bound.translates > best.translates:
            yield (best := bound)


def _by_popularity(A: PointSet, k: int, share: Fraction, alone: bool) -> int:
    """Each pair of points in one coset differs by one of the 2^k - 1 vectors of V.

    Unless each point stands ``alone`` and not for a coset of periods, V may split a point of A.
    """
    if (differences := all_differences(A)) is None:
        return 1
    squares, held = int(np.sort(differences[2])[-(1 << k) :].sum()), share * A.size
    least = math.ceil(held**2 / squares)
    while (alone or share == 1) and least_pairs(int(held), least) > (squares - A.size) // 2:
        least += 1
    return least


def _by_search(
    rows: Rows,
    span: Subspace,
    k: int,
    least: int,
    found: int,
    effort: int,
    met: Callable[[Subspace], object],
) -> Iterator[Bound]:
    keys = coordinates(span, rows)[:, 0]
    work = None if span.dim <= _ALWAYS_SEARCHED else effort * _SEARCH_WORK
    most = found - 1  # the most translates of which it may still be settled whether they suffice
    asked, easiest = most, least
    while least <= most:
        settled, directions = exhaust(keys, span.dim, k, asked, work)
        if directions is not None:
            met(better := Subspace(span.n, (combine(span.basis, a) for a in directions)))
            most = len(distinct(reduce_rows(better, rows))[0]) - 1
        elif settled:
            least = asked + 1
        else:
            most = asked - 1
        yield Bound(least, "search")
        # If even the easiest question stays open, so would all the others.
        halfway = easiest if least == easiest else (least + most) // 2
        asked = most if directions is not None else halfway
