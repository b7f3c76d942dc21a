"""Estimating the Gowers norms U² and U³ from queries.

The norm's 2^order-th power is a mean over cubes. Single cubes give a proved interval, which is
wide. Those drawn where f is large serve a sparse function. For a dense one, a *trial* reads f on
the cosets of one subspace through the corners of a random cube, and a transform averages over all
the cubes that those cosets hold.
"""

import math

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Queries, Rows, all_rows, random_rows
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import random_basis
from qpfr._algebra.walsh import walsh
from qpfr._statistics.intervals import (
    CONFIDENCE,
    Interval,
    binomial_interval,
    mean_interval,
    mean_radius,
    student,
)

_POINTS_AT_ONCE = 1 << 14  # bounds the memory of an estimate
_DIRECTIONS = 16  # derivatives a trial, which share their queries
_TRIALS, COSET = 32, 12  # trials, and the dimension of their cosets: a million queries
_RARE = 1 / 64  # a part of F_2^n that is this small may show in no trial
# A trial tries few directions a, and so misses cubes whose a is of a rare kind. The norm is
# symmetric in a cube's seven directions, so unless all are rare, that is at most 3 in 7 of them.
_UNSEEN = 7 / 4
_CORNERS = 4096  # points wanted for the weighted cubes
_MOST_POINTS = 1 << 20  # that are tried for those
_RISK = (1 - CONFIDENCE) / 4  # for each of the figures that the interval rests on


def estimate_norm(
    f: Queries, n: int, order: int, rng: np.random.Generator, *, trials: int
) -> tuple[float, Interval]:
    """The norm of a function bounded by 1, and Hoeffding's interval, from single cubes."""
    mean, radius = _powers(f, n, order, trials, 0, rng).mean(), mean_radius(trials)
    low, norm, high = np.clip([mean - radius, mean, mean + radius], 0, 1) ** (1 / 2**order)
    return float(norm), (float(low), float(high))


def estimate_u3(
    f: Queries, n: int, bound: float, rng: np.random.Generator
) -> tuple[float, Interval]:
    """The U³ norm of a function with |f| ≤ ``bound``, for n > COSET.

    It lies below the L² norm and in the interval of the weighted cubes, which is proved. Within
    those, Student's interval of the trials is used, with room for what a rare part could add.
    """
    pilot = abs(f(random_rows(rng, _POINTS_AT_ONCE, n))) / bound
    count = min(_MOST_POINTS, round(_CORNERS / max(pilot.mean(), 1e-9)))
    points = random_rows(rng, max(count, _POINTS_AT_ONCE), n)
    values = f(points) / bound
    weighted, (least, most) = _weighted_cubes(lambda rows: f(rows) / bound, points, values, rng)
    squares, cut = abs(values) ** 2, float(np.quantile(pilot, 1 - _RARE)) ** 2
    most = min(most, _mean_at_most(squares, rng) ** 4)
    rare = (_RARE * cut + _mean_at_most(squares - cut, rng)) ** 4

    powers = _powers(f, n, 3, _TRIALS, COSET, rng) / bound**8
    mean, error = powers.mean(), powers.std(ddof=1) / math.sqrt(_TRIALS)
    radius = student(_TRIALS - 1, _RISK) * max(error, 1e-9 * abs(mean))
    low, high = np.clip([mean - radius, _UNSEEN * (max(0, mean) + radius) + rare], least, most)
    power = np.clip(weighted if least > mean - radius and least > 0 else mean, low, high)
    low, norm, high = (bound * float(p) ** (1 / 8) for p in (low, power, high))
    return norm, (low, high)


def _mean_at_most(values: NDArray, rng: np.random.Generator) -> float:
    """For the positive part of values up to 1, each of which is the chance of a coin."""
    heads = int(np.count_nonzero(rng.random(len(values)) < values))
    return binomial_interval(heads, len(values), _RISK)[1]


def _weighted_cubes(
    f: Queries, points: Rows, values: NDArray, rng: np.random.Generator
) -> tuple[float, Interval]:
    """The norm's power as ‖f‖₁⁴ times a mean over cubes with four corners drawn by |f|."""
    kept = rng.random(len(points)) < abs(values)
    mass = binomial_interval(count := int(kept.sum()), len(points), _RISK)
    if count < 4:
        return 0.0, (0.0, mass[1] ** 4)
    x, y, z, w = np.split(points[kept][: count // 4 * 4], 4)
    a, b, c, d = np.split((values[kept] / abs(values[kept]))[: count // 4 * 4], 4)
    terms = a * (b * c * d * f(y ^ z ^ w)).conj() * f(x ^ y ^ z) * f(x ^ y ^ w) * f(x ^ z ^ w)
    low, high = mean_interval(terms.real, 1, _RISK)
    estimate = (count / len(points)) ** 4 * float(terms.real.mean())
    return estimate, (mass[0] ** 4 * max(0.0, low), mass[1] ** 4 * max(high, 1 / count))


def _powers(
    f: Queries, n: int, order: int, trials: int, dim: int, rng: np.random.Generator
) -> NDArray[np.float64]:
    step = 1 if dim else _POINTS_AT_ONCE  # those of one batch share their subspace
    counts = (min(step, trials - done) for done in range(0, trials, step))
    return np.concatenate([_trials(f, n, order, count, dim, rng) for count in counts])


def _trials(
    f: Queries, n: int, order: int, count: int, dim: int, rng: np.random.Generator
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
