"""A new user's ordinary slips get a message that says what to do instead."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from qiskit.circuit.library import CXGate
from qiskit.quantum_info import PTM, Choi, Operator, SuperOp, random_unitary

import classical
import qpfr
from qpfr import plots
from qpfr._cli.main import main
from qpfr.plots._magic import entropies

EXAMPLES = Path(__file__).parents[2] / "examples"
SHOTS, CIRCUIT = EXAMPLES / "bell_shots.txt", EXAMPLES / "ghz_t.qasm"
PRESENT = [12, 5, 6, 11, 9, 0, 10, 13, 3, 14, 15, 8, 4, 7, 1, 2]


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


def ring_shots():
    return [line for line in SHOTS.read_text().splitlines() if not line.startswith("#")]


@pytest.mark.filterwarnings("error")
def test_shots_that_are_read_at_twice_their_width():
    numbers = [int(shot.replace(" ", ""), 2) for shot in ring_shots()]
    assert qpfr.learn_from_shots(numbers, n=5, seed=1).purity < 0.6
    with pytest.warns(UserWarning, match="counts the qubits of one copy"):
        qpfr.learn_from_shots(numbers, n=10, seed=1)


def test_what_is_no_file_of_bell_shots(command):
    assert "so a shot is to have 20 bits" in command("bell", SHOTS, "--n", 10)[2]
    assert "is a circuit" in command("bell", CIRCUIT)[2]
    with pytest.raises(TypeError, match=r"pathlib\.Path"):
        qpfr.learn_from_shots(str(SHOTS))


def test_shots_that_no_state_gives_get_a_warning():
    pair = qpfr.learn_from_shots(dict.fromkeys(["0000", "0011", "1100", "1111"], 400), seed=1)
    assert "no two copies" not in str(pair)
    single = qpfr.learn_from_shots(dict.fromkeys(["0000", "0101", "1010", "1111"], 400), seed=1)
    assert "no two copies" in str(single) and not any("shots would" in x for x in single.notes)


def test_verify_says_what_it_was_given(command):
    Path("sbox.txt").write_text(str(PRESENT))
    saved = command("quadratic", "sbox.txt", "--bit", 1, "--engine", "classical", "--json")[1]
    Path("r.json").write_text(saved)
    assert command("verify", "r.json", "sbox.txt", "--bit", 1)[::2] == (0, "")
    status, _, error = command("verify", "r.json", "sbox.txt", "--bit", 0)
    assert status == 1 and "another way: Took output bit 1" in error
    assert "first file must be a result" in command("verify", "sbox.txt", "r.json")[2]
    with pytest.raises(TypeError, match="load_result"):
        qpfr.verify("r.json", PRESENT)
    with pytest.raises(TypeError, match="the result comes first"):
        qpfr.verify(PRESENT, qpfr.load_result("r.json"))


def test_each_flag_of_verify_is_one_that_it_can_use(command):
    Path("r.json").write_text(command("bell", SHOTS, "--json")[1])
    with pytest.raises(SystemExit):
        command("verify", "r.json", SHOTS, "--reference", CIRCUIT)


def test_a_verdict_with_no_check_says_so(tmp_path):
    data = qpfr.measure_magic([1, 1 + 1j], max_shots=4000, seed=1).to_dict()
    (path := tmp_path / "r.json").write_text(json.dumps(data | {"backend": "fake_fez"}))
    assert "was confirmed" in str(qpfr.verify(qpfr.load_result(path), [1, 0]))
    assert "was confirmed" not in str(qpfr.verify(qpfr.load_result(path), [1, 1 + 1j]))


@pytest.mark.parametrize(
    "call", [["parities", "bank_addresses.txt"], ["decompose", "ghz_t.qasm", "--extent"]]
)
def test_a_classical_command_takes_its_engine(command, call):
    status, out, _ = command(call[0], EXAMPLES / call[1], *call[2:], "--engine", "classical")
    assert status == 0 and "classical" in out


def test_python_calls_that_are_near_a_right_one():
    with pytest.raises(TypeError, match="the package classical"):
        qpfr.find_subspace([0, 1], engine="classical")
    with pytest.raises(TypeError, match=r"VectorFunction\.from_table"):
        classical.find_affine_map(PRESENT)
    with pytest.raises(TypeError, match=r"BooleanFunction\.from_table"):
        classical.find_quadratic([0, 0, 0, 1])
    assert "as probabilities do" in str(classical.learn_stabilizer([0.36, 0.64]).notes)
    assert not classical.learn_stabilizer([0.6, 0.8]).notes


@pytest.mark.parametrize("form", [PTM, SuperOp])
def test_a_gates_channel_matrix_is_unitary_too(form):
    gate = random_unitary(2, seed=1)
    result = classical.learn_clifford(form(gate).data)
    assert result.n == 2 and f"{form.__name__}(matrix)" in str(result)
    for unitary in (gate.data, CXGate().to_matrix(), Operator(form(gate).data)):
        assert not classical.learn_clifford(unitary).notes


def test_a_choi_matrix_is_no_unitary():
    with pytest.raises(ValueError, match=r"not unitary.*Choi\(matrix\)"):
        classical.learn_clifford(Choi(random_unitary(2, seed=1)).data)


def test_a_map_that_is_drawn_against_another_sbox():
    result = classical.find_affine_map(qpfr.VectorFunction.from_table(PRESENT), seed=1)
    with pytest.warns(UserWarning, match="not about this function"):
        other = qpfr.VectorFunction.from_table([y ^ 1 for y in PRESENT])
        plots.agreement(result, other, ax=Figure().subplots())


def test_the_picture_of_magic_has_every_witness():
    result = qpfr.measure_magic([1, 1 + 1j], max_shots=4000, seed=1)
    ax = entropies(result, ax=Figure().subplots())
    drawn = [segment[:, 0] for segment in ax.collections[0].get_segments()]
    names = "renyi_2", "renyi_3", "witness_2", "witness_3"
    assert np.allclose(drawn, [getattr(result, f"{name}_interval") for name in names])
