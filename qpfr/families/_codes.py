"""Sets from coding theory: Hamming balls and the nonlinear Kerdock codes."""

import itertools
import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, pack, pack_matrix
from qpfr._algebra.subspace import Subspace, span_of_rows
from qpfr._inputs.sets import PointSet, listed
from qpfr._run.arguments import whole_number
from qpfr.families._example import Example, covered, largest_subspace, require_listable

# For each length 2^(m+1), the lift to Z_4 of a primitive polynomial of degree m that divides
# x^(2^m - 1) - 1: its coefficients from the constant up, without the leading 1.
_HENSEL_LIFTS = {16: (3, 1, 2), 64: (3, 2, 3, 0, 0), 256: (3, 1, 0, 0, 2, 0, 0)}
_MOST_SHORTENINGS = 3  # after a fourth, the words fill half of a subspace


def hamming_ball(n: int, radius: int) -> Example[PointSet, Subspace]:
    """The vectors of F_2^n with at most ``radius`` ones.

    The answer is spanned by the first d = ⌊log₂|A|⌋ coordinates, and leaves a ball in the other
    n - d. That is optimal: modulo any V, some n - dim V unit vectors stay independent.

    Args:
        n: The length of a vector.
        radius: The most ones.

    Returns:
        An ``Example`` whose input is a ``PointSet``, and whose value is the least number of
        translates.

    >>> example = hamming_ball(10, 2)
    >>> example.input.size, example.answer.dim, example.value
    (56, 5, 16)
    """
    n, radius = whole_number(n, "n"), whole_number(radius, "radius", least=0)
    weights = range(min(radius, n) + 1)
    require_listable(sum(math.comb(n, w) for w in weights))
    units = [1 << i for i in range(n)]
    A = listed(pack((sum(c) for w in weights for c in itertools.combinations(units, w)), n), n)
    V = largest_subspace(n, units, A.size)
    return Example(A, V, sum(math.comb(n - V.dim, w) for w in weights), optimal=True)


def kerdock_code(length: int) -> Example[PointSet, Subspace]:
    """The Kerdock code of length 16, 64 or 256: the Gray image of a linear code over Z_4.

    Its length² words fill length/2 cosets of the first-order Reed-Muller code. Adding a fixed
    word over Z_4 pairs those cosets up, and the differences within the pairs span the answer,
    which therefore takes length/4 translates. Up to length 64, an exact search shows that no
    subspace takes fewer.

    Args:
        length: 16, 64 or 256.

    Returns:
        An ``Example`` whose input is a ``PointSet``, and whose value is length/4 translates.

    >>> example = kerdock_code(64)
    >>> example.input.size, example.value
    (4096, 16)
    """
    if whole_number(length, "length") not in _HENSEL_LIFTS:
        raise ValueError(f"length must be 16, 64 or 256, not {length}")
    generators = _quaternary_generators(_HENSEL_LIFTS[length])
    messages = np.indices((4,) * len(generators), dtype=np.uint8).reshape(len(generators), -1).T
    words = messages @ generators % 4
    code = _gray(words)
    reed_muller = _gray(np.vstack([generators[:1], 2 * generators % 4]))
    differences = code ^ _gray((words + generators[1]) % 4)
    V = span_of_rows(np.vstack([reed_muller, differences]), length)
    example = covered(listed(code, length), list(V.basis))
    return replace(example, optimal=length <= 64)


def nordstrom_robinson(shortened: int = 0) -> Example[PointSet, Subspace]:
    """The (16, 256, 6) Nordstrom-Robinson code, which is the Gray image of the octacode.

    Each of up to three shortenings keeps the words whose highest coordinate is 0, and drops it.

    Args:
        shortened: The number of shortenings.

    Returns:
        An ``Example`` whose input is a ``PointSet``, and whose value is 4 translates, which is the
        least.

    >>> nordstrom_robinson(shortened=2).input
    <PointSet of 64 points in F_2^14>
    """
    if whole_number(shortened, "shortened", least=0) > _MOST_SHORTENINGS:
        raise ValueError(f"shortened must be at most {_MOST_SHORTENINGS}, not {shortened}")
    code, n = kerdock_code(16), 16 - int(shortened)
    A = PointSet([word for word in code.input if not word >> n], n)
    return covered(A, [v for v in code.answer.basis if not v >> n])


def _quaternary_generators(lift: tuple[int, ...]) -> NDArray[np.uint8]:
    """The row of ones, above the columns 0, 1, ξ, ξ², ... for a root ξ of the polynomial."""
    m = len(lift)
    columns = [np.zeros(m, dtype=int), np.eye(m, dtype=int)[0]]
    while len(columns) < 1 << m:
        *lower, top = columns[-1]
        columns.append((np.array([0, *lower]) - top * np.array(lift)) % 4)
    return np.vstack([np.ones(1 << m), np.transpose(columns)]).astype(np.uint8)


def _gray(words: NDArray) -> Rows:
    """Each symbol 0, 1, 2, 3 as the bits 00, 01, 11, 10."""
    high = words >> 1
    return pack_matrix(np.stack([words & 1 ^ high, high], axis=2).reshape(len(words), -1))
