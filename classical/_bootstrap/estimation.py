"""Means of a bounded function from random queries: the lemma "Fourier estimation"."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Queries, Rows, pack, random_rows
from qpfr._algebra.packed import images, parities
from qpfr._algebra.subspace import Coset
from qpfr._statistics.intervals import CONFIDENCE

_LEAST_SAMPLES = 1 << 14  # gives a correlation to 0.025
_MOST_SAMPLES = 1 << 20  # a function that vanishes on so many points is taken to be zero


def fourier_estimates(
    f: Queries, n: int, frequencies: Sequence[int], error: float, rng: np.random.Generator
) -> list[complex]:
    """The coefficients of a 1-bounded f, all within ``error`` at the usual confidence."""
    if not frequencies:
        return []
    # Hoeffding's bound along eight directions of the plane, for each frequency.
    events = 8 * len(frequencies) / (1 - CONFIDENCE)
    count = math.ceil(2 * math.log(events) / (error * math.cos(math.pi / 8)) ** 2)
    rows = random_rows(rng, count, n)
    values = f(rows)
    return [complex(np.mean(values * (1.0 - 2.0 * parities(rows, b)))) for b in frequencies]


def samples_for(epsilon: float) -> int:
    """How many points give a correlation to ``epsilon / 2``, within what is affordable."""
    wanted = min(8 / epsilon, math.sqrt(_MOST_SAMPLES)) ** 2
    return max(_LEAST_SAMPLES, round(wanted))


def random_points(coset: Coset, count: int, rng: np.random.Generator) -> Rows:
    """``count`` uniform points of a coset."""
    V = coset.subspace
    rows = random_rows(rng, count, V.dim)
    return rows if V.dim == V.n else images(rows, V.basis, V.n) ^ pack([coset.offset], V.n)


def nonzero_samples(draw: Callable[[int], NDArray], wanted: int) -> NDArray:
    """Fresh values of ``draw``, about ``wanted`` of them nonzero.

    A pilot fixes their number beforehand, so that they are independent.
    """
    count = 64
    while (seen := np.count_nonzero(draw(count))) < 16 and count < _MOST_SAMPLES:
        count *= 4
    return draw(min(_MOST_SAMPLES, wanted * count // max(1, int(seen))))
