"""The affine map nearest to a table: list decoding, and then rounds of cut and regrow."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.affine import UNBEATABLE, AffineMap, agreeing, interpolate
from qpfr._algebra.bits import Places, Rows, random_rows, random_vector
from qpfr._algebra.packed import inner_products
from qpfr._algebra.subspace import Subspace, coordinates, span_of_rows
from qpfr._inputs.restricted import Restricted
from qpfr._run.run import Run
from qpfr._run.workers import each_result
from qpfr._searches.decoding import agreeing_points
from qpfr._searches.regrowing import Plan, regrow
from qpfr._searches.symmetries import Symmetry, symmetries

_WIDEST = 20  # the dimension of a table; there one move takes 10 ms
_SPARSEST = 64  # entries of a table for each point of the domain
_MOST_BITS = 20  # longer values are hashed, since each value has a counter
_EXPLORING, _EXPLOITING, _POLISHING = 2, 4, 2  # tasks for each unit of effort
_FAVOURITES = 3  # the symmetries that are exploited
_LEAST_SYMMETRIC = 7  # on fewer bits, the plain search is exhaustive in effect
_THOROUGH = 10  # from here on the decoder works harder: regrowing misses faint maps into few bits


class _Find(NamedTuple):
    """The places at which a map agrees, and the symmetry under which it was found."""

    places: Places
    symmetry: Symmetry | None


@dataclass(frozen=True)
class MapTable:
    """The ``values`` of a map at all its ``points``, which fill much of a small space."""

    points: Rows
    values: Rows
    m: int
    n: int
    run: Run
    effort: int
    executor: Executor | None
    label: str = "the best map so far"

    @classmethod
    def of(
        cls, F: Restricted, run: Run, effort: int, executor: Executor | None
    ) -> "MapTable | None":
        if (listing := F.listing()) is None:
            return None
        table = cls(*listing, F.m, F.n, run, effort, executor)
        dense = table.dim <= _WIDEST and len(table.points) * _SPARSEST >= 1 << table.dim
        return table if dense and table.dim else None

    @property
    def dim(self) -> int:
        return self._span.dim

    def matches(self, psi: AffineMap) -> int:
        return int(self._agreeing(psi).sum())

    def search(self) -> AffineMap:
        """The best map that is found with nothing learned."""
        rng, size = self.run.streams.fitting, len(self._table)
        inside, rows = self._table >> self._bits == 0, self._table[:, None].astype(np.uint64)
        effort = 8 if self.dim >= _THOROUGH else 1
        decoded = agreeing_points(inside, rows, self._bits, rng, effort=effort)
        finds = [_Find(np.flatnonzero(decoded), None)]
        origin, kinds = 0, list[Symmetry]()
        if len(self.points) == size and self.dim >= _LEAST_SYMMETRIC and not self._is_over(finds):
            with self.run.status.interruptible():
                origin, kinds = symmetries(self._table, rng)

        def plans(chosen: Sequence[Symmetry | None]) -> list[Plan]:
            return [self._plan(len(chosen))._replace(symmetry=s, origin=origin) for s in chosen]

        plain = plans([None])
        self._run([plain, plans(kinds) or plain] * (self.effort * _EXPLORING // 2), finds)
        ranked = list(dict.fromkeys(find.symmetry for find in _best_first(finds[1:])))
        favourites = list(dict.fromkeys([*ranked[:_FAVOURITES], None]))
        count = self.effort * _EXPLOITING
        self._run([plans([favourites[i % len(favourites)]]) for i in range(count)], finds)
        starts = _best_first(finds)[: self.effort * _POLISHING]
        self._run([[plain[0]._replace(start=find.places)] for find in starts], finds)
        return self._through(_best_first(finds)[0].places)

    def improve(self, psi: AffineMap) -> AffineMap:
        """``psi``, or a better map to which moves lead from it without any fresh start."""
        finds = [_Find(start := self._places[self._agreeing(psi)], None)]
        plan = self._plan(1)._replace(start=start, restarts=False)
        self._run([[plan]] * (self.effort * _POLISHING), finds)
        return max(psi, self._through(_best_first(finds)[0].places), key=self.matches)

    def chance(self, found: AffineMap) -> int | None:
        """The points that :meth:`search` matches when the values are random, if that matters."""
        matched = self.matches(found)
        if matched >= UNBEATABLE * len(self.points) > 2 * (self.dim + 1):
            return None
        values = random_rows(self.run.streams.checking, len(self.points), self.n)
        label = f"found {matched:,}; on a random table, the best map so far"
        random = replace(self, values=values, label=label)
        with self.run.status.interruptible():
            reached = 0 if self.run.status.interrupted else random.matches(random.search())
        return None if self.run.status.interrupted else reached

    @cached_property
    def _span(self) -> Subspace:
        return span_of_rows(self.points ^ self.points[0], self.m)

    @cached_property
    def _places(self) -> Places:
        return coordinates(self._span, self.points ^ self.points[0])[:, 0].astype(np.int64)

    @property
    def _bits(self) -> int:
        return min(self.n, _MOST_BITS)

    @cached_property
    def _table(self) -> Places:
        """Outside the domain, random values with one more bit set."""
        rng, values, top = self.run.streams.fitting, self.values, 1 << self._bits
        if self._bits < self.n:
            values = inner_products(values, [random_vector(rng, self.n) for _ in range(self._bits)])
        table = rng.integers(top, 2 * top, size=self._span.size)
        table[self._places] = values[:, 0]
        return table

    @property
    def _unbeatable(self) -> int:
        """No map beats one that takes so many values, since the two agree on at most half."""
        return min(len(self.points), -(-(len(self.points) + self._span.size // 2) // 2))

    def _agreeing(self, psi: AffineMap) -> NDArray[np.bool_]:
        return agreeing(psi, self.points, self.values)

    def _through(self, places: Places) -> AffineMap:
        chosen = np.isin(self._places, places)
        order = np.concatenate([np.flatnonzero(chosen), np.flatnonzero(~chosen)])
        return interpolate(self.points[order], self.values[order], self.m, self.n)

    def _plan(self, sharing: int) -> Plan:
        """A task's work, in points visited: 30 ms at 8 bits, and half a second from 12 on."""
        dim = self.dim
        work = 1 << max(dim + 9, min(2 * dim + 7, dim + 15, 27))
        return Plan(self._table, self._bits, work // sharing, self._unbeatable)

    def _is_over(self, finds: list[_Find]) -> bool:
        most = max(len(find.places) for find in finds)
        return self.run.status.interrupted or most >= self._unbeatable

    def _run(self, tasks: list[list[Plan]], finds: list[_Find]) -> None:
        """Add what the tasks find, in their order, until a map is unbeatable or Ctrl-C comes."""
        if self._is_over(finds):
            return
        seeds = self.run.streams.fitting.integers(1 << 62, size=len(tasks)).tolist()
        results = each_result(_task, list(zip(tasks, seeds, strict=True)), self.executor)
        with self.run.status.interruptible(), closing(results):
            for found in results:
                finds += found
                most = max(len(find.places) for find in finds)
                self.run.progress.show(
                    f"{self.label} takes {most:,} of {len(self.points):,} values"
                )
                if self._is_over(finds):
                    break


def _task(task: tuple[list[Plan], int]) -> list[_Find]:
    plans, seed = task
    return [_Find(regrow(plan, seed), plan.symmetry) for plan in plans]


def _best_first(finds: list[_Find]) -> list[_Find]:
    return sorted(finds, key=lambda find: -len(find.places))
