"""One call of a quantum function: its device, journal, source of shots and effort."""

import hashlib
import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from qpfr._inputs.limits import TooLarge
from qpfr._inputs.run import Run, Seed, running
from qpfr._inputs.vectors import whole_number
from qpfr._phase_space.eigenspace import Eigenspace
from qpfr._quantum.learner.experiments import Source
from qpfr._quantum.learner.lab import Lab
from qpfr._quantum.learner.spectrum import bell_experiment
from qpfr._quantum.plumbing.effort import choose_effort, is_small
from qpfr._quantum.plumbing.hardware.compiling import Compiler
from qpfr._quantum.plumbing.hardware.devices import BackendError, Device, find_device
from qpfr._quantum.plumbing.hardware.jobs import Jobs
from qpfr._quantum.plumbing.hardware.plan import Plan, first_round
from qpfr._quantum.plumbing.identity import fingerprint
from qpfr._quantum.plumbing.journal import Journal, Journaled
from qpfr._quantum.plumbing.options import Options, check_options
from qpfr._quantum.plumbing.preparation import Preparation
from qpfr._quantum.plumbing.simulation.aer import MOST_QUBITS
from qpfr._quantum.plumbing.simulation.sources import require_qubits, simulated_source
from qpfr._results.result import spent

DEVICE_SHOTS = 200_000  # the budget on a noisy backend, unless the caller sets one
JOURNALS = Path("qpfr-journals")  # for runs on a real device that name no folder
_QUICK_MODEL = 12  # qubits, up to which Aer holds a noisy state whole


@dataclass
class Engine:
    """Call :meth:`identify` once the input is read, and then :meth:`lab` for its state."""

    run: Run
    device: Device | None
    max_shots: int | None
    options: Options
    seeded: bool
    simulation: str | None = None
    journal: Journal = field(default_factory=Journal)
    _header: dict[str, Any] = field(default_factory=dict)

    @property
    def backend_name(self) -> str:
        return self.device.name if self.device else "aer"

    def identify(self, task: str, *inputs: Any) -> None:
        """Find the journal of this task and input. Without a seed, take the journal's."""
        folder, real = self.options.get("journal"), self.device and self.device.real
        self._header = {
            "task": task,
            "input": (folder is not None or real) and fingerprint(inputs),
            "backend": self.backend_name,
            "max_shots": self.max_shots,
            "restarts": self.options.get("restarts"),
        }
        if folder is None and real:
            call = repr([self._header, self.seeded and self.run.seed]).encode()
            folder = JOURNALS / f"{self.backend_name}-{hashlib.sha256(call).hexdigest()[:12]}"
            self.run.notes.append(f"the journal is in {folder}")
        self.journal = Journal(None if folder is None else Path(folder))
        if not self.seeded and (stored := self.journal.header()):
            self.run.seed = stored.get("seed", self.run.seed)
        self.run.rng = np.random.default_rng([self.run.seed, 1])

    def admit(self, qubits: int, what: str) -> None:
        """Refuse, before any work, a state of this many qubits, which may need a flag too."""
        self._require_fit(qubits, what)
        require_qubits(qubits + 1, f"one copy of {what}")

    def lab(self, preparation: Preparation, *, small: bool = False, rough: bool = False) -> Lab:
        """Access to copies of the prepared state.

        ``small`` asks for whole circuits by default. ``rough`` says that the fidelity will be
        computed from the input, so that shots need only choose among the best states.
        """
        options, device, width = self.options, self.device, preparation.circuit.num_qubits
        source: Source
        if device is None:
            simulation, small = options.get("simulation", "auto"), small or is_small(preparation)
            self.simulation, source = simulated_source(
                preparation, simulation, small, options.get("executor")
            )
            compiler = Compiler(preparation.circuit)
        else:
            self._require_fit(width, "the state")
            first = preparation.readout(bell_experiment(Eigenspace.whole(preparation.n), 0))
            self.simulation = "circuits"
            compiler = Compiler.choosing(preparation, device.backend, first)
            source = Jobs(device, compiler, preparation.readout, self.journal)

        header = self._header | {"seed": self.run.seed, "simulation": self.simulation}
        self.journal.check(header)
        self._confirm(preparation, compiler)
        if device and device.is_model:  # after the plan, which needs no simulation
            require_qubits(2 * width, f"two copies on {device.name}")
            if 2 * width > _QUICK_MODEL:
                slow = f"simulating noise on {2 * width} qubits is slow: a run may take hours"
                warnings.warn(slow, stacklevel=3)
        self.journal.start(header)
        effort = choose_effort(source, preparation, options.get("restarts"), rough)
        return Lab(
            Journaled(source, self.journal) if self.journal.folder and not device else source,
            self.run,
            effort,
            preparation.n,
            width,
            preparation.acceptance,
            preparation.queries,
            max_shots=self.max_shots or math.inf,
            most_qubits=self._most_qubits(),
        )

    def finish(self, signal: bool) -> dict[str, Any]:
        """The constructor arguments common to all results."""
        if not signal:
            warnings.warn("no signal: the learner found nothing above the noise", stacklevel=3)
        how = {
            "simulation": self.simulation,
            "backend": self.simulation and self.backend_name,
            "signal": signal,
        }
        return {"engine": "quantum", "method": "bootstrap", **how, **spent(self.run)}

    def _most_qubits(self) -> float:
        """The width of the widest circuit that can run."""
        if self.device is None:
            return MOST_QUBITS if self.simulation == "circuits" else math.inf
        return getattr(self.device.backend, "num_qubits", None) or math.inf

    def _require_fit(self, qubits: int, what: str) -> None:
        if self.device and 2 * qubits > self._most_qubits():
            raise TooLarge(
                f"two copies of {what} would need {2 * qubits} qubits, and {self.device.name} has "
                f"{self._most_qubits()}"
            )

    def _confirm(self, preparation: Preparation, compiler: Compiler) -> None:
        if confirm := self.options.get("confirm"):
            asked, folder = time.perf_counter(), self.journal.folder
            plan = Plan(
                backend=self.backend_name,
                real=bool(self.device and self.device.real),
                max_shots=self.max_shots,
                seed=self.run.seed,
                journal=str(folder.resolve()) if folder else None,
                **first_round(preparation, compiler),
            )
            if not confirm(plan):
                raise BackendError("the plan was not confirmed, so nothing was submitted")
            self.run.started += time.perf_counter() - asked


@contextmanager
def quantum_engine(
    seed: Seed, backend: Any, sampler: Any, max_shots: int | None, options: Options
) -> Iterator[Engine]:
    check_options(options)
    max_shots = None if max_shots is None else whole_number(max_shots, "max_shots")
    device = find_device(backend, sampler)
    if device and options.get("simulation", "auto") not in ("auto", "circuits"):
        raise ValueError("a backend or sampler runs whole circuits: leave out simulation")
    if device and device.noisy:
        max_shots = max_shots or DEVICE_SHOTS
    with running(seed, options.get("progress")) as run:
        engine = Engine(run, device, max_shots, options, seeded=seed is not None)
        try:
            yield engine
        finally:
            engine.journal.close()
