"""The cover that a learned coset leads to, with its check and the learner's share of the credit."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Coset, Subspace, in_coset, reduce_rows, span_of_rows
from qpfr._covers.bounds import Bound, bound_for_list, bound_from_points
from qpfr._covers.doubling import listed_doubling, sampled_doubling
from qpfr._covers.exchanges import Rank
from qpfr._covers.fitting import Fitting
from qpfr._covers.merging import merged
from qpfr._covers.survey import Survey
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.sets import Known, PointSet, rows_of
from qpfr._results.cover import LearnedCoset
from qpfr._run.arguments import PRECISION
from qpfr._run.run import Run
from qpfr._statistics.intervals import Interval, binomial_interval
from qpfr._statistics.sequential import trials_for
from qpfr._statistics.signal import coset_has_signal

_SAMPLES = 4096  # at least, so that a part of a thousandth of the set is seen


class Cover(NamedTuple):
    """The answer of a ``CoverResult``."""

    size: int
    doubling: float
    doubling_exact: bool
    doubling_interval: Interval
    subspace: Subspace
    translates: tuple[int, ...]
    occupancy: tuple[int, ...] | None
    coverage: float
    coverage_interval: Interval
    lower_bound: int
    bound_by: str
    optimal: bool
    learned: LearnedCoset | None
    unaided: int
    fitted_from: str
    signal: bool


def cover_from(
    A: SetOracle,
    learned: Coset | None,
    run: Run,
    precision: float = PRECISION,
    survey: Survey | None = None,
) -> Cover:
    """Fit a cover with the learned coset and without it, and credit the coset with the difference.

    A set that is written out as H + B is fitted modulo H, on the list B. Any other is fitted on a
    ``survey``, which a learner may have begun.
    """
    run.progress.show("fitting a cover")
    if A.known:
        H, fitting = A.known.periods, Fitting(A.known.offsets, run.streams.fitting)
    else:
        (survey := survey or Survey(A, run)).draw(_SAMPLES)
        H, fitting = Subspace(A.n), Fitting(survey, run.streams.fitting)
    rivals = [fitting.unaided()]
    span = H.dim + span_of_rows(fitting.points ^ fitting.points[0], A.n).dim
    signal = learned is not None and coset_has_signal(
        score(learned, A, fitting.points).fidelity, span, A.size
    )
    if learned and signal:  # any other would win only by luck, as one more restart
        rivals.insert(0, fitting.aided(Subspace(A.n, map(H.reduce, learned.subspace.basis))))

    run.progress.show("bounding the cover")
    if A.known:
        # The exact search needs no learned coset, so what it finds unaided is not the learner's.
        bound, rivals[-1] = _bounded(A.known.offsets, fitting, rivals[-1])
        if fitting.rank(rivals[0]).translates < fitting.rank(rivals[-1]).translates:
            again, rivals[0] = _bounded(A.known.offsets, fitting, rivals[0])
            bound = max(bound, again)
    elif survey:
        survey.lists(min(rivals, key=fitting.rank))
        survey.note_wrong_size()
        bound = bound_from_points(survey.points, A.n, A.size)
    best = min(rivals, key=fitting.rank)
    V, unaided = best + H, fitting.rank(rivals[-1]).translates
    translates, counts = distinct(reduce_rows(V, points := fitting.points))

    rng, coverage, interval = run.streams.checking, 1.0, (1.0, 1.0)
    if A.known:
        K = listed_doubling(A.known.offsets, best, rng)
    else:
        points = A.sample(trials_for(0.5, precision), rng)
        covered = int(RowSet(translates).contains(reduce_rows(V, points)).sum())
        coverage, interval = covered / len(points), binomial_interval(covered, len(points))
        K = sampled_doubling(A, V, fitting.points, points, rng)
    return Cover(
        size=A.size,
        doubling=K.value,
        doubling_exact=bool(A.known) and K.interval[0] == K.interval[1],
        doubling_interval=K.interval,
        subspace=V,
        translates=tuple(unpack(translates)),
        occupancy=tuple(count * H.size for count in counts.tolist()) if A.known else None,
        coverage=coverage,
        coverage_interval=interval,
        lower_bound=bound.translates,
        bound_by=bound.by,
        optimal=bound.translates == len(translates) and coverage == 1,
        learned=score(learned, A, points) if learned else None,
        unaided=unaided,
        fitted_from="learned" if len(translates) < unaided else "greedy",
        signal=signal,
    )


def _bounded(A: PointSet, fitting: Fitting, V: Subspace) -> tuple[Bound, Subspace]:
    """The lower bound, and ``V`` unless the search for that bound meets a better subspace."""
    bound, better = bound_for_list(A, fitting.rank(V).translates)
    return bound, fitting.aided(better) if better else V


def greedy_cover_size(A: Known, rng: np.random.Generator) -> int:
    """The number of translates that plain greedy merging needs."""
    rows, dim = rows_of(A.offsets), A.offsets.size.bit_length() - 1
    return Rank.of(merged(rows, A.offsets.n, dim, rng), rows).translates


def score(coset: Coset, A: SetOracle, samples: Rows) -> LearnedCoset:
    """The coset C with |A ∩ C|² / (|A| |C|), which comes from ``samples`` unless A is written out.

    It is at most the share of A in C, and C holds at most |C| points.
    """
    if A.known:
        return LearnedCoset(coset.subspace, coset.offset, A.known.fidelity(coset))
    hits, ratio = int(in_coset(coset, samples).sum()), Fraction(A.size, coset.subspace.size)
    shares = map(Fraction, (hits / len(samples), *binomial_interval(hits, len(samples))))
    F, low, high = (float(min(share, 1 / ratio) ** 2 * ratio) for share in shares)
    return LearnedCoset(coset.subspace, coset.offset, F, (min(low, F * (1 - 1e-6)), high))
