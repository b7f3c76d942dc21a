"""Exact Fourier sampling of sparse functions, one bit at a time.

A function is its support ``xs`` and its values ``fs``. A draw is b with probability proportional
to |Σ f(x) (-1)^(b·x)|². It costs a few passes over the support, not 2^bits.

Points that do not fit a word are hashed to keys by a linear map h. A draw is then t + hᵀc, for a
uniform *twist* t and a draw c from f(x) (-1)^(t·x) as a function of the keys. That is exact
unless two points have the same key, which a set of a million does once in ten million times.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, random_rows, unpack
from qpfr._algebra.compiled import kernel, on_all_cores, popcount
from qpfr._algebra.packed import images, inner_products

Indices = NDArray[np.int64]
Amplitudes = NDArray[np.complex128]

_KEY_BITS = 62
_TASK_WORK = 1 << 21  # entries that one thread's task goes through
_GOLDEN = 0x9E3779B97F4A7C15 - (1 << 64)  # Fibonacci hashing


def bell_phases(
    xs: Rows, fs: Amplitudes, bits: int, shifts: Rows, rng: np.random.Generator
) -> Rows:
    """For each a of ``shifts``, a Fourier sample of ψ(x) ψ(x + a)."""
    keyed = _Keyed.of(bits, rng)
    order = np.argsort(keys := keyed.keys(xs))
    keys, xs, fs = keys[order], xs[order], fs[order]
    draws = _Draws(keyed, keyed.keys(shifts), rng)
    # Open addressing. A dense support is its own perfect hash, and is then read in order.
    slot_bits = min(keyed.width, len(xs).bit_length() + 2)
    hashing = (1, 0) if slot_bits == keyed.width else (_GOLDEN, 64 - slot_bits)
    slots = _slots(keys, *hashing, slot_bits)

    def draw(task: tuple[Indices, np.random.Generator]) -> None:
        function = keys, xs, fs, keyed.width
        _draw_products(
            *function, slots, *hashing, draws.names, task[0], draws.twists, task[1], draws.out
        )

    step, bounds = max(1, _TASK_WORK // len(xs)), draws.bounds
    parts = [bounds[i : i + step + 1] for i in range(0, len(bounds) - 1, step)]
    on_all_cores(draw, list(zip(parts, rng.spawn(len(parts)), strict=True)))
    return draws.result()


def slice_phases(
    owners: Indices, ys: Rows, fs: Amplitudes, bits: int, slices: Indices, rng: np.random.Generator
) -> Rows:
    """For each of ``slices``, a Fourier sample of the entries that have it as their owner."""
    keyed = _Keyed.of(bits, rng)
    order = np.lexsort((keys := keyed.keys(ys), owners))
    draws = _Draws(keyed, slices, rng)
    names = draws.names[draws.bounds[:-1]]
    starts, stops = np.searchsorted(owners[order], [names, names + 1])
    function = keys[order], ys[order], fs[order], keyed.width
    _draw_slices(*function, starts, stops, draws.bounds, draws.twists, rng, draws.out)
    return draws.result()


@dataclass(frozen=True)
class _Keyed:
    """Points of ``bits`` bits as keys: themselves, or their products with the rows of h."""

    bits: int
    hash: list[int]

    @classmethod
    def of(cls, bits: int, rng: np.random.Generator) -> "_Keyed":
        return cls(bits, unpack(random_rows(rng, _KEY_BITS, bits)) if bits > _KEY_BITS else [])

    @property
    def width(self) -> int:
        return min(self.bits, _KEY_BITS)

    def keys(self, points: Rows) -> Indices:
        return (inner_products(points, self.hash) if self.hash else points)[:, 0].astype(np.int64)


class _Draws:
    """The draws to make, in groups of the same function that share their work."""

    def __init__(self, keyed: _Keyed, names: Indices, rng: np.random.Generator) -> None:
        # Within a group the draws come out sorted, so they must go to its members at random.
        shuffled = rng.permutation(len(names))
        self._keyed, self._order = keyed, shuffled[np.argsort(names[shuffled], kind="stable")]
        self.names, count = names[self._order], len(names)
        starts = np.append(True, (self.names[1:] != self.names[:-1]) | bool(keyed.hash))
        self.bounds = np.append(np.flatnonzero(starts[:count]), count)
        self.twists = random_rows(rng, count, keyed.bits)[:, : None if keyed.hash else 0].copy()
        self.out = np.empty(count, dtype=np.int64)

    def result(self) -> Rows:
        keyed, rows = self._keyed, self.out.astype(np.uint64)[:, None]
        rows = images(rows, keyed.hash, keyed.bits) ^ self.twists if keyed.hash else rows
        return rows[np.argsort(self._order)]


@kernel
def _slots(xs: Indices, multiplier: int, shift: int, slot_bits: int) -> Indices:
    slots = np.full(1 << slot_bits, -1)
    for i in range(len(xs)):
        slot = ((xs[i] * multiplier) >> shift) & (len(slots) - 1)
        while slots[slot] >= 0:
            slot = (slot + 1) & (len(slots) - 1)
        slots[slot] = i
    return slots


@kernel
def _sign(points: Rows, i: int, twists: Rows, draw: int) -> float:
    odd = 0
    for word in range(twists.shape[1]):
        odd ^= popcount(points[i, word] & twists[draw, word])
    return 1.0 - 2.0 * (odd & 1)


@kernel
def _workspace(size: int, bits: int) -> tuple[Indices, Amplitudes]:
    total = 0
    for depth in range(bits + 1):
        total += min(size, 1 << (bits - depth))
    return np.empty(total, dtype=np.int64), np.empty(total, dtype=np.complex128)


@kernel
def _draw_products(
    xs: Indices,
    points: Rows,
    fs: Amplitudes,
    bits: int,
    slots: Indices,
    multiplier: int,
    shift: int,
    shifts: Indices,
    bounds: Indices,
    twists: Rows,
    rng: np.random.Generator,
    out: Indices,
) -> None:
    ys, gs = _workspace(len(xs), bits)
    for group in range(len(bounds) - 1):
        first, last, size = bounds[group], bounds[group + 1], 0
        for i in range(len(xs)):
            other = xs[i] ^ shifts[first]
            slot = ((other * multiplier) >> shift) & (len(slots) - 1)
            while slots[slot] >= 0 and xs[slots[slot]] != other:
                slot = (slot + 1) & (len(slots) - 1)
            if slots[slot] >= 0:
                ys[size], gs[size] = (
                    xs[i],
                    fs[i] * fs[slots[slot]] * _sign(points, i, twists, first),
                )
                size += 1
        _draw(ys, gs, size, bits, rng, out[first:last])


@kernel
def _draw_slices(
    xs: Indices,
    points: Rows,
    fs: Amplitudes,
    bits: int,
    starts: Indices,
    stops: Indices,
    bounds: Indices,
    twists: Rows,
    rng: np.random.Generator,
    out: Indices,
) -> None:
    ys, gs = _workspace(len(xs), bits)
    for group in range(len(starts)):
        first, last, size = bounds[group], bounds[group + 1], stops[group] - starts[group]
        for k in range(size):
            i = starts[group] + k
            ys[k], gs[k] = xs[i], fs[i] * _sign(points, i, twists, first)
        _draw(ys, gs, size, bits, rng, out[first:last])


@kernel
def _draw(
    ys: Indices, gs: Amplitudes, size: int, bits: int, rng: np.random.Generator, out: Indices
) -> None:
    """Fill ``out`` with draws from the function in the first ``size`` entries, in sorted order.

    Fixing the lowest bit of b folds the function to half its domain, and by Parseval the norms
    of the two folds are that bit's odds. The folds are stacked after the function, so draws
    that share their low bits share the work.
    """
    ends = np.zeros(bits + 2, dtype=np.int64)
    waiting = np.zeros(bits + 1, dtype=np.int64)  # at each depth, the draws whose bit is 1
    ends[1], depth, b, count, done = size, 0, 0, len(out), 0
    while True:
        if depth == bits:
            out[done : done + count] = b
            done, count = done + count, 0
            if done == len(out):
                return
            while not waiting[depth]:
                depth -= 1
        start, stop = ends[depth], ends[depth + 1]
        if count:
            norm, cross = 1e-300, 0.0
            for i in range(start, stop):
                norm += gs[i].real ** 2 + gs[i].imag ** 2
                if i > start and (ys[i] ^ ys[i - 1]) == 1:
                    cross += gs[i].real * gs[i - 1].real + gs[i].imag * gs[i - 1].imag
            for _ in range(count):
                waiting[depth] += rng.random() >= 0.5 + cross / norm
            count -= waiting[depth]
        bit = int(count == 0)
        if bit:
            count, waiting[depth] = waiting[depth], 0
        end = stop
        for i in range(start, stop):
            value = -gs[i] if bit & ys[i] else gs[i]
            if i > start and (ys[i] ^ ys[i - 1]) == 1:
                gs[end - 1] += value
            else:
                ys[end], gs[end] = ys[i] >> 1, value
                end += 1
        ends[depth + 2] = end
        b = (b & ((1 << depth) - 1)) | (bit << depth)
        depth += 1
