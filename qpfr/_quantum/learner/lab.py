"""The learner's one door to the state: jobs of experiments, within a budget."""

import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qpfr._phase_space.stabilizer import StabilizerState
from qpfr._quantum.learner.experiments import Experiment, Outcomes, Supply
from qpfr._run.run import Run

_PATIENCE = 30  # seconds, so that the message comes within a minute though a job takes long


@dataclass(frozen=True)
class Effort:
    """How hard to search, which depends on what a shot costs.

    Attributes:
        restarts: The descents that run side by side, if the caller has set their number.
        finalists: The most Lagrangians of one search that single copies measure.
        most_kept: The most shots of one experiment that pass post-selection.
        most_shots: The most shots of one experiment, whether they pass or not.
        precision: The half-width wanted of a reported fidelity.
        noisy: Whether Bell shots and single copies may disagree, by their circuits' errors.
        jobs: The most jobs, where each is a wait in a queue.
        local: Whether an entangling rotation of all the qubits is unlikely to survive the noise.
        misreads: The calibrated readout error of each qubit of a single copy, if it is ``local``.
    """

    restarts: int | None
    finalists: int
    most_kept: int
    most_shots: int
    precision: float
    noisy: bool = False
    jobs: float = math.inf
    local: bool = False
    misreads: tuple[float, ...] = ()


@dataclass
class Lab:
    """Runs experiments on copies of a state of ``n`` qubits, each prepared with ``acceptance``.

    ``earlier`` are the states that a run with a smaller budget learned.
    """

    supply: Supply
    run: Run
    effort: Effort
    n: int
    acceptance: float = 1.0
    max_shots: float = math.inf
    earlier: Sequence[StabilizerState] = ()
    used: int = 0
    explained: bool = False

    def shots_for(self, kept: float, mass: float = 1, copies: int = 1) -> int:
        """The shots that leave about ``kept`` after each copy passes with probability ``mass``."""
        rate = max(self.acceptance * mass, 1e-12) ** copies
        return min(math.ceil(min(kept, self.effort.most_kept) / rate), self.effort.most_shots)

    def measure(self, experiments: Sequence[Experiment], share: float = 1) -> list[Outcomes]:
        """Run one job. All its shots are cut alike if they exceed a ``share`` of those left."""
        self._explain_delay()
        scale = min(1, share * (self.max_shots - self.used) / max(1, _total(experiments)))
        while True:
            cut = [replace(e, shots=int(e.shots * scale)) for e in experiments]
            price = self.supply.price(cut)
            if not price or price <= share * (self.max_shots - self.supply.paid):
                break
            scale *= 0.9  # an earlier run's shots may be of no use, and equal shots round up
        if scale < 1:
            self.run.status.complete = False
        self.used += _total(cut)
        return self.supply.run(cut)

    def _explain_delay(self) -> None:
        """The clock only speaks. It decides nothing, so that a seed gives one answer."""
        waited = time.perf_counter() - self.run.meter.started
        if waited > _PATIENCE and math.isinf(self.max_shots) and not self.explained:
            self.explained = True
            warnings.warn(
                f"still searching after {self.used:,} shots: the fidelity is low, or this state's "
                "shots are slow to simulate. A max_shots ends the search sooner, with the best "
                "state so far",
                stacklevel=2,
            )


def _total(experiments: Sequence[Experiment]) -> int:
    return sum(e.shots for e in experiments)
