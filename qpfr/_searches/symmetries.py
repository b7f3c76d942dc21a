"""Symmetries of a table: linear maps A about some origin with f(Ax) = B f(x) + Cx.

Power maps of a finite field have many, in any affine disguise.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import Places, all_rows, combine, ones
from qpfr._algebra.packed import images, independent_rows
from qpfr._algebra.subspace import Subspace
from qpfr._searches.equivalences import equivalences

_DIRECTIONS = 32  # whose derivatives single out the origin
_ROUNDS, _TRIES = 3, 12  # each round gives other orders, and some tries lead nowhere
_LONGEST = 1 << 20  # the greatest order that is sought
_CHECKS = 256
_ORBITS = 8  # that are looked at to judge a symmetry
_MOST_KINDS = 24


class Symmetry(NamedTuple):
    """The ``columns`` of A, and the dimension that an orbit spans."""

    columns: tuple[int, ...]
    step: int


def symmetries(table: Places, rng: np.random.Generator) -> tuple[int, list[Symmetry]]:
    """An origin, and one symmetry of each kind found on whose orbits an affine map can agree."""
    x = np.arange(len(table))
    for origin in dict.fromkeys([*_special_points(table, rng), 0]):
        f = table[x ^ origin] ^ table[origin]
        kinds: dict[tuple[int, ...], Symmetry] = {}
        for element in _elements(f, rng):
            for order, A in _powers(element, rng):
                if step := _step(f, A, rng):
                    fixed = Subspace(len(A), (c ^ 1 << i for i, c in enumerate(A))).dim
                    kinds.setdefault((order, step, fixed), Symmetry(A, step))
        if kinds:
            return origin, [kinds[kind] for kind in sorted(kinds, reverse=True)[:_MOST_KINDS]]
    return 0, []


def _special_points(f: Places, rng: np.random.Generator) -> Iterator[int]:
    """A point that differs from all others in how many share its value, or that of derivatives.

    The origin of a power map has that number the same for every derivative too.
    """
    x = np.arange(len(f))
    derivatives = [f ^ f[x ^ a] for a in rng.integers(1, len(f), _DIRECTIONS).tolist()]
    for tables in (derivatives, [f]):
        sharing = np.array([np.bincount(table)[table] for table in tables])
        steady = np.flatnonzero((sharing == sharing[0]).all(axis=0))
        counts = sharing[0, steady]
        if len(alone := steady[np.bincount(counts)[counts] == 1]):
            yield int(alone[0])


def _elements(f: Places, rng: np.random.Generator) -> list[tuple[int, ...]]:
    """Some symmetries, if there are so many that they can take any vector to any other."""
    for extended in (False, True):
        attempts = (equivalences(f, extended, rng) for _ in range(_TRIES))
        found: list[tuple[int, ...]] = []
        for guesses in islice((A for A in attempts if A is not None), _ROUNDS):
            found += [A for A in guesses if _is_symmetry(f, A, rng)]
            if not found:
                break
        if found:
            return found
    return []


def _is_symmetry(f: Places, A: tuple[int, ...], rng: np.random.Generator) -> bool:
    """Whether f(Ax) is linear in x and f(x) on some random points. A wrong A only wastes time."""
    x = rng.integers(len(f), size=_CHECKS)
    moved = images(x[:, None].astype(np.uint64), A, len(A))[:, 0]
    graph = np.column_stack([f[x] << len(A) | x, f[moved]]).astype(np.uint64)
    return len(independent_rows(graph)) == len(independent_rows(graph[:, :1]))


def _powers(A: tuple[int, ...], rng: np.random.Generator) -> Iterator[tuple[int, tuple[int, ...]]]:
    """A power of A of each order that one can have."""
    squares = [images(all_rows(len(A)), A, len(A))[:, 0].astype(np.int64)]
    while 1 << len(squares) < min(_LONGEST, 2 * len(squares[0])):
        squares.append(squares[-1][squares[-1]])
    orbit = rng.integers(len(squares[0]), size=(1, 4))
    for square in squares:
        orbit = np.vstack([orbit, square[orbit]])
    returns = np.flatnonzero((orbit == orbit[0]).all(axis=1))
    order = int(returns[1]) if len(returns) > 1 else 1
    for part in (r for r in range(2, math.isqrt(16 * len(squares[0]))) if order % r == 0):
        columns = 1 << np.arange(len(A))
        for i in ones(order // part):
            columns = squares[i][columns]
        yield part, tuple(columns.tolist())


def _step(f: Places, A: tuple[int, ...], rng: np.random.Generator) -> int:
    """The most dimensions that an orbit spans, among those seen on which f is linear."""
    dim, most = len(A), 0
    for x in rng.integers(1, len(f), _ORBITS).tolist():
        orbit = [x]
        while len(orbit) < 2 * dim:
            orbit.append(combine(A, orbit[-1]))
            if orbit[-1] == x:
                break
        span = Subspace(dim, orbit).dim
        if span > most and Subspace(64, (int(f[x]) << dim | x for x in orbit)).dim == span:
            most = span
    return most
