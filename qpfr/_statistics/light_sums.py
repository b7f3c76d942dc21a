"""The biased parities of few bits, by trying them all. No other bit need show any bias."""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows
from qpfr._algebra.compiled import kernel, on_all_cores, popcount

_SCREEN = 2.5  # standard errors on the first words, which leave one sum in 160 for all the rest
_FROM_A_COLUMN = 256  # sums kept among those that start with one column


def light_sums(
    columns: Rows, count: int, hashes: Rows, size: int, group: int, level: float, words: int
) -> list[list[int]]:
    """The choices of ``size`` columns whose sum has a bias of ``level`` on their ``count`` rows.

    A choice takes at most one from each ``group`` of consecutive columns, and its ``hashes`` must
    not cancel. The bias has to show in the first ``words`` as well.
    """
    seen = min(count, 64 * words)
    limits = int((seen - _SCREEN * seen**0.5) / 2), int(count * (1 - level) / 2)
    marked = np.column_stack([hashes, columns])
    found = on_all_cores(
        lambda first: _from(marked, first, size, group, words, *limits),
        range(len(columns) - group * (size - 1)),
    )
    return np.vstack(found).tolist()


@kernel
def _from(
    columns: Rows, first: int, size: int, group: int, words: int, early: int, most: int
) -> NDArray[np.int64]:
    """Word 0 of a column is its hash. At ``most`` so many of the rows are odd in a sum."""
    found, count = np.empty((_FROM_A_COLUMN, size), dtype=np.int64), 0
    chosen, depth = np.full(size, first, dtype=np.int64), 0
    sums = np.zeros((size, columns.shape[1]), dtype=np.uint64)  # of the columns before each depth
    while count < _FROM_A_COLUMN and chosen[0] == first:
        j = chosen[depth]
        if j >= len(columns):
            depth -= 1
        elif depth + 1 < size:
            for w in range(columns.shape[1]):
                sums[depth + 1, w] = sums[depth, w] ^ columns[j, w]
            depth += 1
            chosen[depth] = group * (j // group + 1) - 1
        elif sums[depth, 0] != columns[j, 0]:
            odd = 0
            for w in range(np.uint64(1), np.uint64(words + 1)):
                odd += popcount(sums[depth, w] ^ columns[j, w])
            if odd <= early:
                for w in range(np.uint64(words + 1), np.uint64(columns.shape[1])):
                    odd += popcount(sums[depth, w] ^ columns[j, w])
                if odd <= most:
                    found[count], count = chosen, count + 1
        chosen[depth] += 1
    return found[:count]
