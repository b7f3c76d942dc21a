"""Functions that are given as |x⟩|t⟩ ↦ |x⟩|t + f(x)⟩."""

import json
from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import BitFlipOracleGate, PhaseOracleGate
from qiskit.quantum_info import Operator

import classical
import qpfr
from qpfr._cli.main import main

FORMULA = "(a & ~b & c) ^ (b & ~d) ^ a"
TABLE = [(x & 7 == 5) ^ (x & 10 == 2) ^ (x & 1) for x in range(16)]


def flipping():
    circuit = QuantumCircuit(5)
    circuit.append(BitFlipOracleGate(FORMULA), range(5))
    return circuit


def open_controls():
    circuit = QuantumCircuit(5)
    circuit.mcx([0, 1, 2], 4, ctrl_state=0b101)
    circuit.ccx(1, 3, 4, ctrl_state=0b01)
    circuit.cx(0, 4)
    return circuit


def through_scratch():
    circuit = QuantumCircuit(6)
    circuit.compose(flipping(), [0, 1, 2, 3, 5], inplace=True)
    circuit.cx(5, 4)
    return circuit.compose(flipping(), [0, 1, 2, 3, 5])


@pytest.mark.parametrize(
    "arguments",
    [
        [BitFlipOracleGate(FORMULA)],
        [PhaseOracleGate(FORMULA)],
        [flipping(), 4],
        [open_controls()],
        [transpile(flipping(), basis_gates=["u", "cx"], qubits_initially_zero=False)],
        [through_scratch(), 4],
    ],
)
def test_values_and_signs(arguments):
    f = qpfr.CircuitFunction(*arguments)
    assert f.n == 4
    assert [f(x) for x in range(16)] == TABLE
    assert Operator(Operator(f.circuit).data[:16, :16]).equiv(np.diag((-1) ** np.array(TABLE)))


@pytest.mark.learner("quantum")
def test_toffoli_gates_onto_the_target_are_simulated_at_any_width():
    circuit, rng = QuantumCircuit(41), np.random.default_rng(1)
    pairs = [pair for pair in combinations(range(40), 2) if rng.random() < 0.5]
    for pair in pairs:
        circuit.ccx(*pair, 40)
    result = qpfr.find_quadratic(qpfr.CircuitFunction(circuit), precision=0.05, seed=1)
    assert set(str(result.polynomial).split(" + ")) == {f"x{i}*x{j}" for i, j in pairs}


def test_a_bare_oracle_is_told_its_class():
    with pytest.raises(TypeError, match="CircuitFunction"):
        qpfr.find_quadratic(BitFlipOracleGate(FORMULA))


def test_a_function_that_is_rarely_one():
    circuit = QuantumCircuit(41)
    circuit.mcx(list(range(40)), 40)
    f = qpfr.CircuitFunction(circuit)
    assert (f.n, f(2**40 - 1), f(5)) == (40, 1, 0)
    circuit = QuantumCircuit(41)
    circuit.mcp(np.pi, list(range(40)), 40)
    assert qpfr.CircuitFunction(circuit).n == 41


def test_a_phase_oracle_with_dirty_scratch_is_no_bit_flip_oracle():
    circuit = flipping()
    circuit.z(4)
    with pytest.raises(qpfr.OracleError, match="scratch qubit 4 at 1"):
        classical.find_quadratic(qpfr.CircuitFunction(circuit, 4))


@pytest.mark.parametrize("engine", ["quantum", "classical"])
def test_from_a_file(engine, tmp_path, capsys):
    (path := tmp_path / "f.qasm").write_text(qasm2.dumps(flipping()))
    assert main(["quadratic", str(path), "--engine", engine, "--seed", "1", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["n"], result["distance"]) == (4, 2)
    assert "Took it as a bit-flip oracle on qubits 0 to 3, which flips qubit 4." in result["notes"]
