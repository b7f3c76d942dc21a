"""Estimating weights ⟨W(u)⟩² from Bell shots, and searching for the heavy u.

For a shot s and any u = (a, b), (-1)^([u, s] + |a∘b|) has mean ⟨W(u)⟩², also on a mixed state.
"""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, dot, pack, pack_matrix, unpack, unpack_matrix
from qpfr._algebra.compiled import kernel, lowest_bit, on_all_cores, popcount
from qpfr._algebra.packed import images, inner_products
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, extend_basis
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.weyl import swap_halves, symplectic

Weights = NDArray[np.float64]

ALL_AT_ONCE = 10  # up to this many qubits, one transform scores every Pauli
_SPAN_DIM = 14
_CANDIDATES = 1 << 15
_CLIMBS = 3


def weigh_span(shots: Rows, basis: list[int], n: int) -> Weights:
    """The weight of each sum of ``basis``, by one Walsh-Hadamard transform of a histogram."""
    keys = inner_products(shots, [swap_halves(u, n) for u in basis])[:, 0]
    means = walsh(np.bincount(keys.astype(np.intp), minlength=1 << len(basis))) / len(shots)
    # The sign (-1)^|a∘b| is a quadratic form whose polar form is the symplectic one.
    signs = np.ones(1, dtype=np.int8)
    for i, u in enumerate(basis):
        clashes = sum(symplectic(u, v, n) << j for j, v in enumerate(basis[:i]))
        flips = np.bitwise_count(np.arange(1 << i, dtype=np.int32) & clashes) + dot(u >> n, u) & 1
        signs = np.concatenate([signs, signs * (1 - 2 * flips.astype(np.int8))])
    return means * signs


def weigh(shots: Rows, points: Rows, n: int) -> Weights:
    """The weight of each of ``points``."""
    columns = pack_matrix(np.roll(unpack_matrix(shots, 2 * n), n, axis=1).T)
    parts = np.array_split(points, 1 + len(points) * columns.size // (1 << 24))
    odd = np.concatenate(on_all_cores(lambda part: _count_odd(columns, part), parts))
    return (1 - 2.0 * _imaginary(points, n)) * (1 - 2 * odd / len(shots))


def stabilize_phases(points: Rows, n: int) -> NDArray[np.bool_]:
    """Whether each W(a, b) fixes some state (-1)^q: it must be real, and have a ≠ 0."""
    return _x_parts(points, n).any(axis=1) & ~_imaginary(points, n)


def _x_parts(points: Rows, n: int) -> Rows:
    return images(points, [0] * n + [1 << i for i in range(n)], 2 * n)


def _imaginary(points: Rows, n: int) -> NDArray[np.bool_]:
    """Whether each |a∘b| is odd."""
    return np.bitwise_count(np.bitwise_xor.reduce(_x_parts(points, n) & points, axis=1)) & 1 == 1


def bell_differences(shots: Rows, count: int, rng: np.random.Generator) -> Rows:
    """Sums of two different shots, each a sample of the convoluted distribution."""
    first = rng.integers(len(shots), size=count)
    return shots[first] ^ shots[first - rng.integers(1, len(shots), size=count)]


def heavy_points(
    shots: Rows, n: int, keep: int, rng: np.random.Generator, phases: bool
) -> tuple[Rows, Weights, int]:
    """The nonzero points to choose from, heaviest first; their weights; and how many were tried.

    Half are the heaviest, and half are drawn by weight, from the characteristic distribution.
    With ``phases``, only points that can stabilize a quadratic phase state count.
    """

    def allowed(points: Rows) -> NDArray[np.bool_]:
        return stabilize_phases(points, n) if phases else np.asarray(points.any(axis=1))

    if n <= ALL_AT_ONCE:
        weights = weigh_span(shots, [1 << i for i in range(2 * n)], n)
        indices = np.flatnonzero(allowed(all_rows(2 * n)))
        chosen = indices[_shortlist(weights[indices], keep, len(shots), rng)]
        return chosen.astype(np.uint64)[:, None], weights[chosen], len(indices)

    # Bell differences favour heavy points, as do the shots themselves if the state is real.
    local = pack((u << i for i in range(n) for u in (1, 1 << n, 1 << n | 1)), 2 * n)
    differences = bell_differences(shots, _CANDIDATES, rng)
    points = distinct(np.vstack([local, shots[:_CANDIDATES], differences]))[0]
    points = points[allowed(points)]
    weights, tried = weigh(shots, points, n), len(points)
    for _ in range(_CLIMBS):  # sums of heavy points tend to be heavy
        order = _shortlist(weights, 4 * keep, len(shots), rng)
        basis = extend_basis(Subspace(2 * n), unpack(points[order]))[:_SPAN_DIM]
        sums = weigh_span(shots, basis, n)[1:]
        best = _shortlist(sums, 4 * keep, len(shots), rng).astype(np.uint64)[:, None] + 1
        points = distinct(np.vstack([points[order], images(best, basis, 2 * n)]))[0]
        points = points[allowed(points)]
        weights, tried = weigh(shots, points, n), tried + len(sums)
    chosen = _shortlist(weights, keep, len(shots), rng)
    return points[chosen], weights[chosen], tried


def _shortlist(weights: Weights, keep: int, shots: int, rng: np.random.Generator) -> NDArray:
    chosen = np.arange(len(weights))
    if len(weights) > keep:
        clear = np.flatnonzero(weights > 3 / np.sqrt(shots))
        pool = clear if len(clear) > keep else chosen
        # Ties fall by position, not as a CPU's partition has them, so a journal replays anywhere.
        pool = pool[weights[pool] >= np.partition(weights[pool], -keep // 2)[-keep // 2]]
        heaviest = pool[np.argsort(-weights[pool], kind="stable")[: keep // 2]]
        odds = weights[clear]
        drawn = rng.choice(clear, keep // 2, p=odds / odds.sum()) if len(clear) else heaviest
        chosen = np.union1d(heaviest, drawn)
    return chosen[np.argsort(-weights[chosen], kind="stable")]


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
