"""Whether an oracle gives a point the same value twice, as an exact figure presumes."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, unpack
from qpfr._inputs.functions import OracleError

_LEAST, _MOST = 128, 4096  # points that are asked again; the latter see one change in a thousand
_ROUNDING = 1e-6


def first_change(ask: Callable[[Rows], NDArray], points: Rows, values: NDArray) -> str | None:
    """Ask about some of ``points`` again. If an answer is new, a remark that says so."""
    again = np.resize(
        np.random.default_rng(0).permutation(len(points)), min(_MOST, max(_LEAST, len(points)))
    )
    old, new = values[again], ask(points[again])
    differ = abs(new - old) > _ROUNDING if old.dtype.kind in "fc" else new != old
    changed = np.flatnonzero(differ.reshape(len(again), -1).any(axis=1))
    if not len(changed):
        return None
    x = unpack(points[again[changed[:1]]])[0]
    return (
        f"the oracle is not a function: {len(changed):,} of {len(again):,} answers changed "
        f"when asked again, first at x = {x:#x}"
    )


def require_steady(change: str | None) -> None:
    """For an algorithm that has no sampled figure to fall back on."""
    if change:
        raise OracleError(f"{change}. Give one reading of it, as a table or a list")
