"""How large an input may be. Each limit is checked before the memory or time is spent."""

import re

from qpfr._algebra.bits import words
from qpfr._inputs.limits import MAX_BITS as MAX_BITS
from qpfr._inputs.limits import MAX_GATES as MAX_GATES
from qpfr._inputs.limits import within as within

MAX_BYTES = 1 << 30  # a million points of 1,000 bits, as text
MAX_ENTRIES = 1 << 24  # lines, points, listed values, and terms of a polynomial
MAX_TOTAL_BITS = 1 << 34  # points times n: 2 GiB once packed
MAX_DEPTH = 32  # far below where a recursive parser overflows its stack


def check_depth(text: str) -> None:
    """Refuse deep brackets before a recursive parser meets them."""
    depth = 0
    for bracket in re.findall(r"[][(){}]", text):
        depth = depth + 1 if bracket in "[({" else max(0, depth - 1)
        within(depth, MAX_DEPTH, "levels of nesting")


def check_size(count: int, n: int) -> None:
    """Refuse more vectors, or longer ones, than the limits allow."""
    within(count, MAX_ENTRIES, "entries")
    within(
        64 * words(within(n, MAX_BITS, "bits in a vector")) * count, MAX_TOTAL_BITS, "bits in all"
    )
