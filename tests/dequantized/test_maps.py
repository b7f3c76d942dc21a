"""Affine and linear maps by the classical engine, and the reduction that both engines share."""

from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest

from classical import find_affine_map, find_linear_map
from classical._direct.interpolation import reduce_on_columns
from qpfr import BooleanFunction, CosetUnion, OracleSet, PointSet, VectorFunction
from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import combine, dot, pack, random_rows, random_vector, unpack
from qpfr._inputs.functions import OracleError
from qpfr._inputs.restricted import Restricted
from qpfr._phase_space.quadratic import random_quadratic
from qpfr._reductions.homomorphism import affine_from_quadratics
from qpfr._run.run import running
from qpfr.families import aes_sbox, noisy_affine_map


def vectors(rng, count, n):
    return unpack(random_rows(rng, count, n))


def test_graph_is_the_papers_function():
    rng, f = np.random.default_rng(0), noisy_affine_map(70, 90, 0.5, seed=0).input
    points = vectors(rng, 50, 160)
    pairs = [divmod(point, 1 << 70) for point in points]
    with running(0) as run:
        values = Restricted(f, lambda x: x % 3 > 0, run.meter).graph(pack(points, 160))
    assert values.tolist() == [(x % 3 > 0) * (-1) ** dot(f(x), y) for y, x in pairs]


def test_rounding_takes_the_bilinear_part_of_the_best_quadratic():
    rng = np.random.default_rng(0)
    quadratics = [random_quadratic(rng, 11) for _ in range(3)]
    q = quadratics[1]

    def f(x):
        return 5 ^ sum((q(x | 64 << j) ^ q(x) ^ q(64 << j) ^ q(0)) << j for j in range(5))

    with running(0) as run:
        F = Restricted(VectorFunction(6, 5, f), None, run.meter)
        psi = affine_from_quadratics(F, quadratics, rng)
        assert affine_from_quadratics(F, [], rng).columns == (0,) * 6
    assert all(psi(x) == f(x) for x in range(64))


def test_elimination_kernel_matches_plain_elimination():
    rng = np.random.default_rng(0)
    rows, order = vectors(rng, 9, 100), rng.permutation(100)
    rows.insert(3, rows[0] ^ rows[1])
    matrix, reduced = pack(rows, 100), {}
    for column in order.tolist():
        if pivot := next((row for row in rows if row >> column & 1), 0):
            rows = [row ^ pivot * (row >> column & 1) for row in rows]
            reduced = {c: row ^ pivot * (row >> column & 1) for c, row in reduced.items()}
            reduced[column] = pivot
    assert reduce_on_columns(matrix, order).tolist() == list(reduced)
    assert unpack(matrix) == [*reduced.values(), 0]


@pytest.mark.parametrize(
    ("m", "n", "share", "method"),
    [
        (6, 4, 0.6, "bootstrap"),
        (24, 24, 0.4, "bootstrap"),
        (6, 4, 0.6, "direct"),
        (24, 24, 0.4, "direct"),
        (17, 16, 0.05, "direct"),
        (40, 1, 0.6, "direct"),
        (100, 100, 0.1, "direct"),
    ],
)
@pytest.mark.learner("classical")
def test_planted_map_is_recovered(m, n, share, method):
    example = noisy_affine_map(m, n, share, seed=m)
    result = find_affine_map(example.input, method=method, seed=0)
    assert (result.map, result.method, result.signal) == (example.answer, method, True)
    assert result.interval[0] <= example.value <= result.interval[1]


@pytest.mark.parametrize(("m", "n"), [(1, 1), (3, 4), (4, 3), (6, 2)])
def test_small_tables_get_the_optimum(m, n):
    rng = np.random.default_rng(m)
    table = vectors(rng, 1 << m, n)
    domain = [x for x in range(1 << m) if x % 5 != 2]
    most = max(
        max(Counter(table[x] ^ combine(columns, x) for x in domain).values())
        for columns in product(range(1 << n), repeat=m)
    )
    result = find_affine_map(VectorFunction.from_table(table, n), domain, seed=0)
    assert sum(result.map(x) == table[x] for x in domain) == most
    assert result.interval == (most / len(domain),) * 2


@pytest.mark.learner("classical")
def test_aes_sbox_is_affine_on_the_unit_circle():
    """1/x equals the linear map x^16 at zero and at the 17 roots of x^17 = 1."""
    assert find_affine_map(aes_sbox().input, seed=0).agreement >= 18 / 256


@pytest.mark.learner("classical")
def test_commonest_of_three_maps_wins():
    rng = np.random.default_rng(0)
    maps = [AffineMap(30, vectors(rng, 30, 30), random_vector(rng, 30)) for _ in range(3)]
    f = VectorFunction(30, 30, lambda x: maps[(0, 1, 1, 2, 2, 2, 2)[x % 7]](x))
    assert find_affine_map(f, seed=0).map == maps[2]


def domains():
    rng = np.random.default_rng(1)
    H, B = vectors(rng, 20, 40), vectors(rng, 8, 40)
    union = CosetUnion(H, B, 40)
    oracle = OracleSet(
        40,
        contains=union.__contains__,
        sample=lambda rng: combine(H, int(rng.integers(1 << 20))) ^ B[rng.integers(8)],
        size=union.size,
    )
    ball = PointSet([sum(1 << i for i in bits) for bits in combinations(range(40), 3)], 40)
    scattered = PointSet(vectors(rng, 1000, 40), 40)
    thirds = BooleanFunction(40, lambda rows: rows[:, 0] % 3 == 0, batched=True)
    return {
        "cosets": (union, union.__contains__, 0.2),
        "oracle": (oracle, union.__contains__, 0.3),
        "sphere": (ball, ball.__contains__, 0.3),
        "scattered": (list(scattered), scattered.__contains__, 0.55),
        "indicator": (thirds, lambda x: x % 3 == 0, 0.2),
    }


@pytest.mark.parametrize("kind", domains())
@pytest.mark.learner("classical")
def test_sparse_domains_are_decoded_and_never_left(kind):
    domain, contains, share = domains()[kind]
    example, asked = noisy_affine_map(40, 40, share, seed=2), []

    def f(rows):
        asked.extend(unpack(rows))
        return example.input.batch(rows)

    result = find_affine_map(VectorFunction(40, 40, f, batched=True), domain, seed=0)
    assert result.restricted and result.method == "direct"
    assert all(map(contains, asked[::7]))
    assert all(result.map(x) == example.answer(x) for x in asked[::97])


def test_an_outlying_point_of_an_affine_map_is_kept():
    psi = AffineMap(40, vectors(np.random.default_rng(0), 40, 40), 1)
    f = VectorFunction(40, 40, psi.batch, batched=True)
    assert find_affine_map(f, [*range(100_000), 1 << 39], seed=0).agreement == 1


@pytest.mark.parametrize(("m", "method"), [(8, "auto"), (20, "direct"), (20, "bootstrap")])
def test_every_query_is_counted(m, method):
    noisy, calls = noisy_affine_map(m, 6, 0.8, seed=0).input, Counter()

    def f(rows):
        calls["f"] += len(rows)
        return noisy.batch(rows)

    def indicator(rows):
        calls["domain"] += len(rows)
        return rows[:, 0] % 5 > 0

    domain = BooleanFunction(m, indicator, batched=True)
    result = find_affine_map(VectorFunction(m, 6, f, batched=True), domain, method=method, seed=0)
    assert result.cost.queries == calls.total()


@pytest.mark.parametrize(("m", "count", "method"), [(8, 3, "bootstrap"), (30, 11, "direct")])
@pytest.mark.learner("classical")
def test_linear_map_leaves_only_the_planted_errors(m, count, method):
    rng = np.random.default_rng(m)
    M, errors = AffineMap(20, vectors(rng, m, 20)), random_rows(rng, count, 20)
    f = VectorFunction(m, 20, lambda x: M.batch(x) ^ errors[x[:, 0] % count], batched=True)
    result = find_linear_map(f, method=method, seed=0)
    assert (result.map, result.errors, result.coverage) == (M, tuple(sorted(unpack(errors))), 1)


def test_random_map_gives_no_signal():
    f = noisy_affine_map(9, 9, 1e-9, seed=0).input
    assert not find_affine_map(f, seed=0).signal
    result = find_linear_map(noisy_affine_map(30, 30, 1e-9, seed=0).input, method="direct", seed=0)
    assert not result.signal and result.coverage_interval[1] < 0.01


def test_bootstrap_says_when_a_domain_is_too_sparse():
    f = noisy_affine_map(30, 30, 0.9, seed=0).input
    result = find_affine_map(f, range(100), method="bootstrap", seed=0)
    assert not result.signal and "fills 3%" in result.notes[0]


def test_auto_turns_to_bootstrap(monkeypatch):
    monkeypatch.setattr("classical._maps.direct_affine", lambda F, run: AffineMap(8, (0,) * F.m))
    example = noisy_affine_map(20, 8, 0.7, seed=0)
    result = find_affine_map(example.input, seed=0)
    assert (result.map, result.method) == (example.answer, "bootstrap")


@pytest.mark.parametrize(
    ("m", "domain", "error", "message"),
    [
        (4, [], ValueError, "empty"),
        (4, lambda x: False, ValueError, "empty"),
        (4, [16], ValueError, "needs 5 bits"),
        (4, PointSet([1], 6), ValueError, r"F_2\^6"),
        (4, 3, TypeError, "collection"),
        (4, lambda x: 2, OracleError, "out of range"),
        (60, BooleanFunction(60, lambda x: x[:, 0] < 9, batched=True), ValueError, "sparse"),
    ],
)
def test_bad_domain_is_named(m, domain, error, message):
    with pytest.raises(error, match=message):
        find_affine_map(VectorFunction(m, 1, lambda x: x & 1), domain, seed=0)
