import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import PauliEvolutionGate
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
def test_known_stabilizer_fidelities(example, fidelity):
    result = qpfr.learn_stabilizer(example.input, seed=1, simulation="one-copy")
    assert true_fidelity(result.state, example.input) == pytest.approx(fidelity)
    assert result.interval[0] < fidelity < result.interval[1] < result.interval[0] + 0.01


def test_a_faint_planted_state():
    planted = Statevector(random_clifford(8, seed=1).to_circuit()).data
    noise = random_statevector(256, seed=1).data
    noise = noise - np.vdot(planted, noise) * planted
    state = 0.1**0.5 * planted + 0.9**0.5 * noise / np.linalg.norm(noise)
    assert true_fidelity(qpfr.learn_stabilizer(state, seed=1).state, state) > 0.0999


def test_a_hundred_qubits_with_six_t_gates():
    example = families.scrambled_t_state(100, 6, seed=1)
    result = qpfr.learn_stabilizer(example.input, seed=1, restarts=2)
    assert result.simulation == "clifford-frame"
    assert result.fidelity == pytest.approx(np.cos(np.pi / 8) ** 12, abs=0.005)
    assert result.state.fidelity(example.answer) >= 2**-6  # the optimal states are neighbours


def test_intervals_hold_the_truth_as_often_as_stated():
    state = random_statevector(4, seed=3)
    results = [
        qpfr.learn_stabilizer(state, seed=s, max_shots=4000, simulation="one-copy")
        for s in range(60)
    ]
    misses = [not r.interval[0] <= true_fidelity(r.state, state) <= r.interval[1] for r in results]
    assert sum(misses) <= 3


def test_a_sampler_with_a_fixed_seed():
    state = families.w_state(3).input
    sampler = StatevectorSampler(seed=1)
    result = qpfr.learn_stabilizer(state, sampler=sampler, seed=1, restarts=1, max_shots=20_000)
    assert true_fidelity(result.state, state) == pytest.approx(0.75)
    assert (result.simulation, result.backend) == ("circuits", "StatevectorSampler")


def test_random_bits_give_no_signal():
    with pytest.warns(UserWarning, match="no signal"):
        result = qpfr.learn_stabilizer(families.t_state(4).input, sampler=RandomBits(1), seed=1)
    assert not result.signal
    assert result.fidelity == pytest.approx(1 / 16, abs=0.01)


def test_the_list_holds_each_planted_state():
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
def test_quadratics_against_brute_force(seed):
    rng, n = np.random.default_rng(seed), 3 + seed % 3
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
    assert result.correlation >= best_correlation(values) - 0.05


def test_a_boolean_oracle_is_read_once_and_gives_the_near_polynomial():
    q, seen = qpfr.Quadratic.from_text("x0*x3 + x1*x2 + x4 + 1", 5), []

    def f(x):
        seen.append(x)
        return q(x) ^ (x in (3, 20))

    result = qpfr.find_quadratic(qpfr.BooleanFunction(5, f), seed=1)
    assert (result.polynomial, result.distance, result.cost.queries) == (q, 2, len(seen))
    assert len(seen) == 32


@pytest.mark.parametrize("seed", range(3))
def test_an_affine_map(seed):
    example = families.noisy_affine_map(6, 4, 0.6, seed=seed)
    result = qpfr.find_affine_map(example.input, seed=seed, restarts=8)
    assert result.map == example.answer
    assert result.agreement == np.mean([result.map(x) == example.input(x) for x in range(64)])


def test_an_affine_map_on_a_domain():
    domain = [x for x in range(32) if x % 3 == 0]
    f = qpfr.VectorFunction(5, 2, lambda x: (x & 3) ^ 1 if x in domain else 1 / 0)
    result = qpfr.find_affine_map(f, domain, seed=1, restarts=8)
    assert result.agreement == 1
    assert all(result.map(x) == f(x) for x in domain)


def test_a_linear_map_with_few_errors():
    errors = np.random.default_rng(1).choice([0, 5, 9], size=32)
    f = qpfr.VectorFunction.from_table([(x ^ x >> 2) & 7 ^ int(e) for x, e in enumerate(errors)], 4)
    result = qpfr.find_linear_map(f, seed=1, restarts=8)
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
    for simulation in ("circuits", "one-copy", "clifford-frame"):
        result = qpfr.learn_stabilizer(circuit, seed=1, simulation=simulation)
        assert true_fidelity(result.state, state) == pytest.approx(1)
    assert circuit == before


def test_circuits_that_prepare_no_single_state():
    builds = {
        "unbound parameters": lambda c: c.rx(Parameter("t"), 0),
        "reset in the middle": lambda c: c.reset(0),
        "measurement in the middle": lambda c: (c.measure(0, 0), c.x(0)),
        "classical control": lambda c: c.if_test((0, 1), QuantumCircuit(1), [0], []),
    }
    for message, build in builds.items():
        circuit = QuantumCircuit(1, 1)
        circuit.h(0)
        build(circuit)
        with pytest.raises(ValueError, match=message):
            qpfr.learn_stabilizer(circuit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_shots": 0}, "max_shots must be at least 1"),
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
    result = qpfr.learn_stabilizer([1, 0, 0, 1], max_shots=700, seed=1)
    assert (result.complete, result.cost.shots) == (False, 700)


def test_a_product_formula_is_pointed_out():
    circuit = QuantumCircuit(1)
    circuit.append(PauliEvolutionGate(SparsePauliOp(["X", "Z"]), 1), [0])
    with pytest.warns(UserWarning, match="product formula"):
        qpfr.learn_stabilizer(circuit, seed=1)
