"""The Gowers norms U² and U³, exact and from queries."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.oracles import FunctionOracle
from qpfr._run.arguments import whole_number
from qpfr._run.run import running
from qpfr._run.streams import Seed
from qpfr._statistics.gowers import estimate_norm
from qpfr._statistics.intervals import Interval, describe
from qpfr.toolkit._space import AnyFunction, bounded, l2_norm, tabulate

_EXACT_BITS = 16  # the exact U³ norm transforms one derivative for each entry of the table


@dataclass(frozen=True)
class Estimate:
    """A norm that was estimated from samples.

    Attributes:
        value: The estimate.
        interval: Its 99% confidence interval.
        queries: The evaluations of the function that it took.
    """

    value: float
    interval: Interval
    queries: int

    def __str__(self) -> str:
        return describe(self.value, self.interval)


def gowers_norm(f: AnyFunction, order: int = 3, *, p: int = 2) -> float:
    """The U² or U³ norm, exactly.

    The fourth power of the U² norm sums |f̂(b)|⁴ over b. The eighth power of the U³ norm is the
    average of that over the derivatives f(x + a) f(x)*.

    Args:
        f: A ``Function``, a ``BooleanFunction``, a table of values or a ``StabilizerState``.
        order: 2 or 3.
        p: The prime of the field.

    Returns:
        The norm. For U³, the table may have 2^16 entries.

    >>> bent = [1, 1, 1, -1]
    >>> round(gowers_norm(bent, 2) ** 4, 9), round(gowers_norm(bent, 3), 9)
    (0.25, 1.0)
    """
    order, (table, space) = _checked_order(order), tabulate(f, p)
    if not (norm := l2_norm(table)):
        return 0.0
    if order == 2:
        return norm * float(np.sum(abs(space.fourier(table / norm)) ** 4)) ** (1 / 4)
    if space.size > 1 << _EXACT_BITS:
        raise ValueError(
            f"the exact U³ norm takes {p}^{2 * space.n} steps, and is limited to tables of "
            f"2^{_EXACT_BITS} entries; over F_2, use estimate_gowers_norm"
        )
    total = sum(np.sum(block**2) for block in space.derivative_spectra(table / norm))
    return norm * float(total / space.size) ** (1 / 8)


def estimate_gowers_norm(
    f: Function | BooleanFunction | ArrayLike,
    order: int = 3,
    *,
    samples: int = 100_000,
    seed: Seed = None,
) -> Estimate:
    """The U² or U³ norm of a 1-bounded function on F_2^n, from queries on random cubes.

    Each sample takes 2^order queries, whatever n is. The interval is Hoeffding's for the norm's
    2^order-th power, so it is wide where that power is below about 3/√samples.

    Args:
        f: A ``Function``, a ``BooleanFunction`` or a table of values.
        order: 2 or 3.
        samples: The number of cubes.
        seed: An int or a numpy ``Generator``.

    Returns:
        The ``value``, its 99% ``interval``, and the ``queries`` that it took.

    >>> f = BooleanFunction(200, lambda x: x & x >> 199)
    >>> estimate = estimate_gowers_norm(f, samples=1000, seed=1)
    >>> estimate.value, estimate.queries
    (1.0, 8000)
    """
    order, samples = _checked_order(order), whole_number(samples, "samples")
    f = bounded(f)
    with running(seed) as run:
        oracle = FunctionOracle(f, run.meter)
        norm = estimate_norm(oracle, f.n, order, run.streams.checking, trials=samples)
    return Estimate(*norm, run.meter.queries)


def _checked_order(order: int) -> int:
    if whole_number(order, "order") not in (2, 3):
        raise ValueError(f"order must be 2 or 3, not {order}")
    return int(order)
