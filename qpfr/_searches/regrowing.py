"""Cut and regrow: a local search for the affine map that takes the most values of a table.

A *flat* is an affine map on a coset of the domain. The other points fall into *classes*, by their
coset and by how far their value is from the flat's. Joining one class to the flat doubles it. A
move cuts the current map down to a flat, and joins the heaviest class until the map is whole again.

With a symmetry of the table, a point joins together with its orbit. That leaves far fewer maps to
search, and in each of them lucky points come a whole orbit at a time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Places
from qpfr._algebra.compiled import kernel, lowest_bit
from qpfr._searches.symmetries import Symmetry

# No one style of search suits both random-like and structured tables, so each start draws its own.
_LEAST_CUT, _MOST_CUT = 2, 7  # dimensions
_PATIENCE = 64  # moves without a gain before a fresh start, times 1 to 8
_SLACK, _SHARE = 0.4, 0.04  # the mean loss that a move may make: points, and a share of them
_BLIND = 0.3  # at most this part of a cut's directions is random, so that cuts differ
_MOST_GUIDES = 256  # agreeing points by which a cut looks for a heavy flat
_MOST_TIES = 1024
_OVERHEAD = 48  # of one step, in points visited


class Plan(NamedTuple):
    """One search, which visits ``work`` points or ends at a map that takes ``enough``.

    An entry of ``table`` with more than ``bits`` bits is outside the domain. The search begins
    with the map that agrees at ``start``, and keeps to a ``symmetry`` about ``origin``.
    """

    table: Places
    bits: int
    work: int
    enough: int
    start: Places = np.zeros(0, dtype=np.int64)
    restarts: bool = True
    symmetry: Symmetry | None = None
    origin: int = 0


class _Flat(NamedTuple):
    """Point i of the flat is (``xs[i]``, ``ys[i]``), and ``hits`` are those on the table.

    ``basis`` holds the x and y of each direction, whose pivot is the lowest bit of its x.
    ``state`` holds the dimension, the number of hits, the work done, a stamp and a random word.
    """

    xs: NDArray
    ys: NDArray
    hits: NDArray
    basis: Places
    state: Places


DIM, HITS, WORK, STAMP, RANDOM = range(5)


def regrow(plan: Plan, seed: int) -> Places:
    """The places at which the best map that was met agrees with the table."""
    size, dim = len(plan.table), len(plan.table).bit_length() - 1
    top, table = 1 << plan.bits, plan.table[np.arange(size) ^ plan.origin]
    room = max(size, top << int(table.max() >= top))
    word = np.uint16 if room <= 1 << 16 else np.uint32  # the short one keeps 16 bits in the cache
    state = np.array([0, 0, 0, 0, seed])
    xs, ys, hits = np.zeros((3, size), word)
    flat = _Flat(xs, ys, hits, np.zeros((dim, 2), np.int64), state)
    columns, step = plan.symmetry or ([1 << i for i in range(dim)], 0)
    best = _search(
        table.astype(word),
        top,
        np.flatnonzero(table < top).astype(word),
        np.array(columns),
        step,
        (plan.start ^ plan.origin).astype(word),
        (plan.work, plan.enough, int(plan.restarts)),
        flat,
        np.zeros(room, word),
    )
    return best.astype(np.int64) ^ plan.origin


@kernel
def _search(
    table: NDArray,
    top: int,
    domain: NDArray,
    symmetry: Places,
    step: int,
    start: NDArray,
    limits: tuple[int, int, int],
    flat: _Flat,
    counts: NDArray,
) -> NDArray:
    """``step`` is the dimension of an orbit, or zero without a symmetry."""
    state, dim, (work, enough, restarts) = flat.state, len(flat.basis), limits
    taken, ties = np.zeros(len(table), np.bool_), np.empty(_MOST_TIES, np.int64)
    guides = np.empty((2, _MOST_GUIDES), np.int64)
    best, current, peak, idle = start, start, len(start), 0
    patience, cuts, share = 8 * _PATIENCE, _MOST_CUT - _LEAST_CUT, _SHARE / 4
    _mark(taken, current, True)
    while state[WORK] < work and len(best) < enough:
        if idle > patience and not restarts:
            break
        if idle > patience or not len(current):
            _mark(taken, current, False)
            current, peak, idle = current[:0], 0, 0
            patience, share = _PATIENCE << _below(state, 4), _SHARE * _below(state, 2)
            cuts = 2 + _below(state, _MOST_CUT - _LEAST_CUT)
        pool = current if len(current) else domain
        first = 0 if step else pool[_below(state, len(pool))]
        flat.xs[0], flat.ys[0], flat.hits[0] = first, table[first], first
        state[DIM], state[HITS] = 0, 1
        cut = max(step, _LEAST_CUT + _below(state, cuts)) + max(0, step - 1)
        _cut(table, flat, symmetry, current, dim - cut, guides, counts)

        loss = -math.log((1 + _below(state, 1 << 30)) / (1 << 30)) * _SLACK
        least, fresh = len(current) - loss * (1 + share * len(current)), True
        while state[DIM] < dim:
            x, weight = _heaviest(table, top, flat, taken, fresh, counts, ties)
            if not step and state[DIM] == dim - 1 and state[HITS] + weight < least:
                break
            x = x if x >= 0 else np.int64(domain[_below(state, len(domain))])
            _join_orbit(table, flat, symmetry, x)
            fresh = False
        idle += 1
        if state[DIM] == dim and state[HITS] >= least:
            _mark(taken, current, False)
            current = flat.hits[: state[HITS]].copy()
            _mark(taken, current, True)
            if len(current) > peak:
                peak, idle = len(current), 0
            if len(current) > len(best):
                best = current
    return best


@kernel
def _mark(taken: NDArray, places: NDArray, value: bool) -> None:
    for x in places:
        taken[x] = value


@kernel
def _below(state: Places, count: int) -> int:
    """A random number below ``count`` ≤ 2^31, from Knuth's linear congruential generator."""
    state[RANDOM] = state[RANDOM] * 6364136223846793005 + 1442695040888963407
    return (state[RANDOM] >> 33 & 0x7FFFFFFF) * count >> 31


@kernel
def _join_orbit(table: NDArray, flat: _Flat, symmetry: Places, x: int) -> None:
    """Join the point and its images, up to the first that the flat's coset already holds."""
    xs, ys, hits, basis, state = flat
    while True:
        dx, dy = x ^ xs[0], np.int64(table[x] ^ ys[0])
        for k in range(state[DIM]):
            if dx & basis[k, 0] & -basis[k, 0]:
                dx, dy = dx ^ basis[k, 0], dy ^ basis[k, 1]
        if not dx:
            return
        size, count = np.uint64(1 << state[DIM]), state[HITS]
        for i in range(size):
            xs[size + i], ys[size + i] = xs[i] ^ dx, ys[i] ^ dy
        for i in range(size, size + size):
            if table[xs[i]] == ys[i]:
                hits[count] = xs[i]
                count += 1
        basis[state[DIM], 0], basis[state[DIM], 1] = dx, dy
        state[DIM], state[HITS] = state[DIM] + 1, count
        state[WORK] += np.int64(size) // 2 + _OVERHEAD
        image = 0
        while x:
            image, x = image ^ symmetry[lowest_bit(x)], x & (x - 1)
        x = image


@kernel
def _cut(
    table: NDArray,
    flat: _Flat,
    symmetry: Places,
    points: NDArray,
    dim: int,
    guides: Places,
    counts: NDArray,
) -> None:
    """Span some of ``points``: a few at random, and then those that bring the most others."""
    state, count, done = flat.state, min(len(points), guides.shape[1]), 0
    for i in range(count):
        guides[0, i] = points[i if count == len(points) else _below(state, len(points))]
        guides[1, i] = guides[0, i] ^ flat.xs[0]
    blind = _below(state, max(1, int(dim * _BLIND) + 1))
    while state[DIM] < dim:
        for k in range(done, state[DIM]):
            dx = flat.basis[k, 0]
            for i in range(count):
                guides[1, i] ^= dx if guides[1, i] & dx & -dx else 0
        if state[STAMP] + count >= 1 << 8 * counts.itemsize:
            counts[:], state[STAMP] = 0, 0
        done, base, chosen, most = state[DIM], state[STAMP], -1, 0
        state[STAMP] += count
        for i in range(count):
            if guides[1, i]:
                weight = max(counts[guides[1, i]], base) + 1
                counts[guides[1, i]] = weight
                merit = (weight - base) * (done >= blind) << 16 | 1 + _below(state, 0xFFFF)
                if merit > most:
                    chosen, most = guides[0, i], merit
        state[WORK] += 3 * count
        if chosen < 0:
            return
        _join_orbit(table, flat, symmetry, chosen)


@kernel
def _heaviest(
    table: NDArray,
    top: int,
    flat: _Flat,
    taken: NDArray,
    fresh: bool,
    counts: NDArray,
    ties: Places,
) -> tuple[int, int]:
    """A point of a heaviest class and its weight, or -1 if no two points share a class.

    A ``fresh`` class is none of those that the current map has ``taken``. Each coset's counts begin
    above all earlier ones, which saves clearing them.
    """
    xs, ys, _, basis, state = flat
    if not state[DIM]:
        return -1, 1
    size, free = 1 << state[DIM], len(table) - 1
    for k in range(state[DIM]):
        free ^= basis[k, 0] & -basis[k, 0]
    base, most, count, coset, limit = state[STAMP], 2, 0, free, 1 << 8 * counts.itemsize
    word = xs.dtype.type
    while coset:
        if base + size + 2 >= limit:
            counts[:], base = 0, 0
        shift, highest, wanted = word(coset), base + most, base + most
        for i in range(size):
            value = word(table[word(shift ^ xs[i])] ^ ys[i])
            stamped = max(np.int64(counts[value]), base) + 1
            counts[value] = stamped
            if stamped >= wanted:
                x, highest = word(shift ^ xs[i]), max(highest, stamped)
                usable = (value < top) & ~(fresh & taken[x])
                count *= not usable & (stamped > wanted)
                ties[count & (_MOST_TIES - 1)] = x
                count, wanted = count + usable, stamped if usable else wanted
        base, most, coset = highest, wanted - base, (coset - 1) & free
    state[STAMP] = base
    state[WORK] += len(table) + _OVERHEAD
    return (ties[_below(state, min(count, len(ties)))], most) if count else (-1, 1)
