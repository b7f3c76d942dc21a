"""What a caller asks of a cover."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from qpfr._algebra.bits import unpack
from qpfr._algebra.subspace import Subspace
from qpfr._inputs.vectors import read_vectors
from qpfr._run.arguments import fraction, whole_number


@dataclass(frozen=True)
class Goal:
    """Few translates of a subspace of dimension ``dim`` that hold a ``share`` of a set.

    ``asked`` are the dimension and the coverage as the caller gave them, for the result.
    """

    dim: int
    share: Fraction
    start: Subspace | None = None
    effort: int = 1
    asked: tuple[int | None, float] = (None, 1.0)

    @classmethod
    def of(
        cls,
        n: int,
        size: int,
        dim: int | None = None,
        coverage: float = 1,
        start: Subspace | Iterable[Any] | None = None,
        effort: int = 1,
    ) -> "Goal":
        """For a set of ``size`` points in F_2^n, with every option checked."""
        coverage, effort = fraction(coverage, "coverage"), whole_number(effort, "effort")
        # 0.1 is a little more than a tenth, and must not ask for two points of ten.
        needed = max(1, math.ceil(Fraction(coverage).limit_denominator(1 << 32) * size))
        asked = None if dim is None else whole_number(dim, "dim", least=0)
        if (dim := needed.bit_length() - 1 if asked is None else asked) > n:
            raise ValueError(f"dim is {dim}, and the set lies in F_2^{n}")
        if start is not None and not isinstance(start, Subspace):
            start = Subspace(n, unpack(read_vectors(start, n, "start vector")[0]))
        if start is not None and start.n != n:
            raise ValueError(f"start lies in F_2^{start.n}, and the set in F_2^{n}")
        if start is not None and start.dim > dim:
            raise ValueError(
                f"start has dimension {start.dim}, and the cover is to have {dim}: give "
                f"dim={start.dim}, or a smaller start"
            )
        return cls(dim, Fraction(needed, size), start, effort, (asked, coverage))

    def needed(self, count: int) -> int:
        """How many of ``count`` equal parts of the set must be held."""
        return math.ceil(self.share * count)
