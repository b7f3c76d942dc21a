"""The lemma "Convoluted sampling", step by step."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qpfr._algebra.bits import random_vector
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.oracles import FunctionOracle
from qpfr._run.arguments import fraction, whole_number
from qpfr._run.meter import Meter
from qpfr._run.streams import Seed, whole_seed
from qpfr.toolkit._queries import Oracle, derivative, fourier_estimates, goldreich_levin
from qpfr.toolkit._space import bounded
from qpfr.toolkit._weyl import Point

_MOST_SAMPLES = 1 << 24  # points that are queried at once, as for the toolkit's largest table
_FINEST = 2**-8  # the ξ at which Goldreich–Levin queries that many


def convoluted_sampling(
    f: Function | BooleanFunction | ArrayLike,
    xi: float,
    *,
    count: int = 1,
    samples: int | None = None,
    seed: Seed = None,
) -> list[Point]:
    """Points (a, b) from the μ_f of the lemma "Convoluted sampling", by queries alone.

    μ_f = ν_f ∗ ν_f, where ν_f draws a uniformly and then b with probability near the squared
    Fourier coefficient of Δ_a f. The lemma says |μ_f(F) - ‖f‖⁸ Q_f(F)| ≤ ξ|F| / 2^n for every F.

    Args:
        f: A 1-bounded ``Function``, a ``BooleanFunction`` or a table of values.
        xi: The accuracy ξ, from 4/2^n to 1/2. It is rounded down until 1/ξ is an integer.
        count: The number of independent draws, all from the same μ_f.
        samples: The random points behind each Fourier estimate, by default 64/ξ⁴. The proof's
            accuracy of ξ⁴/64 takes over 16,000/ξ⁸ of them, too many to run for ξ < 1/2. The
            lemma's proof does not cover the default.
        seed: An int or a numpy ``Generator``.

    Returns:
        A list of ``count`` pairs (a, b).

    >>> f = BooleanFunction(6, lambda x: x & x >> 5)  # Δ_a f is a character, whose b swaps two bits
    >>> draws = convoluted_sampling(f, 1 / 4, count=20, seed=1)
    >>> sum(b == (a >> 5) | ((a & 1) << 5) for a, b in draws) > 10
    True
    """
    oracle, count = FunctionOracle(bounded(f), Meter()), whole_number(count, "count")
    xi, samples = _checked(xi, samples, oracle.n)
    n, rng = oracle.n, np.random.default_rng(whole_seed(seed))
    nu = functools.cache(lambda a: _nu(derivative(oracle, a, n), n, xi, samples, rng))

    def draw() -> Point:
        a = random_vector(rng, n)
        support, probabilities = nu(a)
        return a, support[rng.choice(len(support), p=probabilities)]

    pairs = ((draw(), draw()) for _ in range(count))
    return [(a ^ c, b ^ d) for (a, b), (c, d) in pairs]


def _nu(
    g: Oracle, n: int, xi: float, samples: int, rng: np.random.Generator
) -> tuple[list[int], NDArray[np.float64]]:
    """The support B'_a and the probabilities of ν_a, for g = Δ_a f."""
    B = goldreich_levin(g, n, xi / 4, samples, rng)
    lambdas = np.array([abs(c) ** 2 for c in fourier_estimates(g, n, B, samples, rng).values()])
    if lambdas.sum() > 1 + xi**2:
        lambdas[:] = 0
    padding = _padding(B, round(4 / xi), n)
    rest = 1 - lambdas.sum() / (1 + xi**2)
    return B + padding, np.append(lambdas / (1 + xi**2), [rest * xi / 4] * len(padding))


def _padding(B: list[int], count: int, n: int) -> list[int]:
    """The least vectors outside B. If F_2^n has too few, vectors of B take a share as well."""
    outside = set(range(min(len(B) + count, 1 << n))) - set(B)
    return [*sorted(outside), *B][:count]


def _checked(xi: float, samples: int | None, n: int) -> tuple[float, int]:
    if not _FINEST <= fraction(xi, "xi") <= 1 / 2:
        raise ValueError(f"xi must lie in [1/{1 / _FINEST:.0f}, 1/2], not {xi}")
    steps = math.ceil(round(1 / xi, 9))  # so that 1 / (1 / 49) counts as 49
    if 4 * steps > 1 << n:
        raise ValueError(
            f"the lemma spreads leftover mass on 4/xi = {4 * steps} vectors, "
            f"but F_2^{n} has only {1 << n}"
        )
    # Each of up to 64/ξ² squared estimates is too large by up to 1/samples on average, and the
    # step that compares their sum with 1 + ξ² leaves them ξ² together.
    samples = 64 * steps**4 if samples is None else whole_number(samples, "samples")
    if samples > _MOST_SAMPLES:
        raise ValueError(
            f"{samples:,} samples for each estimate are over the limit of {_MOST_SAMPLES:,}: "
            "pass a larger xi or fewer samples"
        )
    return 1 / steps, samples
