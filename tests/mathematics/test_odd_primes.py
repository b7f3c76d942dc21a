"""The toolkit over F_3 and F_5, against dense matrices made from the paper's definitions."""

import functools
import itertools

import numpy as np
import pytest
from pytest import approx

from qpfr import StabilizerState, Subspace
from qpfr import toolkit as tk

spaces = pytest.mark.parametrize(("p", "n"), [(3, 1), (3, 2), (5, 1), (5, 2)])


@functools.cache
def vectors(p, n):
    """Row x holds the digits of x. In phase space, those of b come before those of a."""
    return np.array(list(itertools.product(range(p), repeat=n)))[:, ::-1]


def numbers(rows, p):
    return rows % p @ p ** np.arange(rows.shape[-1])


def form_matrix(n):
    return np.kron([[0, -1], [1, 0]], np.eye(n, dtype=int))


@functools.cache
def weyl_matrices(p, n):
    """W(a, b) = ω^(a·b/2) τ_a χ_b*, at index a p^n + b."""
    X, omega = vectors(p, n), np.exp(2j * np.pi / p)
    return np.array(
        [
            omega ** (a @ b * (p + 1) // 2)
            * (np.eye(p**n)[numbers(X + a, p)] @ np.diag(omega ** -(X @ b)))
            for a in X
            for b in X
        ]
    )


@functools.cache
def lagrangians(p, n):
    """Every Lagrangian for n ≤ 2, as its points and a basis."""
    U, found, seen = vectors(p, 2 * n), {}, set()
    forms = U @ form_matrix(n) @ U.T % p
    for basis in itertools.combinations(range(1, len(U)), n):
        if basis not in seen and not forms[basis[0], basis[-1]]:
            points = tuple(sorted(set(numbers(vectors(p, n) @ U[list(basis)], p).tolist())))
            if len(points) == p**n:
                found[points] = basis
                seen.update(itertools.combinations(points, n))
    assert len(found) == np.prod([p**k + 1 for k in range(1, n + 1)])
    return found


@functools.cache
def all_states(p, n):
    """The eigenvectors of a generic Hermitian combination of each Lagrangian's operators."""
    W, rng, bases = weyl_matrices(p, n), np.random.default_rng(0), []
    for points in lagrangians(p, n):
        M = np.tensordot(rng.normal(size=(p**n, 2)) @ [1, 1j], W[list(points)], 1)
        bases.append(np.linalg.eigh(M + M.conj().T)[1].T)
    return np.vstack(bases) * p ** (n / 2)


def random_symplectic(p, n, seed):
    """A product of transvections u ↦ u + [v, u] v."""
    S = np.eye(2 * n, dtype=int)
    for v in np.random.default_rng(seed).integers(p, size=(6 * n, 2 * n)):
        S = (S + np.outer(v, v @ form_matrix(n) @ S)) % p
    return S


@spaces
def test_every_lagrangian_has_its_orthonormal_eigenbasis(p, n):
    for basis in lagrangians(p, n).values():
        states = np.array(list(tk.stabilizer_basis(basis, p=p))).T
        assert np.allclose(states.conj().T @ states / p**n, np.eye(p**n))
        for u, exponents in zip(basis, vectors(p, n).T, strict=True):
            eigenvalues = np.exp(2j * np.pi / p * exponents)
            assert np.allclose(weyl_matrices(p, n)[u] @ states, states * eigenvalues)


@spaces
def test_every_lagrangians_weight_is_its_characteristic_mass(p, n):
    f = np.random.default_rng(1).normal(size=(p**n, 2)) @ [1, 1j]
    P = abs(weyl_matrices(p, n) @ f @ f.conj() / np.vdot(f, f)) ** 2 / p**n
    squares = (abs(all_states(p, n).conj() @ f) ** 2 / np.vdot(f, f).real).reshape(-1, p**n) / p**n
    for points, row in zip(lagrangians(p, n), squares, strict=True):
        weight = tk.lagrangian_weight(f, points[::-1], p=p)
        assert weight == approx(P[list(points)].sum()) == approx(np.sum(row**2))
        assert row.max() ** 2 <= weight <= row.max()


@spaces
def test_neighbours_are_all_the_states_at_the_largest_correlation(p, n):
    states = all_states(p, n)
    for phi in states[:: len(states) // 7]:
        squares = abs(states.conj() @ phi / p**n) ** 2
        assert np.sort(squares)[-2] == approx(1 / p)
        found = np.array(list(tk.neighbours(3j * phi, p=p)))
        overlaps = abs(found.conj() @ states.T) / p**n
        assert np.allclose(overlaps.max(axis=1), 1)
        assert sorted(overlaps.argmax(axis=1)) == list(np.flatnonzero(np.isclose(squares, 1 / p)))
        assert len(found) == p**2 * (p**n - 1) // (p - 1)


@spaces
@pytest.mark.parametrize("seed", range(3))
def test_cliffords_move_weyl_operators_without_phases_and_compose(p, n, seed):
    S, T, W = random_symplectic(p, n, seed), random_symplectic(p, n, seed + 9), weyl_matrices(p, n)
    U, V, product = (tk.clifford_unitary(numbers(M.T, p), p=p) for M in (S, T, S @ T))
    assert np.allclose(U @ W @ U.conj().T, W[numbers(vectors(p, 2 * n) @ S.T, p)])
    assert abs(np.vdot(product, U @ V)) == approx(p**n)
    assert np.angle(U.flat[np.flatnonzero(abs(U) > 1e-9)[0]]) == approx(0)


@pytest.mark.parametrize("seed", range(4))
def test_three_qutrits(seed):
    columns = numbers(random_symplectic(3, 3, seed).T, 3)
    U, states = tk.clifford_unitary(columns, p=3), list(tk.stabilizer_basis(columns[:3], p=3))
    matching = np.eye(27)[numbers(-vectors(3, 3), 3)]  # W(0, b)|x⟩ = ω^(-b·x)|x⟩
    assert np.allclose(abs(np.conj(states) @ U) / 27**0.5, matching)
    f = np.random.default_rng(seed).normal(size=27)
    assert tk.lagrangian_weight(U @ f, columns[:3], p=3) == approx(sum(f**4) / sum(f**2) ** 2)
    near = np.array(list(tk.neighbours(states[5].astype(np.complex64), p=3)))
    assert np.allclose(abs(near.conj() @ states[5] / 27) ** 2, 1 / 3)
    assert np.count_nonzero(abs(near.conj() @ near.T) / 27 > 0.9) == len(near) == 117


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tk.stabilizer_basis([1, 9], p=3), "form of the points 1 and 9 is 2"),
        (lambda: tk.stabilizer_basis([9, 18], p=3), "span dimension 1, but 9 is not in F_3.2"),
        (lambda: tk.stabilizer_basis([0], p=3), "dimension 0"),
        (lambda: tk.stabilizer_basis([(0, 1)], p=3), "must be an int"),
        (lambda: tk.stabilizer_basis(1, p=3), "list of points"),
        (lambda: tk.stabilizer_basis([1], p=9), "prime"),
        (lambda: tk.stabilizer_basis([3**i for i in range(50)], p=3), "limit is"),
        (lambda: tk.stabilizer_basis(Subspace(2, [1]), p=3), "lives over F_2"),
        (lambda: tk.lagrangian_weight([1] * 9, [1], p=3), "f is on F_3.2, but"),
        (lambda: tk.neighbours([1, 1, 0], p=3), "not a stabilizer state"),
        (lambda: tk.neighbours([0, 0, 0], p=3), "not a stabilizer state"),
        (lambda: tk.neighbours(StabilizerState(["+Z"]), p=3), "pass a table"),
        (lambda: tk.clifford_unitary([3, 1], p=3), "is 1, but that of digits 0 and 1 is 2"),
        (lambda: tk.clifford_unitary([1, 9], p=3), "not a vector"),
        (lambda: tk.clifford_unitary([3**i for i in range(16)], p=3), "limit is"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
