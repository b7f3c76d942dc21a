"""A depth-first walk of part of the tree, which can stop and be taken up again."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel, lowest_bit
from qpfr._algebra.lanes import LANES, aligned
from qpfr._exact.nodes import SCREENED, ULP, Floats, bound, drift, screen, take_move
from qpfr._exact.pauli_nodes import Codes, diagonal, move_frame, screen_leaves

_HELD, _HELD_ENTRIES = 4, 1 << 18  # tables of a path that are kept: so many, or what fills 2 MiB
_HUGE = 1 << 24  # entries, from which one table fewer is kept, so that two walks fit in 1.5 GiB

# Work is counted in operations on one entry of a table, with these prices from a profile.
# A real table costs half as much, and one that outgrows the cache twice as much.
_MOVE, _SCREEN, _PAIR, _LEAF, _NODE, _GATHER = 1.0, 1.0, 0.5, 8.0, 300.0, 8.0


class Task(NamedTuple):
    """Subtrees to walk. A row of ``stack`` holds a bound, a level, and the move that leads there
    from a node on ``path``. The last row is the deepest."""

    path: NDArray[np.int64]
    stack: NDArray[np.float64]


class Root(NamedTuple):
    """The state at the root: the ``rows`` of a mixture, or else the ``paulis`` of a table with its
    ``spectra`` and first ``frame``. Adding ``slack`` to the latter's diagonal makes it positive."""

    rows: NDArray[np.complex128]
    paulis: NDArray[np.float64]
    spectra: NDArray[np.float64]
    frame: Codes
    slack: float


class Room(NamedTuple):
    """The memory that a walk works in: about three times that of a mixture in complex128."""

    tables: Floats
    weights: Floats
    sums: Floats
    heavy: NDArray[np.int32]
    bounds: Floats
    frames: Codes
    codes: Codes
    diagonal: NDArray[np.float64]

    @classmethod
    def of(cls, n: int, rows: int, tabled: bool = False) -> "Room":
        """For tables of so many real ``rows``, or for the frames of a state that is ``tabled``."""
        length = 1 << max(n, SCREENED)
        entries = length * -(-rows // 2)
        held = min(n + 1, max(_HELD - (entries >= _HUGE), _HELD_ENTRIES // entries))
        weights, sums, bounds = map(aligned, (length, 2 * length, length + LANES))
        tables = aligned(held * rows * length).reshape(held, -1, length)
        heavy, frames = np.empty(length, dtype=np.int32), np.empty((n + 1, 2 * n), dtype=np.int64)
        codes, diagonal = np.empty(tabled << n, dtype=np.int64), np.empty(tabled << n)
        return cls(tables, weights, sums, heavy, bounds, frames, codes, diagonal)


@kernel
def walk(
    root: Root,
    phases: bool,
    least: float,
    gap: float,
    budget: float,
    task: Task,
    room: Room,
) -> tuple[NDArray[np.float64], NDArray[np.float64], float, float]:
    """Find the leaves of overlap ``least`` or more, and after each ask for ``gap`` more than it.

    The overlap with a mixed state is the root of the fidelity. It visits at least one node, and
    stops once ``budget`` is spent. Pruning allows for all the rounding of float32, and a leaf is
    judged in float64.

    Returns:
        The stack that is left, which goes with the changed path; a row for each leaf, with its
        path, its entry and its overlap; the work on the nodes; and that of making tables anew.
    """
    path, stack, top = task.path, task.stack, len(task.stack)
    rows, paulis, spectra, frame, slack = root
    tables, weights, sums, heavy, bounds, frames, codes, values = room
    n, length, held, tabled = len(path), len(weights), len(tables), len(paulis) > 0
    leaves, found = np.empty((0, n + 2)), 0
    share = price(n, tables.shape[1], tabled)
    work = again = 0.0  # the latter on tables that had to be made anew
    lowest = n  # the tables of the path are at hand from this level on
    while top and (work + again) * share <= budget:
        top -= 1
        if stack[top, 0] < least:
            continue
        level = int(stack[top, 1])
        path[level - 1], first = int(stack[top, 2]), level - 1
        if first < lowest:
            first = lowest = 0
            _load(rows, tables[0])
            for j in range(len(frame)):
                frames[0, j] = frame[j]
        if tabled:
            _move_frames(frames, path, first, level)
            diagonal(paulis, frames[level], codes, values)
            for x in range(len(values)):
                weights[x] = max(0.0, values[x]) + slack
        else:
            for i in range(first, level):
                take_move(tables[i % held], i, path[i], tables[(i + 1) % held], weights)
            lowest = max(lowest, level + 1 - held)
            again += (level - first - 1) * _MOVE * length / 2
        work += _MOVE * length + _NODE
        limit = min(stack[top, 0], bound(weights, n, level, least, phases))

        if limit >= least and level == n:
            for x in range(1 << n):
                if math.sqrt(weights[x]) + 2 * drift(n) < least:
                    continue
                fidelity = values[x] if tabled else _leaf_fidelity(rows, path, x)
                overlap, work = math.sqrt(max(0.0, fidelity)), work + (not tabled) * _LEAF * length
                if overlap >= least:
                    leaves = _with_room(leaves, found + 1)
                    for i in range(n):
                        leaves[found, i] = path[i]
                    leaves[found, n], leaves[found, n + 1] = x, overlap
                    found, least = found + 1, max(least, overlap + gap)
        elif limit >= least:
            if level == n - 1 >= SCREENED and len(spectra):
                screen_leaves(spectra, frames[level], codes, weights, values, bounds)
                work += _SCREEN * length + _PAIR * length**2 / 16 / share
            elif level >= SCREENED:
                table = tables[level % held]
                for x in range(length if tabled else 0):
                    table[0, x] = np.sqrt(weights[x])
                pairs = screen(table, weights, n, level, least, phases, sums, heavy, bounds)
                work += (_SCREEN * length + _PAIR * pairs) / (share if tabled else 1)
            else:
                bounds[: 2 << level] = 2
            bounds[2 << level] = 0 if phases else bound(weights, n, level + 1, least, phases)
            if tables.shape[1] == 1 and not tabled:  # a real table needs no move with k = 1
                bounds[1 << level : 2 << level] = 0
            stack, top = _push(stack, top, bounds, level, limit, least, phases)
    return stack[:top], leaves[:found], work * share, again * share


@kernel
def price(n: int, rows: int, tabled: bool) -> float:
    """The work of a node for each entry, where a short table of one complex vector takes 1."""
    if tabled:
        return _GATHER * (2 if 1 << 2 * n > _HELD_ENTRIES else 1)
    return rows / 2 * (2 if (rows + 1) // 2 << n > _HELD_ENTRIES else 1)


@kernel
def _load(rows: NDArray[np.complex128], table: Floats) -> None:
    """Each weight will be a sum over the rows, so they are raised by what that can lose."""
    scale = 1 + (len(rows) - 1) * 4 * ULP
    for r in range(len(rows)):
        re, im = table[2 * r], table[min(2 * r + 1, len(table) - 1)]
        for x in range(rows.shape[1]):
            im[x] = scale * rows[r, x].imag  # a real table has one row, so this is lost
            re[x] = scale * rows[r, x].real


@kernel
def _move_frames(frames: Codes, path: NDArray[np.int64], first: int, level: int) -> None:
    for i in range(first, level):
        for j in range(frames.shape[1]):
            frames[i + 1, j] = frames[i, j]
        if path[i]:
            move_frame(frames[i + 1], i, 1 << i | (path[i] - 1) >> 1, (path[i] - 1) & 1)


@kernel
def _push(
    stack: NDArray[np.float64],
    top: int,
    bounds: Floats,
    level: int,
    limit: float,
    least: float,
    phases: bool,
) -> tuple[NDArray[np.float64], int]:
    """Add the children that may reach ``least``, with the most promising on top."""
    width, before = 1 << level, top
    for j in range(width if phases else 2 * width + 1):
        if bounds[j] >= least:
            if top == len(stack):
                stack = _with_room(stack, top + 1)
            stack[top, 0], stack[top, 1] = min(limit, bounds[j]), level + 1
            stack[top, 2] = 1 + 2 * (j & (width - 1)) + (j >> level) if j < 2 * width else 0
            if top > before and stack[top - 1, 0] > stack[top, 0]:
                for i in (0, 2):
                    stack[top - 1, i], stack[top, i] = stack[top, i], stack[top - 1, i]
            top += 1
    return stack, top


@kernel
def _leaf_fidelity(rows: NDArray[np.complex128], path: NDArray[np.int64], x: int) -> float:
    total = 0.0
    for r in range(len(rows)):
        total += _leaf_overlap(rows[r], path, x) ** 2
    return total


@kernel
def _leaf_overlap(vector: NDArray[np.complex128], path: NDArray[np.int64], x: int) -> float:
    """The size of entry x after the moves of ``path``, as a sum of the entries before them."""
    levels = np.flatnonzero(path)[::-1]
    places, factors = np.full(len(levels) + 1, x), np.ones(len(levels) + 1, dtype=np.complex128)
    total = part = 0j
    for term in range(1 << len(levels)):  # bit j says which of a move's two entries is taken
        for depth in range(len(levels) - 1 - lowest_bit(term) if term else 0, len(levels)):
            level, move = levels[depth], path[levels[depth]] - 1
            z = 1 - 2 * (places[depth] >> level & 1)
            other = term >> (len(levels) - 1 - depth) & 1
            places[depth + 1] = places[depth] ^ other * (1 << level | move >> 1)
            factors[depth + 1] = factors[depth] * ((-1j * z if move & 1 else 1) if other else z)
        part += factors[-1] * vector[places[-1]]
        if not term & 4095:  # short sums keep the rounding small
            total, part = total + part, 0j
    return abs(total + part) / math.sqrt(1 << len(levels))


@kernel
def _with_room(rows: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    if count <= len(rows):
        return rows
    longer = np.empty((2 * count, rows.shape[1]))
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            longer[i, j] = rows[i, j]
    return longer
