import io
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import image

import qpfr
from qpfr._cli.main import main
from qpfr._run.meter import Meter
from qpfr._run.progress import showing

EXAMPLES = Path(__file__).parents[2] / "examples"
RUNS = {
    "cover": ["cover", "nordstrom_robinson.txt"],
    "stabilizer": ["stabilizer", "ghz_t.qasm"],
    "stabilizer-list": ["stabilizer", "ghz_t.qasm", "--tau", "0.8"],
    "quadratic": ["quadratic", "noisy_quadratic.txt"],
    "affine": ["affine", "noisy_affine.txt"],
    "linear": ["affine", "noisy_affine.txt", "--linear"],
}
QUICK = {"quantum": ["--restarts", "4", "--simulation", "one-copy"], "classical": []}


@pytest.fixture
def qpfr_command(capsys, monkeypatch):
    monkeypatch.chdir(EXAMPLES)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


def flip(bits):
    return bits[:-1] + "10"[int(bits[-1])]


def forgeries(data):
    """The result with one claim made false."""
    if data["kind"] == "cover":
        yield data | {"translates": data["translates"][1:]}
        for i, vector in enumerate(data["basis"]):
            yield data | {"basis": [*data["basis"][:i], flip(vector), *data["basis"][i + 1 :]]}
        yield data | {"basis": [f"{1 << i:016b}" for i in range(16)]}
        yield data | {"doubling": 2.0}
        yield data | {"coverage": 0.2}
        yield data | {"doubling": 1.0, "doubling_exact": False}
        yield data | {"learned": data["learned"] | {"fidelity": 0.5}}
    elif data["kind"] == "stabilizer":
        first, *rest = data["generators"]
        yield data | {"generators": ["+-"[first[0] == "+"] + first[1:], *rest]}
        yield data | {"fidelity": 0.99}
        yield data | {"fidelity": 0.4, "interval": [0.0, 0.6]}
    elif data["kind"] == "stabilizer-list":
        yield data | {"states": [data["states"][0] | {"fidelity": 1.0, "interval": [0.99, 1.0]}]}
        yield data | {"tau": 0.99}
    elif data["kind"] == "quadratic":
        yield data | {"polynomial": data["polynomial"] + " + x0*x1"}
        yield data | {"polynomial": data["polynomial"] + " + 1", "distance": None}
    elif data["kind"] == "affine":
        yield data | {"offset": flip(data["offset"])}
        yield data | {"agreement": 1.0, "interval": [0.0, 1.0]}
    else:
        yield data | {"errors": data["errors"][1:]}


@pytest.mark.parametrize("engine", QUICK)
@pytest.mark.parametrize("kind", RUNS)
def test_a_saved_result_verifies_and_a_forged_one_does_not(qpfr_command, tmp_path, kind, engine):
    status, out, _ = qpfr_command(
        *RUNS[kind], "--engine", engine, "--seed", 1, "--json", *QUICK[engine]
    )
    data, saved = json.loads(out), tmp_path / "result.json"
    assert (status, data["kind"], data["engine"], data["seed"]) == (0, kind, engine, 1)
    saved.write_text(out)
    assert qpfr.load_result(saved).to_dict() == data
    assert qpfr_command("verify", saved, RUNS[kind][1])[0] == 0
    for forged in forgeries(data):
        saved.write_text(json.dumps(forged))
        status, out, _ = qpfr_command("verify", saved, RUNS[kind][1])
        assert (status, "FAILED" in out) == (1, True)


def test_stdin_and_the_report(qpfr_command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"000\n011\n011\n101\n110\n")))
    status, out, err = qpfr_command("cover", "-")
    assert (status, err) == (0, "")
    for text in ("4 points in F_2^3, K = 1", "1 translate of", "fidelity 1", "circuits on aer"):
        assert text in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cover", "missing.txt"], "missing.txt: No such file"),
        (["cover", "."], "directory"),
        (["cover", "ghz_t.qasm"], "ghz_t.qasm"),
        (["cover"], "required: SET"),
        (["cover", "nordstrom_robinson.txt", "--seed", "x"], "invalid int"),
        (["cover", "nordstrom_robinson.txt", "--max-shots", "0"], "at least 1"),
        (["cover", "nordstrom_robinson.txt", "--workers", "0"], "at least 1"),
        (["cover", "nordstrom_robinson.txt", "--method", "direct"], "needs --engine classical"),
        (["cover", "nordstrom_robinson.txt", "--engine", "classical", "--dry-run"], "quantum"),
        (["cover", "nordstrom_robinson.txt", "--plot", "no/such.png"], "no folder"),
        (["cover", "nordstrom_robinson.txt", "--backend", "fake_manila"], "has 5"),
        (["verify", "aes_sbox.txt", "aes_sbox.txt"], "aes_sbox.txt"),
    ],
)
def test_bad_input_gets_one_line(qpfr_command, arguments, message):
    status, out, err = qpfr_command(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize("command", ["cover", "stabilizer", "quadratic", "affine", "compare"])
def test_plots(qpfr_command, tmp_path, command):
    file = tmp_path / "picture.png"
    arguments = RUNS.get(command, ["compare", "nordstrom_robinson_shortened.txt"])
    assert qpfr_command(*arguments, "--seed", 1, "--plot", file, *QUICK["quantum"])[0] == 0
    assert image.imread(file).std() > 0.05


def process(*arguments, **options):
    command = [sys.executable, "-m", "qpfr", *arguments]
    return subprocess.Popen(command, cwd=EXAMPLES, stderr=subprocess.PIPE, **options)


def test_help_loads_nothing_heavy():
    code = "import sys, qpfr._cli.main as m; m.parser().format_help(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "qiskit", "stim"} & set(loaded)


def test_a_closed_pipe_ends_quietly():
    child = process(
        "cover",
        "nordstrom_robinson.txt",
        "--engine",
        "classical",
        "--quiet",
        stdout=subprocess.PIPE,
    )
    child.stdout.close()
    assert (child.stderr.read(), child.wait()) == (b"", 141)


def test_progress_shows_and_ctrl_c_ends_quietly():
    def listen():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    child = process(
        "cover", "nordstrom_robinson_shortened.txt", "--restarts", "5000", preexec_fn=listen
    )
    progress = b""
    while b"shots" not in progress and child.poll() is None:
        progress += child.stderr.read(1)
    child.send_signal(signal.SIGINT)
    rest = child.stderr.read()
    assert child.wait() == 130
    assert b"Traceback" not in rest
    assert rest.endswith(b"qpfr: interrupted\n")


@pytest.mark.parametrize(
    ("command", "text"),
    [
        (["stabilizer"], "H 0\nCX 0 99998"),
        (["cover"], "H 0\nCX 0 99998"),
        (["quadratic"], "x0*x99998"),
        (["quadratic", "--engine", "classical"], "x0*x99998"),
    ],
)
def test_a_width_that_no_engine_can_meet_is_refused_at_once(tmp_path, capsys, command, text):
    (path := tmp_path / ("wide.stim" if "H" in text else "wide.txt")).write_text(text)
    assert main([*command, str(path)]) == 2
    assert "the limit is 4,096" in capsys.readouterr().err


def test_progress_in_a_pipe_is_a_few_plain_lines(monkeypatch, capsys):
    monkeypatch.setattr("qpfr._run.progress.time.monotonic", iter(range(1000)).__next__)
    with showing(Meter(), True) as progress:
        for step in range(600):
            progress.show(f"step {step}")
    lines = capsys.readouterr().err.split("\n")
    assert (lines[0], len(lines), "\r" in "".join(lines)) == (
        "[00:02] step 1, 0 queries",
        10,
        False,
    )


def test_columns_counted_from_one_are_matched_to_the_answers_names(qpfr_command, tmp_path):
    rows = (f"{','.join(f'{x:03b}')},{int(x >= 6)}" for x in range(8))
    (path := tmp_path / "and.csv").write_text("\n".join(["x1,x2,x3,f", *rows]))
    _, out, _ = qpfr_command("quadratic", path, "--engine", "classical")
    assert "x1*x2" in out and "the file's x1 is x2 here and its x3 is x0" in out


def test_nothing_is_said_to_exceed_a_perfect_fit(qpfr_command, tmp_path):
    (path := tmp_path / "and.qasm").write_text(
        'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; ccx q[0], q[1], q[2];'
    )
    _, out, _ = qpfr_command("quadratic", path, "--seed", 1)
    assert "1, which is the best possible" in out and "0 of 4 values, which is the least" in out


def test_a_cover_without_signal_blames_only_the_learner(qpfr_command):
    _, out, _ = qpfr_command("cover", "nordstrom_robinson.txt", "--seed", 1, "--max-shots", 10)
    assert "the least possible" in out and "nothing beyond chance was learned" in out


def test_a_state_compared_as_a_set_gets_the_flag(qpfr_command):
    status, _, err = qpfr_command("compare", "ghz_t.qasm")
    assert status == 2 and "--state" in err
