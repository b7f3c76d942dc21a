"""The Bell shots of the state's projection on one eigenspace, and how many of them it needs."""

import math
from dataclasses import dataclass, field

import numpy as np

from qpfr._algebra.bits import Rows, pack
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.learner.bootstrapping import Descent, descend
from qpfr._quantum.learner.experiments import Outcomes
from qpfr._quantum.learner.registers import Register
from qpfr._quantum.learner.weights import SEARCHED
from qpfr._run.run import Run
from qpfr._statistics.sequential import SURE

HITS = 64  # a count that is known to an eighth, which is enough to go on from


@dataclass(eq=False)
class Pool:
    """Bell shots of the qubits that ``stabilizers`` leave free among ``n``.

    Attributes:
        mass: The state's share in that eigenspace.
        descents: Those that the first ``searched`` shots gave, as points of all n qubits.
        width: That of their beam, or 0 if more shots have been ordered for them since.
    """

    n: int
    stabilizers: tuple[Weyl, ...] = ()
    mass: float = 1.0
    prepared: int = 0
    searched: int = 0
    width: int = 0
    descents: list[Descent] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.register = Register.beside([W.to_point(self.n) for W in self.stabilizers], self.n)
        self.shots: Rows = pack([], 2 * self.register.free)

    def add(self, outcomes: Outcomes) -> None:
        self.prepared += outcomes.prepared
        self.shots = np.vstack([self.shots, outcomes.rows])
        if self.prepared:  # the shots that led here flattered the mass
            self.mass = math.sqrt(max(1, len(self.shots)) / self.prepared)

    def search(self, width: int, phases: bool, run: Run) -> None:
        aside, lift = self.register.aside, self.register.lift
        self.searched, self.width = len(self.shots), width
        self.descents = [
            Descent((*aside, *map(lift, points)), kept, len(aside) + trusted)
            for points, kept, trusted in descend(self.shots, self.register.free, width, phases, run)
        ]

    @property
    def heard(self) -> bool:
        """Whether some weight stands above the noise."""
        return any(descent.trusted > len(self.stabilizers) for descent in self.descents)

    @property
    def _share(self) -> float:
        return self.descents[0].kept / max(1, self.searched) if self.descents else 0.0

    def to_rank(self, precision: float) -> float:
        """The shots whose shares rank the Lagrangians to within this much fidelity.

        They give a share q to √(q (1 - q) / N), and so F = √q to √((1 - q) / N) / 2.
        """
        return (1 - self._share) * (SURE / (2 * precision)) ** 2

    def to_end(self, fidelity: float) -> float:
        """The shots that leave the best descent enough for its last steps."""
        return HITS / max(self._share, (fidelity / self.mass) ** 2, 1e-12)

    def to_show(self, fidelity: float) -> float:
        """The shots in which a state of this fidelity shows, however flat the rest is.

        Its stabilizers have a weight of F² on average, and N shots give a weight to 1 / √N. On
        many qubits no search finds so light an operator, and those that were heard must serve. A
        projection was made for what had been heard.
        """
        if self.stabilizers or (self.heard and self.register.free > SEARCHED):
            return 0.0
        return fidelity**-4 if fidelity else 0.0 if self.heard else math.inf
