"""Exact Fourier sampling of sparse functions, one bit at a time.

A function is its sorted support ``xs`` and its values ``fs``. A draw is b with probability
proportional to |Σ f(x) (-1)^(b·x)|². It costs a few passes over the support, not 2^bits.
"""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel, on_all_cores

Indices = NDArray[np.int64]
Amplitudes = NDArray[np.complex128]

_TASK_WORK = 1 << 21  # entries that one thread's task goes through


def bell_phases(
    xs: Indices, fs: Amplitudes, bits: int, shifts: Indices, rng: np.random.Generator
) -> Indices:
    """For each a of the sorted ``shifts``, a Fourier sample of ψ(x) ψ(x + a)."""
    bounds, uniforms = _groups(shifts, rng)
    out = np.empty(len(shifts), dtype=np.int64)
    # Open addressing. A dense support is its own perfect hash, and is then read in order.
    slot_bits = min(bits, len(xs).bit_length() + 2)
    multiplier, shift = (1, 0) if slot_bits == bits else (0x9E3779B1, 32 - slot_bits)
    slots = _slots(xs, multiplier, shift, slot_bits)

    def draw(part: Indices) -> None:
        _draw_products(xs, fs, bits, slots, multiplier, shift, shifts, part, uniforms, out)

    step = max(1, _TASK_WORK // len(xs))
    on_all_cores(draw, [bounds[i : i + step + 1] for i in range(0, len(bounds) - 1, step)])
    return out


def slice_phases(
    xs: Indices, fs: Amplitudes, bits: int, slices: Indices, rng: np.random.Generator
) -> Indices:
    """For each of the sorted ``slices``, a Fourier sample of y ↦ f(slice << bits | y)."""
    bounds, uniforms = _groups(slices, rng)
    out = np.empty(len(slices), dtype=np.int64)
    names = slices[bounds[:-1]]
    starts, stops = np.searchsorted(xs, [names << bits, names + 1 << bits])
    _draw_slices(xs & (1 << bits) - 1, fs, bits, starts, stops, bounds, uniforms, out)
    return out


def _groups(keys: Indices, rng: np.random.Generator) -> tuple[Indices, NDArray[np.float64]]:
    """The bounds of the runs of equal keys, and uniform numbers that increase within each run."""
    starts = np.append(True, keys[1:] != keys[:-1])[: len(keys)]
    group = np.cumsum(starts)
    uniforms = np.sort(group + rng.random(len(keys)) * (1 - 2**-30)) - group
    return np.append(np.flatnonzero(starts), len(keys)), uniforms


@kernel
def _slots(xs: Indices, multiplier: int, shift: int, slot_bits: int) -> Indices:
    slots = np.full(1 << slot_bits, -1)
    for i in range(len(xs)):
        slot = xs[i] * multiplier >> shift & len(slots) - 1
        while slots[slot] >= 0:
            slot = slot + 1 & len(slots) - 1
        slots[slot] = i
    return slots


@kernel
def _workspace(size: int, bits: int) -> tuple[Indices, Amplitudes]:
    total = 0
    for depth in range(bits + 1):
        total += min(size, 1 << bits - depth)
    return np.empty(total, dtype=np.int64), np.empty(total, dtype=np.complex128)


@kernel
def _draw_products(
    xs: Indices,
    fs: Amplitudes,
    bits: int,
    slots: Indices,
    multiplier: int,
    shift: int,
    shifts: Indices,
    bounds: Indices,
    uniforms: NDArray[np.float64],
    out: Indices,
) -> None:
    ys, gs = _workspace(len(xs), bits)
    for group in range(len(bounds) - 1):
        first, last, size = bounds[group], bounds[group + 1], 0
        for i in range(len(xs)):
            other = xs[i] ^ shifts[first]
            slot = other * multiplier >> shift & len(slots) - 1
            while slots[slot] >= 0 and xs[slots[slot]] != other:
                slot = slot + 1 & len(slots) - 1
            if slots[slot] >= 0:
                ys[size], gs[size] = xs[i], fs[i] * fs[slots[slot]]
                size += 1
        _draw(ys, gs, size, bits, uniforms[first:last], out[first:last])


@kernel
def _draw_slices(
    xs: Indices,
    fs: Amplitudes,
    bits: int,
    starts: Indices,
    stops: Indices,
    bounds: Indices,
    uniforms: NDArray[np.float64],
    out: Indices,
) -> None:
    ys, gs = _workspace(len(xs), bits)
    for group in range(len(starts)):
        first, last, size = bounds[group], bounds[group + 1], stops[group] - starts[group]
        for i in range(size):
            ys[i], gs[i] = xs[starts[group] + i], fs[starts[group] + i]
        _draw(ys, gs, size, bits, uniforms[first:last], out[first:last])


@kernel
def _draw(
    ys: Indices, gs: Amplitudes, size: int, bits: int, uniforms: NDArray[np.float64], out: Indices
) -> None:
    """Invert the distribution of the function in the first ``size`` entries, at sorted uniforms.

    Fixing the lowest bit of b folds the function to half its domain, and by Parseval the norms
    of the two folds are that bit's odds. The folds are stacked after the function, so draws
    that share their low bits share the work.
    """
    ends = np.zeros(bits + 2, dtype=np.int64)
    lows, highs = np.zeros(bits + 1), np.ones(bits + 1)
    ends[1], depth, b = size, 0, 0
    for k in range(len(uniforms)):
        while depth > 0 and uniforms[k] >= highs[depth]:
            depth -= 1
        while depth < bits:
            start, stop, norm, cross = ends[depth], ends[depth + 1], 0.0, 0.0
            for i in range(start, stop):
                norm += gs[i].real ** 2 + gs[i].imag ** 2
                if i > start and ys[i] ^ ys[i - 1] == 1:
                    cross += gs[i].real * gs[i - 1].real + gs[i].imag * gs[i - 1].imag
            split = lows[depth] + (highs[depth] - lows[depth]) * (0.5 + cross / (norm + 1e-300))
            bit = int(uniforms[k] >= split)
            lows[depth + 1] = split if bit else lows[depth]
            highs[depth + 1] = highs[depth] if bit else split
            end = stop
            for i in range(start, stop):
                value = -gs[i] if bit & ys[i] else gs[i]
                if i > start and ys[i] ^ ys[i - 1] == 1:
                    gs[end - 1] += value
                else:
                    ys[end], gs[end] = ys[i] >> 1, value
                    end += 1
            ends[depth + 2] = end
            b = b & (1 << depth) - 1 | bit << depth
            depth += 1
        out[k] = b
