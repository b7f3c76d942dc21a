"""Lower bounds on covers, and the doubling, against brute force."""

import dataclasses
import itertools

import numpy as np
import pytest

import classical
import qpfr
from qpfr import families
from qpfr._covers.bounds import bounds_for_list
from qpfr._covers.goal import Goal
from qpfr._inputs.sets import known_of


def subspaces(n, k):
    """Each one once, as its reduced echelon basis."""
    for pivots in itertools.combinations(range(n), k):
        choices = [
            [(1 << p) | v for v in range(1 << p) if not any((v >> q) & 1 for q in pivots)]
            for p in pivots
        ]
        yield from itertools.product(*choices)


def cosets(basis, points):
    for v in basis:
        points = {min(x, x ^ v) for x in points}
    return len(points)


def brute_force(points, n):
    return min(cosets(basis, points) for basis in subspaces(n, len(points).bit_length() - 1))


def random_set(seed, n=6):
    rng = np.random.default_rng(seed)
    points = set(rng.integers(1 << n, size=rng.integers(1, 24)).tolist())
    for period in rng.integers(1 << n, size=seed % 3).tolist():
        points |= {x ^ period for x in points}
    return sorted(points)


def bound_for_list(A, found):
    """The last bound, and the best subspace that turned up if it beats ``found``."""
    met = {found: None}

    def note(V):
        met.setdefault(cosets(V.basis, list(A)), V)

    *_, bound = bounds_for_list(known_of(A), Goal.of(A.n, A.size), lambda: min(met), note)
    return bound, met[min(met)]


@pytest.mark.parametrize(("seed", "n"), [*((s, 6) for s in range(60)), *((s, 7) for s in range(9))])
def test_the_search_finds_the_least_cover_from_any_start(seed, n):
    points = random_set(seed, n)
    least = brute_force(points, n)
    bound, better = bound_for_list(qpfr.PointSet(points, n), len(points) + 1)
    better = better or qpfr.Subspace(n, classical.find_subspace(points, seed=1).periods)
    assert bound.translates == least == cosets(better.basis, points)
    assert better.size <= len(points)
    result = classical.find_subspace(qpfr.PointSet(points, n), seed=seed)
    assert (len(result.translates), result.lower_bound, result.optimal) == (least, least, True)


@pytest.mark.parametrize("work", [1, 300, 2000])
def test_a_search_that_is_cut_short_claims_no_more_than_it_proved(monkeypatch, work):
    monkeypatch.setattr("qpfr._covers.bounds._ALWAYS_SEARCHED", 0)
    monkeypatch.setattr("qpfr._covers.bounds._SEARCH_WORK", work)
    for seed in range(12):
        points = np.random.default_rng(seed).choice(128, 15, replace=False).tolist()
        bound, _ = bound_for_list(qpfr.PointSet(points, 7), 16)
        assert bound.translates <= brute_force(points, 7)


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_from_popularity_against_the_search(monkeypatch, seed):
    A = qpfr.PointSet(np.random.default_rng(seed).choice(512, 60, replace=False).tolist())
    least = bound_for_list(A, 61)[0].translates
    monkeypatch.setattr("qpfr._covers.bounds._MOST_SEARCHED", 0)
    bound, _ = bound_for_list(A, 61)
    assert (bound.by, 5 < bound.translates <= least) == ("popularity", True)


@pytest.mark.parametrize("engine", [qpfr, classical])
@pytest.mark.parametrize("shortened", [0, 2])
def test_the_nordstrom_robinson_covers_are_optimal(engine, shortened):
    result = engine.find_subspace(families.nordstrom_robinson(shortened).input, seed=1)
    assert (result.lower_bound, result.optimal) == (4, True)
    assert "4 translates, which is the least possible" in str(result)


def test_kerdock_needs_sixteen():
    A = families.kerdock_code(64).input
    result = classical.find_subspace(A, seed=1)
    assert (len(result.translates), result.lower_bound, result.optimal) == (16, 16, True)
    assert qpfr.verify(result, A)


def test_forged_figures_of_a_listed_set_fail():
    A = families.hamming_ball(12, 2).input
    result = classical.find_subspace(A, seed=1)
    assert "22 translates, which is the least possible" in str(result)
    assert qpfr.verify(result, A)
    for forged in (
        {"lower_bound": 23},
        {"lower_bound": 21},
        {"optimal": False},
        {"occupancy": result.occupancy[::-1]},
        {"doubling_interval": (1.0, 2.0)},
        {"doubling": 1.0, "doubling_exact": False, "doubling_interval": (1.0, 1.0)},
    ):
        assert not qpfr.verify(dataclasses.replace(result, **forged), A)


def test_an_oracle_gets_only_what_its_samples_prove():
    A = families.random_part(30, 6, n=60, seed=1).input
    result = classical.find_subspace(A, seed=1)
    assert (result.lower_bound, result.occupancy) == (36 - 31 + 1, None)
    assert "the least possible if no point was missed" in str(result)
    verdict = qpfr.verify(result, A, seed=1)
    assert verdict
    assert "not checked: where K lies" in str(verdict)
    perfect = dataclasses.replace(result.learned, fidelity=1.0, interval=(0.0, 1.0))
    for forged in (
        {"lower_bound": 9},
        {"learned": perfect},
        {"learned": dataclasses.replace(perfect, interval=None)},
        {"doubling": 1.0},
        {"doubling": 1.0, "doubling_interval": None},
        {"doubling": 1.0, "doubling_interval": (1.0, 1e9)},
        {"doubling_exact": True},
    ):
        assert not qpfr.verify(dataclasses.replace(result, **forged), A, seed=1)


def test_the_report_shows_outliers_and_parity_checks():
    even = [x for x in range(128) if x.bit_count() % 2 == 0]
    result = classical.find_subspace([0b1, *(x | 128 for x in even)], seed=1)
    assert result.occupancy == (1, 64)
    assert str(result).splitlines()[6:10] == [
        "checks      01111111",
        "            10000000",
        "translates  10000000  holds 64",
        "            00000001  holds 1",
    ]


def test_the_occupancy_of_a_coset_union():
    A = families.coset_union(40, 4, listed=False, seed=1).input
    result = classical.find_subspace(A, seed=1)
    assert sorted(count / 2**40 for count in result.occupancy) in ([1, 1, 3], [1, 2, 2])
    assert (result.optimal, bool(qpfr.verify(result, A))) == (True, True)


STRAYS = [*range(1 << 16), *(1 << i for i in range(16, 56))]


@pytest.mark.parametrize(
    ("A", "sums"),
    [(STRAYS, 41 * 2**16 + 780), (families.hamming_ball(24, 4).input, 1_271_626)],
)
def test_k_is_exact_where_few_translates_cover(A, sums):
    result = classical.find_subspace(A, seed=1)
    assert result.doubling_exact
    assert result.doubling_interval == (result.doubling,) * 2 == (sums / len(A),) * 2


@pytest.mark.parametrize("seed", range(12))
def test_k_against_all_pairs(seed):
    rng = np.random.default_rng(seed)
    inside = rng.integers(1 << 11, size=rng.integers(1, 1500)) & rng.choice([-1, ~5, ~0x141])
    points = np.unique(inside | 1 << rng.geometric(0.5, size=len(inside)) + 11)
    K = len(np.unique(points[:, None] ^ points)) / len(points)
    assert classical.find_subspace(points.tolist(), seed=seed).doubling == K


def test_an_interval_holds_k_when_counting_is_too_dear(monkeypatch):
    monkeypatch.setattr("qpfr._covers.doubling._MOST_SUMS", 0)
    result = classical.find_subspace(STRAYS, seed=1)
    low, high = result.doubling_interval
    assert not result.doubling_exact
    assert 40 < low <= result.doubling < 41 < high < 1000


def test_an_oracle_with_a_rare_part_gets_an_interval_that_holds_k(tmp_path):
    members = set(STRAYS)
    A = qpfr.OracleSet(
        56,
        contains=members.__contains__,
        sample=lambda rng: STRAYS[rng.integers(65576)],
        size=65576,
    )
    result = classical.find_subspace(A, seed=1)
    low, high = result.doubling_interval
    assert 0.99 * len(result.translates) < low < 40.99 < high
    wide = dataclasses.replace(result, doubling_interval=(low, np.inf))
    wide.save(tmp_path / "wide.json")
    assert "Infinity" not in (tmp_path / "wide.json").read_text()
    assert qpfr.load_result(tmp_path / "wide.json") == wide


def test_k_of_a_large_half_of_a_union_is_counted_through_its_core():
    A = families.random_part(13, 6, 0.5, n=40, listed=True, seed=1).input
    assert classical.find_subspace(A, seed=1).doubling == 22 * 2**13 / len(A)
