"""Step 4 of the algorithmic PFR theorem: from a coset to a subspace with few translates.

The best coset is not yet the best cover. Its subspace must be cut or extended to a set
dimension, and an arbitrary cut can double the number of translates. The fitting works on points
of the set, and it is the same whether they are all of them or a sample.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import (
    Coset,
    Subspace,
    extend_basis,
    in_coset,
    reduce_rows,
    span_of_rows,
)
from qpfr._inputs.oracles import SetOracle
from qpfr._reductions.merging import Merge, joined, merge_by_beam, merge_greedily
from qpfr._reductions.popularity import popular_directions

_MOST_PREFIXES = 4  # the last directions of a learned subspace are the doubtful ones


@dataclass(frozen=True)
class Fitting:
    """The search for a subspace V with |V| ≤ |A| that has few cosets through ``points`` of A."""

    A: SetOracle
    points: Rows
    rng: np.random.Generator

    @property
    def dim(self) -> int:
        return self.A.size.bit_length() - 1

    def unaided(self) -> Subspace:
        """The best subspace that is found with nothing learned."""
        nothing = Subspace(self.A.n)
        return self._best(self._extend(nothing, merge) for merge in (merge_greedily, merge_by_beam))

    def greedy(self) -> Subspace:
        """The subspace of the plain greedy baseline."""
        return self._extend(Subspace(self.A.n), merge_greedily)

    def aided(self, learned: Subspace) -> Subspace:
        """The best subspace that is found from ``learned`` or its most popular part."""
        return self._best(self._extend(start, merge_by_beam) for start in self._starts(learned))

    def cosets(self, V: Subspace) -> Rows:
        """The least vector of each coset of ``V`` through the points."""
        return distinct(reduce_rows(V, self.points))[0]

    def is_least(self, V: Subspace) -> bool:
        """Whether no subspace does better: t cosets hold t |V| points and span dim V + t - 1."""
        span = span_of_rows(self.points ^ self.points[0], self.A.n).dim
        return len(self.cosets(V)) <= max(-(-self.A.size >> self.dim), span - self.dim + 1)

    def _best(self, attempts: Iterator[Subspace]) -> Subspace:
        tried = []
        for V in attempts:
            if self.is_least(V):
                return V
            tried.append(V)
        return min(tried, key=lambda V: len(self.cosets(V)))

    def _starts(self, W: Subspace) -> Iterator[Subspace]:
        """``W`` if it is small enough, and then ever fewer of its most popular directions."""
        if W.dim <= self.dim:
            yield W
        longest = min(W.dim - 1, self.dim)
        classes, counts = distinct(reduce_rows(W, self.points))
        inside = self.points[in_coset(Coset(W, unpack(classes)[counts.argmax()]), self.points)]
        longest = min(longest, span_of_rows(inside ^ inside[0], W.n).dim)
        rounds, ordered = popular_directions(self.A, inside, self.points, self.rng), list[int]()
        while len(ordered) < longest and (found := next(rounds, None)) is not None:
            ordered += found
        ordered = extend_basis(Subspace(W.n), [*ordered, *W.basis])
        for length in range(longest, max(-1, longest - _MOST_PREFIXES), -1):
            yield Subspace(W.n, ordered[:length])

    def _extend(self, V: Subspace, merge: Merge) -> Subspace:
        classes, missing = self.cosets(V), self.dim - V.dim
        if not self.A.known and 2 * len(classes) > len(self.points):
            # Samples that are so scattered do not show which directions are better.
            return V + Subspace(V.n, extend_basis(V, unpack(classes ^ classes[0]))[:missing])
        return V + joined(classes, V.n, missing, merge, self.rng)
