"""The search for the nearest affine map on tables with published answers."""

import dataclasses
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import classical
import qpfr
from qpfr import families
from qpfr._algebra.bits import combine, unpack
from qpfr._algebra.subspace import random_basis
from qpfr._cli.main import main
from qpfr._run.progress import Progress
from qpfr._searches.quadratics import correlation, improve_quadratic
from qpfr._searches.symmetries import symmetries
from qpfr.families._power_maps import _Field

AES = families.aes_sbox().input


def power_map(n, exponent):
    return unpack(_Field(n).power_map(exponent))


def disguised(table, seed):
    """B(f(Ax + a)) + Cx + b."""
    rng, n = np.random.default_rng(seed), len(table).bit_length() - 1
    A, B, C = (random_basis(rng, n, n) for _ in range(3))
    a, b = rng.integers(1 << n, size=2).tolist()
    return [combine(B, table[combine(A, x) ^ a]) ^ combine(C, x) ^ b for x in range(1 << n)]


@pytest.fixture
def no_baseline(monkeypatch):
    monkeypatch.setattr("qpfr._searches.maps.MapTable.chance", lambda *_: None)


@pytest.mark.parametrize(
    ("n", "exponent", "published"), [(7, 7, 16), (8, 7, 22), (9, 3, 19), (10, 7, 34), (12, -1, 66)]
)
@pytest.mark.learner("classical")
def test_disguised_power_maps(no_baseline, n, exponent, published):
    """The figures are those of Biryukov, Tureček and Udovenko."""
    table = disguised(power_map(n, exponent), seed=n)
    result = classical.find_affine_map(qpfr.VectorFunction.from_table(table, n), seed=1)
    assert result.points == tuple(x for x, y in enumerate(table) if result.map(x) == y)
    assert result.matches == len(result.points) == published


@pytest.mark.parametrize("table", [power_map(8, 3), disguised(power_map(8, -1), 1)])
def test_a_symmetry_keeps_every_additive_relation(table):
    f, rng = np.array(table), np.random.default_rng(1)
    origin, found = symmetries(f, rng)
    x, y, z = np.indices((256, 256, 32)).reshape(3, -1)
    assert found
    for columns, _ in found:
        g, h = f[np.arange(256) ^ origin], f[[combine(columns, x) ^ origin for x in range(256)]]
        flat = [t[x] ^ t[y] ^ t[z] == t[x ^ y ^ z] for t in (g, h)]
        assert (flat[0] == flat[1]).all()
    assert symmetries(rng.permutation(256), rng) == (0, [])


@pytest.mark.learner("classical")
def test_the_report_sets_aes_beside_a_random_table():
    result = classical.find_affine_map(AES, seed=1)
    assert (result.matches, result.signal) == (18, False)
    assert 19 <= result.chance * 256 <= 23
    assert "18 of 256 points" in str(result)
    assert qpfr.verify(result, AES)
    for forged in ({"matches": 19}, {"points": (*result.points[1:], 256)}):
        assert not qpfr.verify(dataclasses.replace(result, **forged), AES)


@pytest.mark.learner("classical")
def test_signal_rests_on_the_search_of_a_random_table():
    """Some map takes 26 values of a random table too, for all that counting the maps can show."""
    rng = np.random.default_rng(1)
    table = rng.integers(256, size=256)
    planted = rng.choice(256, 26, replace=False)
    table[planted] = planted
    assert classical.find_affine_map(qpfr.VectorFunction.from_table(table, 8), seed=1).signal


def test_the_answer_is_the_same_on_any_executor():
    f = qpfr.VectorFunction.from_table(np.random.default_rng(1).permutation(128))
    with ThreadPoolExecutor(3) as pool:
        pooled = classical.find_affine_map(f, effort=2, executor=pool, seed=1)
    assert pooled == classical.find_affine_map(f, effort=2, seed=1)


@pytest.mark.parametrize(("m", "n", "share"), [(7, 40, 0.3), (9, 3, 0.4), (8, 9, 0.3)])
@pytest.mark.learner("classical")
def test_other_shapes_on_a_domain(m, n, share):
    example = families.noisy_affine_map(m, n, share, seed=1)
    domain = [x for x in range(1 << m) if x % 3]
    result = classical.find_affine_map(example.input, domain, seed=1)
    assert (result.map, result.signal, result.size) == (example.answer, True, len(domain))


def test_ctrl_c_prints_the_best_map_so_far(monkeypatch, capsys):
    def interrupt(self, stage):
        if "so far takes" in stage:
            raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "show", interrupt)
    arguments = ["affine", "examples/aes_sbox.txt", "--engine", "classical", "--effort", "1000"]
    assert main([*arguments, "--json"]) == 130
    printed = json.loads(capsys.readouterr().out)
    assert (printed["complete"], printed["chance"]) == (False, None)
    assert printed["matches"] == len(printed["points"]) > 12
    with pytest.raises(KeyboardInterrupt) as interruption:
        classical.find_affine_map(AES, seed=1)
    assert qpfr.verify(interruption.value.result, AES)


@pytest.mark.filterwarnings("ignore:no signal")
def test_the_quantum_engine_gives_each_stage_its_own_figure():
    result = qpfr.find_affine_map(AES, max_shots=2000, seed=1)
    assert result.learned < result.improved <= result.unaided == result.agreement == 18 / 256
    assert "the classical search alone reaches 18 points" in str(result)

    f = qpfr.read_function("examples/aes_sbox.txt", bit=3)
    result = qpfr.find_quadratic(f, max_shots=2000, seed=1)
    assert result.learned <= result.improved <= result.unaided == result.correlation
    assert (result.distance, result.learned < result.correlation) == (82, True)


@pytest.mark.parametrize("phase", [1, 1j**0.4])
def test_a_quadratic_is_led_back_from_a_nearby_one(phase):
    example = families.noisy_quadratic(10, 0.7, seed=1)
    table = phase * (1.0 - 2.0 * example.input.batch(np.arange(1024, dtype=np.uint64)[:, None]))
    start = example.answer + qpfr.Quadratic.from_text("x0*x1 + x2*x5 + x2*x7 + x3", 10)
    assert correlation(table, improve_quadratic(table, start)) == correlation(table, example.answer)


def test_values_that_any_map_fits_are_no_signal():
    f = qpfr.VectorFunction.from_table([0, 1, 3, 2, 2, 2, 1, 0])
    assert not classical.find_affine_map(f, [0, 1, 2, 4], seed=1).signal
    assert classical.find_affine_map(f, [0, 1, 2, 3], seed=1).signal


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[2].glob("docs/records/*.json")))
def test_the_stored_records_open(path):
    record = qpfr.load_result(path)
    assert record.matches == len(set(record.points)) == record.agreement * record.size
