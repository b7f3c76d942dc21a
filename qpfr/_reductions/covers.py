"""The cover that a learned coset leads to, with its check and the learner's share of the credit."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Coset, Subspace, in_coset, reduce_rows, span_of_rows
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.sets import Known, rows_of
from qpfr._reductions.differences import exact_sumset_size
from qpfr._reductions.fitting import Fitting
from qpfr._reductions.popularity import estimate_doubling
from qpfr._results.cover import LearnedCoset
from qpfr._run.arguments import PRECISION
from qpfr._run.meter import Meter
from qpfr._run.run import Run
from qpfr._statistics.intervals import Interval, binomial_interval
from qpfr._statistics.sequential import trials_for
from qpfr._statistics.signal import coset_has_signal

_SAMPLES = 4096  # at a time, to list cosets by
_MOST_SAMPLES = 1 << 16


class Cover(NamedTuple):
    """The answer of a ``CoverResult``."""

    size: int
    doubling: float
    doubling_exact: bool
    subspace: Subspace
    translates: tuple[int, ...]
    coverage: float
    coverage_interval: Interval
    learned: LearnedCoset | None
    unaided: int
    fitted_from: str
    signal: bool


def cover_from(
    A: SetOracle, learned: Coset | None, run: Run, precision: float = PRECISION
) -> Cover:
    """Fit a cover with the learned coset and without it, and credit the coset with the difference.

    A set that is written out as H + B is fitted modulo H, on the list B.
    """
    run.progress.show("fitting a cover")
    H, fitting = _fitting(A, run.streams.fitting)
    span = H.dim + span_of_rows(fitting.points ^ fitting.points[0], A.n).dim
    rivals = [fitting.unaided()]
    signal = learned is not None and coset_has_signal(
        coset_fidelity(learned, A, fitting.points), span, A.size
    )
    if learned and signal:  # any other would win only by luck, as one more restart
        rivals.insert(0, fitting.aided(Subspace(A.n, map(H.reduce, learned.subspace.basis))))

    points = fitting.points if A.known else _meeting_all(rivals[0], A, fitting.points, fitting.rng)
    covers = [(V + H, distinct(reduce_rows(V + H, points))[0]) for V in rivals]
    (V, translates), unaided = min(covers, key=lambda cover: len(cover[1])), len(covers[-1][1])

    rng, coverage, interval = run.streams.checking, 1.0, (1.0, 1.0)
    if not A.known:
        points = A.sample(trials_for(0.5, precision), rng)
        covered = int(RowSet(translates).contains(reduce_rows(V, points)).sum())
        coverage, interval = covered / len(points), binomial_interval(covered, len(points))
    scored = (
        LearnedCoset(learned.subspace, learned.offset, coset_fidelity(learned, A, points))
        if learned
        else None
    )
    sumset = A.known and exact_sumset_size(A.known.offsets)
    return Cover(
        size=A.size,
        doubling=sumset / fitting.A.size if sumset else estimate_doubling(fitting.A, rng),
        doubling_exact=bool(sumset),
        subspace=V,
        translates=tuple(unpack(translates)),
        coverage=coverage,
        coverage_interval=interval,
        learned=scored,
        unaided=unaided,
        fitted_from="learned" if len(translates) < unaided else "greedy",
        signal=signal,
    )


def greedy_cover_size(A: Known, rng: np.random.Generator) -> int:
    """The number of translates that plain greedy merging needs."""
    fitting = _on_list(A, rng)
    return len(fitting.cosets(fitting.greedy()))


def coset_fidelity(coset: Coset, A: SetOracle, samples: Rows) -> float:
    """|A ∩ C|² / (|A| |C|), or an estimate from ``samples``. It is at most the share of A in C."""
    if A.known:
        return A.known.fidelity(coset)
    share = Fraction(int(in_coset(coset, samples).sum()), len(samples))
    return float(min(share, share**2 * A.size / coset.subspace.size))


def _fitting(A: SetOracle, rng: np.random.Generator) -> tuple[Subspace, Fitting]:
    """The periods that every cover may contain, and the fitting modulo them."""
    if A.known:
        return A.known.periods, _on_list(A.known, rng)
    return Subspace(A.n), Fitting(A, A.sample(_SAMPLES, rng), rng)


def _on_list(A: Known, rng: np.random.Generator) -> Fitting:
    in_hand = SetOracle(A.offsets, Meter())  # looking at a list that was read is no query
    return Fitting(in_hand, rows_of(A.offsets), rng)


def _meeting_all(V: Subspace, A: SetOracle, points: Rows, rng: np.random.Generator) -> Rows:
    """``points`` and more samples, until they meet no new coset of ``V`` or there is no end."""
    seen = len(distinct(reduce_rows(V, points))[0])
    while len(points) <= _MOST_SAMPLES:
        points = np.vstack([points, A.sample(_SAMPLES, rng)])
        before, seen = seen, len(distinct(reduce_rows(V, points))[0])
        if seen - before in (0, _SAMPLES):
            break
    return points
