"""The steps of the dequantized route, each against matrices or brute force."""

import numpy as np
import pytest
from qiskit.quantum_info import Pauli, random_clifford
from scipy.linalg import hadamard

from classical._bootstrap.directions import likely_directions
from classical._bootstrap.estimation import fourier_estimates
from classical._bootstrap.list_decoding import nearest
from classical._bootstrap.projection import Projection
from classical._bootstrap.quadratics import bootstrap_quadratics
from classical._bootstrap.sampling import expectations
from classical._bootstrap.tables import search_table
from classical._bootstrap.targets import target_of
from qpfr import Subspace
from qpfr._algebra.bits import all_rows, pack
from qpfr._algebra.packed import inner_products
from qpfr._algebra.subspace import random_basis
from qpfr._phase_space.eigenspace import Eigenspace
from qpfr._phase_space.quadratic import random_quadratic
from qpfr._phase_space.spectrum import derivatives
from qpfr._phase_space.stabilizer import fixed_by
from qpfr._phase_space.weyl import Weyl
from qpfr._run.run import running
from qpfr._statistics.gowers import estimate_u3
from qpfr._statistics.intervals import bernstein_radius
from qpfr.toolkit import gowers_norm


def random_vector(rng, n):
    vector = rng.normal(size=1 << n) + 1j * rng.normal(size=1 << n)
    return vector / np.linalg.norm(vector)


def matrix(operator, n):
    return Pauli(operator.to_label(n)).to_matrix()


def projected(seed, n, count):
    """A random vector's projection on some commuting operators, by queries and by matrices."""
    rng = np.random.default_rng(seed)
    table = random_vector(rng, n)
    labels = random_clifford(n, seed=seed).to_labels(mode="S")[:count]
    operators = [Weyl.from_label(label) for label in labels]
    g = Projection(lambda rows: table[rows[:, 0]], Eigenspace.whole(n), rng)
    exact = table
    for operator in operators:
        exact = (exact + matrix(operator, n) @ exact) / 2
    return g.project(operators, draws=1 << n), exact


def test_derivatives_against_their_definition():
    table, x = random_vector(np.random.default_rng(0), 4), np.arange(16)
    plain = np.array([table * table[x ^ a].conj() for a in x])
    assert np.allclose(derivatives(table, x), plain.real + plain.imag)


def test_directions_join_points_of_the_support():
    table = np.zeros(256)
    table[[3, 17, 200]] = 1
    directions = likely_directions(table, 100, np.random.default_rng(0))
    assert set(directions) == {0, 3 ^ 17, 3 ^ 200, 17 ^ 200}


@pytest.mark.parametrize("seed", range(12))
def test_projections_and_lifts_against_matrices(seed):
    g, exact = projected(seed, n=4, count=1 + seed % 3)
    support = list(g.support)
    assert np.allclose(g(pack(support, 4)), exact[support])
    assert np.isclose(np.linalg.norm(exact[support]), np.linalg.norm(exact))

    free = g.space.free
    register = g.on_register(all_rows(free))
    for point in range(4**free):
        u = Weyl.from_point(point, free)
        small = np.vdot(register, matrix(u, free) @ register) / np.vdot(register, register)
        large = np.vdot(exact, matrix(g.lift(u), 4) @ exact) / np.vdot(exact, exact)
        assert np.isclose(small, large)


def test_expectations_from_random_group_elements_are_unbiased():
    g, exact = projected(3, n=6, count=4)
    operators = [g.lift(Weyl.from_point(point, 2)) for point in range(1, 16)]
    values, errors, _ = expectations(g.project([], draws=2), operators, most=1 << 14)
    size = g.support.subspace.size
    truth = [np.vdot(exact, matrix(u, 6) @ exact).real / size for u in operators]
    assert (abs(values - truth) < 4.5 * errors).all()
    assert errors.max() < 0.2 * np.abs(truth).max()


def test_a_wide_table_search_lists_every_state_of_two_qubits():
    vector = random_vector(np.random.default_rng(1), 2)
    with running(1) as run:
        found = search_table(vector, 0, 256, run)
    states = [fixed_by(generators) for _, generators in found]
    assert len(set(states)) == 60
    overlaps = [abs(np.vdot(state.to_vector(), vector)) ** 2 for state in states]
    assert np.allclose([weight for weight, _ in found], overlaps)


def test_estimates_lie_within_their_bounds():
    rng = np.random.default_rng(2)
    table = np.exp(1j * rng.uniform(0, 3, 32))
    estimates = fourier_estimates(lambda rows: table[rows[:, 0]], 5, range(32), 0.05, rng)
    assert abs(estimates - hadamard(32) @ table / 32).max() < 0.05
    rare = (rng.random((200, 4000)) < 0.01).astype(float)
    radii = np.array([bernstein_radius(row, 0.01) for row in rare])
    assert (abs(rare.mean(axis=1) - 0.01) < radii).all()
    assert radii.max() < 0.02


def test_the_gowers_norm_against_all_cubes():
    rng = np.random.default_rng(3)
    t = np.exp(1j * rng.normal(size=8))
    x, a, b, c = np.indices((8,) * 4)
    even = t[x] * t[x ^ a ^ b] * t[x ^ a ^ c] * t[x ^ b ^ c]
    odd = t[x ^ a] * t[x ^ b] * t[x ^ c] * t[x ^ a ^ b ^ c]
    truth = np.mean(even * odd.conj()).real ** (1 / 8)

    def f(rows):
        return t[rows[:, 0] & np.uint64(7)]

    assert np.isclose(gowers_norm(t), truth)
    low, high = estimate_u3(f, 70, 1, rng)[1]
    assert low < truth < high < low + 0.1


def test_a_sparse_function_of_many_variables():
    # Three cosets of one subspace: the flat of four that holds them has fidelity 3/4.
    rng = np.random.default_rng(4)
    checks, q = random_basis(rng, 70, 6), random_quadratic(rng, 70)

    def f(rows):
        return np.isin(inner_products(rows, checks)[:, 0], [5, 9, 48]) * (1.0 - 2 * q.batch(rows))

    with running(4) as run:
        best = nearest(target_of(f, 70, run), floor=0.02)
    V = best.state.to_normal_form().support.subspace
    assert V.dim == 66
    assert Subspace(70, checks).complement() + V == V
    assert best.interval[0] < 0.75 < best.interval[1]


def test_sampling_a_small_function_asks_for_no_value_twice():
    q, asked = random_quadratic(np.random.default_rng(6), 17), []

    def f(rows):
        asked.extend(rows[:, 0].tolist())
        return 1.0 - 2 * (q.batch(rows) ^ (rows[:, 0] % np.uint64(7) == 0))

    with running(6) as run:
        assert bootstrap_quadratics(f, 17, run, epsilon=0.1)[0] == q
    assert len(asked) == len(set(asked)) < 1 << 17


def test_a_heavy_state_of_small_support_does_not_hide_the_best_quadratic():
    rng = np.random.default_rng(5)
    p, q = random_quadratic(rng, 24), random_quadratic(rng, 24)

    def f(rows):
        inside = rows[:, 0] % np.uint64(16) == 0
        return np.where(inside, 1.0 - 2 * p.batch(rows), 0.15 - 0.3 * q.batch(rows))

    with running(5) as run:
        assert bootstrap_quadratics(f, 24, run, epsilon=0.04)[0] == q
