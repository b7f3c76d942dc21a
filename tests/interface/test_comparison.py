import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure
from scipy import stats

import classical
import qpfr
from qpfr import families, plots
from qpfr._algebra.bits import combine

QUICK = {"simulation": "one-copy"}


def test_rows_repeat_what_each_engine_reports(tmp_path):
    A = families.nordstrom_robinson(2).input
    comparison = qpfr.compare(A, seed=1, **QUICK)
    table = pandas.DataFrame(comparison.rows).set_index("method")
    assert list(table.index) == ["quantum", "bootstrap", "direct", "greedy", "fitting"]
    assert set(table["cover"].drop("greedy")) == {4} and table.loc["greedy", "cover"] in (4, 5)
    quantum = qpfr.find_subspace(A, seed=1, **QUICK).cost
    assert table.loc["quantum", ["queries", "copies"]].tolist() == [quantum.queries, quantum.copies]
    assert table.loc["direct", "queries"] == classical.find_subspace(A, seed=1).cost.queries
    assert table.loc["greedy", "samples"] == table.loc["quantum", "samples"] == 64
    assert table.loc["quantum", "gates"] > 9
    comparison.save(tmp_path / "table.json")
    assert qpfr.load_result(tmp_path / "table.json") == comparison
    assert comparison._repr_html_().count("<tr>") == 6


def test_a_method_that_cannot_run_says_why():
    rows = qpfr.compare(families.random_part(40, 20, n=80, seed=1).input, seed=1).rows
    assert [row["cover"] for row in rows[:4]] == [None, None, 18, None]
    assert [bool(row["note"]) for row in rows] == [True, True, False, True, False]


def test_a_sweeps_statistics_match_scipy(tmp_path):
    def family(dim, seed):
        return families.coset_union(dim, 3, listed=False, seed=seed)

    result = qpfr.sweep(family, np.array([10, 20, 40]), seeds=3, methods=["direct"], seed=1)
    runs = pandas.DataFrame(result.runs)
    fit = stats.linregress(np.log(runs["value"]), np.log(runs["queries"]))
    slope, (low, _) = result.exponent("direct")
    assert (slope, low) == pytest.approx(
        (fit.slope, fit.slope - stats.t.ppf(0.995, 7) * fit.stderr)
    )
    first, row = runs["queries"][:3], result.rows[0]
    interval = stats.t.interval(0.99, 2, first.mean(), stats.sem(first))
    assert (row["queries"], row["queries_high"]) == pytest.approx((first.mean(), interval[1]))
    result.save(tmp_path / "sweep.json")
    assert qpfr.load_result(tmp_path / "sweep.json") == result
    (line,) = plots.costs(result, ax=Figure().subplots()).lines
    assert line.get_ydata().tolist() == [row["queries"] for row in result.rows]


def test_the_cover_plot_has_a_cell_for_each_point():
    A = families.nordstrom_robinson(2).input
    (picture,) = plots.cover(
        qpfr.find_subspace(A, seed=1, **QUICK), A, ax=Figure().subplots()
    ).images
    _, counts = np.unique(picture.get_array().round(3).reshape(-1, 3), axis=0, return_counts=True)
    assert sorted(counts) == [24, 40, 192]  # the learned coset, the rest of A, and the gaps


@pytest.mark.parametrize(
    ("A", "cells"), [([0, 1, 2, 3, 4], 4), (qpfr.CosetUnion([16, 32], [0, 1, 2, 3, 4], n=6), 4)]
)
def test_the_plot_of_a_partial_cover_leaves_out_its_outliers(A, cells):
    result = classical.find_subspace(A, coverage=0.8, seed=1)
    ax = plots.cover(result, A, ax=Figure().subplots())
    assert ax.images[0].get_array().shape[:2] == (1, cells) and "80.0% of A" in ax.get_title()
    with pytest.raises(ValueError, match="not a cover of this set"):
        plots.cover(result, qpfr.PointSet([0, 1, 2, 3, 5], n=result.n), ax=Figure().subplots())


def test_the_plot_of_a_linear_map_counts_its_errors():
    f = qpfr.VectorFunction.from_table([x ^ (5, 9, 14)[x % 3] for x in range(16)])
    result = classical.find_linear_map(f, seed=1)
    title = plots.agreement(result, f, ax=Figure().subplots()).get_title()
    assert f"takes {len({f(x) ^ result.map(x) for x in range(16)})} values" in title


def test_the_plot_of_a_noisy_run_has_its_measured_generators():
    state = families.t_state(2).input
    result = qpfr.learn_stabilizer(state, backend="fake_manila", max_shots=20_000, seed=1)
    bars = plots.weights(result, ax=Figure().subplots()).patches
    assert [bar.get_width() for bar in bars] == pytest.approx([0.5**0.5] * 2, abs=0.08)
    with pytest.raises(TypeError, match="noisy backend"):
        plots.weights(classical.learn_stabilizer(state))


def test_the_phase_space_plot_rings_the_stabilizers():
    state = [1, 0, 0, 1j]
    ax = plots.phase_space(qpfr.learn_stabilizer(state, seed=1), state, ax=Figure().subplots())
    a, b = ax.collections[0].get_offsets().astype(int).T
    assert np.allclose(ax.images[0].get_array()[b, a], [1, 1, 1, 1])


@pytest.mark.parametrize(("dim", "listed"), [(4, True), (40, False)])
def test_verify_on_sets_that_are_not_lists(dim, listed):
    for family in (families.coset_union, families.random_part):
        A, other = (family(dim, 5, n=64, listed=listed, seed=seed).input for seed in (1, 2))
        result = classical.find_subspace(A, seed=1)
        assert qpfr.verify(result, A, seed=1)
        assert not qpfr.verify(result, other, seed=1)


def test_a_budget_that_ran_out_shows_in_the_table():
    result = qpfr.compare([0, 1, 2, 4, 8], methods=["quantum"], max_shots=2000, seed=1)
    assert not result.complete
    assert "the budget ran out" in str(result)


def test_the_same_set_costs_the_same_however_it_is_given():
    union = families.coset_union(30, 3, seed=1).input
    H, B = union.subspace, list(union.offsets)

    def sample(rng):
        return combine(H.basis, int(rng.integers(H.size))) ^ B[rng.integers(4)]

    oracle = qpfr.OracleSet(union.n, contains=union.__contains__, sample=sample, size=union.size)
    options = {"methods": ["direct"], "seed": 1, "precision": 0.05}
    (written,), (hidden,) = (qpfr.compare(A, **options).rows for A in (union, oracle))
    assert written["samples"] == hidden["samples"] + len(B)
    assert written["queries"] == pytest.approx(hidden["queries"], rel=0.5)
    assert written["finishing"] == 0 < hidden["finishing"]


def test_no_method_pays_twice_for_a_point_of_a_small_span():
    rows = qpfr.compare(
        families.nordstrom_robinson().input, methods=["bootstrap", "direct"], seed=1
    ).rows
    assert all(0 < row["queries"] <= 2048 for row in rows)


@pytest.mark.learner("quantum", "classical")
def test_functions_at_equal_success():
    f, options = (
        families.hidden_cubic(24, seed=1).input,
        {"methods": ["quantum", "direct"], "seed": 1},
    )
    usual, least = (
        qpfr.compare(f, precision=0.05, success=rate, **options).rows for rate in (None, 0.9)
    )
    for before, after in zip(usual, least, strict=True):
        assert after["correlation"] > 0.69 and after["queries"] < 0.7 * before["queries"]
    assert least[1]["queries"] > 24 * 25 / 2  # no classical method can do with fewer
