"""Approximate local maximizers: the states that a list should hold."""

from collections.abc import Iterable

from qpfr._algebra.subspace import Subspace
from qpfr._results.bounded import TIED
from qpfr._results.near import Near
from qpfr._run.run import Run

_GAMMA = 2 / 3


def local_maximizers(states: Iterable[Near]) -> list[Near]:
    """``states``, nearest first, less those that are mere shadows of a nearer one.

    A state j steps from φ has 2^-j of φ's fidelity for no reason of its own. It is kept if it
    has more than γ^j of it.
    """
    kept: list[tuple[Near, Subspace]] = []
    for near in states:
        lagrangian = near.state.lagrangian
        if not any(_is_shadow(near, lagrangian, *nearer) for nearer in kept):
            kept.append((near, lagrangian))
    return [near for near, _ in kept]


def _is_shadow(near: Near, own: Subspace, other: Near, theirs: Subspace) -> bool:
    """The steps between two states that are not orthogonal are those between their Lagrangians."""
    steps = Subspace(own.n)
    if near.fidelity + TIED >= _GAMMA * other.fidelity:
        return False
    for u in own.basis:
        if (rest := theirs.reduce(u)) not in steps:
            steps = Subspace(own.n, (*steps.basis, rest))
            if near.fidelity + TIED >= _GAMMA**steps.dim * other.fidelity:
                return False
    return near.state.fidelity(other.state) > 0


def note_unfinished(run: Run, advice: str = "") -> None:
    run.status.complete = False
    run.status.notes.append(f"new states were still turning up, so the list is not whole{advice}")
