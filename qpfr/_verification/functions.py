"""The checks of a function's heavy Fourier coefficients, and of its quadratic decomposition."""

from itertools import pairwise
from typing import Any

import numpy as np

from classical._bootstrap.estimation import fourier_estimates
from classical._remainder import Remainder
from qpfr._algebra.walsh import walsh
from qpfr._inputs.oracles import FunctionOracle
from qpfr._results.decomposition import DecompositionResult, ErrorPart
from qpfr._results.fourier import FourierResult
from qpfr._statistics.intervals import describe
from qpfr._verification.figures import MOST_READ, ROUNDING, SLACK, signal
from qpfr._verification.verdict import Audit, Checks, check, require

_ARITHMETIC = 1e-9  # of a norm, whose terms a loaded result adds in another order


def fourier_checks(result: FourierResult, given: Any, audit: Audit) -> Checks:
    f, tau, listed = FunctionOracle(given, audit.run.meter), result.tau, list(result.frequencies)
    yield require(f.n == result.n, f"the function has {f.n} variables, not {result.n}", "n")
    yield require(0 < tau <= 1, f"tau is {tau:g}, which is no size of a coefficient")
    if f.n != result.n or not 0 < tau <= 1:
        return
    sizes = list(map(abs, result.coefficients))
    yield require(len(set(listed)) == len(listed), "a frequency is listed twice")
    yield require(all(a >= b for a, b in pairwise(sizes)), "the largest do not come first")
    yield require(0 <= result.radius <= tau / 4, "the radius exceeds what any run states")
    if f.listed or (not result.radius and f.n <= MOST_READ):
        spectrum = walsh(f.read_all()) / (1 << f.n)
        found, error = spectrum[listed], ROUNDING
        missed = len(set(np.flatnonzero(abs(spectrum) >= tau).tolist()) - set(listed))
        yield check(not missed, f"{missed:,} coefficients that reach tau are missing")
    else:
        error, rng = tau / 16, audit.run.streams.checking  # a quarter of a run's own
        found = np.array(fourier_estimates(f, f.n, listed, error, rng))
        yield require(result.radius > 0, "the coefficients are stated as exact, from samples")
        yield "whether other coefficients reach tau"
    gap = float(abs(found - result.coefficients).max(initial=0))
    text = f"the coefficients are off by {gap:.2g} at most, and stated to {result.radius:.2g}"
    keys = "frequencies", "coefficients", "radius", "intervals"
    yield check(gap <= result.radius + error, text, *keys)
    yield require(all(abs(found) + error >= tau / 2), "a listed coefficient is below tau / 2")
    yield from signal(result, bool(listed))


def decomposition_checks(result: DecompositionResult, given: Any, audit: Audit) -> Checks:
    """The terms and the bound define the two error parts, whose norms are then found again."""
    f, terms = FunctionOracle(given, audit.run.meter), {q: c for c, q in result.terms}
    yield require(f.n == result.n, f"the function has {f.n} variables, not {result.n}", "n")
    yield require(len(terms) == len(result.terms), "a polynomial is listed twice")
    yield require(result.bound >= 1, f"the bound is {result.bound:g}, and f itself may reach 1")
    if f.n != result.n or result.bound < 1:
        return
    rest = Remainder(f, f.n, result.bound, terms)
    keys = [f"terms[{i}].{k}" for i in range(len(terms)) for k in ("coefficient", "polynomial")]
    found = rest.uniform_part(audit.run)
    yield from _norm("uniform", "U3", result.uniform, found, "bound", *keys)
    yield from _norm("small", "L1", result.small, rest.small_part(audit.run))
    met = result.uniform.interval[0] <= result.epsilon or not result.complete
    yield require(met, f"the result is stated as complete, with a norm above {result.epsilon:g}")


def _norm(key: str, name: str, claim: ErrorPart, found: ErrorPart, *keys: str) -> Checks:
    """Two sampled figures agree if chance explains their gap, by the margins that are found."""
    (low, high), (least, most) = claim.interval, found.interval
    margin = 2 * SLACK * (most - least) + _ARITHMETIC
    agree = low <= claim.norm <= high and abs(claim.norm - found.norm) <= margin
    agree &= max(abs(low - least), abs(high - most)) <= margin and (low < high or least == most)
    stated = f"stated as {describe(claim.norm, claim.interval)}"
    text = f"the {key} part has {name} norm {describe(found.norm, found.interval)}, {stated}"
    yield check(agree, text, f"{key}.norm", f"{key}.interval", *keys)
