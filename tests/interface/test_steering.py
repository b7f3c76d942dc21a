"""Covers with a chosen dimension, coverage, start and effort, and the bounds that go with them."""

import io
import json
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from downsets import among_noise, ball, below, blocks, random_downset, scrambled
from qiskit.quantum_info import Statevector
from truth import all_subspaces, best_coset_fidelity, span

import classical
import qpfr
from qpfr import PointSet, Subspace, families
from qpfr._cli.main import main
from qpfr._covers.exchange_bound import _Choice
from qpfr._covers.plain import plain_subspaces
from qpfr._inputs.sets import rows_of
from qpfr._run.progress import Progress

pytestmark = pytest.mark.filterwarnings("ignore:no signal")
ENGINES = {
    "classical": lambda A, **options: classical.find_subspace(A, seed=1, **options),
    "quantum": lambda A, **options: qpfr.find_subspace(A, seed=1, max_shots=2000, **options),
}
cover = ENGINES["classical"]
each_engine = pytest.mark.parametrize("find", ENGINES.values(), ids=ENGINES)


def translates_for(V, points, needed):
    counts = sorted(Counter((np.array(points)[:, None] ^ V).min(axis=1).tolist()).values())[::-1]
    return 1 + int(np.searchsorted(np.cumsum(counts), needed))


def small_set(seed):
    """Of 5 bits. Every other one has periods, and is then given as cosets too."""
    rng = np.random.default_rng(seed)
    H = Subspace(5, rng.integers(1, 32, size=seed % 2 * rng.integers(1, 3)).tolist())
    offsets = rng.choice(32, rng.integers(2, 20 >> H.dim), replace=False).tolist()
    points = sorted({h ^ x for h in H for x in offsets})
    return points, qpfr.CosetUnion(H, offsets) if seed % 4 == 1 else PointSet(points, 5), rng


@pytest.mark.parametrize("seed", range(12))
def test_every_dimension_and_coverage_against_brute_force(seed):
    points, A, rng = small_set(seed)
    for dim in range(6):
        rivals = [V for V in all_subspaces(5) if len(V) == 1 << dim]
        for coverage in (1, *rng.uniform(0.1, 1, 2).tolist()):
            needed = math.ceil(coverage * len(points))
            counts = [translates_for(V, points, needed) for V in rivals]
            place = int(np.argmin(counts)) if rng.integers(2) else rng.integers(len(rivals))
            start = Subspace(5, rivals[place].tolist())
            result = cover(A, dim=dim, coverage=coverage, start=start)
            assert result.lower_bound <= min(counts) <= len(result.translates) <= counts[place]
            assert result.subspace.dim == dim and (result.optimal or coverage < 1)
            held = {t ^ v for t in result.translates for v in span(result.basis)} & set(points)
            assert len(held) == sum(result.occupancy) >= needed
            assert isinstance(A, qpfr.CosetUnion) or set(result.outliers) == set(points) - held
            assert qpfr.verify(result, A)
    assert span(result.periods) == {h for h in range(32) if {h ^ x for x in points} == set(points)}


@pytest.mark.parametrize(
    ("points", "n", "least"),
    [
        (ball(12, 3), 12, 15),
        (ball(16, 3), 16, 64),
        (ball(30, 2), 30, 254),
        (ball(66, 2), 66, 1541),
        (blocks(7, 7), 14, 23),
        (blocks(8, 6, 4), 18, 30),
    ],
    ids=lambda value: value if isinstance(value, int) else "",
)
def test_balls_and_blocks_are_proved_in_random_coordinates(points, n, least):
    A = scrambled(points, n, np.random.default_rng(1), n + 3)
    result = cover(A)
    assert (len(result.translates), result.optimal, result.bound_by) == (least, True, "exchange")
    assert qpfr.verify(result, A)
    if n > 30:  # where the next part is slow, and shows nothing new
        return
    wider = cover(A + qpfr.CosetUnion([1 << n + 2], [0]), dim=result.subspace.dim + 2)
    assert wider.optimal and len(wider.translates) < least


@pytest.mark.parametrize("seed", range(6))
def test_the_emptiest_span_against_all_choices(seed, monkeypatch):
    monkeypatch.setattr("qpfr._covers.exchange_bound._TABLE", seed % 3 * 3)
    rng, n = np.random.default_rng(seed), 11
    points = [*random_downset(rng, n), *rng.integers(1 << n, size=seed * 4).tolist()]
    points = np.array(sorted({*points, *below([range(4)]), *(1 << i for i in range(n))}))
    choice = _Choice(rows_of(PointSet(points.tolist(), n)), n)
    for k in range(1, n, 2):
        masks = [mask for mask in range(1 << n) if mask.bit_count() == k]
        least = min(np.count_nonzero(points & mask == 0) for mask in masks)
        bound, mask = choice.emptiest(k, 0, len(points), 1 << 30)
        assert bound == least == np.count_nonzero(points & mask == 0) and mask in masks
        assert all(choice.emptiest(k, 0, len(points), work)[0] <= least for work in (1, 40, 200))


def test_a_forged_bound_or_period_or_outlier_fails():
    A = scrambled(blocks(5, 5), 10, np.random.default_rng(1))
    poor = replace(cover(A, dim=4), asked=cover(A, dim=4).asked._replace(dim=3))
    assert not qpfr.verify(poor, A)
    result = cover(A, coverage=0.8)
    assert qpfr.verify(result, A) and not result.optimal
    for change in (
        {"lower_bound": len(result.translates), "optimal": True},
        {"periods": (3,)},
        {"outliers": result.outliers[1:]},
        {"asked": result.asked._replace(coverage=0.99)},
    ):
        assert not qpfr.verify(replace(result, **change), A)


def power_map(n, exponent):
    table, modulus = [], {8: 0x11B, 10: 0x409}[n]
    for x in range(1 << n):
        power = 1
        for _ in range(exponent):
            product = 0
            for i in range(n):
                product ^= power * (x >> i & 1)
                power = power << 1 ^ modulus * (power >> n - 1)
            power = product
        table.append(power)
    return table


@pytest.mark.parametrize(("n", "exponent", "least"), [(8, 3, 86), (8, 57, 86), (10, 3, 342)])
def test_graphs_in_either_order(n, exponent, least):
    table = power_map(n, exponent)
    for shifts in ((n, 0), (0, n)):
        result = cover([x << shifts[0] | y << shifts[1] for x, y in enumerate(table)])
        assert (len(result.translates), result.optimal) == (least, True)


@pytest.mark.parametrize("engine", [qpfr, classical])
def test_a_map_is_no_worse_than_zero_or_the_identity(engine):
    options = {"max_shots": 1000} if engine is qpfr else {}
    for added in (0, 1):
        f = qpfr.VectorFunction.from_table([y ^ x * added for x, y in enumerate(power_map(8, 3))])
        assert len(engine.find_linear_map(f, seed=1, **options).errors) <= 86


@pytest.mark.parametrize("seed", range(8))
def test_the_best_choice_of_bits_is_found(seed):
    rng, dim = np.random.default_rng(seed), 2 + seed % 4
    points = rng.choice(512, 60, replace=False).tolist()
    needed = 60 if seed % 2 else 35
    masks = (mask for mask in range(512) if mask.bit_count() == dim)
    least = min(
        translates_for(np.array(below([[i for i in range(9) if m >> i & 1]])), points, needed)
        for m in masks
    )
    rows = rows_of(PointSet(points, 9))
    found = plain_subspaces(rows, 9, dim, needed, 60, 1)
    assert min(translates_for(np.array(list(V)), points, needed) for V in found) == least
    assert not list(plain_subspaces(rows, 9, dim, needed, least - 1, 1))


def structured(seed):
    """Half of 8 cosets of dimension 7, in 40 bits."""
    rng = np.random.default_rng(seed)
    points = [h | 1 << 7 + i for i in range(8) for h in rng.choice(128, 64, replace=False).tolist()]
    return scrambled(points, 15, rng, 40), rng


@each_engine
@pytest.mark.parametrize("share", [1 / 2, 1 / 10])
def test_structure_among_random_points(find, share):
    A, rng = structured(1)
    result = find(noisy := among_noise(A, share, rng), coverage=share)
    assert len(result.translates) <= len(cover(A).translates)
    assert set(result.outliers) == set(noisy) - set(A) and qpfr.verify(result, noisy)
    assert "left out" in str(result) and f"for {share} of the set" in str(result)
    assert qpfr.load_result(io.StringIO(json.dumps(result.to_dict()))) == result


def test_most_of_an_oracle():
    A, rng = structured(2)
    points = list(among_noise(A, 1 / 2, rng))
    small = qpfr.OracleSet(
        40, contains=set(points).__contains__, sample=lambda r: points[r.integers(1024)], size=1024
    )

    # Four cosets of dimension 30, and about as many points on the graph of a hash.
    def scatter(x):
        return x | 1 << 60 | (x * 0x9E3779B1 >> 13) % (1 << 28) << 32

    def sample(rng):
        x = int(rng.integers(1 << 32))
        return scatter(x) if rng.integers(2) else x % (1 << 30) | 1 << 40 + (x >> 30)

    def contains(x):
        return x == scatter(x % (1 << 32)) or x >> 30 in (1 << 10, 1 << 11, 1 << 12, 1 << 13)

    large = qpfr.OracleSet(61, contains=contains, sample=sample, size=1 << 33)
    for oracle, least in ((small, 6), (large, 2)):
        result = cover(oracle, coverage=0.5)
        assert len(result.translates) == least and result.complete and result.periods is None
        assert result.coverage == pytest.approx(0.5, abs=0.02) and qpfr.verify(result, oracle)
    assert not cover(large, coverage=0.8).complete


@each_engine
def test_a_membership_circuit_takes_the_options(find):
    A = families.hidden_cosets(24, 4, dim=16, seed=1).input
    result = find(A, coverage=0.55, dim=16)
    assert len(result.translates) == 3 and result.coverage == pytest.approx(0.6, abs=0.03)
    assert qpfr.verify(result, A)


def test_periods_are_reported_and_need_not_fit():
    A = PointSet([h | 1 << 6 + i for i in range(5) for h in range(64)])
    assert "the set is exactly 5 cosets of a subspace of dimension 6" in str(cover(A))
    assert len(cover(A, dim=6).translates) == 5 and len(cover(A, dim=4).translates) == 20
    wide = qpfr.CosetUnion([1 << i for i in range(100)], [0, 1 << 100, 1 << 101])
    assert len(cover(wide, dim=97, coverage=0.4).translates) == 10
    with pytest.raises(qpfr.TooLarge, match="raise dim"):
        cover(wide, dim=5)
    holes = PointSet(set(range(1 << 14)) - {5, 77})
    assert cover(holes).periods == (5 ^ 77,)


@each_engine
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dim": 5}, "lies in F_2\\^4"),
        ({"dim": -1}, "at least 0"),
        ({"coverage": 50}, r"lie in \(0, 1\]"),
        ({"start": [1, 2, 4]}, "give dim=3"),
        ({"start": Subspace(5, [1])}, "start lies in F_2\\^5"),
        ({"start": [16]}, "start vector 0 needs 5 bits"),
        ({"effort": 0}, "at least 1"),
    ],
)
def test_bad_options(find, options, message):
    with pytest.raises(ValueError, match=message):
        find([0, 1, 2, 3, 8], **options)


@pytest.mark.parametrize("stage", ["fitting a cover", "own coordinates", "at least"])
def test_ctrl_c_leaves_a_cover_and_a_true_bound(monkeypatch, stage):
    def interrupt(_, shown):
        if stage in shown:
            raise KeyboardInterrupt

    A = scrambled(ball(12, 3), 12, np.random.default_rng(1))
    monkeypatch.setattr(Progress, "show", interrupt)
    with pytest.raises(KeyboardInterrupt) as stopped:
        cover(A)
    monkeypatch.undo()
    result = stopped.value.result
    assert not result.complete and result.lower_bound <= 15 and qpfr.verify(result, A)


def test_the_flags(tmp_path, capsys):
    (tmp_path / "A").write_text("\n".join(f"{x:08b}" for x in ball(8, 2)))
    (tmp_path / "V").write_text("00000011\n00001100")
    flags = f"--dim 3 --coverage 0.9 --effort 2 --start {tmp_path}/V --json --engine classical"
    assert main(["cover", str(tmp_path / "A"), *flags.split()]) == 0
    (tmp_path / "result").write_text(text := capsys.readouterr().out)
    assert json.loads(text)["asked"] == {"dim": 3, "coverage": 0.9, "effort": 2}
    assert main(["verify", str(tmp_path / "result"), str(tmp_path / "A")]) == 0


def test_every_method_of_a_comparison_gets_the_goal():
    rows = qpfr.compare(ball(6, 1), dim=1, seed=1).rows
    assert [row["cover"] for row in rows] == [6] * 5


@pytest.mark.parametrize("seed", range(6))
def test_a_set_as_a_summand_a_function_and_a_state(seed):
    (points, A, _), (others, B, _) = small_set(seed), small_set(seed + 1)
    sums = A + B
    assert {x for x in range(32) if x in sums} == {x ^ y for x in points for y in others}
    assert [A.indicator()(x) for x in range(32)] == [x in points for x in range(32)]
    vector, best = np.isin(range(32), points), best_coset_fidelity(points, 5)
    result = classical.learn_stabilizer(A, seed=1)
    assert result.fidelity == pytest.approx(best) == result.state.fidelity(vector)
    simulation = ("circuits", "one-copy", "matrix-product")[seed % 3]
    learned = qpfr.learn_stabilizer(A, seed=1, simulation=simulation)
    assert learned.fidelity == pytest.approx(learned.state.fidelity(Statevector(vector)), abs=0.02)
    assert qpfr.verify(learned, A) and cover(A).learned.upper_bound == pytest.approx(best)


def test_a_wide_set_as_a_state_and_dense_sums():
    A = scrambled(ball(8, 1), 8, np.random.default_rng(1), 100)
    for engine in (qpfr, classical):
        assert engine.learn_stabilizer(A, seed=1).upper_bound == pytest.approx(4 / 9 * 9 / 16)
    assert set(PointSet(ball(10, 2)) + PointSet(ball(10, 3))) == set(ball(10, 5))
    with pytest.raises(ValueError, match="the same n"):
        A + PointSet([1])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Subspace([256, 512]), r"Subspace\(n, vectors\)"),
        (lambda: Subspace(-1), "negative"),
        (lambda: Subspace(3, 5), "a collection"),
        (lambda: Subspace(3, ["011"]), "must be an int"),
        (lambda: Subspace(3, [1]) & Subspace(4, [8]), r"F_2\^3 and F_2\^4"),
        (lambda: qpfr.Coset([1, 2], 3), "takes a Subspace"),
        (lambda: qpfr.AffineMap([1, 2], 2), r"AffineMap\(n, columns"),
        (lambda: qpfr.Quadratic("x0*x1"), "from_text"),
        (lambda: qpfr.Quadratic((1,)) + qpfr.Quadratic((1, 2)), "1 and 2 variables"),
        (lambda: qpfr.StabilizerState("XX"), "a collection"),
        (lambda: qpfr.CosetUnion("011", ["001"]), "a collection"),
        (lambda: qpfr.BooleanFunction.from_table(3), "a collection"),
    ],
)
def test_public_classes_check_their_arguments(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


@pytest.mark.parametrize(
    ("text", "format", "points"),
    [
        ("sage: S = [\n....:   (0, 1, 1),\n....:   (1, 0, 1)\n....: ]", None, [3, 5]),
        (">>> A = [0b011,\n...      0b101]", None, [3, 5]),
        ("1 2\n1 3 4\n", "positions", [3, 13]),
        ("[[0, 1], [2], []]", "positions", [0, 3, 4]),
        ("{1, 2}, {2, 3}", "positions,from-0", [6, 12]),
        (".model f\n.i 2\n.o 1\n1- 1\n.e", None, [2, 3]),
    ],
)
def test_files(text, format, points):
    assert list(qpfr.read_set(io.StringIO(text), format=format)) == points
