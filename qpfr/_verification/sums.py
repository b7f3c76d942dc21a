"""The checks of a sum of stabilizer states, and of the bounds on the extent."""

import math
from typing import Any

import numpy as np

from qpfr._exact.cores import nearest_to
from qpfr._results.sums import Dual, StabilizerSumResult
from qpfr._states.framed import FramedProduct
from qpfr._states.state import State
from qpfr._sums.extent import PROVED
from qpfr._verification.states import checked_part, part_checks, same_width
from qpfr._verification.verdict import Audit, Checks, check, require

_ARITHMETIC = 1e-8  # relative, in a sum of thousands of terms
_ELSEWHERE = "which is wide, and was stored in another frame than the input has now"


def sum_checks(result: StabilizerSumResult, given: Any, audit: Audit) -> Checks:
    state = checked_part(given, result.qubits, audit)
    yield from part_checks(result.qubits, audit)
    yield same_width(state.n, result.n)
    yield require(pure := state.core.is_pure, "the input is mixed, so it is no sum of vectors")
    yield require(result.signal, "a sum always has signal", "signal")
    if state.n != result.n or not pure:
        return
    if not result.states:
        yield "the upper bound, whose sum is not listed"
    else:
        yield from _terms(result, state)
    if result.extent_interval and result.dual:
        low, high = result.extent_interval
        closed = low >= (1 - PROVED) * high
        yield require(
            low <= high and result.optimal == closed,
            "optimal does not follow from the bounds",
            "optimal",
        )
        yield require(high > 1 - _ARITHMETIC, f"no state has an extent as low as {high:.6g}")
        keys = ["extent_interval"] * bool(result.states)
        yield from _lower_bound(low, result.dual, state, audit, *keys)


def _terms(result: StabilizerSumResult, state: State) -> Checks:
    norm = float(np.linalg.norm(result._sum.vectors[0]))
    yield require(abs(norm - 1) < _ARITHMETIC, f"the sum has norm {norm:.9g}, and not 1")
    if (fidelity := result._sum.fidelity(state)) is None:
        yield f"the sum, {_ELSEWHERE}"
        return
    text = f"the sum's fidelity is {fidelity:.9g}, and stated as {result.fidelity:.9g}"
    fits = abs(fidelity - (result.fidelity or 0)) < _ARITHMETIC
    yield check(fits, text, "states", "coefficients", "frame", "fidelity")
    if result.extent_interval:
        total, high = sum(map(abs, result.coefficients)) ** 2, result.extent_interval[1]
        text = f"the sum has (Σ|c|)² = {total:.9g}, and is stated to be exact with {high:.9g}"
        yield check(fidelity > 1 - 1e-12 and math.isclose(total, high, rel_tol=1e-6), text)


def _lower_bound(low: float, dual: Dual, state: State, audit: Audit, *keys: str) -> Checks:
    """It holds if no stabilizer state has a greater fidelity with y than |⟨y|ψ⟩|² over it."""
    vectors = [np.array(part, dtype=complex) for part in dual.parts]
    yield require(
        unit := all(abs(np.linalg.norm(y) - 1) < _ARITHMETIC for y in vectors),
        "the dual's parts are no unit vectors",
    )
    if not unit or low <= 1:  # which every state reaches
        return
    if (fidelity := (y := FramedProduct(dual.frame, vectors)).fidelity(state)) is None:
        yield f"the lower bound's dual vector, {_ELSEWHERE}"
        return
    most = min(1, fidelity / low * (1 + _ARITHMETIC))
    found = nearest_to(y.core, 0, audit.run, audit.effort, None, most)
    claim, keys = (
        f"the extent is stated to be at least {low:.9g}",
        (*keys, "dual.frame", "dual.parts"),
    )
    if found.best > most * (1 + _ARITHMETIC):
        yield check(
            False, f"{claim}, and its dual vector shows only {fidelity / found.best:.9g}", *keys
        )
    elif found.upper_bound is not None and found.upper_bound <= most * (1 + _ARITHMETIC):
        yield check(True, f"{claim}, and an exact search on its dual vector proves it", *keys)
    else:
        yield f"the lower bound of {low:.6g}: {found.advice}"
