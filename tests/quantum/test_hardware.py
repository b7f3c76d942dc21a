import io
import os
import sys
from dataclasses import replace

import numpy as np
import pytest
import qiskit_ibm_runtime
from mock_service import TOKEN, Killed, install
from qiskit import QuantumCircuit, qasm3
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import exceptions
from qiskit_ibm_runtime.accounts import AccountNotFoundError
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from truth import assert_covers, depolarizing, true_fidelity

import qpfr
from qpfr._cli.main import main
from qpfr._quantum.plumbing.hardware import jobs
from qpfr._quantum.plumbing.hardware.noise import noise_on

STATE = [0.8, 0.3j, 0.1, 0.51]


def ghz_with_t(n):
    circuit = QuantumCircuit(n)
    circuit.h(0)
    circuit.cx(range(n - 1), range(1, n))
    circuit.t(0)
    return circuit


@pytest.fixture
def service(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return install(monkeypatch)


def learn(state=STATE, **options):
    defaults = {"backend": "ibm_mock", "seed": 1, "journal": "run", "max_shots": 30_000}
    return qpfr.learn_stabilizer(state, **defaults | options)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch:
        service = install(monkeypatch)
        return learn(journal=tmp_path_factory.mktemp("unbroken")), service


@pytest.mark.learner("quantum")
def test_ghz_with_t_under_the_noise_of_fez():
    result = qpfr.learn_stabilizer(ghz_with_t(4), backend="fake_fez", seed=1)
    assert true_fidelity(result.state, ghz_with_t(4)) == pytest.approx(np.cos(np.pi / 8) ** 2)
    assert 0.6 < result.fidelity < np.cos(np.pi / 8) ** 2
    assert qpfr.verify(result, ghz_with_t(4))


@pytest.mark.learner("quantum")
def test_six_points_under_the_noise_of_fez():
    points = [0, 1, 2, 3, 4, 8]
    result = qpfr.find_subspace(points, backend="fake_fez", seed=1)
    assert (result.learned.basis, result.learned.offset, result.backend) == ((1, 2), 0, "fake_fez")
    assert_covers(result, points)


def noisy(rate):
    return AerSimulator(noise_model=depolarizing(rate))


@pytest.mark.learner("quantum")
def test_stabilizers_that_noise_pushes_out_of_the_spectral_set():
    result = qpfr.learn_stabilizer(ghz_with_t(3), backend=noisy(0.1), seed=1)
    assert true_fidelity(result.state, ghz_with_t(3)) == pytest.approx(np.cos(np.pi / 8) ** 2)


@pytest.mark.learner("quantum")
def test_the_fidelity_is_that_of_the_noisy_state():
    """The compiler must not cancel the preparation's CNOT against the measurement's."""
    rate = 0.2
    result = qpfr.learn_stabilizer(ghz_with_t(2), backend=noisy(rate), seed=1)
    survives = (1 - rate) ** 2
    expected = survives * np.cos(np.pi / 8) ** 2 + (1 - survives) / 4
    assert result.interval[0] < expected < result.interval[1]


def test_overwhelming_noise_is_reported_and_spends_little():
    with pytest.warns(UserWarning, match="no signal"):
        result = qpfr.learn_stabilizer(ghz_with_t(3), backend=noisy(1), seed=1)
    assert not result.signal
    assert result.cost.shots < 25_000


def test_the_local_noise_model_is_the_devices():
    device = FakeManilaV2()
    circuit = qpfr.plan(qpfr.learn_stabilizer, STATE, backend=device).circuits["bell"]
    simulators = noise_on(device, [circuit]), AerSimulator.from_backend(device)
    ours, whole = (
        s.run(circuit, shots=4000, seed_simulator=1).result().get_counts() for s in simulators
    )
    assert ours == whole


def test_any_backend_and_a_batch():
    with qiskit_ibm_runtime.Batch(backend=FakeManilaV2()) as batch:
        for backend in (GenericBackendV2(4, seed=1), BasicSimulator(), batch):
            assert qpfr.learn_stabilizer([1, 0, 0, 1], backend=backend, seed=1).generators == (
                "+ZZ",
                "+XX",
            )
    with pytest.raises(ValueError, match="6 qubits, and fake_manila has 5"):
        qpfr.learn_stabilizer(ghz_with_t(3), backend="fake_manila")


def test_circuits_that_just_fit():
    f = qpfr.BooleanFunction(3, lambda x: x == 7)  # the SWAP test would need a seventh qubit
    assert qpfr.find_quadratic(f, backend=GenericBackendV2(6, seed=1), seed=1).distance == 1
    assert qpfr.find_subspace(range(4), backend="fake_manila", seed=1).cost.qubits == 4


def test_a_model_plans_what_it_cannot_simulate():
    assert qpfr.plan(qpfr.learn_stabilizer, ghz_with_t(14), backend="fake_fez").qubits == 28
    with pytest.raises(qpfr.TooLarge, match="fake_fez would need 28 qubits"):
        qpfr.learn_stabilizer(ghz_with_t(14), backend="fake_fez")


def test_ibms_own_sampler_brings_its_device():
    sampler = qiskit_ibm_runtime.Sampler(mode=FakeManilaV2())
    result = qpfr.learn_stabilizer([1, 0, 0, 1], sampler=sampler, seed=1)
    assert (result.backend, result.generators) == ("fake_manila", ("+ZZ", "+XX"))


def test_a_comparison_without_a_seed_resumes(service):
    first = qpfr.compare([0, 1, 2], backend="ibm_mock", methods=["greedy", "quantum"])
    sent = len(service.sent)
    assert qpfr.compare([0, 1, 2], backend="ibm_mock", methods=["quantum"]).seed == first.seed
    assert len(service.sent) == sent


@pytest.mark.parametrize("moment", ["before", "after", "wait"])
@pytest.mark.parametrize("fault", [Killed(), ConnectionError(f"reset, Bearer {TOKEN}")])
def test_an_interrupted_run_resumes_and_sends_nothing_twice(service, unbroken, moment, fault):
    service.faults[moment, 2] = fault
    with pytest.raises(Killed if isinstance(fault, Killed) else qpfr.BackendError) as caught:
        learn()
    assert TOKEN not in str(caught.value)
    assert learn() == unbroken[0]
    assert (len(service.sent), service.shots) == (len(unbroken[1].sent), unbroken[0].cost.shots)


@pytest.mark.parametrize("write", range(1, 7))
def test_a_kill_in_the_middle_of_a_write(service, unbroken, monkeypatch, write):
    count = iter(range(1, 1000))

    def dying(descriptor):
        if next(count) == write:
            os.ftruncate(descriptor, 20)
            raise Killed

    monkeypatch.setattr(os, "fsync", dying)
    with pytest.raises(Killed):
        learn()
    assert learn() == unbroken[0]
    assert len(service.sent) == len(unbroken[1].sent)


@pytest.mark.parametrize(
    ("fate", "message", "attempts"),
    [
        (exceptions.RuntimeJobFailureError(f"bad {TOKEN}"), "failed", 1),
        (exceptions.RuntimeInvalidStateError("Job was cancelled."), "was cancelled", 1),
        (exceptions.RuntimeJobMaxTimeoutError("too long"), "timed out", 1),
        ("empty", "empty", 2),
    ],
)
def test_a_job_without_shots_is_replaced(service, unbroken, tmp_path, fate, message, attempts):
    service.fates[1] = fate
    for _ in range(attempts):
        with pytest.raises(
            qpfr.BackendError, match=f"job mock-1 .*{message}.* to resume"
        ) as caught:
            learn()
        assert TOKEN not in str(caught.value)
    assert learn() == unbroken[0]
    assert len(service.sent) == len(unbroken[1].sent) + 1
    assert not any(TOKEN in path.read_text() for path in (tmp_path / "run").iterdir())


def test_a_wait_that_times_out_keeps_the_job(service, unbroken):
    service.faults["wait", 0] = exceptions.RuntimeJobTimeoutError("still queued")
    with pytest.raises(qpfr.BackendError, match="may still run"):
        learn()
    assert learn() == unbroken[0]
    assert len(service.sent) == len(unbroken[1].sent)


def test_a_real_device_always_keeps_a_journal(service, tmp_path):
    first = learn(journal=None, seed=None)
    sent = len(service.sent)
    assert learn(journal=None, seed=None) == first
    assert len(service.sent) == sent
    (folder,) = (tmp_path / "qpfr-journals").iterdir()
    assert qasm3.loads((folder / "job-00000-0.qasm").read_text()).count_ops()["measure"] == 4


def test_a_journal_in_use_is_refused(service, monkeypatch):
    def second_run(*_):
        with pytest.raises(qpfr.JournalError, match="in use"):
            learn()
        raise Killed

    monkeypatch.setattr(service, "strike", second_run)
    with pytest.raises(Killed):
        learn()


def test_rounds_share_a_job_up_to_the_limit(service, monkeypatch):
    options = {"state": [1, 1, 1, 1, 1, 1, 1, -1], "restarts": 4, "precision": 0.03}
    together = learn(**options)
    assert max(len(job.pubs) for job in service.sent) > 2
    service.sent.clear()
    monkeypatch.setattr(jobs, "MOST_EXECUTIONS", 1000)
    split = learn(**options, journal="split")
    assert replace(split, cost=replace(split.cost, jobs=together.cost.jobs)) == together
    assert split.cost.jobs == len(service.sent) > together.cost.jobs
    assert all(len(job.pubs) == 1 or len(job.pubs) * job.pubs[0][2] <= 1000 for job in service.sent)


def test_a_plan_submits_and_writes_nothing(service, tmp_path):
    plan = qpfr.plan(qpfr.learn_stabilizer, STATE, backend="ibm_mock", max_shots=900)
    assert (service.sent, list(tmp_path.iterdir())) == ([], [])
    plan.export(tmp_path)
    bell = qasm3.loads((tmp_path / "bell.qasm").read_text())
    assert (plan.real, plan.qubits, plan.max_shots) == (True, 4, 900)
    assert (plan.two_qubit_gates, plan.depth) == (bell.count_ops()["cx"], bell.depth())
    assert 0.5 < plan.fidelity < 1


@pytest.mark.parametrize(
    ("answer", "flags", "status", "submits"),
    [
        ("", [], 2, False),
        ("n\n", [], 2, False),
        ("y\n", [], 0, True),
        ("", ["--yes"], 0, True),
        ("", ["--dry-run"], 0, False),
    ],
)
def test_the_command_asks_first(service, monkeypatch, capsys, answer, flags, status, submits):
    np.save("state.npy", [1, 0, 0, 1])
    monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
    assert main(["stabilizer", "state.npy", "--backend", "ibm_mock", *flags]) == status
    assert bool(service.sent) == submits
    assert "two-qubit gates" in "".join(capsys.readouterr())


def test_missing_account_and_missing_client(monkeypatch):
    def no_account():
        raise AccountNotFoundError(TOKEN)

    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", no_account)
    with pytest.raises(qpfr.BackendError, match="save_account") as caught:
        learn()
    assert TOKEN not in str(caught.value)
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime", None)
    with pytest.raises(qpfr.BackendError, match="extra 'ibm'"):
        learn()
