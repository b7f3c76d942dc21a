"""The fitting with no learner, on sets that mislead one way of searching or another."""

import itertools
from collections import Counter

import numpy as np
import pytest
from combinations import combination
from truth import assert_covers
from unions import as_list, ball, blocks

import classical
import qpfr
from qpfr import families
from qpfr._covers.cover import greedy_cover_size
from qpfr._covers.fitting import Fitting
from qpfr._covers.goal import Goal
from qpfr._inputs.sets import known_of
from qpfr._run.run import running


def unaided(A, seed=1):
    with running(seed) as run:
        goal = Goal.of(A.n, A.size)
        V = Fitting(A, goal.dim, goal, run).unaided()
    assert V.size <= A.size
    return len({V.reduce(x) for x in A})


@pytest.mark.filterwarnings("ignore:no signal")
def test_the_trap_for_merging_needs_no_learner():
    A = families.shifted_part(13, 10, 1 / 16, n=100, seed=1).input
    result = qpfr.find_subspace(A, seed=1, max_shots=1)
    assert_covers(result, A)
    assert (len(result.translates), result.unaided) == (22, 22)
    assert greedy_cover_size(known_of(A), Goal.of(A.n, A.size), np.random.default_rng(1)) > 400


def test_the_trap_behind_an_oracle():
    B = families.shifted_part(10, 7, 1 / 8, seed=1)
    points, mask = list(B.input), (1 << B.input.n) - 1
    A = qpfr.OracleSet(
        40 + B.input.n,
        contains=lambda x, members=frozenset(points): x & mask in members,
        sample=lambda rng: points[rng.integers(1024)] | int(rng.integers(1 << 40)) << B.input.n,
        size=1024 << 40,
    )
    assert classical.find_subspace(A, seed=1).unaided == B.value == 8


def test_a_set_too_wide_to_cut_whole(monkeypatch):
    monkeypatch.setattr("qpfr._covers.exchanges._WIDEST", 30)
    example = families.shifted_part(13, 10, 1 / 16, n=70, seed=1)
    strays = [1 << i for i in range(40)]
    assert unaided(qpfr.PointSet([*example.input, *strays], 70)) <= example.value + 40


@pytest.mark.parametrize("seed", range(12))
def test_random_combinations_come_near_their_known_covers(seed):
    formula, example = combination(seed, 1 << 10)
    assert unaided(example.input, seed) <= 1.25 * example.value, formula


@pytest.mark.parametrize(
    ("B", "translates"), [(blocks(2, 5) + ball(12, 2), 37), (blocks(4, 4) + ball(11, 2), 31)]
)
def test_a_product_is_covered_along_its_better_factor(B, translates):
    """Cutting keeps the wrong factor of both, and merging takes the wrong one of the second."""
    assert unaided(as_list(B).offsets) == translates


def test_of_two_equal_covers_the_one_with_fuller_translates_is_chosen():
    spans = {qpfr.Subspace(5, basis) for basis in itertools.combinations(range(1, 32), 3)}
    tables = [[V.reduce(x) for x in range(32)] for V in spans if V.dim == 3]
    for seed in range(12):
        points = np.random.default_rng(seed).choice(32, 9 + seed % 6, replace=False).tolist()
        covers = (Counter(table[x] for x in points).values() for table in tables)
        best = max((sorted(c, reverse=True) for c in covers), key=lambda c: (-len(c), c))
        result = classical.find_subspace(qpfr.PointSet(points, 5), seed=seed)
        assert sorted(result.occupancy, reverse=True) == best
