"""Fourier coefficients of a 1-bounded function on F_2^n, from queries."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, pack, random_rows
from qpfr._algebra.packed import parities
from qpfr._searches.goldreich_levin import heavy_candidates

Oracle: TypeAlias = Callable[[Rows], NDArray]


def derivative(f: Oracle, a: int, n: int) -> Oracle:
    """Δ_a f(x) = f(x + a) f(x)*, at two queries for each value."""
    shift = pack([a], n)
    return lambda x: f(x ^ shift) * f(x).conj()


def fourier_estimates(
    g: Oracle, n: int, frequencies: Iterable[int], samples: int, rng: np.random.Generator
) -> dict[int, complex]:
    """The lemma "Fourier estimation", with the same random points for all the frequencies."""
    x = random_rows(rng, samples, n)
    values = g(x)
    return {b: complex(values @ (1.0 - 2.0 * parities(x, b))) / samples for b in frequencies}


def goldreich_levin(
    g: Oracle, n: int, tau: float, samples: int, rng: np.random.Generator
) -> list[int]:
    """Likely every b with |ĝ(b)| ≥ tau, and none below tau/2: the Goldreich–Levin algorithm."""
    estimates = fourier_estimates(g, n, heavy_candidates(g, n, tau, rng), samples, rng)
    return [b for b, c in estimates.items() if abs(c) >= 3 * tau / 4]  # midway
