"""What single copies show when they are measured in the basis of a Lagrangian's states."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import pack, unpack, unpack_matrix
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace
from qpfr._phase_space.stabilizer import echelon
from qpfr._phase_space.weyl import Weyl, product
from qpfr._quantum.bell.registers import SMALL
from qpfr._quantum.bell.weights import fixed_pairs
from qpfr._quantum.learner.pools import Pool
from qpfr._quantum.measuring.experiments import Outcomes
from qpfr._statistics.biases import noise_level

_FEW = 4  # a count below this is within two standard errors of none
_MOST_OUTCOMES = 2048  # among which a coset is grown, as a limit on work


class Estimate(NamedTuple):
    """A fidelity and its standard error. They guide the search, and are never reported."""

    value: float
    error: float


class Lead(NamedTuple):
    """An eigenspace, the state's ``mass`` in it, and the most fidelity that it ``promise``s."""

    stabilizers: tuple[Weyl, ...]
    mass: float
    promise: float


@dataclass(eq=False)
class Basis:
    """Commuting ``points`` of the qubits of ``pool``. Bit j of an outcome is point j's sign.

    If the path that chose them ran out of shots, only the first ``sound`` are to be trusted.
    """

    pool: Pool
    points: tuple[int, ...]
    sound: int = 0
    asked: bool = False
    prepared: int = 0
    counts: Counter[int] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.observables = tuple(Weyl.from_point(u, self.pool.n) for u in self.points)
        self.lagrangian = Subspace(2 * self.pool.n, self.points)
        self._passed = self._tested = 0

    def add(self, outcomes: Outcomes) -> None:
        vars(self).pop("spread", None)
        self.prepared += outcomes.prepared
        rows, counts = distinct(outcomes.rows)
        self.counts.update(dict(zip(unpack(rows), counts.tolist(), strict=True)))

    @property
    def share(self) -> float:
        """The sum of the squared fidelities of its states, as the Bell shots estimate it."""
        if len(new := self.pool.shots[self._tested :]):
            self._passed += int(fixed_pairs(new, self.points, self.pool.n).sum())
            self._tested += len(new)
        return self._passed / max(1, self._tested)

    def likeliest(self, most: int) -> list[int]:
        """The commonest outcomes. If none is common, the :meth:`majority`."""
        return [x for x, count in self.counts.most_common(most) if count >= _FEW] or [
            self.majority()
        ]

    def majority(self) -> int:
        """The outcome with each observable's likelier sign."""
        return sum(1 << j for j, odd in enumerate(self._odd()) if 2 * odd > self.prepared)

    def _odd(self) -> list[int]:
        bits = unpack_matrix(pack(self.counts, len(self.points)), len(self.points))
        return (np.fromiter(self.counts.values(), dtype=int) @ bits).tolist()

    def operators(self, outcome: int, checks: Sequence[int] | None = None) -> tuple[Weyl, ...]:
        """The generators of an outcome's state, or those products of them that ``checks`` pick."""
        signed = [W._replace(sign=(outcome >> j) & 1) for j, W in enumerate(self.observables)]
        return echelon(signed if checks is None else [product(signed, check) for check in checks])

    def fidelity(self, outcome: int, bell: bool) -> Estimate:
        """From the outcome's count and, with ``bell``, from the share too.

        The counts estimate the share as well, and their error in it is mostly their error in the
        heaviest outcome, so the Bell shots correct that.
        """
        N, pairs = max(2, self.prepared), len(self.pool.shots)
        p = self.counts[outcome] / N
        variance = (p + 1 / N) * (1 - p + 1 / N) / N
        if not bell or self.counts[outcome] < _FEW or not pairs:
            return Estimate(p, math.sqrt(variance))
        counts = np.fromiter(self.counts.values(), dtype=float)
        second, third = float(counts @ (counts - 1)) / (N * (N - 1)), (counts**3).sum() / N**3
        spread = 4 * max(0.0, third - second**2) / N + 2 * second / N**2
        spread += max(self.share, second) * (1 - second + 1 / N) / pairs
        covariance = 2 * p * (p - second) / N
        variance = max(variance - covariance**2 / spread, variance * N / (N + 4 * pairs))
        return Estimate(p + covariance / spread * (self.share - second), math.sqrt(variance))

    def settled(self, outcome: int) -> list[int]:
        """The points whose signs show: by themselves, or against the outcome with one reversed."""

        def differ(one: int, other: int) -> bool:
            chance = noise_level(one + other, math.log2(3 * self.pool.n))  # three Paulis a qubit
            return abs(one - other) > (one + other or 1) * chance

        return [
            u
            for j, (u, odd) in enumerate(zip(self.points, self._odd(), strict=True))
            if differ(odd, self.prepared - odd)
            or differ(self.counts[outcome], self.counts[outcome ^ 1 << j])
        ]

    def trace(self, outcome: int) -> tuple[float, ...]:
        """The masses on the way to an outcome's state, after each projection that sheds any."""
        masses, left = [1.0], list(self.counts)
        for j in range(len(self.points)):
            if len(kept := [x for x in left if not (x ^ outcome) >> j & 1]) < len(left):
                left = kept
                masses.append(sum(self.counts[x] for x in left) / self.prepared)
        return tuple(masses)

    @cached_property
    def spread(self) -> Lead | None:
        """A small eigenspace in which the likeliest outcomes could add up to a nearer state.

        The Lagrangian that keeps the most shots need not hold the nearest state, which may spread
        over a coset of its outcomes. The coset is grown from the likeliest outcome. Its promise
        is met only if those outcomes are coherent, as in a pure state.
        """
        common, n = self.counts.most_common(_MOST_OUTCOMES), self.pool.n
        top, directions, best = common[0][0], list[int](), (0.0, 0)
        if len(common) < 2 or n < 2:
            return None
        # The root of a count overestimates an amplitude, by as much as a quarter of a count.
        amplitudes = Counter({x ^ top: math.sqrt(count - 0.25) for x, count in common})
        while len(directions) < min(SMALL, n - 1) and len(amplitudes) > 1:
            directions.append(d := next(x for x, _ in amplitudes.most_common(2) if x))
            folded = Counter[int]()
            for x, amplitude in amplitudes.items():
                folded[min(x, x ^ d)] += amplitude
            amplitudes = folded
            best = max(best, (amplitudes[0] ** 2 / 2 ** len(directions), len(directions)))
        span = Subspace(n, directions[: best[1]])
        mass = sum(self.counts[top ^ x] for x in span) / self.prepared
        stabilizers = self.operators(top, span.complement().basis)
        return Lead(stabilizers, mass, best[0] / self.prepared)
