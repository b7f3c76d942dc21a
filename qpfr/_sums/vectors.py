"""Stabilizer states as vectors, and as names.

A name is the codes of a state's generators in reduced echelon form, so equal states have equal
names, and a million of them take little room.
"""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel, lowest_bit, popcount
from qpfr._algebra.subspace import Coset, pivots, span_of_rows
from qpfr._exact.pauli_nodes import Codes, first_frame, move_frame
from qpfr._exact.tree import Leaf, Tree, apply_move
from qpfr._phase_space.density import Complex, products, times
from qpfr._phase_space.quadratic import Quadratic
from qpfr._phase_space.stabilizer import NormalForm, StabilizerGroup

Moves = NDArray[np.int64]  # a row for each ``Move``

_ENTRIES = np.array([1, 1j, -1, -1j, 0])  # an amplitude's quarter turns, or 4 where it vanishes


@kernel
def climb(table: Complex, x: int, real: bool) -> tuple[Moves, int]:
    """From entry x of a basis to the best of its neighbours, while that is nearer to ``table``.

    The neighbours are (|x⟩ + i^k |y⟩) / √2, and one move makes the best an entry. It returns the
    moves and the last entry, and leaves ``table`` in the last basis.
    """
    moves, count = np.empty((4 * popcount(len(table) - 1) + 8, 3), dtype=np.int64), 0
    while count < len(moves):
        own, best, partner, k = table[x], 0.0, 0, 0
        for y in range(len(table)):
            product = table[y] * own.conjugate()
            gain = (
                table[y].real ** 2
                + table[y].imag ** 2
                + 2 * max(abs(product.real), abs(product.imag))
            )
            if gain > best and y != x:
                best, partner, k = gain, y, int(abs(product.imag) > abs(product.real) and not real)
        if best <= (1 + 1e-9) * abs(own) ** 2:
            break
        moves[count, 0], moves[count, 1], moves[count, 2] = lowest_bit(x ^ partner), x ^ partner, k
        apply_move(table, lowest_bit(x ^ partner), x ^ partner, k)
        x, count = x if abs(table[x]) > abs(table[partner]) else partner, count + 1
    return moves[:count], x


@kernel
def turn(table: Complex, moves: Moves) -> None:
    for i in range(len(moves)):
        apply_move(table, moves[i, 0], moves[i, 1], moves[i, 2])


def entry_of(moves: Moves, x: int, length: int) -> Complex:
    """The state that is entry x after ``moves``, each of which is its own inverse."""
    vector = np.zeros(length, dtype=complex)
    vector[x] = 1
    turn(vector, moves[::-1].copy())
    return vector


@kernel
def top_bit(word: int) -> int:
    place = 0
    while word >> place + 1:
        place += 1
    return place


@kernel
def name_entry(frame: Codes, x: int, name: Codes) -> None:
    """Write the name of the state that is entry x in the basis of a ``frame``."""
    n = len(name)
    for j in range(n):
        name[j] = frame[j] ^ (x >> j & 1) << 1
    for j in range(n):
        top = j
        for i in range(j + 1, n):
            top = i if name[i] > name[top] else top
        name[j], name[top] = name[top], name[j]
        for i in range(n):
            if i != j and (name[i] ^ name[j]) >> 2 < name[i] >> 2:
                name[i] = times(name[i], name[j], n)


def names_of(leaves: list[Leaf], tree: Tree) -> Codes:
    frame = first_frame(tree.n)
    for move in tree.earlier:
        move_frame(frame, *move)
    rows = np.array([(*leaf.path, leaf.entry) for leaf in leaves], dtype=np.int64)
    return np.asarray(_leaf_names(rows.reshape(-1, tree.n + 1), frame))


@kernel
def _leaf_names(rows: NDArray[np.int64], first: Codes) -> Codes:
    n = len(first) // 2
    names = np.empty((len(rows), n), dtype=np.int64)
    for r in range(len(rows)):
        frame = first.copy()
        for i in range(n):
            move = rows[r, i] - 1
            if move >= 0:
                move_frame(frame, i, 1 << i | move >> 1, move & 1)
        name_entry(frame, rows[r, n], names[r])
    return names


def basis_names(n: int) -> Codes:
    """Those of the computational basis states."""
    qubits = np.arange(n)[::-1]
    return np.asarray(4 << qubits | (np.arange(1 << n)[:, None] >> qubits & 1) << 1)


def vectors_of(names: Codes, real: bool) -> NDArray:
    """A unit vector for each name. With ``real``, the states must be real, and come as floats."""
    turns = _turns(np.ascontiguousarray(names))
    entries = (_ENTRIES.real if real else _ENTRIES)[turns]
    entries /= np.sqrt((turns < 4).sum(axis=1))[:, None]
    return np.asarray(entries)


@kernel
def _turns(names: Codes) -> NDArray[np.uint8]:
    """A state is the sum of its stabilizers' images of one point of its support."""
    n = names.shape[1]
    rows, codes = np.full((len(names), 1 << n), 4, dtype=np.uint8), np.empty(1 << n, dtype=np.int64)
    for r in range(len(names)):
        x = shifts = 0
        for generator in names[r]:
            if generator >> n + 2:
                shifts += 1
            elif generator & 2:
                x |= 1 << top_bit(generator >> 2)
        products(names[r, :shifts], n, codes)
        for code in codes[: 1 << shifts]:
            rows[r, x ^ code >> n + 2] = (code + 2 * popcount(code >> 2 & x)) & 3
    return rows


def group_of(vector: NDArray) -> StabilizerGroup:
    """The stabilizer state that is a multiple of ``vector``, from n² of its amplitudes."""
    n, support = len(vector).bit_length() - 1, np.flatnonzero(abs(vector) > abs(vector).max() / 2)
    first = int(support[0])  # which has 0 at each pivot
    span = span_of_rows((support ^ first).view(np.uint64)[:, None], n)

    def turns(x: int) -> int:
        return round(2 * np.angle(vector[first ^ x] / vector[first]) / np.pi) % 4

    steps = {pivot: (v, turns(v)) for pivot, v in zip(pivots(span), span.basis, strict=True)}
    rows, d = [0] * n, sum((t & 1) << pivot for pivot, (_, t) in steps.items())
    for pivot, (_, t) in steps.items():
        rows[pivot] = (t >> 1) << pivot
    for (i, (u, s)), (j, (v, t)) in combinations(sorted(steps.items()), 2):
        rows[i] |= ((turns(u ^ v) - s - t) % 4 >> 1) << j
    return StabilizerGroup.from_normal_form(
        NormalForm(Coset(span, first), Quadratic(tuple(rows)), d)
    )
