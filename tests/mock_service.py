"""A stand-in for IBM's service, which outlives the runs that use it and fails on request."""

from types import SimpleNamespace

import qiskit_ibm_runtime
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime.exceptions import RuntimeJobNotFound
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2
from qiskit_ibm_runtime.options_models import SamplerOptions
from qiskit_ibm_runtime.utils import validate_isa_circuits

TOKEN = "s3cret-of-the-account"


class Killed(BaseException):
    """The process dies: no ``except Exception`` sees it."""


class MockJob:
    def __init__(self, service, number, pubs, tags):
        self.service, self.number, self.pubs, self.tags = service, number, pubs, tags
        self.fate = None

    def job_id(self):
        return f"mock-{self.number}"

    def result(self):
        self.service.strike("wait", self.number)
        if self.fate == "empty":
            return None
        if self.fate is not None:
            raise self.fate
        return [SamplerV2(seed=7).run([pub]).result()[0] for pub in self.pubs]


class MockService:
    """``faults`` maps a moment and a job's number to what is raised then, once."""

    def __init__(self):
        self.device, self.sent, self.faults, self.fates = FakeGuadalupeV2(), [], {}, {}

    def strike(self, moment, number):
        if fault := self.faults.pop((moment, number), None):
            raise fault

    def active_account(self):
        return {"token": TOKEN}

    def backend(self, name):
        return self.device

    def job(self, job_id):
        for job in self.sent:
            if job.job_id() == job_id:
                return job
        raise RuntimeJobNotFound(job_id)

    def jobs(self, job_tags):
        return [job for job in self.sent if set(job_tags) <= set(job.tags)]

    def sampler(self, mode, options=None):
        options = options or SamplerOptions()

        def run(pubs):
            number = len(self.sent)
            self.strike("before", number)
            validate_isa_circuits([circuit for circuit, *_ in pubs], mode.target)
            assert len({shots for *_, shots in pubs}) == 1
            job = MockJob(self, number, pubs, options.environment.job_tags)
            job.fate = self.fates.get(number)
            self.sent.append(job)
            self.strike("after", number)
            return job

        return SimpleNamespace(options=options, run=run)

    @property
    def shots(self):
        return sum(shots for job in self.sent for *_, shots in job.pubs)


def install(monkeypatch):
    service = MockService()
    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", lambda: service)
    monkeypatch.setattr(qiskit_ibm_runtime, "Sampler", service.sampler)
    return service
