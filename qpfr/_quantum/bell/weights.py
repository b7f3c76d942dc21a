"""Squared expectations ⟨W(u)⟩² from Bell shots, and the search for the large ones.

The code calls one the *weight* of u, as the paper does, and u *heavy* if it is large.

A shot s gives W(u) ⊗ W(u) the eigenvalue (-1)^([u, s] + |a∘b|), for every u = (a, b) at once. Its
mean is the weight of u, also on a mixed state. So a weight is the bias of a parity, up to a sign.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, dot, pack, unpack
from qpfr._algebra.packed import images, inner_products
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, extend_basis
from qpfr._phase_space.weyl import swap_halves, symplectic
from qpfr._statistics.biases import Biases, agreeing_masks, biases, columns_of, largest, span_biases
from qpfr._statistics.intervals import Interval, binomial_interval
from qpfr._statistics.splits import WHOLE

TRANSFORM = WHOLE  # the largest dimension of a span that is weighed by one transform
_SPAN = 14  # a transform of this size takes about as long as the linear algebra around it
_MET = 5  # a span of n + 5 dimensions meets any Lagrangian in 32 points, of which some stand out
SEARCHED = TRANSFORM - _MET  # the most qubits on which such a span is weighed
_SCREEN = 4096  # shots on which a small span is weighed, which show weights down to about 0.07
_FROM_A_SPAN = 32  # its heaviest points, which go on to be weighed on all the shots


def pair_signs(shots: Rows, points: Sequence[int], n: int) -> Rows:
    """Rows whose bit j says that the shot gave -1 to W(u) ⊗ W(u), for u = ``points[j]``."""
    imaginary = sum(dot(u >> n, u) << j for j, u in enumerate(points))
    clashes = inner_products(shots, [swap_halves(u, n) for u in points])
    return clashes ^ pack([imaginary], len(points))


def fixed_pairs(shots: Rows, points: Sequence[int], n: int) -> NDArray[np.bool_]:
    """Whether each shot gave +1 for all of ``points``."""
    return np.asarray(~pair_signs(shots, points, n).any(axis=1))


def weigh(shots: Rows, points: Rows, n: int) -> Biases:
    """The weight of each of ``points``."""
    columns = np.roll(columns_of(shots, 2 * n), n, axis=0)
    return (1 - 2.0 * is_imaginary(points, n)) * biases(columns, len(shots), points)


def weigh_span(shots: Rows, basis: list[int], n: int) -> Biases:
    """The weight of each sum of ``basis``."""
    means = span_biases(shots, [swap_halves(u, n) for u in basis])
    # The sign (-1)^|a∘b| is a quadratic form whose polar form is the symplectic one.
    odd = np.zeros(1, dtype=np.uint8)
    for i, u in enumerate(basis):
        clashes = sum(symplectic(u, v, n) << j for j, v in enumerate(basis[:i]))
        flips = np.bitwise_count(np.arange(1 << i, dtype=np.int32) & clashes) + dot(u >> n, u)
        odd = np.concatenate([odd, odd ^ (flips & 1)])
    return np.where(odd, -means, means)


def sizes(weights: NDArray) -> NDArray:
    """Each |⟨P⟩|. An estimate below zero keeps its sign, so that noise still averages out."""
    return np.asarray(np.copysign(np.sqrt(abs(weights)), weights))


def likely_points(shots: Rows, known: Rows, n: int, trials: int, rng: np.random.Generator) -> Rows:
    """Points that may be heavy, where they are too many to weigh all.

    They are Bell differences, as in the paper; the heaviest of some spans; and the heaviest sums of
    the best of those and of the ``known`` heavy points.
    """

    def of_span(basis: list[int], rows: Rows) -> Rows:
        best = largest(weigh_span(rows, basis, n), _FROM_A_SPAN)
        return images(best[:, None].astype(np.uint64), basis, 2 * n)

    # A span of fewer than n dimensions seldom meets a Lagrangian by chance, so it may be small.
    dim, rows = (min(n + _MET, TRANSFORM), shots) if n <= TRANSFORM else (_SPAN, shots[:_SCREEN])
    count = -(-trials // (1 + max(0, dim - _SPAN)))  # fewer as they grow
    spans = (
        [swap_halves(m, n) for m in agreeing_masks(shots, 2 * n, dim, rng)] for _ in range(count)
    )
    drawn = bell_differences(shots, _FROM_A_SPAN * (1 + trials), rng)
    points = distinct(np.vstack([drawn, *(of_span(basis, rows) for basis in spans)]))[0]
    best = points[largest(weigh(shots, points, n), _SPAN // 2)]
    leaders = unpack(rng.permutation(np.vstack([best, known[: 2 * _SPAN]])))
    return np.vstack([points, of_span(extend_basis(Subspace(2 * n), leaders)[:_SPAN], shots)])


def bell_differences(shots: Rows, count: int, rng: np.random.Generator) -> Rows:
    """Sums of two different shots, each a sample of the convoluted distribution."""
    first = rng.integers(len(shots), size=count)
    return shots[first] ^ shots[first - rng.integers(1, len(shots), size=count)]


def purity(shots: Rows, n: int) -> tuple[float, Interval]:
    """A shot (a, b) gives the swap of the copies the sign (-1)^|a∘b|, whose mean is tr ρ²."""
    even = len(shots) - int(is_imaginary(shots, n).sum())
    shares = even / len(shots), *binomial_interval(even, len(shots))
    value, low, high = (max(0.0, 2 * p - 1) for p in shares)
    return value, (low, max(high, 2.0**-n))


def allowed(points: Rows, n: int, phases: bool) -> NDArray[np.bool_]:
    """Which points are not zero. To fix a phase state, W(a, b) must be real and have a ≠ 0."""
    if phases:
        return _x_parts(points, n).any(axis=1) & ~is_imaginary(points, n)
    return np.asarray(points.any(axis=1))


def one_qubit_paulis(n: int) -> Rows:
    return pack((u << i for i in range(n) for u in (1, 1 << n, (1 << n) | 1)), 2 * n)


def is_imaginary(points: Rows, n: int) -> NDArray[np.bool_]:
    """Whether each |a∘b| is odd."""
    overlap = np.bitwise_xor.reduce(_x_parts(points, n) & points, axis=1)
    return (np.bitwise_count(overlap) & 1) == 1


def _x_parts(points: Rows, n: int) -> Rows:
    return images(points, [0] * n + [1 << i for i in range(n)], 2 * n)
