"""A stabilizer state with its fidelity, as the learners pass it around."""

from dataclasses import dataclass

from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._statistics.intervals import Interval, fidelity_range
from qpfr._statistics.signal import state_has_signal


@dataclass(frozen=True)
class Near:
    state: StabilizerGroup
    fidelity: float
    interval: Interval


def exactly(state: StabilizerGroup, fidelity: float) -> Near:
    return Near(state, fidelity, (fidelity, fidelity))


def widened(near: Near, rounding: float) -> Near:
    """For an input that is only within the angle ``rounding`` of the one that was measured."""
    low, high = (fidelity_range(end, rounding) for end in near.interval)
    return Near(near.state, near.fidelity, (low[0], high[1]))


def rounding_notes(rounding: float) -> list[str]:
    text = (
        f"gates near a Clifford were rounded to it, which turns the state by at most {rounding:.2g}"
    )
    return [f"{text} radians. The interval and any bound allow for that"] * bool(rounding)


def has_signal(near: Near) -> bool:
    """Judged by the interval, or by the estimate if the samples bound nothing."""
    least = near.fidelity if near.interval == (0, 1) else near.interval[0]
    return state_has_signal(least, near.state.n)
