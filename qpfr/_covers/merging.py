"""Shrinking a set of keys by quotients: the search behind every cover."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from qpfr._algebra.bits import Rows, combine
from qpfr._algebra.subspace import Subspace, span_of_rows
from qpfr._inputs.differences import (
    Keys,
    key_map,
    popular_differences,
    quotient,
    sorted_set,
    to_keys,
)

_WIDEST_BEAM = 512
_BEAM_WORK = 1 << 21  # table entries or pairs that one level of the beam may go through


@dataclass(frozen=True)
class Quotient:
    """The classes of a set modulo the span of ``merged``.

    ``classes`` are sorted keys, whose bit i stands for ``basis[i]`` of the original keys.
    """

    classes: Keys
    basis: tuple[int, ...]
    merged: tuple[int, ...] = ()

    @classmethod
    def of(cls, keys: Keys, bits: int) -> "Quotient":
        return cls(sorted_set(keys), tuple(1 << i for i in range(bits)))

    @property
    def size(self) -> int:
        return len(self.classes)

    def merge(self, a: int) -> "Quotient":
        """The quotient by one more direction, given in this one's coordinates."""
        pivot = a.bit_length() - 1
        return Quotient(
            sorted_set(quotient(self.classes, a)),
            self.basis[:pivot] + self.basis[pivot + 1 :],
            (*self.merged, combine(self.basis, a)),
        )


Merge: TypeAlias = Callable[[Quotient, int, np.random.Generator], Quotient]


def merge_greedily(start: Quotient, dim: int, rng: np.random.Generator) -> Quotient:
    """The baseline: merge along the most popular difference, up to dimension ``dim``."""
    while len(start.merged) < dim and start.size > 1:
        differences, _ = popular_differences(start.classes, len(start.basis), 1, rng)
        start = start.merge(int(differences[0]))
    return start


def merge_by_beam(start: Quotient, dim: int, rng: np.random.Generator) -> Quotient:
    """Greedy merging that keeps many of the smallest quotients at each dimension."""
    beam = [start]
    while len(beam[0].merged) < dim and beam[0].size > 1:
        bits = len(beam[0].basis)
        width = min(_WIDEST_BEAM, max(1, _BEAM_WORK // min(beam[0].size ** 2, 8 << bits)))
        moves: list[tuple[float, Quotient, int]] = []
        for parent in beam:
            count = max(4, 4 * width // len(beam))
            differences, r = popular_differences(parent.classes, bits, count, rng)
            sizes = parent.size - r / 2 + rng.random(len(r)) / 2
            moves += zip(sizes.tolist(), [parent] * len(r), differences.tolist(), strict=True)
        children: dict[Subspace, Quotient] = {}
        for _, parent, a in sorted(moves, key=lambda move: move[0]):
            span = Subspace(64, (*parent.merged, combine(parent.basis, a)))
            if span not in children:
                children[span] = parent.merge(a)
                if len(children) == width:
                    break
        beam = sorted(children.values(), key=lambda child: child.size)
    return beam[0]


def joined(points: Rows, n: int, dim: int, merge: Merge, rng: np.random.Generator) -> Subspace:
    """The subspace of F_2^n, of dimension at most ``dim``, along which ``merge`` joins points."""
    points = points ^ points[0]
    columns, bits = key_map(points, n, rng)
    keys = to_keys(points, columns)
    for a in reversed(Subspace(64, merge(Quotient.of(keys, bits), dim, rng).merged).basis):
        keys = quotient(keys, a)
    _, first, classes = np.unique(keys, return_index=True, return_inverse=True)
    V = span_of_rows(points ^ points[first[classes]], n)
    return Subspace(n, V.basis[:dim])  # longer only if random keys collided
