"""The public classical functions on bounded functions and states, as a user calls them."""

import io
import itertools
import json
from functools import partial

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from scipy.linalg import hadamard

import classical
import qpfr
from qpfr import BooleanFunction, Function, OracleError
from qpfr._algebra.bits import all_rows, random_rows, random_vector
from qpfr._algebra.packed import parities
from qpfr._phase_space.quadratic import random_quadratic
from qpfr._phase_space.stabilizer import phase_state
from qpfr.families import noisy_quadratic


def signs(q, rows):
    return 1.0 - 2.0 * q.batch(rows)


def mixture(n, weights, seed):
    rng = np.random.default_rng(seed)
    qs = [random_quadratic(rng, n) for _ in weights]

    def f(rows):
        return sum(w * signs(q, rows) for w, q in zip(weights, qs, strict=True))

    return Function(n, f, batched=True), qs


def best_correlation(values):
    x, phases = np.arange(len(values)), np.ones((1, len(values)))
    for i, j in itertools.combinations(range(len(values).bit_length() - 1), 2):
        phases = np.vstack([phases, phases * (1 - 2 * (x >> i & x >> j & 1))])
    return abs((phases * values) @ hadamard(len(values))).max() / len(values)


def dicke(n, k):
    return np.bitwise_count(np.arange(1 << n)) == k


CALLS = {
    "goldreich_levin": partial(classical.goldreich_levin, tau=0.3),
    "learn_stabilizer": classical.learn_stabilizer,
    "list_stabilizers": partial(classical.list_stabilizers, tau=0.2),
    "find_quadratic": classical.find_quadratic,
    "bootstrap": partial(classical.find_quadratic, epsilon=0.3, method="bootstrap"),
    "gowers_inverse": partial(classical.gowers_inverse, gamma=0.6),
    "self_correct": classical.self_correct,
    "decompose": partial(classical.decompose, epsilon=0.3),
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


def test_goldreich_levin_on_a_hundred_variables():
    rng = np.random.default_rng(0)
    planted = {random_vector(rng, 100): c for c in (0.4, -0.25j, 0.2, 0.08, 0.05)}

    def f(rows):
        return sum(c * (1.0 - 2.0 * parities(rows, b)) for b, c in planted.items())

    result = classical.goldreich_levin(Function(100, f, batched=True), 0.2, seed=0)
    assert list(result) == list(planted)[:3]
    assert 0 not in result
    for b, (low, high) in zip(result, result.intervals, strict=True):
        assert abs(result[b] - planted[b]) <= result.radius
        assert low <= abs(planted[b]) <= high


def test_goldreich_levin_is_exact_on_a_table():
    bits = np.random.default_rng(1).integers(2, size=64)
    spectrum = hadamard(64) @ (1 - 2 * bits) / 64
    result = classical.goldreich_levin(BooleanFunction.from_table(bits), 0.1875)
    assert dict(result.items()) == {b: c for b, c in enumerate(spectrum) if abs(c) >= 0.1875}


@pytest.mark.parametrize(("n", "correlation"), [(32, 0.5), (100, 0.8), (24, 0.25)])
@pytest.mark.learner("classical")
def test_bootstrap_recovers_a_planted_quadratic(n, correlation):
    example = noisy_quadratic(n, correlation, seed=n)
    result = classical.find_quadratic(example.input, method="bootstrap", seed=1)
    assert (result.polynomial, result.method, result.signal) == (example.answer, "bootstrap", True)
    assert result.interval[0] < correlation < result.interval[1]


@pytest.mark.learner("classical")
def test_the_majority_of_three_quadratics_is_near_four():
    rng = np.random.default_rng(2)
    p, q, r = (random_quadratic(rng, 24) for _ in range(3))
    f = BooleanFunction(24, lambda x: p.batch(x) + q.batch(x) + r.batch(x) > 1, batched=True)
    assert classical.find_quadratic(f, method="bootstrap", seed=2).correlation >= 0.47
    listed = classical.list_stabilizers(f, 0.1, seed=2).states
    assert {near.state for near in listed} == set(map(phase_state, (p, q, r, p + q + r)))


@pytest.mark.learner("classical")
def test_a_light_state_is_listed_beside_a_heavy_one():
    f, qs = mixture(30, [0.75, 0.2j], seed=3)
    listed = classical.list_stabilizers(f, 0.05, seed=3).states
    assert [near.state for near in listed] == [phase_state(q) for q in qs]


@pytest.mark.parametrize("method", ["bootstrap", "auto"])
@pytest.mark.parametrize("kind", ["boolean", "complex", "subspace"])
@pytest.mark.parametrize("n", [1, 3, 5])
def test_small_functions_against_brute_force(n, kind, method):
    rng = np.random.default_rng(n)
    values = rng.choice([-1.0, 1.0], 1 << n)
    if kind != "boolean":
        values = rng.random(1 << n) * np.exp(2j * np.pi * rng.random(1 << n))
    if kind == "subspace":
        values *= parities(all_rows(n), 0b10101) == 0
    result = classical.find_quadratic(Function.from_table(values), 0.02, method=method, seed=n)
    assert np.isclose(
        result.correlation, abs(values @ signs(result.polynomial, all_rows(n))) / 2**n
    )
    assert result.correlation > best_correlation(values) - 0.02


@pytest.mark.learner("classical")
def test_rounding_a_state_of_partial_support_and_complex_phase():
    q = random_quadratic(np.random.default_rng(4), 40)

    def f(rows):
        turns = np.bitwise_count(rows[:, 0] >> np.uint64(20)).astype(int)
        return (parities(rows, 0xF00F00F) == 1) * 1j**turns * signs(q, rows)

    result = classical.find_quadratic(Function(40, f, batched=True), method="bootstrap", seed=4)
    assert result.interval[0] < 0.5 / np.sqrt(2) < result.interval[1]


@pytest.mark.parametrize(
    ("vector", "fidelity"),
    [
        (dicke(3, 1), 3 / 4),
        (dicke(7, 1), 9 / 28),
        (dicke(6, 2), 15 / 32),
        ([1] * 7 + [-1], 9 / 16),
        ([-1 + 2j] + [1] * 7, 5 / 12),
        (np.exp(0.25j * np.pi * np.bitwise_count(np.arange(64))), np.cos(np.pi / 8) ** 12),
        (1e-200 * np.eye(1, 1 << 12, 77)[0], 1),
    ],
    ids=["W3", "W7", "Dicke", "CCZ", "Hoggar", "T6", "basis"],
)
@pytest.mark.learner("classical")
def test_known_stabilizer_fidelities(vector, fidelity):
    result = classical.learn_stabilizer(vector, seed=5)
    assert result.interval == pytest.approx((fidelity, fidelity))
    unit = np.array(vector, dtype=complex) / np.abs(vector).max()
    prepared = Statevector(result.state.to_qiskit().clifford.to_circuit())
    assert abs(prepared.inner(unit / np.linalg.norm(unit))) ** 2 == pytest.approx(fidelity)


@pytest.mark.learner("classical")
def test_magic_hidden_among_many_variables():
    q = random_quadratic(np.random.default_rng(6), 30)

    def f(rows):
        return signs(q, rows) * np.exp(0.25j * np.pi * np.bitwise_count(rows[:, 0] % np.uint64(64)))

    low, high = classical.learn_stabilizer(Function(30, f, batched=True), seed=6).interval
    assert low < np.cos(np.pi / 8) ** 12 < high < low + 0.1


@pytest.mark.learner("classical")
def test_an_oracle_of_amplitudes_is_learned_but_not_bounded():
    f, (q,) = mixture(30, [2.0**-15], seed=7)
    result = classical.learn_stabilizer(f, seed=7)
    assert (result.state, result.signal, result.interval) == (phase_state(q), True, (0, 1))
    assert "tiny" in result.notes[0]


@pytest.mark.parametrize("method", ["bootstrap", "auto"])
@pytest.mark.learner("classical")
def test_decompose_finds_the_terms_of_a_mixture(method):
    f, qs = mixture(26, [0.6, 0.3j], seed=8)
    result = classical.decompose(f, 0.1, method=method, seed=8)
    assert [q.rows for _, q in result.terms] == [q.rows for q in qs]
    assert np.allclose([abs(c) for c, _ in result.terms], [0.6, 0.3], atol=0.01)
    assert result.complete
    assert result.uniform.interval[1] <= 0.1
    rows = random_rows(np.random.default_rng(8), 100, 26)
    structured = sum(c * signs(q, rows) for c, q in result.terms)
    parts = result.uniform.batch(rows) + result.small.batch(rows)
    assert np.allclose(structured + parts, f.batch(rows))


def test_decompose_truncates_a_remainder_that_overshoots():
    bits = np.zeros(64, dtype=int)
    bits[[7, 30]] = 1
    result = classical.decompose(BooleanFunction.from_table(bits), 0.5, seed=9)
    g, h = (np.array([part(x) for x in range(64)]) for part in (result.uniform, result.small))
    structured = sum(c * signs(q, all_rows(6)) for c, q in result.terms)
    assert np.allclose(structured + g + h, 1 - 2 * bits)
    assert abs(g).max() <= result.bound + 1e-12
    assert 0 < result.small.norm == pytest.approx(abs(h).mean())
    assert max(result.small.norm, result.uniform.norm) <= 0.5


def test_decompose_admits_a_norm_that_it_cannot_reduce():
    f = BooleanFunction.from_table(np.random.default_rng(10).integers(2, size=1 << 14))
    result = classical.decompose(f, 0.1, seed=10)
    assert (result.terms, result.complete, result.signal) == ((), False, False)


@every_call
def test_noise_gives_no_signal(call):
    assert not call(noisy_quadratic(30, 1e-9, seed=11).input, seed=11).signal


@every_call
@pytest.mark.parametrize("n", [6, 22])
def test_queries_are_counted_and_results_repeat_and_load(call, n):
    source, seen = noisy_quadratic(n, 0.8, seed=12).input, []

    def counted(rows):
        seen.append(len(rows))
        return source.batch(rows)

    f = BooleanFunction(n, counted, batched=True)
    result = call(f, seed=12)
    assert result.cost.queries == sum(seen)
    assert n > 6 or sum(seen) == 64 + 128  # read once, and then checked for changes
    assert call(f, seed=12) == result
    loaded = qpfr.load_result(io.StringIO(json.dumps(result.to_dict())))
    assert loaded == result
    assert repr(loaded) == repr(result)


def test_a_loaded_decomposition_cannot_query():
    result = classical.decompose(BooleanFunction.from_table("0001"), 0.1)
    with pytest.raises(ValueError, match="loaded result"):
        qpfr.load_result(io.StringIO(json.dumps(result.to_dict()))).uniform(0)


@every_call
@pytest.mark.parametrize(
    ("fn", "message"),
    [
        (lambda rows: 1 // 0, "raised ZeroDivisionError"),
        (lambda rows: np.zeros((len(rows), 2)), "shape"),
        (lambda rows: np.full(len(rows), np.nan), "NaN"),
        (lambda rows: np.full(len(rows), 2), "out of range"),
    ],
)
def test_a_broken_oracle_is_named(call, fn, message):
    with pytest.raises(OracleError, match=message):
        call(BooleanFunction(30, fn, batched=True))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda f: classical.find_quadratic(f, 0), ValueError, "epsilon"),
        (lambda f: classical.find_quadratic(f, effort=0), ValueError, "effort"),
        (lambda f: classical.find_quadratic(f, method="fast"), ValueError, "method"),
        (lambda f: classical.find_quadratic([0, 1]), TypeError, "BooleanFunction"),
        (lambda f: classical.learn_stabilizer(f, method="direct"), ValueError, "no direct"),
        (lambda f: classical.learn_stabilizer([0, 0]), ValueError, "zero"),
        (lambda f: classical.learn_stabilizer(Function.from_table([0, 0])), ValueError, "zero"),
        (lambda f: classical.learn_stabilizer(QuantumCircuit(0)), ValueError, "no qubits"),
        (lambda f: classical.learn_stabilizer(abs), TypeError, "wrap"),
        (lambda f: classical.list_stabilizers(f, 2), ValueError, "tau"),
        (lambda f: classical.goldreich_levin(f, 1e-6), ValueError, "too small"),
        (lambda f: classical.gowers_inverse(f, -1), ValueError, "gamma"),
        (lambda f: classical.self_correct(f), TypeError, "BooleanFunction"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call(Function(40, lambda x: 1))
