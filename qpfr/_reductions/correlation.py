"""The check of a polynomial against f."""

from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import random_rows
from qpfr._inputs.oracles import FunctionOracle
from qpfr._phase_space.quadratic import Quadratic, affine_function
from qpfr._statistics.intervals import Interval, mean_radius
from qpfr._statistics.signal import quadratic_has_signal


class CheckedQuadratic(NamedTuple):
    """The answer of a ``QuadraticResult``."""

    polynomial: Quadratic
    correlation: float
    interval: Interval
    distance: int | None
    signal: bool


def check_quadratic(
    f: FunctionOracle, q: Quadratic, rng: np.random.Generator, samples: int = 1 << 14
) -> CheckedQuadratic:
    """The correlation of q with f: exact if f is in hand or small, else from new samples.

    The constant term is set so that the correlation's real part is not negative.
    """
    exact = f.in_hand() or 1 << f.n <= samples
    if exact:
        values, bits = f.read_all(), q.to_table()
    else:
        rows = random_rows(rng, samples, f.n)
        values, bits = f(rows), q.batch(rows)
    mean = np.mean(values * (1.0 - 2.0 * bits))
    correlation = min(1.0, float(abs(mean)))
    radius = 0.0 if exact else mean_radius(samples, real=np.isrealobj(values))
    low, power = max(0.0, correlation - radius), float(np.mean(abs(values) ** 2))
    return CheckedQuadratic(
        polynomial=q + affine_function(f.n, constant=int(mean.real < 0)),
        correlation=correlation,
        interval=(low, min(1.0, correlation + radius)),
        distance=round(len(bits) * (1 - correlation) / 2) if exact and f.boolean else None,
        signal=power > 0 and quadratic_has_signal(low**2 / power, f.n),
    )
