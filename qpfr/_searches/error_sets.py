"""Changing a linear map so that f differs from it by fewer values.

Agreement cannot tell M from x ↦ Mx + ℓ(x) w when w is a difference of two equally common errors,
yet the second has nearly twice the errors. Some of them occur on one side of the hyperplane ℓ
alone, which gives ℓ away.
"""

from collections.abc import Iterator

import numpy as np

from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.packed import parities
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import span_of_rows

_MOST_ERRORS = 1024  # beyond which comparing them in pairs takes too long
_LOOKED_AT = 32  # errors, the commonest first, and hyperplanes for each


def with_fewer_errors(M: AffineMap, points: Rows, values: Rows) -> AffineMap:
    """M after every change of rank one that is found to leave fewer errors on these points."""
    while True:
        residues = values ^ M.batch(points)
        errors, counts = distinct(residues)
        if len(errors) > _MOST_ERRORS:
            return M
        common = errors[np.argsort(-counts, kind="stable")[:_LOOKED_AT]]
        for form in _hyperplanes(points, residues, common, M.m):
            side = parities(points, form).astype(bool)
            w, left = _best_overlay(residues[side], residues[~side])
            if left < len(errors):
                columns = (c ^ w * (form >> i & 1) for i, c in enumerate(M.columns))
                M = AffineMap(M.n, tuple(columns), M.offset)
                break
        else:
            return M


def _hyperplanes(points: Rows, residues: Rows, errors: Rows, m: int) -> Iterator[int]:
    """Linear forms that are constant wherever one of ``errors`` occurs."""
    for error in errors:
        where = points[(residues == error).all(axis=1)]
        yield from span_of_rows(where ^ where[0], m).complement().basis[:2]


def _best_overlay(first: Rows, second: Rows) -> tuple[int, int]:
    """The shift of ``first`` that shares the most values with ``second``, and the values in all."""
    first, second = distinct(first)[0], distinct(second)[0]
    if not len(first) or not len(second):
        return 0, len(first) + len(second)
    shifts, shared = distinct((first[:, None] ^ second).reshape(-1, first.shape[1]))
    best = int(np.argmax(shared))
    return unpack(shifts[[best]])[0], len(first) + len(second) - int(shared[best])
