"""Learning a coset near a set from the differences of its samples, with no dense model."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Coset, Subspace, in_coset, reduce_rows
from qpfr._inputs.oracles import SetOracle
from qpfr._reductions.localization import require_members
from qpfr._reductions.popularity import popular_directions
from qpfr._run.run import Run

_SAMPLES = 2048
_PER_COSET = 8  # samples, at which they show how A spreads over the cosets
_DOUBTFUL = 4  # the least popular directions, which may lower the fidelity
_MOST_JOINS = 8


def direct_coset(A: SetOracle, run: Run) -> Coset | None:
    """Span popular differences until the samples fall into few cosets, then pick the best."""
    count = max(64, round(_SAMPLES * run.thrift))
    samples = A.sample(count, run.streams.learner)
    require_members(A, samples[:64])

    directions: list[int] = []
    for found in popular_directions(A, samples, samples, run.streams.learner, run.thrift):
        directions += found
        run.progress.show(f"{len(directions)} popular directions")
        cosets = distinct(reduce_rows(Subspace(A.n, directions), samples))[0]
        if directions and not found and len(cosets) * _PER_COSET <= count:
            break
    if not directions and len(distinct(samples)[0]) == count:
        return None
    lengths = [0, *range(max(1, len(directions) - _DOUBTFUL), len(directions) + 1)]
    rivals = (rival for k in lengths for rival in _growing(Subspace(A.n, directions[:k]), samples))

    def fidelity(rival: tuple[Coset, int]) -> Fraction:
        size, hits = rival[0].subspace.size, rival[1]
        return min(Fraction(hits * A.size, count), Fraction(size)) ** 2 / (size * A.size)

    return max(rivals, key=fidelity)[0]


def _growing(V: Subspace, samples: Rows) -> Iterator[tuple[Coset, int]]:
    """The fullest coset of ``V``, joined to the next fullest and so on, with its samples."""
    classes, counts = distinct(reduce_rows(V, samples))
    anchor = unpack(classes)[counts.argmax()]
    for _ in range(_MOST_JOINS):
        inside = in_coset(Coset(V, anchor), classes)
        yield Coset(V, anchor), int(counts[inside].sum())
        if inside.all():
            return
        others, weights = distinct(np.repeat(reduce_rows(V, classes[~inside]), counts[~inside], 0))
        V += Subspace(V.n, [anchor ^ unpack(others)[weights.argmax()]])
