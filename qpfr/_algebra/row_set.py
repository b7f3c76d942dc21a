"""Sorting, counting and looking up packed rows."""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows


def _keys(rows: Rows) -> NDArray:
    """One scalar a row, which sorts as the row's int does."""
    if rows.shape[1] == 1:
        return rows[:, 0]
    return np.ascontiguousarray(rows[:, ::-1], dtype=">u8").view(f"V{8 * rows.shape[1]}")[:, 0]


def distinct(rows: Rows) -> tuple[Rows, NDArray[np.int64]]:
    """The distinct rows in increasing order, and how often each occurs."""
    keys, counts = np.unique(_keys(rows), return_counts=True)
    if rows.shape[1] == 1:
        return keys[:, None], counts
    return keys.view(">u8").reshape(-1, rows.shape[1])[:, ::-1].astype(np.uint64), counts


def labels(rows: Rows) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """A place of each distinct row, in increasing order, and each row's number in that order."""
    _, first, numbers = np.unique(_keys(rows), return_index=True, return_inverse=True)
    return first, numbers


def among(candidates: NDArray, keys: NDArray) -> NDArray[np.bool_]:
    """Whether each candidate is one of the sorted ``keys``."""
    return keys[np.minimum(np.searchsorted(keys, candidates), len(keys) - 1)] == candidates


class RowSet:
    """Membership in a list of rows that :func:`distinct` has sorted."""

    def __init__(self, rows: Rows) -> None:
        self._keys = _keys(rows)

    def contains(self, rows: Rows) -> NDArray[np.bool_]:
        """Whether each row is in the list."""
        return among(_keys(rows), self._keys)
