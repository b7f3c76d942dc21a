import numpy as np
import pytest
from scipy.linalg import hadamard

from qpfr import AffineMap, Coset, Subspace
from qpfr._algebra import bits, packed, subspace
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.walsh import walsh

WIDTHS = [1, 7, 64, 65, 1000]


def vectors(rng, count, n):
    return bits.unpack(bits.random_rows(rng, count, n))


def closure(generators):
    span = {0}
    for v in generators:
        span |= {v ^ w for w in span}
    return span


@pytest.mark.parametrize("text", ["011", "0 1 1", "0b011", "0x3", "0X3"])
def test_text_forms_are_one_vector(text):
    assert bits.from_text(text)[0] == 3


@pytest.mark.parametrize("n", WIDTHS)
def test_packed_kernels_match_int_arithmetic(n):
    rng = np.random.default_rng(n)
    xs, columns, forms = vectors(rng, 50, n), vectors(rng, n, 70), vectors(rng, 67, n)
    rows = bits.pack(xs, n)
    assert bits.unpack(bits.pack_matrix(bits.unpack_matrix(rows, n))) == xs
    assert bits.unpack(packed.images(rows, columns, 70)) == [bits.combine(columns, x) for x in xs]
    products = [sum(bits.dot(x, v) << j for j, v in enumerate(forms)) for x in xs]
    assert bits.unpack(packed.inner_products(rows, forms)) == products
    assert packed.parities(rows, forms[0]).tolist() == [p & 1 for p in products]
    psi = AffineMap(70, tuple(columns), 5)
    assert bits.unpack(psi.batch(rows)) == [psi(x) for x in xs]
    assert psi.to_matrix().tolist() == [[column >> j & 1 for column in columns] for j in range(70)]


@pytest.mark.parametrize("n", WIDTHS)
def test_distinct_rows_and_membership(n):
    xs = vectors(np.random.default_rng(n), 30, n) * 2
    rows, counts = distinct(bits.pack(xs, n))
    assert bits.unpack(rows) == sorted(set(xs))
    assert counts.tolist() == [xs.count(x) for x in sorted(set(xs))]
    probes = xs + [x ^ 1 for x in xs]
    assert RowSet(rows).contains(bits.pack(probes, n)).tolist() == [x in xs for x in probes]


@pytest.mark.parametrize("n", WIDTHS)
def test_subspaces_match_brute_force(n):
    rng = np.random.default_rng(n)
    us = vectors(rng, 4, n)
    ws = [us[0] ^ us[1], *vectors(rng, 3, n)]
    U, W = Subspace(n, us), Subspace(n, ws)
    assert set(U) == closure(us)
    assert set(U + W) == closure(us + ws)
    assert set(U & W) == closure(us) & closure(ws)
    assert subspace.span_of_rows(bits.pack(sorted(closure(us)), n), n) == U
    assert U.complement().dim == n - U.dim
    assert not any(bits.dot(u, v) for u in us for v in U.complement().basis)
    least = [min(w ^ u for u in U) for w in ws]
    assert [Coset(U, w).offset for w in ws] == least
    assert bits.unpack(subspace.reduce_rows(U, bits.pack(ws, n))) == least


@pytest.mark.parametrize("n", WIDTHS)
def test_dual_basis(n):
    basis = subspace.random_basis(np.random.default_rng(n), n, min(n, 9))
    products = [[bits.dot(w, v) for v in basis] for w in subspace.dual_basis(basis, n)]
    assert np.array_equal(products, np.eye(len(basis)))


@pytest.mark.parametrize("n", [0, 1, 3, 6])
def test_walsh_is_the_hadamard_matrix(n):
    rng = np.random.default_rng(n)
    real = rng.normal(size=(3, 1 << n))
    for table in (real, real + 1j * real[::-1]):
        assert np.allclose(walsh(table), table @ hadamard(1 << n))
