"""``upper_bound``, ``optimal`` and ``exhaustive``, as both engines give them and say them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_statevector
from qiskit_aer import AerSimulator
from truth import depolarizing, true_fidelity

import classical
import qpfr
from qpfr import families
from qpfr._cli.main import main
from qpfr._exact.search import Search
from qpfr._phase_space.quadratic import affine_function
from qpfr._phase_space.stabilizer import phase_state

T_STATES = families.t_state(3).input
HAAR = random_statevector(1 << 11, 1).data


def poor_state(target, **_):
    return target.measure(phase_state(affine_function(target.n)))


@pytest.mark.parametrize("engine", [qpfr, classical])
def test_both_engines_prove_a_wide_circuit(engine):
    example = families.scrambled_t_state(150, 5, seed=2)
    result = engine.learn_stabilizer(example.input, seed=1)
    assert result.optimal and result.upper_bound == pytest.approx(example.value)
    assert f"{example.value:.6g}, which is the best possible" in str(result)
    verdict = qpfr.verify(result, example.input)
    assert verdict and "an exact search proves it" in str(verdict)


@pytest.mark.parametrize("gates", [[], ["h"], ["h", "t"], ["t"]])
def test_the_classical_engine_takes_the_smallest_circuits(gates):
    circuit = QuantumCircuit(2)
    circuit.x(1)
    for gate in gates:
        getattr(circuit, gate)(0)
    result = classical.learn_stabilizer(circuit.measure_all(inplace=False), seed=1)
    assert result.optimal and true_fidelity(result.state, circuit) == pytest.approx(result.fidelity)


def test_a_core_that_cannot_be_held_is_refused():
    with pytest.raises(qpfr.TooLarge, match="non-Clifford part"):
        classical.learn_stabilizer(families.w_state(40).input)


def test_a_state_beyond_a_proof_gets_a_bound_and_advice(monkeypatch):
    monkeypatch.setattr("classical._stabilizers.nearest", poor_state)
    result = classical.learn_stabilizer(HAAR, seed=1)
    assert result.optimal is False and 0.02 < result.upper_bound < 0.09
    assert "and no state exceeds 0.08" in str(result) and "effort" in result.notes[-1]
    assert "proves it" in str(qpfr.verify(result, HAAR))


def test_the_bootstrap_keeps_its_own_answer(monkeypatch):
    monkeypatch.setattr("classical._stabilizers.nearest", poor_state)
    vector = Statevector(families.w_state(5).input).data
    kept = classical.learn_stabilizer(vector, method="bootstrap", seed=1)
    assert (kept.method, kept.optimal) == ("bootstrap", False)
    assert (kept.fidelity, kept.upper_bound) == pytest.approx((5 / 16, 9 / 20))
    assert "nearer state" in kept.notes[0]
    assert classical.learn_stabilizer(vector, seed=1).fidelity == pytest.approx(9 / 20)

    monkeypatch.setattr("classical._quadratics._bootstrap", lambda *_: None)
    kept = classical.find_quadratic(families.trace_function(7).input, method="bootstrap", seed=1)
    assert str(kept.polynomial) in "01" and kept.upper_bound == 1 - 2 * 36 / 128
    assert "at most 64 of 128 values, and at least 36" in str(kept)


def test_the_quantum_learner_keeps_its_own_answer():
    vector = random_statevector(64, 3).data
    result = qpfr.learn_stabilizer(vector, max_shots=30, seed=1)
    best = classical.learn_stabilizer(vector, seed=1).fidelity
    assert true_fidelity(result.state, vector) < best == pytest.approx(result.upper_bound)
    assert result.optimal is False and "classical engine" in result.notes[-1]


def test_noise_and_oracles_prove_nothing():
    noisy = AerSimulator(noise_model=depolarizing(0.01))
    results = [
        qpfr.learn_stabilizer(T_STATES, backend=noisy, max_shots=5000, seed=1),
        qpfr.find_quadratic(families.hidden_cubic(20, seed=1).input, seed=1),
        classical.find_quadratic(families.noisy_quadratic(30, 0.8, seed=1).input, seed=1),
    ]
    assert {(result.upper_bound, result.optimal) for result in results} == {(None, None)}


@pytest.mark.parametrize("engine", [qpfr, classical])
def test_a_distance_is_proved(engine):
    result = engine.find_quadratic(families.trace_function(8).input, seed=1)
    assert result.optimal and "82 of 256 values, which is the least possible" in str(result)


def test_the_search_finds_what_the_decoder_misses():
    result = classical.find_quadratic(families.trace_function(10).input, seed=1)
    assert (result.distance, result.optimal) == (392, True)


def test_a_decoded_word_is_proved_on_request():
    word = families.noisy_quadratic(12, 0.3, listed=True, seed=1).input
    quick = classical.find_quadratic(word, seed=1)
    assert not quick.optimal and "at most" in str(quick) and "effort=2" in quick.notes[0]
    assert classical.find_quadratic(word, effort=2, seed=1).optimal


@pytest.mark.parametrize("method", ["auto", "bootstrap"])
def test_a_list_is_proved_whole(method):
    circuit = families.scrambled_t_state(30, 3, seed=1).input
    result = classical.list_stabilizers(circuit, 0.5, method=method, seed=1)
    assert result.exhaustive and len(result.states) == 8 and "proved whole" in str(result)
    assert qpfr.verify(result, circuit)
    assert not qpfr.verify(replace(result, states=result.states[1:]), circuit)


def test_a_list_that_lacks_states_is_not_exhaustive():
    assert qpfr.list_stabilizers(T_STATES, 0.6, seed=1).exhaustive
    short = qpfr.list_stabilizers(families.t_state(6).input, 0.38, max_shots=300, seed=1)
    assert short.exhaustive is False and "64 states" in short.notes[-1]


def test_a_list_beyond_the_search_says_so(monkeypatch):
    monkeypatch.setattr("classical._stabilizers.list_decode", lambda *_, **__: [])
    result = classical.list_stabilizers(HAAR, 0.02, seed=1)
    assert result.exhaustive is False and "effort" in result.notes[0]


def test_forged_bounds_fail():
    vector, f = random_statevector(64, 3).data, families.trace_function(7).input
    state = qpfr.learn_stabilizer(vector, max_shots=30, seed=1)
    own = true_fidelity(state.state, vector)
    assert not qpfr.verify(replace(state, upper_bound=own, optimal=True), vector)
    assert not qpfr.verify(replace(state, upper_bound=state.upper_bound - 1e-8), vector)
    assert qpfr.verify(replace(state, upper_bound=0.9), vector)  # weak, and true
    best = classical.find_quadratic(f, seed=1)
    linear = {
        "polynomial": affine_function(7),
        "correlation": 0,
        "interval": (0, 0),
        "distance": 64,
    }
    poor = replace(best, **linear, optimal=False, signal=False)
    assert qpfr.verify(poor, f)
    assert not qpfr.verify(replace(poor, upper_bound=best.upper_bound - 1e-3), f)


def test_ctrl_c_gives_the_bound_so_far(monkeypatch):
    monkeypatch.setattr("classical._stabilizers.nearest", poor_state)
    real = Search.round

    def interrupted(search, *arguments):
        if search.spent > 2e8:
            raise KeyboardInterrupt
        return real(search, *arguments)

    monkeypatch.setattr(Search, "round", interrupted)
    with pytest.raises(KeyboardInterrupt) as stop:
        classical.learn_stabilizer(HAAR, method="bootstrap", effort=100, seed=1)
    assert not stop.value.result.complete and stop.value.result.upper_bound < 0.09


def test_no_figure_without_samples_to_support_it():
    def product(rows):
        return 0.75 ** np.bitwise_count(rows[:, 0])

    result = classical.learn_stabilizer(qpfr.Function(50, product, batched=True), seed=1)
    assert result.interval[1] - result.interval[0] > 0.5
    assert result.fidelity == result.interval[0] and "lower limit" in result.notes[-1]


@pytest.mark.parametrize("state", [T_STATES, Statevector(T_STATES), [1, 0.5j, 0, 0.5]])
def test_compare_takes_a_state(state):
    quantum, bootstrap, exact = qpfr.compare(state, seed=1).rows
    assert exact["fidelity"] == pytest.approx(bootstrap["fidelity"])
    assert quantum["fidelity"] == pytest.approx(exact["fidelity"], abs=0.02)
    assert quantum["shots"] > 0 == exact["shots"] and "is proved" in exact["note"]


def test_the_commands(tmp_path, capsys):
    file = tmp_path / "t.qasm"
    file.write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[40]; h q; t q[3]; t q[7];')
    assert main(["stabilizer", str(file), "--engine", "classical", "--effort", "2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["optimal"] is True
    assert main(["compare", "--state", str(file), "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["rows"]) == 3
    assert main(["stabilizer", str(file), "--effort", "0"]) == 2
