"""Running a learner on copies of a state: the source of its shots, its plan and its record."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from qpfr._inputs.limits import MOST_QUBITS
from qpfr._quantum.calls.options import Options
from qpfr._quantum.calls.shot_cache import JobSource, ShotCache, Simulated
from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.hardware.compiling import Compiler
from qpfr._quantum.hardware.devices import BackendError, Device
from qpfr._quantum.hardware.jobs import Jobs
from qpfr._quantum.hardware.plan import Plan, first_round, price
from qpfr._quantum.journal.files import JournalError, Json
from qpfr._quantum.journal.identity import preparation_digest
from qpfr._quantum.journal.journal import Journal
from qpfr._quantum.journal.records import Finished, Header
from qpfr._quantum.journal.spending import SHOT_COUNTS, unreturned
from qpfr._quantum.measuring.experiments import Learned, bell_experiment
from qpfr._quantum.measuring.runner import ExperimentRunner, Policy
from qpfr._quantum.simulation.sources import simulated_source
from qpfr._reductions.dense_model import DenseModel
from qpfr._results.result import Answer, delivered, spent
from qpfr._run.arguments import PRECISION
from qpfr._run.run import Run


@dataclass
class Engine:
    """Call :meth:`learn` at most once, and then :meth:`result`."""

    run: Run
    device: Device | None
    options: Options
    settings: Json
    journal: Journal
    header: Header
    default_budget: bool = False
    learned: Learned | None = None
    rounding: float = 0.0  # the angle between the state that was simulated and the given one
    qubits: tuple[int, ...] | None = None  # of the device
    superseded: bool = False  # by a later search in the journal, whose result is the one to keep

    def learn(
        self,
        preparation: Preparation,
        learner: Callable[[ExperimentRunner], Learned],
        model: DenseModel | None = None,
        steer: Callable[[Policy], Policy] = lambda policy: policy,
    ) -> Learned:
        """What ``learner`` finds, or what it found when a call with these settings finished.

        ``steer`` fits the source's policy to a learner that is not the usual one.
        """
        job_source = self._job_source(preparation)
        if self.journal.folder:
            self.header = replace(self.header, model=model, circuit=preparation_digest(preparation))
        self.journal.check(self.header)
        policy = steer(job_source.policy(preparation, self.settings.get("max_shots", math.inf)))
        self._confirm(preparation, job_source, policy)
        job_source = job_source.ready(self.run.status)  # after the plan, which needs no simulation
        self.journal.start(self.header, preparation)

        meter, status = self.run.meter, self.run.status
        finished = self.journal.finished()
        done = next((f for f in finished if self._repeats(f)), None)
        self.superseded = done is not None and done is not finished[-1]
        if done is None:
            before = len(status.notes)
            learned = learner(runner := self._runner(job_source, preparation, policy))
            learned = learned._replace(figures=runner.figures or None)
            status.complete &= not runner.cut
            if self.device and self.device.paid:
                status.notes += unreturned(self.journal.jobs())
            counts = {name: getattr(meter, name) for name in SHOT_COUNTS}
            done = Finished(self.settings, learned, status.complete, counts, status.notes[before:])
            self.journal.finish(done)
        else:
            status.notes += done.notes
        if isinstance(job_source, Jobs):
            self.qubits = job_source.qubits_used()
        vars(meter).update(done.spent)
        if preparation.calls_input:
            meter.merge_quantum_queries()
        status.complete, self.learned = done.complete, done.learned
        best = max((near.fidelity for near in done.learned.states), default=1)
        if not done.learned.significant or best < self.settings.get("precision", PRECISION):
            status.notes.append(why := self._further(preparation, policy, done.learned.significant))
        if not done.learned.significant:
            warnings.warn(f"no signal: {why}", stacklevel=3)
        return done.learned

    def result(self, cls: type[Answer], **answer: Any) -> Answer:
        """The result that holds ``answer`` and says how it was found. A journal stores it."""
        simulation = self.header.simulation
        result = cls(
            engine="quantum",
            method=answer.pop("method", "bootstrap"),
            simulation=simulation,
            backend=simulation and self.header.backend,
            physical_qubits=self.qubits,
            trace=self.learned.trace if self.learned else (),
            **answer,
            **spent(self.run),
        )
        if not self.superseded:
            self.journal.save_result(result)
        return delivered(result, self.run)

    def _repeats(self, search: Finished) -> bool:
        """A call without ``max_shots`` also repeats one from before its sampler had a budget."""
        implied = {"max_shots": self.settings["max_shots"]} if self.default_budget else {}
        return implied | search.settings == self.settings

    def _job_source(self, preparation: Preparation) -> JobSource:
        if device := self.device:
            device.require_pair(preparation.width, "the state")
            first = preparation.readout(bell_experiment(preparation.n))
            compiler = Compiler.choosing(preparation, device.backend, first, device.physical_qubits)
            self.header = replace(self.header, simulation="circuits")
            return Jobs(device, compiler, preparation, self.journal, self.run.progress)
        name = self.options.get("simulation", "auto")
        if name == "auto" and self.journal.header:
            name = self.journal.header.simulation or name
        name, source = simulated_source(preparation, name, self.options.get("executor"))
        self.header, self.rounding = replace(self.header, simulation=name), source.rounding
        return Simulated(source, self.journal, preparation)

    def _runner(
        self, job_source: JobSource, preparation: Preparation, policy: Policy
    ) -> ExperimentRunner:
        run, budget = self.run, self.settings.get("max_shots", math.inf)
        cache = ShotCache(job_source, self.journal.jobs(), preparation, run.meter, run.streams.seed)
        if cache.paid > budget:
            raise JournalError(
                f"the journal {self.journal.folder} already holds {cache.paid:,} shots, which "
                f"count against max_shots: raise it from {budget:,}, or choose a new folder"
            )
        earlier = [near.state for done in self.journal.finished() for near in done.learned.states]
        precision = self.settings.get("precision", PRECISION)
        restarts = self.settings.get("restarts")
        n, acceptance = preparation.n, preparation.acceptance
        return ExperimentRunner(cache, run, policy, n, acceptance, precision, restarts, earlier)

    def _further(self, preparation: Preparation, policy: Policy, significant: bool) -> str:
        """Why little was learned, and what would learn more."""
        shots = self.run.meter.shots
        cause = "the fidelity is too low" + ", or the noise too strong," * policy.noisy
        outcome = "to rule out a nearer state" if significant else "to show"
        budget = policy.budget_beyond(shots, preparation.acceptance)
        advice = f"{cause} for {shots:,} shots {outcome}. A max_shots of {budget:,} looks further"
        if (
            preparation.queries
            or preparation.of_set
            or preparation.prepared.core_cost()[0] <= MOST_QUBITS
        ):
            advice += ", and the classical engine takes this input too"
        return advice

    def _confirm(self, preparation: Preparation, job_source: JobSource, policy: Policy) -> None:
        confirm, device = self.options.get("confirm"), self.device
        if not confirm and not (device and device.real):
            return
        asked, folder, budget = (
            time.perf_counter(),
            self.journal.folder,
            self.settings.get("max_shots"),
        )
        first = first_round(preparation, job_source.compiler)
        plan = Plan(
            backend=self.header.backend,
            real=bool(device and device.paid),
            max_shots=budget,
            seed=self.header.seed,
            journal=str(folder.resolve()) if folder else None,
            **first,
            **price(device, first["circuits"]["bell"], policy),
        )
        if confirm is None and plan._exceeds_allowance():
            warnings.warn(
                f"this run may take about {plan.qpu_seconds:.0f} s of the device, and the account "
                f"has {plan.allowance:.0f} s left: lower max_shots to stay within that",
                stacklevel=4,
            )
        if confirm and not confirm(plan):
            raise BackendError("the plan was not confirmed, so nothing was submitted")
        self.run.meter.started += time.perf_counter() - asked
