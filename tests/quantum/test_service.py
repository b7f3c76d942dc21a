"""IBM's real client, against the stand-in for the service."""

import io
import json
import os
import sys
import warnings
from dataclasses import replace

import numpy as np
import pytest
import qiskit_ibm_runtime
import requests
from mock_service import FIRST, SECOND, TOKEN, Killed, Reply, install, save_account
from qiskit import qasm3
from qiskit.primitives import BackendSamplerV2
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import Batch, QiskitRuntimeService, Sampler
from qiskit_ibm_runtime.fake_provider import FakeLimaV2, FakeManilaV2
from truth import depolarizing

import qpfr
from qpfr._cli.main import main
from qpfr._quantum.hardware import job_limits
from qpfr._quantum.hardware.compiling import Compiler
from qpfr._quantum.hardware.devices import Device, find_device
from qpfr._run.progress import Progress

STATE = [0.8, 0.3j, 0.1, 0.51]
RESET = requests.ConnectionError(f"reset, Bearer {TOKEN}")


@pytest.fixture(scope="module", autouse=True)
def _compile_each_circuit_once():
    """Compiling is nine tenths of a run, and most tests here repeat one run."""
    compile_, known = Compiler.compile, {}

    def remembering(self, readout):
        steps = readout.circuit(self.preparation).data
        key = repr(
            [getattr(self.backend, "name", ""), *((s.name, s.params, s.qubits) for s in steps)]
        )
        if key not in known:
            known[key] = compile_(self, readout)
        return known[key]

    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(Compiler, "compile", remembering)
        yield


@pytest.fixture
def service(monkeypatch, tmp_path, tmp_path_factory):
    monkeypatch.chdir(tmp_path)
    return install(monkeypatch, tmp_path_factory.mktemp("home"))


def learn(state=STATE, **options):
    defaults = {"backend": "ibm_manila", "seed": 1, "journal": "run", "max_shots": 30_000}
    return qpfr.learn_stabilizer(state, precision=0.05, **defaults | options)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch, warnings.catch_warnings():
        warnings.filterwarnings("error", "no signal")
        service = install(monkeypatch, tmp_path_factory.mktemp("home"))
        return learn(journal=tmp_path_factory.mktemp("unbroken")), service


def assert_resumes(service, unbroken, replaced=0, **options):
    result = learn(**options)
    billed = [note for note in result.notes if "may have been billed" in note]
    assert replace(result, notes=tuple(n for n in result.notes if n not in billed)) == unbroken[0]
    assert len(service.sent) == len(unbroken[1].sent) + replaced == result.cost.jobs + len(billed)
    return billed


def stop_at(service, *moment, **options):
    """Run as far as a moment, which is quicker than running to the end."""
    service.faults[moment] = [Killed()]
    with pytest.raises(Killed):
        learn(**options)


def test_a_run_finds_the_state_and_counts_what_the_service_ran(unbroken):
    result, service = unbroken
    assert set(result.generators) == set(qpfr.learn_stabilizer(STATE, seed=1).generators)
    assert (result.cost.jobs, result.cost.shots) == (len(service.sent), service.shots)


def test_a_comparison_without_a_seed_resumes(service):
    options = {"backend": "ibm_manila", "precision": 0.05}
    first = qpfr.compare([0, 1], methods=["greedy", "quantum"], **options)
    sent = len(service.sent)
    assert qpfr.compare([0, 1], methods=["quantum"], **options).seed == first.seed
    assert len(service.sent) == sent > 0


@pytest.mark.parametrize("moment", ["before", "after", "wait", "result"])
@pytest.mark.parametrize("fault", [Killed(), RESET], ids=["killed", "reset"])
def test_an_interrupted_run_resumes_and_sends_nothing_twice(service, unbroken, moment, fault):
    service.faults[moment, 2] = [fault] * 9
    with pytest.raises(Killed if isinstance(fault, Killed) else qpfr.BackendError) as caught:
        learn()
    assert TOKEN not in str(caught.value)
    assert ("may still run" in str(caught.value)) == (fault is RESET and moment == "wait")
    service.faults.clear()
    assert_resumes(service, unbroken)
    assert service.shots == unbroken[0].cost.shots


@pytest.mark.parametrize("write", range(1, 7))
def test_a_kill_in_the_middle_of_a_write(service, unbroken, monkeypatch, write):
    count = iter(range(1, 100_000))

    def dying(descriptor):
        if next(count) == write:
            os.ftruncate(descriptor, 20)
            raise Killed

    monkeypatch.setattr(os, "fsync", dying)
    with pytest.raises(Killed):
        learn()
    assert_resumes(service, unbroken)


@pytest.mark.parametrize(
    ("fate", "message", "attempts"),
    [
        ({"status": "Failed", "reason": f"bad {TOKEN}"}, "failed", 1),
        ({"status": "Cancelled"}, "was cancelled", 1),
        ({"status": "Cancelled", "reason": "too long", "reason_code": 1305}, "timed out", 1),
        (Reply(200, ""), "empty", 2),
        (Reply(200, {"schema_version": "v99"}), "is done, but .* cannot be decoded", 2),
        (Reply(404), "is done, but IBM no longer has", 2),
    ],
)
def test_a_job_without_shots_is_replaced(service, unbroken, tmp_path, fate, message, attempts):
    service.fates[1] = fate
    for _ in range(attempts):
        with pytest.raises(qpfr.BackendError, match=f"job job1 .*{message}.* to resume") as caught:
            learn()
        assert TOKEN not in str(caught.value)
    (note,) = assert_resumes(service, unbroken, replaced=1)
    assert f"up to {service.sent[1].shots:,} more shots" in note and ": job1." in note
    assert not any(TOKEN in path.read_text() for path in (tmp_path / "run").iterdir())


def test_a_real_device_always_keeps_a_journal(service, tmp_path):
    first = learn(journal=None, seed=None)
    sent = len(service.sent)
    assert learn(journal=None, seed=None) == first
    assert len(service.sent) == sent
    (folder,) = (tmp_path / "qpfr-journals").iterdir()
    assert qasm3.loads((folder / "job-00000-0.qasm").read_text()).count_ops()["measure"] == 4


def test_a_journal_in_use_is_refused(service, monkeypatch):
    def second_run(request):
        with pytest.raises(qpfr.JournalError, match="in use"):
            learn()
        raise Killed

    monkeypatch.setattr(service, "_submit", second_run)
    with pytest.raises(Killed):
        learn()


def test_rounds_share_a_job_up_to_the_limit(service, unbroken, monkeypatch):
    limit = max(job.shots for job in unbroken[1].sent if len(job.program.items) > 1) - 1
    monkeypatch.setattr(job_limits, "MOST_EXECUTIONS", limit)
    split = learn()
    assert split.state == unbroken[0].state
    assert (split.cost.jobs, split.cost.shots) == (len(service.sent), service.shots)
    assert all(len(job.program.items) == 1 or job.shots <= limit for job in service.sent)


def test_a_plan_submits_and_writes_nothing(service, tmp_path):
    plan = qpfr.plan(qpfr.learn_stabilizer, STATE, backend="ibm_manila", max_shots=900)
    assert (service.sent, list(tmp_path.iterdir())) == ([], [])
    plan.export(tmp_path)
    bell = qasm3.loads((tmp_path / "bell.qasm").read_text())
    assert (plan.real, plan.qubits, plan.max_shots) == (True, 4, 900)
    assert (plan.two_qubit_gates, plan.depth) == (bell.count_ops()["cx"], bell.depth())
    assert 0.5 < plan.fidelity < 1


def command(*flags):
    np.save("state.npy", [1, 0, 0, 1])
    return main(
        ["stabilizer", "state.npy", "--backend", "ibm_manila", "--precision", "0.05", *flags]
    )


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
    monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
    assert command(*flags) == status
    assert bool(service.sent) == submits
    assert "two-qubit gates" in "".join(capsys.readouterr())


def test_missing_account_and_missing_client(service, monkeypatch):
    QiskitRuntimeService.delete_account()
    with pytest.raises(qpfr.BackendError, match="save_account"):
        learn()
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime", None)
    with pytest.raises(qpfr.BackendError, match="extra 'ibm'"):
        learn()


class Wrapper:
    """A caller's own sampler, in front of another."""

    def __init__(self, inner):
        self.run, self.inner = inner.run, inner


def device(name="ibm_manila", **where):
    return QiskitRuntimeService().backend(name, **where)


def twirling(**options):
    return Sampler(device(), options={"twirling": {"enable_measure": True} | options})


def test_twirled_shots_are_used_and_counted(service, unbroken):
    result = learn(sampler=twirling(num_randomizations=3))
    assert result.state == unbroken[0].state
    assert (result.cost.jobs, result.cost.shots) == (len(service.sent), service.shots)


@pytest.mark.parametrize(
    ("options", "wrapped", "budget"),
    [
        ({}, False, 300),
        ({"shots_per_randomization": 500}, True, 1400),
        ({"num_randomizations": 2, "shots_per_randomization": 100}, False, 900),
    ],
)
@pytest.mark.filterwarnings("ignore:no signal")
def test_twirling_keeps_within_the_budget(service, options, wrapped, budget):
    sampler = twirling(**options)
    result = learn(sampler=Wrapper(sampler) if wrapped else sampler, max_shots=budget)
    assert 0 < result.cost.shots == service.shots <= budget


@pytest.mark.filterwarnings("ignore:no signal")
def test_a_budget_below_one_twirl_buys_nothing(service):
    assert not learn(sampler=twirling(), max_shots=63).complete
    assert not service.sent


def test_shots_beyond_those_asked_for_are_kept(service):
    class Generous:
        shots = 0

        def run(self, pubs):
            self.shots += sum(shots + 7 for *_, shots in pubs)
            return SamplerV2(seed=1).run([(circuit, None, shots + 7) for circuit, _, shots in pubs])

    sampler = Generous()
    assert learn(backend=None, sampler=sampler).cost.shots == sampler.shots


CONFLICTS = {
    "aer": lambda: ("aer", Sampler(device())),
    "model": lambda: ("fake_manila", Sampler(device())),
    "other name": lambda: ("ibm_lima", Sampler(device())),
    "other object": lambda: (device("ibm_lima"), Sampler(device())),
    "other instance": lambda: (device(instance="second"), Sampler(device())),
    "device for a model": lambda: ("ibm_manila", Sampler(FakeManilaV2())),
    "wrapped": lambda: ("aer", Wrapper(Sampler(device()))),
    "batch and job mode": lambda: (Batch(d := device()), Sampler(d)),
    "two batches": lambda: (Batch(d := FakeManilaV2()), Sampler(Batch(d))),
    "batch and Aer": lambda: (Batch(device()), SamplerV2()),
    "Qiskit's and aer": lambda: ("aer", BackendSamplerV2(backend=FakeManilaV2())),
    "Qiskit's and a model": lambda: (FakeLimaV2(), BackendSamplerV2(backend=FakeManilaV2())),
    "other noise": lambda: (
        AerSimulator(noise_model=depolarizing(0.1)),
        BackendSamplerV2(backend=AerSimulator()),
    ),
}
AGREEMENTS = {
    "name": lambda: ("ibm_manila", Sampler(device())),
    "equal object": lambda: (device(), Sampler(device())),
    "model": lambda: ("fake_manila", Sampler(FakeManilaV2())),
    "the batch's device": lambda: (d := device(), Sampler(Batch(d))),
    "wrapped batch": lambda: (batch := Batch(device()), Wrapper(Sampler(batch))),
    "Qiskit's and aer": lambda: ("aer", BackendSamplerV2(backend=AerSimulator())),
    "Qiskit's and a model": lambda: (FakeManilaV2(), BackendSamplerV2(backend=FakeManilaV2())),
    "simulated model": lambda: (
        "fake_manila",
        BackendSamplerV2(backend=AerSimulator.from_backend(FakeManilaV2())),
    ),
    "Aer for a device": lambda: ("ibm_manila", SamplerV2()),
}


@pytest.mark.parametrize("case", CONFLICTS)
def test_a_backend_and_a_sampler_that_conflict_are_refused(service, tmp_path, case):
    backend, sampler = CONFLICTS[case]()
    with pytest.raises(ValueError, match=r"the sampler .* its jobs"):
        learn(backend=backend, sampler=sampler)
    assert (service.sent, list(tmp_path.iterdir())) == ([], [])


@pytest.mark.parametrize("case", AGREEMENTS)
def test_a_backend_and_a_sampler_that_agree_are_taken(service, case):
    backend, sampler = AGREEMENTS[case]()
    name = find_device(backend, sampler).name
    assert name.endswith("BackendSamplerV2" if backend == "aer" else "manila")


@pytest.mark.parametrize("with_sampler", [False, True])
def test_jobs_run_in_the_batch(service, with_sampler):
    batch = Batch(device())
    stop_at(service, "wait", 0, backend=batch, sampler=Sampler(batch) if with_sampler else None)
    assert service.sent[0].request["session_id"] == batch.session_id


@pytest.mark.parametrize("saved", [None, "first"])
def test_a_lost_reply_in_the_second_instance(service, unbroken, saved):
    save_account(instance=saved)
    service.faults["after", 1] = [RESET]
    with pytest.raises(qpfr.BackendError, match="could not submit"):
        learn(backend=device(instance="second"))
    assert_resumes(service, unbroken, backend=device(instance="second"))
    assert {job.instance for job in service.sent} == {SECOND}
    assert not any("session_id" in job.request for job in service.sent)


@pytest.mark.parametrize("moment", ["after", "wait"])
def test_a_job_is_found_from_another_instance(service, moment):
    stop_at(service, moment, 0)
    service.sent[0].instance = SECOND
    backend = device()
    stop_at(service, "result", 0, backend=backend)
    assert (len(service.sent), backend.service.active_instance()) == (1, FIRST)


def test_only_an_instance_that_is_closed_may_be_left_out_of_the_search(service):
    stop_at(service, "before", 0)
    for replies in ([Reply(403)], [None, Reply(500)]):
        service.faults["search"] = replies
        with pytest.raises(qpfr.BackendError, match="could not fetch job"):
            learn()
    service.faults["search"] = [None, Reply(403)]
    stop_at(service, "wait", 0)


def test_a_job_that_the_account_cannot_see_is_not_replaced_unasked(service, tmp_path):
    stop_at(service, "wait", 0)
    service.sent[0].instance = "of another account"
    with pytest.raises(qpfr.BackendError, match=r"job0 is in no instance.*job-00000\.json"):
        learn()
    (tmp_path / "run" / "job-00000.json").unlink()
    stop_at(service, "wait", 1)


def test_jobs_join_the_batch_of_a_with_block(service):
    with Batch(backend := device()) as batch:
        stop_at(service, "wait", 0, backend=backend)
    assert service.sent[0].request["session_id"] == batch.session_id


def test_the_allowance_is_that_of_the_instance_that_runs_the_job(service):
    service.usage[SECOND] = {"usage_limit_seconds": 600, "usage_consumed_seconds": 45}
    account = QiskitRuntimeService()
    second, first = (account.backend("ibm_manila", instance=crn) for crn in (SECOND, FIRST))
    assert find_device(second, None).allowance() == (555, None)
    assert find_device(first, None).allowance() == (None, None)
    service.usage[FIRST] = {"usage_limit_reached": True}
    assert find_device(first, None).allowance() == (0, None)
    service.faults["usage"] = [RESET]
    assert find_device(second, None).allowance() == (None, None)
    assert find_device("fake_manila", None).allowance() == (None, None)


def test_an_allowance_in_resource_units(service):
    def planned():
        return qpfr.plan(qpfr.learn_stabilizer, STATE, backend="ibm_manila", max_shots=900)

    service.usage[FIRST] = service.usage[SECOND] = {"usage_limit_ru": 90, "usage_consumed_ru": 15}
    assert (planned().allowance, planned().allowance_units) == (None, 75)
    assert "resource units left        75" in repr(planned())
    service.usage[FIRST]["usage_consumed_ru"] = 90
    assert "may exceed" in repr(planned())


@pytest.mark.parametrize("strategy", [None, "active-accum", "active", "active-circuit", "all"])
def test_jobs_keep_to_the_limits_on_size_and_time(service, monkeypatch, strategy):
    """The limits are scaled down to what a small run would exceed."""
    most_bytes, most_seconds, delay = (900_000 if strategy else 60_000), 1.0, 4e-4
    monkeypatch.setattr(job_limits, "MOST_BYTES", most_bytes)
    monkeypatch.setattr(job_limits, "MOST_SECONDS", most_seconds)
    monkeypatch.setattr("qpfr._quantum.calls.shot_cache._SAFE", 0)
    sampler = Sampler(QiskitRuntimeService().backend("ibm_manila"))
    sampler.options.execution.rep_delay = delay
    if strategy:
        twirling = sampler.options.twirling
        twirling.enable_gates, twirling.strategy, twirling.num_randomizations = True, strategy, 1
    result = learn([1, 0, 0, 1], backend=None, sampler=sampler, max_shots=8000)
    assert result.generators == ("+ZZ", "+XX") and result.cost.jobs == len(service.sent) > 3
    assert max(len(json.dumps(job.request)) for job in service.sent) < most_bytes
    assert max(job.shots for job in service.sent) * delay < most_seconds


def test_the_delay_between_shots(service):
    for backend in ("ibm_manila", "fake_manila"):
        assert find_device(backend, None).rep_delay == pytest.approx(250e-6)
    for delay in (0, 1e-4):
        sampler = Sampler(device(), options={"execution": {"rep_delay": delay}})
        assert find_device(None, sampler).rep_delay == delay
    assert find_device(AerSimulator(), None).rep_delay is None
    assert find_device(None, SamplerV2()).rep_delay is None


def test_a_result_that_could_not_be_decoded_gets_a_second_chance(service, unbroken):
    stop_at(service, "wait", 1)
    service.faults["result", 1] = [Reply(200, "<html>")]
    with pytest.raises(qpfr.BackendError, match=r"cannot be decoded.*fetches it once more"):
        learn()
    assert_resumes(service, unbroken)


def test_a_failed_job_whose_details_are_gone(service):
    service.fates[0], service.faults["result", 0] = {"status": "Failed"}, [Reply(404)] * 9
    with pytest.raises(qpfr.BackendError, match="job0 failed"):
        learn()
    stop_at(service, "wait", 1)


@pytest.mark.parametrize(
    ("account", "fault", "message"),
    [
        ({"instance": "frist"}, None, "no instance of the saved name"),
        ({"instance": TOKEN}, None, "no instance of the saved name"),
        ({"instance": FIRST.replace("a/0", "a/9")}, None, "no instance of the saved name"),
        ({"token": TOKEN + "x"}, None, "refused the account's API key"),
        ({}, RESET, "check the network"),
        ({}, Reply(500), "HTTP 500"),
    ],
)
def test_an_account_that_does_not_open_says_why(service, account, fault, message):
    save_account(**{"instance": "first"} | account)
    service.faults["instances"] = [fault]
    with pytest.raises(qpfr.BackendError, match=message) as caught:
        learn()
    assert TOKEN not in str(caught.value)
    assert ("network" in str(caught.value)) == (fault is RESET)


def test_a_mistyped_device_is_shown_the_others(service):
    with pytest.raises(qpfr.BackendError, match="'ibm_manilla': it has ibm_lima, ibm_manila"):
        learn(backend="ibm_manilla")


def test_the_limit_on_submissions_is_waited_out(service, unbroken):
    service.per_minute = 1
    assert_resumes(service, unbroken)
    assert service.refused


@pytest.mark.filterwarnings("ignore:IBM limits the rate")
@pytest.mark.parametrize("saved", [None, "first"])
def test_any_request_may_be_turned_down_for_a_while(service, unbroken, saved):
    save_account(instance=saved)
    stop_at(service, "after", 0)
    routes = ("instances", "devices", "configuration", "properties", "usage", "status", "search")
    for moment in (*routes, "job", "results", "submit"):
        service.faults[moment] = [Reply(429)] * 5
    service.faults["wait", 1] = [requests.exceptions.RetryError("too many 429 error responses")] * 3
    assert_resumes(service, unbroken)
    assert not any(service.faults.values())


def test_a_job_that_was_taken_in_spite_of_a_refusal_is_not_sent_again(service, unbroken):
    service.faults["after", 1] = [Reply(429, headers={"Retry-After": "77"})]
    assert_resumes(service, unbroken)
    assert service.clock == 77


def test_a_refusal_without_end_stops_the_run(service):
    service.per_minute = 0
    with pytest.raises(qpfr.BackendError, match=r"too many requests: wait.* to resume"):
        learn()


def test_a_waiting_job_shows_its_id_and_status(service, monkeypatch):
    shown, service.queue = [], ["Queued", "Running"]
    monkeypatch.setattr(Progress, "show", lambda _, stage: shown.append(stage))
    stop_at(service, "result", 0)
    assert shown[-2:] == ["job job0 is queued", "job job0 is running"]


def test_ctrl_c_says_how_to_resume_or_cancel(service):
    service.queue, service.faults["wait", 0] = ["Queued"] * 3, [None, KeyboardInterrupt()]
    with pytest.raises(KeyboardInterrupt, match=r"job0 is still queued.* to resume") as caught:
        learn()
    eval(str(caught.value).partition("instead: ")[2], {"qiskit_ibm_runtime": qiskit_ibm_runtime})
    with pytest.raises(qpfr.BackendError, match=r"job0 .*was cancelled"):
        learn()


@pytest.mark.parametrize(
    ("moment", "message"),
    [
        ("after", "a job with the tag qpfr-"),
        ("wait", "job job0 is still queued or running"),
        ("result", "job job0 has ended"),
    ],
)
def test_ctrl_c_on_the_command_line(service, capsys, moment, message):
    service.faults[moment, 0] = [KeyboardInterrupt()]
    assert command("--yes") == 130
    last = capsys.readouterr().err.splitlines()[-1]
    assert f"qpfr: interrupted: {message}" in last
    assert "run the same again to resume" in last


def test_a_plan_that_may_exceed_the_allowance_says_so(service, monkeypatch):
    monkeypatch.setattr(Device, "allowance", lambda _: (12.0, None))
    plan = qpfr.plan(qpfr.learn_stabilizer, STATE, backend="ibm_manila", max_shots=30_000)
    assert (plan.jobs, plan.allowance) == (4, 12)
    assert 8 + 30_000 * 250e-6 < plan.qpu_seconds < 8 + 30_000 * 265e-6
    assert "12 s, which this run may exceed" in str(plan)
    with pytest.warns(UserWarning, match="the account has 12 s left"):
        assert learn().cost.jobs <= plan.jobs
