"""The nearest Clifford, against all Cliffords of one and two qubits and against known values."""

import json
from functools import cache

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Parameter
from qiskit.circuit.library import C3XGate, CCXGate, CSGate, QFTGate, RXGate, TGate
from qiskit.quantum_info import (
    Choi,
    Clifford,
    DensityMatrix,
    Kraus,
    Operator,
    SuperOp,
    process_fidelity,
    random_clifford,
    random_quantum_channel,
    random_unitary,
)
from qiskit_aer.noise import amplitude_damping_error, depolarizing_error, pauli_error
from true_mixtures import noisy_chain

import circuits
import classical
import qpfr
from qpfr._cli.main import main
from qpfr._exact import cliffords, proof


@cache
def all_cliffords(n):
    rough = np.array([t.to_unitary_matrix(endian="little") for t in stim.Tableau.iter_all(n)])
    sizes, eighths = abs(rough) > 0.1, np.rint(np.angle(rough) * 4 / np.pi).astype(int)
    return sizes * np.exp(1j * np.pi / 4 * eighths) / np.sqrt(sizes[:, :1].sum(axis=2))[..., None]


def best_fidelity(gate):
    operators = np.array(Kraus(gate).data)
    cliffords = all_cliffords(len(operators[0]).bit_length() - 1)
    traces = np.einsum("cij,kij->ck", cliffords.conj(), operators) / len(operators[0])
    return (abs(traces) ** 2).sum(axis=1).max()


def true_fidelity(result, gate):
    return process_fidelity(SuperOp(gate), Operator(result.clifford))


def reset_of(n):
    circuit = QuantumCircuit(n)
    circuit.t(n - 1)
    circuit.reset(0)
    return circuit


SMALL = [random_unitary(2**n, seed) for n in (1, 2) for seed in range(6)]
SMALL += [random_quantum_channel(2**n, rank=r, seed=r) for n in (1, 2) for r in (2, 3, 4)]
SMALL += [
    amplitude_damping_error(0.9).to_quantumchannel(),
    noisy_chain(2),
    reset_of(1),
    reset_of(2),
]


@pytest.mark.parametrize("gate", SMALL)
def test_the_proof_agrees_with_all_cliffords(gate):
    result = classical.learn_clifford(gate, seed=1)
    assert result.optimal and result.fidelity == pytest.approx(best_fidelity(gate), abs=1e-9)
    assert true_fidelity(result, gate) == pytest.approx(result.fidelity)
    assert qpfr.verify(result, gate, seed=1)


@pytest.mark.learner("quantum")
@pytest.mark.parametrize("gate", [SMALL[0], SMALL[7], SMALL[15], *SMALL[-4:]])
def test_the_learner_gives_a_clifford_within_the_precision(gate):
    result = qpfr.learn_clifford(gate, seed=1, precision=0.02)
    assert true_fidelity(result, gate) > best_fidelity(gate) - 0.02
    assert result.upper_bound == pytest.approx(best_fidelity(gate))
    assert result.cost.queries == result.cost.quantum_queries == result.cost.copies > 0
    assert qpfr.verify(result, gate, seed=1)


@pytest.mark.parametrize(
    ("gate", "best", "rounded"),
    [
        (TGate(), 0.853553, 0.853553),
        (CSGate(), 0.625, 0.625),
        (CCXGate(), 0.5625, 0.3125),
        (C3XGate(), 0.765625, 0.765625),
        (QFTGate(3), 0.486596, 0.32),
        (QFTGate(4), 0.393475, 0.14),
        (QFTGate(5), 0.320247, 0.05),
    ],
)
def test_known_values(gate, best, rounded):
    result = classical.learn_clifford(gate, seed=1)
    assert result.optimal and result.fidelity == pytest.approx(best, abs=1e-6)
    assert result.rounded_fidelity == pytest.approx(rounded, abs=0.006)


def test_a_gate_whose_nearest_state_is_no_cliffords():
    gate = random_unitary(8, seed=16)
    state = classical.learn_stabilizer(circuits.choi_preparation(gate), seed=1)
    result = classical.learn_clifford(gate, seed=1)
    assert (state.fidelity, result.fidelity) == pytest.approx((0.265418, 0.262928), abs=1e-6)
    assert result.optimal and true_fidelity(result, gate) == pytest.approx(result.fidelity)
    learned = qpfr.learn_clifford(gate, seed=1)
    assert learned.upper_bound == pytest.approx(result.fidelity)
    assert true_fidelity(learned, gate) > result.fidelity - 0.01
    assert classical.learn_clifford(gate, method="bootstrap", seed=1).upper_bound == pytest.approx(
        result.fidelity
    )


def test_a_wide_circuit_with_a_toffoli_and_a_t_gate_is_proved():
    circuit = random_clifford(60, 1).to_circuit()
    circuit.ccx(3, 40, 7)
    circuit.compose(random_clifford(60, 2).to_circuit(), inplace=True)
    circuit.t(11)
    result = classical.learn_clifford(circuit, seed=1)
    assert result.optimal and result.fidelity == pytest.approx(0.5625 * np.cos(np.pi / 8) ** 2)


@pytest.mark.learner("quantum")
def test_a_wide_clifford_is_learned_exactly_and_converts():
    clifford = random_clifford(40, 1)
    result = qpfr.learn_clifford(clifford.to_circuit(), seed=1)
    assert result.clifford == clifford == Clifford(result.to_circuit())
    assert Clifford(circuits.clifford_circuit(result.to_stim())) == clifford
    assert classical.learn_clifford(result.to_stim()).tableau == result.tableau


def test_the_choi_state_is_qiskits():
    for gate in (
        random_unitary(4, 1),
        random_unitary(4, 1).data,
        random_quantum_channel(4, rank=2, seed=1),
        noisy_chain(2),
    ):
        choi = Choi(Operator(gate) if isinstance(gate, np.ndarray) else gate).data
        assert DensityMatrix(circuits.choi_preparation(gate)).data == pytest.approx(choi / 4)
    assert classical.measure_magic(circuits.choi_preparation(CCXGate())).moment_2 == pytest.approx(
        0.34375
    )
    assert classical.measure_magic(
        circuits.choi_preparation(RXGate(0.3))
    ).moment_2 == pytest.approx(0.920295)


@pytest.mark.learner("quantum")
@pytest.mark.parametrize(
    "gate",
    [
        Operator(RXGate(1.4)),
        SuperOp(RXGate(1.4)) & amplitude_damping_error(0.1).to_quantumchannel(),
    ],
)
def test_a_device_has_a_plan_and_a_journal(gate, tmp_path):
    options = {"backend": "fake_fez", "seed": 1, "precision": 0.05, "journal": tmp_path}
    assert qpfr.plan(qpfr.learn_clifford, gate, **options).qubits in (4, 6)
    result = qpfr.learn_clifford(gate, **options)
    assert result.tableau == ("+X", "-Y") and qpfr.verify(result, gate)
    assert qpfr.learn_clifford(gate, **options) == result
    with pytest.raises(qpfr.JournalError):
        qpfr.learn_clifford(RXGate(1.3), **options)


def test_too_few_shots_still_give_a_clifford():
    with pytest.warns(UserWarning, match="no signal"):
        result = qpfr.learn_clifford(random_unitary(16, 1), max_shots=20, seed=1)
    assert not result.complete and result.clifford.is_unitary()


def test_the_command_writes_openqasm(tmp_path, capsys):
    circuit = QuantumCircuit(2)
    circuit.ry(1.4, 1)
    circuit.cx(1, 0)
    circuit.rz(1.7, 0)
    (tmp_path / "g.qasm").write_text(qasm2.dumps(circuit.measure_all(inplace=False)))
    (tmp_path / "g.txt").write_text(repr(Operator(circuit)))
    np.save(tmp_path / "g.npy", [Operator(circuit).data * 0.8, np.eye(4) * 0.6])
    for name, engine in (("g.qasm", "quantum"), ("g.txt", "classical"), ("g.npy", "classical")):
        path, out = str(tmp_path / name), tmp_path / "out.qasm"
        assert (
            main(
                ["clifford", path, "--engine", engine, "--json", "--qasm", str(out), "--seed", "1"]
            )
            == 0
        )
        (tmp_path / "r.json").write_text(text := capsys.readouterr().out)
        written = qasm2.load(out, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
        assert process_fidelity(Operator(written), Operator(circuit)) > 0.98
        assert (json.loads(text)["rounded_fidelity"] is None) == (name != "g.qasm")
        assert main(["verify", str(tmp_path / "r.json"), path]) == 0
        capsys.readouterr()


@pytest.mark.parametrize(
    ("gate", "message"),
    [
        ([[1, 0], [0, 0.9]], "not unitary: U†U differs from the identity by 0.19"),
        (Kraus([np.diag([1, 0.8])]), r"does not preserve the trace.*0\.64 to 1"),
        (Kraus([np.eye(128) * 0.6, np.eye(128)[::-1] * 0.8]), "density matrix of 14 qubits"),
        (pauli_error([("I" * 7, 0.9), ("X" * 7, 0.1)]), "density matrix of 14 qubits"),
        (Choi(np.eye(4)[[0, 2, 1, 3]]), "not completely positive"),
        (RXGate(Parameter("t")), r"unbound parameters \(t\)"),
        (np.eye(4, 2), "input has dimension 2 and its output 4"),
        (random_quantum_channel(4, 2, seed=1), "input has dimension 4 and its output 2"),
        (np.eye(3), "dimension 3"),
        ([1, 0], "square matrix"),
        ("gate.qasm", "read_gate"),
        (DensityMatrix(np.eye(2) / 2), "is a state"),
    ],
)
@pytest.mark.parametrize("engine", [qpfr, classical])
def test_what_is_no_gate_is_refused_with_the_cause(engine, gate, message):
    with pytest.raises((ValueError, TypeError), match=message):
        engine.learn_clifford(gate)


@pytest.mark.parametrize("value", [None, 3])
def test_a_scalar_is_no_gate(value):
    with pytest.raises(TypeError, match="is no gate"):
        classical.learn_clifford(value)


def test_a_pauli_string_is_a_gate():
    result = classical.learn_clifford(stim.PauliString("XZ"), seed=1)
    assert result.to_stim() == stim.PauliString("XZ").to_tableau()


def test_a_unitary_that_was_printed_to_two_decimals_is_taken_with_a_note():
    gate = random_unitary(4, seed=3)
    result = classical.learn_clifford(gate.data.round(2), seed=1)
    assert result.fidelity == pytest.approx(best_fidelity(gate), abs=0.01)
    assert any("nearest unitary" in note for note in result.notes)


def test_rounding_goes_by_a_gates_definition_and_not_by_its_name():
    inner, circuit = QuantumCircuit(1, name="x"), QuantumCircuit(1)
    inner.h(0)
    circuit.append(inner.to_gate(), [0])
    assert classical.learn_clifford(circuit, seed=1).rounded_fidelity == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_a_clifford_need_not_share_the_stabilizers_that_a_reset_gives(seed):
    circuit = QuantumCircuit(2)
    circuit.unitary(random_unitary(4, seed), [0, 1])
    circuit.reset(range(1 + seed % 2))
    circuit.unitary(random_clifford(2, seed).to_matrix(), [0, 1])
    result = classical.learn_clifford(circuit, seed=1)
    assert result.optimal and result.fidelity == pytest.approx(best_fidelity(SuperOp(circuit)))


def test_states_that_are_no_cliffords_use_up_the_budget(monkeypatch):
    circuit, asked, is_clifford = QuantumCircuit(3), [], cliffords.is_clifford
    circuit.reset([1, 2])
    circuit.append(depolarizing_error(0.1, 2), [2, 0])
    monkeypatch.setattr(proof, "_ASKING", proof.WORK / 64)
    monkeypatch.setattr(cliffords, "is_clifford", lambda s: asked.append(s) or is_clifford(s))
    result = classical.learn_clifford(circuit, seed=1)
    assert len(asked) < 140 and not result.optimal and result.upper_bound > result.fidelity


def test_rounded_kraus_operators_run_as_circuits():
    operators = np.round(Kraus(amplitude_damping_error(0.3)).data, 4)
    result = qpfr.learn_clifford(operators, simulation="circuits", precision=0.1, seed=1)
    assert result.tableau == ("+X", "+Z") and "scaled to keep it" in str(result)


def test_the_answer_is_not_written_over_the_input(tmp_path, capsys):
    (path := tmp_path / "gate.stim").write_text("H 0")
    assert main(["clifford", str(path), "--qasm", str(path)]) == 2
    assert "write over the input" in capsys.readouterr().err and path.read_text() == "H 0"


@pytest.mark.parametrize(
    ("gate", "error", "message"),
    [
        (np.array([np.eye(2) * 0.6, np.eye(2)[::-1] * 0.8]), ValueError, r"Kraus\(array\)"),
        (stim.Tableau(1), TypeError, "of Qiskit.*got Tableau"),
        ("gate.qasm", TypeError, "of Qiskit.*got str"),
    ],
)
def test_a_choi_preparation_says_which_gates_it_takes(gate, error, message):
    with pytest.raises(error, match=message):
        circuits.choi_preparation(gate)
