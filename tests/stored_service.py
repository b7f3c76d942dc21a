"""The objects that the journals in ``stored/`` were made with, in place of IBM's client.

Those journals asked for "ibm_mock" and got a device named "fake_guadalupe", which the real client
would refuse. Every other test of the service belongs on ``mock_service``.
"""

from types import SimpleNamespace

import qiskit_ibm_runtime
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2
from qiskit_ibm_runtime.options_models import SamplerOptions
from qiskit_ibm_runtime.utils import validate_isa_circuits


class MockJob:
    def __init__(self, number, pubs, tags):
        self.number, self.pubs, self.tags = number, pubs, tags

    def job_id(self):
        return f"mock-{self.number}"

    def result(self):
        return [SamplerV2(seed=7).run([pub]).result()[0] for pub in self.pubs]


class MockService:
    def __init__(self):
        self.device, self.sent = FakeGuadalupeV2(), []

    def backend(self, name):
        return self.device

    def instances(self):
        return [{"crn": "only"}]

    def job(self, job_id):
        return {job.job_id(): job for job in self.sent}[job_id]

    def jobs(self, job_tags, instance=None):
        return [job for job in self.sent if set(job_tags) <= set(job.tags)]

    def sampler(self, mode, options=None):
        options = options or SamplerOptions()

        def run(pubs):
            validate_isa_circuits([circuit for circuit, *_ in pubs], mode.target)
            assert len({shots for *_, shots in pubs}) == 1
            self.sent.append(MockJob(len(self.sent), pubs, options.environment.job_tags))
            return self.sent[-1]

        return SimpleNamespace(options=options, run=run)

    @property
    def shots(self):
        return sum(shots for job in self.sent for *_, shots in job.pubs)


def install(monkeypatch):
    service = MockService()
    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", lambda: service)
    monkeypatch.setattr(qiskit_ibm_runtime, "Sampler", service.sampler)
    return service
