"""Random quadratics and affine maps, with a share of their values corrupted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import Rows, all_rows, pack, random_rows, random_vector, unpack, words
from qpfr._inputs.functions import BooleanFunction, VectorFunction
from qpfr._phase_space.quadratic import Quadratic, random_quadratic
from qpfr._run.arguments import fraction, whole_number
from qpfr._run.streams import Seed
from qpfr.families._example import Example, generator, should_list

# Distinct quadratics differ on a quarter of the points, and distinct affine maps on half. So
# at this correlation or agreement, nothing is nearer than the planted one.
_UNIQUE_DECODING = 0.75


def noisy_quadratic(
    n: int, correlation: float, *, listed: bool | None = None, seed: Seed = None
) -> Example[BooleanFunction, Quadratic]:
    """A uniformly random quadratic, flipped on a random (1 - correlation)/2 of the points.

    Up to n = 16 the input is a table, with the nearest whole number of flips and an exact
    value. Beyond, or with ``listed=False``, it is a batched oracle whose flips are a keyed hash
    of x, and the value is the expected one.

    Args:
        n: The number of variables.
        correlation: That of the input with the quadratic.
        listed: Whether the input is explicit. By default, if it has at most 2^16 entries.
        seed: An int or a numpy ``Generator``.

    Returns:
        An ``Example`` whose input is a ``BooleanFunction``, and whose value is the answer's
        correlation. For a table, the answer is known to be optimal from 3/4 up.

    >>> example = noisy_quadratic(6, 0.75, seed=1)
    >>> int(sum(example.input.table != example.answer.to_table())), example.value
    (8, 0.75)
    """
    n, correlation = whole_number(n, "n"), fraction(correlation, "correlation")
    rng, rate = generator(seed), (1 - correlation) / 2
    q = random_quadratic(rng, n)
    if not should_list(1 << n, listed):
        oracle = _Corrupted(q, rate, random_vector(rng, 64))
        return Example(BooleanFunction(n, oracle, batched=True), q, correlation, not rate)
    table, flipped = q.to_table(), _places(rng, n, rate)
    table[flipped] ^= 1
    value = 1 - 2 * len(flipped) / len(table)
    return Example(BooleanFunction.from_table(table), q, value, value >= _UNIQUE_DECODING)


def noisy_affine_map(
    m: int, n: int, agreement: float, *, listed: bool | None = None, seed: Seed = None
) -> Example[VectorFunction, AffineMap]:
    """A uniformly random affine map from F_2^m to F_2^n, kept on a random share of the points.

    Elsewhere the value is a random wrong one. Up to m = 16 the input is a table, and beyond it
    is a batched oracle, as for :func:`noisy_quadratic`.

    Args:
        m: The bits of a point.
        n: The bits of a value.
        agreement: The share of the points that keep their value.
        listed: Whether the input is explicit. By default, if it has at most 2^16 entries.
        seed: An int or a numpy ``Generator``.

    Returns:
        An ``Example`` whose input is a ``VectorFunction``, and whose value is the answer's
        agreement. For a table, the answer is known to be optimal from 3/4 up.

    >>> example = noisy_affine_map(6, 4, 0.5, seed=1)
    >>> sum(example.input(x) == example.answer(x) for x in range(64))
    32
    """
    m, n, agreement = whole_number(m, "m"), whole_number(n, "n"), fraction(agreement, "agreement")
    rng, rate = generator(seed), 1 - agreement
    planted = AffineMap(n, tuple(unpack(random_rows(rng, m, n))), random_vector(rng, n))
    key = random_vector(rng, 64)
    if not should_list(1 << m, listed):
        oracle = _Corrupted(planted, rate, key)
        return Example(VectorFunction(m, n, oracle, batched=True), planted, agreement, not rate)
    table, wrong = planted.batch(all_rows(m)), _places(rng, m, rate)
    table[wrong] ^= _errors(_hash(all_rows(m)[wrong], key), n)
    value = 1 - len(wrong) / len(table)
    f = VectorFunction.from_table(unpack(table), n)
    return Example(f, planted, value, value >= _UNIQUE_DECODING)


def _places(rng: np.random.Generator, n: int, rate: float) -> NDArray[np.int64]:
    """A random set of about ``rate`` times 2^n points."""
    return rng.choice(1 << n, round(rate * (1 << n)), replace=False)


@dataclass(frozen=True)
class _Corrupted:
    """A batched oracle that departs from the planted function where the hash of x is small."""

    planted: Quadratic | AffineMap
    rate: float
    key: int

    def __call__(self, rows: Rows) -> NDArray:
        values, hashes = self.planted.batch(rows), _hash(rows, self.key)
        wrong = hashes < self.rate * 2.0**64
        if isinstance(self.planted, Quadratic):
            return values ^ wrong
        values[wrong] ^= _errors(hashes[wrong], self.planted.n)
        return values


def _errors(hashes: NDArray[np.uint64], n: int) -> Rows:
    """A pseudorandom nonzero vector of F_2^n for each hash."""
    rows = np.stack([_hash(hashes[:, None], word) for word in range(words(n))], axis=1)
    rows[:, 0] = rows[:, 0] % np.uint64((1 << min(n, 64)) - 1) + np.uint64(1)
    return rows & pack([(1 << n) - 1], n)


def _hash(rows: Rows, key: int) -> NDArray[np.uint64]:
    """A keyed word for each row. It is statistically random, but not cryptographic."""
    state = _mix(np.array([key], dtype=np.uint64))
    for column in rows.T:
        state = _mix(state ^ column)
    return _mix(state + np.uint64(key))


def _mix(z: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The finalizer of SplitMix64: a bijection in which each bit affects every other."""
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return z ^ z >> np.uint64(31)
