"""One state in every form that is taken: each use of it agrees with Qiskit, and with the others."""

import io
import itertools
import json

import numpy as np
import pytest
import stim
from matplotlib.figure import Figure
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit import quantum_info as qi
from qiskit.circuit.library import StatePreparation
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from truth import best_fidelity, true_fidelity

import classical
import qpfr
from qpfr import plots, toolkit

N = 3
SOURCES = {
    **{name: {"simulation": name} for name in ("circuits", "one-copy", "clifford-frame")},
    "matrix-product": {"simulation": "matrix-product"},
    "sampler": {"sampler": StatevectorSampler(seed=1)},
}


def dense(rng):
    return rng.normal(size=1 << N) + 1j * rng.normal(size=1 << N)


def sparse(rng):
    return dense(rng) * (rng.permutation(1 << N) < 3)


def far_apart(rng):
    return dense(rng) * 10.0 ** -rng.permutation([0, 0, 0.3, 9, 11, 100, 200, 300])


def with_gates(rng):
    """A circuit of Clifford and T gates, in Qiskit and in stim's language."""
    circuit, lines = QuantumCircuit(N), [f"I {N - 1}"]
    for name in rng.choice(["H", "H", "S", "CX", "CY", "T"], 16):
        qubits = rng.permutation(N)[: len(name)].tolist()
        getattr(circuit, name.lower())(*qubits)
        lines.append(f"{'S[T]' if name == 'T' else name} {' '.join(map(str, qubits))}")
    return circuit, "\n".join(lines)


def read(content):
    return qpfr.read_state(io.BytesIO(content.encode() if isinstance(content, str) else content))


def saved(save, value):
    save(value, file := io.BytesIO())
    return read(file.getvalue())


def forms_of(kind, seed):
    rng = np.random.default_rng(seed)
    if kind is with_gates:
        circuit, text = kind(rng)
        vector = qi.Statevector(circuit).data
        own = [stim.Circuit(text), read(text), read(qasm2.dumps(circuit)), circuit.to_gate()]
        own += [read(qasm3.dumps(circuit)), circuit.measure_all(inplace=False)]
    else:
        vector = (vector := kind(rng)) / np.linalg.norm(vector)
        circuit, started = QuantumCircuit(N), QuantumCircuit(N)
        circuit.append(StatePreparation(vector), range(N))
        started.initialize(vector)
        own = [StatePreparation(vector), started, circuit.to_gate()]
    density = np.outer(vector, vector.conj())
    return vector, [
        *(vector, list(vector), 1e-290 * vector, 1e307 * vector, vector[:, None], density),
        *(qi.Statevector(vector), qi.DensityMatrix(density), qpfr.Function.from_table(vector)),
        qpfr.Function(N, lambda x: vector[x]),
        saved(lambda value, file: np.save(file, value), density),
        read("\n".join(str(complex(z)) for z in vector)),
        *(circuit, saved(qpy.dump, circuit), *own),
    ]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", [dense, sparse, far_apart, with_gates], ids=lambda f: f.__name__)
def test_every_form_gives_the_same_answers(kind, seed):
    """The forms take the sources of shots in turn, from another start for each seed."""
    vector, forms = forms_of(kind, seed)
    best, weights = best_fidelity(vector), toolkit.characteristic_distribution(vector)
    sources = itertools.islice(itertools.cycle(SOURCES.values()), 2 * seed, None)
    for form, next_form, source in zip(forms, [*forms[1:], vector], sources, strict=False):
        exact = classical.learn_stabilizer(form, seed=1)
        assert exact.optimal and exact.fidelity == pytest.approx(best, abs=1e-9)
        assert true_fidelity(exact.state, vector) == pytest.approx(best, abs=1e-9)
        learned = qpfr.learn_stabilizer(form, seed=seed, precision=0.03, **source)
        true = true_fidelity(learned.state, vector)
        assert true > best - 0.06 and abs(learned.fidelity - true) < 0.06
        assert learned.upper_bound == pytest.approx(best, abs=1e-9)
        assert learned.state.fidelity(form) == pytest.approx(true, abs=1e-9)
        assert qpfr.verify(exact, next_form) and qpfr.verify(learned, next_form)
        assert toolkit.characteristic_distribution(form) == pytest.approx(weights, abs=1e-9)


def test_the_plots_and_compare_take_what_the_engines_take():
    vector, forms = forms_of(with_gates, 0)
    result = classical.learn_stabilizer(vector, seed=1)
    weights = toolkit.characteristic_distribution(vector).T * 2**N
    for form in forms:
        (image,) = plots.phase_space(result, form, ax=Figure().subplots()).images
        assert np.allclose(image.get_array(), weights)
        (row,) = qpfr.compare(form, kind="state", methods=["exact"], seed=1).rows
        assert row["fidelity"] == pytest.approx(result.fidelity)


def test_compare_reads_ints_as_a_set_unless_it_is_told():
    options = {"seed": 1, "methods": ["bootstrap"]}
    assert qpfr.compare([1, 0, 0, 1], **options).rows[0]["cover"] == 1
    assert qpfr.compare([1, 0, 0, 1], kind="state", **options).rows[0]["cover"] is None
    with pytest.raises(ValueError, match="kind must be one of"):
        qpfr.compare([1, 0], kind="vector")


GAUSSIAN = np.exp(-((np.arange(64) - 16) ** 2) / 4.5)


@pytest.mark.parametrize("source", ["auto", "matrix-product", "backend", "nested"])
def test_a_gaussian_is_prepared_as_it_is(source):
    state = vector = GAUSSIAN / np.linalg.norm(GAUSSIAN)
    if source in ("auto", "matrix-product"):
        result = qpfr.learn_stabilizer(GAUSSIAN, seed=1, simulation=source)
        assert abs(result.fidelity - true_fidelity(result.state, vector)) < 0.02
        assert result.fidelity > result.upper_bound - 0.02
        return
    if source == "nested":
        (inner := QuantumCircuit(6)).append(StatePreparation(vector), range(6))
        state = inner.to_gate()
    plan = qpfr.plan(qpfr.learn_stabilizer, state, backend=GenericBackendV2(12, seed=1))
    single = plan.circuits["single"]
    measured = [single.find_bit(s.qubits[0]).index for s in single.data if s.name == "measure"]
    prepared = qi.Statevector(single.remove_final_measurements(inplace=False))
    assert np.allclose(prepared.probabilities(measured), vector**2, atol=1e-4)


def test_a_unitary_near_a_simpler_one_keeps_its_action():
    (turn := QuantumCircuit(2)).rxx(2e-5, 0, 1)
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.t(0)
    for _ in range(20):
        circuit.unitary(qi.Operator(turn), [0, 1])
    for state in toolkit.stabilizer_basis(qpfr.StabilizerState(["IXX", "IZZ", "ZII"]).lagrangian):
        assert state.fidelity(circuit) == pytest.approx(
            state.fidelity(qi.Statevector(circuit)), abs=1e-10
        )
    tilted = qpfr.StabilizerState(["IYX", "IZZ", "ZII"])
    assert tilted.fidelity(circuit) == pytest.approx(
        true_fidelity(tilted, qi.Statevector(circuit)), abs=1e-10
    )


def test_shots_of_another_state_are_an_error(monkeypatch):
    monkeypatch.setattr("qpfr._inputs.synthesis._takes", lambda *_: True)
    monkeypatch.setattr("qpfr._inputs.synthesis.StatePreparation._define", prepares_zeros)
    for learn in (qpfr.learn_stabilizer, lambda v, **o: qpfr.list_stabilizers(v, 0.5, **o)):
        with pytest.raises(RuntimeError, match="did not come from the input"):
            learn([1, 1, 1, 0.5], seed=1)


def prepares_zeros(gate):
    gate.definition = QuantumCircuit(gate.num_qubits)


def _ghz_with_t():
    circuit = QuantumCircuit(3, 1)
    circuit.reset(0)
    circuit.h(0)
    circuit.cx([0, 1], [1, 2])
    circuit.barrier()
    circuit.rz(np.pi / 4, 0)
    circuit.measure(2, 0)
    return circuit


def _oracle():
    (oracle := QuantumCircuit(3)).ccz(0, 1, 2)
    return qpfr.CircuitFunction(oracle)


JOURNALLED = {
    "vector": lambda: np.exp(1j * np.arange(4) - np.arange(4) * 240.0) * 3,
    "Statevector": lambda: qi.Statevector([0.6, 0.8j]),
    "DensityMatrix": lambda: qi.DensityMatrix(qi.Statevector([0.6, 0.8j])),
    "circuit": _ghz_with_t,
    "stim": lambda: stim.Circuit("RX 0\nSQRT_Y 1\nCX 0 1\nS[T] 1\nMR 0 1"),
    "group": lambda: qpfr.StabilizerState(["-XY", "+ZZ"]),
    "table": lambda: qpfr.BooleanFunction.from_table([0, 0, 1, 0]),
    "oracle": _oracle,
}
DIGESTS = {  # of the input and of the circuit
    "vector": ("f89c0bcaccbb", "ad9511e32f2a"),
    "Statevector": ("b6a0bad39ef5", "3a4edd92599a"),
    "DensityMatrix": ("a9730aa4ca24", "e46d97374cb5"),
    "circuit": ("24467b8349ff", "5b1e16ccf932"),
    "stim": ("66d2533da722", "5d1c1724a68c"),
    "group": ("a522d622608d", "00d8b5be6e56"),
    "table": ("ccd02d5633cb", "f95f1d332c0d"),
    "oracle": ("72da7a02779c", "f63cd1730332"),
}


def digests(kind, folder):
    qpfr.learn_stabilizer(JOURNALLED[kind](), seed=1, max_shots=1000, journal=folder)
    header = json.loads((folder / "journal.json").read_text())
    return header["input"][:12], header["circuit"][:12]


@pytest.mark.parametrize("kind", JOURNALLED)
def test_a_journal_knows_each_form_as_earlier_releases_did(kind, tmp_path):
    assert digests(kind, tmp_path) == DIGESTS[kind]
