"""The parities that are biased on a sample of bit strings.

The *bias* of a mask is the mean of (-1)^(mask·row) over the rows.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, pack, pack_matrix, unpack_matrix
from qpfr._algebra.compiled import kernel, lowest_bit, on_all_cores, popcount
from qpfr._algebra.packed import independent_rows, inner_products
from qpfr._algebra.subspace import Subspace
from qpfr._algebra.walsh import walsh

Biases = NDArray[np.float64]

_LOG_ODDS = 4  # bits against chance reaching the noise level
_THREADED = 1 << 24  # word operations that outlast the start of a thread


def noise_level(rows: float, log_masks: float) -> float:
    """A bias that none of 2^``log_masks`` masks is likely to show by chance: Hoeffding's bound."""
    return math.sqrt(2 * math.log(2) * (log_masks + _LOG_ODDS) / rows) if rows > 0 else math.inf


def columns_of(rows: Rows, width: int) -> Rows:
    """For each of ``width`` bits, a packed row with that bit of every row."""
    return pack_matrix(unpack_matrix(rows, width).T.copy())


def biases(columns: Rows, count: int, masks: Rows) -> Biases:
    """That of each mask, on ``count`` rows that are given by their ``columns``."""
    parts = np.array_split(masks, 1 + len(masks) * columns.size // _THREADED)
    odd = np.concatenate(on_all_cores(lambda part: _count_odd(columns, part), parts))
    return (count - 2 * odd) / max(1, count)


def span_biases(rows: Rows, masks: Sequence[int]) -> Biases:
    """That of each sum of ``masks``, by one Walsh-Hadamard transform of a histogram."""
    keys = inner_products(rows, masks)[:, 0].astype(np.intp)
    return walsh(np.bincount(keys, minlength=1 << len(masks))) / max(1, len(rows))


def agreeing_masks(rows: Rows, width: int, dim: int, rng: np.random.Generator) -> list[int]:
    """A space of ``dim`` dimensions, of masks that are constant on a few random rows.

    This is information set decoding: it holds a mask of high bias if those rows all pass it.
    """
    chosen = rows[rng.integers(len(rows), size=4 * width)]
    differences = independent_rows(chosen[1:] ^ chosen[0])[: max(0, width - dim)]
    basis = vanishing_masks(pack(differences, width), width).basis
    return [basis[i] for i in rng.permutation(len(basis))[:dim]]


def vanishing_masks(rows: Rows, width: int) -> Subspace:
    """The complement of the span of a few rows, by one compiled elimination of their columns."""
    columns = columns_of(rows, width)
    tagged = np.hstack([columns, pack_matrix(np.eye(width, dtype=bool))])
    shift = 64 * columns.shape[1]
    low = (1 << shift) - 1
    return Subspace(width, (v >> shift for v in independent_rows(tagged) if not v & low))


def largest(values: NDArray, count: int) -> NDArray[np.intp]:
    """Their places, largest first. Ties fall by position, and not as a processor sorts them."""
    places = np.arange(len(values))
    if count < len(values):
        places = np.flatnonzero(values >= np.partition(values, -count)[-count])
    return places[np.argsort(-values[places], kind="stable")[:count]]


@kernel
def _count_odd(columns: Rows, masks: Rows) -> NDArray[np.int64]:
    """For each mask, the number of ones in the sum of the ``columns`` that it selects."""
    counts = np.zeros(len(masks), dtype=np.int64)
    total = np.empty(columns.shape[1], dtype=np.uint64)
    for i in range(len(masks)):
        total[:] = 0
        for word in range(masks.shape[1]):
            rest = masks[i, word]
            while rest:
                column = columns[64 * word + lowest_bit(rest)]
                for w in range(len(total)):
                    total[w] ^= column[w]
                rest &= rest - np.uint64(1)
        for w in range(len(total)):
            counts[i] += popcount(total[w])
    return counts
