"""What single copies show when they are measured in the basis of a Lagrangian's states."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import combine, dot, pack, pack_matrix, unpack, unpack_matrix
from qpfr._algebra.packed import inner_products
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, pivots
from qpfr._phase_space.stabilizer import echelon
from qpfr._phase_space.weyl import Weyl, product
from qpfr._quantum.learner.bootstrapping import Descent
from qpfr._quantum.learner.experiments import Outcomes
from qpfr._quantum.learner.pools import SMALL, Pool
from qpfr._quantum.learner.weights import fixed_pairs

_FEW = 4  # a count below this does not show which outcome is likeliest
_MOST_OUTCOMES = 2048  # among which a promising eigenspace is sought


class Estimate(NamedTuple):
    """A fidelity and its standard error. They guide the search, and are never reported."""

    value: float
    error: float


class Eigenspace(NamedTuple):
    """The outcomes that agree with ``outcome`` on the products of observables in ``checks``.

    Attributes:
        promise: The most fidelity that a state which spreads over all those outcomes can have.
        purity: Its share of the Bell shots that pass the same checks.
    """

    outcome: int
    checks: tuple[int, ...]
    mass: float
    promise: float
    purity: float


@dataclass(eq=False)
class Basis:
    """A Lagrangian on the free qubits of ``pool``. Bit j of an outcome is observable j's sign."""

    pool: Pool
    descent: Descent
    asked: bool = False
    prepared: int = 0
    counts: Counter[int] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.lagrangian = Subspace(2 * self.pool.free, self.descent.points)
        self.observables = tuple(map(self.pool.lift, self.lagrangian.basis))
        self._passed = self._tested = 0

    def add(self, outcomes: Outcomes) -> None:
        self.prepared += outcomes.prepared
        rows, counts = distinct(outcomes.rows)
        self.counts.update(dict(zip(unpack(rows), counts.tolist(), strict=True)))

    @property
    def hits(self) -> int:
        """The count of the commonest outcome."""
        return max(self.counts.values(), default=0)

    @property
    def share(self) -> float:
        """The sum of the squared fidelities of its states, as the Bell shots estimate it."""
        new = self.pool.shots[self._tested :]
        self._passed += int(fixed_pairs(new, list(self.lagrangian.basis), self.pool.free).sum())
        self._tested += len(new)
        return self._passed / max(1, self.pool.prepared)

    def likeliest(self) -> int:
        """The commonest outcome. If none is common, each observable's likelier sign."""
        ((outcome, count),) = self.counts.most_common(1) or [(0, _FEW)]
        if count >= _FEW:
            return outcome
        bits = unpack_matrix(pack(self.counts.elements(), self.pool.free), self.pool.free)
        return unpack(pack_matrix(bits.mean(axis=0, keepdims=True) > 0.5))[0]

    def operators(self, outcome: int, checks: tuple[int, ...] | None = None) -> tuple[Weyl, ...]:
        """The generators of an outcome's state, or of its eigenspace for some ``checks``."""
        signed = [W._replace(sign=(outcome >> j) & 1) for j, W in enumerate(self.observables)]
        products = signed if checks is None else [product(signed, check) for check in checks]
        return echelon([*self.pool.stabilizers, *products])

    def fidelity(self, outcome: int, bell: bool, more: tuple[int, int] = (0, 0)) -> Estimate:
        """From the outcome's count and, with ``bell``, from the share too.

        The counts estimate the share as well, and their error in it is mostly their error in the
        heaviest outcome, so the Bell shots correct that. ``more`` supposes further copies and
        Bell shots, to see how the error would fall.
        """
        N = max(2, self.prepared)
        p, copies, pairs = self.counts[outcome] / N, N + more[0], self.pool.prepared + more[1]
        variance = (p + 1 / N) * (1 - p + 1 / N) / copies
        if not bell or self.counts[outcome] < _FEW or not pairs:
            return Estimate(p, math.sqrt(variance))
        counts = np.fromiter(self.counts.values(), dtype=float)
        second = float(counts @ (counts - 1)) / (N * (N - 1))
        third = float(np.sum(counts**3)) / N**3
        spread = 4 * max(0.0, third - second**2) / copies + 2 * second / copies**2
        spread += max(self.share, second) * (1 - second + 1 / N) / pairs
        covariance = 2 * p * (p - second) / copies
        gain = covariance / spread
        variance = max(variance - gain * covariance, variance * copies / (copies + 4 * pairs))
        return Estimate(p + gain * (self.share - second), math.sqrt(variance))

    def prefix(self, outcome: int, length: int) -> Eigenspace:
        """The eigenspace of the descent's first ``length`` operators that holds ``outcome``."""
        return self._eigenspace(outcome, tuple(self._checks()[:length]), 0.0)

    def heaviest_prefix(self, length: int) -> Eigenspace:
        classes = self._classes(tuple(self._checks()[:length]))
        heaviest = max(classes.values(), key=lambda outcomes: sum(self.counts[x] for x in outcomes))
        return self.prefix(heaviest[0], length)

    def trace(self, outcome: int) -> tuple[float, ...]:
        """The masses on the way to an outcome's state, after each projection that sheds any."""
        masses, left = list(self.pool.trace), list(self.counts)
        for check in self._checks():
            if len(kept := [x for x in left if not dot(x ^ outcome, check)]) < len(left):
                left = kept
                masses.append(sum(self.counts[x] for x in left) / self.prepared)
        return tuple(masses)

    def promising(self) -> Eigenspace | None:
        """A small eigenspace in which the likeliest outcomes could add up to a nearer state.

        The Lagrangian that keeps the most shots need not hold the nearest state, which may spread
        over a coset of its outcomes. The coset is grown from the likeliest outcome.
        """
        common = self.counts.most_common(_MOST_OUTCOMES)
        amplitudes = Counter({x ^ common[0][0]: math.sqrt(count - 0.25) for x, count in common})
        directions, best = list[int](), (0.0, 0)
        while len(directions) < min(SMALL, self.pool.free - 1) and len(amplitudes) > 1:
            directions.append(d := next(x for x, _ in amplitudes.most_common(2) if x))
            folded = Counter[int]()
            for x, amplitude in amplitudes.items():
                folded[min(x, x ^ d)] += amplitude
            amplitudes = folded
            best = max(best, (amplitudes[0] ** 2 / 2 ** len(directions), len(directions)))
        if not directions:
            return None
        checks = Subspace(self.pool.free, directions[: best[1]]).complement().basis
        return self._eigenspace(common[0][0], checks, best[0] / self.prepared)

    def points(self, space: Eigenspace) -> list[int]:
        """The operators that fix ``space``, as points of the pool's free qubits."""
        return [combine(self.lagrangian.basis, check) for check in space.checks]

    def _checks(self) -> list[int]:
        """The descent's operators, as products of the observables."""
        places = pivots(self.lagrangian)
        return [sum(((u >> p) & 1) << j for j, p in enumerate(places)) for u in self.descent.points]

    def _classes(self, checks: tuple[int, ...]) -> dict[int, list[int]]:
        outcomes, classes = list(self.counts), dict[int, list[int]]()
        labels = inner_products(pack(outcomes, self.pool.free), checks)
        for label, x in zip(unpack(labels), outcomes, strict=True):
            classes.setdefault(label, []).append(x)
        return classes

    def _eigenspace(self, outcome: int, checks: tuple[int, ...], promise: float) -> Eigenspace:
        totals = {k: sum(self.counts[x] for x in xs) for k, xs in self._classes(checks).items()}
        own = totals[sum(dot(outcome, check) << j for j, check in enumerate(checks))]
        purity = own**2 / sum(total**2 for total in totals.values())
        return Eigenspace(outcome, checks, own / self.prepared, promise, purity)
