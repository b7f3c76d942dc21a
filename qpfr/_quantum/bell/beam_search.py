"""Stabilizer bootstrapping on the Bell shots in hand.

Keeping the shots in which W(u) ⊗ W(u) is +1 leaves a mixture of the two eigenspaces of W(u), each
weighted by its mass squared. So a projection needs no new circuit, and one batch serves a whole
beam of paths. Each ends in a Lagrangian, and the *share* of the shots that it keeps is the sum
of the squared fidelities of its states.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, combine, unpack
from qpfr._algebra.row_set import labels
from qpfr._algebra.subspace import Subspace
from qpfr._quantum.bell import weights
from qpfr._quantum.bell.registers import Register
from qpfr._run.run import Run
from qpfr._statistics.biases import largest, noise_level

TABLE = weights.TRANSFORM // 2  # up to this many qubits, one transform weighs every Pauli
_SPECTRAL = 0.7  # the least weight in the paper's spectral set, beyond which none is sought

# Limits on work.
_OFFERS = 8  # tried for each place in the beam, since many orders give one projection
_WIDE_LEVELS = 8  # that get a quarter of the beam. More of them share those places.
_TRIALS = 96  # of information set decoding at one level
_CANDIDATES = 256  # that a wide branch passes on, beside one for each Pauli of one qubit
_MOST_SHOTS = 1 << 16  # that a wide branch weighs its candidates on


Admits: TypeAlias = Callable[[Sequence[int]], bool] | None
"""Whether commuting points can be among the stabilizers of an answer. None admits all."""


class BeamPath(NamedTuple):
    """Commuting ``points``, in the order of their projections.

    Attributes:
        kept: The shots that passed all the projections, of ``shots``.
        trusted: How many points at the start stood clear of the noise.
    """

    points: tuple[int, ...]
    kept: float = 0
    shots: int = 0
    trusted: int = 0

    @property
    def share(self) -> float:
        return self.kept / max(1, self.shots)


def beam_search(
    shots: Rows, n: int, width: int, phases: bool, run: Run, admits: Admits = None
) -> list[BeamPath]:
    """Up to ``width`` Lagrangians, those that keep the most shots first.

    With ``phases``, they are the Lagrangians of quadratic phase states. A path goes on
    only while ``admits`` accepts its points.
    """
    wide = _Shots(shots, weights.one_qubit_paulis(n), n, phases, run.streams.learner)
    first = _Table.of(shots, n, phases) if n <= TABLE else wide
    return _beam(first, len(shots), width, run, admits)


def search_again(
    shots: Rows, n: int, width: int, share: float, phases: bool, run: Run, admits: Admits
) -> list[BeamPath]:
    """Two more beams on at most ``TABLE`` qubits, after one whose best ``share`` was this.

    In a mixed state, the Lagrangians of a flat eigenspace keep many shots and hold no good state.
    One beam goes by the mean of |⟨P⟩|, which bounds a fidelity more tightly than the share does.
    The other leaves out that eigenspace's heavy operators, which would otherwise fill it: a state
    that it hides has a smaller share, and that is the mean weight of its stabilizers.
    """
    table, count = _Table.of(shots, n, phases), np.float32(len(shots))
    heavy = table.sums > count * (2 * share + table.noise)
    heavy[0] = False
    tables = [weights.sizes(table.sums / count) * count] + [np.where(heavy, 0, table.sums)] * bool(
        heavy.any()
    )
    found = (
        d.points
        for sums in tables
        for d in _beam(_Table(sums, n, phases), len(shots), width, run, admits)
    )
    return [BeamPath(p, weights.fixed_pairs(shots, p, n).sum(), len(shots), n) for p in found]


def _beam(
    first: "_Shots | _Table", shots: int, width: int, run: Run, admits: Admits
) -> list[BeamPath]:
    n, start = first.n, BeamPath((), first.kept, shots)
    beam = [_Branch(start, Subspace(2 * n), Register.beside((), n).logicals, first)]
    narrow = max(1, width // 4 * _WIDE_LEVELS // max(_WIDE_LEVELS, n - TABLE))
    for free in range(n, 0, -1):
        run.progress.show(f"choosing generators, {free} to go")
        places = narrow if free > TABLE else width if free < TABLE else width // 4
        beam = beam and _next_level(beam, places, admits)
    return [branch.path for branch in beam]


class _Branch(NamedTuple):
    """A path so far, its span, its free qubits' logicals, and what the shots say of those."""

    path: BeamPath
    span: Subspace
    logicals: list[int]
    spectrum: "_Shots | _Table"

    def then(self, u: int, weight: float, span: Subspace) -> "_Branch":
        (points, _, shots, trusted), left = self.path, Register.beside([u], self.spectrum.n)
        spectrum = self.spectrum.project(left)
        trusted += trusted == len(points) and weight > self.spectrum.noise
        step = BeamPath((*points, combine(self.logicals, u)), spectrum.kept, shots, trusted)
        return _Branch(step, span, [combine(self.logicals, v) for v in left.logicals], spectrum)


def _next_level(beam: list[_Branch], places: int, admits: Admits) -> list[_Branch]:
    """The distinct projections that keep the most shots."""
    places = max(1, places)
    count = max(_OFFERS, _OFFERS * places // len(beam))
    offers = [
        (branch.path.kept * (1 + weight), branch, u, weight)
        for branch in beam
        for u, weight in branch.spectrum.heaviest(count, len(beam))
    ]
    offers.sort(key=lambda offer: -offer[0])
    children: dict[Subspace, _Branch] = {}
    for _, branch, u, weight in offers[: _OFFERS * places]:
        span = Subspace(branch.span.n, (*branch.span.basis, combine(branch.logicals, u)))
        if span not in children and (not admits or admits(span.basis)):
            children[span] = branch.then(u, weight, span)
            if len(children) == places:
                break
    return sorted(children.values(), key=lambda branch: -branch.path.kept)


@dataclass(frozen=True)
class _Table:
    """For every Pauli of n qubits, the shots that gave it +1 less those that gave it -1."""

    sums: NDArray[np.float32]
    n: int
    phases: bool

    @classmethod
    def of(cls, shots: Rows, n: int, phases: bool) -> "_Table":
        means = weights.weigh_span(shots, [1 << i for i in range(2 * n)], n)
        return cls(np.rint(means * len(shots)).astype(np.float32), n, phases)

    @property
    def kept(self) -> float:
        return float(self.sums[0])

    @property
    def noise(self) -> float:
        return noise_level(self.kept, 2 * self.n)

    def heaviest(self, count: int, rivals: int) -> list[tuple[int, float]]:
        points = _allowed_points(self.n, self.phases)
        points = points[largest(self.sums[points], count)]
        return list(
            zip(points.tolist(), (self.sums[points] / (self.kept or 1)).tolist(), strict=True)
        )

    def project(self, left: Register) -> "_Table":
        (u,), lifted = left.stabilizers, np.zeros(1, dtype=np.int32)
        for v in left.logicals:
            lifted = np.concatenate([lifted, lifted ^ v])
        return _Table((self.sums[lifted] + self.sums[lifted ^ u]) / 2, left.free, self.phases)


@cache
def _allowed_points(n: int, phases: bool) -> NDArray[np.int32]:
    return np.flatnonzero(weights.allowed(all_rows(2 * n), n, phases)).astype(np.int32)


@dataclass
class _Shots:
    """Bell shots of too many qubits for a table, and the heavy points known, heaviest first.

    ``clarity`` is the top weight when the shots last showed one. Once their noise is above that,
    they are spent, and the order in which they left the points must serve.
    """

    shots: Rows
    candidates: Rows
    n: int
    phases: bool
    rng: np.random.Generator
    clarity: float = math.inf

    @property
    def kept(self) -> float:
        return len(self.shots)

    @property
    def noise(self) -> float:
        """A span is chosen to agree with some shots, so any Pauli counts as tried."""
        return noise_level(min(self.kept, _MOST_SHOTS), 2 * self.n)

    def heaviest(self, count: int, rivals: int) -> list[tuple[int, float]]:
        shots, n = self.shots[:_MOST_SHOTS], self.n
        known = self._allowed(self.candidates, weights.one_qubit_paulis(n))
        if len(shots) < 2 or noise_level(len(shots), math.log2(len(known))) > self.clarity:
            self.candidates = known
            return [(unpack(known[:1])[0], 0.0)]
        found = weights.weigh(shots, known, n)
        if found.max() < _SPECTRAL and self.noise < min(1, self.clarity):
            # The first branch's search serves the later ones, for as long as its points stay clear.
            trials = 0 if rivals > 1 and found.max() > self.noise else max(1, _TRIALS // rivals)
            leaders = known[largest(found, len(found))]
            new = weights.likely_points(shots, leaders, n, trials, self.rng)
            if n > weights.TRANSFORM:  # a faint one then merely fits the shots that made it
                new = new[weights.weigh(shots, new, n) > self.noise]
            known = self._allowed(known, new)
            found = weights.weigh(shots, known, n)
        order = np.lexsort((self.rng.random(len(found)), -found))[: _CANDIDATES + 3 * n]
        self.candidates = known[order]
        if found.max() > self.noise:
            self.clarity = float(found.max())
        return list(zip(unpack(known[order[:count]]), found[order[:count]].tolist(), strict=True))

    def _allowed(self, *parts: Rows) -> Rows:
        """Each once, in their order."""
        points = np.vstack(parts)
        points = points[np.sort(labels(points)[0])]
        return points[weights.allowed(points, self.n, self.phases)]

    def project(self, left: Register) -> "_Shots | _Table":
        shots = left.shots(self.shots[weights.fixed_pairs(self.shots, left.stabilizers, self.n)])
        rest = _Shots(
            shots, left.points(self.candidates), left.free, self.phases, self.rng, self.clarity
        )
        if left.free <= TABLE and rest.noise < self.clarity:
            return _Table.of(shots, left.free, self.phases)
        return rest
