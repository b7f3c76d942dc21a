"""The learner's one door to the state: experiments, within a budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qpfr._algebra.bits import pack
from qpfr._quantum.learner.experiments import Experiment, Outcomes, Supply
from qpfr._run.run import Run

_TYPICAL_ROUNDS = 24  # of a descent on many qubits, most of which go in one round


@dataclass(frozen=True)
class Effort:
    """How hard to search, which depends on what a shot costs.

    Attributes:
        restarts: The most descents.
        adaptive: Whether a state of high fidelity gets fewer.
        first: The shots that a round wants at first, after post-selection.
        most: The most shots that a round may keep.
        most_raw: The most shots of one circuit, post-selected or not.
        final: The copies for the last estimate.
        frugal: Whether to stop when the first round shows no signal.
        equal_shots: Whether the circuits of a job must have equal shots.
    """

    restarts: int
    adaptive: bool = True
    first: int = 2048
    most: int = 1 << 16
    most_raw: int = 1 << 26
    final: int = 1 << 18
    frugal: bool = False
    equal_shots: bool = False


class OutOfShots(Exception):
    """The budget cannot pay for a round. Nothing was spent."""


@dataclass
class Lab:
    """Runs experiments on copies of an ``n``-qubit state, and counts them.

    A copy takes ``width`` qubits, and is prepared with
    probability ``acceptance``. Rounds leave ``reserve`` of the ``max_shots`` unspent.
    """

    supply: Supply
    run: Run
    effort: Effort
    n: int
    width: int
    acceptance: float
    max_shots: float = math.inf
    most_qubits: float = math.inf
    reserve: float = 0
    used: int = 0

    def __post_init__(self) -> None:
        self._most_raw = self.effort.most_raw
        if self.max_shots < math.inf:  # so that at least one descent fits
            rounds = min(2 * self.n + 2, _TYPICAL_ROUNDS)
            self._most_raw = max(64, min(self._most_raw, int(self.max_shots) // rounds))
            self.reserve = min(self.max_shots // 4, 2 * self.effort.final / self.acceptance)

    @property
    def left(self) -> float:
        return self.max_shots - self.reserve - self.used

    @property
    def swap_qubits(self) -> int:
        return self.width + self.n + 1

    def shots_for(self, kept: float, mass: float = 1, copies: int = 1) -> int:
        """The shots that leave about ``kept`` after each copy passes with probability ``mass``."""
        rate = max(self.acceptance * mass, 1e-12) ** copies
        return min(math.ceil(kept / rate), self._most_raw)

    def may_grow(self, shots: int, urgent: bool) -> bool:
        """Whether a round of ``shots`` may get more. An ``urgent`` one may use half the budget."""
        if not self._most_raw <= shots < self.effort.most_raw:
            return shots < self._most_raw
        if urgent and self.used + shots <= self.max_shots / 2:
            return True
        self.run.status.complete = False
        return False

    def measure(self, experiments: Sequence[Experiment]) -> list[Outcomes]:
        """Run one round of independent experiments, each with a seed of its own."""
        if not experiments:
            return []
        least = max(e.shots for e in experiments) * self.effort.equal_shots
        experiments = [replace(e, shots=max(e.shots, least)) for e in experiments]
        shots, price = sum(e.shots for e in experiments), self.supply.price(experiments)
        if shots > self.left or (
            price and self.supply.paid + price > self.max_shots - self.reserve
        ):
            self.run.status.complete = False
            raise OutOfShots
        self.used += shots
        return self.supply.run(experiments)

    def measure_within(self, experiments: Sequence[Experiment], share: float = 1) -> list[Outcomes]:
        """As :meth:`measure`, with the shots cut to a ``share`` of all that are left."""
        self.reserve = 0
        most = self.left * share / max(1, len(experiments))
        while (
            most >= 1
            and self.supply.paid
            + self.supply.price([replace(e, shots=int(min(e.shots, most))) for e in experiments])
            > self.max_shots
        ):
            most = min(most, max(e.shots for e in experiments)) * 0.9
        if any(e.shots > most for e in experiments):
            self.run.status.complete = False
        if most < 1:
            return [Outcomes(0, pack([], 1)) for _ in experiments]
        return self.measure([replace(e, shots=int(min(e.shots, most))) for e in experiments])
