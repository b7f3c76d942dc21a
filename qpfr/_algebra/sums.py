"""The sums of two lists of vectors."""

import numpy as np

from qpfr._algebra.bits import Rows
from qpfr._algebra.packed import images
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import coordinates, span_of_rows
from qpfr._algebra.walsh import walsh

_TRANSFORMED = 24  # dimensions, whose convolution takes a few seconds
_MOST_WORDS = 1 << 27  # of all the pairs' sums: a GiB


def sums_of(first: Rows, second: Rows, n: int) -> Rows | None:
    """Each x + y once, or None if both the pairs and their span are too many."""
    parts, pairs = (first ^ first[0], second ^ second[0]), len(first) * len(second)
    span = span_of_rows(np.vstack(parts), n)
    if span.dim > _TRANSFORMED or span.size > pairs:
        if pairs * first.shape[1] > _MOST_WORDS:
            return None
        return distinct((first[:, None] ^ second).reshape(pairs, -1))[0]
    places = (coordinates(span, part)[:, 0].astype(np.int64) for part in parts)
    one, other = (walsh(np.bincount(x, minlength=span.size)) for x in places)
    sums = np.argwhere(walsh(one * other) > span.size / 2).astype(np.uint64)
    return images(sums, span.basis, n) ^ first[0] ^ second[0]
