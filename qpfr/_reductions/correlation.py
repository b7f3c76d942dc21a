"""The check of a polynomial against f."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import random_rows
from qpfr._inputs.oracles import FunctionOracle
from qpfr._phase_space.quadratic import Quadratic, affine_function
from qpfr._run.arguments import PRECISION
from qpfr._run.run import Run
from qpfr._statistics.intervals import Interval, mean_radius
from qpfr._statistics.sequential import estimate_share
from qpfr._statistics.signal import quadratic_has_signal

_READ_WHOLE = 1 << 14  # values that are worth reading for an exact figure, at any precision


class CheckedQuadratic(NamedTuple):
    """The answer of a ``QuadraticResult``."""

    polynomial: Quadratic
    correlation: float
    interval: Interval
    distance: int | None
    signal: bool


def check_quadratic(
    f: FunctionOracle, q: Quadratic, run: Run, precision: float = PRECISION
) -> CheckedQuadratic:
    """The correlation of q with f: exact if f is in hand or small, else from new samples.

    The constant term is set so that the correlation's real part is not negative.
    """

    def products(count: int) -> NDArray:
        rows = random_rows(run.streams.checking, count, f.n)
        return f(rows) * (1.0 - 2.0 * q.batch(rows))

    samples = math.ceil((mean_radius(1, real=f.boolean) / precision) ** 2)
    exact = f.in_hand() or 1 << f.n <= (samples if f.is_circuit else max(_READ_WHOLE, samples))
    if exact and f.change:
        run.status.notes.append(f"{f.change}. The correlation is a mean over its answers")
        exact = False
    if f.boolean and not exact:
        tally = estimate_share(lambda count: products(count) > 0, precision / 2)
        mean, power = 2 * tally.share - 1, 1.0
        low, high = sorted(math.copysign(1, mean) * (2 * p - 1) for p in tally.interval())
        high = max(high, -low)
    else:
        terms = f.read_all() * (1.0 - 2.0 * q.to_table()) if exact else products(samples)
        mean, power = terms.mean(), float(np.mean(abs(terms) ** 2))
        radius = 0.0 if exact else mean_radius(samples, real=np.isrealobj(terms))
        low, high = float(abs(mean)) - radius, float(abs(mean)) + radius
    correlation, low = min(1.0, float(abs(mean))), min(1.0, max(0.0, low))
    return CheckedQuadratic(
        polynomial=q + affine_function(f.n, constant=int(mean.real < 0)),
        correlation=correlation,
        interval=(low, min(1.0, high)),
        distance=round((1 << f.n) * (1 - correlation) / 2) if exact and f.boolean else None,
        signal=power > 0 and quadratic_has_signal(low**2 / power, f.n),
    )
