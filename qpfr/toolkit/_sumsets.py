"""The additive structure of an explicit set."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows
from qpfr._algebra.subspace import Subspace
from qpfr._inputs.differences import TRANSFORM_BITS, all_differences
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.sets import CosetUnion, Known, PointSet, known_of
from qpfr._inputs.vectors import Vector


def doubling(A: PointSet | CosetUnion | Iterable[Vector]) -> float:
    """The doubling constant |A + A| / |A|, exactly.

    Args:
        A: A ``PointSet``, a ``CosetUnion`` or plain points. It must span at most 22 dimensions
            beyond its periods, or have at most 4,096 points.

    Returns:
        K, which is at least 1.

    >>> doubling([0, 1, 2, 4])
    1.75
    """
    points = _known(A).offsets
    return sumset_size(points) / points.size


def additive_energy(A: PointSet | CosetUnion | Iterable[Vector]) -> int:
    """The number of solutions of w + x = y + z in A. It is at least |A|³ over the doubling.

    Args:
        A: A ``PointSet``, a ``CosetUnion`` or plain points. It must span at most 22 dimensions
            beyond its periods, or have at most 4,096 points.

    Returns:
        The exact count.

    >>> additive_energy([0, 1, 2, 3]), additive_energy([0, 1, 2, 4])
    (64, 40)
    """
    H, B = _known(A)
    popularities, counts = np.unique(_sums(B)[2], return_counts=True)
    energy = sum(int(r) ** 2 * int(count) for r, count in zip(popularities, counts, strict=True))
    return energy * H.size**3


def ruzsa_cover(T: PointSet | Iterable[Vector], S: PointSet | Iterable[Vector]) -> PointSet:
    """A subset X of T with T ⊆ X + S + S and |X| ≤ |T + S| / |S|: Ruzsa's covering lemma.

    X is the first maximal subset whose translates of S are disjoint.

    Args:
        T: The set to be covered.
        S: The set whose sums cover it.

    Returns:
        X, as a ``PointSet``.

    >>> list(ruzsa_cover(range(8), [1, 2]))
    [0, 1, 4, 5]
    """
    T, S = listed(T, "the covering lemma"), listed(S, "the covering lemma")
    differences = set(S + S)
    chosen, uncovered = [], set(T)
    for t in T:
        if t not in uncovered:
            continue
        chosen.append(t)
        if len(differences) < len(uncovered):
            uncovered -= {t ^ d for d in differences}
        else:
            uncovered = {x for x in uncovered if t ^ x not in differences}
    return PointSet(chosen, T.n)


def sumset_size(A: PointSet) -> int:
    return len(_sums(A)[1])


def _known(A: CosetUnion | Iterable[Vector]) -> Known:
    if (known := known_of(A)) is None:
        raise TypeError(f"an exact count needs an explicit set, not this {type(A).__name__}")
    return known


def listed(A: Iterable[Vector], what: str) -> PointSet:
    H, B = _known(A)
    if H.dim:
        raise TypeError(f"{what} needs an explicit set, not this {type(A).__name__}")
    return B


def _sums(A: PointSet) -> tuple[Subspace, Rows, NDArray[np.int64]]:
    if (differences := all_differences(A)) is None:
        raise TooLarge(
            f"the sums of {A.size:,} points are too many to list, unless they span at most "
            f"{TRANSFORM_BITS} dimensions; find_subspace reports an estimate of the doubling"
        )
    return differences
