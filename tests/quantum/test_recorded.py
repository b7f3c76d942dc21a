"""Learning from Bell shots that someone else took."""

import json
from dataclasses import replace

import numpy as np
import pytest
from planted_shots import group, labels_of, planted_group, planted_shots
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Clifford, Pauli, Statevector, random_clifford
from qiskit_aer import AerSimulator

import circuits
import classical
import qpfr
from qpfr import plots
from qpfr._cli.main import main

ASYMMETRIC = random_clifford(3, seed=1).to_circuit()


def taken(state, shots):
    n, bell = state.num_qubits, circuits.bell_measurement(state.num_qubits)
    both = bell.copy_empty_like().compose(state, range(n)).compose(state, range(n, 2 * n))
    return StatevectorSampler(seed=1).run([both.compose(bell)], shots=shots).result()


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
    assert all(replace(other, notes=()) == found[-1] for other in found)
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
        (["0110"], {"reference": [1, 0]}, "reference has 1 qubits"),
        (["0110"], {"effort": 0}, "effort"),
        ({"01": 10**12}, {}, "too many shots"),
    ],
)
def test_bad_shots(shots, options, message):
    with pytest.raises(ValueError, match=message):
        qpfr.learn_from_shots(shots, **options)


@pytest.mark.parametrize(
    ("n", "k", "dense", "together", "weight", "count"),
    [
        (4, 1, True, True, 0.3, 800),
        (5, 3, True, False, 0.5, 600),
        (6, 6, True, True, 0.1, 600),
        (7, 2, False, True, 0.4, 300),
        (8, 5, True, True, 0.15, 800),
    ],
)
def test_bell_finds_the_planted_group_as_parities_does(n, k, dense, together, weight, count):
    for seed in range(5):
        labels = planted_group(n, k, dense, rng := np.random.default_rng(seed))
        shots = planted_shots(labels, weight, count, rng, together)
        found = group(qpfr.learn_from_shots(shots, seed=seed).generators)
        checks = group(labels_of(classical.find_parities(shots, seed=seed).checks, n))
        assert found & checks == checks & group(labels) and found.dim
        assert found + group(labels) == group(labels)


def test_the_search_for_parities_finds_what_the_beam_search_misses(monkeypatch):
    monkeypatch.setattr("qpfr._quantum.recorded.generators._lagrangian", lambda *_: [])
    labels = planted_group(9, 3, True, rng := np.random.default_rng(1))
    result = qpfr.learn_from_shots(planted_shots(labels, 0.4, 600, rng), seed=1)
    assert group(result.generators) == group(labels) and "may be too high" in result.notes[0]


def test_a_generator_is_not_split_or_joined_by_a_weightless_one():
    for seed in range(16):
        labels = planted_group(5, 1, True, rng := np.random.default_rng(seed))
        result = qpfr.learn_from_shots(planted_shots(labels, 0.5, 300, rng), seed=seed)
        assert list(result.generators) == labels


@pytest.mark.parametrize("find", [qpfr.learn_from_shots, classical.find_parities])
@pytest.mark.parametrize("n", [2, 4, 8])
def test_controls_give_no_signal_or_name_the_cause(find, n):
    def notes(shots):
        result = find(shots, seed=1)
        return " ".join(result.notes) if result.signal else None

    rng = np.random.default_rng(n)
    few = rng.integers(2, size=(80, 2 * n))
    assert "bias of single bits" in (
        notes(rng.random((4000, 2 * n)) < 0.38) or "bias of single bits" * (n == 2)
    )
    assert "independent" in (notes(np.repeat(few, 8, axis=0)) or "independent")
    if n > 4:
        assert "independent" in (notes(few[rng.integers(80, size=640)]) or "independent")
    assert notes(graph_shots(n, 2000, rng, flip=0.03, degree=2)[0]) == ""


def written(shots, layout):
    n, words = len(shots[0]) // 2, layout.split(",")
    for shot in shots:
        a, b = (shot[n:], shot[:n]) if "swapped" in words else (shot[:n], shot[n:])
        a, b = (a[::-1], b[::-1]) if "qubit-0-first" in words else (a, b)
        yield "".join(map(str.__add__, a, b)) if "interleaved" in words else a + b


def with_t_gates():
    circuit = QuantumCircuit(3)
    circuit.ry(0.4, 0)
    circuit.ry(1.1, 1)
    circuit.rx(0.7, 2)
    return circuit.compose(ASYMMETRIC)


@pytest.mark.parametrize("state", [random_clifford(4, seed=3).to_circuit(), with_t_gates()])
def test_a_reference_names_the_layout(state):
    shots = taken(state, 1500)[0].join_data().get_bitstrings()
    for layout in ("default", "swapped", "interleaved", "swapped,qubit-0-first"):
        for given in ("default", "interleaved,qubit-0-first", layout):
            rows = list(written(shots, layout))
            result = qpfr.learn_from_shots(rows, layout=given, reference=state, seed=1)
            assert result.fitting_layouts == (layout,)
            assert ("layout is wrong" in str(result)) == (given != layout)


def test_a_symmetric_state_cannot_tell_layouts_apart_whatever_its_noise():
    ghz = QuantumCircuit(4)
    ghz.h(0)
    ghz.cx(0, [1, 2, 3])
    rng, bits = np.random.default_rng(1), taken(ghz, 6000)[0].join_data().to_bool_array()
    for bad in (0, 3):
        shots = bits ^ (rng.random(bits.shape) < 0.2 * (np.arange(8) == bad))
        result = qpfr.learn_from_shots(shots, reference=ghz, seed=1)
        assert result.fitting_layouts == ("default", "qubit-0-first")
        assert "cannot be told from 'qubit-0-first'" in str(result)
    result = qpfr.learn_from_shots(rng.integers(2, size=(500, 8)), reference=ghz, seed=1)
    assert result.fitting_layouts == () and "in no layout" in str(result)


def test_another_state_is_not_taken_for_a_wrong_layout():
    pairs = QuantumCircuit(4)
    pairs.h(0)
    pairs.cx(0, 1)
    shots = taken(pairs, 600)
    result = qpfr.learn_from_shots(shots, reference=["+XXXX", "+ZZII", "+IZZI", "+IIZZ"], seed=1)
    assert result.fitting_layouts == () and "another state" in str(result)
    others = (random_clifford(4, seed=seed) for seed in range(20))
    found = [qpfr.learn_from_shots(shots, reference=other, seed=1) for other in others]
    assert not any(result.fitting_layouts for result in found)


@pytest.mark.parametrize("state", [ASYMMETRIC, with_t_gates()])
def test_a_reference_gives_signs_and_the_intended_weights(state, tmp_path):
    shots, vector = taken(state, 600), Statevector(state)
    result = qpfr.learn_from_shots(shots, reference=vector.data, seed=1)
    assert tuple(label[1:] for label in result.signed_generators) == result.generators
    assert all(vector.expectation_value(Pauli(g)).real > 0.5 for g in result.signed_generators)
    if state is ASYMMETRIC:
        assert qpfr.StabilizerState(result.intended) == qpfr.StabilizerState(
            result.signed_generators
        )
    assert result.intended_weights == (1,) * 3 * (state is ASYMMETRIC)
    result.save(tmp_path / "result.json")
    assert qpfr.load_result(tmp_path / "result.json") == result and qpfr.verify(result, shots)


def test_the_bell_shots_of_a_journal(tmp_path, capsys):
    right, journal = group(Clifford(ASYMMETRIC).to_labels(mode="S")), tmp_path / "run"
    qpfr.learn_stabilizer(ASYMMETRIC, journal=tmp_path / "simulated", seed=1)
    qpfr.learn_stabilizer(ASYMMETRIC, journal=journal, backend=AerSimulator(), seed=1)
    assert group(qpfr.learn_from_shots(tmp_path / "simulated", seed=1).generators) == right
    np.save(reference := tmp_path / "state.npy", Statevector(ASYMMETRIC).data)
    for path in (journal, journal / "job-00000.json"):
        assert main(["bell", str(path), "--reference", str(reference), "--json"]) == 0
        (tmp_path / "found.json").write_text(text := capsys.readouterr().out)
        assert group(json.loads(text)["signed_generators"]) == right
        assert main(["verify", str(tmp_path / "found.json"), str(path)]) == 0
        capsys.readouterr()
    with pytest.raises(ValueError, match="default layout"):
        qpfr.learn_from_shots(journal, layout="swapped")
    with pytest.raises(ValueError, match="no journal"):
        qpfr.learn_from_shots(tmp_path)


def test_a_negative_mean_is_not_reported_as_an_exact_zero():
    counts = {"00": 20, "01": 20, "10": 40, "11": 40}
    report = str(qpfr.learn_from_shots(counts, reference=[1, 0], seed=1))
    assert "mean is negative" in report and "(exact)" not in report


def test_a_file_of_shots_is_not_taken_for_a_journal(tmp_path):
    (path := tmp_path / "shots.csv").write_text("00,20\n11,20\n")
    with pytest.raises((ValueError, qpfr.JournalError)) as error:
        qpfr.learn_from_shots(path, layout="swapped")
    assert "leave out layout" not in str(error.value)


def test_moments_that_no_state_has_are_flagged_and_none_is_called_exact():
    counts = dict.fromkeys(["0000", "0011", "1100", "1111"], 50)
    report = str(qpfr.learn_from_shots(counts, layout="swapped,interleaved,qubit-0-first", seed=1))
    assert "no state allows" in report and "(exact)" not in report
