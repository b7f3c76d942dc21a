"""Step 4 of the algorithmic PFR theorem: from a coset to a subspace with few translates.

The best coset is not yet the best cover. Its subspace must be cut or extended to a set
dimension, and an arbitrary cut can double the number of translates. So the fitting lists the set's
classes modulo a core, and searches that list. A list is its own listing, with the core zero.
"""

from dataclasses import dataclass, field

import numpy as np

from qpfr._algebra.bits import Rows, combine, pack, unpack
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, coordinates, extend_basis, reduce_rows, span_of_rows
from qpfr._covers.exchanges import Rank, Search
from qpfr._covers.survey import Survey
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.sets import PointSet, rows_of


@dataclass(frozen=True)
class Fitting:
    """The search for a subspace V with |V| ≤ |A| that has few cosets through the points of A."""

    source: PointSet | Survey
    rng: np.random.Generator
    _ranks: dict[tuple[Subspace, int], Rank] = field(default_factory=dict)

    @property
    def A(self) -> PointSet | SetOracle:
        return self.source.A if isinstance(self.source, Survey) else self.source

    @property
    def points(self) -> Rows:
        """All of a list, or the samples so far."""
        return self.source.points if isinstance(self.source, Survey) else rows_of(self.source)

    def rank(self, V: Subspace) -> Rank:
        """How well the cosets of ``V`` cover the points."""
        if (key := (V, len(self.points))) not in self._ranks:
            self._ranks[key] = Rank.of(V, self.points)
        return self._ranks[key]

    def unaided(self) -> Subspace:
        """The best subspace that is found with nothing learned."""
        return self._fitted(None)

    def aided(self, start: Subspace) -> Subspace:
        """The best subspace that is found from ``start`` alone."""
        return self._fitted(start)

    def _fitted(self, start: Subspace | None) -> Subspace:
        n, core, listed = self.A.n, Subspace(self.A.n), True
        if isinstance(survey := self.source, Survey):
            if spans := [start] if start else survey.spans:
                core = survey.core(spans)
            listed = survey.shows(core)
        if (missing := (dim := self.A.size.bit_length() - 1) - core.dim) <= 0:
            return Subspace(n, core.basis[:dim])
        classes = reduce_rows(core, self.points ^ self.points[0])
        if not listed:  # samples that are so scattered do not show which directions are better
            return core + Subspace(n, extend_basis(core, unpack(distinct(classes)[0]))[:missing])

        span = span_of_rows(classes, n)
        search = Search(distinct(coordinates(span, classes))[0], span.dim, missing, self.rng)
        if start:
            inside = coordinates(span, pack(((start + core) & span).basis, n))
            V = search.improved(Subspace(span.dim, unpack(inside)))[1]
        else:
            V = search.best()
        return core + Subspace(n, (combine(span.basis, v) for v in V.basis))
