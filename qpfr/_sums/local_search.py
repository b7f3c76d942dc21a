"""The stabilizer states near a vector, by random walks that keep to the nearest ones.

In a basis that holds the present state as entry x, its neighbours are (|x⟩ + i^k |y⟩) / √2, and
one move makes any of them an entry. Even for a random vector, a state that is nearly the nearest
has on average about one neighbour that is as near. So those states hang together, and a walk
meets them all long before the exact search would. That it has met them all is never proved.
"""

import math
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel
from qpfr._algebra.lanes import splat
from qpfr._algebra.row_set import labels
from qpfr._exact.nodes import Floats, heavy_entries, take_move
from qpfr._exact.pauli_nodes import Codes, first_frame, move_frame
from qpfr._exact.walk import Room
from qpfr._run.workers import each_result
from qpfr._statistics.biases import largest
from qpfr._sums.vectors import name_entry, top_bit

_CHOICES = 8  # the largest entries, of which a random half are weighed; 6 or 12 do as well
_STEPS = 1 << 13  # of one walk, over which float32 loses a ten-thousandth of an overlap
_STEP = 300  # the work of a step besides that on its table, in the exact search's operations
_TASK = 2.0**27  # the work of a task, which outlasts its start
_TASKS = 2  # at least, so that a short search also takes two cores


class Met(NamedTuple):
    """Distinct states by their ``names``, nearest first, with about their ``fidelities``."""

    names: Codes
    fidelities: NDArray[np.float32]

    def joined(self, other: "Met", count: int) -> "Met":
        """The ``count`` nearest of both."""
        names = np.vstack([self.names, other.names])
        fidelities = np.concatenate([self.fidelities, other.fidelities])
        first = labels(names.view(np.uint64))[0]
        best = first[largest(fidelities[first], count)]
        return Met(names[best], fidelities[best])


def states_near(
    vector: NDArray, count: int, work: float, rng: np.random.Generator, executor: Executor | None
) -> Codes:
    """The names of the ``count`` nearest that this ``work`` meets: real ones, for a real vector."""
    tasks = max(_TASKS, math.ceil(work / _TASK))
    steps = math.ceil(work / tasks / (vector.view(float).size / 2 + _STEP))
    task, met = partial(_walks, vector / np.linalg.norm(vector), count, steps), _none(vector)
    for more in each_result(task, rng.spawn(tasks), executor):
        met = met.joined(more, count)
    return met.names


def _none(vector: NDArray) -> Met:
    return Met(np.empty((0, top_bit(len(vector))), dtype=np.int64), np.empty(0, dtype=np.float32))


def _walks(vector: NDArray, count: int, steps: int, rng: np.random.Generator) -> Met:
    n, met = top_bit(len(vector)), _none(vector)
    parts = vector.view(float).reshape(len(vector), -1).T
    room = Room.of(n, len(parts))
    for done in range(0, steps, _STEPS):
        room.tables[0, :, : len(vector)] = parts
        coins = rng.integers(1 << 63, size=min(_STEPS, steps - done))
        least = float(met.fidelities[-1]) if len(met.names) == count else 0.0
        start = int(rng.integers(len(vector)))
        met = met.joined(Met(*_walk(room, first_frame(n), start, coins, least)), count)
    return met


@kernel
def _walk(
    room: Room, frame: Codes, start: int, coins: NDArray[np.int64], least: float
) -> tuple[Codes, NDArray[np.float32]]:
    """From the entry ``start``, one step for each word of ``coins``. It names the states
    above ``least``.

    Each step goes to the best neighbour that the coins allow, even if that is worse, but not
    straight back. The ``cut`` follows the table, so as to leave a few entries above it.
    """
    tables, weights = room.tables, room.weights
    names = np.empty((len(coins), len(frame) // 2), dtype=np.int64)
    fidelities = np.empty(len(coins), dtype=np.float32)
    take_move(tables[0], 0, 0, tables[1], weights)
    x = back = start
    cut, found, side = 2 / len(weights), 0, 0
    for word in coins:
        count = heavy_entries(weights, 0, len(weights), splat(cut), room.heavy)
        cut *= 1.03 if count > _CHOICES else 0.97
        y, k = _best_partner(tables[side], weights, room.heavy[:count], word, x, back)
        if y == x:
            continue
        qubit = top_bit(x ^ y)
        take_move(tables[side], qubit, 1 + 2 * (x ^ y ^ 1 << qubit) + k, tables[1 - side], weights)
        move_frame(frame, qubit, x ^ y, k)
        back = x if weights[x] < weights[y] else y
        x, side = x ^ y ^ back, 1 - side
        if weights[x] > least:
            name_entry(frame, x, names[found])
            fidelities[found], found = weights[x], found + 1
    return names[:found], fidelities[:found]


@kernel
def _best_partner(
    table: Floats, weights: Floats, offers: NDArray[np.int32], word: int, x: int, back: int
) -> tuple[int, int]:
    """The y and k of the nearest neighbour, of the ``offers`` that the bits of ``word`` select."""
    best, partner, k, last = 0.0, x, 0, len(table) - 1
    for j in range(len(offers)):
        y = offers[j]
        if word >> (j & 63) & 1 and y != x and y != back:
            re = abs(table[0, x] * table[0, y] + last * table[last, x] * table[last, y])
            im = abs(table[0, x] * table[last, y] - table[last, x] * table[0, y]) * last
            gain = weights[y] + 2 * max(re, im)
            if gain > best:
                best, partner, k = gain, y, int(im > re)
    return partner, k
