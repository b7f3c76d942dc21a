"""The checks of a state's entropies and witnesses, against those that the state itself has."""

import math
from typing import Any

import numpy as np

from qpfr._exact.moments import moments_of
from qpfr._inputs.limits import TooLarge
from qpfr._results.magic import MagicResult
from qpfr._run.arguments import COARSEST, PRECISION
from qpfr._statistics.magic import ENTROPIES, MOMENTS, figures, stabilizer_fidelity
from qpfr._verification.figures import SLACK
from qpfr._verification.states import checked_part, part_checks, same_width
from qpfr._verification.verdict import Audit, Checks, check, require

_ARITHMETIC = 1e-9  # between two ways to add up the 4^n terms of a moment
_SECONDS = 1 / 5  # of a unit of the moments' work, for each unit of verify's effort


def magic_checks(result: MagicResult, given: Any, audit: Audit) -> Checks:
    state = checked_part(given, result.qubits, audit)
    yield from part_checks(result.qubits, audit)
    yield same_width(state.n, result.n)
    follows = np.allclose(
        result.fidelity_interval, stabilizer_fidelity(vars(result), result.n), atol=0
    )
    yield require(
        follows, "the fidelity's range does not follow from the moments", "fidelity_interval"
    )
    significant = result.engine == "classical" or vars(result)["moment_3_interval"][0] > 0
    yield require(
        result.signal == significant, "signal does not follow from the third moment", "signal"
    )
    try:
        logarithms, nullity = moments_of(
            state.core, audit.run, _SECONDS * audit.effort, PRECISION, None
        )
    except TooLarge as error:
        yield f"the moments: {error}"
        return
    found = figures(*logarithms)
    compared = {name: _compared(name, result, found) for name in (*MOMENTS, *ENTROPIES)}
    if result._may_be_noisy and not all(fits for fits, _ in compared.values()):
        yield f"the figures, which the noise of {result.backend!r} has moved from the ideal ones"
        return
    for name, (fits, text) in compared.items():
        stated, ends = getattr(result, key := f"{name}_interval"), found[key]
        if not fits or np.allclose(stated, ends, rtol=_ARITHMETIC, atol=_ARITHMETIC**2):
            yield check(fits, text, name, key)
        elif (
            max(np.ptp(stated), np.ptp(ends)) <= 2 * COARSEST
        ):  # only the shots could confirm a width
            yield check(True, text, name)
        else:
            yield f"a figure that fits the state, but whose interval is too wide to confirm: {text}"
    if result.engine == "classical" or result.nullity == nullity:
        true, given = ("undefined" if k is None else k for k in (nullity, result.nullity))
        text = f"the nullity is {true}, and stated as {given}"
        yield check(result.nullity == nullity, text, "nullity")


def _compared(name: str, result: MagicResult, found: dict[str, Any]) -> tuple[bool, str]:
    """An honest interval misses once in a hundred times, so its margins are stretched."""
    value, stated = getattr(result, name), getattr(result, f"{name}_interval")
    low, high = stated
    least, most = found[f"{name}_interval"]
    sound = value is None or low - _ARITHMETIC <= value <= high + _ARITHMETIC
    if value is not None:
        low, high = (value + SLACK * (end - value) for end in (low, high))
    error = _ARITHMETIC * (most if name in MOMENTS else 1)
    fits = sound and low <= most + error and high >= least - error

    def shown(ends: tuple[float, float]) -> str:
        return (
            f"{ends[0]:.6g}" if math.isclose(*ends) else f"between {ends[0]:.6g} and {ends[1]:.6g}"
        )

    return (
        fits,
        f"{name} is {shown((least, most))}, and stated as {shown(stated)}",
    )
