"""The shots in hand. Each is given out at most once, and only the shortfall is bought."""

import hashlib
import itertools
import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from qpfr._algebra.bits import pack
from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.copies.whole_circuits import twin
from qpfr._quantum.hardware.compiling import Compiler
from qpfr._quantum.journal.journal import Journal
from qpfr._quantum.journal.records import Job
from qpfr._quantum.journal.spending import charge
from qpfr._quantum.measuring.experiments import Experiment, Outcomes
from qpfr._quantum.measuring.runner import Policy
from qpfr._quantum.simulation.sources import Source
from qpfr._run.meter import Meter
from qpfr._run.run import Status

_PARTS = 16  # where circuits must have equal shots, the largest is run at most this many times
_SAFE = 1 << 14  # shots of one circuit, which fit a job even at half a second each
_PAIRED = 1024  # shots, below which their noise hides the bias of one circuit's readout


class JobSource(Protocol):
    """Something that runs experiments as jobs, and records them in the journal."""

    @property
    def equal_shots(self) -> bool:
        """Whether the circuits of a job must have equal shots."""

    @property
    def misreads(self) -> bool:
        """Whether its readout may be biased, which only circuits with different twirls even out."""

    @property
    def compiler(self) -> Compiler:
        """What makes the circuits of a plan."""

    def policy(self, preparation: Preparation, budget: float) -> Policy:
        """What the learner can afford of its shots."""

    def ready(self, status: Status) -> "JobSource":
        """Itself, with all that a plan does not need."""

    def shots_run(self, asked: int) -> int:
        """The shots that are run and charged for a circuit that asks for this many."""

    def most_shots(self, experiment: Experiment) -> float:
        """Those of one circuit that fit into a job."""

    def buy(self, experiments: Sequence[Experiment]) -> Iterator[Job]:
        """The jobs that ran the experiments, with their shots."""

    def collect(self, job: Job) -> None:
        """Give its shots to a job that an earlier run left waiting, if they can be had."""


@dataclass
class Simulated:
    """The source of a simulation's shots."""

    source: Source
    journal: Journal
    preparation: Preparation
    equal_shots = misreads = False

    @property
    def compiler(self) -> Compiler:
        return Compiler(self.preparation.circuit)

    def policy(self, preparation: Preparation, budget: float) -> Policy:
        return Policy.within(*self.source.affordable(), budget, preparation.acceptance)

    def ready(self, status: Status) -> "Simulated":
        return self

    def shots_run(self, asked: int) -> int:
        return asked

    def most_shots(self, experiment: Experiment) -> float:
        return math.inf

    def buy(self, experiments: Sequence[Experiment]) -> Iterator[Job]:
        job, outcomes = self.journal.new_job(experiments), self.source.run(experiments)
        job.prepared, job.shots = [o.prepared for o in outcomes], [o.rows for o in outcomes]
        self.journal.save(job)
        yield job

    def collect(self, job: Job) -> None:
        """A simulated job is recorded only with its shots, so none is ever waiting."""


class _Batch(NamedTuple):
    """Independent ``shots`` of one measurement."""

    shots: int
    outcomes: Outcomes
    seed: int

    def split(self, count: int) -> tuple[Outcomes, "_Batch"]:
        """A random ``count`` of the shots, and the rest."""
        rng, (prepared, rows) = np.random.default_rng([self.seed, self.shots]), self.outcomes
        fates = [len(rows), prepared - len(rows), self.shots - prepared]
        kept, dropped, _ = rng.multivariate_hypergeometric(fates, count).tolist()
        rows = rng.permutation(rows)
        rest = Outcomes(prepared - kept - dropped, rows[kept:])
        return Outcomes(kept + dropped, rows[:kept]), _Batch(self.shots - count, rest, self.seed)


class ShotCache:
    """Shots by what was measured, starting with those of the ``jobs`` on record."""

    def __init__(
        self,
        job_source: JobSource,
        jobs: list[Job],
        preparation: Preparation,
        meter: Meter,
        seed: int,
    ) -> None:
        self._job_source, self._preparation, self._meter, self._seed = (
            job_source,
            preparation,
            meter,
            seed,
        )
        self._batches: dict[Experiment, deque[_Batch]] = defaultdict(deque)
        self._seeds: set[int] = set()
        for job in jobs:
            if job.shots is None:
                job_source.collect(job)
            self._add(job)

    @property
    def paid(self) -> int:
        return self._meter.shots

    def price(self, experiments: Sequence[Experiment]) -> int:
        return sum(e.shots for e in self._order(experiments))

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]:
        if order := self._order(experiments):
            for job in self._job_source.buy([replace(e, seed=self._new_seed(e)) for e in order]):
                self._add(job)
        return [self._take(e) for e in experiments]

    def _order(self, experiments: Sequence[Experiment]) -> list[Experiment]:
        """What must be bought. Whatever equal shots or rounding add to that stays in the cache."""
        wanted = Counter[Experiment]()
        for e in experiments:
            wanted[e.measurement] += e.shots
        short = {m: count - sum(b.shots for b in self._batches[m]) for m, count in wanted.items()}
        short = {m: count for m, count in short.items() if count > 0}
        units = short
        if short and (self._job_source.equal_shots or self._job_source.misreads):
            sizes = [
                min(e.shots, short[e.measurement]) for e in experiments if e.measurement in short
            ]
            unit = max(min(filter(None, sizes)), -(-max(sizes) // _PARTS))
            if unit > _SAFE:
                unit = -(
                    -unit
                    // max(math.ceil(unit / self._job_source.most_shots(m)) or 1 for m in short)
                )
            halves = 2 if self._job_source.misreads and unit >= _PAIRED else 1
            units = dict.fromkeys(short, -(-unit // halves))
        order = [replace(m, shots=self._job_source.shots_run(unit)) for m, unit in units.items()]
        return [e for e in order for _ in range(0, short[e.measurement], e.shots)]

    def _new_seed(self, e: Experiment) -> int:
        """One that no shots in hand were drawn with, since a simulator would repeat them.

        Those of one measurement come in pairs of twins.
        """
        for attempt in itertools.count():
            operators = [(W.a, W.b, W.sign) for W in e.stabilizers + e.observables]
            words = " ".join(f"{part:x}" for W in operators for part in W)
            text = f"{self._seed} {e.kind} {len(e.stabilizers)} {words} {attempt // 2}"
            seed = int.from_bytes(hashlib.sha256(text.encode()).digest()[:8]) >> 2
            seed = twin(seed) if attempt % 2 else seed
            if seed not in self._seeds:
                break
        self._seeds.add(seed)
        return seed

    def _add(self, job: Job) -> None:
        charge(self._meter, job, self._preparation)
        for e, (shots, outcomes) in zip(job.experiments, job.results(), strict=False):
            self._batches[e.measurement].append(_Batch(shots, outcomes, e.seed))
            self._seeds.add(e.seed)

    def _take(self, e: Experiment) -> Outcomes:
        batches, wanted = self._batches[e.measurement], e.shots
        parts = [Outcomes(0, pack([], len(e.observables)))]
        while wanted > 0 and batches:
            batch = batches.popleft()
            part = batch.outcomes
            if batch.shots > wanted:
                part, rest = batch.split(wanted)
                batches.appendleft(rest)
            parts.append(part)
            wanted -= batch.shots
        return Outcomes(sum(part.prepared for part in parts), np.vstack([p.rows for p in parts]))
