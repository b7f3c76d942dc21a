"""The nearest affine map: decode on a random flat, correct f elsewhere, and interpolate."""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from classical._direct.growth import grow_affine
from classical._direct.interpolation import completed, interpolate_most
from classical._direct.self_correction import Corrector
from qpfr._algebra.affine import UNBEATABLE, AffineMap, interpolate
from qpfr._algebra.bits import Rows, all_rows, pack, unpack
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import Subspace, extend_basis, random_basis, span_of_rows
from qpfr._inputs.popularity import popularity
from qpfr._inputs.restricted import Restricted
from qpfr._reductions.homomorphism import with_popular_offset
from qpfr._run.run import Run
from qpfr._searches.decoding import agreeing_points
from qpfr._statistics.signal import map_has_signal

_Candidate: TypeAlias = tuple[AffineMap, float]  # with the agreement at which the search may stop

WHOLE = 14  # a domain whose span has no greater dimension is decoded at once
_WHOLE_EFFORT = 8  # there the best fit is wanted, even among those that chance gives
_FLATS = (10, 12, 14, 16, 18)  # dimensions, tried in turn
_SPARSEST = 1 / 512  # the least share of a flat in the domain at which larger flats may still help
_VISIBLE = 6  # over the root of a flat's points: the agreement that is found among random errors
_SURVEY = 4096  # the fewest points on which maps are compared
_CANDIDATES, _PROBES = 1024, 16  # differences whose popularity is estimated, and queries for each
_SPARE = 32  # points beyond a basis, which expose wrong ones
_FAILURES = 4  # cosets that may resist correction for each one that does not
_GROWTHS, _GROWN = 4, 1 << 15  # flats grown in a listed domain, and the most points they use


def direct_affine(F: Restricted, run: Run) -> AffineMap:
    """The affine map of greatest agreement that is found."""
    count = max(_SURVEY, 4 * (F.m + F.n))
    listing = F.listing()
    survey = _at_most(
        count, *(listing or F.sample(count, run.streams.learner)), run.streams.learner
    )
    judges = listing or F.sample(count, run.streams.learner)
    best, share = AffineMap(F.n, (0,) * F.m), -1.0
    for psi, ceiling in _candidates(F, *survey, run):
        psi, hits = with_popular_offset(F.n, psi.columns, *judges)
        if hits / len(judges[0]) > share:
            best, share = psi, hits / len(judges[0])
        if share >= ceiling:
            break
    return completed(best, *listing) if listing else best


def _candidates(F: Restricted, points: Rows, values: Rows, run: Run) -> Iterator[_Candidate]:
    """Maps from ever costlier searches."""
    m, n, rng = F.m, F.n, run.streams.learner
    yield interpolate(points[: m + _SPARE], values[: m + _SPARE], m, n), 1.0
    span = span_of_rows(points ^ points[0], m)
    yield from _from_flats(F, points, span, run)
    run.progress.show("interpolating scattered points")
    few = max(4 * _SPARE, 3 * (span.dim + min(n, span.dim)))  # enough to tell use from disuse
    yield interpolate_most(points[:few], values[:few], m, n, rng), UNBEATABLE
    if F.restricted and span.dim > WHOLE and (listing := F.listing()):
        points, values = _at_most(_GROWN, *listing, rng)
        for _ in range(_GROWTHS):
            run.progress.show("growing a flat")
            yield grow_affine(points, values, m, n, rng), UNBEATABLE


def _from_flats(F: Restricted, points: Rows, span: Subspace, run: Run) -> Iterator[_Candidate]:
    """Maps decoded on ever larger flats through ``points``, whose directions lie in ``span``."""
    m, n, rng = F.m, F.n, run.streams.learner
    for k in (WHOLE,) if span.dim <= WHOLE else _FLATS:
        run.progress.show(f"decoding on a flat of dimension {min(k, span.dim)}")
        whole = k >= span.dim
        basis = list(span.basis) if whole else _popular_directions(F, points, k, rng)
        steps = all_rows(len(basis))
        flat = rng.choice(points) ^ images(steps, basis, m)
        inside, table = F(flat)
        size = int(inside.sum())
        if not size or (not whole and size < _SPARSEST * len(flat)):
            return
        good = agreeing_points(inside, table, n, rng, effort=_WHOLE_EFFORT if whole else 1)
        good = rng.permutation(np.flatnonzero(good))
        if whole:
            yield interpolate(flat[good], table[good], m, n), UNBEATABLE
            return
        local = interpolate(steps[good], table[good], len(basis), n)
        residues = table ^ local.batch(steps)
        good = good[~residues[good].any(axis=1)]  # the decoder saw only a hash of long values
        if map_has_signal(len(good), size, len(basis), n):
            correct = Corrector(F, basis, local, residues[inside], rng)
            share = len(good) / size
            seen = share - 3 * math.sqrt(share * (1 / size + 1 / len(points)))
            unseen = 2.0**-n + _VISIBLE / math.sqrt(size)
            psi = _through_corrected(F, correct, flat[good], table[good], points, run)
            yield psi, min(UNBEATABLE, max(seen, unseen))


def _at_most(count: int, points: Rows, values: Rows, rng: np.random.Generator) -> tuple[Rows, Rows]:
    chosen = rng.choice(len(points), min(count, len(points)), replace=False)
    return points[chosen], values[chosen]


def _popular_directions(F: Restricted, points: Rows, k: int, rng: np.random.Generator) -> list[int]:
    """Up to k independent directions along which the domain is the most likely to continue."""
    if not F.restricted:
        return random_basis(rng, F.m, k)
    differences = rng.choice(points, _CANDIDATES) ^ rng.choice(points, _CANDIDATES)
    shares = popularity(F.contains, differences, points, _PROBES, rng)
    popular = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    return extend_basis(Subspace(F.m), unpack(differences[popular]))[:k]


def _through_corrected(
    F: Restricted, correct: Corrector, flat: Rows, table: Rows, points: Rows, run: Run
) -> AffineMap:
    """The map through the good points of the flat, and through corrected points that span S."""
    known = dict(zip(unpack(flat[:_SPARE]), unpack(table[:_SPARE]), strict=True))
    origin, waiting, failed = next(iter(known)), unpack(points), set[int]()

    def try_all(batch: list[int]) -> None:
        for x in batch:
            run.progress.show(f"correcting point {len(known)}")
            if (value := correct(pack([x], F.m))) is None:
                failed.add(x)
            else:
                known[x] = value

    while len(failed) <= _FAILURES * len(known):
        spanned = Subspace(F.m, (x ^ origin for x in known))
        new = extend_basis(spanned, (x ^ origin for x in waiting if x not in failed))
        if not new:
            break
        try_all([v ^ origin for v in new])
    try_all(waiting[-_SPARE:])
    return interpolate_most(
        pack(known, F.m), pack(known.values(), F.n), F.m, F.n, run.streams.learner
    )
