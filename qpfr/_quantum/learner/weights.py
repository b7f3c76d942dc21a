"""Estimating weights ⟨W(u)⟩² from Bell shots, and searching for the heavy u.

A shot s gives W(u) ⊗ W(u) the eigenvalue (-1)^([u, s] + |a∘b|), for every u = (a, b) at once. Its
mean is the weight of u, also on a mixed state.
"""

import math

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, dot, pack, pack_matrix, unpack, unpack_matrix
from qpfr._algebra.compiled import kernel, lowest_bit, on_all_cores, popcount
from qpfr._algebra.packed import images, independent_rows, inner_products
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, extend_basis
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.weyl import swap_halves, symplectic, symplectic_complement

Weights = NDArray[np.float64]

_SPAN_DIM = 14  # a transform of this size takes about as long as the linear algebra around it
_SCREEN = 4096  # shots on which a span is weighed, which show weights down to about 0.07
_FROM_A_SPAN = 24  # its heaviest points, which go on to be weighed on all the shots
_CLIMBS = 2


def in_coordinates(rows: Rows, logicals: list[int], n: int, as_shots: bool = False) -> Rows:
    """Points in the coordinates of some free qubits, or Bell shots as those qubits' shots."""
    free = len(logicals) // 2
    partners = logicals[free:] + logicals[:free]
    reduced = inner_products(rows, [swap_halves(u, n) for u in partners])
    signs = sum(dot(u >> n, u) << j for j, u in enumerate(partners))
    return reduced ^ pack([signs], 2 * free) if as_shots else reduced


def fixed_pairs(shots: Rows, points: list[int], n: int) -> NDArray[np.bool_]:
    """Whether each shot gave +1 to W(u) ⊗ W(u) for all of ``points``."""
    signs = sum(dot(u >> n, u) << j for j, u in enumerate(points))
    clashes = inner_products(shots, [swap_halves(u, n) for u in points])
    return (clashes == pack([signs], len(points))).all(axis=1)


def weigh_span(shots: Rows, basis: list[int], n: int) -> Weights:
    """The weight of each sum of ``basis``, by one Walsh-Hadamard transform of a histogram."""
    keys = inner_products(shots, [swap_halves(u, n) for u in basis])[:, 0]
    means = walsh(np.bincount(keys.astype(np.intp), minlength=1 << len(basis))) / max(1, len(shots))
    # The sign (-1)^|a∘b| is a quadratic form whose polar form is the symplectic one.
    odd = np.zeros(1, dtype=np.uint8)
    for i, u in enumerate(basis):
        clashes = sum(symplectic(u, v, n) << j for j, v in enumerate(basis[:i]))
        flips = np.bitwise_count(np.arange(1 << i, dtype=np.int32) & clashes) + dot(u >> n, u)
        odd = np.concatenate([odd, odd ^ (flips & 1)])
    return np.where(odd, -means, means)


def shot_columns(shots: Rows, width: int) -> Rows:
    """For each of ``width`` bits, a row with that bit of every shot."""
    return pack_matrix(unpack_matrix(shots, width).T.copy())


def weigh(shots: Rows, points: Rows, n: int) -> Weights:
    """The weight of each of ``points``."""
    columns = np.roll(shot_columns(shots, 2 * n), n, axis=0)
    parts = np.array_split(points, 1 + len(points) * columns.size // (1 << 24))
    odd = np.concatenate(on_all_cores(lambda part: _count_odd(columns, part), parts))
    return (1 - 2.0 * is_imaginary(points, n)) * (1 - 2 * odd / max(1, len(shots)))


def allowed(points: Rows, n: int, phases: bool) -> NDArray[np.bool_]:
    """Which points are not zero. To fix a phase state, W(a, b) must be real and have a ≠ 0."""
    if phases:
        return _x_parts(points, n).any(axis=1) & ~is_imaginary(points, n)
    return np.asarray(points.any(axis=1))


def one_qubit_paulis(n: int) -> Rows:
    return pack((u << i for i in range(n) for u in (1, 1 << n, (1 << n) | 1)), 2 * n)


def bell_differences(shots: Rows, count: int, rng: np.random.Generator) -> Rows:
    """Sums of two different shots, each a sample of the convoluted distribution."""
    first = rng.integers(len(shots), size=count)
    return shots[first] ^ shots[first - rng.integers(1, len(shots), size=count)]


def noise_level(shots: float, log_points: float) -> float:
    """A weight that none of 2^``log_points`` points is likely to show by chance."""
    return math.sqrt(2 * math.log(2) * (log_points + 4) / shots) if shots > 0 else math.inf


def heavy_points(shots: Rows, known: Rows, n: int, trials: int, rng: np.random.Generator) -> Rows:
    """Points whose weight stands above the noise, where they are too many to weigh all.

    The candidates are Bell differences, as in the paper; the heaviest of the points that commute
    with a few differences, which is information set decoding; and sums of the ``known`` heavy
    points, or of new ones.
    """
    # A decoded point agrees with up to 2n shots by construction.
    tried = math.log2(trials + _CLIMBS) + _SPAN_DIM
    level = min(noise_level(len(shots), 2 * n), noise_level(len(shots), tried) + 2 * n / len(shots))

    def clear(*parts: Rows) -> Rows:
        points = distinct(np.vstack(parts))[0]
        weights = weigh(shots, points, n)
        order = np.argsort(-weights, kind="stable")
        return points[order[(weights[order] > level) & points[order].any(axis=1)]]

    def of_span(basis: list[int]) -> Rows:
        weights = weigh_span(shots[:_SCREEN], basis, n)
        best = np.flatnonzero(weights >= np.sort(weights)[-min(len(weights), _FROM_A_SPAN)])
        return images(best[:_FROM_A_SPAN, None].astype(np.uint64), basis, 2 * n)

    decoded = (of_span(_commuting_with_some(shots, n, rng)) for _ in range(trials))
    points = clear(bell_differences(shots, 32 * trials, rng), *decoded)
    for _ in range(_CLIMBS):
        leaders = rng.permutation(np.vstack([points[: 2 * _SPAN_DIM], known[: 2 * _SPAN_DIM]]))
        points = clear(points, of_span(extend_basis(Subspace(2 * n), unpack(leaders))[:_SPAN_DIM]))
    return points


def _commuting_with_some(shots: Rows, n: int, rng: np.random.Generator) -> list[int]:
    """A small space of points on which all but ``_SPAN_DIM`` of 2n random shots agree."""
    chosen = shots[rng.integers(len(shots), size=8 * n)]
    differences = independent_rows(chosen[1:] ^ chosen[0])[: 2 * n - _SPAN_DIM]
    basis = symplectic_complement(Subspace(2 * n, differences)).basis
    return [basis[i] for i in rng.permutation(len(basis))[:_SPAN_DIM]]


def _x_parts(points: Rows, n: int) -> Rows:
    return images(points, [0] * n + [1 << i for i in range(n)], 2 * n)


def is_imaginary(points: Rows, n: int) -> NDArray[np.bool_]:
    """Whether each |a∘b| is odd."""
    overlap = np.bitwise_xor.reduce(_x_parts(points, n) & points, axis=1)
    return (np.bitwise_count(overlap) & 1) == 1


@kernel
def _count_odd(columns: Rows, points: Rows) -> NDArray[np.int64]:
    """For each point, the number of ones in the sum of the ``columns`` that it selects."""
    counts = np.zeros(len(points), dtype=np.int64)
    total = np.empty(columns.shape[1], dtype=np.uint64)
    for i in range(len(points)):
        total[:] = 0
        for word in range(points.shape[1]):
            rest = points[i, word]
            while rest:
                column = columns[64 * word + lowest_bit(rest)]
                for w in range(len(total)):
                    total[w] ^= column[w]
                rest &= rest - np.uint64(1)
        for w in range(len(total)):
            counts[i] += popcount(total[w])
    return counts
