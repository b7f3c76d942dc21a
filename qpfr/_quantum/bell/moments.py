"""The first three moments of a state's Pauli expectations, from Bell shots.

Write s(x) for the sign that a shot x gives to the swap of the copies. Over independent shots, the
purity A_1 is the mean of s(x), A_2 is 2^n times the chance that two are equal, and A_3 is the mean
of s(x + y + z) (Haug, Lee and Kim). Each is estimated from all pairs or triples, as a U-statistic.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from qpfr._algebra.bits import Rows
from qpfr._algebra.compiled import kernel, on_all_cores, popcount
from qpfr._algebra.packed import images
from qpfr._algebra.row_set import labels
from qpfr._quantum.bell.registers import beside_exact
from qpfr._quantum.bell.weights import is_imaginary
from qpfr._statistics.intervals import CONFIDENCE, Interval, binomial_interval
from qpfr._statistics.magic import Logarithm

_BLOCK = 768  # shots whose triples are all taken, which costs about 2 µs a shot
_TASK = 16  # blocks that a core takes at once
FEWEST = 8  # shots, below which no variance can be estimated


class Moment(NamedTuple):
    """An unbiased ``value``, which may lie outside the ``interval``. ``margin`` is the part of that
    which is due to scatter, and ``correlation`` is with the purity's scatter."""

    value: float
    interval: Interval
    margin: float = 0.0
    correlation: float = 0.0

    @property
    def logarithm(self) -> Logarithm:
        value = min(max(self.value, self.interval[0]), self.interval[1])
        return Logarithm.of(value, self.interval, self.margin, self.correlation)


class Moments(NamedTuple):
    """``nullity`` counts the qubits that exact stabilizers leave, if the state seems to be pure."""

    first: Moment
    second: Moment
    third: Moment
    nullity: int | None


def moments(shots: Rows, n: int, risk: float = 1 - CONFIDENCE) -> Moments:
    """From shots in a random order. Each interval misses with about the chance ``risk``."""
    if (count := len(shots)) < FEWEST:
        unknown = Moment(0.0, (0.0, 1.0))
        return Moments(unknown, unknown, unknown, None)
    register, z = beside_exact(shots, n, phases=False), -float(ndtri(risk / 2))
    signs = 1 - 2.0 * is_imaginary(shots, n)
    low, high = (2 * p - 1 for p in binomial_interval(int((signs > 0).sum()), count, risk))
    first = Moment(signs.mean(), (max(0, low), high), z * signs.std() / count**0.5)
    # Exact stabilizers change no moment.
    free = register.shots(shots) if register.stabilizers else shots
    second, third = (
        _collisions(free, register.free, signs, z),
        _triples(free, register.free, signs, z),
    )
    # An exact stabilizer may yet fail, too seldom to have been seen, and take A_2 down twice.
    if register.stabilizers:
        unseen = z**2 / max(z**2, count - 2 * n)
        second = second._replace(
            interval=(second.interval[0] * (1 - unseen) ** 2, second.interval[1])
        )
    spanned = bool(register.stabilizers) or count > 2 * n + FEWEST
    nullity = register.free if spanned and signs.min() > 0 else None
    return Moments(*_consistent(first, second, third, n), nullity)


def _collisions(shots: Rows, n: int, signs: NDArray, z: float) -> Moment:
    count = len(shots)
    which = labels(shots)[1] if n else np.zeros(count, dtype=int)
    twins, pairs = np.bincount(which)[which] - 1.0, count * (count - 1) / 2
    if n > math.log2(pairs):  # even a stabilizer state would seldom repeat a shot
        return Moment(0.0, (0.0, 1.0))
    chance, both = (
        twins.mean() / (count - 1),
        (twins * (twins - 1)).mean() / (count - 1) / (count - 2),
    )
    variance = (chance * (1 - chance) + 2 * (count - 2) * max(0, both - chance**2)) / pairs
    value, margin = math.ldexp(chance, n), math.ldexp(z * variance**0.5, n)
    # No shot has a chance above 2^-n, so one adds between 0 and 1 to the mean of its pairs.
    steps = 2 * value / count, 2 * max(0, 1 - value) / count + bool(n) * 2.0**n / pairs
    return Moment(value, _interval(value, margin, steps, z), margin, _correlation(twins, signs))


def _triples(shots: Rows, n: int, signs: NDArray, z: float) -> Moment:
    """The variance is the jackknife's, which errs on the high side where A_3 is small."""
    count, each = len(shots), np.ones(len(shots))
    if n:
        swapped = images(shots, [1 << (i + n) % (2 * n) for i in range(2 * n)], 2 * n)
        ends = np.linspace(0, count, -(-count // _BLOCK) + 1).astype(np.int64)
        odd, tasks = (
            is_imaginary(shots, n),
            [ends[i : i + _TASK + 1] for i in range(0, len(ends) - 1, _TASK)],
        )
        on_all_cores(lambda task: _means_of_triples(shots, swapped, odd, task, each), tasks)
    value, margin = each.mean(), z * 3 * each.std(ddof=1) / (count - 2) ** 0.5
    # The mean of a shot's triples is between 0 and A_2, which is at most the root of A_3.
    most = min(1, max(0, value) + margin) ** 0.5
    steps = 3 * max(0, value) / count, 3 * max(0, most - value) / count
    return Moment(value, _interval(value, margin, steps, z), margin, _correlation(each, signs))


@kernel
def _means_of_triples(
    shots: Rows, swapped: Rows, odd: NDArray[np.bool_], ends: NDArray[np.int64], each: NDArray
) -> None:
    """For each shot of the blocks between ``ends``, the mean of s(x + y + z) over its triples.

    That sign is s(x) s(y) s(z) times one for each pair that anticommutes. So the sum over z is a
    Hamming distance between two rows of the block's commutation matrix.
    """
    for block in range(len(ends) - 1):
        start, size = ends[block], ends[block + 1] - ends[block]
        clashes = np.zeros((size, (size + 63) >> 6), dtype=np.uint64)
        swaps, sums = np.zeros(clashes.shape[1], dtype=np.uint64), np.zeros(size, dtype=np.int64)
        row = np.empty_like(swaps)
        for i in range(size):
            swaps[i >> 6] |= np.uint64(odd[start + i]) << np.uint64(i & 63)
            for j in range(i):
                word = np.uint64(0)
                for w in range(shots.shape[1]):
                    word ^= shots[start + i, w] & swapped[start + j, w]
                bit = np.uint64(popcount(word) & 1)
                clashes[i, j >> 6] |= bit << np.uint64(j & 63)
                clashes[j, i >> 6] |= bit << np.uint64(i & 63)
        for i in range(size):
            for w in range(len(row)):
                row[w] = clashes[i, w] ^ swaps[w]
            s_i = 1 - 2 * odd[start + i]
            for j in range(i):
                distance, s_j = 0, 1 - 2 * odd[start + j]
                for w in range(len(row)):
                    distance += popcount(row[w] ^ clashes[j, w])
                sign = 1 - 2 * np.int64(clashes[i, j >> 6] >> np.uint64(j & 63) & np.uint64(1))
                total = s_i * s_j * sign * (size - 2 * distance) - s_i - s_j  # less z = x and z = y
                sums[i], sums[j] = sums[i] + total, sums[j] + total
        for i in range(size):
            each[start + i] = sums[i] / ((size - 1) * (size - 2))


def _interval(value: float, margin: float, steps: tuple[float, float], z: float) -> Interval:
    """As Wilson's does, it takes the variance at each end, and not only that which was seen.

    If rare shots that each move the estimate by a step explain a distance d, they add d steps to
    the variance. That keeps the interval true near a stabilizer state, and with few collisions.
    """
    down, up = (z**2 * step / 2 + math.hypot(z**2 * step / 2, margin) for step in steps)
    return value - down, max(0, value) + up


def _correlation(each: NDArray, signs: NDArray) -> float:
    scale = each.std() * signs.std()
    return float((each - each.mean()) @ signs / len(each) / scale) if scale else 0.0


def _consistent(
    first: Moment, second: Moment, third: Moment, n: int
) -> tuple[Moment, Moment, Moment]:
    """Every state has 2^-n ≤ A_3 ≤ A_2 ≤ √(A_1 A_3) and A_1 ≤ 1. The second moment, which is the
    first to be lost in a wide state, takes its limits from the others."""
    floor = math.ldexp(1, -n)

    def within(moment: Moment, least: float, most: float) -> Moment:
        low, high = (float(min(max(end, least), most)) for end in moment.interval)
        if low == high:  # the shots are at odds with those limits, as by chance they can be
            low, high = (
                float(np.clip(low - moment.margin, least, most)),
                float(np.clip(high + moment.margin, least, most)),
            )
        # A lower end that the shots do not lift off the floor is left at 0, to say so.
        return moment._replace(interval=(low * (moment.interval[0] > 0 or least > floor), high))

    first, third = within(first, floor, 1), within(third, floor, 1)
    most = math.sqrt(first.interval[1] * third.interval[1])
    least = max(floor, third.interval[0])
    bounded = within(second, least, most) if least < most else within(second, floor, 1)
    if not second.value:  # no shot came twice, so there is only the middle of those limits
        bounded = bounded._replace(value=math.sqrt(math.prod(bounded.interval)), margin=0.0)
    return first, bounded, third
