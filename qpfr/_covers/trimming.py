"""Covering most of a list, where the rest may be noise: the Balog-Szemerédi-Gowers step.

A whole cover counts classes, so noise would steer it. Here a subspace first grows by the
differences that join the most *points*. Its full classes are then a set of small doubling.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import labels
from qpfr._algebra.subspace import Subspace, extend_basis, reduce_rows, span_of_rows
from qpfr._algebra.walsh import walsh
from qpfr._inputs.differences import TRANSFORM_BITS, Keys, key_map, quotient, to_keys

_PAIRED = 1024  # classes whose differences are listed at first, in a hundredth of a second
_MOST_PAIRED = 4096  # with four random samples of that size for each unit of effort
_RIVALS = 32  # differences that are then weighed on all the classes
_WEIGHED = 1 << 16  # classes at most, the fullest
_CLEAR = 8  # pairs beyond twice what chance would give, at which a difference counts as popular


def held(V: Subspace, points: Rows, needed: int) -> Rows:
    """The points of the fullest classes that together have ``needed``.

    Those that are alone in their class show no structure, and are left out unless all are.
    """
    numbers = labels(reduce_rows(V, points))[1]
    counts = np.bincount(numbers)
    chosen = fullest(counts, needed)
    shared = chosen[counts[chosen] > 1]
    return points[np.isin(numbers, shared if len(shared) else chosen)]


def structured_parts(
    V: Subspace, points: Rows, needed: int, rng: np.random.Generator, effort: int
) -> Iterator[Rows]:
    """What ``V`` holds. If that is too little, then with what a subspace of its own holds of the
    rest: a second block, whose points are all alone modulo ``V``, is no noise."""
    yield (inner := held(V, points, needed))
    if len(inner) < needed:
        numbers = labels(np.vstack([inner, points]))[1]
        rest = points[~np.isin(numbers[len(inner) :], numbers[: len(inner)])]
        W = grown(Subspace(V.n), rest, V.dim, rng, effort)
        yield np.vstack([inner, held(W, rest, needed - len(inner))])


def fullest(counts: NDArray, needed: int) -> NDArray[np.intp]:
    """The places of the fewest counts that add up to ``needed``, the greatest first."""
    order = np.argsort(-counts, kind="stable")
    return order[: 1 + np.searchsorted(np.cumsum(counts[order]), needed)]


def grown(V: Subspace, points: Rows, dim: int, rng: np.random.Generator, effort: int) -> Subspace:
    """``V`` with the difference that joins the most pairs of points, and so on to ``dim``."""
    if V.dim >= dim:
        return V
    points = reduce_rows(V, points ^ points[0])
    columns, bits = key_map(points, V.n, rng)
    keys = to_keys(points, columns)
    for done in range(min(dim - V.dim, bits)):
        if not (a := _heaviest(*np.unique(keys, return_counts=True), bits - done, rng, effort)):
            break
        keys = quotient(keys, a)
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    W = Subspace(V.n, span_of_rows(points ^ points[first[numbers]], V.n).basis[: dim - V.dim]) + V
    # Where no difference repeats, each further dimension can only join two classes.
    tops = points[first[np.argsort(-np.bincount(numbers), kind="stable")[: 2 * dim]]]
    return W + Subspace(V.n, extend_basis(W, unpack(tops ^ tops[0]))[: dim - W.dim])


def _heaviest(
    classes: Keys, weights: NDArray, bits: int, rng: np.random.Generator, effort: int
) -> int:
    """The difference a with the greatest Σ w(x) w(x + a) that is found, or 0 if none repeats."""
    if bits <= TRANSFORM_BITS and 4 << bits < len(classes) ** 2:
        table = np.zeros(1 << bits)
        table[classes] = weights
        return 1 + int(np.rint(walsh(walsh(table) ** 2))[1:].argmax())
    best, chance = (0, 0), len(classes) ** 2 / 2 / 2**bits
    for size in (_PAIRED, *[_MOST_PAIRED] * 4 * effort):
        order = np.lexsort((rng.random(len(classes)), -weights))
        top = classes[order[:size]]
        sums = np.sort((top[:, None] ^ top)[np.tri(len(top), k=-1, dtype=bool)])
        repeated, times = np.unique(sums[1:][sums[1:] == sums[:-1]], return_counts=True)
        if len(repeated):
            weighed, most = np.sort(order[:_WEIGHED]), np.argsort(-times, kind="stable")[:_RIVALS]
            for a in (*repeated[most], *top[1:_RIVALS] ^ top[0]):
                best = max(best, (_joined(classes[weighed], weights[weighed], a), int(a)))
        if size >= len(classes) or best[0] > 2 * chance + _CLEAR:
            break
    return best[1]


def _joined(classes: Keys, weights: NDArray, a: np.uint64) -> int:
    places = np.minimum(np.searchsorted(classes, classes ^ a), len(classes) - 1)
    return int(weights @ (weights[places] * (classes[places] == classes ^ a))) // 2
