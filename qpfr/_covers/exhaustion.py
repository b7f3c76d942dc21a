"""Whether any subspace of dimension k leaves a set at most t classes: an exact search.

If m points fall into t classes, then many pairs of them share a class, and each such pair differs
by one of the 2^k - 1 vectors of the subspace. The search takes the quotient by the most popular
difference and goes on from there. It then bars that difference and takes the next, until those
that are left are too unpopular to make up the pairs. So no subspace is met twice.
"""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import combine
from qpfr._algebra.compiled import kernel
from qpfr._inputs.differences import Keys, quotient

_SCATTER = 0x1E3779B97F4A7C15  # odd, near 2^64 over the golden ratio


def exhaust(
    keys: Keys, bits: int, k: int, t: int, work: int | None
) -> tuple[bool, tuple[int, ...] | None]:
    """Whether ``work`` pairs of keys settled the question, and a basis if the answer is yes."""
    if len(keys) <= t or not k:
        return True, () if len(keys) <= t else None
    settled, steps = _search(keys.astype(np.int64), bits, k, t, work or 1 << 62)
    if not len(steps):
        return settled, None
    units, basis = [1 << i for i in range(bits)], []
    for a in steps.tolist():  # each in the coordinates that the steps before it leave
        basis.append(combine(units, a))
        del units[a.bit_length() - 1]
    return True, tuple(basis)


@kernel
def least_pairs(m: int, t: int) -> int:
    """The fewest pairs that share a class, when m points fall into t classes."""
    each, more = divmod(m, t)
    return t * each * (each - 1) // 2 + more * each


@kernel
def _search(keys: NDArray, bits: int, k: int, t: int, work: int) -> tuple[bool, NDArray]:
    """Row d of each table belongs to the quotient by the first d steps."""
    room = min(len(keys) * (len(keys) - 1) // 2, 1 << min(bits, 40))
    classes, sizes = np.empty((k + 1, len(keys)), np.int64), np.zeros(k + 1, np.int64)
    barred, bars = np.empty((k + 1, k * room), np.int64), np.zeros(k + 1, np.int64)
    options, ends = np.empty((k, room), np.int64), np.zeros(k, np.int64)
    taken, steps = np.zeros(k, np.int64), np.zeros(k, np.int64)
    table = np.zeros((4 * (k + 1) * room + 4, 2), np.int64)
    classes[0], sizes[0], depth, fresh = keys, len(keys), 0, True
    while depth >= 0:
        here, left = classes[depth, : sizes[depth]], k - depth
        if fresh:
            work -= len(here) * len(here) // 2 + bars[depth] + 64
            if work < 0:
                return False, steps[:0]
            bar = barred[depth, : bars[depth]]
            ends[depth] = _options(here, bar, bits - depth, left, t, table, options[depth])
            taken[depth], fresh = 0, False
        if taken[depth] == ends[depth]:
            depth -= 1
            continue
        a = steps[depth] = options[depth, taken[depth]]
        count = sizes[depth + 1] = _quotient(here, a, classes[depth + 1])
        work -= 4 * len(here)
        if count <= t:
            return True, steps[: depth + 1]
        taken[depth] += 1
        if count <= t << (left - 1):
            bars[depth + 1] = _quotient(barred[depth, : bars[depth]], a, barred[depth + 1])
            fresh = True
        barred[depth, bars[depth]] = a
        bars[depth] += 1
        depth += fresh
    return True, steps[:0]


@kernel
def _quotient(keys: NDArray, a: int, result: NDArray) -> int:
    """Each key of the quotient once. It returns their number."""
    count = 0
    for key in np.sort(quotient(keys, a)):
        if not count or key != result[count - 1]:
            result[count] = key
            count += 1
    return count


@kernel
def _options(
    keys: NDArray, barred: NDArray, bits: int, k: int, t: int, table: NDArray, result: NDArray
) -> int:
    """Vectors of which a subspace that leaves t classes must hold one, and their number."""
    width, direct = 1, False
    while 1 << width < 2 * (len(keys) * (len(keys) - 1) // 2 + len(barred)) and not direct:
        width += 1
        direct = width >= bits
    table[: 1 << width] = 0
    for a in barred:
        table[_place(table, a, width, direct), 1] = -(1 << 40)
    for i in range(len(keys)):
        for j in range(i):
            table[_place(table, keys[i] ^ keys[j], width, direct), 1] += 1

    places = np.flatnonzero(table[: 1 << width, 1] > 0)
    places = places[np.argsort(-table[places, 1], kind="mergesort")]
    pairs, size, count = table[places, 1], (1 << k) - 1, 0
    total = pairs[:size].sum()
    while total >= least_pairs(len(keys), t):
        result[count] = table[places[count], 0]
        total += (pairs[count + size] if count + size < len(pairs) else 0) - pairs[count]
        count += 1
    # The subspace also meets the span of any bits - k + 1 coordinates, which may be fewer vectors.
    if bits - k < 20 and count > 2 << (bits - k):
        count = 0
        for a in range(1, 2 << (bits - k)):
            if a not in barred:
                result[count] = a
                count += 1
    return count


@kernel
def _place(table: NDArray, a: int, width: int, direct: bool) -> int:
    """The row for a nonzero vector in a hash table of 2^width rows, which is claimed if new."""
    mask = (1 << width) - 1
    place = a if direct else (a * _SCATTER >> (63 - width)) & mask
    while table[place, 0] != a and table[place, 0] != 0:
        place = (place + 1) & mask
    table[place, 0] = a
    return place
