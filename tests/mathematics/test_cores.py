"""Splitting exact stabilizers and factors off a state, and the proofs that this allows."""

import math
from functools import reduce

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit import quantum_info as qi
from truth import best_fidelity

import classical
import qpfr
from qpfr import StabilizerState, families
from qpfr._states.given import as_state

T = math.cos(math.pi / 8) ** 2


def random_state(n, seed):
    return StabilizerState(qi.random_clifford(n, seed=seed).to_labels(mode="S"))


def shuffled_product(sizes, seed):
    rng, n = np.random.default_rng(seed), sum(sizes)
    vector = reduce(np.kron, [qi.random_statevector(1 << k, seed=rng).data for k in sizes])
    return vector.reshape([2] * n).transpose(rng.permutation(n)).ravel()


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_stabilizers_of_a_vector_are_all_split_off(seed):
    n, k = 7, 1 + seed % 4
    small = qi.random_statevector(1 << k, seed=seed).data
    if seed % 3 == 0 and k > 2:  # flat, and one sign away from a stabilizer state
        small = np.append(np.ones((1 << k) - 1), -1) / 2 ** (k / 2)
    scrambling = qi.random_clifford(n, seed=seed).to_circuit()
    vector = qi.Statevector(np.append(small, np.zeros((1 << n) - (1 << k)))).evolve(scrambling).data
    core = as_state(vector).core
    assert core.qubits == k
    result = classical.learn_stabilizer(vector, seed=1)
    assert result.optimal and result.fidelity == pytest.approx(best_fidelity(small))
    for state in (result.state, *(random_state(n, 10 * seed + i) for i in range(10))):
        assert core.fidelity(state) == pytest.approx(abs(np.vdot(state.to_vector(), vector)) ** 2)


def test_what_is_only_nearly_exact_stays():
    ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1j])
    assert as_state(ghz).core.qubits == 1
    (part,) = as_state(ghz + 1e-9 * qi.random_statevector(8, seed=1).data).core.parts
    assert len(part.qubits) == 3
    weak = shuffled_product([1, 2], 1) + 1e-11 * qi.random_statevector(8, seed=1).data
    assert len(as_state(weak).core.parts) == 1


@pytest.mark.parametrize("sizes", [(1, 1, 2), (2, 2), (1, 3), (3, 2, 1, 1), (4, 2), (4, 4)])
def test_a_product_is_held_part_by_part(sizes):
    vector = shuffled_product(sizes, 1)
    core, n = as_state(vector).core, sum(sizes)
    assert sorted(len(part.qubits) for part in core.parts) == sorted(sizes)
    for state in (random_state(n, seed) for seed in range(10)):
        assert core.fidelity(state) == pytest.approx(abs(np.vdot(state.to_vector(), vector)) ** 2)
    result = classical.learn_stabilizer(vector, seed=1)
    hidden = qi.Statevector(vector).evolve(qi.random_clifford(n, seed=2).to_circuit())
    assert len(as_state(hidden).core.parts) == 1
    assert result.optimal and qpfr.verify(result, vector)
    assert result.fidelity == pytest.approx(classical.learn_stabilizer(hidden, seed=1).fidelity)


def test_larger_parts_need_not_multiply():
    """A state and its conjugate are nearer to a maximally entangled state than to any product."""
    part = qi.random_statevector(1 << 6, seed=1).data
    circuit = QuantumCircuit(30)
    circuit.prepare_state(part, range(6))
    circuit.prepare_state(part.conj(), range(6, 12))
    alone = classical.learn_stabilizer(part, seed=1).fidelity
    circuit.h(range(12, 30))
    circuit.t(range(12, 30))
    result = classical.learn_stabilizer(circuit, seed=1)
    assert result.fidelity == pytest.approx(alone**2 * T**18)
    assert not result.optimal and result.upper_bound >= max(2**-6, alone**2) * T**18
    assert qpfr.verify(result, circuit)


@pytest.mark.parametrize("n", [16, 40, 100])
def test_t_states_are_proved_at_any_width(n):
    circuit = families.t_state(n).input
    result = classical.learn_stabilizer(circuit, seed=1)
    assert result.optimal and result.fidelity == pytest.approx(T**n, rel=1e-9, abs=0)
    assert qpfr.verify(result, circuit)
    assert classical.list_stabilizers(circuit, 0.5, seed=1).exhaustive
    poor = qpfr.StabilizerState.from_stim(stim.Tableau(n))
    forged = {"state": poor, "fidelity": 0.5**n, "interval": (0.5**n,) * 2, "upper_bound": 0.5**n}
    assert not qpfr.verify(type(result)(**vars(result) | forged), circuit)


def test_a_vector_of_t_states_is_proved_at_once():
    vector = qi.Statevector(families.t_state(16).input).data
    result = classical.learn_stabilizer(vector, seed=1)
    assert result.optimal and result.fidelity == pytest.approx(T**16)
    assert result.cost.queries == 1 << 16


@pytest.mark.parametrize("seed", range(6))
def test_a_state_gives_its_circuit_and_its_expectations(seed):
    state = random_state(n := 2 + seed, seed)
    circuit = state.to_circuit()
    vector = qi.Statevector(circuit)
    assert vector.equiv(state.to_vector()) and "reset" not in circuit.count_ops()
    assert circuit.num_nonlocal_gates() <= n * (n - 1) // 2
    paulis = [*qi.random_pauli_list(n, 8, seed=seed), *map(qi.Pauli, state.generators)]
    for pauli in paulis:
        expected = pytest.approx(vector.expectation_value(pauli), abs=1e-9)
        assert state.expectation_value(pauli) == expected
        assert state.expectation_value(pauli.to_label()) == expected
    operator = qi.SparsePauliOp(paulis, np.arange(len(paulis)) + 0.5)
    assert state.expectation_value(operator) == pytest.approx(vector.expectation_value(operator))


def test_an_operator_must_fit_the_state():
    state = StabilizerState(["+IZ", "-XI"])
    assert state.expectation_value(stim.PauliString("-ZX")) == 1
    with pytest.raises(ValueError, match="2 qubits, and the operator 3"):
        state.expectation_value("XXX")
    with pytest.raises(ValueError, match="a label such as"):
        state.expectation_value("X2")


def test_every_state_that_a_user_gets_can_simulate():
    vector = [1, (1 + 1j) / 2**0.5]
    states = [families.t_state(1).answer, families.ccz_state().answer, families.w_state(3).answer]
    states += [
        *qpfr.toolkit.neighbours(states[0]),
        *qpfr.toolkit.stabilizer_basis(states[0].lagrangian),
    ]
    for engine in (qpfr, classical):
        states.append(engine.learn_stabilizer(vector, seed=1).state)
        states += [near.state for near in engine.list_stabilizers(vector, 0.8, seed=1).states]
    assert {type(state) for state in states} == {StabilizerState}
