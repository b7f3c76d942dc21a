"""Approximate local maximizers: the states that a list should hold."""

import math
from collections.abc import Iterable

from qpfr._phase_space.stabilizer import StabilizerState
from qpfr._results.stabilizer import NearState
from qpfr._run.run import Run

_GAMMA = 2 / 3


def local_maximizers(states: Iterable[NearState]) -> list[NearState]:
    """``states``, nearest first, less those that are mere shadows of a nearer one.

    A state j steps from φ has 2^-j of φ's fidelity for no reason of its own. It is kept if it
    has more than γ^j of it.
    """
    kept: list[NearState] = []
    for near in states:
        nearer = (other for other in kept if near.fidelity < _GAMMA * other.fidelity)
        if not any(near.fidelity < _shadow(other, near.state) for other in nearer):
            kept.append(near)
    return kept


def _shadow(near: NearState, state: StabilizerState) -> float:
    return near.fidelity * near.state.fidelity(state) ** -math.log2(_GAMMA)


def note_unfinished(run: Run, advice: str = "") -> None:
    run.status.complete = False
    run.status.notes.append(f"new states were still turning up, so the list is not whole{advice}")
