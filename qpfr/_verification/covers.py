"""The checks of a cover, of its lower bound, and of the figures beside it."""

import math
from typing import Any

import numpy as np

from qpfr._algebra.bits import Rows, pack, to_text, unpack
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Coset, Subspace, reduce_rows
from qpfr._covers.bounds import bound_for_list, bound_from_points
from qpfr._covers.cover import score
from qpfr._covers.doubling import Doubling, listed_doubling, sampled_doubling
from qpfr._inputs.oracles import SetOracle, open_set
from qpfr._inputs.restricted import SAMPLES
from qpfr._inputs.sets import Known, rows_of
from qpfr._results.cover import CoverResult
from qpfr._run.run import Run
from qpfr._statistics.intervals import binomial_interval
from qpfr._verification.verdict import Checks, agree, exactly

_SIZES = 1.13  # three times the margin of an estimated size, which two honest ones never differ by
_ROUGH = 2  # the factor by which an honest estimate of K may be off
_EFFORT = 4  # of the search for a bound, so that it settles whatever the run's own did


def cover_checks(result: CoverResult, given: Any, run: Run) -> Checks:
    A, V = open_set(given, run), result.subspace
    if A.n != result.n:
        yield False, f"the set lies in F_2^{A.n}, and the cover in F_2^{result.n}"
        return
    if run.status.notes:  # its size could only be estimated, here as in the run
        ratio, A.size = result.size / A.size, result.size
        yield 1 / _SIZES < ratio < _SIZES, f"the stated size is {ratio:.3f} times a new estimate"
    else:
        sizes = f"the set has {A.size:,} points, and {result.size:,} are stated"
        yield A.size == result.size, sizes
        if not A.known:
            yield "the oracle's own size, which is taken on trust"
    yield V.size <= A.size, f"the subspace has {V.size:,} vectors, for a set of {A.size:,}"
    if not result.translates:
        yield False, "there are no translates"
        return

    rng = run.streams.checking
    cosets = RowSet(distinct(reduce_rows(V, pack(result.translates, A.n)))[0])
    if A.known:
        H, B = A.known
        points = rows_of(B)
        yield from _covering(result, A.known, cosets)
        yield from _occupancy(result, A.known)
        yield from _doubling(result, listed_doubling(B, Subspace(A.n, map(H.reduce, V.basis)), rng))
    else:
        points = A.sample(SAMPLES, rng)
        hits = int(cosets.contains(reduce_rows(V, points)).sum())
        found = hits / SAMPLES, binomial_interval(hits, SAMPLES)
        yield agree("the share covered", result.coverage, result.coverage_interval, *found)
        yield from _doubling(result, sampled_doubling(A, V, points[::2], points[1::2], rng))
        if result.occupancy is not None:
            yield "the points in each translate, which samples cannot count"
    yield from _learned(result, A, points)
    yield from _bound(result, A, points)
    if result.unaided is not None:
        yield "the translates that the fitting reaches unaided"


def _covering(result: CoverResult, A: Known, cosets: RowSet) -> Checks:
    (H, B), V = A, result.subspace
    beyond = Subspace(V.n, map(V.reduce, H.basis))  # each coset of H meets this many of V
    if beyond.size > len(result.translates):
        yield False, f"one coset of the set alone needs {beyond.size:,} translates"
    else:
        points = np.vstack([rows_of(B) ^ shift for shift in pack(beyond, V.n)])
        missed = points[~cosets.contains(reduce_rows(V, points))]
        if len(missed):
            yield False, f"the point {to_text(unpack(missed[:1])[0], V.n)} is not covered"
        else:
            yield True, f"{len(result.translates):,} translates cover every point"
    if result.coverage != 1:
        yield exactly("the share covered", result.coverage, 1)


def _occupancy(result: CoverResult, A: Known) -> Checks:
    if result.occupancy is not None:
        wide, each = result.subspace + A.periods, (result.subspace & A.periods).size
        classes, counts = distinct(reduce_rows(wide, rows_of(A.offsets)))
        held = dict(zip(unpack(classes), counts.tolist(), strict=True))
        same = result.occupancy == tuple(
            held.get(wide.reduce(t), 0) * each for t in result.translates
        )
        yield same, f"the translates {'hold' if same else 'do not hold'} as many points as stated"


def _doubling(result: CoverResult, K: Doubling) -> Checks:
    claim, (low, high) = result.doubling, K.interval
    if result.doubling_exact and low == high:
        yield exactly("K", claim, low)
        stated = result.doubling_interval or (claim, claim)
        if stated != (claim, claim):
            yield False, "K is stated as exact, and with an interval"
        return
    least, most = result.doubling_interval or (claim / _ROUGH, claim * _ROUGH)
    found = f"{low:.10g}" if low == high else f"between {low:.4g} and {high:.4g}"
    sound = least <= claim <= most and not result.doubling_exact
    fits = low <= min(most * (1 + 1e-9), _ROUGH * claim) and least <= high * (1 + 1e-9)
    how = "stated to be exactly" if result.doubling_exact else "estimated as"
    yield sound and fits, f"K is {found}, and {how} {claim:.4g}"
    if low < high:
        yield "where K lies in that range, since samples can miss a rare part of the set"


def _learned(result: CoverResult, A: SetOracle, points: Rows) -> Checks:
    if learned := result.learned:
        name = "the learned coset's fidelity"
        found = score(Coset(learned.subspace, learned.offset), A, points)
        F, margin = learned.fidelity, 0.1 * math.sqrt(learned.fidelity)  # of the coarsest estimate
        if A.known:
            yield exactly(name, F, found.fidelity)
        else:
            stated = learned.interval or (F - margin, F + margin)
            yield agree(name, F, stated, found.fidelity, found.interval or (0, 1), most=0.1)


def _bound(result: CoverResult, A: SetOracle, points: Rows) -> Checks:
    stated, count = result.lower_bound, len(result.translates)
    if stated is None:
        return
    if result.optimal and stated != count:
        yield False, f"{count:,} translates are called optimal, with a bound of {stated:,}"
    if A.known:
        least = bound_for_list(A.known.offsets, stated, _EFFORT)[0].translates
        found = f"at least {stated:,} are needed" if stated <= least else f"{least:,} is proved"
        yield stated <= least, f"the lower bound is stated as {stated:,}, and {found}"
    elif stated <= (least := bound_from_points(points, A.n, A.size).translates):
        yield True, f"the lower bound is stated as {stated:,}, and new samples prove it"
    elif stated > count:  # the points that proved it lay in these translates
        yield False, f"the lower bound is stated as {stated:,}, which no point seen can prove"
    else:
        yield f"the lower bound of {stated:,}, since new samples prove only {least:,}"
