"""The cover that a learned coset leads to, with its check and the learner's share of the credit."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import RowSet
from qpfr._algebra.subspace import Coset, Subspace, in_coset, reduce_rows
from qpfr._covers.doubling import listed_doubling, sampled_doubling
from qpfr._covers.goal import Goal
from qpfr._covers.merging import merged
from qpfr._covers.periods import with_all_periods
from qpfr._covers.rivals import Rivals
from qpfr._covers.survey import Survey
from qpfr._covers.translates import count_for, left_out, of_list, of_samples
from qpfr._exact.states import Nearest, nearest_state
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.sets import Known, rows_of
from qpfr._phase_space.density import pure
from qpfr._results.bounded import bounded
from qpfr._results.cover import Asked, LearnedCoset
from qpfr._run.arguments import PRECISION
from qpfr._run.run import Run
from qpfr._states.sets import table_on_span
from qpfr._statistics.intervals import binomial_interval
from qpfr._statistics.sequential import trials_for
from qpfr._statistics.signal import coset_has_signal

_SAMPLES = 4096  # at least, so that a part of a thousandth of the set is seen
_COSET_EFFORT = 1 / 32  # for the proof of the learned coset, which must not outlast a fitting
_COSET_SPAN = 16  # dimensions, beyond which that effort buys too few nodes


def cover_from(
    A: SetOracle,
    learned: Coset | None,
    goal: Goal,
    run: Run,
    precision: float = PRECISION,
    survey: Survey | None = None,
) -> dict[str, Any]:
    """Fit a cover with the learned coset and without it, and credit the coset with the difference.

    An explicit set is fitted modulo its periods. Any other is fitted on a ``survey``,
    which a learner may have begun.

    Returns:
        The answer of a ``CoverResult``.
    """
    known, answer = A.known, dict[str, Any]()
    if not known:
        (survey := survey or Survey(A, run)).draw(_SAMPLES)
        known = survey.listing() if goal.share < 1 else None
    source = known and with_all_periods(known)
    rivals = Rivals(source or survey, goal, run)
    signal = learned is not None and coset_has_signal(
        score(learned, A, rivals.fitting.points).fidelity, rivals.span, A.size
    )
    rivals.search(learned.subspace if learned and signal else None)  # any other would win by luck

    V, unaided, rng = rivals.best, rivals.unaided, run.streams.checking
    if source and known:
        translates, occupancy = of_list(V, source, goal)
        coverage = float(Fraction(sum(occupancy), A.size))
    if A.known and source:
        K = listed_doubling(source.offsets, Subspace(A.n, map(source.periods.reduce, V.basis)), rng)
        interval, points = (coverage, coverage), rivals.fitting.points
        outliers = left_out(V, translates, A.known) if coverage < 1 else []
        answer = {"occupancy": tuple(occupancy), "periods": source.periods.basis}
        answer["outliers"] = tuple(outliers)
    else:
        assert survey is not None
        survey.note_wrong_size()
        translates = translates if source else of_samples(V, survey.points, goal)
        points = A.sample(trials_for(0.5, precision), rng)
        covered = int(RowSet(translates).contains(reduce_rows(V, points)).sum())
        coverage, interval = covered / len(points), binomial_interval(covered, len(points))
        K = sampled_doubling(A, V, survey.points, points, rng)
        if goal.share < 1 and interval[1] < goal.share:
            run.status.complete = False
            run.status.notes.append("samples show no translates that hold as much as was asked")
    bound, count = rivals.bound, len(translates)
    return answer | {
        "size": A.size,
        "doubling": K.value,
        "doubling_exact": bool(A.known) and K.interval[0] == K.interval[1],
        "doubling_interval": K.interval,
        "subspace": V,
        "translates": tuple(unpack(translates)),
        "coverage": coverage,
        "coverage_interval": interval,
        "asked": Asked(*goal.asked, goal.effort),
        "lower_bound": bound.translates,
        "bound_by": bound.by,
        "optimal": bound.translates == count and coverage >= float(goal.share),
        "learned": learned and _with_proof(score(learned, A, points), source, A, goal, run),
        "unaided": unaided,
        "fitted_from": "learned" if count < unaided else "greedy",
        "signal": signal,
    }


def _with_proof(
    learned: LearnedCoset, source: Known | None, A: SetOracle, goal: Goal, run: Run
) -> LearnedCoset:
    if not (A.known and source) or run.status.interrupted:
        return learned
    found = best_coset(source, learned.fidelity, run, goal.effort * _COSET_EFFORT)
    return replace(
        learned, **bounded(learned.fidelity, found.upper_bound if found.finished else None)
    )


def best_coset(A: Known, fidelity: float, run: Run, effort: float, beyond: float = 0.0) -> Nearest:
    """A stabilizer state is nearer to a set's without its phases, so the nearest is a coset."""
    if A.span().subspace.dim - A.periods.dim > _COSET_SPAN:
        return Nearest(fidelity, None, None, "the set's span is too wide for an exact search")
    return nearest_state(pure(table_on_span(A.offsets)[1]), fidelity, run, effort, None, beyond)


def greedy_cover_size(A: Known, goal: Goal, rng: np.random.Generator) -> int:
    """The number of translates that plain greedy merging needs."""
    (H, B), dim = A, goal.dim - A.periods.dim
    V = H + merged(rows_of(B), B.n, dim, rng) if dim >= 0 else Subspace(B.n, H.basis[: goal.dim])
    return count_for(V, A, goal)


def score(coset: Coset, A: SetOracle, samples: Rows) -> LearnedCoset:
    """The coset C with |A ∩ C|² / (|A| |C|), which comes from ``samples`` unless A is explicit.

    It is at most the share of A in C, and C holds at most |C| points.
    """
    if A.known:
        return LearnedCoset(coset.subspace, coset.offset, A.known.fidelity(coset))
    hits, ratio = int(in_coset(coset, samples).sum()), Fraction(A.size, coset.subspace.size)
    shares = map(Fraction, (hits / len(samples), *binomial_interval(hits, len(samples))))
    F, low, high = (float(min(share, 1 / ratio) ** 2 * ratio) for share in shares)
    return LearnedCoset(coset.subspace, coset.offset, F, (min(low, F * (1 - 1e-6)), high))
