"""The subspaces that a user could write down: those of some of the set's own coordinates."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, ones, unpack
from qpfr._algebra.compiled import kernel
from qpfr._algebra.subspace import Subspace

_WORK = 1 << 24  # points that the search of all choices goes through: a tenth of a second
_SPARE = 8  # points for each translate, in a sample that rules out a poor run of bits


def plain_subspaces(
    points: Rows, n: int, dim: int, needed: int, most: int, effort: int
) -> Iterator[Subspace]:
    """Some of which ``most`` translates may hold ``needed`` of the ``points``.

    Among them is every such run of bits, and the best choice of bits if the work suffices.
    """
    rng = np.random.default_rng(0)
    bits = np.array([*ones(unpack(np.bitwise_or.reduce(points ^ points[0], keepdims=True))[0])])
    if not 0 < dim < len(bits):
        return
    marks = rng.integers(1 << 62, size=n)  # a class is known by the sum of its bits' marks
    sample = points
    if needed == len(points) > _SPARE * most:  # part of a set needs no more translates than all
        sample = rng.choice(points, _SPARE * most + 1)
    spare = len(points) - needed
    for first in _runs(sample, bits, marks, dim, spare, most):
        yield Subspace(n, (1 << bit for bit in bits[first : first + dim].tolist()))
    if len(points) * len(bits) <= effort * _WORK:
        chosen = _best_choice(points, bits, marks, dim, spare, most, effort * _WORK)
        if len(chosen):
            yield Subspace(n, (1 << bit for bit in chosen.tolist()))


@kernel
def _runs(points: Rows, bits: NDArray, marks: NDArray, dim: int, spare: int, most: int) -> NDArray:
    keys, good = np.zeros(len(points), np.int64), np.zeros(len(bits), np.bool_)
    for bit in bits[dim:]:
        _toggle(keys, points, bit, marks[bit])
    for first in range(len(bits) - dim + 1):
        good[first] = _translates(keys, spare, most) <= most
        if first + dim < len(bits):
            for bit in (bits[first], bits[first + dim]):
                _toggle(keys, points, bit, marks[bit])
    return np.flatnonzero(good)


@kernel
def _best_choice(
    points: Rows, bits: NDArray, marks: NDArray, dim: int, spare: int, most: int, work: int
) -> NDArray:
    """Each bit in turn is left outside the subspace, which can only split classes, or taken in."""
    keys, inside = np.zeros(len(points), np.int64), np.zeros(len(bits), np.bool_)
    best, depth, taken = bits[:0], 0, 0
    while work > 0:
        deeper, work = False, work - len(points)
        if depth < len(bits):  # first outside
            _toggle(keys, points, bits[depth], marks[bits[depth]])
            inside[depth], depth = False, depth + 1
            count = _translates(keys, spare, most)
            deeper = count <= most and depth - taken <= len(bits) - dim
        if deeper and depth - taken == len(bits) - dim:
            inside[depth:] = True
            best, most, deeper = bits[inside], count - 1, False
        while not deeper:  # back to the last bit that may still be taken in
            if not depth:
                return best
            if inside[depth - 1]:
                depth, taken = depth - 1, taken - 1
                continue
            _toggle(keys, points, bits[depth - 1], marks[bits[depth - 1]])
            inside[depth - 1], taken = True, taken + 1
            deeper = taken <= dim
    return best


@kernel
def _toggle(keys: NDArray, points: Rows, bit: int, mark: int) -> None:
    for i in range(len(keys)):
        keys[i] ^= mark * (np.int64(points[i, bit >> 6] >> np.uint64(bit & 63)) & 1)


@kernel
def _translates(keys: NDArray, spare: int, most: int) -> int:
    """The fewest classes that hold all but ``spare`` of the keys, or any number above ``most``."""
    size = 4
    while size < 2 * min(len(keys), most + spare + 1):
        size *= 2
    seen, counts, classes = np.empty(size, np.int64), np.zeros(size, np.int32), 0
    for key in keys:
        place = (key * 0x1E3779B97F4A7C15 >> 32) & (size - 1)
        while counts[place] and seen[place] != key:
            place = (place + 1) & (size - 1)
        classes += not counts[place]
        if classes > most + spare:
            return classes
        seen[place], counts[place] = key, counts[place] + 1
    if spare:
        for count, times in enumerate(np.bincount(counts)):
            dropped = min(times, spare // count) if count else 0
            classes, spare = classes - dropped, spare - dropped * count
    return classes
