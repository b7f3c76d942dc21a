"""What a release stored must open in every later one. Never write ``stored/`` again."""

import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from qiskit_aer.primitives import SamplerV2
from stored_calls import IN_FORMAT_2, NAMES, TASKS, call
from stored_service import MockJob, install
from truth import sampler_result

import qpfr
from qpfr._algebra.bits import unpack_matrix
from qpfr._quantum.calls.shot_cache import ShotCache
from qpfr._quantum.journal.files import decode_rows

STORED = Path(__file__).parents[1] / "stored"
OLD = STORED / "format-1"
ANSWERS = ("generators", "states", "polynomial", "columns", "offset")


class Device:
    """Named as the sampler that the journal was made with."""

    def run(self, pubs):
        raise AssertionError("a recorded job was sent again")


@pytest.fixture
def service(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return install(monkeypatch)


@pytest.fixture
def no_jobs(monkeypatch):
    def refuse(*_):
        raise AssertionError("a finished run asked for shots")

    monkeypatch.setattr(ShotCache, "run", refuse)


def answer(result):
    found = {key: value for key, value in result.to_dict().items() if key in ANSWERS}
    return found | {"learned": coset(result)} if result.kind == "cover" else found


def coset(result):
    """What the learner found, without the proof that later releases add."""
    return result.learned and dataclasses.replace(result.learned, upper_bound=None, optimal=None)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(
    "path", [*STORED.glob("*.json"), *OLD.glob("*.json")], ids=lambda p: p.stem
)
def test_results(path):
    stored, result = json.loads(path.read_text()), qpfr.load_result(path)
    assert stored.items() <= result.to_dict().items()
    assert (result.cost.jobs, getattr(result, "unaided", None)) == (None, None)
    assert str(result)


@pytest.mark.parametrize(
    ("name", "options"),
    [("simulated", {"simulation": "one-copy"}), ("sampled", {"sampler": Device()})],
)
def test_the_first_journals(tmp_path, no_jobs, name, options):
    journal = shutil.copytree(STORED / name, tmp_path / name)
    result = qpfr.find_subspace(
        [0, 1, 2, 3, 4, 8], journal=journal, max_shots=3000, restarts=1, **options
    )
    assert coset(result) == coset(qpfr.load_result(STORED / f"cover-{name}.json"))


@pytest.mark.parametrize("name", NAMES)
def test_a_finished_journal_gives_its_answer_with_no_new_job(service, no_jobs, name):
    journal, then = Path(shutil.copytree(OLD / name, name)), qpfr.load_result(OLD / f"{name}.json")
    for now in (call(name, journal=journal), call(name, journal=journal, seed=None)):
        assert answer(now) == answer(then)
        assert getattr(now, "interval", None) == getattr(then, "interval", None)
        assert now.complete <= then.complete
        for count in ("shots", "copies", "circuits", "quantum_queries", "qubits"):
            assert getattr(now.cost, count) == getattr(then.cost, count)
    assert contents(OLD / name).items() <= contents(journal).items()


def test_the_default_folder_is_found_under_any_budget(service):
    shutil.copytree(OLD / "default", "qpfr-journals")
    then = qpfr.load_result(OLD / "default.json")
    assert (coset(call("cover.device")), service.sent) == (coset(then), [])
    more = call("cover.device", max_shots=50_000)
    assert more.cost.shots == then.cost.shots + service.shots
    assert len(list(Path("qpfr-journals").iterdir())) == 1


def test_the_model_does_not_depend_on_the_present_one(tmp_path, monkeypatch, no_jobs):
    monkeypatch.setattr("qpfr._reductions.pfr.dense_model", None)
    journal = shutil.copytree(OLD / "code.one-copy", tmp_path / "run")
    assert call("code.one-copy", journal=journal).learned.fidelity == 9 / 32


@pytest.mark.parametrize(
    "name", [*(f"{task}.device.pending" for task in TASKS), "cover.device.tagged"]
)
def test_a_pending_job_is_fetched_and_its_shots_are_kept(service, name):
    journal = Path(shutil.copytree(OLD / name, name))
    first, waiting = (json.loads((journal / f"job-0000{i}.json").read_text()) for i in (0, 1))
    arrived = json.loads((OLD / name.rsplit(".", 1)[0] / "job-00001.json").read_text())["shots"]
    bits = [unpack_matrix(decode_rows(array), 64).astype(bool) for array in arrived]
    service.sent = [MockJob(i, [], [job["tag"]]) for i, job in enumerate((first, waiting))]
    service.sent[1].result = lambda: sampler_result(bits)

    result = call(name, journal=journal, max_shots=40_000)
    old = sum(e["shots"] for job in (first, waiting) for e in job["experiments"])
    assert result.cost.shots == old + service.shots <= 40_000
    assert_as_good(result, qpfr.load_result(OLD / f"{name.rsplit('.', 1)[0]}.json"))


@pytest.mark.parametrize("name", [f"{t}.{s}" for t in TASKS for s in ("one-copy", "sampler")])
def test_an_unfinished_journal_lends_its_bell_shots(tmp_path, name):
    journal = shutil.copytree(OLD / name, tmp_path / name)
    for path in sorted(journal.glob("job-*.json"))[1:]:
        path.unlink()
    (old,) = json.loads((journal / "job-00000.json").read_text())["experiments"]
    resumed, _ = (call(name, journal=folder, max_shots=None) for folder in (journal, tmp_path))
    assert_as_good(resumed, qpfr.load_result(OLD / f"{name}.json"))
    # The old shots take the place of the first job, so a resumed run begins with trials.
    assert first_job(tmp_path, old) == {"bell"} != first_job(journal / "format-2", old)


def first_job(folder, old):
    """The kinds of experiment in the first job that a new run bought."""
    for path in sorted(folder.glob("job-*.json")):
        experiments = json.loads(path.read_text())["experiments"]
        if experiments[0]["seed"] != old["seed"]:
            return {e["kind"] for e in experiments}
    return set()


def assert_as_good(now, then):
    if isinstance(now, qpfr.CoverResult):
        assert now.learned.fidelity == then.learned.fidelity
    elif isinstance(now, qpfr.StabilizerListResult):
        assert {near.state for near in now.states} >= {near.state for near in then.states}
    elif isinstance(now, qpfr.LinearResult):
        assert len(now.errors) == len(then.errors)
    else:
        (name,) = {"fidelity", "correlation", "agreement"} & vars(now).keys()
        assert np.isclose(getattr(now, name), getattr(then, name), atol=0.03)


def test_a_damaged_job_stops_the_migration_and_nothing_is_written(tmp_path):
    journal = shutil.copytree(OLD / "cover.sampler", tmp_path / "run")
    (journal / "job-00002.json").write_text("{")
    with pytest.raises(qpfr.JournalError, match=r"job-00002.json is damaged.*move it out"):
        call("cover.sampler", journal=journal)
    assert not [path for path in journal.iterdir() if path.is_dir()]
    (journal / "job-00002.json").unlink()
    assert call("cover.sampler", journal=journal).learned.fidelity == 2 / 3
    with pytest.raises(qpfr.JournalError, match="another sampler or noise"):
        noisy = SamplerV2(options={"backend_options": {"method": "density_matrix"}})
        call("cover.sampler", journal=journal, sampler=noisy)


@pytest.mark.parametrize("name", IN_FORMAT_2)
def test_a_journal_of_format_2_gives_its_answer_and_continues(tmp_path, monkeypatch, name):
    journal = shutil.copytree(STORED / "format-2" / name, tmp_path / name)
    then = qpfr.load_result(journal / "result.json")
    assert json.loads((journal / "result.json").read_text()).items() <= then.to_dict().items()
    with monkeypatch.context() as patch:
        patch.setattr(ShotCache, "run", None)
        now = call(name, journal=journal)
    assert (answer(now), now.cost.shots) == (answer(then), then.cost.shots)

    for path in journal.glob("learned-*.json"):
        path.unlink()
    jobs = contents(journal).items() - {("result.json", (journal / "result.json").read_bytes())}
    assert call(name, journal=journal).cost.shots >= then.cost.shots
    assert jobs <= contents(journal).items()
