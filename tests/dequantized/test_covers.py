from collections import Counter

import numpy as np
import pytest
from truth import assert_covers, greedy_cover, learned_fidelity, span

import classical
import qpfr
from qpfr import families
from qpfr._algebra.bits import random_rows, unpack
from qpfr._covers.cover import cover_from
from qpfr._covers.goal import Goal
from qpfr._inputs.differences import most_popular
from qpfr._inputs.oracles import SetOracle
from qpfr._reductions.dense_model import dense_model
from qpfr._reductions.localization import localize
from qpfr._run.run import running

METHODS = ["direct", "bootstrap"]


def counted(A):
    calls = Counter()

    def contains(x):
        calls["queries"] += 1
        return A.contains(x)

    def sample(rng):
        calls["samples"] += 1
        return A.sample(rng)

    return qpfr.OracleSet(A.n, contains=contains, sample=sample, size=A.size), calls


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.learner("classical")
def test_nordstrom_robinson(method):
    A = families.nordstrom_robinson().input
    result = classical.find_subspace(A, method=method, seed=1)
    assert_covers(result, A)
    assert (len(result.translates), result.engine, result.method) == (4, "classical", method)
    assert result.learned.fidelity == learned_fidelity(result, A) == 9 / 32
    assert classical.find_subspace(A, method=method, seed=1) == result


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("points", [[5], [1, 6], span([3, 12, 48]), range(16), [0, 1, 2, 4, 8, 15]])
def test_small_sets(points, method):
    result = classical.find_subspace(points, method=method, seed=1)
    assert_covers(result, points)
    assert len(result.translates) <= greedy_cover(points)


def test_a_wide_set_without_structure():
    points = unpack(random_rows(np.random.default_rng(1), 70, 200))
    result = classical.find_subspace(points, seed=1)
    assert_covers(result, points)
    assert len(result.translates) == 64
    with pytest.raises(ValueError, match="method='direct'"):
        classical.find_subspace(points, method="bootstrap")


@pytest.mark.parametrize(
    ("method", "dim", "r", "most"), [("direct", 100, 20, 18), ("bootstrap", 12, 3, 3)]
)
@pytest.mark.learner("classical")
def test_an_oracle_set(method, dim, r, most):
    hidden = families.random_part(dim, r, n=300, listed=False, seed=1).input
    A, calls = counted(hidden)
    result = classical.find_subspace(A, method=method, seed=1)
    assert (result.cost.queries, result.cost.samples) == (calls["queries"], calls["samples"])
    assert result.learned.fidelity > 0.8 / (r + 1)  # two of the half-full cosets give 1 / (r + 1)
    assert len(result.learned.basis) < dim + r  # the whole span is no find
    assert len(result.translates) <= most
    assert result.subspace.size <= A.size
    assert 0.99 < result.coverage_interval[0] < result.coverage == 1
    rng = np.random.default_rng(2)
    assert all(result.subspace.reduce(hidden.sample(rng)) in result.translates for _ in range(300))
    assert result.doubling == pytest.approx((r * (r + 1) + 2) / (r + 1), rel=0.2)


def test_an_oversized_learned_coset_is_cut_along_popular_directions():
    A = families.random_part(30, 7, 1, n=64, listed=False, seed=1).input
    with running(1) as run:
        oracle = SetOracle(A, run.meter)
        assert (
            len(
                cover_from(
                    oracle, localize(oracle, run.streams.model), Goal.of(oracle.n, oracle.size), run
                )["translates"]
            )
            == 5
        )


def test_an_oracle_without_structure_reports_a_small_share():
    def sample(rng):
        x = int(rng.integers(1 << 30))
        return x | pow(x, 5, 1000003) << 30

    def contains(x):
        return x >> 30 == pow(x % (1 << 30), 5, 1000003)

    result = classical.find_subspace(
        qpfr.OracleSet(50, contains=contains, sample=sample, size=1 << 30), seed=1
    )
    assert not result.signal
    low, high = result.coverage_interval
    assert not result.complete
    assert (
        low < 1.1 * len(result.translates) / 2**20 < 1.2 * high < 0.2
    )  # A is spread over all the cosets


def test_a_large_list_without_structure_gets_a_labelled_estimate_of_k():
    result = classical.find_subspace(
        unpack(random_rows(np.random.default_rng(1), 5000, 60)), seed=1
    )
    low, high = result.doubling_interval
    assert 1000 < low < (5000 * 4999 / 2 + 1) / 5000 <= high  # all sums differ
    assert (result.doubling_exact, "(estimate; 99% interval" in str(result)) == (False, True)


@pytest.mark.parametrize(
    ("contains", "sample", "message"),
    [
        (lambda x: 1 / 0, lambda rng: 1, "contains raised ZeroDivisionError"),
        (lambda x: float("nan"), lambda rng: 1, "NaN"),
        (lambda x: [True, True], lambda rng: 1, "shape"),
        (lambda x: True, lambda rng: 99, "out of range"),
        (lambda x: True, lambda rng: "1", "not an int"),
        (lambda x: False, lambda rng: 1, "contains returned False"),
    ],
)
@pytest.mark.parametrize("engine", [classical, qpfr])
def test_faulty_oracles(engine, contains, sample, message):
    with pytest.raises(qpfr.OracleError, match=message):
        engine.find_subspace(qpfr.OracleSet(4, contains=contains, sample=sample, size=2))


@pytest.mark.parametrize(
    ("points", "n", "message"),
    [
        ([], None, "empty"),
        ([-1], None, "negative"),
        (["01", "011"], None, "point 1 has 3 bits, but point 0 has 2"),
        ([8], 3, "needs 4 bits"),
        ([[0, 2]], None, "only 0 and 1"),
        (["012"], None, "not a vector"),
        ([1.5], None, "not an int"),
        ("0101", None, "collection"),
    ],
)
def test_bad_points(points, n, message):
    with pytest.raises((TypeError, ValueError), match=message):
        qpfr.PointSet(points, n)


@pytest.mark.parametrize(("bits", "size"), [(6, 30), (40, 30)])
def test_popularity_matches_counting(bits, size):
    rng = np.random.default_rng(bits)
    keys = np.unique(rng.integers(64, size=size).astype(np.uint64) << np.uint64(bits - 6))
    counts = Counter(x ^ y for x in keys.tolist() for y in keys.tolist() if x != y)
    most = {a for a in counts if counts[a] == max(counts.values())}
    assert {most_popular(keys, bits, rng) for _ in range(40)} == most


@pytest.mark.parametrize("seed", range(4))
def test_the_dense_model_is_a_graph_with_a_maximal_kernel(seed):
    A = families.random_part(3, 6, n=90, seed=seed).input
    with running(seed) as run:
        oracle = SetOracle(A, run.meter)
        model = dense_model(oracle, localize(oracle, run.streams.model), run.streams.learner)
    kernel, differences = span(model.kernel), {x ^ y for x in A for y in A}
    assert kernel & differences == {0}
    assert {d ^ v for d in differences for v in kernel} == span(model.section + model.kernel)
