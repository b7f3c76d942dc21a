"""The tree of stabilizer bases over one table, and the states at its leaves."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel
from qpfr._exact.pauli_nodes import first_frame, move_frame, size_spectra
from qpfr._exact.walk import Room, Root, Task, price, walk
from qpfr._phase_space.density import Density, Mixture, pure
from qpfr._phase_space.stabilizer import StabilizerGroup, fixed_by
from qpfr._phase_space.weyl import Weyl

_SUMS = 1e-13  # the most that float64 takes from an entry of the diagonal, with room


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
    """All stabilizer states, or with ``phases`` the quadratic ones, against the state ``root``.

    After a leaf is found, the search asks for an overlap that is ``gap`` more. One that ``lists``
    leaves that to its caller, who may want them all, or only some. The ``earlier``
    moves led from the caller's basis to that of the root. A ``real`` tree has the real states
    alone.
    """

    root: Root
    gap: float
    phases: bool = False
    earlier: tuple[Move, ...] = ()
    lists: bool = False
    real: bool = False

    @classmethod
    def of_phases(cls, vector: NDArray[np.complex128], gap: float) -> "Tree":
        return cls(_root(pure(vector)), gap, phases=True, real=not vector.imag.any())

    @classmethod
    def scrambled(
        cls, state: Density, gap: float, rng: np.random.Generator, real: bool = False
    ) -> "Tree":
        """After a random Clifford, no wrong basis fits the slices much better than chance."""
        root, n = _root(state), state.n
        root = root._replace(rows=root.rows.copy())
        moves = [
            Move(i, 1 << i | int(rng.integers(1 << n)), int(rng.integers(2 - real)))
            for i in range(n)
        ]
        for move in moves:
            for row in root.rows:
                apply_move(row, *move)
            if len(root.paulis):
                move_frame(root.frame, *move)
        return cls(root, gap, earlier=tuple(moves), real=real)

    @property
    def n(self) -> int:
        return self.root.rows.shape[1].bit_length() - 1

    @property
    def entries(self) -> int:
        """Those of a table of one walk."""
        return max(1, len(self.root.rows)) << self.n

    @property
    def node_work(self) -> float:
        return node_work(self.n, len(self.root.rows))

    def whole(self) -> Task:
        stack = [(np.inf, 1, move) for move in ([1] if self.phases else range(3 - self.real))]
        return Task(np.zeros(self.n, dtype=np.int64), np.array(stack))

    def room(self) -> Room:
        return Room.of(
            self.n, max(1, 2 * len(self.root.rows) - self.real), tabled=bool(len(self.root.paulis))
        )

    def walk(self, least: float, budget: float, task: Task, room: Room | None = None) -> Walked:
        # An executor may hand over arrays that are read-only, for which numba would compile again.
        root = Root._make(
            [*(np.require(x, None, ["C", "W"]) for x in self.root[:-1]), self.root.slack]
        )
        task, gap = Task(task.path.copy(), task.stack.copy()), -math.inf if self.lists else self.gap
        stack, found, work, again = walk(
            root, self.phases, float(least), gap, float(budget), task, room or self.room()
        )
        leaves = [Leaf(row[-1], tuple(map(int, row[:-2])), int(row[-2])) for row in found.tolist()]
        return Walked(Task(task.path, stack), leaves, work + again, work)


def node_work(n: int, rank: int) -> float:
    """About that of one node, for a mixture of so many vectors, or at rank 0 for a Pauli table."""
    return (rank or price(n, 1, True)) * 2.0**n


def _root(state: Density) -> Root:
    if isinstance(state, Mixture):
        return Root(state.rows, np.empty(0), np.empty((0, 2)), np.empty(0, dtype=np.int64), 0.0)
    table, no_rows = state.table, np.empty((0, 1 << state.n), dtype=complex)
    return Root(
        no_rows, table.values, size_spectra(table), first_frame(state.n), table.slack + _SUMS
    )


@kernel
def apply_move(vector: NDArray[np.complex128], qubit: int, mask: int, k: int) -> None:
    half, turn = math.sqrt(0.5), 1j if k else 1 + 0j
    for x in range(len(vector)):
        if not x >> qubit & 1:
            a, c = half * vector[x], half * vector[x ^ mask]
            vector[x], vector[x ^ mask] = a + turn.conjugate() * c, turn * a - c
