"""The learner's one door to the state: jobs of experiments, within a budget."""

import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._quantum.measuring.experiments import Experiment, Outcomes, Supply
from qpfr._run.run import Run

_PARTS = 16  # of a budget that one measurement may take, since each finalist needs its own
_MOST_ROWS = 1 << 22  # that the learner can hold and search
SURVIVABLE = 0.4  # errors expected of a rotation, up to which it is worth running
_PATIENCE = 30  # seconds, so that the message comes within a minute though a job takes long


@dataclass(frozen=True)
class Policy:
    """Which measurements are affordable. The source of the shots decides that.

    Attributes:
        most_kept: The most shots of one measurement that pass post-selection.
        most_shots: The most shots of one measurement, whether they pass or not.
        budget: The most shots of the whole run.
        finalists: The most Lagrangians of one search that single copies try.
        jobs: The most jobs before the last estimate, where each is a wait in a queue.
        least: The shots that a job may as well have, since it costs as much by itself.
        noisy: Whether the source may err, so that a reported figure must allow for that.
        blurs: Whether Bell shots and single copies may disagree, by their circuits' errors.
        entangles: Whether a rotation of all the qubits is likely to survive the noise.
        if_wide: The policy if the Bell shots show that it will not, where only they can tell.
    """

    most_kept: int
    most_shots: int
    budget: float
    finalists: int = 16
    jobs: float = math.inf
    least: int = 0
    noisy: bool = False
    blurs: bool = False
    entangles: bool = True
    if_wide: "Policy | None" = None

    @classmethod
    def within(cls, kept: int, shots: int, budget: float, acceptance: float) -> "Policy":
        """With these limits on one measurement, unless a part of a given budget buys more."""
        if math.isfinite(budget):
            part = int(budget) // _PARTS
            kept, shots = max(kept, min(_MOST_ROWS, int(part * acceptance**2))), max(shots, part)
        return cls(kept, shots, budget)

    def knowing(self, purity: float, n: int, precision: float) -> "Policy":
        """After Bell shots of n qubits have shown this ``purity``.

        At worst, all that it lacks is due to the Bell circuit's n two-qubit gates. A rotation of
        all the qubits has n times as many, once it is routed.
        """
        errors = -n * math.log(max(purity, 1e-300))
        if self.if_wide and errors > SURVIVABLE:
            return self.if_wide
        return replace(self, blurs=False) if errors <= precision else self

    def budget_beyond(self, spent: int, acceptance: float) -> int:
        """A round budget that buys more Bell shots than a search that has ``spent`` so many."""
        more = (
            2 * spent if spent >= self.budget / 2 else 2 * _PARTS * self.most_kept / acceptance**2
        )
        return 10 ** math.ceil(math.log10(max(more, 1000)))


@dataclass
class ExperimentRunner:
    """Runs experiments on copies of a state of ``n`` qubits, each prepared with ``acceptance``.

    Attributes:
        restarts: The width of the beam, if the caller has set it.
        earlier: The states that a run with a smaller budget learned.
        cut: Whether the budget has cut a job short.
        figures: What was measured on the way, for the result: see ``Learned``.
    """

    supply: Supply
    run: Run
    policy: Policy
    n: int
    acceptance: float
    precision: float
    restarts: int | None = None
    earlier: Sequence[StabilizerGroup] = ()
    used: int = 0
    jobs: int = 0
    cut: bool = False
    explained: bool = False
    figures: dict[str, Any] = field(default_factory=dict)

    def shots_for(self, kept: float, mass: float = 1, copies: int = 1) -> int:
        """The shots that leave about ``kept`` after each copy passes with probability ``mass``."""
        rate = max(self.acceptance * mass, 1e-12) ** copies
        return min(math.ceil(min(kept, self.policy.most_kept) / rate), self.policy.most_shots)

    def affordable(self, mass: float = 1, copies: int = 1) -> float:
        """The most shots of one measurement that can be kept."""
        return self.shots_for(math.inf, mass, copies) * (self.acceptance * mass) ** copies

    def measure(self, experiments: Sequence[Experiment], share: float = 1) -> list[Outcomes]:
        """Run one job. All its shots are cut alike if they exceed a ``share`` of those left."""
        self._explain_delay()
        budget = self.policy.budget
        scale = min(1, share * (budget - self.used) / max(1, _total(experiments)))
        while True:
            cut = [replace(e, shots=int(e.shots * scale)) for e in experiments]
            price = self.supply.price(cut)
            if not price or price <= share * (budget - self.supply.paid):
                break
            scale *= 0.9  # an earlier run's shots may be of no use, and equal shots round up
        self.used, self.jobs, self.cut = (
            self.used + _total(cut),
            self.jobs + 1,
            self.cut or scale < 1,
        )
        return self.supply.run(cut)

    def _explain_delay(self) -> None:
        """The clock only speaks. It decides nothing, so that a seed gives one answer."""
        waited = time.perf_counter() - self.run.meter.started
        if waited > _PATIENCE and math.isinf(self.policy.budget) and not self.explained:
            self.explained = True
            warnings.warn(
                f"still searching after {self.used:,} shots: the fidelity is low, or this state's "
                "shots are slow to simulate. A max_shots ends the search sooner, with the best "
                "state so far",
                stacklevel=2,
            )


def _total(experiments: Sequence[Experiment]) -> int:
    return sum(e.shots for e in experiments)
