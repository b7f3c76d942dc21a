import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import PauliEvolutionGate, quantum_volume
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import (
    SparsePauliOp,
    Statevector,
    random_clifford,
    random_statevector,
)
from truth import RandomBits, best_correlation, true_fidelity

import classical
import qpfr
from qpfr import families


@pytest.mark.parametrize(
    ("example", "fidelity"),
    [
        (families.t_state(4), np.cos(np.pi / 8) ** 8),
        (families.ccz_state(), 9 / 16),
        (families.w_state(8), 9 / 32),
        (families.dicke_state(6, 2), 15 / 32),
        (families.hoggar_state(), 5 / 12),
    ],
)
@pytest.mark.learner("quantum")
def test_known_stabilizer_fidelities(example, fidelity):
    result = qpfr.learn_stabilizer(example.input, seed=1, simulation="one-copy")
    assert true_fidelity(result.state, example.input) == pytest.approx(fidelity)
    assert result.interval[0] < fidelity < result.interval[1] <= result.interval[0] + 0.02
    assert result.cost.shots <= 80_000


@pytest.mark.learner("quantum")
def test_a_faint_planted_state():
    """A random state of 10 qubits has no stabilizer state above about 0.05."""
    planted = Statevector(random_clifford(10, seed=1).to_circuit()).data
    noise = random_statevector(1024, seed=1).data
    noise = noise - np.vdot(planted, noise) * planted
    state = 0.1**0.5 * planted + 0.9**0.5 * noise / np.linalg.norm(noise)
    assert true_fidelity(qpfr.learn_stabilizer(state, seed=1).state, planted) == pytest.approx(1)


@pytest.mark.learner("quantum")
def test_a_random_state_of_seven_qubits():
    state = random_statevector(128, seed=4).data
    result = qpfr.learn_stabilizer(state, seed=1)
    assert result.state == classical.learn_stabilizer(state, seed=1).state
    assert result.cost.shots <= 500_000


@pytest.mark.parametrize("n", [2, 40, 300])
@pytest.mark.learner("quantum")
def test_a_stabilizer_state_takes_few_shots(n):
    example = families.scrambled_t_state(n, 0, seed=n)
    result = qpfr.learn_stabilizer(example.input, seed=1)
    assert (result.state, result.fidelity) == (example.answer, 1)
    assert result.cost.shots <= 3 * n + 1000


@pytest.mark.learner("quantum")
def test_a_hundred_qubits_with_six_t_gates():
    example = families.scrambled_t_state(100, 6, seed=1)
    result = qpfr.learn_stabilizer(example.input, seed=1)
    assert result.simulation == "clifford-frame"
    assert result.interval[0] < np.cos(np.pi / 8) ** 12 < result.interval[1]
    assert result.state.fidelity(example.answer) >= 2**-6  # the optimal states are neighbours


@pytest.mark.learner("quantum")
def test_a_wide_state_of_little_entanglement():
    example = families.w_state(30)
    result = qpfr.learn_stabilizer(example.input, seed=1)
    support = result.state.to_normal_form().support
    assert support.subspace.dim == 2
    assert sum(x.bit_count() == 1 for x in support) == 3
    assert result.simulation == "matrix-product" and qpfr.verify(result, example.input)


@pytest.mark.learner("quantum")
def test_t_gates_between_clifford_layers():
    circuit = QuantumCircuit(40)
    for layer in range(14):
        circuit.compose(random_clifford(40, seed=layer).to_circuit(), inplace=True)
        circuit.t(0)
    result = qpfr.learn_stabilizer(circuit, seed=1)
    assert result.interval[0] < np.cos(np.pi / 8) ** 28 < result.interval[1]


def test_a_circuit_that_is_too_hard_is_refused_with_the_cause():
    with pytest.raises(qpfr.TooLarge, match=r"40 qubits.*bonds above.*backend"):
        qpfr.learn_stabilizer(quantum_volume(40, 12, seed=1))


def test_a_fidelity_too_low_to_show_is_reported_with_the_remedy():
    with pytest.warns(UserWarning, match="fidelity is too low.*max_shots"):
        result = qpfr.learn_stabilizer(
            random_statevector(1 << 13, seed=1), seed=1, max_shots=50_000
        )
    assert not result.signal and any("too low" in note for note in result.notes)


@pytest.mark.parametrize("engine", [qpfr, classical])
@pytest.mark.parametrize("precision", [0.05, 0.01])
def test_precision_is_the_half_width(engine, precision):
    f = families.noisy_quadratic(8 if engine is qpfr else 30, 0.7, seed=1).input
    state = 1.0 - 2 * f.table if engine is qpfr else f
    results = [engine.learn_stabilizer(state, seed=1, precision=precision)]
    if engine is classical:
        g = families.noisy_affine_map(24, 8, 0.5, seed=1).input
        results += [classical.find_quadratic(f, seed=1, precision=precision)]
        results += [classical.find_affine_map(g, seed=1, precision=precision)]
    for low, high in (result.interval for result in results):
        assert precision < high - low <= 2 * precision


@pytest.mark.learner("quantum")
def test_the_reported_fidelity_is_not_flattered_by_the_search():
    """With many tied states and few shots, the winner of the search is the luckiest."""
    state = Statevector(families.hoggar_state().input).data
    options = {"precision": 0.05, "simulation": "one-copy", "restarts": 16}
    results = [qpfr.learn_stabilizer(state, seed=seed, **options) for seed in range(60)]
    errors = [r.fidelity - true_fidelity(r.state, state) for r in results]
    assert abs(np.mean(errors)) < 3 * np.std(errors) / np.sqrt(len(errors)) < 0.01
    assert all(r.interval[0] < r.fidelity - 0.035 for r in results)  # 99%, where 95% gives less


@pytest.mark.learner("quantum")
def test_a_sampler_with_a_fixed_seed():
    state = families.w_state(3).input
    sampler = StatevectorSampler(seed=1)
    result = qpfr.learn_stabilizer(state, sampler=sampler, seed=1, max_shots=20_000)
    assert true_fidelity(result.state, state) == pytest.approx(0.75)
    assert (result.simulation, result.backend) == ("circuits", "StatevectorSampler")


def test_random_bits_give_no_signal():
    with pytest.warns(UserWarning, match="no signal"):
        result = qpfr.learn_stabilizer(
            families.t_state(4).input, backend="aer", sampler=RandomBits(1), seed=1
        )
    assert not result.signal
    assert result.fidelity == pytest.approx(1 / 16, abs=0.01)


@pytest.mark.learner("quantum")
def test_the_list_holds_each_planted_state(monkeypatch):
    monkeypatch.setattr("qpfr._quantum.learner.listing._WIDEST", 64)  # hundreds more reach tau
    planted = [Statevector(random_clifford(7, seed=s).to_circuit()).data for s in range(3)]
    state = np.sqrt([0.45, 0.3, 0.25]) @ np.array(planted)
    state /= np.linalg.norm(state)
    result = qpfr.list_stabilizers(state, 0.15, seed=1)
    for vector in planted:
        assert max(true_fidelity(near.state, vector) for near in result.states) == pytest.approx(1)
    for near in result.states:
        assert true_fidelity(near.state, state) == pytest.approx(near.fidelity, abs=0.01)
        assert near.fidelity > 0.14


def test_the_list_is_empty_above_the_best_fidelity():
    assert qpfr.list_stabilizers(families.t_state(2).input, 0.9, seed=1).states == ()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.learner("quantum")
def test_quadratics_against_brute_force(seed):
    rng, n = np.random.default_rng(seed), 5 - (seed % 3 == 1)
    values = 1.0 - 2 * rng.integers(2, size=1 << n)
    if seed % 2:
        values = rng.random(1 << n) * np.exp(2j * np.pi * rng.random(1 << n))
    if seed % 4 > 1:
        values = values * (np.bitwise_count(np.arange(1 << n) & 5) & 1)
    result = qpfr.find_quadratic(
        qpfr.Function.from_table(values), 0.05, seed=seed, simulation="one-copy"
    )
    signs = [(-1) ** result.polynomial(x) for x in range(1 << n)]
    assert result.correlation == pytest.approx(abs(np.mean(values * signs)))
    assert result.learned >= best_correlation(values) - 0.05


@pytest.mark.learner("quantum")
def test_a_boolean_oracle_is_read_once_and_gives_the_near_polynomial():
    q, seen = qpfr.Quadratic.from_text("x0*x3 + x1*x2 + x4 + 1", 5), []

    def f(x):
        seen.append(x)
        return q(x) ^ (x in (3, 20))

    result = qpfr.find_quadratic(qpfr.BooleanFunction(5, f), seed=1)
    assert (result.polynomial, result.distance, result.cost.queries) == (q, 2, len(seen))
    assert (result.learned, sorted(seen[:32]), len(seen)) == (7 / 8, list(range(32)), 32 + 128)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.learner("quantum")
def test_an_affine_map(seed):
    example = families.noisy_affine_map(6, 4, 0.6, seed=seed)
    result = qpfr.find_affine_map(example.input, seed=seed)
    assert (result.map, result.learned) == (example.answer, result.agreement)
    assert result.agreement == np.mean([result.map(x) == example.input(x) for x in range(64)])


@pytest.mark.learner("quantum")
def test_an_affine_map_on_a_domain():
    domain = [x for x in range(32) if x % 3 == 0]
    f = qpfr.VectorFunction(5, 2, lambda x: (x & 3) ^ 1 if x in domain else 1 / 0)
    result = qpfr.find_affine_map(f, domain, seed=1)
    assert result.learned == result.agreement == 1
    assert all(result.map(x) == f(x) for x in domain)


def test_a_linear_map_with_few_errors():
    errors = np.random.default_rng(1).choice([0, 5, 9], size=32)
    f = qpfr.VectorFunction.from_table([(x ^ x >> 2) & 7 ^ int(e) for x, e in enumerate(errors)], 4)
    result = qpfr.find_linear_map(f, seed=1)
    assert set(result.errors) == {f(x) ^ result.map(x) for x in range(32)}
    assert len(result.errors) == 3


def test_the_callers_circuit_is_left_alone_and_its_own_gates_keep_their_meaning():
    fake_x, inner = Gate("x", 1, []), QuantumCircuit(1)
    inner.h(0)
    fake_x.definition = inner
    circuit = QuantumCircuit(2)
    circuit.append(fake_x, [0])
    circuit.append(random_clifford(1, seed=1), [1])
    state = Statevector(circuit)
    circuit.measure_all()
    before = circuit.copy()
    for simulation in ("circuits", "one-copy", "clifford-frame", "matrix-product"):
        result = qpfr.learn_stabilizer(circuit, seed=1, simulation=simulation)
        assert true_fidelity(result.state, state) == pytest.approx(1)
    assert circuit == before


def test_circuits_that_prepare_no_single_state():
    builds = {
        "unbound parameters": lambda c: c.rx(Parameter("t"), 0),
        "classical control": lambda c: c.if_test((0, 1), QuantumCircuit(1), [0], []),
    }
    for message, build in builds.items():
        circuit = QuantumCircuit(2, 1)
        circuit.h(0)
        build(circuit)
        with pytest.raises(ValueError, match=message):
            qpfr.learn_stabilizer(circuit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_shots": 0}, "max_shots must be at least 1"),
        ({"precision": 0}, "precision must lie"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"shots": 5}, "unexpected keyword argument 'shots'"),
        ({"simulation": "exact"}, "simulation must be"),
        ({"backend": "qasm"}, "unknown backend"),
        ({"backend": "fake_nothing"}, "fake_fez"),
        ({"sampler": 3}, "SamplerV2"),
        ({"sampler": RandomBits(1), "simulation": "one-copy"}, "whole circuits"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        qpfr.learn_stabilizer([1, 0], **options)


@pytest.mark.learner("quantum")
def test_a_list_of_many_tied_states_is_whole():
    circuit = families.t_state(6).input
    result = qpfr.list_stabilizers(circuit, 0.37, seed=1, precision=0.02, simulation="one-copy")
    fidelities = [true_fidelity(near.state, circuit) for near in result.states]
    assert fidelities == pytest.approx([np.cos(np.pi / 8) ** 12] * 64) and result.complete


@pytest.mark.learner("quantum")
def test_both_engines_list_the_same_states():
    state = Statevector(families.t_state(2).input).data
    lists = (engine.list_stabilizers(state, 0.6, seed=1).states for engine in (qpfr, classical))
    quantum, dequantized = ({near.state for near in states} for states in lists)
    assert quantum == dequantized
    assert len(quantum) == 4


def test_rounded_angles_verify():
    circuit = families.t_state(1).input
    circuit.rz(1.570796, 0)
    assert qpfr.verify(classical.learn_stabilizer(Statevector(circuit).data, seed=1), circuit)


def test_a_last_estimate_that_the_budget_cuts_short_is_incomplete():
    result = qpfr.learn_stabilizer([1, 0, 0, 1], max_shots=400, seed=1)
    assert (result.complete, result.cost.shots) == (False, 400)


def test_a_product_formula_is_pointed_out():
    circuit = QuantumCircuit(1)
    circuit.append(PauliEvolutionGate(SparsePauliOp(["X", "Z"]), 1), [0])
    with pytest.warns(UserWarning, match="product formula"):
        qpfr.learn_stabilizer(circuit, seed=1)


def test_a_long_search_says_why_and_finds_the_same(monkeypatch):
    state = [0.8, 0.3j, 0.1, 0.51]
    quiet = qpfr.learn_stabilizer(state, seed=1)
    monkeypatch.setattr("qpfr._quantum.measuring.runner._PATIENCE", 0)
    with pytest.warns(UserWarning, match="still searching.*max_shots") as caught:
        assert qpfr.learn_stabilizer(state, seed=1) == quiet
    assert len(caught) == 1


@pytest.mark.learner("quantum")
@pytest.mark.filterwarnings("ignore:still searching")
def test_a_state_planted_in_noise_just_beyond_the_widest_span():
    rng, planted = np.random.default_rng([16, 1]), random_clifford(16, seed=1).to_circuit()
    noise, best = rng.normal(size=(2**16, 2)) @ [1, 1j], Statevector(planted).data
    vector = 0.2**0.5 * best + 0.8**0.5 * noise / np.linalg.norm(noise)
    result = qpfr.learn_stabilizer(vector, seed=1, simulation="one-copy")
    assert result.state.fidelity(best) == pytest.approx(1)
