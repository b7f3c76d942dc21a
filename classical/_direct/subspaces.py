"""Learning a coset near a set from its fibres, with no dense model."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Coset, Subspace, in_coset, reduce_rows
from qpfr._covers.merging import merged
from qpfr._covers.survey import Survey, cores
from qpfr._run.run import Run

_SAMPLES = 2048  # on which cosets are compared, unless the fibres took more
_MOST_SAMPLES = 1 << 14
_MOST_CLASSES = 1024  # whose differences are counted
_MOST_MERGES = 6
_MOST_JOINS = 8


def direct_coset(survey: Survey, run: Run) -> Coset | None:
    """The best coset that grows from a fibre's span, from its core, or from popular differences."""
    A, spans, rng = survey.A, survey.spans, run.streams.learner
    samples = survey.draw(round(_SAMPLES * run.thrift))[:_MOST_SAMPLES]
    if not spans and len(distinct(samples)[0]) == len(samples):
        return None
    starts = [*spans, *(W for V in spans for W in cores(V, samples, rng))] or [Subspace(A.n)]
    starts += _merging(min(starts, key=lambda V: V.dim), samples, rng)
    rivals = (rival for V in dict.fromkeys(starts) for rival in _growing(V, samples))

    def fidelity(rival: tuple[Coset, int]) -> Fraction:
        size, hits = rival[0].subspace.size, rival[1]
        return min(Fraction(hits * A.size, len(samples)), Fraction(size)) ** 2 / (size * A.size)

    return max(rivals, key=fidelity)[0]


def _merging(V: Subspace, samples: Rows, rng: np.random.Generator) -> Iterator[Subspace]:
    """``V`` with the most popular difference of its classes, and with the next, and so on."""
    for _ in range(_MOST_MERGES):
        classes = rng.permutation(distinct(reduce_rows(V, samples))[0])[:_MOST_CLASSES]
        yield (V := V + merged(classes, V.n, 1, rng))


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
