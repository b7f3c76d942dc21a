"""Learning from Bell shots that someone else took."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Clifford, Pauli, Statevector, random_clifford

import circuits
import qpfr
from qpfr import plots
from qpfr._cli.main import main

ASYMMETRIC = random_clifford(3, seed=1).to_circuit()


def taken(state, shots):
    n, bell = state.num_qubits, circuits.bell_measurement(state.num_qubits)
    both = bell.copy_empty_like().compose(state, range(n)).compose(state, range(n, 2 * n))
    return StatevectorSampler(seed=1).run([both.compose(bell)], shots=shots).result()


def group(labels):
    digits = str.maketrans("IXZY", "0123", "+-")
    return qpfr.Subspace(400, (int(label.translate(digits), 4) for label in labels))


def graph_shots(n, count, rng, flip=0.0, wrong=0.0, degree=None):
    """Rows of 0/1, and the generators. Bits flip, and whole shots are random, at these rates."""
    G = np.eye(n, k=1, dtype=int) if degree else np.triu(rng.integers(2, size=(n, n)), 1)
    G, a = G + G.T, rng.integers(2, size=(count, n))
    rows = np.hstack([a, a @ G % 2]) ^ (rng.random((count, 2 * n)) < flip)
    noise = rng.random(count) < wrong
    rows[noise] = rng.integers(2, size=(noise.sum(), 2 * n))
    return rows, ["".join("X" if i == j else "IZ"[G[i, j]] for j in range(n)) for i in range(n)]


def test_every_form_of_qiskits_shots():
    result = taken(ASYMMETRIC, 300)
    bits = result[0].join_data()
    spaced = {f"{key[:3]} {key[3:]}": count for key, count in bits.get_counts().items()}
    forms = [result, result[0], bits, bits.get_counts(), spaced, bits.get_bitstrings()]
    found = [qpfr.learn_from_shots(form, seed=1) for form in forms]
    found += [qpfr.learn_from_shots(bits.get_int_counts(), n=3, seed=1)]
    assert all(other == found[0] for other in found)
    assert group(found[0].generators) == group(Clifford(ASYMMETRIC).to_labels(mode="S"))
    assert (found[0].weights, found[0].share, found[0].purity) == ((1, 1, 1), 1, 1)


@pytest.mark.parametrize(
    ("layout", "write"),
    [
        ("swapped", lambda a, b: b + a),
        ("qubit-0-first", lambda a, b: a[::-1] + b[::-1]),
        ("swapped,qubit-0-first", lambda a, b: (a + b)[::-1]),
        ("interleaved", lambda a, b: "".join(map(str.__add__, a, b))),
        ("interleaved swapped qubit-0-first", lambda a, b: "".join(map(str.__add__, a, b))[::-1]),
    ],
)
def test_layouts(layout, write):
    shots = [write(s[:3], s[3:]) for s in taken(ASYMMETRIC, 300)[0].join_data().get_bitstrings()]
    right = group(Clifford(ASYMMETRIC).to_labels(mode="S"))
    assert group(qpfr.learn_from_shots(shots, layout=layout, seed=1).generators) == right
    assert group(qpfr.learn_from_shots(shots, seed=1).generators) != right


def test_the_figures_are_those_of_the_state():
    state = QuantumCircuit(3)
    state.ry(0.5, range(3))
    state.compose(ASYMMETRIC, inplace=True)
    result = qpfr.learn_from_shots(taken(state, 4000), seed=1)
    for label, (low, high) in zip(result.generators, result.weight_intervals, strict=True):
        assert low < Statevector(state).expectation_value(Pauli(label)).real ** 2 < high
    low, high = result.fidelity_interval
    assert 0.6 < low < np.cos(0.25) ** 6 < high < 0.9


@pytest.mark.parametrize(
    ("n", "count", "noise"),
    [(8, 400, {"wrong": 0.6}), (60, 400, {}), (40, 6000, {"flip": 0.05, "degree": 2})],
)
def test_graph_states_under_noise(n, count, noise):
    rows, generators = graph_shots(n, count, np.random.default_rng(n), **noise)
    assert group(qpfr.learn_from_shots(rows, seed=1).generators) == group(generators)


def test_only_the_heavy_operators_are_given():
    rng = np.random.default_rng(1)
    rows, generators = graph_shots(4, 3000, rng, flip=0.03)
    mixed = rng.integers(2, size=(2, 3000, 3))
    result = qpfr.learn_from_shots(
        np.hstack([rows[:, :4], mixed[0], rows[:, 4:], mixed[1]]), seed=1
    )
    assert group(result.generators) == group(label + "III" for label in generators)
    assert result.fidelity_interval[0] < 1 / 8 and "4 of 7" in str(result)


def test_random_shots_show_nothing():
    rng = np.random.default_rng(1)
    found = [qpfr.learn_from_shots(rng.integers(2, size=(400, 8)), seed=s) for s in range(60)]
    assert sum(result.signal for result in found) <= 1
    assert (found[0].generators, found[0].share) == ((), None) and "no signal" in str(found[0])
    assert not qpfr.learn_from_shots(["01"]).signal and plots.weights(found[0])


def test_the_command_and_its_result(tmp_path, capsys):
    rows, generators = graph_shots(4, 500, np.random.default_rng(1), wrong=0.3)
    shots, saved = tmp_path / "shots.txt", tmp_path / "result.json"
    np.savetxt(shots, rows[:, ::-1], "%d", delimiter="")
    flags = ["--layout", "swapped,qubit-0-first", "--plot", str(tmp_path / "w.png"), "--json"]
    assert main(["bell", str(shots), *flags]) == 0
    saved.write_text(text := capsys.readouterr().out)
    assert group(json.loads(text)["generators"]) == group(generators)
    assert "qubit 0 first" in str(qpfr.load_result(saved)) and (tmp_path / "w.png").exists()
    assert main(["verify", str(saved), str(shots)]) == 0
    np.savetxt(shots, rows, "%d", delimiter="")
    assert main(["verify", str(saved), str(shots)]) == 1


@pytest.mark.parametrize(
    ("shots", "options", "message"),
    [
        (["011"], {}, "two bits for each qubit"),
        (["0110", "01"], {}, "has 2 bits"),
        ([3, 5], {}, "give n"),
        ({"0110": 0.5}, {}, "whole number"),
        (["0110"], {"layout": "backwards"}, "swapped"),
        (["0110"], {"n": 3}, "n is 6"),
        ({"01": 10**12}, {}, "too many shots"),
    ],
)
def test_bad_shots(shots, options, message):
    with pytest.raises(ValueError, match=message):
        qpfr.learn_from_shots(shots, **options)
