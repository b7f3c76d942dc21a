"""Choosing, among the sums of some parity checks, those that the most samples pass."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, combine, pack, unpack
from qpfr._algebra.packed import images, independent_rows
from qpfr._algebra.sparse import light_vectors, sparsest_basis
from qpfr._algebra.subspace import Subspace, extend_basis
from qpfr._statistics.biases import biases, columns_of, vanishing_masks

_SUMS = 1 << 16  # that are weighed: all those of 16 checks, or else those of the fewest
_WEIGHED = 1 << 14  # samples, which tell two shares apart at about 1%


def surest_basis(
    checks: Sequence[int],
    syndromes: Callable[[Sequence[int]], Rows],
    counts: NDArray[np.int64],
    tie: float,
    rng: np.random.Generator,
) -> list[int]:
    """A basis with the checks that all samples pass first, and then those that most do.

    Args:
        syndromes: For any sums of the checks, rows whose bit j says that a sample fails sum j.
        counts: How often each of those samples occurred.
        tie: Within so many standard errors of the surest check, the sparsest is taken.
    """
    if not (k := len(checks)):
        return []
    n = max(checks).bit_length()
    passed = vanishing_masks(pack(independent_rows(syndromes(checks)), k), k)
    basis = sparsest_basis(
        Subspace(n, (combine(list(checks), choice) for choice in passed.basis)), rng
    )
    if not (rest := extend_basis(Subspace(n, basis), checks)):
        return basis
    if counts.sum() > _WEIGHED:
        counts = rng.multinomial(_WEIGHED, counts / counts.sum())
    rows, choices = np.repeat(syndromes(rest), counts, axis=0), light_vectors(len(rest), _SUMS)
    fails = np.rint(len(rows) * (1 - biases(columns_of(rows, len(rest)), len(rows), choices)) / 2)
    sums, left = images(choices, rest, n), choices.copy()  # the choices modulo those taken
    order = np.lexsort((fails, np.bitwise_count(sums).sum(axis=1)))
    for _ in rest:
        order = order[left[order].any(axis=1)]
        least = fails[order].min()
        i = order[np.argmax(fails[order] - least <= tie * np.sqrt(fails[order] + least))]
        basis += unpack(sums[i : i + 1])
        word, bit = divmod(unpack(left[i : i + 1])[0].bit_length() - 1, 64)
        left ^= (left[:, word, None] >> np.uint64(bit) & np.uint64(1)) * left[i]
    return basis
