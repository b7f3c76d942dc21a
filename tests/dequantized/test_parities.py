"""Parity checks from samples with outliers, against planted answers and brute force."""

import json
from functools import reduce
from itertools import combinations
from operator import xor

import numpy as np
import pytest

import classical
import qpfr
from qpfr._algebra.sparse import sparsest_basis
from qpfr._cli.main import main
from qpfr._statistics.evidence import evidence


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr("classical._parities.WORK", 1 << 11)


def uniform(rng, count, n):
    return [int.from_bytes(rng.bytes(n // 8 + 1)) % (1 << n) for _ in range(count)]


def passes(x, checks, values):
    return [(x & check).bit_count() % 2 for check in checks] == list(values)


def planted(rng, n, dim, count):
    """Sums of random vectors, and those vectors."""
    offset, *basis = uniform(rng, dim + 1, n)
    choices = rng.random((count, dim)) < 0.5
    return [reduce(xor, np.array(basis, object)[chosen], offset) for chosen in choices], basis


def is_coset_of(result, basis):
    return qpfr.Subspace(result.n, result.checks) == qpfr.Subspace(result.n, basis).complement()


@pytest.mark.parametrize(
    ("n", "dim", "good", "bad"),
    [
        (14, 13, 300, 300),
        (16, 6, 100, 300),
        (40, 30, 100, 0),
        (48, 40, 400, 80),
        (130, 10, 60, 300),
        (100, 20, 45, 6),
    ],
)
def test_a_planted_coset_and_exactly_its_outliers(n, dim, good, bad):
    rng = np.random.default_rng(n)
    inside, basis = planted(rng, n, dim, good)
    samples = inside + uniform(rng, bad, n)
    result = classical.find_parities(samples, n, seed=1)
    assert result.signal and is_coset_of(result, basis)
    strays = [x for x in samples if not passes(x, result.checks, result.values)]
    assert not set(strays) & set(inside) and result.outliers == tuple(sorted(set(strays)))
    assert (result.size, result.inside) == (good + bad, good + bad - len(strays))
    assert result.notes == ()


@pytest.mark.parametrize(
    ("n", "count", "repeats"),
    [
        *((n, count, "none") for n, count in [(3, 500), (8, 12), (12, 300), (24, 10), (40, 200)]),
        *((n, count, "equal") for n, count in [(3, 500), (8, 12), (24, 10), (40, 200)]),
        *((n, count, "geometric") for n, count in [(3, 500), (12, 300), (30, 200)]),
    ],
)
def test_random_samples_show_nothing(n, count, repeats):
    rng = np.random.default_rng(count)
    counts = {"none": 1, "equal": 50, "geometric": rng.geometric(0.05, count)}[repeats]
    samples = np.repeat(uniform(rng, count, n), counts)
    result = classical.find_parities(samples, n, seed=1)
    assert (result.signal, result.checks, result.outliers) == (False, (), ())


def test_no_coset_of_four_bits_has_evidence_in_uniform_counts():
    rng, points = np.random.default_rng(1), np.arange(16)
    spaces = {qpfr.Subspace(4, c).basis for k in (1, 2, 3) for c in combinations(range(1, 16), k)}
    for counts in 1 + rng.multinomial(200, [1 / 16] * 16, size=5):
        for checks in spaces:
            keys = sum(np.bitwise_count(points & c) % 2 << j for j, c in enumerate(checks))
            assert all(evidence(counts, keys == key, checks, 4) < 0 for key in set(keys))


def test_counts_decide_where_every_outcome_occurs():
    counts = {f"{x:05b}": 30 if x.bit_count() % 2 else 70 for x in range(32)}
    result = classical.find_parities(counts, seed=1)
    assert (result.checks, result.values, result.shares) == ((31,), (0,), (0.7,))
    assert not classical.find_parities(list(counts), seed=1).signal


def test_hot_samples_do_not_hide_their_coset():
    points, basis = planted(np.random.default_rng(1), 20, 14, 100)
    counts = {x: 1000 // rank for rank, x in enumerate(points, 1)}
    assert is_coset_of(classical.find_parities(counts, 20, seed=1), basis)


def test_a_noisy_ghz_state_gives_pairs():
    rng = np.random.default_rng(1)
    shots = (rng.random((2000, 1)) < 0.45) ^ (rng.random((2000, 30)) < 0.01)
    result = classical.find_parities(shots, seed=1)
    assert is_coset_of(result, [2**30 - 1]) and {c.bit_count() for c in result.checks} == {2}


def test_a_nearly_constant_bit_does_not_hide_a_weaker_check():
    rng = np.random.default_rng(1)
    bits = rng.random((2000, 12)) < [0.01, *[0.5] * 11]
    bits[:800, -1] = bits[:800, 1:-1].sum(axis=1) % 2
    assert classical.find_parities(bits, seed=1).checks == (1 << 11, 2**11 - 1)


def test_a_slight_bias_is_a_note_and_makes_no_outliers():
    bits = np.random.default_rng(1).random((5000, 10)) < [0.43, *[0.5] * 9]
    bits[:, -1] = bits[:, -2]
    result = classical.find_parities(bits, seed=1)
    assert (result.checks, result.outliers) == ((3,), ()) and "pass x9 = 0" in result.notes[0]


def test_fewer_samples_than_bits_give_only_the_constant_bits():
    samples = [x << 3 | 5 for x in uniform(np.random.default_rng(1), 20, 37)]
    result = classical.find_parities(samples, 40, seed=1)
    assert (result.checks, result.values) == ((1, 2, 4), (1, 0, 1))


def test_the_fuller_of_two_cosets_and_a_note_on_the_other():
    rng = np.random.default_rng(2)
    (first, basis), (second, _) = planted(rng, 18, 12, 200), planted(rng, 18, 12, 120)
    result = classical.find_parities(first + second, 18, seed=1)
    assert is_coset_of(result, basis) and "second coset" in result.notes[-1]


def test_the_sparsest_basis():
    rng = np.random.default_rng(1)
    V = qpfr.Subspace(10, uniform(rng, 3, 10))
    bases = (c for c in combinations(V, 3) if qpfr.Subspace(10, c) == V)
    least = min(sum(map(int.bit_count, basis)) for basis in bases)
    assert sum(map(int.bit_count, sparsest_basis(V, rng))) == least
    W = qpfr.Subspace(60, [sum(1 << int(i) for i in rng.choice(60, 4, False)) for _ in range(30)])
    basis = sparsest_basis(W, rng)
    assert qpfr.Subspace(60, basis) == W
    assert max(map(int.bit_count, basis)) <= 4 < max(map(int.bit_count, W.basis))


def test_the_command_saves_verifies_and_plots(tmp_path, capsys):
    file, saved, picture = (str(tmp_path / name) for name in ("a.csv", "a.json", "a.svg"))
    rows = [f"{x:#04x},{1 if x == 1 else 9}" for x in range(32) if x % 4 in (0, 3) or x == 1]
    (tmp_path / "a.csv").write_text("\n".join(["address,count", *rows]))
    assert main(["parities", file, "--plot", picture]) == 0
    assert "0x03   99.3% pass  x0 + x1 = 0\noutliers  1\n          0x01" in capsys.readouterr().out
    assert "x0 + x1 = 0" in (tmp_path / "a.svg").read_text()
    assert main(["parities", file, "--json", "--n", "6"]) == 0
    (tmp_path / "a.json").write_text(out := capsys.readouterr().out)
    assert json.loads(out)["checks"] == ["100000", "000011"] and main(["verify", saved, file]) == 0
    (tmp_path / "a.csv").write_text("\n".join(["address,count", *rows, "0x02,1"]))
    assert main(["verify", saved, file]) == 1


def test_a_cover_points_here_only_from_a_thin_sample():
    samples, _ = planted(np.random.default_rng(1), 30, 28, 31)
    assert "qpfr parities" in str(classical.find_subspace(samples, seed=1))
    assert "qpfr parities" not in str(classical.find_subspace([*range(32), 64], seed=1))


@pytest.mark.parametrize(("width", "flip"), [(8, 0), (8, 0.01), (20, 0)])
def test_the_surest_checks_come_first(width, flip):
    """A word and the sum of two, where four bits of that sum are also biased."""
    rng = np.random.default_rng(width)
    x, z = rng.integers(2, size=(2, 1500, width))
    z[:, :4] = rng.random((1500, 4)) < 0.12
    rows = np.hstack([z, x, x ^ z ^ (rng.random(x.shape) < flip)])
    result = classical.find_parities(rows, seed=1)
    assert (
        min(result.shares[:width]) > 0.999 - 2 * flip
        and max(result.shares[width:], default=0) < 0.92
    )
    assert [check.bit_count() for check in result.checks[:width]] == [3] * width
    assert qpfr.verify(result, rows)
