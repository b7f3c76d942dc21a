"""The direct search for quadratics: on tables, and on oracles with every kind of noise."""

from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.linalg import hadamard

from classical import find_quadratic
from classical._direct import extension
from qpfr import BooleanFunction, Function
from qpfr._algebra.bits import random_vector, unpack
from qpfr._algebra.packed import inner_products
from qpfr._phase_space.quadratic import random_quadratic
from qpfr._searches.reed_muller import _SOFTNESS, best_derivatives, fold
from qpfr.families import noisy_quadratic, trace_function


def direct(f, epsilon=0.1, **options):
    return find_quadratic(f, epsilon, method="direct", **{"seed": 0} | options)


def best_correlation(table):
    n = len(table).bit_length() - 1
    x, words = np.arange(len(table)), np.ones((1, len(table)))
    for i, j in combinations(range(n), 2):
        words = np.vstack([words, words * (-1) ** (x >> i & x >> j & 1)])
    return abs((words * table) @ hadamard(len(table))).max() / len(table)


def signs(q, rows):
    return 1.0 - 2.0 * q.batch(rows)


def slow_fold(path, shift, derivative):
    half = len(path) // 2
    odd = [((x + half) & derivative).bit_count() % 2 for x in range(half)]
    return np.array([path[x] + (-1) ** odd[x] * path[half + (x ^ shift)] for x in range(half)])


@pytest.mark.parametrize("size", [2, 4, 64])
def test_kernels_choose_and_make_the_best_fold(size):
    rng = np.random.default_rng(size)
    paths = rng.normal(scale=5, size=(3, size)).astype(np.float32)
    parents, shifts = rng.integers(3, size=6), rng.integers(size // 2, size=6)
    scores, derivatives = best_derivatives(paths, parents, shifts)
    folded = fold(paths, parents, shifts, derivatives)
    for parent, shift, score, child in zip(parents, shifts, scores, folded, strict=True):
        options = np.array([slow_fold(paths[parent], shift, b) for b in range(size)])
        slow_scores = 2 * np.sqrt(_SOFTNESS + options**2).sum(axis=1)
        assert score == pytest.approx(slow_scores.max(), rel=1e-5)
        assert np.allclose(child, options[slow_scores.argmax()], atol=1e-5)


@pytest.mark.parametrize("n", [1, 2, 3, 5, 6])
def test_tiny_tables_are_decoded_exactly(n):
    rng = np.random.default_rng(n)
    table = rng.random(1 << n) * np.exp(2j * np.pi * rng.random(1 << n))
    assert direct(Function.from_table(table)).correlation == pytest.approx(best_correlation(table))


@pytest.mark.parametrize(("n", "flips"), [(7, 0.15), (10, 0.325), (12, 0.37), (19, 0.4)])
@pytest.mark.learner("classical")
def test_noisy_codewords_are_decoded(n, flips):
    for seed in range(5 if n < 19 else 1):
        example = noisy_quadratic(n, 1 - 2 * flips, listed=True, seed=seed)
        assert direct(example.input, seed=seed).polynomial == example.answer


@pytest.mark.parametrize(("n", "effort", "distance"), [(7, 1, 36), (8, 1, 82), (10, 50, 392)])
@pytest.mark.learner("classical")
def test_inverse_trace_reaches_its_published_distance(n, effort, distance):
    f = trace_function(n).input
    result = direct(f, effort=effort)
    assert np.count_nonzero(result.polynomial.to_table() != f.table) == result.distance <= distance


def test_answer_does_not_depend_on_the_executor():
    f = BooleanFunction.from_table(np.random.default_rng(0).integers(2, size=1 << 12))
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert direct(f, effort=2, executor=pool) == direct(f, effort=2)


@pytest.mark.parametrize(("n", "correlation"), [(15, 0.5), (64, 0.2), (150, 0.3)])
@pytest.mark.learner("classical")
def test_planted_quadratic_is_recovered_near_the_query_floor(n, correlation):
    example = noisy_quadratic(n, correlation, listed=False, seed=n)
    result = direct(example.input, precision=0.025)
    assert result.polynomial == example.answer
    p = (1 - correlation) / 2
    floor = n * (n + 1) / 2 / (1 + p * np.log2(p) + (1 - p) * np.log2(1 - p))
    assert result.cost.queries < 12 * floor + (1 << 15)


def test_wrong_steps_are_repaired(monkeypatch):
    nearest, calls = extension._nearest_affine, []

    def faulty(*arguments):
        b, constant = nearest(*arguments)
        calls.append(b)
        return b ^ (len(calls) % 3 == 0), constant

    monkeypatch.setattr(extension, "_nearest_affine", faulty)
    example = noisy_quadratic(30, 0.4, seed=1)
    assert direct(example.input).polynomial == example.answer
    assert len(calls) > 30 - 12


@pytest.mark.parametrize(("count", "correlation"), [(3, 0.5), (5, 0.375)])
@pytest.mark.learner("classical")
def test_majority_gives_one_of_its_quadratics(count, correlation):
    rng = np.random.default_rng(count)
    voters = [random_quadratic(rng, 24) for _ in range(count)]
    f = Function(24, lambda x: np.sign(sum(signs(q, x) for q in voters)), batched=True)
    assert direct(f).correlation == pytest.approx(correlation, abs=0.03)


@pytest.mark.parametrize("kind", ["signs", "subspace", "phases"])
@pytest.mark.learner("classical")
def test_structured_noise_costs_less_than_epsilon(kind):
    """A quadratic phase times a function of five linear forms has that function's optimum."""
    rng = np.random.default_rng(len(kind))
    table = {
        "signs": rng.choice([-1.0, 1.0], 32),
        "subspace": 1.0 * (np.arange(32) < 8),
        "phases": np.exp(2j * np.pi * rng.random(32)),
    }[kind]
    q, forms = random_quadratic(rng, 40), [random_vector(rng, 40) for _ in range(5)]
    f = Function(40, lambda x: signs(q, x) * table[inner_products(x, forms)[:, 0]], batched=True)
    assert direct(f, 0.05).correlation > best_correlation(table) - 0.05


def test_noise_gives_no_signal_and_its_queries_are_counted():
    noise, seen = noisy_quadratic(50, 1e-9, seed=0).input, []

    def counted(rows):
        seen.extend(unpack(rows))
        return noise.batch(rows)

    result = direct(BooleanFunction(50, counted, batched=True), 0.2)
    assert not result.signal
    assert result.cost.queries == len(seen) < 100_000


def test_an_epsilon_out_of_reach_is_noted(monkeypatch):
    monkeypatch.setattr("classical._direct.quadratics._LARGEST", 12)
    assert "stopped short" in direct(noisy_quadratic(50, 1e-9, seed=0).input).notes[0]


@pytest.mark.parametrize("n", [8, 40])
def test_zero_function_has_no_correlation(n):
    result = direct(Function(n, lambda x: np.zeros(len(x)), batched=True))
    assert (result.correlation, result.signal) == (0, False)
