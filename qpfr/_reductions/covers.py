"""The cover that a learned coset leads to, checked against each kind of set."""

from fractions import Fraction
from typing import Any

import numpy as np

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Coset, Subspace, extend_basis, in_coset, reduce_rows
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.run import Run
from qpfr._inputs.sets import OracleSet, PointSet, as_cosets, rows_of
from qpfr._reductions.differences import exact_sumset_size
from qpfr._reductions.fitting import fit, greedy_subspace
from qpfr._reductions.popularity import estimate_doubling, popular_directions
from qpfr._results.cover import LearnedCoset
from qpfr._statistics.intervals import binomial_interval

_SAMPLES = 4096  # to list cosets by, and afresh to check them
_MOST_SAMPLES = 1 << 16


def cover_from(A: SetOracle, learned: Coset | None, run: Run) -> dict[str, Any]:
    """The answer of a ``CoverResult``."""
    run.report("fitting a cover")
    if isinstance(A.set, OracleSet):
        return {"size": A.size} | _cover_samples(A, learned, run)
    return {"size": A.size} | _cover_cosets(*as_cosets(A.set), learned, run)


def coset_fidelity(H: Subspace, B: PointSet, coset: Coset) -> float:
    """|A ∩ C|² / (|A| |C|), for A = H + B and the coset C."""
    W = coset.subspace
    shared = int(in_coset(Coset(W + H, coset.offset), rows_of(B)).sum()) * (W & H).size
    return float(Fraction(shared**2, B.size * H.size * W.size))


def greedy_cover_size(H: Subspace, B: PointSet, rng: np.random.Generator) -> int:
    """The number of translates that plain greedy merging needs for H + B."""
    V = H + greedy_subspace(rows_of(B), B.n, B.size.bit_length() - 1, rng)
    return len(_cosets(V, rows_of(B)))


def _cover_cosets(H: Subspace, B: PointSet, learned: Coset | None, run: Run) -> dict[str, Any]:
    """The exact cover of H + B. It contains H, so the search is in the quotient by H."""
    n, points = B.n, rows_of(B)
    start = scored = None
    if learned is not None:
        W = learned.subspace
        scored = LearnedCoset(W, learned.offset, coset_fidelity(H, B, learned))
        if all(h in W for h in H.basis):
            start = Subspace(n, map(H.reduce, W.basis))
    extra, origin = fit(points, start, n, B.size.bit_length() - 1, run.rng)
    V = H + extra
    sumset = exact_sumset_size(B)
    # The estimate reads the list that is in hand, so it makes no new queries.
    doubling = (
        sumset / B.size if sumset else estimate_doubling(SetOracle(B, Run(0, run.rng)), run.rng)
    )
    return {
        "subspace": V,
        "translates": tuple(unpack(_cosets(V, points))),
        "learned": scored,
        "fitted_from": origin,
        "doubling": doubling,
        "doubling_exact": sumset is not None,
    }


def _cover_samples(A: SetOracle, learned: Coset | None, run: Run) -> dict[str, Any]:
    """A cover of the sampled points of A, with its share of fresh ones."""
    dim, samples = A.size.bit_length() - 1, A.sample(_SAMPLES)
    V = learned.subspace if learned else Subspace(A.n)
    if V.dim > dim:
        V = _popular_part(A, V, dim, samples, run.rng)
    classes = _cosets(V, samples)
    if len(classes) > _SAMPLES // 2:  # too scattered to show which directions are better
        V += Subspace(A.n, extend_basis(V, unpack(classes ^ classes[0]))[: dim - V.dim])
    else:
        V += fit(classes, None, A.n, dim - V.dim, run.rng)[0]

    translates = _cosets(V, samples)
    for _ in range(_MOST_SAMPLES // _SAMPLES):
        known = len(translates)
        translates = _cosets(V, np.vstack([translates, A.sample(_SAMPLES)]))
        if len(translates) - known in (0, _SAMPLES):  # all are found, or there is no end to them
            break

    fresh, scored = A.sample(_SAMPLES), None
    covered = int(RowSet(translates).contains(reduce_rows(V, fresh)).sum())
    if learned is not None:
        share = Fraction(int(in_coset(learned, fresh).sum()), _SAMPLES)
        fidelity = min(share, share**2 * A.size / learned.subspace.size)
        scored = LearnedCoset(learned.subspace, learned.offset, float(fidelity))
    return {
        "subspace": V,
        "translates": tuple(unpack(translates)),
        "coverage": covered / _SAMPLES,
        "coverage_interval": binomial_interval(covered, _SAMPLES),
        "learned": scored,
        "fitted_from": "learned" if learned and (learned.subspace.dim or not dim) else "greedy",
        "doubling": estimate_doubling(A, run.rng),
        "doubling_exact": False,
    }


def _popular_part(
    A: SetOracle, V: Subspace, dim: int, samples: Rows, rng: np.random.Generator
) -> Subspace:
    """``V`` cut down to ``dim``, keeping its most popular directions."""

    classes, counts = distinct(reduce_rows(V, samples))
    inside = samples[in_coset(Coset(V, unpack(classes)[counts.argmax()]), samples)]
    ordered: list[int] = []
    for found in popular_directions(A, inside, samples, rng):
        ordered += found
        if len(ordered) >= dim:
            break
    return Subspace(V.n, ordered[:dim])


def _cosets(V: Subspace, points: Rows) -> Rows:
    """The least vector of each coset of ``V`` that meets ``points``."""
    return distinct(reduce_rows(V, points))[0]
