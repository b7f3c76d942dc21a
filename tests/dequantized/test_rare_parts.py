"""Inputs on which a sample can mislead: unions, sparse functions, and oracles that waver."""

import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from unions import as_list, as_oracle, ball, blocks

import classical
import qpfr
from qpfr import families
from qpfr._statistics.gowers import estimate_u3
from qpfr._statistics.intervals import mean_interval


@pytest.mark.parametrize(
    ("B", "share", "translates"),
    [
        (blocks(4, 4), 1, 7),
        (blocks(10, 10), 1, 63),
        (blocks(5, 5, 5, 5), 1, 45),
        (blocks(12, 5), 1, 11),
        (blocks(4, 4) + blocks(4, 4), 1, 23),
        (blocks(4, 4) + ball(10, 2), 1, 31),
        (blocks(6, 6), 0.25, 31),
    ],
)
def test_the_oracle_of_a_union_is_covered_as_its_list_is(B, share, translates):
    result = classical.find_subspace(as_oracle(B, share), seed=1)
    assert (len(result.translates), result.coverage) == (translates, 1)
    assert len(classical.find_subspace(as_list(B, share), seed=1).translates) == translates


@pytest.mark.learner("classical")
def test_the_direct_method_learns_one_part_of_a_union():
    result = classical.find_subspace(as_oracle(blocks(5, 5, 5, 5)), seed=2)
    low, high = result.learned.interval
    assert 0.24 < low < 32 / 125 <= high


def subspace_indicator(codim):
    return qpfr.Function(40, lambda x: 1.0 * (x[:, 0] % (1 << codim) == 0), batched=True)


@pytest.mark.parametrize("codim", [6, 10, 12])
@pytest.mark.parametrize("seed", range(3))
def test_the_u3_norm_of_a_subspace(codim, seed):
    norm = classical.decompose(subspace_indicator(codim), 0.5, seed=seed).uniform
    assert norm.interval[0] < 2 ** (-codim / 2) < norm.interval[1] < 1.5 * norm.interval[0]


def test_a_spike_in_faint_noise_stays_within_the_interval():
    def f(rows):
        noise = np.random.default_rng(int(rows[0, 0])).choice([-0.01, 0.01], len(rows))
        return np.where(rows[:, 0] % 1024, noise, 1)

    low, high = estimate_u3(f, 40, 1, np.random.default_rng(1))[1]
    assert low < 1 / 32 < high < 0.04


def test_a_sparse_function_gets_its_terms():
    result = classical.decompose(subspace_indicator(6), 0.1, seed=1)
    rest = qpfr.toolkit.gowers_norm([result.uniform(x).real for x in range(64)])
    assert result.complete
    assert all(abs(c) == pytest.approx(1 / 64, rel=0.2) for c, _ in result.terms)
    assert result.uniform.interval[0] < rest < result.uniform.interval[1] <= 0.1


def test_too_few_terms_are_not_called_complete(monkeypatch):
    monkeypatch.setattr("classical._decomposition._MOST_TERMS", 16)
    result = classical.decompose(subspace_indicator(10), 0.02, seed=1)
    assert (len(result.terms), result.complete) == (16, False)
    assert "(exact)" not in str(result).partition("small")[0]


@pytest.mark.parametrize("rare", [0.002, 0.01, 0.3])
def test_an_interval_for_lopsided_values(rare):
    rng = np.random.default_rng(1)
    draws = (np.where(rng.random(200) < rare, -1, 0.9) for _ in range(500))
    intervals = np.array([mean_interval(values, 1) for values in draws])
    mean = 0.9 - 1.9 * rare
    assert np.count_nonzero((mean < intervals[:, 0]) | (mean > intervals[:, 1])) <= 5
    assert np.median(np.diff(intervals)) < 0.2 + rare


def wavering(value, flips=0.1):
    rng = np.random.default_rng(1)
    return lambda x: value(x) ^ int(rng.random() < flips)


@pytest.mark.parametrize("engine", [qpfr, classical])
def test_a_wavering_function_gets_no_exact_figure(engine):
    f = qpfr.BooleanFunction(7, wavering(lambda x: x & x >> 1 & 1))
    result = engine.find_quadratic(f, seed=1)
    assert (str(result.polynomial), result.distance) == ("x0*x1", None)
    assert result.interval[0] < 0.8 < result.interval[1]
    assert "not a function" in result.notes[-1]

    result = engine.find_affine_map(qpfr.VectorFunction(4, 4, wavering(lambda x: x)), seed=1)
    assert result.interval[0] < 0.9 < result.interval[1]
    assert "not a function" in result.notes[-1]


@pytest.mark.parametrize(
    "call",
    [
        classical.learn_stabilizer,
        lambda f: classical.goldreich_levin(f, 0.5),
        lambda f: classical.decompose(f, 0.5),
    ],
)
def test_a_wavering_function_is_refused_where_it_would_be_read_once(call):
    with pytest.raises(qpfr.OracleError, match="not a function"):
        call(qpfr.BooleanFunction(7, wavering(lambda x: x & 1)))


@pytest.mark.learner("classical")
def test_all_nearest_states_of_eight_t_states_are_listed():
    example = families.t_state(8)
    result = classical.list_stabilizers(Statevector(example.input).data, example.value - 0.005)
    assert (len(result.states), result.complete) == (256, True)


@pytest.mark.learner("quantum")
def test_a_list_that_is_still_growing_says_so(monkeypatch):
    monkeypatch.setattr("qpfr._quantum.learner.listing._WIDEST", 64)
    example = families.t_state(7)
    result = qpfr.list_stabilizers(example.input, example.value - 0.005, precision=0.05, seed=1)
    assert (len(result.states) < 128, result.complete) == (True, False)
    assert "still turning up" in result.notes[0] and result.exhaustive is False


@pytest.mark.parametrize("size", [4, 32])
def test_a_wrong_size_is_noticed(size):
    points = [0, 1, 2, 3, 4, 9, 17, 30]
    A = qpfr.OracleSet(
        5, contains=points.__contains__, sample=lambda r: r.choice(points), size=size
    )
    assert "8 distinct points" in classical.find_subspace(A, seed=1).notes[-1]
