"""The proof's random steps, against the paper's bounds and against their exact laws.

With ``pytest -s`` they print the measured rates.
"""

import functools
import itertools
import math

import numpy as np
import pytest
from qiskit.quantum_info import Pauli
from scipy import linalg, stats

from qpfr import BooleanFunction, Function, PointSet, StabilizerState, Subspace
from qpfr import toolkit as tk

UNLIKELY = 1e-4  # a p-value below this fails a test


def squared_spectra(f):
    x = np.arange(len(f))
    return abs((f[x[:, None] ^ x] * f.conj()) @ linalg.hadamard(len(f)) / len(f)) ** 2


def self_convolution(measure):
    u = np.arange(measure.size)
    return measure.ravel()[u[:, None] ^ u] @ measure.ravel()


def quadratic_phase(n):
    """(-1)^(x0 x1 + x1 x2 + ...)."""
    return 1.0 - 2 * (np.bitwise_count(np.arange(1 << n) & (np.arange(1 << n) >> 1)) & 1)


def on_path_lagrangian(a, b, n):
    return b == ((a << 1) ^ (a >> 1)) % (1 << n)


FUNCTIONS = {
    "quadratic": quadratic_phase(5),
    "one sign flipped": quadratic_phase(5) * np.where(np.arange(32) == 7, -1, 1),
    "complex, norm below 1": quadratic_phase(5) * np.tile([1, 0.9j, 1, 1j**0.7], 8),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_convoluted_sampling_is_within_xi_at_every_point_and_on_the_lagrangian(name):
    f, xi, count = FUNCTIONS[name], 1 / 6, 10_000
    draws = tk.convoluted_sampling(f, xi, count=count, samples=20_000, seed=1)
    mu = np.bincount([(a << 5) | b for a, b in draws], minlength=1024) / count
    target = self_convolution(squared_spectra(f) / 32)
    noise = 4 * np.sqrt(target / count)  # four standard deviations of a frequency
    assert (abs(mu - target) <= xi / 32 + noise).all()
    L = [(a << 5) | b for a in range(32) for b in range(32) if on_path_lagrangian(a, b, 5)]
    assert abs(mu[L].sum() - target[L].sum()) <= xi
    print(f"\n{name}: μ(L) {mu[L].sum():.3f}, target {target[L].sum():.3f}, bound {xi:.3f}")


def test_convoluted_sampling_has_the_law_of_the_proof():
    """Every coefficient is 0 or over ξ/4, so the proof fixes ν but for the estimates' errors."""
    x, xi, count = np.arange(32), 1 / 2, 10_000
    f = 0.9 * quadratic_phase(5) * np.where(x % 8 == 7, -1, 1)
    nu = squared_spectra(f) / (1 + xi**2)
    for row in nu:
        row[np.flatnonzero(row < 1e-9)[:8]] = xi / 4 * (1 - row.sum())
    draws = tk.convoluted_sampling(f, xi, count=count, samples=50_000, seed=2)
    seen = np.bincount([(a << 5) | b for a, b in draws], minlength=1024)
    assert stats.chisquare(seen, count * self_convolution(nu / 32)).pvalue > UNLIKELY


def test_convoluted_sampling_needs_only_queries():
    def path(rows):
        return np.bitwise_count(rows[:, 0] & (rows[:, 0] >> np.uint64(1))) & 1

    draws = tk.convoluted_sampling(BooleanFunction(40, path, batched=True), 1 / 2, count=60, seed=1)
    hits = sum(on_path_lagrangian(a, b, 40) for a, b in draws)
    assert stats.binomtest(hits, 60, 0.8**2).pvalue > UNLIKELY  # ν_a keeps 1/(1 + ξ²) on L


def test_convoluted_sampling_when_every_vector_is_listed():
    f = np.random.default_rng(1).choice([1, -1], 8) * np.linspace(0.8, 1, 8)
    draws = tk.convoluted_sampling(f, 1 / 2, count=3000, seed=1)
    mu = np.bincount([(a << 3) | b for a, b in draws], minlength=64) / 3000
    assert abs(mu - self_convolution(squared_spectra(f) / 8)).max() <= 1 / 16


def exact_success(f, L, t):
    """The sum over every draw, sign and index, with Pauli matrices and exact estimates."""
    n = L.dim
    bits = [[(u >> i) & 1 for i in range(2 * n)] for u in range(4**n)]
    W = np.array([Pauli((row[:n], row[n:])).to_matrix() for row in bits])

    def successes(g, rounds):
        if np.vdot(g, g).real < 1e-12:
            return 0
        squares = abs(W @ g @ g.conj() / np.vdot(g, g)) ** 2
        Q = self_convolution(squares / 2**n)
        total = float(Subspace(2 * n, np.flatnonzero(squares >= 0.6)) == L)
        for u, sign in itertools.product(np.flatnonzero(Q > 1e-12) if rounds else [], (1, -1)):
            total += Q[u] / 2 * successes((g + sign * W[u] @ g) / 2, rounds - 1)
        return total

    return successes(f, t) / (t + 1)


def tilted(*degrees):
    return functools.reduce(np.kron, [[1, np.exp(1j * math.radians(d))] for d in degrees])


@pytest.mark.parametrize(
    ("degrees", "tau"), [((10, 10, 10), 0.95), ((0, 0, 42), 0.93), ((0, 42, 42), 0.87)]
)
def test_lagrangian_sampling_succeeds_as_often_as_its_exact_law_says(degrees, tau):
    """A tilt by 42° takes a qubit's X out of the spectral set, so it needs its own projection."""
    f, phi, runs = (
        quadratic_phase(3) * tilted(*degrees),
        StabilizerState(["IZX", "ZXZ", "XZI"]),
        900,
    )
    best = tk.correlation(f, phi)
    assert best >= tau and all(tk.correlation(f, near) <= best for near in tk.neighbours(phi))
    t, epsilon = math.ceil(math.log(1 / tau, 1.08)), tau**8 / 32
    bound = 2 / (3 * (t + 1)) * (epsilon / 2) ** (t + 1)
    exact = exact_success(f, phi.lagrangian, t)
    hits = sum(tk.lagrangian_sampling(f, 1, tau, seed=s) == phi.lagrangian for s in range(runs))
    print(f"\n{degrees}, τ {tau}: {hits}/{runs}, exact {exact:.4f}, bound {bound:.1e}")
    assert hits / runs >= bound
    assert stats.binomtest(hits, runs, exact).pvalue > UNLIKELY


def test_lagrangian_sampling_survives_a_projection_to_zero():
    """On a stabilizer state each wrong sign gives 0, so round s is reached with chance 2^-s."""
    L = Subspace(8, [(a << 4) | ((a << 1) ^ (a >> 1)) % 16 for a in range(16)])
    found = [tk.lagrangian_sampling(quadratic_phase(4), 0.9, 0.8, seed=s) for s in range(400)]
    assert set(found) == {L, Subspace(8)}
    assert stats.binomtest(found.count(L), 400, (1 + 1 / 2 + 1 / 4 + 1 / 8) / 4).pvalue > UNLIKELY


def by_quadruples(phi, A):
    quadruples = itertools.product(A, repeat=4)
    return all(
        (w ^ x == y ^ z) == (phi(w) ^ phi(x) == phi(y) ^ phi(z)) for w, x, y, z in quadruples
    )


def test_freiman_isomorphisms_are_those_of_the_definition():
    rng, verdicts = np.random.default_rng(1), []
    for _ in range(400):
        A = rng.choice(16, rng.integers(1, 7), replace=False).tolist()
        phi = {x: int(rng.integers(16)) << 70 for x in A}.get
        verdicts.append(tk.is_freiman_isomorphism(phi, A))
        assert verdicts[-1] == by_quadruples(phi, A)
    assert 100 < sum(verdicts) < 300


SETS = {
    "subspace": [x << 60 for x in range(32)],
    "independent": [1 << (9 * i) for i in range(10)],
}


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("delta", [1 / 2, 1 / 8])
def test_a_dense_model_fails_with_chance_at_most_delta(name, delta):
    A, runs, hits = PointSet(SETS[name]), 300, 0
    twice = {x ^ y for x in A for y in A}
    fourfold = {x ^ y for x in twice for y in twice}
    for seed in range(runs):
        pi, model = tk.random_dense_model(A, delta, seed=seed)
        assert set(model) == {pi(x) for x in A} and pi(0) == 0
        assert len(fourfold) / delta <= 2**model.n < 2 * len(fourfold) / delta
        hits += (kept := tk.is_freiman_isomorphism(pi, A))
        assert kept == all(pi(x) for x in fourfold - {0})
    print(f"\n{name}, m {model.n}: {hits}/{runs}, bound {1 - delta}")
    assert stats.binomtest(hits, runs, 1 - delta, alternative="less").pvalue > UNLIKELY
    if name == "subspace":  # five uniform vectors must be independent
        exact = math.prod(1 - 2.0 ** (i - model.n) for i in range(5))
        assert stats.binomtest(hits, runs, exact).pvalue > UNLIKELY


def test_a_dense_model_of_a_set_whose_4A_is_too_large_to_count():
    A = [1 << i for i in range(100)]
    with pytest.raises(ValueError, match="pass m"):
        tk.random_dense_model(A, 0.1)
    assert tk.is_freiman_isomorphism(tk.random_dense_model(A, 0.1, m=40, seed=1)[0], A)


@pytest.mark.parametrize(
    "step",
    [
        lambda seed: tk.convoluted_sampling(quadratic_phase(3), 0.5, count=5, seed=seed),
        lambda seed: tk.lagrangian_sampling(tilted(42, 42), 1, 0.8, seed=seed),
        lambda seed: tk.random_dense_model(range(8), 0.5, seed=seed)[0],
    ],
)
def test_a_seed_repeats_a_step(step):
    results = [step(seed) for seed in range(8)]
    assert results == [step(seed) for seed in range(8)] != results[:1] * 8
    assert step(np.random.default_rng(1)) == step(np.random.default_rng(1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tk.convoluted_sampling([1] * 8, 0.6), "xi must lie"),
        (lambda: tk.convoluted_sampling([1] * 8, 0.25), "16 vectors, but F_2.3 has only 8"),
        (lambda: tk.convoluted_sampling([1] * 256, 1 / 32), "larger xi or fewer samples"),
        (lambda: tk.convoluted_sampling([1] * 8, 0.5, count=0), "count"),
        (lambda: tk.convoluted_sampling([2] * 8, 0.5), "out of range"),
        (lambda: tk.lagrangian_sampling([2, 0], 1, 1), "out of range"),
        (lambda: tk.lagrangian_sampling([1, 1], 0.5, 1), "gamma must exceed"),
        (lambda: tk.lagrangian_sampling([1, 1], 1, 0), "tau must lie"),
        (lambda: tk.lagrangian_sampling([1, 1], 1, 0.01), "too small"),
        (lambda: tk.lagrangian_sampling([1, 1], 1, 1e-300), "too small"),
        (lambda: tk.lagrangian_sampling(Function(9, lambda x: 1), 1, 1), "n ≤ 8"),
        (lambda: tk.random_dense_model([1], 0), "delta must lie"),
        (lambda: tk.random_dense_model([1], 0.5, m=0), "m must be at least 1"),
        (lambda: tk.is_freiman_isomorphism({1: 1}, [1]), "callable"),
        (lambda: tk.is_freiman_isomorphism({1: 1}.get, [1, 2]), r"phi\(2\) must be an int"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
