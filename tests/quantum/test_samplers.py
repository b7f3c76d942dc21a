"""The options of IBM's sampler, samplers that may cost money, and a client that has changed."""

import errno
import importlib
import json
import os
from pathlib import Path

import pytest
from mock_service import Killed, install
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2, Options
from qiskit.quantum_info import Clifford
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import QiskitRuntimeService, Sampler
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from truth import Counting, depolarizing

import qpfr
from qpfr._quantum.hardware import internals
from qpfr._quantum.hardware.devices import Device, find_device
from qpfr._quantum.hardware.jobs import Jobs

JOURNALS = Path("qpfr-journals")


@pytest.fixture
def service(monkeypatch, tmp_path):
    return install(monkeypatch, tmp_path)


def line(n):
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    circuit.cz(range(n - 1), range(1, n))
    return circuit


def learn(n=2, **options):
    defaults = {"seed": 1, "precision": 0.1, "max_shots": 6000}
    return qpfr.learn_stabilizer(line(n), **defaults | options)


def is_exact(result, n=2):
    return result.state == qpfr.StabilizerState(Clifford(line(n)).to_labels(mode="S"))


def ibm(name="ibm_manila", **options):
    return Sampler(QiskitRuntimeService().backend(name), options=options)


def decoupling(**options):
    return {"dynamical_decoupling": {"enable": True} | options}


def twirling(**options):
    both = {"enable_gates": True, "enable_measure": True, "num_randomizations": 2}
    return {"twirling": both | options}


@pytest.mark.parametrize(
    "options",
    [
        decoupling(),
        decoupling(sequence_type="XpXm", scheduling_method="asap") | twirling(enable_gates=False),
        decoupling(sequence_type="XY4", extra_slack_distribution="edges", skip_reset_qubits=True),
        twirling(enable_measure=False),
        twirling(strategy="active", group="balanced_pauli"),
        twirling(strategy="active-circuit", group="local_c1"),
        twirling(strategy="all", group="local_pauli"),
        {
            "default_shots": None,
            "max_execution_time": 300,
            "execution": {"rep_delay": 1e-4, "scheduler_timing": True, "stretch_values": True},
            "environment": {"job_tags": ["mine"], "private": True},
            "simulator": {"seed_simulator": 3},
        },
    ],
)
def test_an_option_lasts_a_whole_run(service, options):
    result = learn(sampler=ibm(**options))
    assert is_exact(result)
    assert (result.cost.jobs, result.cost.shots) == (len(service.sent), service.shots)


def test_a_wide_state_is_decoupled_and_twirled(service):
    service.devices.append("guadalupe")
    options = decoupling() | twirling(enable_gates=False, num_randomizations=1)
    assert is_exact(learn(7, sampler=ibm("ibm_guadalupe", **options)), 7)
    assert all("delay" in i.circuit.count_ops() for job in service.sent for i in job.program.items)


@pytest.mark.parametrize("wrap", [lambda sampler: sampler, Counting], ids=["bare", "wrapped"])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("meas_type", "kerneled"),
        ("meas_type", "avg_kerneled"),
        ("init_qubits", False),
        ("rep_delay", 1.0),
    ],
)
def test_an_option_that_cannot_work_is_refused(service, wrap, name, value):
    with pytest.raises(ValueError, match=f"cannot work: execution.{name}"):
        learn(sampler=wrap(ibm(execution={name: value})))
    assert (service.sent, os.listdir()) == ([], [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (decoupling(), "cannot twirl or decouple.*Duration"),
        (twirling() | {"simulator": {"angle_decimals": 0}}, "angle_decimals"),
    ],
)
def test_an_option_that_a_simulator_cannot_follow_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        learn(sampler=Sampler(AerSimulator(), options=options), journal="run")
    assert not os.listdir()


def test_no_job_is_sent_that_the_time_limit_would_cancel(service, monkeypatch):
    with pytest.raises(qpfr.BackendError, match="max_execution_time of 2 s"):
        learn(sampler=ibm(max_execution_time=2))
    assert not service.sent

    def two_halves(self, experiments, buy=Jobs.buy):
        return buy(self, [*experiments, *experiments])

    monkeypatch.setattr(Jobs, "buy", two_halves)
    service.faults["wait", 1] = [Killed()]
    with pytest.raises(Killed):  # 2 s a job, and four circuits of 1,229 shots of 0.25 ms
        learn(sampler=ibm(max_execution_time=3), max_shots=60_000)
    assert [job.shots for job in service.sent] == [3 * 1229, 1229]


class Opaque:
    """It shows nothing of the sampler behind it."""

    def __init__(self, inner):
        self.run = lambda pubs: inner.run(pubs)


class Subclass(SamplerV2):
    pass


class Foreign(BackendV2):
    """Another vendor's."""

    target, max_circuits, run = AerSimulator().target, None, None
    _default_options = Options


def aer(**options):
    return SamplerV2(options=options)


NOISE = {"noise_model": depolarizing(0.1)}
KINDS = {
    "ideal": [
        (None, StatevectorSampler()),
        (None, aer()),
        (None, aer(backend_options={"noise_model": NoiseModel()})),
        (None, BackendSamplerV2(backend=AerSimulator())),
        ("aer", Opaque(aer())),
    ],
    "noisy": [
        (None, aer(backend_options=NOISE)),
        ("aer", aer(run_options=NOISE)),
        (None, SamplerV2.from_backend(AerSimulator(**NOISE))),
        (None, BackendSamplerV2(backend=AerSimulator(), options={"run_options": NOISE})),
        (None, BackendSamplerV2(backend=FakeManilaV2())),
        ("fake_manila", aer()),
    ],
    "paid": [
        (None, Opaque(aer())),
        (None, Subclass()),
        ("fake_manila", Opaque(aer())),
        (Foreign(name="foreign"), None),
        (None, BackendSamplerV2(backend=Foreign(name="foreign"))),
    ],
}


@pytest.mark.parametrize("kind", KINDS)
def test_what_a_sampler_is_taken_for(kind):
    for backend, sampler in KINDS[kind]:
        device = find_device(backend, sampler)
        assert (device.noisy, device.paid) == (kind != "ideal", kind == "paid"), (backend, sampler)


def test_noise_in_aers_sampler_is_no_proof_and_no_bill():
    result = learn(sampler=aer(backend_options=NOISE))
    assert (is_exact(result), result.upper_bound, os.listdir()) == (True, None, [])


def test_an_unknown_sampler_has_a_budget_a_journal_and_no_proof(service):
    plans = []
    result = learn(sampler=Opaque(ibm()), max_shots=None, confirm=lambda p: not plans.append(p))
    (plan,), (folder,) = plans, JOURNALS.iterdir()
    assert (plan.real, plan.max_shots, plan.journal) == (True, 200_000, str(folder.resolve()))
    assert is_exact(result) and result.upper_bound is None
    assert result.cost.jobs == len(list(folder.glob("job-*.json"))) <= plan.jobs
    assert "barrier" in service.sent[0].program.items[0].circuit.count_ops()


def test_a_wrapper_that_shows_ibms_sampler_runs_on_its_device(service):
    service.faults["wait", 1] = [Killed()]
    with pytest.raises(Killed):
        learn(sampler=Counting(ibm()))
    result = learn(sampler=Counting(ibm()))
    assert (result.backend, result.cost.shots) == ("ibm_manila", service.shots)


def test_unknown_samplers_that_look_alike_share_no_shots():
    first, second = (Counting(SamplerV2(seed=1)) for _ in range(2))
    assert learn(sampler=Opaque(first)) == learn(sampler=Opaque(second))
    assert first.jobs == second.jobs > 0


def test_an_unknown_sampler_resumes_from_the_folder_that_is_named(service):
    service.fates[1] = {"status": "Cancelled"}
    with pytest.raises(qpfr.BackendError, match=r"may be billed.* as journal= to") as caught:
        learn(sampler=Opaque(ibm()))
    (folder,) = JOURNALS.iterdir()
    assert str(folder) in str(caught.value)
    result = learn(sampler=Opaque(ibm()), journal=folder)
    assert result.cost.shots == service.shots - service.sent[1].shots
    assert "may have been billed" in str(result)


def test_a_working_folder_that_is_read_only(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "access", lambda *_: False)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert str(tmp_path) in str(learn(sampler=Opaque(aer())))
    assert (len(list(tmp_path.glob("*/result.json"))), os.listdir()) == (1, [])


@pytest.mark.parametrize("real", [False, True])
def test_a_journal_from_when_a_sampler_was_taken_for_ideal(service, monkeypatch, real):
    sampler = Counting(ibm() if real else aer())
    with monkeypatch.context() as patch:
        ideal = Device(None, sampler)
        patch.setattr("qpfr._quantum.calls.call.find_device", lambda *_: ideal)
        then = learn(sampler=sampler, max_shots=None, journal="run")
    assert "max_shots" not in json.loads(Path("run/learned-00000.json").read_text())["settings"]
    now = learn(sampler=sampler, max_shots=None, journal="run")
    assert (now.state, now.interval, sampler.jobs) == (then.state, then.interval, then.cost.jobs)


class Without:
    """One of the client's objects, as if a release had dropped an attribute."""

    def __init__(self, inner, name):
        self.inner, self.name = inner, name

    def __getattr__(self, name):
        if name == self.name:
            raise AttributeError(name)
        return getattr(self.inner, name)


def test_each_private_attribute_is_there_and_has_a_fallback(service):
    account = QiskitRuntimeService()
    backend, unused = account.backend("ibm_manila"), account.instances()[1]["crn"]
    assert isinstance(account._backend_instance_groups, list)
    assert internals.instance_clients(account)
    assert internals.instance_clients(Without(account, "_get_api_clients")) is None
    assert not internals.may_have_used(account, unused)
    assert internals.may_have_used(Without(account, "_backends_info_per_instance"), unused)
    assert internals.instance_of(backend) == account.active_instance()
    assert internals.instance_of(Without(backend, "_instance")) != account.active_instance()
    assert internals.service_in_instance(backend)
    assert internals.service_in_instance(Without(backend, "_api_client")) is None
    del account._active_api_client
    assert internals.service_in_instance(backend) is None


def test_a_missing_device_is_named_without_the_private_listing(service, monkeypatch):
    monkeypatch.setattr("qpfr._quantum.hardware.account.instance_clients", lambda _: None)
    with pytest.raises(qpfr.BackendError, match="cannot reach the device 'ibm_none'"):
        learn(backend="ibm_none")


def test_twirling_stops_if_its_shots_cannot_be_counted(service, monkeypatch):
    module = importlib.import_module("qiskit_ibm_runtime.executor.calculate_twirling_shots")
    monkeypatch.delattr(module, "calculate_twirling_shots")
    with pytest.raises(qpfr.BackendError, match="nothing was submitted: turn twirling off"):
        learn(sampler=ibm(**twirling()))
    assert (service.sent, os.listdir()) == ([], [])


def test_a_plan_calls_its_time_an_estimate_and_names_a_full_disks_file(monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    plan = qpfr.plan(qpfr.learn_stabilizer, line(2), backend="fake_manila")
    assert f"about {plan.qpu_seconds:.0f} s (an estimate)" in str(plan)
    monkeypatch.setattr(Path, "write_text", full)
    with pytest.raises(OSError, match=r"No space.*out.bell\.qasm"):
        plan.export("out")
