"""Each family against its definition, and each claim of optimality against brute force."""

import itertools
import math
import pickle
import subprocess
import sys
from collections import Counter
from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, Pauli, Statevector
from scipy.linalg import hadamard
from scipy.stats import chisquare

from qpfr import CosetUnion, OracleSet, PointSet, StabilizerState, Subspace, families
from qpfr._algebra.bits import all_rows, random_rows, random_vector
from qpfr.toolkit import doubling, neighbours


def translates(A, V):
    return len({V.reduce(x) for x in A})


def affine_span(A):
    first = next(iter(A))
    return Subspace(A.n, (x ^ first for x in A))


def fewest_translates(A):
    level = {Subspace(A.n)}
    for _ in range(A.size.bit_length() - 1):
        level = {V + Subspace(A.n, [v]) for V in level for v in range(1 << A.n) if v not in V}
    return min(translates(A, V) for V in level)


def distance_to_quadratics(table):
    n = len(table).bit_length() - 1
    x = np.arange(1 << n)
    words = 1 - 2 * table[None].astype(np.float32)
    for i, j in itertools.combinations(range(n), 2):
        words = np.vstack([words, words * (1 - 2 * (x >> i & x >> j & 1)).astype(np.float32)])
    return (len(table) - abs(words @ hadamard(1 << n, np.float32)).max()) / 2


@cache
def all_stabilizer_vectors(n):
    found = frontier = {StabilizerState(["I" * i + "Z" + "I" * (n - 1 - i) for i in range(n)])}
    while frontier := {near for state in frontier for near in neighbours(state)} - found:
        found = found | frontier
    assert len(found) == 2**n * math.prod(2**k + 1 for k in range(1, n + 1))
    return np.array([state.to_vector() for state in found])


@pytest.mark.parametrize(
    ("example", "size", "span", "K", "cover", "optimal"),
    [
        (families.nordstrom_robinson, 256, 11, 3.625, 4, True),
        (lambda: families.nordstrom_robinson(2), 64, 9, 3.625, 4, True),
        (lambda: families.coset_union(4, 7, n=70, seed=1), 128, 11, 3.625, 5, True),
        (lambda: families.kerdock_code(64), 4096, 22, 15.53125, 16, True),
    ],
)
def test_known_sets(example, size, span, K, cover, optimal):
    example = example()
    A, V = example.input, example.answer
    assert (A.size, affine_span(A).dim, doubling(A), V.size) == (size, span, K, size)
    assert (translates(A, V), example.value, example.optimal) == (cover, cover, optimal)


@pytest.mark.parametrize("length", [16, 64, 256])
def test_kerdock_weight_distribution(length):
    example, half, gap = families.kerdock_code(length), length // 2, math.isqrt(length) // 2
    bent = length * (half - 1)
    weights = {0: 1, half - gap: bent, half: 2 * length - 2, half + gap: bent, length: 1}
    assert Counter(x.bit_count() for x in example.input) == weights
    assert (example.value, example.answer.size) == (length // 4, length**2)


@pytest.mark.parametrize("shortened", range(4))
def test_nordstrom_robinson_has_distance_six(shortened):
    example = families.nordstrom_robinson(shortened)
    A = example.input
    assert (A.n, A.size, example.answer.size) == (16 - shortened, 256 >> shortened, A.size)
    assert min((x ^ y).bit_count() for x, y in itertools.combinations(A, 2)) == 6


@pytest.mark.parametrize(
    "example",
    [
        lambda: families.coset_union(0, 0, seed=1),
        lambda: families.coset_union(1, 4, seed=2),
        lambda: families.coset_union(0, 5, seed=3),
        lambda: families.random_part(2, 3, 0.75, seed=4),
        lambda: families.hamming_ball(5, 1),
        lambda: families.hamming_ball(5, 2),
        lambda: families.hamming_ball(3, 7),
    ],
)
def test_optimal_covers_cannot_be_beaten(example):
    example = example()
    assert example.optimal
    assert example.value == translates(example.input, example.answer)
    assert example.value == fewest_translates(example.input)


def test_listed_and_unlisted_unions_are_one_set():
    small, large = (families.coset_union(5, 9, n=130, listed=b, seed=5) for b in (True, False))
    assert isinstance(large.input, CosetUnion)
    assert small.input.size == large.input.size and all(x in large.input for x in small.input)
    assert (small.answer, small.value) == (large.answer, large.value)
    assert families.coset_union(100, 20, n=300, seed=5).value == 17


def test_a_shifted_part_is_the_same_in_each_coset():
    example = families.shifted_part(8, 5, 1 / 8, n=77, seed=6)
    whole = families.coset_union(8, 5, n=77, listed=False, seed=6).input
    parts = [{x ^ b for x in example.input if x ^ b in whole.subspace} for b in whole.offsets]
    assert (example.input.size, len(parts[0]), parts) == (6 * 32, 32, parts[:1] * 6)
    assert example.value == translates(example.input, example.answer) == 12


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((3, 2, 0.01), "leaves none"), ((30, 2, 0.5), "too many"), ((70, 2, 1e-20), "too large")],
)
def test_a_shifted_part_that_cannot_be_listed(arguments, message):
    with pytest.raises(ValueError, match=message):
        families.shifted_part(*arguments)


@pytest.mark.parametrize(("r", "share"), [(7, 0.5), (1, 0.1), (3, 1)])
def test_random_parts(r, share):
    whole = set(families.coset_union(8, r, n=77, seed=6).input)
    listed, oracle = (
        families.random_part(8, r, share, n=77, listed=b, seed=6) for b in (True, False)
    )
    assert isinstance(listed.input, PointSet) and isinstance(oracle.input, OracleSet)
    assert set(listed.input) <= whole
    assert listed.input.size == oracle.input.size == round(share * len(whole))
    assert listed.answer.size <= listed.input.size < 2 * listed.answer.size
    assert listed.value == translates(listed.input, listed.answer)
    assert oracle.value == translates(whole, oracle.answer)

    A, rng = pickle.loads(pickle.dumps(oracle.input)), np.random.default_rng(0)
    kept = {x for x in whole if A.contains(x)}
    assert abs(len(kept) - A.size) <= 4 * math.sqrt(A.size * (1 - share))
    assert not any(A.contains(x ^ 1 << 70) for x in kept)
    counts = Counter(A.sample(rng) for _ in range(10 * len(kept)))
    assert set(counts) <= kept and chisquare([counts[x] for x in kept]).pvalue > 1e-3


def test_a_huge_random_part_meets_its_translates():
    example, rng = families.random_part(100, 20, n=300, seed=7), np.random.default_rng(0)
    points = [example.input.sample(rng) for _ in range(1000)]
    assert translates(points, example.answer) == example.value
    assert all(map(example.input.contains, points))


def test_a_shared_seed_does_not_hand_an_algorithm_the_answer():
    V = families.coset_union(20, 3, n=100, seed=8).answer
    assert random_vector(np.random.default_rng(8), 100) not in V


@pytest.mark.parametrize(("correlation", "optimal"), [(1, True), (0.75, True), (0.3, False)])
def test_noisy_quadratic_tables(correlation, optimal):
    example = families.noisy_quadratic(6, correlation, seed=9)
    flips = np.count_nonzero(example.input.table != example.answer.to_table())
    assert example.value == 1 - flips / 32 == pytest.approx(correlation, abs=1 / 64)
    assert example.optimal == optimal == (distance_to_quadratics(example.input.table) == flips)


def test_oracle_noise_is_fixed_and_has_no_linear_structure():
    example, rng = families.noisy_quadratic(256, 0.2, seed=10), np.random.default_rng(0)
    f, rows = pickle.loads(pickle.dumps(example.input)), random_rows(rng, 1 << 16, 256)

    def noise(rows):
        return 1 - 2.0 * (f.batch(rows) ^ example.answer.batch(rows))

    assert np.array_equal(f.batch(rows[::-1]), example.input.batch(rows)[::-1])
    assert noise(rows).mean() == pytest.approx(0.2, abs=0.016)
    for word, bit in itertools.product(range(4), (0, 63)):
        step = np.zeros(4, dtype=np.uint64)
        step[word] = 1 << bit
        assert np.mean(noise(rows) * noise(rows ^ step)) == pytest.approx(0.04, abs=0.016)
    subcube = np.pad(all_rows(10), ((0, 0), (0, 3)))
    assert abs(hadamard(1024) @ noise(subcube))[1:].max() < 5 * 32


@pytest.mark.parametrize("n", [1, 2, 64, 130])
@pytest.mark.parametrize("listed", [True, False])
def test_noisy_affine_maps(n, listed):
    example = families.noisy_affine_map(12, n, 0.6, listed=listed, seed=11)
    errors = example.input.batch(all_rows(12)) ^ example.answer.batch(all_rows(12))
    wrong = errors[errors.any(axis=1)]
    assert 1 - len(wrong) / 4096 == pytest.approx(example.value, abs=0 if listed else 0.03)
    assert example.value == pytest.approx(0.6, abs=1 / 4096)
    assert len(np.unique(wrong, axis=0)) == min(len(wrong), 2**n - 1)


@pytest.mark.parametrize(("n", "modulus"), [(1, 0b10), (4, 0x13), (6, 0x43), (8, 0x11B)])
@pytest.mark.parametrize("exponent", [-1, 0, 3, 7])
def test_traces_against_schoolbook_arithmetic(n, modulus, exponent):
    def times(x, y):
        product = 0
        for i in reversed(range(n)):
            product = product << 1 ^ (product >> (n - 1)) * modulus ^ (y >> i & 1) * x
        return product

    def trace_of_power(x):
        y, total = 1, 0
        for _ in range(exponent % (2**n - 1)):
            y = times(y, x)
        for _ in range(n):
            total, y = total ^ y, times(y, y)
        return total

    example = families.trace_function(n, exponent)
    assert list(example.input.table) == [0] + [trace_of_power(x) for x in range(1, 2**n)]
    if exponent == 3:
        assert np.array_equal(example.answer.to_table(), example.input.table)


@pytest.mark.parametrize("exponent", [-1, -4, 62])
def test_the_distance_of_the_inverse_trace(exponent):
    example = families.trace_function(6, exponent)
    assert example.value == 1 - distance_to_quadratics(example.input.table) / 32


def test_aes_sbox():
    S = families.aes_sbox().input
    assert [S(x) for x in (0x00, 0x01, 0x53, 0xFF)] == [0x63, 0x7C, 0xED, 0x16]
    table, x = S.table[:, 0].astype(int), np.arange(256)
    assert sorted(table) == list(x)
    assert max(np.bincount(table ^ table[x ^ a]).max() for a in range(1, 256)) == 4


@pytest.mark.parametrize(
    "example",
    [
        families.ccz_state,
        families.hoggar_state,
        lambda: families.t_state(3),
        lambda: families.w_state(2),
        lambda: families.w_state(3),
        lambda: families.dicke_state(3, 2),
        lambda: families.scrambled_t_state(3, 2, seed=12),
        lambda: families.scrambled_t_state(1, 0, seed=13),
    ],
)
def test_magic_states_against_every_stabilizer_state(example):
    example = example()
    psi = Statevector(example.input).data
    assert abs(np.vdot(example.answer.to_vector(), psi)) ** 2 == pytest.approx(example.value)
    best = abs(all_stabilizer_vectors(example.answer.n).conj() @ psi).max() ** 2
    assert example.optimal and best == pytest.approx(example.value)


@pytest.mark.parametrize("n", range(1, 8))
def test_dicke_states(n):
    known = {(4, 2): 3 / 4, (6, 2): 15 / 32} | {(m, 1): 9 / (4 * m) for m in range(3, 8)}
    for k in range(n + 1):
        example = families.dicke_state(n, k)
        psi = (np.bitwise_count(np.arange(1 << n)) == k) / math.sqrt(math.comb(n, k))
        assert np.allclose(Statevector(example.input).data, psi)
        assert abs(example.answer.to_vector() @ psi) ** 2 == pytest.approx(example.value)
        if (n, k) in known:
            assert example.optimal and example.value == pytest.approx(known[n, k])


def test_the_hoggar_orbit_is_equiangular():
    psi = Statevector(families.hoggar_state().input)
    _, *labels = map("".join, itertools.product("IXYZ", repeat=3))
    assert np.allclose([abs(psi.expectation_value(Pauli(label))) for label in labels], 1 / 3)


def test_a_wide_scrambled_state_is_near_its_circuit_without_the_t_gates():
    example, clifford = families.scrambled_t_state(70, 3, seed=14), QuantumCircuit(70)
    for instruction in example.input.data:
        if instruction.name != "t":
            clifford.append(instruction)
    assert StabilizerState(Clifford(clifford).to_labels(mode="S")) == example.answer
    assert example.input == families.scrambled_t_state(70, 3, seed=14).input


def test_qiskit_is_not_loaded_without_a_circuit():
    script = "import sys, qpfr.families, qpfr.toolkit; sys.exit('qiskit' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: families.coset_union(4, 7, n=10), "n must be at least 11"),
        (lambda: families.coset_union(40, 1, listed=True), "too many to list"),
        (lambda: families.random_part(1, 1, 0.01), "leaves none"),
        (lambda: families.random_part(100, 1, 1e-25), "to be sampled"),
        (lambda: families.hamming_ball(1000, 5), "too many to list"),
        (lambda: families.kerdock_code(32), "16, 64 or 256"),
        (lambda: families.nordstrom_robinson(4), "at most 3"),
        (lambda: families.noisy_quadratic(5, 1.5), "correlation must lie"),
        (lambda: families.trace_function(40), "too many to list"),
        (lambda: families.dicke_state(3, 4), "weight 4"),
        (lambda: families.scrambled_t_state(3, 4), "do not fit"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
