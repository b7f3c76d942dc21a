"""Sending rounds as jobs, so that no shot is lost or paid for twice."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit, qasm3

from qpfr._algebra.bits import pack_matrix
from qpfr._quantum.learner.experiments import Experiment
from qpfr._quantum.plumbing.hardware.account import find_job
from qpfr._quantum.plumbing.hardware.compiling import Compiler, two_qubit_gates
from qpfr._quantum.plumbing.hardware.devices import BackendError, Device
from qpfr._quantum.plumbing.journal.journal import Journal, new_tag
from qpfr._quantum.plumbing.journal.records import Job
from qpfr._quantum.plumbing.journal.spending import MOST_EXECUTIONS
from qpfr._quantum.plumbing.whole_circuits import REGISTER, Readout

# IBM's limits: 10 million executions, 300 MB and three hours a job; 5 million gates a circuit.
MOST_OPERATIONS = 2_000_000  # at up to 150 bytes each
MOST_SECONDS = 9_000
MOST_TWO_QUBIT_GATES = 5_000_000
_SHOT_SECONDS, _LAYER_SECONDS = 5e-4, 1e-6  # generous, for the limit on time

_FINAL_ERRORS = {"RuntimeJobFailureError", "RuntimeJobMaxTimeoutError", "RuntimeInvalidStateError"}


@dataclass
class Jobs:
    """The seller of shots that sends whole circuits to a device."""

    device: Device
    compiler: Compiler
    readout: Callable[[Experiment], Readout]
    journal: Journal

    @property
    def equal_shots(self) -> bool:
        """IBM's client insists on it, and a sampler for a device may stand in front of that."""
        return self.device.backend is not None

    def shots_run(self, asked: int) -> int:
        return self.device.shots_run(asked)

    def buy(self, experiments: Sequence[Experiment]) -> Iterator[Job]:
        readouts = [self.readout(experiment) for experiment in experiments]
        circuits = [self.compiler.compile(readout) for readout in readouts]
        done = 0
        while done < len(experiments):
            part = slice(done, done + _fitting(circuits[done:], experiments[done:]))
            job, done = self.journal.new_job(experiments[part]), part.stop
            job.readings = [readout.reading for readout in readouts[part]]
            self._receive(job, self._send(job, circuits[part]), refetched=False)
            yield job

    def collect(self, job: Job) -> None:
        if (handle := self._find(job)) is not None:
            self._receive(job, handle, refetched=True)

    def _find(self, job: Job) -> Any:
        """The job on the service, if an earlier run sent it."""
        service = self.device.service
        if service is None or job.tag is None:
            return None
        try:
            handle = find_job(service, job.id, job.tag)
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
        if self.journal.folder and self.device.backend is not None:
            for i, circuit in enumerate(circuits):
                self.journal.attach(job, f"{i}.qasm", qasm3.dumps(circuit))
        job.tag = new_tag()
        self.journal.save(job)
        try:
            pubs = [(c, None, e.shots) for c, e in zip(circuits, job.experiments, strict=True)]
            handle = self.device.submit(pubs, job.experiments[0].seed, job.tag)
            job.id = str(handle.job_id()) if hasattr(handle, "job_id") else job.tag
        except Exception as error:
            raise self._failure("could not submit a job", error) from None
        self.journal.save(job)
        return handle

    def _receive(self, job: Job, handle: Any, refetched: bool) -> None:
        name = f"job {job.id}"
        try:
            result = handle.result()
        except Exception as error:
            if self.device.real and type(error).__name__ not in _FINAL_ERRORS:
                raise self._failure(f"lost track of {name}, which may still run", error) from None
            self._abandon(job)
            fate = "failed, timed out or was cancelled" if self.device.real else "failed"
            if self.device.backend is None:
                fate += (
                    " on a circuit for Aer; if the sampler is for a device, pass that as backend"
                )
            raise self._failure(f"{name} {fate}", error) from None
        try:
            arrays = [getattr(pub.data, REGISTER).to_bool_array(order="little") for pub in result]
        except (AttributeError, TypeError):
            arrays = []
        if len(arrays) != len(job.experiments) or not all(b.ndim == 2 and b.size for b in arrays):
            if refetched:  # one empty answer may be a passing fault, but not two
                self._abandon(job)
            raise self._failure(f"{name} returned an empty or malformed result")
        job.shots = [pack_matrix(bits) for bits in arrays]
        self.journal.save(job)

    def _abandon(self, job: Job) -> None:
        """Let the next run send a replacement."""
        job.failed.append(str(job.id))
        job.id = job.tag = None
        self.journal.save(job)

    def _failure(self, what: str, error: Exception | None = None) -> BackendError:
        text = what if error is None else f"{what} ({self.device.explain(error)})"
        if self.journal.folder:
            text += f". The shots so far are in {self.journal.folder}: run the same again to resume"
        return BackendError(text)


def _fitting(circuits: list[QuantumCircuit], experiments: Sequence[Experiment]) -> int:
    """How many of the circuits, and at least one, fit the service's limits for a job."""
    executions, operations, seconds = 0, 0, 0.0
    for count, (circuit, e) in enumerate(zip(circuits, experiments, strict=True)):
        if (gates := two_qubit_gates(circuit)) > MOST_TWO_QUBIT_GATES:
            raise ValueError(f"a circuit of {gates:,} two-qubit gates is over the service's limit")
        operations += len(circuit.data)
        seconds += e.shots * (_SHOT_SECONDS + circuit.depth() * _LAYER_SECONDS)
        executions += e.shots
        if executions > MOST_EXECUTIONS or operations > MOST_OPERATIONS or seconds > MOST_SECONDS:
            return max(1, count)
    return len(circuits)
