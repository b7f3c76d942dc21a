"""The checks of a polynomial."""

from functools import partial
from typing import Any

from qpfr._exact.quadratics import nearest_quadratic
from qpfr._inputs.oracles import FunctionOracle
from qpfr._reductions.correlation import check_quadratic
from qpfr._results.quadratic import QuadraticResult
from qpfr._run.arguments import COARSEST
from qpfr._statistics.signal import quadratic_has_signal
from qpfr._verification.figures import MOST_READ, Figure, bound, counted, credit, estimated, signal
from qpfr._verification.verdict import Audit, Checks, check, require


def quadratic_checks(result: QuadraticResult, given: Any, audit: Audit) -> Checks:
    run, f = audit.run, FunctionOracle(given, audit.run.meter)
    q, claim = result.polynomial, Figure(result.correlation, result.interval)
    hint = "read the input as in the run, with the same --bit, --format and --n"
    widths = f"the function has {f.n} variables, and the polynomial {q.n}"
    yield require(f.n == q.n, f"{widths}: {hint}", "n")
    if f.n != q.n:
        return
    if not claim.width and f.n <= MOST_READ:
        f.read_all()
    near = check_quadratic(f, q, run, COARSEST)  # if even this is counted, so was the run's
    if sampled := near.interval[0] < near.interval[1]:
        near = check_quadratic(f, q, run)
    found, flipped = Figure(near.correlation, near.interval), f.boolean and near.polynomial != q
    name, keys = "the correlation", ["correlation", *["polynomial"] * (not flipped)]
    if sampled:
        yield from estimated(name, claim, found, *keys, interval="interval")
        # The run divided by its own estimate of E |f|², which is 1 only if f is Boolean.
        least = min(1, max(0, claim.interval[0]))
        stated = quadratic_has_signal(least**2, f.n)
        yield from signal(result, near.signal, stated, stated if f.boolean else least > 0)
    else:
        yield from counted(name, claim, found, *keys, "interval")
        yield from signal(result, near.signal)
    if flipped:  # samples may mistake the sign of a correlation within their margin
        doubt = COARSEST if sampled else 0
        yield require(found.interval[0] <= doubt, "the polynomial's complement is the near one")
    if result.distance is not None:
        distance = near.distance
        if distance is not None and flipped:
            distance = (1 << f.n) - distance
        text = "not counted" if distance is None else f"{distance:,}"
        text = f"the distance is {text}, and stated as {result.distance:,}"
        yield check(result.distance == distance, text, "distance")
    yield from credit(result, result.correlation)
    if not sampled:
        search = partial(nearest_quadratic, f.read_all(), q, run, audit.effort, None)
        yield from bound(result, near.correlation, search)
    elif result.upper_bound is not None or result.optimal is not None:
        yield check(False, "a bound is stated, which no samples of an oracle can prove")
