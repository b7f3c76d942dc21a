"""Functions made from the powers x^e of GF(2^n).

The field is F_2[t] modulo the least irreducible polynomial of degree n, and bit i of an element
is its coefficient of t^i. For n = 8 that is the field of AES.
"""

import itertools
from functools import reduce
from operator import xor

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import Rows, ones, unpack
from qpfr._algebra.packed import images, parities
from qpfr._inputs.functions import BooleanFunction, VectorFunction
from qpfr._phase_space.quadratic import Quadratic
from qpfr._run.arguments import whole_number
from qpfr.families._example import Example, require_listable

# The distance from Tr(1/x) to the nearest known quadratic. Up to n = 9 it comes from the
# exhaustive list decoder of Fourquet and Tavernier, and beyond from heuristic decoding.
_INVERSE_DISTANCES = {6: 14, 7: 36, 8: 82, 9: 182, 10: 392, 11: 842, 12: 1778}
_EXHAUSTED_UP_TO = 9


def trace_function(n: int, exponent: int = -1) -> Example[BooleanFunction, Quadratic | None]:
    """The table of Tr(x^exponent) on GF(2^n), with the value 0 at x = 0.

    A function that is itself quadratic is its own answer. For Tr(1/x) with n from 6 to 12, the
    value is the best known correlation with a quadratic. Otherwise nothing is claimed.

    Args:
        n: The degree of the field, which is F_2[t] modulo the least irreducible polynomial.
        exponent: The power of x. A negative one is a power of 1/x.

    Returns:
        An ``Example`` whose input is a ``BooleanFunction``, and whose value is the best known
        correlation, if any.

    >>> trace_function(8).value == 1 - 2 * 82 / 256
    True
    >>> trace_function(5, exponent=3).value
    1.0
    """
    n = whole_number(n, "n")
    if not isinstance(exponent, int | np.integer):
        raise TypeError(f"exponent must be an int, not {exponent!r}")
    require_listable(1 << n)
    field, order = _Field(n), (1 << n) - 1
    trace = sum(field.trace(1 << i) << i for i in range(n))
    table = parities(field.power_map(int(exponent)), trace)
    f, q = BooleanFunction.from_table(table), _interpolated(table, n)
    if np.array_equal(q.to_table(), table):
        return Example(f, q, 1.0, optimal=True)
    inverse = (-int(exponent) % order).bit_count() == 1  # squaring does not change a trace
    if inverse and n in _INVERSE_DISTANCES:
        return Example(f, None, 1 - 2 * _INVERSE_DISTANCES[n] / len(table), n <= _EXHAUSTED_UP_TO)
    return Example(f, None)


def aes_sbox() -> Example[VectorFunction, None]:
    """The S-box of AES: inversion in GF(2^8), then an affine map. It has no planted answer.

    Returns:
        An ``Example`` whose input is a ``VectorFunction``.

    >>> hex(aes_sbox().input(0x53))
    '0xed'
    """
    rotations = tuple((0x1F << i | 0x1F >> (8 - i)) & 0xFF for i in range(8))
    table = AffineMap(8, rotations, offset=0x63).batch(_Field(8).power_map(-1))
    return Example(VectorFunction.from_table(unpack(table), 8), None)


def _interpolated(table: NDArray[np.uint8], n: int) -> Quadratic:
    """The quadratic that agrees with a table, which is 0 at 0, on the points of weight up to 2."""
    rows = [int(table[1 << i]) << i for i in range(n)]
    for i, j in itertools.combinations(range(n), 2):
        rows[i] |= int(table[1 << i | 1 << j] ^ table[1 << i] ^ table[1 << j]) << j
    return Quadratic(tuple(rows))


class _Field:
    def __init__(self, n: int) -> None:
        divisors = range(2, 2 << n // 2)
        self.n = n
        self.modulus = next(
            p for p in itertools.count(1 << n) if all(_remainder(p, d) for d in divisors)
        )

    def times(self, x: int, y: int) -> int:
        return _remainder(reduce(xor, (x << i for i in ones(y)), 0), self.modulus)

    def trace(self, x: int) -> int:
        """x + x² + x⁴ + ..., which is 0 or 1."""
        total = 0
        for _ in range(self.n):
            total, x = total ^ x, self.times(x, x)
        return total

    def power_map(self, exponent: int) -> Rows:
        """x^exponent for every x, by the powers of a primitive element."""
        order = (1 << self.n) - 1
        cycles = (self._powers(g)[:order] for g in itertools.count(1))
        powers = next(cycle for cycle in cycles if np.count_nonzero(cycle == 1) == 1)
        table = np.zeros((order + 1, 1), dtype=np.uint64)
        table[powers[:, 0]] = powers[np.arange(order) * (exponent % order) % order]
        return table

    def _powers(self, g: int) -> Rows:
        """The first 2^n powers of ``g``. Each step doubles the list by one linear map."""
        powers = np.ones((1, 1), dtype=np.uint64)
        for _ in range(self.n):
            columns = [self.times(g, 1 << i) for i in range(self.n)]
            powers, g = np.vstack([powers, images(powers, columns, self.n)]), self.times(g, g)
        return powers


def _remainder(p: int, divisor: int) -> int:
    """Of polynomials over F_2, whose bits are their coefficients."""
    while (excess := p.bit_length() - divisor.bit_length()) >= 0:
        p ^= divisor << excess
    return p
