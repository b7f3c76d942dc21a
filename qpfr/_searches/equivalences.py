"""Linear maps A with f(Ax) = B f(x), or with f(Ax) = B f(x) + Cx, for a table with f(0) = 0.

A is found one basis vector at a time, as in the linear equivalence algorithm of Biryukov, De
Cannière, Braeken and Preneel: the images so far fix B on some values, whose preimages give the next
image. Usually one image must be guessed, and all the guesses are followed at once. To be blind to
C, a value is taken less the linear map through the basis, and preimages are under a derivative.
"""

from functools import reduce
from operator import xor

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Places, combine, ones, transpose
from qpfr._algebra.subspace import Subspace, dual_basis

_MOST_FOUND = 16  # a power map of 16 bits has so many with a given first image
_FEW = 256  # guesses, each of which can still be followed by a blind one
_GUESSES = 8  # at most, for each entry of the table
_VALUES = 16  # read at each step; a wrong guess seldom meets even one relation among them


def equivalences(
    f: Places, extended: bool, rng: np.random.Generator
) -> list[tuple[int, ...]] | None:
    """The columns of some maps that move a random vector to another, and pass every test made.

    ``extended`` allows for C. The answer is None if this choice of vectors led nowhere.
    """
    guesses, dim = _Guesses(f, extended, rng), len(f).bit_length() - 1
    while len(guesses.images) and len(guesses.basis) < dim:
        if not guesses.extend():
            return None
        guesses.test()
    if not len(guesses.images):
        return []
    inverse = transpose(dual_basis(guesses.basis, dim), dim)
    rows = rng.permutation(guesses.images)[:_MOST_FOUND].tolist()
    return [tuple(combine(row, c) for c in inverse) for row in rows]


class _Guesses:
    """Each row of ``images`` is a guess at the images of ``basis``."""

    def __init__(self, f: Places, extended: bool, rng: np.random.Generator) -> None:
        self._f, self._extended, self._rng, self._dim = f, extended, rng, len(f).bit_length() - 1
        x, (first, image) = np.arange(len(f)), rng.integers(1, len(f), 2).tolist()
        self._g, h = (f ^ f[x ^ a] ^ f[a] if extended else f for a in (first, image))
        self._by_value = np.argsort(h, kind="stable")
        self._sorted = h[self._by_value]
        self.basis, self.images = [first], np.array([[image]])
        self._places: list[int] = []  # where f was read, in coordinates on the basis
        self._sums: dict[int, tuple[int, int]] = {}  # by pivot: a sum of those values, and of which
        self.test()

    def test(self) -> None:
        """Read f where the last basis vector leads, and drop the guesses that break a relation."""
        half = 1 << (len(self.basis) - 1)
        for place in (half + self._rng.choice(half, min(half, _VALUES), replace=False)).tolist():
            linear = combine(self._f[self.basis].tolist(), place * self._extended)
            value, choice = self._reduced(int(self._f[combine(self.basis, place)]) ^ linear)
            choice |= 1 << len(self._places)
            self._places.append(place)
            if value:
                self._sums[value.bit_length()] = value, choice
            else:
                self.images = self.images[self._mapped(choice) == 0]

    def extend(self) -> bool:
        """Add a basis vector: one at whose value B is known, or any if the guesses are few."""
        size, span, rng = len(self._g), Subspace(self._dim, self.basis), self._rng
        known = [value for value, _ in self._sums.values()]
        values = [combine(known, c) for c in rng.integers(1 << len(known), size=64).tolist()]
        near = rng.permutation(np.flatnonzero(np.isin(self._g, values)))
        if x := next((x for x in near.tolist() if x not in span), 0):
            wanted = self._mapped(self._reduced(int(self._g[x]))[1])
            low, high = (np.searchsorted(self._sorted, wanted + i) for i in (0, 1))
        elif len(self.images) > _FEW:
            return False
        else:
            x = next(x for x in rng.permutation(size).tolist() if x not in span)
            low = np.zeros(len(self.images), dtype=np.int64)
            high = low + size
        ends = np.cumsum(high - low)
        most = _GUESSES * size if len(self.basis) < 8 else _FEW  # by then, the wrong ones are gone
        picks = np.arange(ends[-1]) if ends[-1] <= most else rng.integers(ends[-1], size=most)
        rows = np.searchsorted(ends, picks, side="right")
        self.basis.append(x)
        new = self._by_value[high[rows] + picks - ends[rows]]
        self.images = np.vstack([self.images.T[:, rows], new]).T  # each column in one piece
        self.images = self.images[_is_independent(self.images)]
        return True

    def _reduced(self, value: int) -> tuple[int, int]:
        choice = 0
        while value and (known := self._sums.get(value.bit_length())):
            value, choice = value ^ known[0], choice ^ known[1]
        return value, choice

    def _mapped(self, choice: int) -> Places:
        """What B makes of a sum of the values that were read, under each guess."""
        total, places = (
            np.zeros(len(self.images), np.int64),
            [self._places[i] for i in ones(choice)],
        )
        linear = combine(self._places, choice) * self._extended
        for place in [*places, *(1 << i for i in ones(linear))]:
            total ^= self._f[reduce(xor, (self.images[:, i] for i in ones(place)))]
        return total


def _is_independent(rows: Places) -> NDArray[np.bool_]:
    """Whether the last vector of each row is outside the span of the others."""
    echelon: list[Places] = []
    for column in rows.T:
        echelon.append(reduce(lambda v, pivot: np.minimum(v, v ^ pivot), echelon, column))
    return np.asarray(echelon[-1] != 0)
