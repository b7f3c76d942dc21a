"""The Bell shots of the state's projection on one eigenspace, and how many of them it needs."""

import math
from dataclasses import dataclass, field

import numpy as np

from qpfr._algebra.bits import Rows, combine, pack
from qpfr._phase_space.logicals import logicals
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.learner.bootstrapping import Descent
from qpfr._quantum.learner.experiments import Experiment, Outcomes

SMALL = 5  # free qubits, among whose few states the nearest leads by its share too
_AT_THE_END = 64  # shots that the best descent should keep, for its last steps to be clear
_CLEAR = 500  # shots for each unit of difficulty: a weight then stands 22 deviations high
_LEADING = 0.85  # the usual fidelity of a best state, over the root of its Lagrangian's share
_BLIND_GROWTH = 8  # when the shots do not show how many more are needed


@dataclass(eq=False)
class Pool:
    """Bell shots of the qubits that ``stabilizers`` leave free in a core of ``n``.

    ``mass`` is the state's share in that eigenspace, and ``trace`` the masses on the way to it.
    ``descents`` are those that the first ``searched`` shots gave.
    """

    n: int
    stabilizers: tuple[Weyl, ...] = ()
    mass: float = 1.0
    trace: tuple[float, ...] = (1.0,)
    prepared: int = 0
    searched: int = 0
    descents: list[Descent] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.logicals = logicals((W.to_point(self.n) for W in self.stabilizers), self.n)
        self.free = len(self.logicals) // 2
        self.shots: Rows = pack([], 2 * self.free)

    def add(self, outcomes: Outcomes) -> None:
        self.prepared += outcomes.prepared
        self.shots = np.vstack([self.shots, outcomes.rows])
        if self.prepared:  # the shots that led here flattered the mass
            self.mass = math.sqrt(max(1, len(self.shots)) / self.prepared)

    def lift(self, u: int) -> Weyl:
        return Weyl.from_point(combine(self.logicals, u), self.n)

    @property
    def heard(self) -> bool:
        """Whether some weight stands above the noise."""
        return any(descent.trusted for descent in self.descents)

    def difficulty(self, fidelity: float) -> float:
        """About 1/w², for the least weight w that the best descent had to find among many.

        A state of high fidelity shows even if all its weights are low. The ``fidelity`` measured
        so far may be out of date, so the descent's share serves as a guess too.
        """
        if not self.descents:
            return 0.0
        guess = _LEADING * math.sqrt(self.descents[0].kept / max(1, self.searched))
        fidelity = max(fidelity / self.mass, guess)
        early = self.descents[0].weights[: max(1, self.free - 3)]
        return min(max(min(early), 1e-3) ** -2, max(fidelity, 1e-3) ** -4 / 20)

    def wanted(self, fidelity: float | None) -> int:
        """The shots that the descents need, if the best state is known to have this fidelity."""
        best, count = self.descents[0], max(1, self.searched)
        share = best.kept / count
        needed = _AT_THE_END / max(share, 1e-9)
        if self.free <= SMALL and self.stabilizers:
            needed /= 2  # there are few ways to go wrong
        else:
            needed = max(needed, _CLEAR * self.difficulty(fidelity or 0))
        # So few shots at the end may be luck, and then the share is lower than it seems.
        return max(math.ceil(needed), _BLIND_GROWTH * count * (best.kept < _AT_THE_END / 4))


def bell_experiment(
    stabilizers: tuple[Weyl, ...], basis: list[int], n: int, shots: int
) -> Experiment:
    """Its rows are points (a, b) of the qubits whose logicals are ``basis``.

    They have b from X ⊗ X, and above it a from Z ⊗ Z.
    """
    free = len(basis) // 2
    observables = tuple(Weyl.from_point(u, n) for u in basis[free:] + basis[:free])
    return Experiment("bell", stabilizers, observables, shots)


def whole_bell_experiment(n: int, shots: int) -> Experiment:
    return bell_experiment((), [1 << i for i in range(2 * n)], n, shots)
