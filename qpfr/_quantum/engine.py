"""One call of a quantum function: its device, journal, source of shots and effort."""

import hashlib
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from qpfr._inputs.limits import TooLarge
from qpfr._inputs.run import Run, Seed, running
from qpfr._inputs.vectors import whole_number
from qpfr._phase_space.eigenspace import Eigenspace
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.effort import choose_effort, is_small
from qpfr._quantum.experiments import Experiment, Source
from qpfr._quantum.hardware.compiling import Compiler
from qpfr._quantum.hardware.devices import BackendError, Device, find_device
from qpfr._quantum.hardware.jobs import Jobs
from qpfr._quantum.hardware.plan import make_plan
from qpfr._quantum.identity import fingerprint
from qpfr._quantum.journal import Journal, Journaled
from qpfr._quantum.learner.lab import Lab
from qpfr._quantum.learner.spectrum import bell_experiment
from qpfr._quantum.options import Options, check_options
from qpfr._quantum.preparation import Preparation
from qpfr._quantum.simulation.sources import require_qubits, simulated_source
from qpfr._results.result import spent

DEVICE_SHOTS = 200_000  # the budget on a noisy backend, unless the caller sets one
JOURNALS = Path("qpfr-journals")  # for runs on a real device that name no folder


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
        """Refuse, before any work, a state whose copy takes about this many qubits."""
        backend = self.device.backend if self.device else None
        if backend is not None and 2 * qubits > backend.num_qubits:
            raise TooLarge(
                f"two copies of {what} would need {2 * qubits} qubits, and {backend.name} has "
                f"{backend.num_qubits}"
            )
        require_qubits(qubits, f"one copy of {what}")

    def lab(self, preparation: Preparation, *, small: bool = False, rough: bool = False) -> Lab:
        """Access to copies of the prepared state.

        ``small`` asks for whole circuits by default. ``rough`` says that the fidelity will be
        computed from the input, so that shots need only choose among the best states.
        """
        width = preparation.circuit.num_qubits
        if self.device is None:
            simulation, executor = (
                self.options.get("simulation", "auto"),
                self.options.get("executor"),
            )
            small = small or is_small(preparation)
            self.simulation, source = simulated_source(preparation, simulation, small, executor)
            if self.options.get("confirm"):
                self._confirm(preparation, Compiler(preparation.circuit))
        else:
            self.simulation, source = "circuits", self._jobs(self.device, preparation)
        self.journal.start(self._header | {"seed": self.run.seed, "simulation": self.simulation})
        effort = choose_effort(source, preparation, self.options.get("restarts"), rough)
        return Lab(
            Journaled(source, self.journal) if self.journal.folder and not self.device else source,
            self.run,
            effort,
            preparation.n,
            width,
            preparation.acceptance,
            preparation.queries,
            self.max_shots or math.inf,
        )

    def finish(self, signal: bool) -> dict[str, Any]:
        """The constructor arguments common to all results."""
        if not signal:
            warnings.warn("no signal: the learner found nothing above the noise", stacklevel=3)
        how = {"simulation": self.simulation, "backend": self.backend_name, "signal": signal}
        return {"engine": "quantum", "method": "bootstrap", **how, **spent(self.run)}

    def _jobs(self, device: Device, preparation: Preparation) -> Source:
        qubits = 2 * preparation.circuit.num_qubits
        if device.backend is not None and qubits > device.backend.num_qubits:
            self.admit(qubits // 2, "the state")
        first = preparation.readout(bell_experiment(Eigenspace.whole(preparation.n), 0))
        compiler = Compiler.choosing(preparation, device.backend, first)
        self._confirm(preparation, compiler)
        return Jobs(device, compiler, preparation.readout, self.journal)

    def _confirm(self, preparation: Preparation, compiler: Compiler) -> None:
        if confirm := self.options.get("confirm"):
            n, real = preparation.n, bool(self.device and self.device.real)
            bell = bell_experiment(Eigenspace.whole(n), 0)
            single = Experiment("single", (), tuple(Weyl(0, 1 << i) for i in range(n)))
            readouts = {
                str(e.kind): replace(preparation.readout(e), twirl=0) for e in (bell, single)
            }
            if not confirm(make_plan(compiler, readouts, self.backend_name, real, self.max_shots)):
                raise BackendError("the plan was not confirmed, so nothing was submitted")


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
