"""The differences of an explicit set, and their popularity r(a) = |A ∩ (A + a)|.

The work is done on *keys*: the points as single words, in coordinates on their span.
"""

from typing import TypeAlias

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, random_rows, unpack
from qpfr._algebra.packed import images
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Subspace, coordinate_columns, coordinates, span_of_rows
from qpfr._algebra.walsh import walsh
from qpfr._inputs.popularity import popularity
from qpfr._inputs.sets import PointSet, rows_of

Keys: TypeAlias = NDArray[np.uint64]

TRANSFORM_BITS = 22  # the widest table that is transformed whole
MOST_PAIRS = 1 << 24  # the most words of pairwise sums that are listed
KEY_BITS = 63


def key_map(directions: Rows, n: int, rng: np.random.Generator) -> tuple[list[int], int]:
    """The columns of a linear map to single words, and their width.

    It is injective on the span of ``directions`` if that fits a word. Otherwise it is random,
    and so very likely a Freiman isomorphism (the lemma "Algorithmic dense model").
    """
    span = span_of_rows(directions, n)
    if span.dim > KEY_BITS:
        return unpack(random_rows(rng, n, KEY_BITS)), KEY_BITS
    return coordinate_columns(span), span.dim


def to_keys(rows: Rows, columns: list[int]) -> Keys:
    return images(rows, columns, KEY_BITS)[:, 0]


def sorted_set(keys: Keys) -> Keys:
    keys = np.sort(keys)
    return keys[np.append(True, keys[1:] != keys[:-1])]


@register_jitable
def quotient(keys: NDArray, a: int) -> NDArray:
    """The keys modulo ``a``, with the highest bit of ``a`` deleted. Kernels may call it too."""
    pivot = 0
    while a >> (pivot + 1):
        pivot += 1
    reduced = keys ^ ((keys >> pivot) & 1) * a
    below = reduced & ((1 << pivot) - 1)
    return below | (reduced ^ below) >> 1


def autocorrelation(keys: Keys, bits: int) -> NDArray[np.int64]:
    """r(a) for every a."""
    indicator = np.zeros(1 << bits)
    indicator[keys] = 1
    return np.rint(walsh(walsh(indicator) ** 2) / (1 << bits)).astype(np.int64)


def most_popular(keys: Keys, bits: int, rng: np.random.Generator) -> int:
    """The most popular nonzero difference of two or more sorted keys. Ties fall at random.

    That is certain unless both the set and its span are large.
    """
    pairs = len(keys) ** 2
    if bits <= TRANSFORM_BITS and 4 << bits < pairs:  # an entry costs about four pairs
        r = autocorrelation(keys, bits)[1:]
        return 1 + int(rng.choice(np.flatnonzero(r == r.max())))
    if pairs > MOST_PAIRS:
        return _race_winner(keys, rng)
    sums = np.sort((keys[:, None] ^ keys)[np.tri(len(keys), k=-1, dtype=bool)])
    differences, r = np.unique(sums[1:][sums[1:] == sums[:-1]], return_counts=True)
    return int(rng.choice(differences[r == r.max()] if len(r) else sums))


def _race_winner(keys: Keys, rng: np.random.Generator) -> int:
    """Race the differences of random pairs, with more probes for fewer of them at each stage."""
    first = rng.integers(len(keys), size=4096)
    differences = sorted_set(keys[first] ^ keys[first - rng.integers(1, len(keys), size=4096)])
    contains = RowSet(keys[:, None]).contains
    for probes, survivors in ((32, 128), (512, 8), (8192, 1)):
        share = popularity(contains, differences[:, None], keys[:, None], probes, rng)
        differences = differences[np.argsort(-share, kind="stable")[:survivors]]
    return int(differences[0])


def all_differences(A: PointSet) -> tuple[Subspace, Rows, NDArray[np.int64]] | None:
    """The span of A + A, the coordinates of its points, and their popularities.

    It is ``None`` if both the set and its span are too large for that.
    """
    rows = rows_of(A) ^ rows_of(A)[0]
    span = span_of_rows(rows, A.n)
    rows = coordinates(span, rows)
    if span.dim <= TRANSFORM_BITS and span.size < A.size**2:
        r = autocorrelation(rows[:, 0], span.dim)
        return span, np.argwhere(r).astype(np.uint64), r[r > 0]
    if A.size**2 * rows.shape[1] ** 2 > MOST_PAIRS:
        return None
    return span, *distinct((rows[:, None] ^ rows).reshape(-1, rows.shape[1]))
