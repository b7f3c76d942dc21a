"""What is left of a function beside some quadratic phases, and the norms of that."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from classical._bootstrap.targets import SMALL
from qpfr._algebra.bits import Queries, Rows, all_rows, random_rows
from qpfr._phase_space.quadratic import Quadratic
from qpfr._results.decomposition import ErrorPart
from qpfr._run.run import Run
from qpfr._statistics.gowers import COSET, estimate_u3
from qpfr._statistics.intervals import CONFIDENCE, bernstein_radius
from qpfr.toolkit import gowers_norm

EXACT = COSET  # up to this n, the U³ norm sums all 4^n coefficients
_SAMPLES = 1 << SMALL  # the points that the coefficients are fitted on, each to about 0.004
_SWEEPS = 2  # over the earlier coefficients, since a new term is not quite orthogonal to them


@dataclass(frozen=True)
class Remainder:
    """f less some terms, split into the part within ``bound`` and the excess."""

    f: Queries
    n: int
    bound: float
    terms: dict[Quadratic, complex] = field(default_factory=dict)

    def __call__(self, rows: Rows) -> NDArray:
        return self.f(rows) - sum(c * (1.0 - 2.0 * q.batch(rows)) for q, c in self.terms.items())

    def truncate(self, values: NDArray) -> NDArray:
        return values / np.maximum(1, abs(values) / self.bound)

    def uniform(self, rows: Rows) -> NDArray:
        return self.truncate(self(rows))

    def small(self, rows: Rows) -> NDArray:
        values = self(rows)
        return values - self.truncate(values)

    @property
    def most(self) -> float:
        """A bound on its values before they are truncated."""
        return 1 + sum(map(abs, self.terms.values()))

    def fitted(self, new: list[Quadratic], rows: Rows) -> "Remainder":
        """With ``new`` among the terms, and each coefficient moved by its correlation with g."""
        terms, values = dict.fromkeys(new, 0.0) | self.terms, self(rows)
        signs = {p: 1 - 2 * p.batch(rows).astype(np.int8) for p in terms}
        for p in [*new, *terms] * _SWEEPS:
            step = np.mean(self.truncate(values) * signs[p]).item()
            terms[p] += step
            values = values - step * signs[p]
        return replace(self, terms=terms)

    def uniform_part(self, run: Run) -> ErrorPart:
        """g, with its U³ norm."""
        if self.n > EXACT:
            bound = min(self.bound, self.most)
            norm, interval = estimate_u3(self.uniform, self.n, bound, run.streams.checking)
            return ErrorPart(self.n, norm, interval, self.uniform)
        norm = gowers_norm(self.uniform(all_rows(self.n)))
        return ErrorPart(self.n, norm, (norm, norm), self.uniform)

    def small_part(self, run: Run) -> ErrorPart:
        """h, with its L¹ norm."""
        sizes, most = abs(self.small(points(self.n, run))), self.most - self.bound
        sampled = self.n > SMALL and most > 0
        radius = most * bernstein_radius(sizes / most, 1 - CONFIDENCE) if sampled else 0.0
        norm = float(sizes.mean())
        return ErrorPart(self.n, norm, (max(0.0, norm - radius), norm + radius), self.small)


def points(n: int, run: Run) -> Rows:
    """All of a small space, or else a fresh sample."""
    return all_rows(n) if n <= SMALL else random_rows(run.streams.learner, _SAMPLES, n)
