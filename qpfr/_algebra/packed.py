"""Linear algebra on many packed rows at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, pack, transpose, unpack, words
from qpfr._algebra.compiled import kernel, lowest_bit


def parities(rows: Rows, v: int) -> NDArray[np.uint8]:
    """The inner product of each row with ``v``."""
    masked = rows & pack([v], 64 * rows.shape[1])
    return np.bitwise_count(np.bitwise_xor.reduce(masked, axis=1)) & np.uint8(1)


def images(rows: Rows, columns: Sequence[int], n: int) -> Rows:
    """Each row under the linear map into F_2^n that sends bit i to ``columns[i]``.

    Bits of a row beyond the last column are ignored.
    """
    result = np.zeros((len(rows), words(n)), dtype=np.uint64)
    octets = np.ascontiguousarray(rows, dtype="<u8").view(np.uint8)
    _add_images(octets, pack(columns, n), result)
    return result


def inner_products(rows: Rows, vectors: Sequence[int]) -> Rows:
    """Rows whose bit j is the inner product of the given row with ``vectors[j]``."""
    return images(rows, transpose(vectors, 64 * rows.shape[1]), len(vectors))


def independent_rows(rows: Rows) -> list[int]:
    """A basis of the span of ``rows``."""
    return unpack(_eliminate(np.ascontiguousarray(rows)))


@kernel
def _add_images(octets: NDArray[np.uint8], columns: Rows, result: Rows) -> None:
    """The method of four Russians: one table of 256 sums for each byte of the input."""
    width = result.shape[1]
    table = np.zeros((256, width), dtype=np.uint64)
    for byte in range(min(octets.shape[1], (len(columns) + 7) // 8)):
        for value in range(1, 256):
            column = 8 * byte + lowest_bit(value)
            for w in range(width):
                table[value, w] = table[value & (value - 1), w]
                if column < len(columns):
                    table[value, w] ^= columns[column, w]
        for i in range(len(octets)):
            value = octets[i, byte]
            for w in range(width):
                result[i, w] ^= table[value, w]


@kernel
def _eliminate(rows: Rows) -> Rows:
    """Gaussian elimination, with each basis row's lowest bit as its pivot."""
    width = rows.shape[1]
    basis = np.zeros((min(len(rows), 64 * width) + 1, width), dtype=np.uint64)
    owner = np.full(64 * width, -1)
    rank = 0
    for i in range(len(rows)):
        for w in range(width):
            basis[rank, w] = rows[i, w]
        word = 0
        while word < width:
            if basis[rank, word] == 0:
                word += 1
                continue
            pivot = 64 * word + lowest_bit(basis[rank, word])
            if owner[pivot] < 0:
                owner[pivot] = rank
                rank += 1
                break
            for w in range(word, width):
                basis[rank, w] ^= basis[owner[pivot], w]
    return basis[:rank]
