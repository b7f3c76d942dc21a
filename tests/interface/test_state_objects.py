"""The objects of Qiskit and stim, wherever a state is wanted."""

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit import quantum_info as qi

import classical
import qpfr

TEXT = "H 0\nS 0\nCX 0 1\nX 1\nH 2\nCY 2 0\nZ 2"
CIRCUIT = QuantumCircuit(3)
for name, *qubits in map(str.split, TEXT.lower().splitlines()):
    getattr(CIRCUIT, name)(*map(int, qubits))
VECTOR, TABLEAU = qi.Statevector(CIRCUIT), stim.Circuit(TEXT).to_tableau()
SIMULATOR = stim.TableauSimulator()
SIMULATOR.do(stim.Circuit(TEXT))
STATE = qpfr.StabilizerState(qi.Clifford(CIRCUIT).to_labels(mode="S"))
OBJECTS = {
    "array": 3 * VECTOR.data,
    "circuit": CIRCUIT,
    "gate": CIRCUIT.to_gate(),
    "Statevector": VECTOR,
    "DensityMatrix": qi.DensityMatrix(CIRCUIT),
    "Clifford": qi.Clifford(CIRCUIT),
    "StabilizerState": qi.StabilizerState(CIRCUIT),
    "stim.Circuit": stim.Circuit(TEXT),
    "Tableau": TABLEAU,
    "TableauSimulator": SIMULATOR,
    "PauliStrings": TABLEAU.to_stabilizers(),
    "our own": STATE,
}


@pytest.mark.parametrize("kind", OBJECTS)
def test_each_object_is_its_state(kind):
    value = OBJECTS[kind]
    for seed in range(5):
        other = qi.random_clifford(3, seed=seed)
        expected = qi.state_fidelity(qi.Statevector(other.to_circuit()), VECTOR)
        found = qpfr.StabilizerState(other.to_labels(mode="S")).fidelity(value)
        assert found == pytest.approx(expected, abs=1e-9)
    result = classical.learn_stabilizer(value, seed=1)
    assert result.state == STATE
    assert qpfr.verify(result, value)
    with pytest.raises(ValueError, match="have 1 and 3 qubits"):
        qpfr.StabilizerState(["+X"]).fidelity(value)


def test_random_stabilizer_states_of_qiskit():
    for seed in range(30):
        clifford = qi.random_clifford(4, seed=seed)
        state = qpfr.StabilizerState(clifford.to_labels(mode="S"))
        assert state.fidelity(qi.StabilizerState(clifford)) == pytest.approx(1)


def test_one_pauli_is_no_vector_of_amplitudes():
    with pytest.raises(ValueError, match="enough stabilizers"):
        classical.learn_stabilizer(stim.PauliString("XZ"))


def test_the_other_entry_points():
    assert qpfr.learn_stabilizer(OBJECTS["StabilizerState"], seed=1).state == STATE
    for engine in (qpfr, classical):
        assert [near.state for near in engine.list_stabilizers(TABLEAU, 0.9, seed=1).states] == [
            STATE
        ]
    for kind in ("DensityMatrix", "PauliStrings"):
        (row,) = qpfr.compare(OBJECTS[kind], methods=["exact"], seed=1).rows
        assert row["fidelity"] == pytest.approx(1)


def test_a_wide_stim_circuit_keeps_its_tags():
    ghz = stim.Circuit("H 0\nCX " + " ".join(f"0 {q}" for q in range(1, 60)))
    state = qpfr.StabilizerState.from_stim(ghz.to_tableau())
    assert state.fidelity(ghz + stim.Circuit("S[T] 59")) == pytest.approx(np.cos(np.pi / 8) ** 2)


@pytest.mark.parametrize(
    "take", [qpfr.learn_stabilizer, classical.learn_stabilizer, qpfr.compare, STATE.fidelity]
)
def test_a_matrix_that_is_no_state_is_refused_by_name(take):
    with pytest.raises(ValueError, match="trace of 1, and has 0"):
        take(qi.DensityMatrix(np.zeros((2, 2))))


@pytest.mark.parametrize("engine", [qpfr, classical])
def test_a_table_stands_for_its_state_on_both_engines(engine):
    signs = qpfr.BooleanFunction.from_table([0, 0, 0, 1])
    for f in (signs, qpfr.Function(2, lambda x: -0.5 if x == 3 else 0.5)):
        result = engine.learn_stabilizer(f, seed=1)
        assert result.state == qpfr.StabilizerState(["+XZ", "+ZX"]) and qpfr.verify(result, f)


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("learn_stabilizer", "read_state"),
        ("find_subspace", "read_set"),
        ("find_quadratic", "read_function"),
        ("find_affine_map", "read_map"),
    ],
)
@pytest.mark.parametrize("engine", [qpfr, classical])
def test_a_file_name_is_pointed_to_its_reader(engine, name, reader):
    with pytest.raises(TypeError, match=f"qpfr.{reader}"):
        getattr(engine, name)("input.txt")
    assert reader in qpfr.__all__


@pytest.mark.parametrize("engine", [qpfr, classical])
def test_a_function_that_changes_its_answers_is_no_state(engine):
    rng = np.random.default_rng(1)
    with pytest.raises(qpfr.OracleError):
        engine.learn_stabilizer(qpfr.BooleanFunction(3, lambda _: int(rng.integers(2))), seed=1)
