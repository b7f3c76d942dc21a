import itertools

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer.primitives import SamplerV2
from truth import (
    Counting,
    RandomBits,
    assert_covers,
    best_coset_fidelity,
    greedy_cover,
    learned_fidelity,
    span,
)

import circuits
import classical
import qpfr
from qpfr import families

SHORTENED = families.nordstrom_robinson(shortened=2).input


@pytest.mark.parametrize(("shortened", "simulation"), [(2, "circuits"), (0, "one-copy")])
@pytest.mark.learner("quantum")
def test_nordstrom_robinson(shortened, simulation):
    A = families.nordstrom_robinson(shortened).input
    result = qpfr.find_subspace(A, seed=0)
    assert_covers(result, A)
    assert (len(result.translates), result.doubling, result.unaided) == (4, 3.625, 4)
    assert learned_fidelity(result, A) == result.learned.fidelity == 9 / 32
    assert (result.engine, result.simulation, result.backend) == ("quantum", simulation, "aer")
    assert result.cost.shots <= 80_000


@pytest.mark.parametrize(
    ("dim", "r", "share"),
    [(*shape, s) for shape in [(3, 4), (4, 6), (6, 3)] for s in (1, 1 / 2, 1 / 3)],
)
@pytest.mark.learner("quantum")
def test_planted_sets_give_the_best_coset_and_a_cover_as_good_as_greedy(dim, r, share):
    example = families.random_part(dim, r, share, n=1000, seed=dim)
    result = qpfr.find_subspace(example.input, seed=r, simulation="one-copy")
    best = classical.find_subspace(example.input, method="bootstrap", seed=1).learned
    assert learned_fidelity(result, example.input) > best.fidelity - 0.015
    assert_covers(result, example.input)
    assert len(result.translates) <= min(example.value, greedy_cover(example.input))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.learner("quantum")
def test_the_learned_coset_is_near_the_best(seed):
    points = np.random.default_rng(seed).choice(64, 8 + seed, replace=False).tolist()
    result = qpfr.find_subspace(points, seed=seed, simulation="one-copy")
    assert result.learned.fidelity == pytest.approx(learned_fidelity(result, points))
    assert result.learned.fidelity >= best_coset_fidelity(points, 6) - 0.01
    assert result.doubling == len({x ^ y for x in points for y in points}) / len(points)


@pytest.mark.parametrize("seed", range(3))
def test_random_bits_teach_nothing_and_the_cover_says_so(seed):
    with pytest.warns(UserWarning, match="no signal"):
        result = qpfr.find_subspace(SHORTENED, backend="aer", sampler=RandomBits(seed), seed=seed)
    assert (result.signal, result.learned, result.fitted_from) == (False, None, "greedy")
    assert "no signal" in str(result)
    assert_covers(result, SHORTENED)


@pytest.mark.parametrize(
    "points",
    [span([3, 12, 48, 192]), {v ^ 65 for v in span([3, 12, 48])}],
)
def test_a_coset_is_its_own_cover(points):
    result = qpfr.find_subspace(points, seed=1)
    assert_covers(result, points)
    assert (len(result.translates), result.learned.fidelity, result.doubling) == (1, 1, 1)


@pytest.mark.parametrize("point", [0, 0b1011])
def test_a_single_point_needs_no_circuit(point):
    result = qpfr.find_subspace([point], seed=1)
    assert (result.translates, result.learned.fidelity, result.simulation) == ((point,), 1, None)


@pytest.mark.parametrize("points", [range(32), [1, 1 << 999]])
def test_a_set_that_is_its_own_span(points):
    assert len(qpfr.find_subspace(points, seed=1).translates) == 1


def test_a_set_without_structure():
    points = np.random.default_rng(1).choice(1 << 12, 40, replace=False).tolist()
    result = qpfr.find_subspace(points, seed=1, restarts=4)
    assert_covers(result, points)
    assert len(result.translates) <= greedy_cover(points)


@pytest.mark.parametrize("simulation", ["circuits", "one-copy"])
def test_the_seed_fixes_the_result(simulation):
    points = [0, 1, 2, 4, 7, 8, 13]
    first = qpfr.find_subspace(points, seed=np.random.default_rng(5), simulation=simulation)
    assert qpfr.find_subspace(points[::-1], seed=first.seed, simulation=simulation) == first


@pytest.mark.parametrize(("dim", "r"), [(6, 40), (1, 70)])
@pytest.mark.learner("quantum")
def test_a_list_of_any_span(dim, r):
    A = families.coset_union(dim, r, seed=1).input
    result = qpfr.find_subspace(A, seed=1)
    assert learned_fidelity(result, A) == pytest.approx(9 / 4 / (r + 1))
    assert_covers(result, A)


@pytest.mark.learner("quantum")
def test_a_hamming_ball():
    A = families.hamming_ball(16, 2).input
    assert learned_fidelity(qpfr.find_subspace(A, seed=1), A) > 0.9 * 8 / len(A)


def test_whole_circuits_refuse_a_wide_set_with_its_qubits():
    with pytest.raises(ValueError, match=r"two copies as whole circuits would need 4\d qubits"):
        qpfr.find_subspace([0] + [1 << i for i in range(20)], simulation="circuits")


@pytest.mark.learner("quantum")
def test_a_set_of_2_to_the_100_points():
    A = families.coset_union(100, 7, n=300, seed=1).input
    result = qpfr.find_subspace(A, seed=1)
    assert (len(result.translates), len(result.basis), result.learned.fidelity) == (5, 103, 9 / 32)
    assert result.simulation == "clifford-frame"
    for b, h in itertools.product(A.offsets, A.subspace.basis):
        assert result.subspace.reduce(b ^ h) in result.translates


@pytest.mark.learner("quantum")
def test_the_kerdock_code():
    A = families.kerdock_code(64).input
    result = qpfr.find_subspace(A, seed=1)
    assert_covers(result, A)
    assert (len(result.translates), result.learned.fidelity) == (16, 9 / 128)


@pytest.mark.learner("quantum")
def test_a_membership_circuit_is_called_as_often_as_reported():
    points, marker = [3, 5, 9, 15, 17, 24], 0.123
    membership = circuits.set_oracle(points, 5)
    membership.p(marker, 5)
    membership.p(-marker, 5)
    sampler = Counting(SamplerV2(seed=1))
    A = qpfr.CircuitSet(membership, [3, 5, 9, 17])
    result = qpfr.find_subspace(A, backend="aer", sampler=sampler, seed=1, precision=0.02)
    assert_covers(result, points)
    assert result.learned.fidelity == pytest.approx(best_coset_fidelity(points, 5))
    calls = sum(shots * sum(s.params == [marker] for s in c.data) for c, _, shots in sampler.pubs)
    assert (result.cost.quantum_queries, result.cost.queries) == (calls, calls + 16)
    assert result.cost.shots == sum(shots for *_, shots in sampler.pubs)
    assert result.cost.jobs == sampler.jobs
    assert result.cost.circuits == len(sampler.pubs)
    assert result.cost.qubits == max(circuit.num_qubits for circuit, *_ in sampler.pubs)


@pytest.mark.parametrize(("gate", "qubit"), [("h", 2), ("x", 0), ("z", 1)])
def test_a_circuit_that_is_no_oracle_is_refused(gate, qubit):
    circuit = QuantumCircuit(3)
    getattr(circuit, gate)(qubit)
    with pytest.raises(ValueError, match="not a membership oracle"):
        qpfr.find_subspace(qpfr.CircuitSet(circuit, [1, 2]))


def test_a_python_oracle_is_counted():
    points, calls = sorted(span([3, 12]) | {16, 19, 32}), {"contains": 0, "sample": 0}

    def contains(x):
        calls["contains"] += 1
        return x in points

    def sample(rng):
        calls["sample"] += 1
        return int(rng.choice(points))

    A = qpfr.OracleSet(200, contains=contains, sample=sample, size=7)
    result = qpfr.find_subspace(A, seed=1)
    assert_covers(result, points)
    assert (result.cost.queries, result.cost.samples) == (calls["contains"], calls["sample"])


@pytest.mark.filterwarnings("ignore:no signal")
@pytest.mark.parametrize("budget", [1, 7, 300, 2000, 5000])
def test_the_budget_holds_and_the_cover_stays_valid(budget):
    sampler, points = Counting(SamplerV2(seed=2)), [0, 1, 2, 4, 7, 8, 13]
    result = qpfr.find_subspace(points, sampler=sampler, max_shots=budget, seed=1)
    assert result.cost.shots == sum(shots for *_, shots in sampler.pubs) <= budget
    assert not result.complete
    assert_covers(result, points)


def test_a_point_that_sampling_misses_is_not_claimed_as_covered():
    A = qpfr.OracleSet(
        16,
        contains=lambda x: x < 4096 or x == 1 << 15,
        sample=lambda rng: x if (x := int(rng.integers(4097))) < 4096 else 1 << 15,
        size=4097,
    )
    result = qpfr.find_subspace(A, seed=1)
    assert (result.size, result.doubling_exact) == (4097, False)
    assert result.coverage_interval[0] < 1
    assert qpfr.verify(result, A, seed=1)
