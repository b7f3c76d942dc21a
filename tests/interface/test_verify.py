"""No key of a result can be forged in silence, and honest results pass."""

import copy
import dataclasses
import io
import json
import re
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from stored_calls import POINTS, SETS, TASKS

import classical
import qpfr
from qpfr import families
from qpfr._cli.main import main

STORED = Path(__file__).parents[1] / "stored"
ELEVEN = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 48]
VECTOR = [1, 0.1, 0.2j, 0.6]
QUICK = {qpfr: {"restarts": 2}, classical: {}}

# The keys whose forgery must fail. Any other, such as one that is added later, may be named.
COVER = {"n", "size", "basis", "translates", "coverage", "signal", "doubling_exact", "optimal"}
COVER |= {"learned.basis", "learned.offset", "learned.fidelity"}
LISTED_COVER = COVER | {"doubling", "doubling_interval", "occupancy", "coverage_interval"}
LISTED_COVER |= {"lower_bound", "bound_by", "learned.interval", "fitted_from"}
STATE = {"n", "generators", "fidelity", "signal", "upper_bound", "optimal"}
LIST = {"states", "states.generators", "states.fidelity", "signal"}
QUADRATIC = {"n", "polynomial", "correlation", "distance", "signal", "upper_bound", "optimal"}
AFFINE = {"m", "n", "columns", "offset", "agreement", "restricted", "signal"}
AFFINE |= {"size", "matches", "points"}
LINEAR = {"m", "n", "columns", "errors", "coverage"}
BELL = {"n", "generators", "weights", "weight_intervals", "share", "share_interval", "size"}
BELL |= {"fidelity_interval", "purity", "purity_interval", "searched", "signal"}
PARITIES = {"n", "checks", "values", "shares", "size", "inside", "outliers", "signal"}
FOURIER = {"n", "frequencies", "coefficients", "signal"}
DECOMPOSITION = {"n", "terms.coefficient", "terms.polynomial", "uniform.norm", "small.norm"}
THRESHOLDS = {"list_stabilizers": [0.6], "goldreich_levin": [0.2], "decompose": [0.5]}


def with_errors(m):
    def values(rows):
        return rows ^ rows << np.uint64(1) ^ np.uint64(1) << rows % np.uint64(3)

    return qpfr.VectorFunction(m, m + 1, values, batched=True)


INPUTS = {
    "points": lambda: ELEVEN,
    "set oracle": lambda: SETS["oracle"]()[1],
    "set circuit": lambda: families.hidden_cosets(30, 2, dim=24, seed=1).input,
    "samples": lambda: {f"{x:05b}": 1 + 20 * (x.bit_count() % 2) * (x < 16) for x in range(20)},
    "shots": lambda: {f"{x:04b}": 3 + 100 * (x in (0, 3, 12, 15)) for x in range(16)},
    "gate": lambda: [[0.6, 0.8], [0.8, -0.6]],
    "vector": lambda: VECTOR,
    "table": lambda: families.noisy_quadratic(6, 0.75, seed=1).input,
    "function": lambda: families.noisy_quadratic(30, 0.7, seed=1).input,
    "function circuit": lambda: families.hidden_cubic(20, seed=1).input,
    "map table": lambda: families.noisy_affine_map(5, 3, 0.8, seed=1).input,
    "map": lambda: families.noisy_affine_map(30, 8, 0.7, seed=1).input,
    "small errors": lambda: with_errors(3),
    "wide spectrum": lambda: qpfr.BooleanFunction(
        40, lambda x: (x[:, 0] & x[:, 0] >> 1 ^ x[:, 0] >> 5) & 1, batched=True
    ),
    "errors": lambda: with_errors(30),
}
BOTH = (qpfr, classical)
CASES = [
    (BOTH, "find_subspace", "points", LISTED_COVER),
    (BOTH, "find_subspace", "set circuit", COVER),
    ([classical], "find_parities", "samples", PARITIES),
    ([qpfr], "learn_from_shots", "shots", BELL),
    (BOTH, "learn_stabilizer", "vector", STATE),
    (BOTH, "measure_magic", "vector", {"n", "signal", "fidelity_interval", "purity", "moment_3"}),
    (BOTH, "learn_clifford", "gate", {"n", "tableau", "fidelity", "upper_bound", "optimal"}),
    ([classical], "decompose_state", "vector", {"n", "states", "coefficients", "fidelity"}),
    ([classical], "stabilizer_extent", "vector", {"n", "states", "coefficients", "optimal"}),
    (BOTH, "list_stabilizers", "vector", LIST),
    (BOTH, "find_quadratic", "table", QUADRATIC | {"interval"}),
    ([qpfr], "find_quadratic", "function circuit", QUADRATIC),
    ([classical], "find_quadratic", "function", QUADRATIC),
    (BOTH, "find_affine_map", "map table", AFFINE | {"interval"}),
    ([classical], "find_affine_map", "map", AFFINE),
    (BOTH, "find_linear_map", "small errors", LINEAR | {"coverage_interval"}),
    ([classical], "find_linear_map", "errors", LINEAR - {"errors"}),
    ([classical], "goldreich_levin", "table", FOURIER | {"intervals"}),
    ([classical], "goldreich_levin", "wide spectrum", FOURIER),
    ([classical], "decompose", "table", DECOMPOSITION),
]


@cache
def solved(engine, task, name):
    given, tau = INPUTS[name](), THRESHOLDS.get(task, [])
    return getattr(engine, task)(
        given, *tau, seed=1, **QUICK[engine] if name != "shots" else {}
    ).to_dict(), given


def loaded(data):
    return qpfr.load_result(io.StringIO(json.dumps(data)))


def verdict_on(data, given):
    return qpfr.verify(loaded(data), given, seed=1)


def named(verdict):
    lists = [text.split(": ")[1] for text in verdict.not_checked if text.startswith("these keys")]
    return {key for keys in lists for key in keys.split(", ")}


def places(value, path=()):
    """The path and the value of every key, at any depth."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from places(inner, (*path, key))
        return
    yield path, value
    if isinstance(value, list) and value and isinstance(value[-1], dict):
        yield from places(value[-1], (*path, -1))


def with_value(data, path, value):
    inner = data = copy.deepcopy(data)
    for step in path[:-1]:
        inner = inner[step]
    inner[path[-1]] = value
    return data


def forged_text(text, rng):
    if re.fullmatch("[01]+", text):
        return [format(int(text, 2) ^ 1 << len(text) - 1, f"0{len(text)}b"), text + "0"]
    if re.fullmatch("[+-][IXYZ]+", text):
        return ["+-"[text[0] == "+"] + text[1:]]
    if re.match(r"x\d", text):
        return [f"{text} + 1", f"{text} + x{rng.integers(4)}", f"{text} + x0*x1"]
    return ["forged"]


def forged_values(value, rng):
    """Other values for a key, each of which makes a different claim."""
    if value is None:
        return [True, 1, 0.5, "forged", [0.0, 1.0], [1]]
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1, value - 1, 1000 * value + 7]
    if isinstance(value, float):
        return [value + rng.uniform(0.2, 0.3), value - rng.uniform(0.2, 0.3), 1000.0, -1.0]
    if isinstance(value, str):
        return forged_text(value, rng)
    if not value:
        return [["forged"], [0.5]]
    first, *rest = value
    if isinstance(first, float):
        return [[0.0, 1.0], [first - 0.3, first - 0.2], [first, 1000.0]]
    if isinstance(first, dict):
        return [[first, *value], [first] * 50]
    return [rest, [first, *value], *([entry, *rest] for entry in forged_values(first, rng))]


@pytest.mark.parametrize(
    ("engine", "task", "name", "settled"),
    [
        pytest.param(engine, *case, id=f"{engine.__name__}-{case[0]}-{case[1]}")
        for engines, *case in CASES
        for engine in engines
    ],
)
def test_every_forged_key_is_refused_or_failed_or_named(engine, task, name, settled):
    (data, given), rng, silent = solved(engine, task, name), np.random.default_rng(1), []
    assert verdict_on(data, given)
    for path, value in places(data):
        key = ".".join(step for step in path if isinstance(step, str))
        for forged in forged_values(value, rng)[: 1 if path[0] == "cost" else None]:
            try:
                result = loaded(with_value(data, path, forged))
            except ValueError:
                continue
            domain = range(8) if key == "restricted" else None  # which verify then asks for
            verdict = qpfr.verify(result, given, domain=domain, seed=1)
            weaker = key == "learned.upper_bound" and value and forged > value  # and so true
            if (
                verdict
                and not (weaker and not result.learned.optimal)
                and (key in settled or not {key, path[0]} & named(verdict))
            ):
                silent.append((key, value, forged))
    assert silent == []


@pytest.mark.parametrize(
    ("task", "name", "forged"),
    [
        ("find_subspace", "points", {"optimal": True, "lower_bound": None, "bound_by": None}),
        (
            "find_subspace",
            "points",
            {"doubling": 1000.0, "doubling_exact": False, "doubling_interval": [1.0, None]},
        ),
        (
            "find_subspace",
            "set oracle",
            {"doubling": 1000.0, "doubling_exact": False, "doubling_interval": [1.0, None]},
        ),
        ("find_subspace", "points", {"learned": None, "unaided": None, "signal": True}),
        ("find_subspace", "set circuit", {"coverage_interval": [1.0, 1.0], "translates": []}),
        ("find_subspace", "set circuit", {"coverage_interval": [1.0, 1.0]}),
        ("find_linear_map", "errors", {"coverage_interval": [1.0, 1.0]}),
        (
            "find_quadratic",
            "table",
            {"correlation": 0.82, "interval": [0.77, 0.87], "distance": None},
        ),
        ("find_quadratic", "table", {"correlation": 0.750001, "interval": [0.750001] * 2}),
        ("find_quadratic", "function", {"correlation": 0.7, "interval": [0.7, 0.7]}),
        ("find_quadratic", "function", {"correlation": 0.8, "interval": [0.0, 1.0]}),
        ("find_affine_map", "map table", {"matches": 64, "size": None}),
        ("find_affine_map", "map table", {"unaided": 1.0}),
    ],
)
def test_forgeries_that_fail(task, name, forged):
    data, given = solved(classical, task, name)
    assert verdict_on(data, given)
    assert not verdict_on(data | forged, given)


@pytest.mark.parametrize("run", [{}, {"complete": False}, {"backend": "fake_fez"}])
def test_a_wide_interval_does_not_excuse_an_orthogonal_state(run):
    data = classical.learn_stabilizer([1, 0], seed=1).to_dict()
    verdict = verdict_on(data | {"interval": [0.0, 1.0]} | run, [0, 1])
    assert (False, "the fidelity is 0 (exact)") in [
        (passed, text.split(",")[0]) for passed, text in verdict.checks
    ]


def test_what_a_list_claims():
    data, given = solved(classical, "list_stabilizers", "vector")
    states = data["states"]
    assert "FAILED  a state is listed twice" in str(
        verdict_on(data | {"states": states[:1] * 50}, given)
    )
    assert not verdict_on(data | {"states": states[::-1]}, given)
    assert not verdict_on(data | {"states": states[:1]}, given)
    short = verdict_on(data | {"states": states[:1], "exhaustive": False}, given)
    assert short and "whether other states reach tau" in short.not_checked


def test_a_forged_backend_leaves_a_low_fidelity_unchecked():
    data, given = solved(qpfr, "learn_stabilizer", "vector")
    low = data | {"fidelity": 0.6, "interval": [0.59, 0.61]}
    assert not verdict_on(low, given)
    verdict = verdict_on(low | {"backend": "fake_fez"}, given)
    assert verdict and {"generators", "fidelity", "interval", "backend"} <= named(verdict)
    high = {"fidelity": 0.99, "interval": [0.98, 1.0], "backend": "fake_fez"}
    assert not verdict_on(data | high, given)


@pytest.mark.parametrize(("reach", "keys"), [(0.25, {"correlation"}), (1e-6, set())])
def test_an_interval_that_samples_cannot_confirm_is_named(reach, keys):
    data, given = solved(classical, "find_quadratic", "function")
    interval = [data["correlation"] - reach, data["correlation"] + reach]
    verdict = verdict_on(data | {"interval": interval}, given)
    assert verdict and named(verdict) & {"correlation", "interval"} == {"interval", *keys}
    assert not any(f"{interval[0]:.4f} to" in text for _, text in verdict.checks)


def test_a_key_that_is_added_later_is_named():
    class Later(qpfr.CoverResult):
        def to_dict(self):
            data = super().to_dict()
            return data | {"proved": True, "learned": data["learned"] | {"best": True}}

    result = classical.find_subspace(ELEVEN, seed=1)
    later = Later(**vars(result))
    before, after = (named(qpfr.verify(each, ELEVEN)) for each in (result, later))
    assert after - before == {"proved", "learned.best"}
    with pytest.warns(UserWarning, match="neither reads nor checks.*learned.best, proved"):
        assert verdict_on(later.to_dict(), ELEVEN)


@pytest.mark.parametrize(
    "forged", [{"confidence": 0.999999}, {"basis": ["000001"] * 3}, {"occupancy": []}]
)
def test_what_loading_would_drop_is_refused(forged):
    with pytest.raises(ValueError, match=repr(*forged)):
        loaded(solved(classical, "find_subspace", "points")[0] | forged)


@pytest.mark.parametrize("shots", [1, 10, 100, 1000])
def test_a_fidelity_on_a_small_budget_is_too_rough_to_check(shots):
    for seed in range(5):
        with warnings.catch_warnings(action="ignore"):
            result = qpfr.learn_stabilizer([1, 0.5, 0.4j, 0.6], max_shots=shots, seed=seed)
        verdict = qpfr.verify(result, [1, 0.5, 0.4j, 0.6])
        assert verdict and not any("the fidelity" in text for _, text in verdict.checks)
        assert "too rough" in verdict.not_checked[0]


@pytest.mark.parametrize(
    ("task", "name"),
    [("find_subspace", "set circuit"), ("find_quadratic", "function"), ("find_affine_map", "map")],
)
def test_the_coarsest_precision_passes(task, name):
    given = INPUTS[name]()
    for seed in range(3):
        result = getattr(classical, task)(given, precision=0.05, seed=seed)
        assert qpfr.verify(result, given, seed=seed + 1)


def test_an_oracle_that_was_read_whole_is_read_whole_again():
    A = INPUTS["set oracle"]()
    cover = qpfr.find_subspace(A, seed=1)
    assert (
        qpfr.verify(cover, A, seed=1).checks == qpfr.verify(cover, qpfr.PointSet(POINTS, 9)).checks
    )

    table = families.noisy_quadratic(17, 0.9, listed=True, seed=1).input
    result, f = (
        classical.find_quadratic(table, seed=1),
        qpfr.BooleanFunction(17, table.batch, batched=True),
    )
    assert qpfr.verify(result, f, seed=1)
    assert not qpfr.verify(dataclasses.replace(result, distance=result.distance + 1), f, seed=1)


def test_the_results_of_stored_journals_pass():
    paths = {path: path.name for path in STORED.glob("format-1/*.*.json")}
    paths |= {path: path.parent.name for path in STORED.glob("format-2/*/result.json")}
    assert len(paths) > 50
    for path, name in paths.items():
        given = (TASKS | SETS)[name.split(".")[0]]()[1]
        assert qpfr.verify(qpfr.load_result(path), given, seed=1), path


@pytest.mark.parametrize(
    ("names", "given"),
    [
        (["cover-sampled", "cover-simulated", "format-1/default"], [0, 1, 2, 3, 4, 8]),
        (["stabilizer", "stabilizer-list"], [1, 0.5j, 0, 0.3]),
        (["quadratic"], qpfr.BooleanFunction.from_table("00010111")),
        (["affine", "linear"], qpfr.VectorFunction.from_table([0, 1, 2, 3, 3, 2, 1, 1])),
    ],
)
def test_the_first_stored_results_pass(names, given):
    for name in names:
        assert qpfr.verify(qpfr.load_result(STORED / f"{name}.json"), given), name


def test_a_fourier_list_must_be_whole_and_a_decomposition_must_fit(tmp_path):
    (file := tmp_path / "f.txt").write_text("x0*x1 + x2*x3*x4")
    f = qpfr.read_function(file)
    for result in (classical.goldreich_levin(f, 0.3, seed=1), classical.decompose(f, 0.3, seed=1)):
        result.save(tmp_path / "result.json")
        assert main(["verify", str(tmp_path / "result.json"), str(file)]) == 0
        assert not qpfr.verify(result, qpfr.BooleanFunction(5, lambda x: x & 1))
    whole = classical.goldreich_levin(f, 0.3, seed=1)
    short = replace(whole, frequencies=whole.frequencies[1:], coefficients=whole.coefficients[1:])
    assert "FAILED  1 coefficients that reach tau are missing" in str(qpfr.verify(short, f))


def test_a_sampled_decomposition_is_checked_on_new_samples():
    f = families.noisy_quadratic(20, 0.8, seed=1).input
    result = classical.decompose(f, 0.5, seed=1)
    assert qpfr.verify(result, f, seed=2)
    assert not qpfr.verify(replace(result, terms=()), f, seed=2)
