"""The translates of a subspace that a goal takes, and what they hold."""

from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import Rows, all_rows, unpack
from qpfr._algebra.packed import images
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Subspace, reduce_rows
from qpfr._covers.goal import Goal
from qpfr._covers.trimming import fullest
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.sets import Known, rows_of
from qpfr._statistics.intervals import binomial_interval

_MOST_TRANSLATES = 1 << 22  # that a result lists


class Translates(NamedTuple):
    """The least vector of each, in increasing order, and the points of the set in each."""

    vectors: Rows
    occupancy: list[int]


def count_for(V: Subspace, A: Known, goal: Goal) -> int:
    """How many :func:`of_list` would take. Each coset of the periods may meet many."""
    _, counts, each, copies = _classes(V, A)
    needed = -(-goal.needed(A.periods.size * A.offsets.size) // each)
    *whole, last = counts[fullest(counts, -(-needed // copies))].tolist()
    return len(whole) * copies - (sum(whole) * copies - needed) // last


def of_list(V: Subspace, A: Known, goal: Goal) -> Translates:
    """The fewest that hold as much as is asked: the fullest."""
    if (count := count_for(V, A, goal)) > _MOST_TRANSLATES:
        raise TooLarge(f"the cover would list over {_MOST_TRANSLATES:,} translates: raise dim")
    classes, counts, each, copies = _classes(V, A)
    beyond = Subspace(V.n, map(V.reduce, A.periods.basis)).basis[: count.bit_length()]
    shifts = images(all_rows(len(beyond)), beyond, V.n)
    ranks, places = np.divmod(np.arange(count), min(copies, len(shifts)))
    chosen = np.argsort(-counts, kind="stable")[ranks]
    vectors = reduce_rows(V, classes[chosen] ^ shifts[places])
    order = np.lexsort(vectors.T)
    return Translates(vectors[order], [points * each for points in counts[chosen[order]].tolist()])


def _classes(V: Subspace, A: Known) -> tuple[Rows, np.ndarray, int, int]:
    """The classes of B modulo V + H with their sizes; |V ∩ H|; and the translates in a class."""
    wide = V + A.periods
    return (
        *distinct(reduce_rows(wide, rows_of(A.offsets))),
        (V & A.periods).size,
        wide.size // V.size,
    )


def left_out(V: Subspace, translates: Rows, A: Known) -> list[int]:
    """The points of the list B whose cosets of the periods are not wholly in the translates."""
    wide, rows = V + A.periods, rows_of(A.offsets)
    classes, counts = distinct(reduce_rows(wide, translates))
    whole = np.array([count == wide.size // V.size for count in counts.tolist()])
    return unpack(
        rows[~RowSet(classes[whole]).contains(reduce_rows(wide, rows))] if whole.any() else rows
    )


def of_samples(V: Subspace, samples: Rows, goal: Goal) -> Rows:
    """The fullest that hold the share of the samples.

    A translate with one distinct sample may hold next to nothing of a large set. Those are taken
    only if chance cannot explain what the others lack.
    """
    classes, counts = distinct(reduce_rows(V, samples))
    if goal.share == 1:
        return classes
    chosen = fullest(counts, goal.needed(len(samples)))
    shared = chosen[distinct(reduce_rows(V, distinct(samples)[0]))[1][chosen] > 1]
    if len(shared) and binomial_interval(int(counts[shared].sum()), len(samples))[1] >= goal.share:
        chosen = shared
    return classes[np.sort(chosen)]
