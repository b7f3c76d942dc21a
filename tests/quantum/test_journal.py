"""A journal holds facts, which any learner and any budget can go on from."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from mock_service import Killed
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import Sampler
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from truth import Counting, depolarizing, true_fidelity

import circuits
import qpfr
from qpfr import families
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum import stabilizers
from qpfr._quantum.measuring.experiments import Experiment
from qpfr._reductions import pfr

STATE = [0.8, 0.3j, 0.1, 0.51]
CODE = families.nordstrom_robinson(2).input


class Dying(Counting):
    """A sampler whose process is killed at its job number ``fatal``."""

    def __init__(self, fatal=None):
        super().__init__(SamplerV2(seed=1))
        self.fatal = fatal

    def run(self, pubs):
        if self.jobs == self.fatal:
            raise Killed
        return super().run(pubs)

    @property
    def shots(self):
        return sum(shots for *_, shots in self.pubs)


def learn(journal, state=STATE, **options):
    if isinstance(options.get("sampler"), Dying):
        options["backend"] = "aer"  # which says that it is an ideal simulator
    return qpfr.learn_stabilizer(state, journal=journal, **{"seed": 1} | options)


def unfinish(journal):
    for path in [*journal.glob("learned-*.json"), journal / "result.json"]:
        path.unlink()


def test_a_finished_run_stores_its_result_and_needs_no_job_file(tmp_path):
    first = learn(tmp_path, sampler=Dying())
    assert qpfr.load_result(tmp_path / "result.json") == first == learn(None, sampler=Dying())
    for path in tmp_path.glob("job-*.json"):
        path.unlink()
    assert (
        learn(tmp_path, sampler=Dying(0)) == first == learn(tmp_path, sampler=Dying(0), seed=None)
    )


def aer(**options):
    return SamplerV2(options={"backend_options": options})


def ibm(**options):
    return Sampler(FakeManilaV2(), options=options)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (
            {"backend": "fake_fez", "sampler": aer()},
            {"backend": "fake_fez"},
            "qiskit_aer.SamplerV2",
        ),
        ({"sampler": aer()}, {"sampler": aer(noise_model=depolarizing(0.1))}, "noise_model"),
        (
            {"sampler": Counting(aer(noise_model=depolarizing(0.1)))},
            {"sampler": Counting(aer(noise_model=depolarizing(0.2)))},
            "noise_model",
        ),
        ({"sampler": aer()}, {"sampler": SamplerV2.from_backend(FakeManilaV2())}, "fake_manila"),
        ({"sampler": ibm()}, {"sampler": ibm(dynamical_decoupling={"enable": True})}, "decoupling"),
        (
            {"backend": AerSimulator(noise_model=depolarizing(0.1))},
            {"backend": AerSimulator(noise_model=depolarizing(0.2))},
            "noise_model",
        ),
        ({"simulation": "one-copy"}, {"simulation": "circuits"}, "another simulation"),
        ({}, {"seed": 2}, "another seed"),
        ({}, {"state": [1, 0, 0, 1]}, "another input"),
        ({}, {"max_shots": 10}, "already holds"),
    ],
)
def test_shots_are_never_passed_off_as_those_of_another_run(tmp_path, first, second, message):
    result = learn(tmp_path, **{"max_shots": 3000} | first)
    with pytest.raises(qpfr.JournalError, match=message):
        learn(tmp_path, **{"max_shots": 3000} | second)
    assert learn(tmp_path, **{"max_shots": 3000} | first) == result


def test_equal_noise_and_another_sampler_seed_are_the_same_runner(tmp_path):
    def sampler(seed):
        return SamplerV2(seed=seed, options={"backend_options": {"noise_model": depolarizing(0.1)}})

    assert learn(tmp_path, sampler=sampler(1)) == learn(tmp_path, sampler=sampler(2))


def test_a_samplers_secrets_are_not_written(tmp_path):
    sampler = Dying()
    sampler.options = {"api_token": "s3cret", "level": 2}
    learn(tmp_path, sampler=sampler)
    runner = json.loads((tmp_path / "journal.json").read_text())["runner"]
    assert "s3cret" not in str(runner) and runner["options.level"] == "2"


def test_a_resumed_run_keeps_its_dense_model(tmp_path, monkeypatch):
    options = {"seed": 1, "journal": tmp_path, "simulation": "one-copy"}
    first, make = qpfr.find_subspace(CODE, **options), pfr.dense_model
    unfinish(tmp_path)

    def reordered(*arguments):
        model = make(*arguments)
        return replace(model, section=model.section[::-1])

    monkeypatch.setattr(pfr, "dense_model", reordered)
    assert qpfr.find_subspace(CODE, **options) == first
    assert first.learned.fidelity == 9 / 32


def test_shots_of_another_circuit_are_refused(tmp_path, monkeypatch):
    qpfr.find_subspace([0, 1, 2, 3, 4, 8], seed=1, journal=tmp_path)
    prepare = circuits.state_preparation

    def changed(*arguments, **options):
        circuit = prepare(*arguments, **options)
        circuit.x(0)
        return circuit

    monkeypatch.setattr(circuits, "state_preparation", changed)
    with pytest.raises(qpfr.JournalError, match="another circuit"):
        qpfr.find_subspace([0, 1, 2, 3, 4, 8], seed=1, journal=tmp_path)


@pytest.mark.parametrize(
    ("low", "high"),
    [({"max_shots": 2000}, {"max_shots": 300_000}), ({"restarts": 1}, {"restarts": 16})],
)
def test_a_larger_budget_continues_with_the_shots_in_hand(tmp_path, low, high):
    state, sampler = families.dicke_state(4, 2).input, Dying()
    first = learn(tmp_path, state, sampler=sampler, **low)
    second = learn(tmp_path, state, sampler=sampler, **high)
    assert first.cost.shots < second.cost.shots == sampler.shots
    assert (
        second.cost.shots
        < first.cost.shots + learn(None, state, sampler=Dying(), **high).cost.shots
    )
    assert true_fidelity(second.state, state) == pytest.approx(3 / 4)
    assert learn(tmp_path, state, sampler=Dying(0), **low) == first


def test_another_learner_gets_each_shot_once_and_buys_only_the_shortfall(tmp_path, monkeypatch):
    uniform, seen = np.ones(1 << 16), []
    basis = Experiment("single", (), tuple(Weyl(0, 1 << i) for i in range(16)))

    def asking(*sizes):
        def learner(lab):
            seen[:] = [lab.measure([replace(basis, shots=size)])[0].rows[:, 0] for size in sizes]
            raise Killed

        monkeypatch.setattr(stabilizers, "learn", learner)
        with pytest.raises(Killed):
            learn(tmp_path, uniform, simulation="one-copy")
        jobs = [json.loads(path.read_text()) for path in sorted(tmp_path.glob("job-*.json"))]
        return np.concatenate(seen).tolist(), [job["experiments"][0]["shots"] for job in jobs]

    first, bought = asking(30, 30)
    assert bought == [30, 30]
    second, bought = asking(7, 40, 25)
    assert bought == [30, 30, 12] and sorted(second[:60]) != first
    assert set(first) < set(second) and len(set(second)) == 72
    (tmp_path / "job-00000.json").unlink()
    third, bought = asking(72)
    assert bought == [30, 12, 30] and sorted(third) == sorted(second)


def test_a_missing_job_costs_at_most_that_job(tmp_path):
    whole = learn(tmp_path / "whole", sampler=Dying())
    unfinish(tmp_path / "whole")
    for path in sorted((tmp_path / "whole").glob("job-*.json")):
        journal, sampler = shutil.copytree(path.parent, tmp_path / path.stem), Dying()
        (journal / path.name).unlink()
        lost = sum(e["shots"] for e in json.loads(path.read_text())["experiments"])
        again = learn(journal, sampler=sampler)
        assert (again.state, again.cost.shots) == (
            whole.state,
            whole.cost.shots - lost + sampler.shots,
        )
        # Later Bell shots may stand in for the lost ones, and lead to a few other trials.
        assert 0 < sampler.shots <= lost + 0.1 * whole.cost.shots


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("job-00001.json", lambda text: text[:40], "damaged.*lose only that job"),
        (
            "job-00001.json",
            lambda text: text.replace('"+', '"-', 1),
            "checksum.*lose only that job",
        ),
        ("job-00001.json", lambda text: text.replace('"format": 2', '"format": 9'), "9.*upgrade"),
        ("job-00001.json", lambda text: "[]", "damaged"),
        ("journal.json", lambda text: text.replace('"seed": 1', '"seed": 2'), "restore it"),
    ],
)
def test_damage_is_named_with_its_remedy(tmp_path, name, damage, message):
    first = learn(tmp_path)
    unfinish(tmp_path)
    (tmp_path / name).write_text(damage((tmp_path / name).read_text()))
    with pytest.raises(qpfr.JournalError, match=f"{name}.*{message}"):
        learn(tmp_path)
    if name != "journal.json":
        (tmp_path / name).unlink()
        assert learn(tmp_path).state == first.state


def test_a_job_from_another_journal_is_refused(tmp_path):
    learn(tmp_path / "a"), learn(tmp_path / "b", [1, 0, 0, 1])
    unfinish(tmp_path / "a")
    shutil.copy(tmp_path / "b" / "job-00000.json", tmp_path / "a")
    with pytest.raises(qpfr.JournalError, match="comes from another journal"):
        learn(tmp_path / "a")


def test_repeating_an_earlier_call_keeps_the_later_result(tmp_path):
    def learn(max_shots):
        return qpfr.learn_stabilizer(
            [0.8, 0.3j, 0.1, 0.51], journal=tmp_path, max_shots=max_shots, seed=1
        )

    short, whole = learn(1000), learn(50_000)
    assert learn(1000) == short
    assert qpfr.load_result(tmp_path / "result.json") == whole != short
