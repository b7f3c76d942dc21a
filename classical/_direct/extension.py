"""Extending a quadratic from a subspace to the whole space, one coordinate at a time.

If f correlates with q on V, then on a new coset of V the product f (-1)^q correlates with an affine
function just as strongly. No derivative is taken, so a bit costs about 1/ρ² queries, not 1/ρ⁴.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, dot, pack, random_rows, random_vector
from qpfr._algebra.packed import images, parities
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.quadratic import Quadratic
from qpfr._run.run import Run

RealFunction: TypeAlias = Callable[[Rows], NDArray[np.float64]]

_BLOCK = 12  # bits found by one transform: more would save few queries and cost much time
_DOUBT = 0.03  # the chance that a step is wrong and has to be repeated
_ATTEMPTS = 5  # at one step
_KEPT = 0.55  # the share of the correlation that a step must show on fresh points
_FADED = 0.7  # below this share of its first correlation, q was an artefact of the subspace
# Numbers of queries, in units of the signal's cost: variance / correlation².
_FIRST, _MORE, _MOST = 24, 8, 96  # for one block
_CHECK = 64  # puts _KEPT about four deviations from both a right and a wrong step


@dataclass(frozen=True)
class Signal:
    """How a real f stands to q: their correlation, its ``lead`` over q + b·x, and E f²."""

    correlation: float
    lead: float
    variance: float
    thrift: float = 1.0

    def queries(self, units: float, gap: float) -> int:
        """The queries that show ``gap`` at √units deviations."""
        return math.ceil(units * self.thrift * self.variance / gap**2)


def extend_quadratic(
    f: RealFunction, basis: list[int], q: Quadratic, signal: Signal, run: Run
) -> Quadratic | None:
    """Extend q, in the coordinates of ``basis``, to all of them. None if the correlation fades."""
    n, least = len(basis), _FADED * signal.correlation
    while q.n < n:
        run.progress.show(f"coordinate {q.n + 1} of {n}")
        g = partial(_on_next_coset, f, basis, q)
        for _ in range(_ATTEMPTS):
            b, constant = _nearest_affine(g, q.n, signal, run.streams.learner)
            y = random_rows(run.streams.learner, signal.queries(_CHECK, signal.correlation), q.n)
            seen = float(np.mean(g(y) * (1.0 - 2.0 * (parities(y, b) ^ constant))))
            if seen >= _KEPT * signal.correlation:
                break
        else:
            return None
        rows = (row | (b >> i & 1) << q.n for i, row in enumerate(q.rows))
        q = Quadratic((*rows, constant << q.n), q.constant)
        signal = replace(signal, correlation=(7 * signal.correlation + seen) / 8)
        if signal.correlation < least:
            return None
    return q


def _on_next_coset(f: RealFunction, basis: list[int], q: Quadratic, y: Rows) -> NDArray:
    n = len(basis)
    return f(images(y, basis[: q.n], n) ^ pack([basis[q.n]], n)) * (1.0 - 2.0 * q.batch(y))


def _nearest_affine(
    g: RealFunction, n: int, signal: Signal, rng: np.random.Generator
) -> tuple[int, int]:
    """The b and c for which g correlates best with b·y + c.

    Rival peaks are settled first, on a random subspace: the anchor. Every other block of bits is
    then sampled together with the anchor, which keeps it on the peak that was chosen.
    """
    lead = min(signal.lead, signal.correlation)
    k = min(n, max(_BLOCK, signal.queries(_MOST, lead).bit_length()))
    tails = [random_vector(rng, n - k) << k for _ in range(k)]
    anchor = [1 << i | tail for i, tail in enumerate(tails)]
    starts = range(k, n, _BLOCK)
    doubt = _DOUBT / (len(starts) + 1)

    def on_anchor(_blocks: NDArray, u: NDArray) -> NDArray:
        return g(images(u.reshape(-1, 1), anchor, n))

    head, constant = divmod(_peaks(on_anchor, 1, k, lead, signal, doubt, rng)[0], 2)

    def on_blocks(blocks: NDArray, bits: NDArray) -> NDArray:
        u = random_rows(rng, bits.size, k)
        y = images(u, anchor, n) ^ _placed(bits, k + _BLOCK * blocks, n)
        return g(y) * (1.0 - 2.0 * (parities(u, head) ^ constant))

    peaks = _peaks(on_blocks, len(starts), _BLOCK, signal.correlation, signal, doubt, rng)
    b = sum(peak // 2 << start for peak, start in zip(peaks, starts, strict=True)) & (1 << n) - 1
    return b | head ^ sum(dot(b, tail) << i for i, tail in enumerate(tails)), constant


def _placed(bits: NDArray[np.uint64], starts: NDArray[np.int64], n: int) -> Rows:
    """Vectors of F_2^n that hold ``bits[i, j]`` from position ``starts[i]`` on, cut off at n."""
    mask = pack([(1 << n) - 1], n)
    rows = np.zeros((*bits.shape, mask.size + 1), dtype=np.uint64)
    block, word, shift = np.arange(len(bits)), starts // 64, (starts % 64).astype(np.uint64)
    rows[block, :, word] = bits << shift[:, None]
    rows[block, :, word + 1] = bits >> (64 - shift[:, None])
    return rows.reshape(bits.size, -1)[:, :-1] & mask


def _peaks(
    query: Callable[[NDArray, NDArray], NDArray],
    count: int,
    k: int,
    gap: float,
    signal: Signal,
    doubt: float,
    rng: np.random.Generator,
) -> list[int]:
    """The highest Fourier peak b of each of ``count`` functions on k bits, as 2b + its sign bit.

    Each is sampled until its peak is all but sure, if the others are lower by ``gap``.
    """
    sums, peaks = np.zeros((count, 1 << k)), np.zeros(count, dtype=int)
    unsure = np.arange(count)
    for units in [_FIRST] + [_MORE] * ((_MOST - _FIRST) // _MORE):
        if not len(unsure):
            break
        size = (len(unsure), signal.queries(units, gap))
        u = rng.integers(1 << k, size=size, dtype=np.uint64)
        np.add.at(sums, (unsure[:, None], u), query(unsure, u).reshape(size))
        spectra = walsh(sums[unsure])
        heights = abs(spectra).astype(np.float32)
        row, best = np.arange(len(unsure)), heights.argmax(axis=1)
        peaks[unsure] = 2 * best + (spectra[row, best] < 0)
        log_odds = (heights - heights[row, best, None]) * np.float32(gap / signal.variance)
        unsure = unsure[np.exp(log_odds).sum(axis=1) > 1 + doubt]
    return peaks.tolist()
