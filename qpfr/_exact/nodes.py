"""One node of the tree: a table whose first ``level`` qubits are in some stabilizer basis.

Each value y of the other qubits has a *slice* of 2^level entries, whose largest size is m_y. A
stabilizer state below the node meets one entry of each slice that it does not vanish on, all with
the same weight. With Y slices, its overlap is therefore at most Σ m_y / √Y if it meets them all.
If not, it meets at most half, and its fidelity is at most Σ max(0, m_y² - t) + tY / 2, for any t.

A node's *moves* lead to its children. Move 0 keeps the table. Move 1 + 2b + k applies
(Z + P) / √2, where Z acts on qubit ``level``, and P is X there (k = 0) or Y (k = 1), times X^b.

With ``phases``, only the moves with k = 0 are taken. The leaves are then the quadratic phases,
which meet every slice. A table is two rows of float32, with the real and the imaginary parts, or
one row if it is real and stays so.

A mixed state has two rows for each vector of its mixture, and an entry's *weight* is the sum of
their squares, which is the diagonal of ρ. No entry of ρ exceeds the roots of the two on the
diagonal, so all of the above holds with m_y² the largest weight.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel, lowest_bit
from qpfr._algebra.lanes import (
    LANES,
    above,
    lane,
    larger,
    load,
    partners,
    permuted,
    root,
    signs,
    size,
    splat,
    store,
)

Floats = NDArray[np.float32]

SCREENED = 4  # the first level whose slices fill a vector on every processor
ULP = 2.0**-24  # the relative error of one operation in float32
_FLOOR = 0.75  # of what a slice must reach on average; from 0.6 to 0.9 the time hardly changes


@kernel
def take_move(table: Floats, level: int, move: int, child: Floats, weights: Floats) -> None:
    """Write the ``child``, and the squared size of each of its entries."""
    length, bit = table.shape[1], 1 << level
    mask, k = bit | (move - 1) >> 1, (move - 1) & 1
    half, real = splat(math.sqrt(0.5)), len(table) == 1
    for row in range(0, len(table) * length, 2 * length):
        for x in range(0, length, LANES):
            z, at = signs(x, bit), row + x
            re = load(table, at)
            if real:
                re = half * (z * re + partners(table, x ^ mask)) if move else re
                store(child, x, re)
                store(weights, x, re * re)
                continue
            im = load(table, length + at)
            if move:
                other_re, other_im = partners(table, at ^ mask), partners(table, at ^ mask ^ length)
                if k:
                    re, im = half * z * (re + other_im), half * z * (im - other_re)
                else:
                    re, im = half * (z * re + other_re), half * (z * im + other_im)
            store(child, at, re)
            store(child, length + at, im)
            weight = re * re + im * im
            store(weights, x, load(weights, x) + weight if row else weight)


@kernel
def bound(weights: Floats, n: int, level: int, least: float, phases: bool) -> float:
    """On the overlap of any state below the node. It is tightest near ``least``."""
    slices, width = 1 << (n - level), 1 << level
    t = splat(least**2 / slices)
    zero = sizes = excess = splat(0.0)
    for start in range(0, 1 << n, max(width, LANES)):
        peak = load(weights, start)
        for x in range(start + LANES, start + width, LANES):
            peak = larger(peak, load(weights, x))
        for j in (1, 2, 4, 8):
            if j < min(width, LANES):
                peak = larger(peak, permuted(peak, j))
        sizes, excess = sizes + root(peak), excess + larger(peak - t, zero)
    for j in (1, 2, 4, 8):
        if width <= j < LANES:
            sizes, excess = sizes + permuted(sizes, j), excess + permuted(excess, j)
    return lane(_overlap(sizes, excess, n, slices, least, phases), 0)


@kernel
def screen(
    table: Floats,
    weights: Floats,
    n: int,
    level: int,
    least: float,
    phases: bool,
    sums: Floats,
    heavy: NDArray[np.int32],
    bounds: Floats,
) -> int:
    """Put the bound for move 1 + 2b + k at ``bounds[k << level | b]``. Count the pairs weighed.

    A child's entries are (a ± i^k c) / √2, for entries a and c of two slices that differ by b. Two
    light entries stay below a floor. So only the few heavy ones are paired with all the others,
    and the 2^(level + 1) children together cost about as much as three would. Given only the
    roots of the weights as a real table, it bounds the children of any state with those weights.
    """
    length, width, slices = table.shape[1], 1 << level, 1 << (n - level - 1)
    t = least**2 / slices
    cut, zero, half = splat(_FLOOR * t / 2), splat(0.0), splat(0.5)
    sums[: 4 * width], pairs = 0, 0
    for start in range(0, length, 2 * width):
        count, floor = heavy_entries(weights, start, 2 * width, cut, heavy), cut + cut
        if count > width:  # one whole slice against the other is then less work
            count, floor = heavy_entries(weights, start, width, splat(-1.0), heavy), zero
        pairs += count * width
        for b in range(0, width, LANES):
            peak_x = peak_y = floor
            for j in range(np.uint64(count)):
                x = np.uint32(heavy[j])
                other = x ^ width ^ b
                a_re, c_re = splat(table[0, x]), partners(table, other)
                if len(table) == 1:
                    both = size(a_re) + size(c_re)
                    peak_x = peak_y = larger(peak_x, half * both * both)
                    continue
                a_im, c_im = splat(table[1, x]), partners(table, other ^ length)
                mean = half * (splat(weights[x]) + partners(weights, other))
                re, im = a_re * c_re + a_im * c_im, a_re * c_im - a_im * c_re
                for row in range(2, len(table), 2):
                    a_re, c_re = splat(table[row, x]), partners(table, row * length + other)
                    a_im = splat(table[row + 1, x])
                    c_im = partners(table, (row + 1) * length + other)
                    re, im = re + a_re * c_re + a_im * c_im, im + a_re * c_im - a_im * c_re
                peak_x, peak_y = larger(peak_x, mean + size(re)), larger(peak_y, mean + size(im))
            store(sums, b, load(sums, b) + root(peak_x))
            if not phases:
                store(sums, width + b, load(sums, width + b) + root(peak_y))
                for at, peak in ((2 * width + b, peak_x), (3 * width + b, peak_y)):
                    store(sums, at, load(sums, at) + larger(peak - splat(t), zero))
    for at in range(0, width if phases else 2 * width, LANES):
        sizes, excess = load(sums, at), load(sums, 2 * width + at)
        store(bounds, at, _overlap(sizes, excess, n, slices, least, phases))
    return pairs


@kernel
def heavy_entries(
    weights: Floats, start: int, count: int, cut: Any, heavy: NDArray[np.int32]
) -> int:
    """List the places above ``cut``. Most of the time goes to mispredicted ends of the inner loop,
    so that takes a whole word of them at once."""
    listed = np.uint64(0)
    for first in range(start, start + count, 64):
        found = 0
        for j in range(0, min(64, count), LANES):
            found |= above(load(weights, first + j), cut) << j
        while found:
            heavy[listed] = first + lowest_bit(found)
            listed, found = listed + np.uint64(1), found & (found - 1)
    return int(np.int64(listed))


@kernel
def _overlap(sizes: Any, excess: Any, n: int, slices: int, least: float, phases: bool) -> Any:
    """The two cases, raised by the most that rounding can have taken from the sums."""
    overlap = sizes * splat(1 / math.sqrt(slices))
    if not phases:
        overlap = larger(overlap, root(excess + splat(least**2 / 2)))
    return overlap * splat(1 + (slices + 16) * ULP) + splat(drift(n))


@kernel
def drift(n: int) -> float:
    """The most by which rounding has moved a unit table after n moves, and so any bound."""
    return (1 + 4 * n) * ULP
