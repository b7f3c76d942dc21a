"""The checks of a polynomial, a map and a stabilizer state."""

import math
from typing import Any

import numpy as np

from qpfr._algebra.bits import to_text, unpack
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.oracles import FunctionOracle
from qpfr._inputs.restricted import SAMPLES, Restricted
from qpfr._reductions.correlation import check_quadratic
from qpfr._reductions.homomorphism import check_affine
from qpfr._results.credit import Credit
from qpfr._results.maps import AffineResult, LinearResult
from qpfr._results.quadratic import QuadraticResult
from qpfr._results.stabilizer import StabilizerListResult, StabilizerResult
from qpfr._run.run import Run
from qpfr._statistics.intervals import binomial_interval
from qpfr._verification.verdict import Checks, agree, exactly

_MOST_TABULATED = 24
_ROUNDED_ANGLES = 1e-4  # a gate within 1e-6 of a Clifford is simulated as one


def quadratic_checks(result: QuadraticResult, f: FunctionOracle, run: Run) -> Checks:
    q = result.polynomial
    if f.n != q.n:
        yield False, f"the function has {f.n} variables, and the polynomial {q.n}"
        return
    if result.distance is not None:
        distance = int(np.count_nonzero(f.read_all() != 1 - 2.0 * q.to_table()))
        yield exactly("the distance", result.distance, distance)
    found = check_quadratic(f, q, run)
    stated = result.correlation, result.interval
    yield agree("the correlation", *stated, found.correlation, found.interval)
    if f.boolean and found.polynomial != q and found.interval[0] > 0:
        yield False, "the polynomial's complement is the near one"
    yield from _credit(result)


def _credit(result: Credit) -> Checks:
    if result.learned is not None:
        yield "the figures as learned, as improved and unaided"


def map_checks(result: AffineResult | LinearResult, F: Restricted, run: Run) -> Checks:
    psi = result.map
    if (F.m, F.n) != (psi.m, psi.n):
        yield False, f"f maps {F.m} bits to {F.n}, and the result {psi.m} to {psi.n}"
    elif isinstance(result, AffineResult):
        found = check_affine(F, psi, run)
        stated = result.agreement, result.interval
        yield agree("the agreement", *stated, found.agreement, found.interval)
        if result.size is not None:
            same = (result.matches, result.size) == (found.matches, found.size)
            counted = f"{found.matches:,} of {found.size:,}" if found.size else "no exact number of"
            stated_count = f"{result.matches or 0:,} of {result.size:,}"
            yield same, f"the map takes {counted} values, and {stated_count} are stated"
        if result.points is not None:
            same = result.points == found.points
            yield same, f"the listed points are {'' if same else 'not '}those at which it does"
        if result.chance is not None:
            yield "the agreement on a random table"
        yield from _credit(result)
    else:
        points, values = F.exact_listing() or F.sample(SAMPLES, run.streams.checking)
        errors, seen = set(result.errors), unpack(values ^ psi.batch(points))
        hits = sum(error in errors for error in seen)
        if F.exact_listing() and (extra := errors.difference(seen)):
            yield False, f"the error {to_text(min(extra), F.n)} never occurs"
        share = hits / len(points)
        interval = (share, share) if F.exact_listing() else binomial_interval(hits, len(points))
        stated = result.coverage, result.coverage_interval
        yield agree("the share of x with a listed error", *stated, share, interval)


def state_checks(result: StabilizerResult | StabilizerListResult, state: Any, run: Run) -> Checks:
    from qpfr._quantum.plumbing.simulation.choice import exact_copy  # only states need Qiskit

    n = state.n if isinstance(state, BooleanFunction | Function) else None
    if n is not None and not state._circuit_:
        if state.n > _MOST_TABULATED:
            raise ValueError(f"a function of {state.n} variables is too wide to simulate")
        state = FunctionOracle(state, run.meter).read_all()
    copy = exact_copy(state)
    states = result.states if isinstance(result, StabilizerListResult) else [result]
    if not states:
        yield True, "the list is empty, so it claims nothing"
    for near in states:
        if near.state.n != (qubits := n or len(copy.inverse)):
            yield False, f"the input has {qubits} qubits, and the result {near.state.n}"
            return
        exact = copy.fidelity(near.state)
        stated = near.fidelity, near.interval
        passed, text = agree("the fidelity", *stated, exact, (exact, exact), most=1)
        passed = passed or math.isclose(exact, near.fidelity, abs_tol=_ROUNDED_ANGLES)
        if not passed and result.backend not in (None, "aer") and exact > near.fidelity:
            passed, text = True, f"{text} under the noise of {result.backend}"
        yield passed, text
        if isinstance(result, StabilizerListResult) and near.interval[1] < result.tau - 1e-9:
            yield False, f"a listed state is below the fidelity {result.tau:g}"
