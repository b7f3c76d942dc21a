"""Learning a coset near a set from the differences of its samples, with no dense model."""

import math

import numpy as np

from qpfr._algebra.bits import Rows, pack, unpack
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Coset, Subspace, reduce_rows
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.run import Run
from qpfr._reductions.localization import require_members
from qpfr._reductions.popularity import popular_directions

_SAMPLES = 2048
_FEW_COSETS = _SAMPLES // 8  # so few that the samples show how A spreads over them
_MOST_EXTRA = 8


def direct_coset(A: SetOracle, run: Run) -> Coset | None:
    """Span popular differences until the samples fall into few cosets, then pick the best."""
    samples = A.sample(_SAMPLES)
    require_members(A, samples[:64])

    V = Subspace(A.n)
    for found in popular_directions(A, samples, samples, run.rng):
        V += Subspace(A.n, found)
        run.report(f"{V.dim} popular directions")
        if V.dim and not found and len(distinct(reduce_rows(V, samples))[0]) <= _FEW_COSETS:
            break
    spread = len(distinct(samples)[0]) == _SAMPLES
    return None if spread and not V.dim else _heaviest_coset(V, samples)


def _heaviest_coset(V: Subspace, samples: Rows) -> Coset:
    """Join the fullest coset of ``V`` to the next fullest, for as long as fidelity may grow."""
    best, best_score = Coset(V), -math.inf
    anchor = None
    for extra in range(_MOST_EXTRA):
        classes, counts = distinct(reduce_rows(V, samples))
        if anchor is None:
            anchor = unpack(classes[[counts.argmax()]])[0]
        inside = (classes == pack([V.reduce(anchor)], V.n)).all(axis=1)
        score = counts[inside][0] ** 2 / 2**extra
        if score > best_score:
            best, best_score = Coset(V, anchor), score
        if inside.all():
            break
        V += Subspace(V.n, [anchor ^ unpack(classes[[np.where(inside, 0, counts).argmax()]])[0]])
    return best
