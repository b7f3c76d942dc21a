"""Shrinking a set of keys by quotients: the search behind every cover."""

from dataclasses import dataclass

import numpy as np

from qpfr._algebra.bits import combine
from qpfr._algebra.row_set import among
from qpfr._algebra.subspace import Subspace
from qpfr._reductions.differences import Keys, popular_differences, quotient, sorted_set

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


def prefixes(
    start: Quotient, directions: Keys, dim: int, rng: np.random.Generator
) -> list[Quotient]:
    """Quotients by more and more of the span of ``directions``, the most popular first."""
    chain: list[Quotient] = []
    while len(start.merged) < dim and directions.any():
        V = Subspace(64, directions.tolist())
        a = _most_popular_in(V, start.classes, rng)
        start, directions = start.merge(a), quotient(directions, a)
        chain.append(start)
    return chain


def _most_popular_in(V: Subspace, classes: Keys, rng: np.random.Generator) -> int:
    if V.dim <= 8:
        candidates = np.array(list(V)[1:], dtype=np.uint64)
    else:
        choices = rng.integers(1, V.size, size=256).tolist()
        candidates = np.array([combine(V.basis, choice) for choice in choices], dtype=np.uint64)
    probes = classes if len(classes) <= 1024 else np.sort(rng.choice(classes, 1024))
    return int(candidates[among(candidates[:, None] ^ probes, classes).sum(axis=1).argmax()])
