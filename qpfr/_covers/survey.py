"""What samples and membership tests show of a set: its fibres, and the subspace that they share.

The popular differences of a union of subspaces span nearly everything. A *fibre* A ∩ (A + z) keeps
one part of the union, and its points cost 1 / popularity(z) tests each, which is K on average.
A *core* is a subspace along which every part of the set extends. Modulo a core, a set of small
doubling has so few classes that samples list them.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import distinct, labels
from qpfr._algebra.subspace import Subspace, novelties, reduce_rows, span_of_rows
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.sets import Known, listed
from qpfr._reductions.localization import require_members
from qpfr._run.run import Run

_SHIFTS = 32  # differences that race, so that one lies within a part even among eight parts
_LEADER = 6  # hits that end the race
_PROBES = 64  # for each of them at first
_MOST_RARE, _RARE_COST = 6, 256  # rare fibres, and the sum of 1 / popularity that ends them
_SPARE = 12  # points in a row that add nothing to a span, which then lacks few of them
_MOST_UNANSWERED = 1 << 18  # tests without one hit, after which K is surely above 50,000
_MOST_TESTS = 1 << 22  # for one fibre, which serves K up to about 100,000 / dim
_MOST_SAMPLES = 1 << 17  # that are kept; they list 10,000 classes, and hint at a million
_AT_ONCE = 1 << 14
_REPEATS = 64  # a listing is of use if one sample in so many repeats a class


class Survey:
    """Samples of a set, which grow in number as they are needed, and the spans of its fibres."""

    def __init__(self, A: SetOracle, run: Run) -> None:
        self.A, self._run, self._rng = A, run, run.streams.survey
        self.points = A.sample(2 * _SHIFTS, self._rng)
        require_members(A, self.points)

    def draw(self, count: int) -> Rows:
        """All the samples, once there are at least ``count``."""
        if (missing := count - len(self.points)) > 0:
            self.points = np.vstack([self.points, self.A.sample(missing, self._rng)])
        return self.points

    def lists(self, V: Subspace) -> bool:
        """Sample until no coset of ``V`` is met only once. Whether the samples then show them."""
        while True:
            self._run.progress.show("listing cosets")
            counts, total = distinct(reduce_rows(V, self.points))[1], len(self.points)
            hopeless = (total - len(counts) + 4) * _MOST_SAMPLES * _REPEATS < total**2
            if counts.min() > 1 or total >= _MOST_SAMPLES or hopeless:
                return self.shows(V)
            self.draw(min(2 * total, _MOST_SAMPLES))

    def shows(self, V: Subspace) -> bool:
        """Whether the samples so far repeat cosets of ``V`` often enough to show a pattern."""
        total = len(self.points)
        return (total - len(distinct(reduce_rows(V, self.points))[0])) * _REPEATS >= total

    def listing(self) -> Known | None:
        """The whole set, if it is so small that samples meet every point."""
        size = self.A.size
        if size > _MOST_SAMPLES or size * (math.log(size) + 1) > _MOST_SAMPLES:
            return None
        while len(points := distinct(self.points)[0]) < size and len(self.points) < _MOST_SAMPLES:
            self.draw(min(2 * len(self.points), _MOST_SAMPLES))
        return listed(points, self.A.n)._known_() if len(points) == size else None

    def note_wrong_size(self) -> None:
        """Samples count a small set. A larger one they can only show to be larger than stated."""
        counts = distinct(self.points)[1]
        if len(counts) > self.A.size or (counts.min() > 2 and len(counts) < self.A.size):
            self._run.status.notes.append(
                f"the samples hold {len(counts):,} distinct points, but size is {self.A.size:,}: "
                "K, the fidelity and the bound rest on that size"
            )

    @cached_property
    def spans(self) -> list[Subspace]:
        """That of a popular fibre, and those of rare ones, which are narrower.

        Where even the rare fibres are large they are cheap, and more of them are needed.
        """
        starts = self.points[:_SHIFTS]
        shifts = starts ^ self.points[_SHIFTS : 2 * _SHIFTS]
        starts, shifts = starts[shifts.any(axis=1)], shifts[shifts.any(axis=1)]
        fibres, done = self._race(shifts)
        order = sorted((i for i, F in enumerate(fibres) if len(F)), key=lambda i: len(fibres[i]))
        spans, cost = list[Subspace | None](), 0.0
        for i in order[-1:] + order[:-1][:_MOST_RARE]:
            if len(spans) > 1 and cost > _RARE_COST:
                break
            spans.append(self._span(starts[i], shifts[i], fibres[i], done))
            cost += done / len(fibres[i])
        return list(dict.fromkeys(V for V in spans if V is not None))

    def core(self, spans: list[Subspace]) -> Subspace:
        """The least subspace of ``spans[0]`` that is found to leave a set that samples can list."""
        V = spans[0]
        for other in spans[1:]:
            if (shared := V & other) != V and self.lists(shared):
                V = shared
        self.lists(V)
        return next((W for W in cores(V, self.points, self._rng) if self.lists(W)), V)

    def _race(self, shifts: Rows) -> tuple[list[Rows], int]:
        """The first points of each fibre, and the number of samples that were tried."""
        fibres, done = [shifts[:0] for _ in shifts], 0
        while fibres and (most := max(map(len, fibres))) < _LEADER and done < 4 * self.A.size:
            if (tests := done * len(shifts)) >= _MOST_UNANSWERED * (1 + most):
                self._give_up(f"{tests:,} tests found no popular difference")
                return [], done
            probes = self._probes(done, max(_PROBES, done // 2))
            fibres = [
                np.vstack([F, self._kept(probes, z)]) for F, z in zip(fibres, shifts, strict=True)
            ]
            done += len(probes)
        return fibres, done

    def _span(self, start: Rows, shift: Rows, fibre: Rows, done: int) -> Subspace | None:
        while True:
            V = span_of_rows(np.vstack([shift, fibre ^ start]), self.A.n)
            if len(fibre) >= V.dim + _SPARE or done >= 4 * self.A.size:
                return V
            if done >= _MOST_TESTS:
                self._give_up(f"{done:,} tests did not span a fibre")
                return None
            wanted = max(V.dim + _SPARE, math.ceil(1.25 * len(fibre)))
            while len(fibre) < wanted and done < min(_MOST_TESTS, 4 * self.A.size):
                expected = (wanted - len(fibre)) * done // len(fibre)
                probes = self._probes(done, max(_SPARE, min(done, expected)))
                fibre, done = np.vstack([fibre, self._kept(probes, shift)]), done + len(probes)

    def _probes(self, done: int, count: int) -> Rows:
        """Up to ``count`` samples, after those that chose the shifts and ``done`` more."""
        self._run.progress.show("sampling fibres")
        first, count = 2 * _SHIFTS + done, min(count, _AT_ONCE)
        if first >= _MOST_SAMPLES:
            return self.A.sample(count, self._rng)
        return self.draw(first + count)[first : first + count]

    def _kept(self, probes: Rows, shift: Rows) -> Rows:
        return probes[self.A.contains(probes ^ shift)]

    def _give_up(self, cause: str) -> None:
        note = f"{cause}, so K is too large for sampling"
        if not self.A.known and note not in self._run.status.notes:
            self._run.status.complete = False
            self._run.status.notes.append(note)


def cores(V: Subspace, points: Rows, rng: np.random.Generator) -> list[Subspace]:
    """Subspaces of ``V`` along which its lightest cosets extend, the least first.

    A coset that holds few of the points has only the directions that every part of the set has.
    """
    points = rng.permutation(distinct(points)[0])
    numbers = labels(reduce_rows(V, points))[1]
    weights = np.bincount(numbers)
    order = np.lexsort((numbers, weights[numbers]))
    pairs = np.flatnonzero(np.diff(numbers[order]) == 0)
    found = list(_plateaus(points[order[pairs]] ^ points[order[pairs + 1]], V))
    # Cosets too light to hold two samples each may still span a part of their own.
    rest = points[numbers != weights.argmax()]
    if len(rest) >= (part := span_of_rows(rest ^ rest[:1], V.n)).dim + _SPARE:
        found.append(V & part)
    return sorted(dict.fromkeys(W for W in found if W != V), key=lambda W: W.dim)


def _plateaus(vectors: Rows, V: Subspace) -> Iterator[Subspace]:
    """The first two spans at which a sequence of vectors of ``V`` pauses."""
    basis, quiet, pauses = list[int](), 0, 0
    for v, new in novelties(Subspace(V.n), unpack(vectors[: 64 * (V.dim + _SPARE)])):
        basis += [v] * new
        quiet = 0 if new else quiet + 1
        if quiet == _SPARE:
            yield Subspace(V.n, basis)
            pauses += 1
        if pauses == 2 or len(basis) == V.dim:
            return
