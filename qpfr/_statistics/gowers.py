"""Estimating the Gowers norms U² and U³ from queries.

The norm's 2^order-th power is a mean over cubes. A *trial* reads f on the cosets of one subspace
through the corners of a random cube, and a transform averages over all the cubes that those
cosets hold. Larger cosets resolve smaller norms from the same number of queries.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, random_rows
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import random_basis
from qpfr._algebra.walsh import walsh
from qpfr._statistics.intervals import Interval, mean_radius, student

_POINTS_AT_ONCE = 1 << 14  # bounds the memory of an estimate
_DIRECTIONS = 16  # derivatives a trial, which share their queries


def estimate_norm(
    f: Callable[[Rows], NDArray],
    n: int,
    order: int,
    rng: np.random.Generator,
    *,
    trials: int,
    dim: int = 0,
) -> tuple[float, Interval]:
    """The norm and its interval, from trials of 2^(order + dim) queries each.

    Single cubes of a function bounded by 1 get Hoeffding's interval. A trial on cosets is itself
    a mean of many, and gets Student's.
    """
    step = max(1, _POINTS_AT_ONCE >> dim)
    counts = (min(step, trials - done) for done in range(0, trials, step))
    powers = np.concatenate([_trials(f, n, order, count, dim, rng) for count in counts])
    mean = powers.mean()
    if dim:
        radius = student(trials - 1) * powers.std(ddof=1) / math.sqrt(trials)
        high = max(0, mean) + radius
    else:
        radius = mean_radius(trials)
        high = min(1, mean + radius)
    low, norm, high = np.maximum(0, [mean - radius, mean, high]) ** (1 / 2**order)
    return float(norm), (float(low), float(high))


def _trials(
    f: Callable[[Rows], NDArray], n: int, order: int, count: int, dim: int, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Unbiased estimates of the norm's power."""
    x, a, b, c = (random_rows(rng, count, n)[:, None] for _ in range(4))
    cosets = x ^ images(all_rows(dim), random_basis(rng, n, dim), n)
    size = 1 << dim
    shifted = np.arange(size) ^ rng.integers(size, size=(min(size, _DIRECTIONS), 1))

    def read(points: Rows) -> NDArray:
        return f(points.reshape(count * size, -1)).reshape(count, size)

    def spectra(points: Rows) -> NDArray:
        values = read(points)[:, None]
        return walsh(values if order == 2 else read(points ^ a)[:, shifted] * values.conj())

    first, second, third, fourth = map(spectra, (cosets, cosets ^ b, cosets ^ c, cosets ^ b ^ c))
    return (first * fourth * (second * third).conj()).real.sum(axis=2).mean(axis=1) / size**4
