"""The value of an affine map at any point, once the map is known along a subspace V.

On every coset of V, the values of f less the known map have the same histogram, shifted by the
wanted value. Matching whole histograms, not their modes, copes with errors that are as common
as agreement is.
"""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import Rows, all_rows, random_vector, unpack
from qpfr._algebra.packed import images, inner_products
from qpfr._algebra.row_set import distinct
from qpfr._inputs.restricted import Restricted
from qpfr._statistics.biases import largest

_COMMON = 32  # the most values in a histogram
_FIRST = 32  # queries to a coset, which then double
_ENOUGH = 32  # squared deviations of the mode above chance, after which a tie is a true one
_CLEAR = 3.5  # deviations by which the best shift must lead the next


class Corrector:
    """Corrects f from a map ``local`` in the coordinates of ``basis``, and its ``residues``."""

    def __init__(
        self,
        F: Restricted,
        basis: list[int],
        local: AffineMap,
        residues: Rows,
        rng: np.random.Generator,
    ) -> None:
        steps = rng.permutation(all_rows(len(basis)))
        self._F, self._moves = F, images(steps, basis, F.m)
        self._slopes = images(steps, local.columns, F.n)
        self._hash = [random_vector(rng, F.n) for _ in range(64)] if F.n > 64 else None
        values, counts = distinct(residues)
        common = np.argsort(-counts, kind="stable")[:_COMMON]
        common = common[8 * counts[common] >= counts.max()]
        self._values, self._shares = values[common], counts[common] / len(residues)
        self._keys = self._key(self._values)
        self._enough = _ENOUGH * self._shares[0] / (self._shares[0] - 2.0**-F.n) ** 2

    def __call__(self, point: Rows) -> int | None:
        """The map's value at one packed point, or None if f does not follow it on that coset."""
        residues, done = self._slopes[:0], 0
        while done < len(self._moves):
            part = slice(done, done := max(_FIRST, 2 * done))
            inside, values = self._F(point ^ self._moves[part])
            residues = np.concatenate([residues, (values ^ self._slopes[part])[inside]])
            if len(residues):
                shift, match, clear = self._best_shift(residues)
                if clear or len(residues) >= self._enough:
                    break
        return shift if len(residues) and match >= self._shares @ self._shares / 2 else None

    def _best_shift(self, residues: Rows) -> tuple[int, float, bool]:
        """The shift that matches the histograms best, how well, and whether it clearly leads."""
        shifts = np.unique_inverse(self._key(residues)[:, None] ^ self._keys).inverse_indices
        votes = np.bincount(shifts.ravel(), np.tile(self._shares, len(residues)), minlength=2)
        first, second = largest(votes, 2)
        margins = (shifts == first) @ self._shares - (shifts == second) @ self._shares
        clear = margins.sum() > _CLEAR * np.sqrt(margins @ margins)
        i, j = np.argwhere(shifts == first)[0]
        return unpack(residues[[i]] ^ self._values[j])[0], votes[first] / len(residues), clear

    def _key(self, values: Rows) -> NDArray[np.uint64]:
        """One word for each value, which depends on it linearly."""
        return (values if self._hash is None else inner_products(values, self._hash))[:, 0]
