"""Stabilizer bootstrapping on the Bell shots in hand.

Keeping the shots in which W(u) ⊗ W(u) is +1 leaves a mixture of the two eigenspaces of W(u), each
weighted by its mass squared. So a projection needs no new circuit, and one batch serves a whole
beam of descents. Each ends in a Lagrangian, and the share of the shots that it keeps is the sum
of the squared fidelities of its states.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, combine, unpack
from qpfr._algebra.packed import parities
from qpfr._algebra.row_set import labels
from qpfr._algebra.subspace import Subspace
from qpfr._phase_space.logicals import logicals
from qpfr._phase_space.weyl import swap_halves
from qpfr._quantum.learner import weights
from qpfr._run.run import Run

ALL_AT_ONCE = 10  # up to this many qubits, one transform weighs every Pauli
SPECTRAL = 0.7  # the least weight in the paper's spectral set
_LEGIBLE = 0.5  # the noise level beyond which weights are no longer read
_OFFERS = 8  # tried for each place in the beam, since many orders give one projection
_ENTRIES = 1 << 16  # of the tables at one level, for each place in the beam
_WIDE_LEVELS = 2  # beyond ALL_AT_ONCE, all levels together get this many times the beam's places
_TRIALS = 1 << 16  # of information set decoding at one level, times n², which a trial costs
_DRAWS = 4096  # Bell differences to choose among where no weight shows
_CANDIDATES = 256  # that a wide branch passes on, beside one for each Pauli of one qubit
_MOST_SHOTS = 1 << 16  # that a wide branch weighs its candidates on


class Descent(NamedTuple):
    """Commuting ``points``, in the order of their projections.

    Attributes:
        kept: The shots that passed all the projections.
        weights: That of each point, on the shots that had passed the earlier ones.
        trusted: How many points at the start stood clear of the noise.
    """

    points: tuple[int, ...]
    kept: float
    weights: tuple[float, ...] = ()
    trusted: int = 0


def descend(
    shots: Rows, n: int, width: int, phases: bool, run: Run, start: Sequence[int] = ()
) -> list[Descent]:
    """Up to ``width`` Lagrangians through ``start``, those that keep the most shots first.

    With ``phases``, they are the Lagrangians of quadratic phase states.
    """
    root = _Shots(shots, weights.one_qubit_paulis(n), n, phases, run.streams.learner)
    basis = logicals(start, n)
    descent = Descent(tuple(start), 0, (1.0,) * len(start), len(start))
    first = root.project(list(start), basis)
    beam = [_Branch(descent._replace(kept=first.kept), Subspace(2 * n, start), basis, first)]
    wide = max(1, _WIDE_LEVELS * width // max(8, n - ALL_AT_ONCE))
    for free in range(n - len(start), 0, -1):
        run.progress.show(f"{free} qubits to go")
        places = min(
            width, wide if free > ALL_AT_ONCE + 1 else (width * _ENTRIES) // 4 ** (free - 1)
        )
        beam = _next_level(beam, max(1, places))
    return [branch.descent for branch in beam]


class _Branch(NamedTuple):
    """A descent so far, its span, its free qubits' logicals, and what the shots say of those."""

    descent: Descent
    span: Subspace
    logicals: list[int]
    spectrum: "_Shots | _Table"

    def then(self, u: int, weight: float, span: Subspace) -> "_Branch":
        (points, _, seen, trusted), free = self.descent, len(self.logicals) // 2
        basis = logicals([u], free)
        spectrum = self.spectrum.project([u], basis)
        trusted += trusted == len(points) and weight > self.spectrum.noise
        step = Descent(
            (*points, combine(self.logicals, u)), spectrum.kept, (*seen, weight), trusted
        )
        return _Branch(step, span, [combine(self.logicals, v) for v in basis], spectrum)


def _next_level(beam: list[_Branch], places: int) -> list[_Branch]:
    """The distinct projections that keep the most shots."""
    count = max(_OFFERS, _OFFERS * places // len(beam))
    offers = [
        (branch.descent.kept * (1 + weight), branch, u, weight)
        for branch in beam
        for u, weight in branch.spectrum.heaviest(count, len(beam))
    ]
    offers.sort(key=lambda offer: -offer[0])
    children: dict[Subspace, _Branch] = {}
    for _, branch, u, weight in offers[: _OFFERS * places]:
        span = Subspace(branch.span.n, (*branch.span.basis, combine(branch.logicals, u)))
        if span not in children:
            children[span] = branch.then(u, weight, span)
            if len(children) == places:
                break
    return sorted(children.values(), key=lambda branch: -branch.descent.kept)


@dataclass(frozen=True)
class _Table:
    """For every Pauli of n qubits, the shots that gave it +1 less those that gave it -1."""

    sums: NDArray[np.float32]
    n: int
    phases: bool

    @property
    def kept(self) -> float:
        return float(self.sums[0])

    @property
    def noise(self) -> float:
        return weights.noise_level(self.kept, 2 * self.n)

    def heaviest(self, count: int, rivals: int) -> list[tuple[int, float]]:
        points = _allowed_points(self.n, self.phases)
        sums = self.sums[points]
        if count < len(sums):  # ties fall by position, and not as a processor's partition has them
            chosen = np.flatnonzero(sums >= np.partition(sums, -count)[-count])
            points, sums = points[chosen], sums[chosen]
        order = np.argsort(-sums, kind="stable")[:count]
        return list(
            zip(points[order].tolist(), (sums[order] / (self.kept or 1)).tolist(), strict=True)
        )

    def project(self, points: list[int], basis: list[int]) -> "_Table":
        (u,), lifted = points, np.zeros(1, dtype=np.int32)
        for v in basis:
            lifted = np.concatenate([lifted, lifted ^ v])
        return _Table((self.sums[lifted] + self.sums[lifted ^ u]) / 2, self.n - 1, self.phases)


@cache
def _allowed_points(n: int, phases: bool) -> NDArray[np.int32]:
    return np.flatnonzero(weights.allowed(all_rows(2 * n), n, phases)).astype(np.int32)


@dataclass
class _Shots:
    """Bell shots of too many qubits for a table, and the heavy points known, heaviest first."""

    shots: Rows
    candidates: Rows
    n: int
    phases: bool
    rng: np.random.Generator
    silent: bool = False  # whether the shots have stopped showing anything
    heard: bool = False  # whether they ever did

    @property
    def kept(self) -> float:
        return len(self.shots)

    @property
    def noise(self) -> float:
        return weights.noise_level(min(self.kept, _MOST_SHOTS), math.log2(len(self.candidates) + 1))

    def heaviest(self, count: int, rivals: int) -> list[tuple[int, float]]:
        """Once the shots are silent, the order in which they last left the points must serve."""
        shots, n = self.shots[:_MOST_SHOTS], self.n
        known = self._allowed(np.vstack([self.candidates, weights.one_qubit_paulis(n)]))
        self.candidates, self.silent = known, self.silent or len(shots) < 2
        if not self.silent:
            found = weights.weigh(shots, known, n)
            if found.max() < SPECTRAL:
                leaders, trials = (
                    known[np.argsort(-found, kind="stable")],
                    max(2, _TRIALS // max(n, 26) ** 2 // rivals),
                )
                new = weights.heavy_points(shots, leaders, n, trials, self.rng)
                known = self._allowed(np.vstack([known, new]))
                found = weights.weigh(shots, known, n)
            self.silent = bool(found.max() <= self.noise)
            self.heard |= not self.silent
        if self.silent and not self.heard and len(shots) > 1:  # as the paper does
            drawn = self._allowed(
                np.vstack([weights.bell_differences(shots, _DRAWS, self.rng), known])
            )
            return [(unpack(drawn[[weights.weigh(shots, drawn, n).argmax()]])[0], 0.0)]
        if self.silent:
            return [(unpack(self.candidates[:1])[0], 0.0)]
        order = np.lexsort((self.rng.random(len(found)), -found))[: _CANDIDATES + 3 * n]
        self.candidates = known[order]
        return list(zip(unpack(known[order[:count]]), found[order[:count]].tolist(), strict=True))

    def _allowed(self, points: Rows) -> Rows:
        """Each once, in their order."""
        points = points[np.sort(labels(points)[0])]
        return points[weights.allowed(points, self.n, self.phases)]

    def project(self, points: list[int], basis: list[int]) -> "_Shots | _Table":
        n, free = self.n, len(basis) // 2
        kept = self.shots[weights.fixed_pairs(self.shots, points, n)]
        shots = weights.in_coordinates(kept, basis, n, as_shots=True)
        # A table's best on too few shots is noise, and the candidates so far are a better guide.
        spent = (
            bool(points)
            and n > ALL_AT_ONCE >= free
            and weights.noise_level(len(shots), 2 * free) > _LEGIBLE
        )
        if free <= ALL_AT_ONCE and not (self.silent or spent):
            means = weights.weigh_span(shots, [1 << i for i in range(2 * free)], free)
            return _Table(np.rint(means * len(shots)).astype(np.float32), free, self.phases)
        candidates = self.candidates
        for u in points:
            candidates = candidates[parities(candidates, swap_halves(u, n)) == 0]
        candidates = weights.in_coordinates(candidates, basis, n)
        return _Shots(
            shots, candidates, free, self.phases, self.rng, self.silent or spent, self.heard
        )
