"""The checks of a coset that is said to hold most of some samples."""

from typing import Any

from qpfr._algebra.bits import pack, unpack
from qpfr._algebra.subspace import Subspace
from qpfr._inputs.samples import as_samples, tallied
from qpfr._results.parities import ParitiesResult
from qpfr._statistics.evidence import evidence
from qpfr._verification.figures import same
from qpfr._verification.verdict import Audit, Checks, check, require


def parity_checks(result: ParitiesResult, given: Any, audit: Audit) -> Checks:
    samples = as_samples(given)
    if samples.notation != "bits" and samples.n < result.n:  # numbers do not show their width
        samples = tallied(pack(unpack(samples.rows), result.n), result.n, counts=samples.counts)
    n, checks = samples.n, result.checks
    yield require(n == result.n, f"the samples have {n} bits, and the result {result.n}", "n")
    if n != result.n:
        return
    text = f"there are {samples.size:,} samples, and {result.size:,} are stated"
    yield check(samples.size == result.size, text, "size")
    independent = Subspace(n, checks).dim == len(checks)
    yield require(independent, "one of the checks is a sum of others")
    if not independent:
        return
    inside = samples.passing(checks, result.values)
    count = int(samples.counts[inside].sum())
    text = f"{count:,} pass all the checks, and {result.inside:,} are stated"
    yield check(count == result.inside, text, "inside")
    agree = all(map(same, result.shares, map(samples.share, checks, result.values)))
    text = f"{'each' if agree else 'not every'} check has the stated pass rate"
    yield check(agree, text, "checks", "values", "shares")
    agree = tuple(unpack(samples.rows[~inside])) == result.outliers
    yield check(agree, f"the listed outliers are {'' if agree else 'not '}the others", "outliers")
    if checks:
        bits = evidence(samples.counts, inside, checks, n)
        text = f"the evidence against chance is {bits:,.0f} bits, and must be positive"
        yield check(bits > 0, text)
    complaint = f"signal is stated as {result.signal}, with {len(checks)} checks"
    yield require(result.signal == bool(checks), complaint, "signal")
    yield "whether another coset explains the samples better"
