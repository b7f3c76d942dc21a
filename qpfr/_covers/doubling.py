"""The doubling K = |A + A| / |A|: counted where a cover makes that quick, and otherwise bounded."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows
from qpfr._algebra.compiled import kernel, popcount
from qpfr._algebra.row_set import RowSet, distinct, labels
from qpfr._algebra.subspace import Subspace, coordinates, reduce_rows, span_of_rows
from qpfr._covers.survey import cores
from qpfr._inputs.differences import all_differences
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.sets import PointSet, rows_of
from qpfr._run.meter import Meter
from qpfr._statistics.intervals import CONFIDENCE, Interval, binomial_interval, least_mean

_MOST_SUMS = 1 << 23  # words, of the sums of two translates
_WORK = 1 << 31  # steps of the count: a few seconds
_SAMPLES, _FEW = 1 << 14, 256  # points that show a core, and the most cosets that it may have
_PAIRS, _MOST_PAIRS = 32, 1024  # differences at a time, and in all
_ENOUGH_TESTS = 1 << 13  # for those; they give a K of 16 to about a tenth
_MOST_PROBES = 1 << 12  # for one difference, so one that is rarer than this counts too little


class Doubling(NamedTuple):
    """K or an estimate of it, and an interval that holds it."""

    value: float
    interval: Interval


def listed_doubling(A: PointSet, V: Subspace, rng: np.random.Generator) -> Doubling:
    """For a list that few translates of ``V`` cover."""
    rows = rows_of(A)
    sums = _sumset_size(rows, _filled(V, rows, rng))
    if sums is None and (differences := all_differences(A)):
        sums = len(differences[1])
    if sums is not None:
        return Doubling(K := sums / A.size, (K, K))
    counts = distinct(reduce_rows(V, rows))[1]
    t, span = len(counts), span_of_rows(rows ^ rows[0], A.n)
    most = min(span.size, (math.comb(t, 2) + 1) * V.size)
    least = t * int(counts.max()) / A.size
    return _bounded(SetOracle(A, Meter()), least, least, Fraction(most, A.size), rng)


def sampled_doubling(
    A: SetOracle, V: Subspace, seen: Rows, fresh: Rows, rng: np.random.Generator
) -> Doubling:
    """For an oracle. No sample bounds K from above, since a few stray points can raise it.

    The points of one coset of ``V``, moved by a point from each other coset, are distinct sums.
    """
    classes, counts = distinct(reduce_rows(V, seen))
    hits = int(RowSet(classes[[counts.argmax()]]).contains(reduce_rows(V, fresh)).sum())
    low = binomial_interval(hits, len(fresh), 1 - CONFIDENCE)[0]  # one side, so half the risk
    return _bounded(A, len(classes) * low, len(classes) * hits / len(fresh), A.sparsity, rng)


def _bounded(
    A: SetOracle, least: float, likely: float, most: Fraction, rng: np.random.Generator
) -> Doubling:
    """K is the mean of 1 / popularity(x + y), and so of the tests up to a first hit.

    K is known to lie between ``least`` and ``most``; the estimate starts at ``likely``.
    """
    waits = _waits(A, rng)
    while waits.sum() < _ENOUGH_TESTS and len(waits) < _MOST_PAIRS:
        waits = np.concatenate([waits, _waits(A, rng)])
    most = min(most, Fraction(math.comb(A.size, 2) + 1, A.size))
    high = float(most) if most < 1 << 1000 else math.inf
    low = min(high, max(1.0, least, least_mean(waits, (1 - CONFIDENCE) / 2)))
    estimate = waits.sum() / max(1, np.count_nonzero(waits <= _MOST_PROBES))
    return Doubling(min(high, max(low, likely, float(estimate))), (low, high))


def _waits(A: SetOracle, rng: np.random.Generator) -> NDArray[np.int64]:
    shifts = A.sample(_PAIRS, rng) ^ A.sample(_PAIRS, rng)
    waits, waiting, done = np.full(_PAIRS, _MOST_PROBES + 1), np.arange(_PAIRS), 0
    while len(waiting) and done < _MOST_PROBES:
        step = min(1 + done // 8, _MOST_PROBES - done)
        probes = A.sample(step * len(waiting), rng) ^ np.repeat(shifts[waiting], step, axis=0)
        hits = A.contains(probes).reshape(-1, step)
        found = hits.any(axis=1)
        waits[waiting[found]] = done + 1 + hits[found].argmax(axis=1)
        waiting, done = waiting[~found], done + step
    return waits


def _filled(V: Subspace, rows: Rows, rng: np.random.Generator) -> Subspace:
    """A core of ``V`` with few cosets, if there is one. Sums fill those, so counts end early."""
    if len(rows) <= _SAMPLES:
        return V
    sample = rng.choice(rows, _SAMPLES)
    few = (W for W in cores(V, sample, rng) if len(distinct(reduce_rows(W, sample))[0]) <= _FEW)
    return next(few, V)


def _sumset_size(rows: Rows, V: Subspace) -> int | None:
    """|A + A|, one coset of ``V`` at a time, unless that takes too long."""
    reduced = reduce_rows(V, rows)
    first, numbers = labels(reduced)
    if len(first) ** 2 * rows.shape[1] > _MOST_SUMS or V.size > len(rows):
        return None
    i, j = np.triu_indices(len(first))
    targets = labels(reduced[first[i]] ^ reduced[first[j]])[1]
    order = np.argsort(targets, kind="stable")
    places = coordinates(V, rows)[np.argsort(numbers, kind="stable"), 0].astype(np.int64)
    starts = np.append(0, np.cumsum(np.bincount(numbers)))
    size = _count(places, starts, i[order], j[order], targets[order], V.size)
    return size if size else None


@kernel
def _count(
    places: NDArray, starts: NDArray, first: NDArray, second: NDArray, targets: NDArray, size: int
) -> int:
    """Mark the sums of each pair of classes in the coset that they fall in. Zero if out of work."""
    marks = np.zeros((size + 63) // 64, np.int64)
    moved = np.zeros((64, len(marks)), np.int64)
    total = filled = work = 0
    for pair in range(len(targets)):
        if pair and targets[pair] != targets[pair - 1]:
            total, filled, marks[:] = total + filled, 0, 0
        few = places[starts[first[pair]] : starts[first[pair] + 1]]
        many = places[starts[second[pair]] : starts[second[pair] + 1]]
        if len(few) > len(many):
            few, many = many, few
        if len(few) + len(many) > size:  # then x + few meets many, whatever x is
            filled = size
        by_words = len(many) > len(marks) and len(few) > 64
        ready = 0  # the rows of ``moved`` that hold ``many`` moved by their number
        for x in few:
            if filled == size:
                break
            low, high = x & 63, x >> 6
            if by_words:
                if not ready >> low & 1:
                    moved[low], ready, work = 0, ready | 1 << low, work + len(many)
                    for y in many:
                        moved[low, y >> 6] |= 1 << ((y ^ low) & 63)
                for word in range(len(marks)):
                    filled += popcount(moved[low, word ^ high] & ~marks[word])
                    marks[word] |= moved[low, word ^ high]
            else:
                for y in many:
                    filled += ~marks[(x ^ y) >> 6] >> ((x ^ y) & 63) & 1
                    marks[(x ^ y) >> 6] |= 1 << ((x ^ y) & 63)
            work += len(marks) if by_words else len(many)
            if work > _WORK:
                return 0
        work += len(marks) // 8
    return total + filled
