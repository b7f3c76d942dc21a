"""Sending rounds as jobs, so that no shot is lost or paid for twice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from qiskit import QuantumCircuit, qasm3

from qpfr._algebra.bits import Rows, pack_matrix
from qpfr._quantum.learner.experiments import Experiment, Outcomes
from qpfr._quantum.plumbing.hardware.compiling import Compiler, two_qubit_gates
from qpfr._quantum.plumbing.hardware.devices import BackendError, Device
from qpfr._quantum.plumbing.journal import Job, Journal, new_tag
from qpfr._quantum.plumbing.whole_circuits import REGISTER, Readout

# IBM's limits: 10 million executions, 300 MB and three hours a job; 5 million gates a circuit.
MOST_EXECUTIONS = 10_000_000
MOST_OPERATIONS = 2_000_000  # at up to 150 bytes each
MOST_SECONDS = 9_000
MOST_TWO_QUBIT_GATES = 5_000_000
_SHOT_SECONDS, _LAYER_SECONDS = 5e-4, 1e-6  # generous, for the limit on time

_FINAL_ERRORS = {"RuntimeJobFailureError", "RuntimeJobMaxTimeoutError", "RuntimeInvalidStateError"}


@dataclass
class Jobs:
    """The source of shots that sends whole circuits to a device."""

    device: Device
    compiler: Compiler
    readout: Callable[[Experiment], Readout]
    journal: Journal

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]:
        readouts = [self.readout(experiment) for experiment in experiments]
        compiled: dict[int, QuantumCircuit] = {}

        def circuits(start: int, count: int) -> list[QuantumCircuit]:
            for i in range(start, start + count):
                if i not in compiled:
                    compiled[i] = self.compiler.compile(readouts[i])
            return [compiled[i] for i in range(start, start + count)]

        shots: list[Rows] = []
        while rest := experiments[len(shots) :]:
            job = self.journal.recorded(rest)
            if job is None:
                alike = len(list(takewhile(lambda e: e.shots == rest[0].shots, rest)))
                job = self.journal.new(rest[: _fitting(circuits(len(shots), alike), rest[0].shots)])
            if job.shots is None:
                sent = self._find(job)
                handle = sent or self._send(job, circuits(len(shots), job.size), rest[0])
                job.shots = self._wait(job, handle, rest[0].shots, refetched=sent is not None)
                self.journal.save(job)
            shots += job.shots
        return [readout.outcomes(rows) for readout, rows in zip(readouts, shots, strict=True)]

    def _find(self, job: Job) -> Any:
        """The job on the service, if an earlier run sent it."""
        service = self.device.service
        if service is None or job.tag is None:
            return None
        try:
            if job.id is not None:
                return service.job(job.id)
            tagged = service.jobs(job_tags=[job.tag])
        except Exception as error:
            raise self._failure(f"could not fetch job {job.id or job.tag}", error) from None
        if not tagged:
            return None
        job.id = tagged[0].job_id()
        self.journal.save(job)
        return tagged[0]

    def _send(self, job: Job, circuits: list[QuantumCircuit], first: Experiment) -> Any:
        self.device.validate(circuits)
        if self.journal.folder and self.device.backend is not None:
            for i, circuit in enumerate(circuits):
                self.journal.attach(job, f"{i}.qasm", qasm3.dumps(circuit))
        job.tag = job.tag or new_tag()
        self.journal.save(job)
        try:
            handle = self.device.submit(circuits, first.shots, first.seed, job.tag)
            job.id = str(handle.job_id()) if hasattr(handle, "job_id") else job.tag
        except Exception as error:
            raise self._failure("could not submit a job", error) from None
        self.journal.save(job)
        return handle

    def _wait(self, job: Job, handle: Any, shots: int, refetched: bool) -> list[Rows]:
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
        if len(arrays) != job.size or not all(0 < len(bits) <= shots for bits in arrays):
            if refetched:  # one empty answer may be a passing fault, but not two
                self._abandon(job)
            raise self._failure(f"{name} returned an empty or malformed result")
        return [pack_matrix(bits) for bits in arrays]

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


def _fitting(circuits: list[QuantumCircuit], shots: int) -> int:
    """How many of the circuits, and at least one, fit the service's limits for a job."""
    operations, seconds = 0, 0.0
    for count, circuit in enumerate(circuits):
        if (gates := two_qubit_gates(circuit)) > MOST_TWO_QUBIT_GATES:
            raise ValueError(f"a circuit of {gates:,} two-qubit gates is over the service's limit")
        operations += len(circuit.data)
        seconds += shots * (_SHOT_SECONDS + circuit.depth() * _LAYER_SECONDS)
        executions = (count + 1) * shots
        if executions > MOST_EXECUTIONS or operations > MOST_OPERATIONS or seconds > MOST_SECONDS:
            return max(1, count)
    return len(circuits)
