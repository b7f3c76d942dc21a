"""Threads, read-only and full disks, narrow encodings, and folders that hold a user's files."""

import errno
import importlib
import io
import json
import os
import runpy
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import count
from pathlib import Path

import dask
import numba
import pytest
from distributed import Client, LocalCluster
from qiskit_aer.primitives import SamplerV2
from stored_calls import call

import qpfr
from qpfr._cli.main import main
from qpfr._quantum.journal.journal import Journal

ROOT = Path(__file__).parents[2]
GHZ = str(ROOT / "examples" / "ghz_t.qasm")
QUICK = ["stabilizer", GHZ, "--seed", "1", "--restarts", "1", "--simulation", "one-copy", "--quiet"]

# stim's first call with an array imports this module. Lingering there makes the race certain.
# A deadlock holds the GIL, so only faulthandler's watchdog can end it.
LINGER = """
import builtins, faulthandler, time

def linger(name, *rest, plain=builtins.__import__, **options):
    if name == "numpy.core.multiarray":
        faulthandler.dump_traceback_later(120, exit=True)
        time.sleep(0.5)
    return plain(name, *rest, **options)

builtins.__import__ = linger
"""
TWO_THREADS = """
from concurrent.futures import ThreadPoolExecutor
import qpfr

learn = lambda seed: qpfr.learn_stabilizer([1, 0, 0, 1], seed=seed).fidelity
print(*ThreadPoolExecutor(2).map(learn, [1, 2]))
"""


def learn(journal, **options):
    options = {"seed": 1, "restarts": 1, "simulation": "one-copy"} | options
    return qpfr.learn_stabilizer([0.8, 0.3j, 0.1, 0.51], journal=journal, **options)


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_two_threads_make_the_first_calls():
    assert subprocess.check_output([sys.executable, "-c", LINGER + TWO_THREADS]) == b"1.0 1.0\n"


@pytest.mark.filterwarnings("error:a worker failed")
def test_a_fresh_dask_worker_with_several_threads():
    def covers(executor):
        def family(r, seed):
            return qpfr.families.coset_union(2, r, seed=seed)

        options = {"methods": ["quantum"], "simulation": "one-copy", "executor": executor}
        runs = qpfr.sweep(family, [2], seeds=3, seed=1, max_shots=2000, **options).runs
        return [run | {"seconds": 0} for run in runs]

    local = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=3, preload=[LINGER], **local) as cluster,
        Client(cluster) as client,
    ):
        assert covers(client.get_executor(pure=False)) == covers(None)


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """Makes a kernel anew, as a new process would. Only ``tmp_path/__pycache__`` can cache it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, os.devnull)
    monkeypatch.syspath_prepend(tmp_path)
    text = "from qpfr._algebra.compiled import kernel\n@kernel\ndef twice(x): return 2 * x\n"
    (tmp_path / f"in_{tmp_path.name}.py").write_text(text)
    return lambda: runpy.run_module(f"in_{tmp_path.name}")["twice"]


def test_a_kernel_is_cached_where_that_is_possible(new_kernel):
    first, second = new_kernel(), new_kernel()
    assert (first(2), second(2), len(second.stats.cache_hits)) == (4, 4, 1)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_made_anew(new_kernel, suffix):
    first = new_kernel()
    first(2)
    (damaged,) = Path(first.stats.cache_path).glob(f"*.{suffix}")
    damaged.write_bytes(b"")
    second, third = new_kernel(), new_kernel()
    assert (second(2), third(2), len(third.stats.cache_hits)) == (4, 4, 1)


@pytest.mark.parametrize("change", [("x + 1", "x + 100"), ("STEP = 0", "STEP = 99")])
def test_a_kernel_follows_a_change_in_another_file(new_kernel, tmp_path, change):
    head = "from qpfr._algebra.compiled import kernel\n"
    inner = f"{head}STEP = 0\n@kernel\ndef after(x): return x + 1\n"
    outer = f"{head}from inner import *\n@kernel\ndef outer(x): return after(x) + STEP\n"
    (tmp_path / "outer.py").write_text(outer)
    answers = []
    for text in (inner, inner.replace(*change)):
        (tmp_path / "inner.py").write_text(text)
        importlib.invalidate_caches()
        answers.append(runpy.run_module("outer")["outer"](1))
        del sys.modules["inner"]
    assert answers == [2, 101]


def test_a_kernel_runs_with_no_folder_for_its_cache(new_kernel, tmp_path):
    (tmp_path / "__pycache__").touch()
    twice = new_kernel()
    assert (twice(2), twice.stats.cache_path) == (4, None)


def test_a_kernel_runs_if_its_cache_can_be_neither_read_nor_written(new_kernel, tmp_path):
    twice = new_kernel()
    shutil.rmtree(twice.stats.cache_path)
    Path(twice.stats.cache_path).touch()
    assert twice(2) == 4


def redirect(monkeypatch, name, encoding):
    """Gives a function that returns what was written."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, name, stream)
    return lambda: stream.buffer.getvalue().decode(encoding)


@pytest.fixture
def noted(monkeypatch):
    result = replace(learn(None), notes=("|0⟩ ≤ é λ",))
    monkeypatch.setattr(qpfr, "learn_stabilizer", lambda *_, **__: result)
    return result


@pytest.mark.parametrize(
    ("encoding", "note"),
    [("utf-8", "|0⟩ ≤ é λ"), ("cp1252", r"|0> <= é \u03bb"), ("ascii", r"|0> <= \xe9 \u03bb")],
)
def test_a_report_is_printed_in_any_encoding(noted, monkeypatch, encoding, note):
    for show in (lambda: print(noted), lambda: main(QUICK)):
        out = redirect(monkeypatch, "stdout", encoding)
        assert not show()
        assert out().startswith("fidelity") and out().endswith(f"{note}\n")
    out = redirect(monkeypatch, "stdout", encoding)
    assert main([*QUICK, "--json"]) == 0
    assert json.loads(out())["notes"][-1] == noted.notes[0]


def test_plans_errors_and_help_are_printed_in_any_encoding(monkeypatch, tmp_path):
    out, err = (redirect(monkeypatch, name, "ascii") for name in ("stdout", "stderr"))
    assert main([*QUICK, "--dry-run", "--journal", str(tmp_path / "λ")]) == 0
    assert main(["cover", "λ.txt"]) == 2
    for arguments in (["--help"], ["cover", "--help"], ["λ"]):
        with pytest.raises(SystemExit):
            main(arguments)
    assert r"\u03bb" in out() and out().count("usage: qpfr") == 2
    assert r"\u03bb.txt: No such file" in err() and r"invalid choice: '\u03bb'" in err()


def test_an_answer_outlives_its_plot(monkeypatch, tmp_path, capsys):
    (file := tmp_path / "picture.png").write_text("earlier")
    monkeypatch.setattr("matplotlib.figure.Figure.draw", lambda *_: {}["font"])
    assert main([*QUICK, "--json", "--plot", str(file)]) == 2
    out, err = capsys.readouterr()
    assert (json.loads(out)["kind"], file.read_text()) == ("stabilizer", "earlier")
    assert (
        err
        == f"qpfr: error: the printed answer stands, but --plot {file} failed: KeyError: 'font'\n"
    )


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is always full")
def test_a_full_disk_under_stdout_or_a_saved_result(noted, monkeypatch, capsys):
    with pytest.raises(OSError, match=r"No space.*/dev/full"):
        noted.save("/dev/full")
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        assert main(QUICK) == 2
    err = capsys.readouterr().err
    assert err.startswith("fidelity") and "error: stdout: No space" in err


def test_a_journal_leaves_a_users_files_alone(tmp_path):
    names = ["result.json", "result.partial", "journal.partial", "job-00000.partial"]
    files = [tmp_path / name for name in [*names, "job-00000-0.qasm", "format-2/result.json"]]
    files[-1].parent.mkdir()
    for file in files:
        file.write_text("mine")
    options = {"backend": "fake_manila", "sampler": SamplerV2(seed=1), "simulation": "auto"}
    for _ in range(2):
        with pytest.warns(UserWarning, match=r"result\.json is not as the journal wrote it"):
            assert learn(tmp_path, max_shots=3000, **options).fidelity > 0.5
    assert {file.read_text() for file in files} == {"mine"}
    assert (tmp_path / "journal.json").exists() and (tmp_path / "job-00001-0.qasm").exists()


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_result_that_the_user_saved_is_theirs_too(tmp_path, when):
    result = learn(tmp_path if when == "after" else None)
    replace(result, notes=("mine",)).save(tmp_path / "result.json")
    with pytest.warns(UserWarning, match="left alone"):
        assert learn(tmp_path) == result
    assert qpfr.load_result(tmp_path / "result.json").notes == ("mine",)


def test_a_journal_that_has_no_digests_knows_its_result_by_the_content(tmp_path):
    learn(tmp_path)
    (tmp_path / "written.json").unlink()
    assert learn(tmp_path, restarts=2) == qpfr.load_result(tmp_path / "result.json")
    (other := learn(None, seed=2)).save(tmp_path / "result.json")
    with pytest.warns(UserWarning, match="left alone"):
        learn(tmp_path, restarts=2)
    assert qpfr.load_result(tmp_path / "result.json") == other


@pytest.mark.parametrize(
    "name", ["lock", "written.json", "journal.json", "job-00000.json", "learned-00000.json"]
)
def test_a_file_with_a_name_that_the_journal_needs_stops_the_run(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(qpfr.JournalError, match="choose a new folder"):
        learn(tmp_path)
    assert (tmp_path / name).read_text() == "mine"


def test_a_migration_on_a_full_disk_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    journal = shutil.copytree(ROOT / "tests/stored/format-1/stabilizer.one-copy", tmp_path / "run")
    (journal / "format-2.partial").mkdir()
    (journal / "lock").touch()
    before = set(journal.iterdir())
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(OSError, match=r"to resume.*format-2'"):
        call("stabilizer.one-copy", journal=journal)
    assert set(journal.iterdir()) == before


def test_a_full_disk_is_named_and_the_run_resumes(tmp_path, monkeypatch, capsys):
    arguments, writes = [*QUICK, "--journal", str(tmp_path)], count()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: next(writes) < 3 or no_space())
        assert main(arguments) == 2
    err = capsys.readouterr().err
    assert f"{tmp_path / 'job-00001.json'}: No space left" in err and "again to resume" in err
    assert len(Journal(tmp_path).jobs()) == 1 and not list(tmp_path.glob("*.partial"))
    assert main(arguments) == 0


def test_a_disk_that_fills_after_the_last_job_does_not_cost_the_answer(tmp_path, monkeypatch):
    result = learn(tmp_path)
    (tmp_path / "learned-00000.json").unlink()
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.warns(UserWarning, match="not saved in the journal.*No space"):
        assert learn(tmp_path) == result
