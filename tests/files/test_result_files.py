import io
import json

import pytest

import classical
from qpfr import AffineMap, Quadratic, StabilizerState, Subspace, learn_from_shots
from qpfr._commands.loading import load_result
from qpfr._results.comparison import FIGURES, Comparison, Sweep
from qpfr._results.cover import CoverResult, LearnedCoset
from qpfr._results.decomposition import DecompositionResult, ErrorPart, Term
from qpfr._results.fourier import FourierResult
from qpfr._results.maps import AffineResult, LinearResult
from qpfr._results.quadratic import QuadraticResult
from qpfr._results.result import Cost, Result
from qpfr._results.stabilizer import NearState, StabilizerListResult, StabilizerResult

RUN = {"engine": "classical", "method": "direct", "seed": 1, "cost": Cost(queries=9)}
V, Q = Subspace(3, [0b011]), Quadratic.from_text("x0*x2 + 1", 3)
BELL, PART = StabilizerState(["+XX", "+ZZ"]), ErrorPart(3, 0.1, (0.0, 0.2))
COVER = CoverResult(
    size=3,
    doubling=4 / 3,
    doubling_exact=True,
    subspace=V,
    translates=(0, 4),
    learned=LearnedCoset(V, 4, 2 / 3),
    fitted_from="learned",
    **RUN,
)
ROW = dict.fromkeys(FIGURES, 2) | {"method": "direct", "note": ""}
RESULTS = [
    Comparison(runs=(ROW,), **RUN),
    Sweep(runs=(ROW | {"value": 3},), **RUN),
    COVER,
    QuadraticResult(polynomial=Q, correlation=0.75, interval=(0.75, 0.75), distance=1, **RUN),
    AffineResult(map=AffineMap(2, (1, 3, 2), 1), agreement=0.5, interval=(0.4, 0.6), **RUN),
    LinearResult(map=AffineMap(2, (1, 3, 2)), errors=(0, 1), **RUN),
    StabilizerResult(state=BELL, fidelity=0.9, interval=(0.8, 1.0), **RUN),
    StabilizerListResult(tau=0.5, states=(NearState(BELL, 0.9, (0.8, 1.0)),), **RUN),
    classical.measure_magic([1, 2j], seed=1),
    classical.learn_clifford([[0.6, 0.8], [0.8, -0.6]], seed=1),
    classical.stabilizer_extent([1, 2j], seed=1),
    FourierResult(n=3, tau=0.5, frequencies=(5,), coefficients=(0.5j,), radius=0.0, **RUN),
    DecompositionResult(
        epsilon=0.1, bound=2.0, terms=(Term(0.5, Q),), uniform=PART, small=PART, **RUN
    ),
]
FROM_SAMPLES = {"bell": learn_from_shots, "parities": classical.find_parities}
LATER = {  # the first release did not store these
    *("upper_bound", "exhaustive", "undetermined", "outliers", "periods", "asked"),
    *("physical_qubits", "generator_values", "generator_intervals", "purity", "purity_interval"),
    *("raw_fidelity", "raw_interval", "qubits", "fidelity_limit"),
    *("moment_2", "moment_3", "renyi_2", "renyi_3", "witness_2", "witness_3"),
    *("unaided", "lower_bound", "bound_by", "optimal", "occupancy", "doubling_interval"),
    *("size", "matches", "points", "chance", "learned", "improved"),
}
DERIVED = {"confidence"}  # written for other readers, and not needed to rebuild a result
each_result = pytest.mark.parametrize("result", RESULTS, ids=lambda result: result.kind)


def load(data):
    return load_result(io.StringIO(json.dumps(data)))


def test_every_kind_is_tested():
    def kinds(cls):
        return {getattr(cls, "kind", None)}.union(*map(kinds, cls.__subclasses__()))

    assert kinds(Result) - {None} == {result.kind for result in RESULTS} | set(FROM_SAMPLES)


@pytest.mark.parametrize("kind", FROM_SAMPLES)
def test_results_from_samples_round_trip(kind):
    result = FROM_SAMPLES[kind](["0000", "0011", "1100", "1111"] * 30, seed=1)
    assert result.kind == kind and load(result.to_dict()) == result


@each_result
def test_round_trip(result, tmp_path):
    result.save(tmp_path / "result.json")
    assert load_result(tmp_path / "result.json") == result
    assert load_result(io.BytesIO(json.dumps(result.to_dict()).encode("utf-16"))) == result


@each_result
def test_a_missing_key_is_named(result):
    data = result.to_dict()
    for key in data.keys() - DERIVED - LATER:
        with pytest.raises(ValueError, match=repr(key)):
            load({other: value for other, value in data.items() if other != key})


@each_result
def test_a_wrong_type_is_refused(result):
    data = result.to_dict()
    for key in data.keys() - DERIVED - {"intervals"}:
        text = (
            7
            if isinstance(data[key], str) or key in ("simulation", "backend", "bound_by")
            else "01"
        )
        for wrong in (text, [[[]]], {"a": 1}, float("nan")):
            with pytest.raises(ValueError):
                load(data | {key: wrong})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "newer"),
        ({"kind": "other"}, "none of"),
        ({"n": 10**12}, "too many bits"),
        ({"basis": ["01"]}, "3 bits"),
        ({"coverage_interval": [1.0]}, "2 entries"),
    ],
)
def test_refusals_name_the_cause(change, message):
    with pytest.raises(ValueError, match=message):
        load(COVER.to_dict() | change)


@pytest.mark.parametrize(
    ("text", "message"),
    [('{\n"format": 1,\n', "line 3.*damaged"), ("[]", "not a result"), ("[" * 99_999, "nesting")],
    ids=["cut short", "a list", "deep"],
)
def test_damaged_json(text, message):
    with pytest.raises(ValueError, match=message):
        load_result(io.StringIO(text))
