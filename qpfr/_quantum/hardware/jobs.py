"""Sending rounds as jobs, so that no shot is lost or paid for twice."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from qiskit import QuantumCircuit, qasm3

from qpfr._algebra.bits import pack_matrix
from qpfr._inputs.synthesis import is_noise_step
from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.copies.whole_circuits import REGISTER, Readout
from qpfr._quantum.hardware.account import find_job
from qpfr._quantum.hardware.client import BackendError, http_status, is_ibm, is_transport
from qpfr._quantum.hardware.compiling import Compiler
from qpfr._quantum.hardware.devices import Device
from qpfr._quantum.hardware.job_limits import TooLong, into_jobs, most_shots
from qpfr._quantum.hardware.models import as_simulated
from qpfr._quantum.hardware.noise import active_qubits
from qpfr._quantum.hardware.plan import first_round
from qpfr._quantum.hardware.policy import noisy_policy
from qpfr._quantum.hardware.sampler_options import rehearse
from qpfr._quantum.hardware.seeding import Pub
from qpfr._quantum.hardware.waiting import await_end, patiently
from qpfr._quantum.journal.journal import Journal, new_tag
from qpfr._quantum.journal.records import Job
from qpfr._quantum.measuring.experiments import Experiment, bell_experiment
from qpfr._quantum.measuring.runner import Policy
from qpfr._quantum.simulation.sources import CIRCUIT_SHOTS
from qpfr._run.progress import Progress
from qpfr._run.run import Status

_FINAL_ERRORS = {"RuntimeJobFailureError", "RuntimeJobMaxTimeoutError", "RuntimeInvalidStateError"}
_GONE = (404, 410)  # as is the result of a private job that has been read


@dataclass
class Jobs:
    """The source of shots that sends whole circuits to a device."""

    device: Device
    compiler: Compiler
    preparation: Preparation
    journal: Journal
    progress: Progress
    used: set[int] = field(default_factory=set)

    @property
    def equal_shots(self) -> bool:
        """IBM's client insists on it, and a sampler for a device may stand in front of that."""
        return self.device.backend is not None or self.device.unknown

    @property
    def misreads(self) -> bool:
        return self.device.noisy

    @property
    def _tags_jobs(self) -> bool:
        """Whether a job can be found without its id. A caller's own sampler attaches no tag."""
        return self.device.real and self.device.sampler is None

    @property
    def _holds_noise(self) -> bool:
        """Whether the circuits have channels in them, which OpenQASM cannot write."""
        return any(map(is_noise_step, self.compiler.preparation.data))

    def policy(self, preparation: Preparation, budget: float) -> Policy:
        if self.device.noisy:
            return noisy_policy(self.compiler, preparation, budget)
        return Policy.within(CIRCUIT_SHOTS, CIRCUIT_SHOTS, budget, preparation.acceptance)

    def ready(self, status: Status) -> "Jobs":
        if self.device.backend is not None and (options := self.device.ibm_options):
            rehearse(
                options,
                self.device.backend,
                lambda: first_round(self.preparation, self.compiler)["circuits"].values(),
            )
        bell = self.preparation.readout(bell_experiment(self.preparation.n))
        device = as_simulated(
            self.device, 2 * self.preparation.width, partial(self.compiler.compile, bell), status
        )
        return replace(self, device=device)

    def shots_run(self, asked: int) -> int:
        return self.device.shots_run(asked)

    def buy(self, experiments: Sequence[Experiment]) -> Iterator[Job]:
        readouts = [self.preparation.readout(experiment) for experiment in experiments]
        circuits = [self._compile(readout) for readout in readouts]
        try:
            parts = into_jobs(self.device, circuits, [e.shots for e in experiments])
        except TooLong as error:
            raise self._failure(str(error)) from None
        for part in parts:
            job = self.journal.new_job(experiments[part])
            job.readings = [readout.reading for readout in readouts[part]]
            if self.device.has_layout:
                job.qubits = sorted(set().union(*map(active_qubits, circuits[part])))
                self.used.update(job.qubits)
            self._receive(job, self._send(job, circuits[part]))
            yield job

    def qubits_used(self) -> tuple[int, ...] | None:
        """By this run and those that it continues, if the device's qubits are told apart."""
        earlier = (job.qubits or () for job in self.journal.jobs())
        return tuple(sorted(self.used.union(*earlier))) or None

    def most_shots(self, experiment: Experiment) -> float:
        if not self.device.paid:
            return math.inf
        return most_shots(self.device, self._compile(self.preparation.readout(experiment)))

    def collect(self, job: Job) -> None:
        if (handle := self._find(job)) is not None:
            self._receive(job, handle)

    def _compile(self, readout: Readout) -> QuantumCircuit:
        if self.device.unknown and self.device.backend is None:  # it may have an optimizer
            return readout.circuit(self.compiler.preparation, fenced=True)
        return self.compiler.compile(readout)

    def _find(self, job: Job) -> Any:
        """The job on the service, if an earlier run sent it."""
        service, tag = self.device.service, job.tag
        if service is None or tag is None:
            return None
        try:
            handle = patiently(lambda: find_job(service, job.id, tag), self.progress.show)
        except KeyboardInterrupt:
            raise self._interruption(f"job {job.id or tag} may be queued or running") from None
        except Exception as error:
            raise self._failure(f"could not fetch job {job.id or job.tag}", error) from None
        if handle is None and job.id is not None:
            raise self._failure(
                f"job {job.id} is in no instance of this account: use the account that sent it, "
                f"or, to pay for another, move job-{job.index:05}.json out of the journal"
            )
        if handle is not None:
            job.id = handle.job_id()
            self.journal.save(job)
        return handle

    def _send(self, job: Job, circuits: list[QuantumCircuit]) -> Any:
        self.device.validate(circuits)
        if self.journal.folder and self.device.backend is not None and not self._holds_noise:
            for i, circuit in enumerate(circuits):
                self.journal.attach(job, f"{i}.qasm", qasm3.dumps(circuit))
        job.tag = new_tag()
        self.journal.save(job)
        try:
            pubs = [(c, None, e.shots) for c, e in zip(circuits, job.experiments, strict=True)]
            handle = self._submit(pubs, [e.seed for e in job.experiments], job.tag)
            job.id = str(handle.job_id()) if hasattr(handle, "job_id") else job.tag
        except KeyboardInterrupt:
            if not self._tags_jobs:
                raise
            what = f"a job with the tag {job.tag} may have reached the queue"
            raise self._interruption(what) from None
        except Exception as error:
            raise self._failure("could not submit a job", error) from None
        self.journal.save(job)
        return handle

    def _submit(self, pubs: list[Pub], seeds: list[int], tag: str) -> Any:
        if not self._tags_jobs:
            return self.device.submit(pubs, seeds, tag)
        attempts = itertools.count()

        def attempt() -> Any:
            # The client repeats a request whose reply was an outage, so what the service refused
            # may have been the repetition of one that it took.
            sent = find_job(self.device.service, None, tag) if next(attempts) else None
            return sent or self.device.submit(pubs, seeds, tag)

        return patiently(attempt, self.progress.show)

    def _receive(self, job: Job, handle: Any) -> None:
        remote = is_ibm(handle, "runtime_job_v2", "RuntimeJobV2")
        result = self._remote_result(job, handle) if remote else self._result(job, handle)
        try:
            arrays = [getattr(pub.data, REGISTER).to_bool_array(order="little") for pub in result]
        except (AttributeError, TypeError):
            arrays = []
        if len(arrays) != len(job.experiments) or not all(b.ndim == 2 and b.size for b in arrays):
            raise self._unreadable(job, "returned an empty or malformed result")
        job.shots = [pack_matrix(bits) for bits in arrays]
        self.journal.save(job)

    def _remote_result(self, job: Job, handle: Any) -> Any:
        """The result of a job on IBM's service, whose status tells how it failed, if it does."""
        try:
            status = await_end(handle, self.progress.show)
        except KeyboardInterrupt:
            account = f"qiskit_ibm_runtime.QiskitRuntimeService(instance={handle.instance!r})"
            cancel = f"{account}.job({job.id!r}).cancel()"
            raise self._interruption(f"job {job.id} is still queued or running", cancel) from None
        except Exception as error:
            raise self._lost(job, error) from None
        try:
            return patiently(handle.result, self.progress.show)
        except KeyboardInterrupt:
            raise self._interruption(f"job {job.id} has ended, but was not fetched") from None
        except Exception as error:
            if status != "DONE":
                raise self._failed(job, error) from None
            if http_status(error) in _GONE:
                what = "is done, but IBM no longer has its result"
            elif is_transport(error):
                what = f"job {job.id} is done, but its result could not be downloaded"
                raise self._failure(what, error) from None
            else:
                what = "is done, but its result cannot be decoded: try a newer qiskit-ibm-runtime"
            raise self._unreadable(job, what, error) from None

    def _result(self, job: Job, handle: Any) -> Any:
        """The result of any other sampler's job, of which only its error tells."""
        try:
            return handle.result()
        except Exception as error:
            if self.device.real and type(error).__name__ not in _FINAL_ERRORS:
                raise self._lost(job, error) from None
            raise self._failed(job, error) from None

    def _lost(self, job: Job, error: Exception) -> BackendError:
        return self._failure(f"lost track of job {job.id}, which may still run", error)

    def _failed(self, job: Job, error: Exception) -> BackendError:
        fate = "failed, timed out or was cancelled" if self.device.paid else "failed"
        if self.device.backend is None:
            fate += " on a circuit for Aer; if the sampler is for a device, pass that as backend"
        failure = self._failure(
            f"job {job.id} {fate}", error, "The time that it ran may be billed" * self.device.paid
        )
        self._record_failure(job, resend=True)
        return failure

    def _unreadable(self, job: Job, what: str, error: Exception | None = None) -> BackendError:
        """One bad result may be a passing fault, or one that an upgrade mends, but not two."""
        again, advice = job.id in job.failed, ""
        if self.device.real:
            advice = f"The next run {'pays for a replacement' if again else 'fetches it once more'}"
        failure = self._failure(f"job {job.id} {what}", error, advice)
        self._record_failure(job, resend=again)
        return failure

    def _record_failure(self, job: Job, resend: bool) -> None:
        if job.id not in job.failed:
            job.failed.append(str(job.id))
        if resend:  # the next run sends another
            job.id = job.tag = None
        self.journal.save(job)

    def _failure(self, what: str, error: Exception | None = None, advice: str = "") -> BackendError:
        text = what if error is None else f"{what} ({self.device.explain(error)})"
        return BackendError(". ".join(filter(None, [text, advice, self._how_to_resume()])))

    def _interruption(self, what: str, cancel: str = "") -> KeyboardInterrupt:
        resume = self._how_to_resume() if self.device.paid else ""
        cancel = cancel and f"To cancel the job instead: {cancel}"
        return KeyboardInterrupt(". ".join(filter(None, [what, resume, cancel])))

    def _how_to_resume(self) -> str:
        folder = self.journal.folder
        again = "run the same again" + " with that as journal=" * self.journal.single_use
        return f"The shots so far are in {folder}: {again} to resume" if folder else ""
