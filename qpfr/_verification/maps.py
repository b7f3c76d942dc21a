"""The checks of an affine map, and of a linear one with its errors."""

from collections.abc import Callable
from typing import Any

from qpfr._algebra.bits import to_text, unpack
from qpfr._inputs.restricted import SAMPLES, Restricted
from qpfr._reductions.homomorphism import CheckedMap, check_affine
from qpfr._results.maps import AffineResult, LinearResult
from qpfr._run.run import Run
from qpfr._statistics.intervals import binomial_interval
from qpfr._statistics.signal import sampled_map_has_signal
from qpfr._verification.figures import MOST_READ, Figure, counted, credit, estimated, exact, signal
from qpfr._verification.verdict import Audit, Checks, check, require


def affine_checks(result: AffineResult, f: Any, audit: Audit) -> Checks:
    if result.restricted and audit.domain is None:
        raise ValueError("this map was found on a domain, which verify needs too")
    return _checks(_affine, result, Figure(result.agreement, result.interval), f, audit)


def linear_checks(result: LinearResult, f: Any, audit: Audit) -> Checks:
    return _checks(_linear, result, Figure(result.coverage, result.coverage_interval), f, audit)


def _checks(own: Callable[..., Checks], result: Any, claim: Figure, f: Any, audit: Audit) -> Checks:
    F, psi = Restricted(f, audit.domain, audit.run.meter), result.map
    fits = (F.m, F.n) == (psi.m, psi.n)
    yield require(fits, f"f maps {F.m} bits to {F.n}, and the result {psi.m} to {psi.n}", "m", "n")
    if fits:
        if not claim.width and F.m <= MOST_READ and not F.listing():
            F.read_all()
        yield from own(result, claim, F, audit.run)


def _affine(result: AffineResult, claim: Figure, F: Restricted, run: Run) -> Checks:
    near = check_affine(F, result.map, run)
    found, keys = Figure(near.agreement, near.interval), ("columns", "offset", "agreement")
    if near.size:
        yield from counted("the agreement", claim, found, *keys, "interval")
        readings = [near.signal]
        if result.chance is not None and 0 <= result.chance <= 1:
            chance = round(result.chance * near.size)
            readings.append(check_affine(F, result.map, run, chance=chance).signal)
    else:
        yield from estimated("the agreement", claim, found, *keys, interval="interval")
        readings = [near.signal, sampled_map_has_signal(claim.interval[0], F.n)]
    yield from signal(result, *readings)
    yield from _counts(result, near)
    yield from credit(result, result.agreement)
    yield require(0 <= (result.chance or 0) <= 1, "the agreement on a random table is no fraction")
    complaint = "the map is stated for all points, and a domain is given"
    yield require(result.restricted == F.restricted, complaint, "restricted")


def _counts(result: AffineResult, near: CheckedMap) -> Checks:
    for key, name in (
        ("size", "points in the domain"),
        ("matches", "inputs on which the map agrees"),
    ):
        if (stated := getattr(result, key)) is not None:
            found = f"{getattr(near, key):,}" if near.size else "no exact number of"
            text = f"there are {found} {name}, and {stated:,} are stated"
            yield check(stated == getattr(near, key), text, key)
    if result.points is not None:
        same = result.points == near.points
        text = f"the listed points are {'' if same else 'not '}those at which it does"
        yield check(same, text, "points")


def _linear(result: LinearResult, claim: Figure, F: Restricted, run: Run) -> Checks:
    listing = F.exact_listing()
    points, values = listing or F.sample(SAMPLES, run.streams.checking)
    errors, seen = set(result.errors), unpack(values ^ result.map.batch(points))
    hits = sum(error in errors for error in seen)
    name, keys = "the fraction of x with a listed error", ("columns", "coverage")
    if listing:
        yield from counted(name, claim, exact(hits / len(seen)), *keys, "coverage_interval")
        yield require(hits == len(seen), "f is read whole, yet some of its errors are not listed")
    else:
        found = Figure(hits / len(seen), binomial_interval(hits, len(seen)))
        yield from estimated(name, claim, found, *keys, interval="coverage_interval")
    if not (unseen := errors.difference(seen)):
        yield require(len(errors) == len(result.errors), "an error is listed twice", "errors")
    elif listing:
        yield check(False, f"the error {to_text(min(unseen), F.n)} never occurs", "errors")
    else:
        yield f"{len(unseen):,} of the errors, which no new sample shows"
