"""The identities and inequalities of "Symplectic geometry and quadratic Fourier analysis"."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from pytest import approx
from qiskit.quantum_info import Pauli, random_clifford

from qpfr import BooleanFunction, Function, StabilizerState, Subspace, families
from qpfr import toolkit as tk
from qpfr._phase_space.weyl import Weyl

SPACES = [(2, 1), (2, 3), (3, 2), (5, 1)]


def digits(x, p, n):
    return np.array([x // p**i % p for i in range(n)])


def number(vector, p):
    return sum(int(digit) % p * p**i for i, digit in enumerate(vector))


def sums(p, n):
    vectors = [digits(x, p, n) for x in range(p**n)]
    return np.array([[number(x + y, p) for y in vectors] for x in vectors])


def points(p, n):
    return list(itertools.product(range(p**n), repeat=2))


def random_function(size, seed=0):
    return np.random.default_rng(seed).normal(size=(size, 2)) @ [1, 1j]


def norm(f):
    return math.sqrt(np.mean(abs(f) ** 2))


def weyl_matrix(u, p, n):
    return np.transpose([tk.weyl_action(column, u, p=p) for column in np.eye(p**n)])


def random_state(n, seed):
    return StabilizerState(random_clifford(n, seed).to_labels(mode="S"))


def as_function(state):
    return state.to_vector() * 2 ** (state.n / 2)


def test_weyl_operators_are_qiskits_paulis():
    for a, b in points(2, 3):
        assert np.allclose(weyl_matrix((a, b), 2, 3), Pauli(Weyl(a, b).to_label(3)).to_matrix())


@pytest.mark.parametrize(("p", "n"), [(3, 2), (5, 1)])
def test_odd_weyl_operators_and_fourier_coefficients(p, n):
    f, add, omega = random_function(p**n), sums(p, n), np.exp(2j * np.pi / p)
    for a, b in points(p, n):
        dots = np.array([digits(b, p, n) @ digits(x, p, n) for x in range(p**n)])
        phase, moved = omega ** (dots[a] * (p + 1) // 2), tk.weyl_action(f, (a, b), p=p)
        assert np.allclose(moved, phase * (omega**-dots * f)[add[a]])
        coefficient = np.mean(f[add[a]] * f.conj() * omega**-dots)
        assert coefficient == approx(phase * np.mean(moved * f.conj()))  # ⟨Wf, f⟩, not ⟨f, Wf⟩


@pytest.mark.parametrize(("p", "n"), [(2, 2), (3, 2), (5, 1)])
def test_multiplication_commutation_and_orthonormality(p, n):
    W, add = {u: weyl_matrix(u, p, n) for u in points(p, n)}, sums(p, n)
    omega = np.exp(2j * np.pi / p)
    for u, v in itertools.product(W, repeat=2):
        product, factor = W[u] @ W[v], (1j if p == 2 else omega) ** tk.cocycle(u, v, p=p)
        assert abs(product - factor * W[add[u[0], v[0]], add[u[1], v[1]]]).max() < 1e-9
        assert abs(product - omega ** -tk.symplectic_form(u, v, p=p) * W[v] @ W[u]).max() < 1e-9
        assert abs(np.vdot(W[u], W[v]) / p**n - (u == v)) < 1e-9


@pytest.mark.parametrize(("p", "n"), SPACES)
def test_gowers_norms_are_averages_over_cubes(p, n):
    f, add = random_function(p**n), sums(p, n)
    derivatives = f[add] * f.conj()
    for order in (2, 3):
        derivatives = derivatives[..., add] * derivatives[..., None, :].conj()
        assert tk.gowers_norm(f, order, p=p) ** 2**order == approx(derivatives.mean())
    assert tk.gowers_norm(f, 2, p=p) <= tk.gowers_norm(f, 3, p=p) <= norm(f)
    assert tk.gowers_norm(1e200 * f, p=p) == approx(1e200 * tk.gowers_norm(f, p=p))
    assert tk.gowers_norm(0 * f, p=p) == 0


@pytest.mark.parametrize(("p", "n"), SPACES)
def test_distributions_and_the_norm_through_weyl_operators(p, n):
    f, add = random_function(p**n), sums(p, n)
    P, Q = tk.characteristic_distribution(f, p=p), tk.convoluted_distribution(f, p=p)
    squares = np.array([tk.correlation(f, tk.weyl_action(f, u, p=p), p=p) for u in points(p, n)])
    squares **= 2
    assert np.allclose(P.ravel(), squares / p**n / norm(f) ** 4) and P.sum() == approx(1)
    assert tk.gowers_norm(f, p=p) ** 8 == approx(np.sum(squares**2) / p**n)
    convolution = np.zeros_like(P)
    for a, b in points(p, n):
        convolution[np.ix_(add[a], add[b])] += P[a, b] * P
    assert np.allclose(Q, convolution)


def test_tables_of_many_blocks():
    f, g = random_function(32, 1), random_function(16, 2)
    P = np.kron(tk.characteristic_distribution(f), tk.characteristic_distribution(g))
    assert np.allclose(tk.characteristic_distribution(np.kron(f, g)), P, atol=1e-15)
    assert tk.gowers_norm(np.kron(f, g)) == approx(tk.gowers_norm(f) * tk.gowers_norm(g))


def test_every_form_of_a_function_is_read_alike():
    bits = np.random.default_rng(3).integers(2, size=32)
    signs = 1 - 2 * bits
    forms = BooleanFunction(5, bits.__getitem__), Function.from_table(signs), signs.tolist()
    for f in forms:
        assert np.array_equal(tk.weyl_action(f, (0, 0)), signs)


@pytest.mark.parametrize("order", [2, 3])
def test_estimates_hold_the_exact_norm(order):
    rng = np.random.default_rng(4)
    f = as_function(StabilizerState(["YZI", "ZXZ", "IZY"])) * np.exp(0.4j * rng.normal(size=8))
    exact = tk.gowers_norm(f, order)
    for seed in range(5):
        estimate = tk.estimate_gowers_norm(f, order, samples=40_000, seed=seed)
        low, high = estimate.interval
        assert low < exact < high < low + 0.05 and estimate.queries == 40_000 << order


def test_an_estimate_on_many_variables():
    f = families.noisy_quadratic(200, 0.8, seed=5).input
    low, high = tk.estimate_gowers_norm(f, seed=5).interval
    assert 0.78 < low < 0.8 < high < 0.82
    assert tk.estimate_gowers_norm(f, 2, samples=1000, seed=5).interval[0] == 0


def test_the_uncertainty_principle():
    anticommuting = [Weyl.from_label(s)[:2] for s in ("IIX", "IIY", "IXZ", "IYZ", "XZZ", "YZZ")]
    assert all(tk.symplectic_form(u, v) for u, v in itertools.combinations(anticommuting, 2))
    for seed in range(20):
        P = tk.characteristic_distribution(random_function(8, seed))
        assert 8 * sum(P[u] for u in anticommuting) <= 1
        P = tk.characteristic_distribution(random_function(3, seed), p=3)
        assert 3 * (P[1, 0] + P[0, 1]) <= 2 - 1 / 36


@pytest.mark.parametrize("seed", range(12))
def test_lagrangian_weights(seed):
    n = 1 + seed % 4
    state = random_state(n, seed)
    L, f = state.lagrangian, as_function(state) + 0.5 * random_function(2**n, seed)
    assert tk.gowers_norm(state) == approx(1)
    assert np.allclose(tk.characteristic_distribution(state).ravel()[list(L)], 2.0**-n)

    basis = np.array([phi.to_vector() for phi in tk.stabilizer_basis(L)])
    assert np.allclose(basis @ basis.conj().T, np.eye(2**n))
    overlaps = np.array([tk.correlation(f, phi) for phi in tk.stabilizer_basis(L)]) / norm(f)
    weight = tk.lagrangian_weight(f, L)
    assert weight == approx(tk.characteristic_distribution(f).ravel()[list(L)].sum())
    assert weight == approx(np.sum(overlaps**4))
    assert overlaps.max() ** 4 <= weight <= (tk.gowers_norm(f) / norm(f)) ** 4
    assert weight <= overlaps.max() ** 2
    assert tk.convoluted_distribution(f).ravel()[list(L)].sum() >= weight**2


def test_inner_products_follow_the_lagrangians():
    states = [random_state(3, seed) for seed in range(12)]
    for phi, psi in itertools.product(states, repeat=2):
        assert tk.correlation(phi, psi) == approx(tk.correlation(as_function(phi), psi))
        squares = {
            round(tk.correlation(phi, s) ** 2, 9) for s in tk.stabilizer_basis(psi.lagrangian)
        }
        common = (phi.lagrangian & psi.lagrangian).size
        assert squares == ({0, common / 8} if common > 1 else {1 / 8})


@pytest.mark.parametrize("n", [1, 2, 3])
def test_neighbours_are_the_projections(n):
    state = random_state(n, n)
    phi, near = as_function(state), list(tk.neighbours(state))
    assert len(set(near)) == len(near) == 4 * (2**n - 1)
    assert all(state.fidelity(other) == 0.5 for other in near)
    for (a, b), sign in itertools.product(points(2, n), (1, -1)):
        if a << n | b not in state.lagrangian:
            projection = (phi + sign * tk.weyl_action(phi, (a, b))) / math.sqrt(2)
            assert max(tk.correlation(projection, other) for other in near) == approx(1)


@pytest.mark.parametrize(
    ("p", "n", "span"), [(3, 2, None), (3, 3, [5, 7, 9]), (5, 2, [7]), (7, 1, [])]
)
def test_odd_stabilizer_states(p, n, span):
    rng = np.random.default_rng(p + n)
    M, (r, s) = rng.integers(p, size=(n, n)), rng.integers(p**n, size=2)
    M = M + M.T
    phi = tk.odd_stabilizer_state(M, p=p, span=span, r=r, s=s)
    assert norm(phi) == approx(1) and tk.gowers_norm(phi, p=p) == approx(1)
    centred = tk.odd_stabilizer_state(M, p=p, span=span)
    assert tk.correlation(
        phi, tk.weyl_action(centred, (r, number(-digits(s, p, n), p)), p=p), p=p
    ) == approx(1)

    everything = [digits(x, p, n) for x in range(p**n)]
    basis = np.eye(n, dtype=int) if span is None else [digits(v, p, n) for v in [0, *span]]
    V = [np.array(c) @ basis for c in itertools.product(range(p), repeat=len(basis))]
    perpendicular = [w for w in everything if not (basis @ w % p).any()]
    L = {(number(h, p), number(M @ h + w, p)) for h in V for w in perpendicular}
    assert set(map(tuple, np.argwhere(tk.characteristic_distribution(phi, p=p) > 1e-9))) == L

    v, neighbour, term = next(u for u in points(p, n) if u not in L), 0, phi
    for _ in range(p):
        neighbour, term = neighbour + term / math.sqrt(p), tk.weyl_action(term, v, p=p)
    assert tk.gowers_norm(neighbour, p=p) == approx(1)
    assert tk.correlation(phi, neighbour, p=p) == approx(p**-0.5)


@pytest.mark.parametrize("seed", range(6))
def test_a_symplectic_map_gives_an_isometry(seed):
    n = 1 + seed % 3
    clifford = random_clifford(n, seed)
    labels = clifford.to_labels(mode="S") + clifford.to_labels(mode="D")
    columns = [Weyl.from_label(label).to_point(n) for label in labels]
    U, f = tk.clifford_unitary(columns), random_function(2**n, seed)
    assert abs(U @ U.conj().T - np.eye(2**n)).max() < 1e-14
    assert tk.gowers_norm(U @ f) == approx(tk.gowers_norm(f))
    for a, b in points(2, n):
        image = np.bitwise_xor.reduce(columns * digits(a << n | b, 2, 2 * n))
        conjugated = U @ weyl_matrix((a, b), 2, n) @ U.conj().T
        sign = np.vdot(weyl_matrix(divmod(image, 2**n), 2, n), conjugated) / 2**n
        assert sign == approx(1) or (sign == approx(-1) and (a << n | b).bit_count() > 1)


@pytest.mark.parametrize(("dim", "r", "n"), [(0, 0, 1), (4, 2, 6), (3, 20, 30), (1, 70, 200)])
def test_sumsets_against_counting(dim, r, n):
    T = families.coset_union(dim, r, n=n, seed=6).input
    S = families.random_part(dim, r, 0.6, n=n, seed=6).input
    counts = Counter(x ^ y for x in S for y in S)
    assert tk.doubling(S) == len(counts) / S.size
    assert tk.additive_energy(S) == sum(c * c for c in counts.values()) >= S.size**4 / len(counts)
    unlisted = families.coset_union(dim, r, n=n, listed=False, seed=6).input
    assert tk.doubling(unlisted) == tk.doubling(T)
    assert tk.additive_energy(unlisted) == tk.additive_energy(T)
    for part in (list(S), list(S)[:3]):
        X, sumset = tk.ruzsa_cover(T, part), {s ^ t for s in part for t in part}
        assert set(X) <= set(T) <= {x ^ d for x in X for d in sumset}
        assert len({x ^ s for x in X for s in part}) == X.size * len(part)


def test_energy_is_the_u2_norm_of_the_indicator():
    indicator = np.random.default_rng(7).integers(2, size=256)
    energy = tk.additive_energy(np.flatnonzero(indicator))
    assert energy == approx(256**3 * tk.gowers_norm(indicator, 2) ** 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tk.gowers_norm(BooleanFunction(60, bool)), "2.60 entries"),
        (lambda: tk.gowers_norm(np.ones(1 << 17)), "estimate_gowers_norm"),
        (lambda: tk.gowers_norm([1, 1], 4), "2 or 3"),
        (lambda: tk.gowers_norm([1, 1, 1]), "power of p = 2"),
        (lambda: tk.gowers_norm([1] * 4, p=4), "prime"),
        (lambda: tk.gowers_norm([1, math.nan]), "entry 1"),
        (lambda: tk.gowers_norm("0110"), "table of numbers"),
        (lambda: tk.gowers_norm(BooleanFunction(2, bool), p=3), "pass a table"),
        (lambda: tk.estimate_gowers_norm([2, 1]), "out of range"),
        (lambda: tk.characteristic_distribution(np.ones(1 << 13)), "2.26 entries"),
        (lambda: tk.convoluted_distribution([0, 0]), "zero function"),
        (lambda: tk.weyl_action([1, 1], (2, 0)), "not a vector"),
        (lambda: tk.cocycle(1, 2), "pair"),
        (lambda: tk.correlation([1, 1], [1] * 4), "F_2.1 and F_2.2"),
        (lambda: tk.stabilizer_basis(Subspace(4, [1, 4])), "IZ and .IX anticommute"),
        (lambda: tk.lagrangian_weight([1] * 4, Subspace(4, [1])), "not a Lagrangian"),
        (lambda: tk.lagrangian_weight([1] * 4, Subspace(2, [1])), "Lagrangian is in"),
        (lambda: tk.odd_stabilizer_state([[0, 1], [2, 0]], p=3), "symmetric"),
        (lambda: tk.clifford_tableau([1, 1]), "not symplectic"),
        (lambda: tk.clifford_unitary([1 << i for i in range(40)]), "2.40 entries"),
        (lambda: tk.doubling(families.random_part(30, 1, seed=0).input), "explicit set"),
        (lambda: tk.additive_energy(families.hamming_ball(100, 2).input), "too many"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
