"""What Bell shots say of a state's magic: the keys of a result, and what more shots would add."""

import math
from typing import Any

from qpfr._algebra.bits import Rows
from qpfr._quantum.bell.moments import Moments, moments
from qpfr._statistics.magic import figures, stabilizer_fidelity

_MOST_WEIGHED = 1 << 17  # shots, for a remark that should cost no time


def figures_of(found: Moments) -> dict[str, Any]:
    return figures(found.first.logarithm, found.second.logarithm, found.third.logarithm)


def fidelity_limit(shots: Rows, n: int) -> float:
    """No stabilizer state has a greater fidelity, at the usual confidence."""
    return stabilizer_fidelity(figures_of(moments(shots[:_MOST_WEIGHED], n)), n)[1]


def unbounded_notes(found: Moments, shots: int) -> list[str]:
    """For each moment that the shots cannot tell from 0, what that leaves open and would take.

    A margin falls with the root of the shots. The moment may be anywhere below its upper end, so
    the advice is for one that is half of that.
    """
    orders = "order 3" if found.second.interval[0] else "orders 2 and 3"  # A_3 bounds A_2 below
    lost = {
        "purity": ("the witnesses from below", found.first),
        "third moment": (f"the entropies and witnesses of {orders} from above", found.third),
    }
    notes = [
        "no shot came twice, so the second moment has only the limits that the third sets, and "
        "the figures of order 2 are merely their middle"
    ] * (not found.second.margin and 0 < found.second.value < 1)
    if found.third.interval[0] > found.first.interval[1]:
        return [
            "the third moment exceeds the purity, which no state allows. The two copies may "
            "differ, the bits of a shot may be in another order, or these are no Bell shots"
        ]
    for name, (what, (value, (low, high), margin, _)) in lost.items():
        if not low:
            aim = max(value, high / 2)
            more = shots * max(2, (2 * max(margin, high - max(0, value)) / aim) ** 2)
            notes.append(
                f"{shots:,} shots cannot tell the {name} from 0, so they do not bound {what}. "
                f"If it is {aim:.1g}, about {_rounded(more):,} shots would, and more if it is less"
            )
    return notes


def _rounded(count: float) -> int:
    unit = 10 ** int(math.log10(max(1, count)))
    return int(math.ceil(count / unit) * unit)
