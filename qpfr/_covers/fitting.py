"""Step 4 of the algorithmic PFR theorem: from a coset to a subspace with few translates.

The best coset is not yet the best cover. Its subspace must be cut or extended to a set
dimension, and an arbitrary cut can double the number of translates. So the fitting goes down to
a core, lists the set's classes modulo that, and merges them. A list is its own listing.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, extend_basis, reduce_rows
from qpfr._covers.bounds import bound_from_points
from qpfr._covers.merging import Merge, joined, merge_by_beam, merge_greedily
from qpfr._covers.survey import Survey, cores
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.sets import PointSet, rows_of


@dataclass(frozen=True)
class Fitting:
    """The search for a subspace V with |V| ≤ |A| that has few cosets through the points of A."""

    source: PointSet | Survey
    rng: np.random.Generator
    _cosets: dict[tuple[Subspace, int], Rows] = field(default_factory=dict)

    @property
    def A(self) -> PointSet | SetOracle:
        return self.source.A if isinstance(self.source, Survey) else self.source

    @property
    def points(self) -> Rows:
        """All of a list, or the samples so far."""
        return self.source.points if isinstance(self.source, Survey) else rows_of(self.source)

    @property
    def dim(self) -> int:
        return self.A.size.bit_length() - 1

    def unaided(self) -> Subspace:
        """The best subspace that is found with nothing learned."""
        spans = self.source.spans if isinstance(self.source, Survey) else []
        starts = self._starts(spans) if spans else [Subspace(self.A.n)]
        return self._best([(starts[0], merge_greedily), *((V, merge_by_beam) for V in starts)])

    def greedy(self) -> Subspace:
        """The subspace of the plain greedy baseline."""
        return self._extend(Subspace(self.A.n), merge_greedily)

    def aided(self, learned: Subspace) -> Subspace:
        """The best subspace that is found from ``learned`` or its cores."""
        return self._best((V, merge_by_beam) for V in reversed(self._starts([learned])))

    def cosets(self, V: Subspace) -> Rows:
        """The least vector of each coset of ``V`` through the points."""
        if (key := (V, len(self.points))) not in self._cosets:
            self._cosets[key] = distinct(reduce_rows(V, self.points))[0]
        return self._cosets[key]

    def _starts(self, spans: list[Subspace]) -> list[Subspace]:
        """The first of ``spans``, after its cores."""
        least = [self.source.core(spans)] if isinstance(self.source, Survey) else []
        return [*least, *cores(spans[0], self.points, self.rng), spans[0]]

    def _best(self, attempts: Iterable[tuple[Subspace, Merge]]) -> Subspace:
        tried, least = [], bound_from_points(self.points, self.A.n, self.A.size).translates
        for start, merge in dict.fromkeys(attempts):
            tried.append(V := self._extend(start, merge))
            if len(self.cosets(V)) <= least:
                return V
        return min(tried, key=lambda V: len(self.cosets(V)))

    def _extend(self, V: Subspace, merge: Merge) -> Subspace:
        if (missing := self.dim - V.dim) <= 0:
            return Subspace(V.n, V.basis[: self.dim])
        classes = self.cosets(V)
        if isinstance(self.source, Survey) and not self.source.shows(V):
            # Samples that are so scattered do not show which directions are better.
            return V + Subspace(V.n, extend_basis(V, unpack(classes ^ classes[0]))[:missing])
        return V + joined(classes, V.n, missing, merge, self.rng)
