"""Step 4 of the algorithmic PFR theorem: from a coset to a subspace with few translates.

The best coset is not yet the best cover. Its subspace must be cut or extended to a set
dimension, and an arbitrary cut can double the number of translates. So the fitting lists the set's
classes modulo a core, and searches that list. A list is its own listing, with the core zero.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from qpfr._algebra.bits import Rows, combine, pack, unpack
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, coordinates, extend_basis, reduce_rows, span_of_rows
from qpfr._covers.cutting import cut
from qpfr._covers.exchanges import Rank, Search
from qpfr._covers.goal import Goal
from qpfr._covers.survey import Survey, cores
from qpfr._covers.trimming import grown, held, structured_parts
from qpfr._inputs.sets import PointSet, rows_of
from qpfr._run.run import Run


@dataclass
class Fitting:
    """The search for a subspace of dimension ``dim`` whose few cosets hold what ``goal`` asks.

    For Ctrl-C, ``pending`` is the last subspace of a search that has not ended.
    """

    source: PointSet | Survey
    dim: int
    goal: Goal
    run: Run
    pending: Callable[[], Subspace] | None = None
    _ranks: dict[tuple[Subspace, int], Rank] = field(default_factory=dict)

    @property
    def n(self) -> int:
        return self.source.A.n if isinstance(self.source, Survey) else self.source.n

    @property
    def points(self) -> Rows:
        """All of a list, or the samples so far. For a partial cover, each of those counts once."""
        if not isinstance(self.source, Survey):
            return rows_of(self.source)
        return self.source.points if self.goal.share == 1 else distinct(self.source.points)[0]

    def rank(self, V: Subspace) -> Rank:
        """How well the cosets of ``V`` cover the points."""
        if (key := (V, len(points := self.points))) not in self._ranks:
            self._ranks[key] = Rank.of(V, points, self.goal.needed(len(points)))
        return self._ranks[key]

    def unaided(self) -> Subspace:
        """The best subspace that is found with nothing learned."""
        if self.goal.share == 1:
            return self._whole(None)
        zero, survey = Subspace(self.n), self.source
        if isinstance(survey, Survey):
            rng = self.run.streams.fitting
            starts = [*survey.spans, *(W for V in survey.spans for W in cores(V, self.points, rng))]
        else:  # a whole cover is the best start if little is to be left out
            starts = [self._whole(None)] if 2 * self.goal.share > 1 else []
        return min(
            map(self._most, [*dict.fromkeys(starts), *[zero] * self.goal.effort]), key=self.rank
        )

    def aided(self, start: Subspace) -> Subspace:
        """The best subspace that is found from ``start`` alone. It is no worse, if that fits."""
        V = self._whole(start) if self.goal.share == 1 else self._most(start)
        return min([V, *[start] * (start.dim <= self.dim)], key=self.rank)

    def _whole(self, start: Subspace | None) -> Subspace:
        core, listed = Subspace(self.n), True
        if isinstance(survey := self.source, Survey):
            if spans := [start] if start else survey.spans:
                core = survey.core(spans)
            listed = survey.shows(core)
        if (missing := self.dim - core.dim) <= 0:
            return Subspace(self.n, core.basis[: self.dim])
        if not listed:  # samples that are so scattered do not show which directions are better
            classes = distinct(reduce_rows(core, self.points ^ self.points[0]))[0]
            return core + Subspace(self.n, extend_basis(core, unpack(classes))[:missing])
        return self._searched(self.points, core, start)

    def _most(self, V: Subspace) -> Subspace:
        """In turn, the points that ``V`` holds best and the best whole cover of those."""
        points, rng, effort = self.points, self.run.streams.fitting, self.goal.effort
        needed = self.goal.needed(len(points))
        V = grown(cut(V, held(V, points, needed), self.dim, rng), points, self.dim, rng, effort)
        while True:
            self.pending, before = partial(Subspace, self.n, V.basis), self.rank(V).translates
            for inner in structured_parts(V, points, needed, rng, effort):
                W = self._searched(inner, _fixed(V, inner, rng), None)
                V = min(V, grown(W, points, self.dim, rng, effort), key=self.rank)
                if self.rank(V).translates < before:
                    break
            else:
                return V

    def _searched(self, points: Rows, core: Subspace, start: Subspace | None) -> Subspace:
        """The search of the points' classes modulo ``core``, in coordinates on their span."""
        classes, missing = reduce_rows(core, points ^ points[0]), self.dim - core.dim
        if (span := span_of_rows(classes, self.n)).dim <= missing or not missing:
            return core + span if missing else core

        def lifted(V: Subspace) -> Subspace:
            return core + Subspace(self.n, (combine(span.basis, v) for v in V.basis))

        def met(V: Subspace) -> None:
            self.pending = partial(lifted, V)
            self.run.progress.show("fitting a cover")

        classes, rng = distinct(coordinates(span, classes))[0], self.run.streams.fitting
        search = Search(classes, span.dim, missing, rng, self.goal.effort, met)
        if not start:
            return lifted(search.best())
        inside = coordinates(span, pack(((start + core) & span).basis, self.n))
        return lifted(search.improved(Subspace(span.dim, unpack(inside)))[1])


def _fixed(V: Subspace, points: Rows, rng: np.random.Generator) -> Subspace:
    """Where points are too few for differences in ``V`` to repeat, a core of it must stay."""
    if len(points) ** 2 > V.size:
        return Subspace(V.n)
    return next(iter(cores(V, points, rng)), V)
