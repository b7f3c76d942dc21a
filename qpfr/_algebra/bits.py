"""The forms of a vector of F_2^n: an int, text, a row of 0/1, and a packed row.

Bit i of an int is coordinate i. Packed rows have shape (k, ceil(n/64)), with coordinates
0 to 63 in word 0. Text puts the most significant bit first.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Rows: TypeAlias = NDArray[np.uint64]
Places: TypeAlias = NDArray[np.int64]  # short vectors, as places in a table
Queries: TypeAlias = Callable[[Rows], NDArray]  # a function, asked at many points at once

_VECTOR = re.compile(r"(?:0b)?(?P<bits>[01]+)|0x(?P<hex>[0-9a-f]+)")


def dot(u: int, v: int) -> int:
    """The inner product of two vectors."""
    return (u & v).bit_count() & 1


def ones(v: int) -> Iterator[int]:
    """The positions of the set bits of ``v``, lowest first."""
    while v:
        low = v & -v
        yield low.bit_length() - 1
        v ^= low


def combine(vectors: tuple[int, ...] | list[int], choice: int) -> int:
    """The sum of ``vectors[i]`` over the set bits i of ``choice``."""
    total = 0
    for i in ones(choice):
        total ^= vectors[i]
    return total


def to_text(v: int, n: int) -> str:
    """``v`` as exactly ``n`` bits."""
    return format(v, f"0{n}b") if n else ""


def from_text(text: str) -> tuple[int, int | None]:
    """Read ``011``, ``0 1 1``, ``0b011`` or ``0x3``, with its length where the form fixes one."""
    compact = "".join(text.split()).lower()
    match = _VECTOR.fullmatch(compact)
    if match is None:
        raise ValueError(f"{text[:40]!r} is not a vector: write 011, '0 1 1', 0b011 or 0x3")
    if match["hex"]:
        return int(match["hex"], 16), None
    return int(match["bits"], 2), None if compact.startswith("0b") else len(compact)


def words(n: int) -> int:
    """The number of words in a packed row of ``n`` bits."""
    return max(1, -(-n // 64))


def pack(vectors: Iterable[int], n: int) -> Rows:
    """Ints as packed rows."""
    size = 8 * words(n)
    data = bytearray(b"".join([v.to_bytes(size, "little") for v in vectors]))
    return np.frombuffer(data, dtype="<u8").reshape(-1, words(n))


def unpack(rows: Rows) -> list[int]:
    """Packed rows as ints."""
    if rows.shape[1] == 1:
        return rows[:, 0].tolist()
    data, size = rows.astype("<u8", copy=False).tobytes(), 8 * rows.shape[1]
    return [int.from_bytes(data[i : i + size], "little") for i in range(0, len(data), size)]


def pack_matrix(matrix: NDArray) -> Rows:
    """A 0/1 matrix whose column i is coordinate i, as packed rows."""
    count, n = matrix.shape
    data = np.zeros((count, 8 * words(n)), dtype=np.uint8)
    data[:, : -(-n // 8)] = np.packbits(matrix.astype(bool, copy=False), axis=1, bitorder="little")
    return data.view("<u8")


def unpack_matrix(rows: Rows, n: int) -> NDArray[np.uint8]:
    """Packed rows as a 0/1 matrix whose column i is coordinate i."""
    data = np.ascontiguousarray(rows, dtype="<u8").view(np.uint8)
    return np.unpackbits(data, axis=1, count=n, bitorder="little")


def transpose(vectors: Iterable[int], n: int) -> list[int]:
    """The ``n`` columns of the matrix whose rows are ``vectors``."""
    return unpack(pack_matrix(unpack_matrix(pack(vectors, n), n).T))


def all_rows(n: int) -> Rows:
    """Every vector of F_2^n, in order."""
    return np.arange(1 << n, dtype=np.uint64)[:, None]


def random_rows(rng: np.random.Generator, count: int, n: int) -> Rows:
    """``count`` uniform vectors of F_2^n."""
    rows = rng.integers(0, 1 << 64, size=(count, words(n)), dtype=np.uint64)
    return rows & pack([(1 << n) - 1], n)


def random_vector(rng: np.random.Generator, n: int) -> int:
    """One uniform vector of F_2^n."""
    return unpack(random_rows(rng, 1, n))[0]
