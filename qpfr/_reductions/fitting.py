"""Step 4 of the algorithmic PFR theorem, on listed points: from a coset to a cover.

The best coset is not yet the best cover. Its subspace must be cut or extended to a set
dimension, and an arbitrary cut can double the number of translates.
"""

from collections.abc import Iterator

import numpy as np

from qpfr._algebra.bits import Rows, pack
from qpfr._algebra.subspace import Subspace, span_of_rows
from qpfr._reductions.differences import Keys, key_map, quotient, to_keys
from qpfr._reductions.merging import Quotient, merge_by_beam, merge_greedily, prefixes

_MOST_PREFIXES = 4  # the last directions of a learned subspace are the doubtful ones


def fit(
    points: Rows, learned: Subspace | None, n: int, dim: int, rng: np.random.Generator
) -> tuple[Subspace, str]:
    """A subspace of dimension at most ``dim`` with few cosets that meet ``points``.

    Also says where it came from: ``"learned"``, or ``"greedy"`` if merging from scratch gave
    strictly fewer cosets than merging from the popular part of ``learned``.
    """
    shifted = points ^ points[0]
    directions = pack(learned.basis if learned else (), n)
    columns, bits = key_map(shifted, n, rng)
    keys = to_keys(shifted, columns)
    whole = Quotient.of(keys, bits)
    # No cover is smaller: t translates hold t 2^dim points and span at most dim + t - 1.
    bound = max(-(-whole.size >> dim), bits - dim + 1)

    def attempts() -> Iterator[tuple[Quotient, str]]:
        if learned is not None:
            chain = prefixes(whole, to_keys(directions, columns), dim, rng)
            if dim == 0:
                yield whole, "learned"
            for start in chain[::-1][:_MOST_PREFIXES]:
                yield merge_by_beam(start, dim, rng), "learned"
        yield merge_greedily(whole, dim, rng), "greedy"
        yield merge_by_beam(whole, dim, rng), "greedy"

    tried = []
    for attempt in attempts():
        tried.append(attempt)
        if attempt[0].size <= bound:
            break
    best, origin = min(tried, key=lambda attempt: attempt[0].size)
    return _joining(shifted, keys, best.merged, n, dim), origin


def greedy_subspace(points: Rows, n: int, dim: int, rng: np.random.Generator) -> Subspace:
    """The subspace of the plain greedy baseline."""
    shifted = points ^ points[0]
    columns, bits = key_map(shifted, n, rng)
    keys = to_keys(shifted, columns)
    return _joining(shifted, keys, merge_greedily(Quotient.of(keys, bits), dim, rng).merged, n, dim)


def _joining(points: Rows, keys: Keys, merged: tuple[int, ...], n: int, dim: int) -> Subspace:
    """The least subspace of F_2^n that joins the points whose keys were merged."""
    for a in reversed(Subspace(64, merged).basis):
        keys = quotient(keys, a)
    _, first, classes = np.unique(keys, return_index=True, return_inverse=True)
    V = span_of_rows(points ^ points[first[classes]], n)
    return Subspace(n, V.basis[:dim])  # longer only if random keys collided
