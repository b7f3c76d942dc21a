"""The checks of a cover, of its lower bound, and of the figures beside it."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from qpfr._algebra.bits import Rows, all_rows, pack, to_text, unpack
from qpfr._algebra.packed import images
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Coset, Subspace, reduce_rows, span_of_rows
from qpfr._covers.bounds import Bound, bound_from_points, bounds_for_list
from qpfr._covers.cover import best_coset, score
from qpfr._covers.doubling import Doubling, listed_doubling, sampled_doubling
from qpfr._covers.goal import Goal
from qpfr._covers.periods import with_all_periods
from qpfr._covers.translates import left_out
from qpfr._inputs.differences import all_differences
from qpfr._inputs.oracles import SetOracle, open_set
from qpfr._inputs.restricted import SAMPLES
from qpfr._inputs.sets import Known, listed, rows_of
from qpfr._results.cover import Asked, CoverResult
from qpfr._run.arguments import COARSEST
from qpfr._run.run import Run
from qpfr._statistics.intervals import binomial_interval
from qpfr._statistics.signal import coset_has_signal
from qpfr._verification.figures import ROUNDING, Figure, bound, estimated, same, signal
from qpfr._verification.verdict import Audit, Checks, check, require, within

_SIZES = 1.13  # three times the margin of an estimated size, which two honest ones never differ by
_ROUGH = 2  # the factor by which an honest estimate of K may be off
_EFFORT = 4  # of the search for a bound, so that it settles whatever the run's own did
_LAST = {"exchange", "search"}
_MOST_LISTED = 22  # dimensions, up to which the quantum engine lists an oracle for exact figures
_SQUARED = 2 * COARSEST  # the coarsest margin of a coset's fidelity, which is a share squared


def cover_checks(result: CoverResult, given: Any, audit: Audit) -> Checks:
    run = audit.run
    A, V, rng = open_set(given, run), result.subspace, run.streams.checking
    yield require(A.n == V.n, f"the set lies in F_2^{A.n}, and the cover in F_2^{V.n}", "n")
    if A.n != V.n:
        return
    if not A.known and not result._is_sampled:
        A = _listed(A, result, run)
    yield from _size(result, A, is_estimate=bool(run.status.notes) and not A.known)
    try:
        dim, coverage, effort = result.asked or Asked()
        goal = Goal.of(A.n, A.size, dim, coverage, effort=effort)
    except ValueError as error:
        yield check(False, f"no run asks for this: {error}")
        return
    text = f"the subspace has {V.size:,} vectors, for a set of {A.size:,}"
    text += f", where {1 << goal.dim:,} were allowed" * (dim is not None or coverage < 1)
    yield check(V.dim <= goal.dim, text)
    if not result.translates:
        yield check(False, "there are no translates", "translates")
        return

    cosets = RowSet(distinct(reduce_rows(V, translates := pack(result.translates, A.n)))[0])
    least = np.array_equal(reduce_rows(V, translates), translates)
    yield require(least, "a translate is not given by its least vector")
    yield require(len(set(result.translates)) == len(translates), "a translate is listed twice")
    if A.known:
        H, B = known = with_all_periods(A.known)
        points = rows_of(B)
        if goal.share == 1:
            yield from _covering(result, known, cosets)
        yield from _occupancy(result, known, goal)
        if result.outliers is not None:
            agree = list(result.outliers) == left_out(V, translates, A.known)
            yield require(agree, "the points that are left out are not those listed", "outliers")
        if result.periods is not None:
            complaint = f"the periods have dimension {H.dim}, and are not those stated"
            yield require(result.periods == H.basis, complaint, "periods")
        K = listed_doubling(B, Subspace(A.n, map(H.reduce, V.basis)), rng)
    else:
        points, known = A.sample(SAMPLES, rng), None
        short = goal.share < 1 and result.coverage_interval[1] < goal.share and result.complete
        yield require(not short, f"less is covered than the {coverage:g} that was asked for")
        yield from _sampled_covering(result, reduce_rows(V, points), cosets)
        K = sampled_doubling(A, V, points[::2], points[1::2], rng)
    yield from _doubling(result, A, K)
    yield from _learned(result, A, points)
    yield from _best_coset(result, known, audit)
    yield from _bound(result, A, known, points, goal, audit.effort)
    yield from _credit(result)


def _listed(A: SetOracle, result: CoverResult, run: Run) -> SetOracle:
    """The oracle as a list, if the span of the points that are known is small and holds it all."""
    seen = np.vstack([A.sample(SAMPLES, run.streams.checking), pack(result.translates, A.n)])
    if (span := span_of_rows(seen ^ seen[0], A.n)).dim > _MOST_LISTED:
        return A
    rows = images(all_rows(span.dim), span.basis, A.n) ^ seen[0]
    rows = rows[A.contains(rows)]
    return SetOracle(listed(rows, A.n), run.meter) if len(rows) == A.size else A


def _size(result: CoverResult, A: SetOracle, is_estimate: bool) -> Checks:
    """An estimated size gives way to the stated one if they agree, since the rest builds on it."""
    sizes = f"{A.size:,} points, and {result.size:,} are stated"
    if is_estimate:
        close = 1 / _SIZES < Fraction(result.size, A.size) < _SIZES
        yield check(close, f"the set has about {sizes}")
        A.size = result.size if close else A.size
    elif A.known:
        yield check(A.size == result.size, f"the set has {sizes}", "size")
    else:
        yield check(A.size == result.size, f"the set has {sizes}")
        yield "the oracle's own size, which is taken on trust"


def _covering(result: CoverResult, A: Known, cosets: RowSet) -> Checks:
    (H, B), V, keys = A, result.subspace, ("basis", "translates")
    beyond = Subspace(V.n, map(V.reduce, H.basis))  # each coset of H meets this many of V
    if beyond.size > len(result.translates):
        yield check(False, f"one coset of the set alone needs {beyond.size:,} translates", *keys)
    else:
        points = np.vstack([rows_of(B) ^ shift for shift in pack(beyond, V.n)])
        if len(missed := points[~cosets.contains(reduce_rows(V, points))]):
            point = to_text(unpack(missed[:1])[0], V.n)
            yield check(False, f"the point {point} is not covered", *keys)
        else:
            yield check(True, f"{len(result.translates):,} translates cover every point", *keys)
    stated = Figure(result.coverage, result.coverage_interval)
    complaint = f"the fraction covered is stated as {stated}, and must be exactly 1"
    whole = (stated.value, *stated.interval) == (1, 1, 1)
    yield require(whole, complaint, "coverage", "coverage_interval")


def _occupancy(result: CoverResult, A: Known, goal: Goal) -> Checks:
    wide, each = result.subspace + A.periods, (result.subspace & A.periods).size
    classes, counts = distinct(reduce_rows(wide, rows_of(A.offsets)))
    in_class = dict(zip(unpack(classes), counts.tolist(), strict=True))
    held = tuple(in_class.get(wide.reduce(t), 0) * each for t in result.translates)
    yield require(all(held), "a translate holds no point")
    if goal.share < 1:
        size, stated = A.periods.size * A.offsets.size, (result.coverage, *result.coverage_interval)
        text = f"{len(held):,} translates hold {sum(held):,} points"
        text += f", and {goal.needed(size):,} must be held"
        yield check(sum(held) >= goal.needed(size), text, "basis", "translates")
        agree = all(same(share, float(Fraction(sum(held), size))) for share in stated)
        yield require(
            agree, "the fraction covered is not as stated", "coverage", "coverage_interval"
        )
    if result.occupancy is not None:
        hold = "hold" if result.occupancy == held else "do not hold"
        text = f"the translates {hold} as many points as stated"
        yield check(result.occupancy == held, text, "occupancy")


def _sampled_covering(result: CoverResult, classes: Rows, cosets: RowSet) -> Checks:
    hits = int(cosets.contains(classes).sum())
    claim = Figure(result.coverage, result.coverage_interval)
    found, keys = Figure(hits / SAMPLES, binomial_interval(hits, SAMPLES)), ["basis", "coverage"]
    if unseen := set(result.translates).difference(unpack(classes)):
        yield f"{len(unseen):,} of the translates, in which no new sample lies"
    else:
        keys.append("translates")
    yield from estimated("the fraction covered", claim, found, *keys, interval="coverage_interval")


def _doubling(result: CoverResult, A: SetOracle, K: Doubling) -> Checks:
    claim, stated, (low, high) = result.doubling, result.doubling_interval, K.interval
    # Where differences are too many, whether a count ends in time depends on chance.
    if A.known and low == high and (result.doubling_exact or all_differences(A.known.offsets)):
        yield check(same(claim, low), f"K is {low:.10g}, and stated as {claim:.10g}", "doubling")
        is_exact = result.doubling_exact and stated in (None, (claim, claim))
        complaint = "K can be counted, and is stated as an estimate or with an interval"
        yield require(is_exact, complaint, "doubling_exact", "doubling_interval")
        return
    least, most = stated or (max(1, claim / _ROUGH), claim * _ROUGH)
    found = f"{low:.10g}" if low == high else f"between {low:.4g} and {high:.4g}"
    sound = 1 <= least <= claim <= most and not result.doubling_exact
    meets = low <= most * (1 + ROUNDING) and least <= high * (1 + ROUNDING)
    how = "stated to be exactly" if result.doubling_exact else "estimated as"
    text = f"K is {found}, and {how} {claim:.4g}"
    fits = sound and meets and low / _ROUGH <= claim <= high * _ROUGH
    yield require(fits, text, "doubling_exact")
    if fits:
        yield f"where K lies, since samples can miss a rare part of the set: {text}"


def _learned(result: CoverResult, A: SetOracle, points: Rows) -> Checks:
    if not (learned := result.learned):
        yield from signal(result, False)
        return
    name, F = "the learned coset's fidelity", learned.fidelity
    keys = "learned.basis", "learned.offset", "learned.fidelity"
    near = score(Coset(learned.subspace, learned.offset), A, points)
    if near.interval is None:
        text = f"{name} is {near.fidelity:.10g}, and stated as {F:.10g}"
        yield check(math.isclose(F, near.fidelity), text, *keys)
        complaint = f"{name} can be counted, and is stated with an interval"
        yield require(learned.interval is None, complaint, "learned.interval")
        figures = [near.fidelity]
    else:
        margin = _SQUARED * math.sqrt(abs(F))  # for an older result, which has no interval
        claim = Figure(F, learned.interval or (max(0, F - margin), min(1, F + margin)))
        found = Figure(near.fidelity, near.interval)
        yield from estimated(
            name, claim, found, *keys, interval="learned.interval", coarsest=_SQUARED
        )
        figures = [*found.interval, *claim.interval]
    span = A.known.span().subspace if A.known else span_of_rows(points ^ points[0], A.n)
    yield from signal(result, *(coset_has_signal(F, span.dim, A.size) for F in figures))


def _best_coset(result: CoverResult, A: Known | None, audit: Audit) -> Checks:
    if A and (learned := result.learned):
        search = partial(best_coset, A, learned.fidelity, audit.run, audit.effort)
        if 0 <= learned.fidelity <= 1:
            name = "the upper bound on any coset's fidelity"
            for finding in bound(learned, learned.fidelity, search, name=name):
                yield within(finding, "learned.")


def _bound(
    result: CoverResult, A: SetOracle, known: Known | None, points: Rows, goal: Goal, effort: int
) -> Checks:
    stated, count = result.lower_bound, len(result.translates)
    if result.optimal is not None:
        claim = "no bound" if stated is None else f"a bound of {stated:,}"
        complaint = f"optimal is stated as {result.optimal}, for {count:,} translates and {claim}"
        met = stated == count and result.coverage >= float(goal.share)
        # A part of an oracle that no sample shows may need more translates.
        yield require(result.optimal == met, complaint, *["optimal"] * bool(A.known))
    if stated is None:
        yield require(result.bound_by is None, "an argument is stated for no bound", "bound_by")
        return
    if known:
        least, by = _proved(known, goal, min(stated, count), max(_EFFORT, effort))
    else:
        least, by = bound_from_points(points, A.n, A.size, goal)
    claim = f"the lower bound is stated as {stated:,}"
    if 1 <= stated <= least:
        yield check(True, f"{claim}, and at least {least:,} are needed", "lower_bound")
    elif known and stated <= count and goal.effort > max(_EFFORT, effort):
        yield f"the lower bound of {stated:,}, which took effort={goal.effort}: pass that too"
    elif A.known or not 1 <= stated <= count:  # the points that proved it lay in these translates
        yield check(False, f"{claim}, and {least:,} is proved", "lower_bound")
    else:
        yield f"the lower bound of {stated:,}, since new samples prove only {least:,}"
    # Where two arguments reach a bound, the effort and the release decide which comes first.
    if stated == least and result.bound_by is not None and {by, result.bound_by} != _LAST:
        complaint = f"the bound is proved by {by!r}, and stated to be by {result.bound_by!r}"
        yield require(result.bound_by == by, complaint, "bound_by")


def _proved(A: Known, goal: Goal, wanted: int, most: int) -> Bound:
    """By the run's own effort, which repeats its steps, and if that falls short by more."""
    for effort in (min(goal.effort, most), min(_EFFORT * goal.effort, most)):
        *_, proved = bounds_for_list(A, replace(goal, effort=effort), lambda: wanted, lambda _: 0)
        if proved.translates >= wanted:
            break
    return proved


def _credit(result: CoverResult) -> Checks:
    """Only the fitting could repeat these, but they must agree with each other."""
    if result.unaided is not None:
        saved, source = result.unaided - len(result.translates), result.fitted_from
        sound = saved == 0 or (saved > 0 and result.learned is not None)
        complaint = (
            f"the cover is fitted from {source!r}, and {result.unaided:,} suffice without it"
        )
        yield require(sound and source == ("learned" if saved else "greedy"), complaint)
        yield "the translates that the classical baseline reaches"
