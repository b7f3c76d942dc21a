"""The tree of stabilizer bases over one table, and the states at its leaves."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._exact.walk import Room, Task, walk
from qpfr._phase_space.stabilizer import StabilizerGroup, fixed_by
from qpfr._phase_space.weyl import Weyl


class Move(NamedTuple):
    """The Clifford (Z + P) / √2, which is its own inverse. Z acts on ``qubit``, and P is X on each
    qubit of ``mask``, but for Y on ``qubit`` if k = 1."""

    qubit: int
    mask: int
    k: int

    def conjugate(self, W: Weyl) -> Weyl:
        Z, P = Weyl(0, 1 << self.qubit), Weyl(self.mask, self.k << self.qubit)
        if W.commutes(Z) == W.commutes(P):
            return W if W.commutes(Z) else W._replace(sign=W.sign ^ 1)
        return W.times(Z).times(P) if W.commutes(Z) else W.times(P).times(Z)


class Leaf(NamedTuple):
    """The basis state ``entry`` after the moves on ``path``."""

    overlap: float
    path: tuple[int, ...]
    entry: int

    def state(self, earlier: Iterable[Move] = ()) -> StabilizerGroup:
        """In the basis that the table had before some ``earlier`` moves."""
        taken = ((i, *divmod(move - 1, 2)) for i, move in enumerate(self.path) if move)
        operators = [Weyl(0, 1 << i, self.entry >> i & 1) for i in range(len(self.path))]
        for move in reversed([*earlier, *(Move(i, 1 << i | b, k) for i, b, k in taken)]):
            operators = [move.conjugate(W) for W in operators]
        return fixed_by(operators)


class Walked(NamedTuple):
    """What is ``left`` of a task. ``nodes`` is the ``work`` without that of finding its place."""

    left: Task
    leaves: list[Leaf]
    work: float
    nodes: float


@dataclass(frozen=True)
class Tree:
    """All stabilizer states, or with ``phases`` the quadratic ones, against a unit ``vector``.

    After a leaf is found, the search asks for an overlap that is ``gap`` more.
    """

    vector: NDArray[np.complex128]
    gap: float
    phases: bool = False

    @property
    def n(self) -> int:
        return len(self.vector).bit_length() - 1

    @cached_property
    def _real(self) -> bool:
        return self.phases and not self.vector.imag.any()

    def whole(self) -> Task:
        stack = [(np.inf, 1, move) for move in ([1] if self.phases else [0, 1, 2])]
        return Task(np.zeros(self.n, dtype=np.int64), np.array(stack))

    def room(self) -> Room:
        return Room.of(self.n, self._real)

    def walk(self, least: float, budget: float, task: Task, room: Room | None = None) -> Walked:
        # An executor may hand over arrays that are read-only, for which numba would compile again.
        vector = np.require(self.vector, requirements=["C", "W"])
        task = Task(task.path.copy(), task.stack.copy())
        stack, rows, work, again = walk(
            vector, self.phases, float(least), self.gap, float(budget), task, room or self.room()
        )
        leaves = [Leaf(row[-1], tuple(map(int, row[:-2])), int(row[-2])) for row in rows.tolist()]
        return Walked(Task(task.path, stack), leaves, work + again, work)
