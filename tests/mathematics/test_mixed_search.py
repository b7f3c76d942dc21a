"""The exact search on mixed states, and the forms that those take."""

import numpy as np
import pytest
import scipy.linalg
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import (
    DensityMatrix,
    Kraus,
    Statevector,
    random_quantum_channel,
    random_statevector,
)
from qiskit_aer.noise import PauliError, PauliLindbladError, depolarizing_error, pauli_error
from true_mixtures import (
    all_fidelities,
    depolarized,
    doped,
    fidelity_with,
    ground_state,
    ising,
    noisy_chain,
    random_mixture,
    reduced,
)

import classical
import qpfr
from qpfr._exact.states import nearest_state, states_above
from qpfr._inputs.channels import dilated
from qpfr._phase_space.density import Mixture, PauliTable, factor
from qpfr._run.run import running
from qpfr._states.given import as_state
from qpfr._states.noisy_cliffords import NoisyClifford


def both_forms(matrix):
    return Mixture(factor(matrix + 0j, len(matrix))), PauliTable.of(matrix)


def search(density, effort=1, seed=0):
    with running(seed, False) as run:
        return nearest_state(density, 0, run, effort, None)


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_both_forms_agree_with_brute_force_at_every_rank(n):
    for rank in range(1, 2**n + 1):
        matrix = random_mixture(n, rank, [n, rank])
        truth = np.sort(all_fidelities(matrix))
        for density in both_forms(matrix):
            found = search(density, seed=rank)
            assert found.best == found.upper_bound == pytest.approx(truth[-1], abs=1e-11)
            assert fidelity_with(found.state, matrix) == pytest.approx(truth[-1], abs=1e-11)
            with running(rank, False) as run:
                listed = states_above(density, (truth[-4] + truth[-5]) / 2, run, 1, None)
            assert [near.fidelity for near in listed] == pytest.approx(truth[:-5:-1])


@pytest.mark.parametrize(("n", "rank"), [(5, 2), (5, 5), (5, 32), (6, 3), (6, 6)])
def test_the_screens_of_the_two_forms_lose_no_state(n, rank):
    """From five qubits on, each form prunes children in a way of its own."""
    forms = both_forms(random_mixture(n, rank, 1))
    best, lists = search(forms[0]).best, []
    for seed, density in enumerate(forms):
        with running(seed, False) as run:
            lists.append({near.state for near in states_above(density, 0.9 * best, run, 1, None)})
    assert lists[0] == lists[1] and len(lists[0]) > 1


def test_no_bound_falls_below_the_truth_under_any_budget():
    unfinished = 0
    for density in both_forms(random_mixture(6, 10, 2)):
        truth = search(density).best
        for effort in np.geomspace(1e-5, 2e-2, 8):
            found = search(density, effort)
            assert found.best <= truth + 1e-11 <= (found.upper_bound or 1) + 2e-11
            unfinished += found.upper_bound is not None and not found.finished
    assert unfinished > 4


def test_known_values():
    """From an independent search, for the Ising chain at its critical point."""
    gibbs = scipy.linalg.expm(-ising(8).toarray())
    for state, qubits, value in [
        (depolarized(ground_state(8), 0.05), None, 0.461815),
        (ground_state(16), range(8), 0.465212),
        (gibbs / gibbs.trace(), None, 0.182515),
    ]:
        result = classical.learn_stabilizer(state, qubits=qubits, seed=1)
        assert result.optimal and result.fidelity == pytest.approx(value, abs=1e-6)


def test_countless_ties_are_no_obstacle():
    flat = np.kron(np.eye(16) / 16, np.diag([1, 0, 0, 0, 0, 0, 0, 0]))
    for matrix, value in [(np.eye(128) / 128, 1 / 128), (flat, 1 / 16)]:
        result = classical.learn_stabilizer(matrix, seed=1)
        assert result.optimal and result.fidelity == pytest.approx(value)


def test_noisy_single_qubits_multiply_at_any_width():
    circuit = QuantumCircuit(40)
    circuit.h(range(40))
    circuit.t(range(40))
    for qubit in range(40):
        circuit.append(depolarizing_error(0.1, 1), [qubit])
    result = classical.learn_stabilizer(circuit, seed=1)
    assert result.optimal and result.fidelity == pytest.approx((0.5 + 0.45 * 0.5**0.5) ** 40)


def test_a_single_qubit_is_a_factor_beside_any_state():
    for seed in range(20):
        one, other = random_mixture(1, 2, seed), random_mixture(3, 1 + seed % 3, seed)
        product = all_fidelities(one).max() * all_fidelities(other).max()
        assert all_fidelities(np.kron(one, other)).max() == pytest.approx(product)


def held(value, qubits=None):
    return as_state(value, qubits=qubits).density().matrix()


@pytest.mark.parametrize("seed", range(6))
def test_a_reduced_state_is_the_partial_trace_for_every_kind_of_input(seed):
    qubits = np.random.default_rng(seed).permutation(5)[: 1 + seed % 5].tolist()
    circuit, group = (
        doped(5, seed % 3, seed),
        qpfr.StabilizerState.from_stim(stim.Tableau.random(5)),
    )
    for value, truth in [
        (circuit, circuit),
        (group, group.to_vector()),
        (vector := random_statevector(32, seed), vector),
        (matrix := random_mixture(5, 2 + 4 * seed, seed), matrix),
        (noisy_chain(5), noisy_chain(5)),
        (qpfr.PointSet([1, 7, 18, 30], 5), np.isin(range(32), [1, 7, 18, 30]) / 2),
    ]:
        assert held(value, qubits) == pytest.approx(reduced(truth, qubits), abs=1e-12)


def test_a_long_vector_of_low_rank_stays_a_few_vectors():
    vector, qubits = random_statevector(1 << 15, 1), [*range(14, 0, -1)]
    (part,) = as_state(vector, qubits=qubits).core.parts
    assert part.density.rows.shape == (2, 1 << 14)
    small = random_statevector(1 << 11, 1)
    assert held(small, [9, 0, 4]) == pytest.approx(reduced(small, [9, 0, 4]), abs=1e-12)


def test_any_part_of_a_wide_circuit_with_few_t_gates_is_proved():
    """Its fidelity by the trace is checked against that of a projection of the whole."""
    circuit = qpfr.families.scrambled_t_state(40, 4, seed=1).input
    for qubits in (range(3), range(38, 1, -1), range(39)):
        state = as_state(circuit, qubits=qubits)
        result = classical.learn_stabilizer(circuit, qubits=qubits, seed=1)
        mass = state.simulated("auto")[1].mass(result.state._operators)
        assert result.optimal and result.fidelity == pytest.approx(mass)


def test_every_kind_of_noise_in_a_circuit():
    circuit = noisy_chain(3)
    circuit.append(Kraus(random_quantum_channel(4, rank=3, seed=1)), [2, 0])
    circuit.append(pauli_error([("XZ", 0.2), ("II", 0.8)]), [0, 1])
    circuit.append(PauliError(["YIZ", "III"], [0.3, 0.7]), [1, 2, 0])
    circuit.append(PauliLindbladError(["XY"], [0.1]), [2, 1])
    circuit.reset(1)
    circuit.ccx(0, 2, 1)
    assert held(circuit) == pytest.approx(DensityMatrix(circuit).data, abs=1e-12)
    few = QuantumCircuit.from_instructions(
        circuit.data[:3] + circuit.data[-6:], qubits=circuit.qubits
    )
    whole = Statevector(dilated(as_state(few).circuit)).data.reshape(-1, 8)
    assert whole.T @ whole.conj() == pytest.approx(DensityMatrix(few).data, abs=1e-9)


STIM_NOISE = """
    H 0 2
    CX 0 1 2 3
    DEPOLARIZE2(0.1) 1 2
    SQRT_X 1
    PAULI_CHANNEL_2(0.01, 0, 0, 0.1, 0, 0, 0, 0, 0, 0, 0, 0.05, 0, 0, 0.02) 0 3
    CZ 1 2
    E(0.2) X0 Z3
    ELSE_CORRELATED_ERROR(0.3) Y1
    MRY(0.1) 3
    HERALDED_ERASE(0.1) 2
    HERALDED_PAULI_CHANNEL_1(0.1, 0.05, 0, 0.02) 0
    CY 3 0
    MPP X0*X1
    Y_ERROR(0.1) 1
    PAULI_CHANNEL_1(0.1, 0, 0.05) 2
    DEPOLARIZE1(0.1) 3
    S 0 1 2 3
"""


def test_stims_noise_gives_the_state_that_stim_samples():
    circuit, state = stim.Circuit(STIM_NOISE), as_state(stim.Circuit(STIM_NOISE))
    table = state.density().table.values
    assert NoisyClifford.of(state.circuit).table(4).values == pytest.approx(table, abs=1e-12)
    assert np.count_nonzero(abs(table) > 0.1) > 2
    for point in [*np.flatnonzero(abs(table) > 1e-9)[1:].tolist(), 1, 77, 200]:
        factors = [f"{'_ZXY'[(point >> q & 1) + 2 * (point >> 4 + q & 1)]}{q}" for q in range(4)]
        measured = circuit + stim.Circuit("MPP " + "*".join(f for f in factors if f[0] != "_"))
        mean = 1 - 2 * measured.compile_sampler(seed=1).sample(100_000)[:, -1].mean()
        assert table[point] == pytest.approx(mean, abs=0.015)


def test_the_far_end_of_a_wide_noisy_circuit_is_computed():
    chain = "".join(f"CX {i} {i + 1}\nX_ERROR(0.1) {i + 1}\n" for i in range(59))
    result = classical.learn_stabilizer(stim.Circuit("H 0\n" + chain), qubits=[57, 58, 59], seed=1)
    assert result.optimal and result.fidelity == pytest.approx(0.9**2 / 2)
