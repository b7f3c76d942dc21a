"""The figures of a result, which come from the shots that did not choose its generators."""

import math
from collections.abc import Sequence
from typing import Any

from qpfr._algebra.bits import Rows, unpack_matrix
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.bell.magic import figures_of, unbounded_notes
from qpfr._quantum.bell.moments import moments
from qpfr._quantum.bell.weights import fixed_pairs, pair_signs, purity
from qpfr._statistics.intervals import Interval, binomial_interval

_MOST_SEARCHED = 1 << 15  # shots, in which any weight that counts as heavy stands clear


def searched_of(size: int) -> int:
    return min(size // 2, _MOST_SEARCHED)


def figures(shots: Rows, points: Sequence[int], n: int) -> dict[str, Any]:
    """Those of a result. The share q is the sum of the squared masses of the eigenspaces, so the
    heaviest has between q and √q, and holds a stabilizer state for each 2^(n - k) of that."""
    fresh = shots[searched_of(len(shots)) :]
    passed = int(fixed_pairs(fresh, points, n).sum())
    low, high = binomial_interval(passed, len(fresh))
    return {
        "n": n,
        "generators": tuple(Weyl.from_point(u, n).to_label(n)[1:] for u in points),
        **dict(zip(("weights", "weight_intervals"), weights_of(fresh, points, n), strict=True)),
        "share": passed / len(fresh) if points else None,
        "share_interval": (low, high) if points else None,
        "fidelity_interval": (math.ldexp(low, len(points) - n), high**0.5) if points else None,
        **dict(zip(("purity", "purity_interval"), purity(shots, n), strict=True)),
        "size": len(shots),
        "searched": len(shots) - len(fresh),
        "signal": bool(points),
    }


def magic_of(shots: Rows, n: int) -> tuple[dict[str, Any], list[str]]:
    """The moments, entropies and witnesses, which no search has a part in, and notes on them."""
    keys = figures_of(found := moments(shots, n))
    del keys["purity"], keys["purity_interval"]
    return keys, [f"{note}." for note in unbounded_notes(found, len(shots))]


def weights_of(
    shots: Rows, points: Sequence[int], n: int
) -> tuple[tuple[float, ...], tuple[Interval, ...]]:
    even = len(shots) - unpack_matrix(pair_signs(shots, points, n), len(points)).sum(axis=0)
    ends = (binomial_interval(count, len(shots)) for count in even.tolist())
    intervals = tuple((max(0.0, 2 * a - 1), max(0.0, 2 * b - 1)) for a, b in ends)
    return tuple((2 * even / len(shots) - 1).clip(0).tolist()), intervals
