"""Every source of shots against exact distributions from Qiskit's Statevector."""

import itertools
from functools import reduce

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Pauli, Statevector, random_clifford, random_statevector
from scipy.stats import binomtest, chi2_contingency, chisquare

import circuits
from qpfr import Subspace, toolkit
from qpfr._algebra.bits import combine, pack
from qpfr._algebra.subspace import dual_basis, random_basis
from qpfr._phase_space.eigenspace import Eigenspace
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.bell.beam_search import beam_search
from qpfr._quantum.bell.weights import bell_differences, fixed_pairs, weigh, weigh_span
from qpfr._quantum.copies.preparation import prepare_function, prepare_graph, prepare_state
from qpfr._quantum.measuring.experiments import Experiment, bell_experiment
from qpfr._quantum.simulation.choice import SIMULATIONS, one_copy
from qpfr._quantum.simulation.one_copy import OneCopy
from qpfr._quantum.simulation.sources import simulated_source
from qpfr._run.run import running
from qpfr._states.forms.copy import Copy
from qpfr._states.forms.matrix_product import MatrixProduct
from qpfr._states.forms.sparse import Sparse
from qpfr._states.frames import compress, peel
from qpfr._states.given import as_state

N, SHOTS, UNLIKELY = 4, 40_000, 1e-5


def prepare_given(state):
    return prepare_state(as_state(state))


def few_t_gates(seed):
    circuit = QuantumCircuit(N)
    for layer in range(2):
        circuit.compose(random_clifford(N, seed=seed + 50 * layer).to_circuit(), inplace=True)
        circuit.t(layer)
    return circuit.compose(random_clifford(N, seed=seed + 100).to_circuit())


PREPARATIONS = {
    "complex": lambda: prepare_given(random_statevector(1 << N, seed=1)),
    "gates": lambda: prepare_given(random_circuit(N, 6, max_operands=3, seed=2)),
    "t gates": lambda: prepare_given(few_t_gates(3)),
    "flagged set": lambda: prepare_graph([0, 1, 2], [0, 1, 1], 2, 1, queries=(1, 1), periods=1),
    "amplified set": lambda: prepare_graph(
        [1, 4, 6], [0, 1, 1], 3, 1, queries=(1, 1), amplified=True
    ),
    "function": lambda: prepare_function(np.linspace(0, 1, 16) * np.exp(1j * np.arange(16) ** 2)),
}


def exact_state(preparation):
    """The amplitudes where the flag is raised, not normalized."""
    return Statevector(preparation.circuit).data[-(1 << N) :]


def matrix(W):
    return Pauli(W.to_label(N)).to_matrix()


def commuting(seed):
    labels = random_clifford(N, seed=seed).to_labels(mode="S")
    return tuple(map(Weyl.from_label, labels))


def exact_distribution(psi, experiment):
    """The chance of each kept outcome, from projectors."""
    for W in experiment.stabilizers:
        psi = (psi + matrix(W) @ psi) / 2
    states = [np.outer(psi, psi) if experiment.kind == "bell" else psi]
    for M in map(matrix, experiment.observables):
        turned = [M @ s @ M.T if experiment.kind == "bell" else M @ s for s in states]
        states = [
            (s + sign * t) / 2 for sign in (1, -1) for s, t in zip(states, turned, strict=True)
        ]
    return np.array([np.linalg.norm(s) ** 2 for s in states])


def assert_follows(values, probabilities):
    counts = np.bincount(values.astype(int), minlength=len(probabilities))
    possible = probabilities > 1e-12
    assert not counts[~possible].any()
    if possible.sum() > 1:
        expected = probabilities[possible] / probabilities[possible].sum() * len(values)
        order = np.argsort(expected)
        bins = np.unique((np.cumsum(expected[order]) // 20), return_index=True)[1]
        observed, expected = (np.add.reduceat(a[order], bins) for a in (counts[possible], expected))
        assert chisquare(observed, expected).pvalue > UNLIKELY


def experiments(seed):
    operators, space = commuting(seed), Eigenspace.whole(N)
    for k in range(3):
        yield bell_experiment(N, SHOTS, space.stabilizers, space.logicals)
        yield Experiment("single", operators[:k], operators[k:], SHOTS, seed + k)
        space = space.project(operators[k])


@pytest.mark.parametrize("simulation", SIMULATIONS[:4])
@pytest.mark.parametrize("name", PREPARATIONS)
def test_shots_follow_the_exact_distribution(name, simulation):
    preparation = PREPARATIONS[name]()
    psi = exact_state(preparation)
    _, source = simulated_source(preparation, simulation)
    planned = list(experiments(len(name)))
    for experiment, (prepared, rows) in zip(planned, source.run(planned), strict=True):
        probabilities = exact_distribution(psi, experiment)
        acceptance = preparation.acceptance**experiment.copies
        assert binomtest(prepared, SHOTS, min(1, acceptance)).pvalue > UNLIKELY
        assert binomtest(len(rows), SHOTS, min(1, probabilities.sum())).pvalue > UNLIKELY
        assert_follows(rows[:, 0], probabilities)


@pytest.mark.parametrize("simulation", SIMULATIONS[1:4])
def test_fast_sources_agree_with_whole_circuits(simulation):
    preparation, experiment = (
        prepare_given(few_t_gates(7)),
        bell_experiment(N, SHOTS),
    )
    table = []
    for name in ("circuits", simulation):
        ((_, rows),) = simulated_source(preparation, name)[1].run([experiment])
        table.append(np.bincount(rows[:, 0].astype(int), minlength=4**N))
    assert chi2_contingency(np.array(table)[:, np.sum(table, axis=0) > 0]).pvalue > UNLIKELY


@pytest.mark.parametrize("real", [True, False])
def test_bell_differences_follow_the_convoluted_distribution(real):
    """Through the public builder and Qiskit's own sampler, with nothing of ours between."""
    psi = random_statevector(8, seed=4).data
    psi = psi.real / np.linalg.norm(psi.real) if real else psi
    labels = [Weyl.from_point(u, 3).to_label(3) for u in range(64)]
    weights = np.array([Statevector(psi).expectation_value(Pauli(p)).real ** 2 for p in labels])
    convoluted = np.array([weights @ weights[np.arange(64) ^ u] for u in range(64)]) / 64

    circuit = circuits.bell_measurement(3)
    for start in (0, 3):
        circuit.compose(
            prepare_given(psi).circuit, range(start, start + 3), front=True, inplace=True
        )
    data = StatevectorSampler(seed=1).run([circuit], shots=SHOTS).result()[0].data
    shots = pack((data.a.array[:, 0].astype(int) << 3 | data.b.array[:, 0]).tolist(), 6)
    assert_follows(bell_differences(shots, 8000, np.random.default_rng(1))[:, 0], convoluted)
    estimates = weigh_span(shots, [1 << i for i in range(6)], 3)
    assert np.allclose(estimates, weights, atol=0.025)
    assert np.allclose(weigh(shots, pack(range(64), 6), 3), estimates)
    assert np.allclose(weigh_span(shots, [9, 7, 33], 3), estimates[[0, 9, 7, 14, 33, 40, 38, 47]])


@pytest.mark.parametrize(("split", "seed"), list(itertools.product([peel, compress], range(6))))
def test_a_frame_and_its_core_are_the_state(split, seed):
    circuit = few_t_gates(seed) if seed % 2 else random_circuit(N, 4, max_operands=3, seed=seed)
    circuit.rz(1e-3, 0)  # near a Clifford gate, but not one
    core, inverse, _ = split(circuit)
    whole = QuantumCircuit(N).compose(core, range(core.num_qubits))
    rebuilt = Statevector(whole.compose(circuits.clifford_circuit(inverse.inverse())))
    assert abs(rebuilt.inner(Statevector(circuit))) == pytest.approx(1, abs=1e-10)
    assert split is peel or seed % 2 == 0 or core.num_qubits <= 3


@pytest.mark.parametrize("amplified", [False, True])
@pytest.mark.parametrize("m", [3, 5])
def test_the_listed_state_is_the_one_that_the_oracles_prepare(m, amplified, monkeypatch):
    """With m = 5, through the circuits that a set too wide for tables gets."""
    monkeypatch.setattr("circuits._oracles.TABULATED", 4)
    monkeypatch.setattr("qpfr._quantum.copies.preparation.TABULATED", 4)
    S, values = [1, 2, 7], [3, 0, 2]
    preparation = prepare_graph(S, values, m, 2, queries=(1, 1), periods=1, amplified=amplified)
    copy = one_copy(preparation, "auto")[1].copy
    core = np.zeros(1 << preparation.n, dtype=complex)
    core[copy.core.xs[:, 0]] = copy.core.fs
    listed = Statevector(core).evolve(circuits.clifford_circuit(copy.inverse.inverse()))
    flagged = Statevector(preparation.circuit).data[1 << preparation.n :]
    assert abs(np.vdot(listed.data, flagged)) ** 2 == pytest.approx(1 if amplified else 3 / 2**m)
    calls = preparation.circuit.count_ops()
    assert calls["O_S"] + calls["O_f"] == preparation.queries


@pytest.mark.parametrize("kind", ["bell", "single"])
def test_points_wider_than_a_word_follow_the_same_distribution(kind):
    """The same state, spread over 150 qubits by a linear map."""
    rng, psi = np.random.default_rng(1), random_statevector(1 << N, seed=5).data
    columns = random_basis(rng, 150, 150)
    duals, frame = dual_basis(columns, 150), stim.Tableau(150)
    core = Sparse(pack((combine(columns, x) for x in range(1 << N)), 150), psi, 150)

    def spread(W):
        a, b = combine(columns, W.a), combine(duals, W.b)
        return Weyl(a, b, W.sign ^ ((((a & b).bit_count() - (W.a & W.b).bit_count()) >> 1) & 1))

    operators = commuting(3)
    narrow = Experiment("single", operators[:1], operators[1:], SHOTS, 1)
    narrow = bell_experiment(N, SHOTS) if kind == "bell" else narrow
    stabilizers, observables = (
        tuple(map(spread, Ws)) for Ws in (narrow.stabilizers, narrow.observables)
    )
    _, rows = OneCopy(Copy(core, frame))(Experiment(kind, stabilizers, observables, SHOTS, 1))
    assert_follows(rows[:, 0], exact_distribution(psi, narrow))


@pytest.mark.parametrize("seed", range(8))
def test_a_matrix_product_is_the_state(seed):
    circuit = random_circuit(7, 2 + seed, max_operands=3, seed=seed)
    state = MatrixProduct.simulate(circuit)
    tensor = reduce(lambda left, site: np.tensordot(left, site, 1), state.sites).reshape([2] * 7)
    vector = tensor.transpose(np.argsort(state.order)[::-1]).ravel()
    assert abs(np.vdot(vector, Statevector(circuit).data)) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(6))
def test_a_projection_on_the_shots_keeps_the_squared_masses(seed):
    psi = random_statevector(1 << N, seed=seed).data
    source = simulated_source(prepare_given(psi), "one-copy")[1]
    ((_, shots),) = source.run([bell_experiment(N, SHOTS)])
    with running(seed) as run:
        for path in beam_search(shots, N, 4, phases=False, run=run):
            share = toolkit.lagrangian_weight(psi, Subspace(2 * N, path.points))
            assert path.kept == fixed_pairs(shots, list(path.points), N).sum()
            assert path.kept / SHOTS == pytest.approx(share, abs=0.01)
