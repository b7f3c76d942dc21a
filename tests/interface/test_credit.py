"""A step is credited only with what it adds, and a figure means the same on both engines."""

import inspect
import re

import numpy as np
import pytest
from guessing import two_points
from scipy import stats

import circuits
import classical
import qpfr
from qpfr import families, plots, toolkit
from qpfr._covers.fitting import Fitting
from qpfr._covers.merging import merged
from qpfr._covers.rivals import Rivals
from qpfr._inputs.oracles import FunctionOracle
from qpfr._run.meter import Meter
from qpfr._statistics.intervals import binomial_interval
from qpfr._statistics.sequential import Tally


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    "example", [families.nordstrom_robinson(2), families.random_part(30, 5, n=50, seed=1)]
)
def test_two_random_points_get_no_credit(monkeypatch, example, seed):
    monkeypatch.setattr("classical._subspace.direct_coset", two_points)
    result = classical.find_subspace(example.input, seed=seed)
    assert (result.fitted_from, result.signal) == ("greedy", False)
    assert result.unaided == len(result.translates)


@pytest.mark.filterwarnings("ignore:no signal")
def test_unaided_is_what_a_run_without_a_learner_reaches():
    A = families.random_part(3, 9, 0.3, seed=4).input
    learned, blind = (qpfr.find_subspace(A, seed=1, max_shots=shots) for shots in (None, 1))
    (row,) = qpfr.compare(A, methods=["fitting"], seed=1).rows
    assert (blind.learned, blind.fitted_from) == (None, "greedy")
    assert learned.unaided == len(blind.translates) == row["cover"]
    assert f"classical fitting alone reaches {row['cover']}" in str(learned)


@pytest.mark.learner("classical")
def test_a_learned_coset_that_helps_is_credited(monkeypatch):
    """With greedy merging in place of the unaided fitting, which needs no help on this set."""
    monkeypatch.setattr(
        Fitting, "unaided", lambda f: merged(f.points, f.n, 12, f.run.streams.fitting)
    )
    monkeypatch.setattr(Rivals, "_finish_own", lambda rivals: None)
    result = classical.find_subspace(families.shifted_part(13, 10, 1 / 16, seed=1).input, seed=1)
    assert (result.fitted_from, len(result.translates)) == ("learned", 22)
    assert f"the learned coset saves {result.unaided - 22}" in str(result)


@pytest.mark.parametrize("engine", [qpfr, classical])
def test_signal_means_the_same_on_both_engines(engine):
    rng = np.random.default_rng(1)
    noise = rng.integers(2, size=512)
    assert not engine.find_quadratic(qpfr.BooleanFunction.from_table(noise), seed=1).signal
    assert not engine.learn_stabilizer(1.0 - 2 * noise, seed=1).signal
    assert not engine.find_affine_map(
        qpfr.VectorFunction.from_table(rng.permutation(32)), seed=1
    ).signal
    assert engine.find_quadratic(families.noisy_quadratic(9, 0.5, seed=1).input, seed=1).signal
    assert engine.find_affine_map(families.noisy_affine_map(5, 5, 0.7, seed=1).input, seed=1).signal


@pytest.mark.parametrize(("trials", "p"), [(40, 0.5), (300, 0.02), (1000, 0.28), (5000, 0.9)])
def test_an_interval_misses_at_most_once_in_a_hundred(trials, p):
    """Summed exactly over the outcomes, so that a 95% interval cannot pass."""
    intervals = np.array([binomial_interval(hits, trials) for hits in range(trials + 1)])
    missed = (p < intervals[:, 0]) | (p > intervals[:, 1])
    assert 0.002 < stats.binom.pmf(np.flatnonzero(missed), trials, p).sum() <= 0.01


def test_reading_a_function_whole_leaves_it_an_oracle():
    f = FunctionOracle(qpfr.BooleanFunction(3, lambda x: x & 1), Meter())
    assert (f.read_all().tolist(), f.listed) == ([1, -1] * 4, False)


PUBLIC = [
    getattr(package, name)
    for package in (qpfr, classical, circuits, families, toolkit, plots)
    for name in package.__all__
]


@pytest.mark.parametrize("function", [f for f in PUBLIC if inspect.isfunction(f)])
def test_help_explains_every_argument(function):
    names = list(inspect.signature(function).parameters)
    if function.__module__.startswith("qpfr._quantum") and "backend" in names:
        names = [*names[:-1], *qpfr._quantum.calls.options.Options.__annotations__]
    text = function.__doc__.partition(">>>")[0]
    assert [name for name in names if not re.search(rf"\b{name}\b", text)] == []


@pytest.mark.parametrize(("p", "first"), [(0.3, 40), (0.97, 25), (0.5, 300)])
def test_stopping_leaves_the_interval_valid(p, first):
    """From a first look that is far too small, so that every run looks again."""
    rng, misses, precision = np.random.default_rng(1), 0, 0.04
    for _ in range(3000):
        tally, count = Tally(first), first
        while tally.add(rng.binomial(count, p), count) or not tally.is_within(precision):
            count = tally.next_look(precision)
        misses += not tally.interval()[0] <= p <= tally.interval()[1]
    assert misses <= 30


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_search_is_not_credited_to_the_learner(monkeypatch, seed):
    monkeypatch.setattr("qpfr._covers.fitting.Fitting.unaided", lambda _: qpfr.Subspace(7))
    A = qpfr.PointSet(np.random.default_rng(seed).choice(128, 20, replace=False).tolist(), 7)
    result = classical.find_subspace(A, seed=seed)
    assert (result.optimal, result.unaided) == (True, len(result.translates))
