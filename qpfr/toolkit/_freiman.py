"""Freiman isomorphisms, and the random linear map that gives a set a dense model."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import random_vector
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.sets import PointSet
from qpfr._inputs.vectors import Vector
from qpfr._run.arguments import fraction, whole_number
from qpfr._run.streams import Seed, whole_seed
from qpfr.toolkit._sumsets import listed, sumset_size


def random_dense_model(
    A: PointSet | Iterable[Vector], delta: float, *, m: int | None = None, seed: Seed = None
) -> tuple[AffineMap, PointSet]:
    """A uniformly random linear map π into F_2^m, and the model π(A).

    By the lemma "Algorithmic dense model", π is a Freiman isomorphism from A to π(A) with
    probability at least 1 - δ once m ≥ log|4A| + log(1/δ). It is drawn once and not checked.

    Args:
        A: A ``PointSet`` or plain points.
        delta: The chance δ of failure, in (0, 1].
        m: The model's dimension, by default the least that the lemma allows. Pass it if 4A is
            too large to count; ``delta`` then has no effect.
        seed: An int or a numpy ``Generator``.

    Returns:
        The map π as an ``AffineMap``, and π(A) as a ``PointSet``.

    >>> A = [0, 1, 1 << 50, 1 << 99]
    >>> pi, model = random_dense_model(A, 1 / 64, seed=1)
    >>> model.n, is_freiman_isomorphism(pi, A)
    (9, True)
    """
    A, delta = listed(A, "a dense model"), fraction(delta, "delta")
    rng = np.random.default_rng(whole_seed(seed))
    if m is None:
        m = max(1, math.ceil(math.log2(_fourfold_size(A)) - math.log2(delta)))
    m = whole_number(m, "m")
    pi = AffineMap(m, tuple(random_vector(rng, m) for _ in range(A.n)))
    return pi, PointSet(map(pi, A), m)


def is_freiman_isomorphism(phi: Callable[[int], int], A: PointSet | Iterable[Vector]) -> bool:
    """Whether w + x = y + z holds in A just when φ(w) + φ(x) = φ(y) + φ(z), exactly.

    That is the definition "Freiman isomorphism", from A to φ(A). It holds just if each of x + y
    and φ(x) + φ(y) fixes the other: if A, φ(A) and the graph of φ have equally many sums.

    Args:
        phi: Any map from the points of A to vectors, as ints. It need not be linear.
        A: A ``PointSet`` or plain points.

    Returns:
        True if φ is one.

    >>> is_freiman_isomorphism(lambda x: x ^ 5, [0, 1, 2, 3])
    True
    >>> is_freiman_isomorphism({0: 0, 1: 1, 2: 2, 4: 3}.get, [0, 1, 2, 4])  # one-to-one, no more
    False
    """
    if not callable(phi):
        raise TypeError(f"phi must be callable, not {type(phi).__name__}")
    A = listed(A, "a Freiman isomorphism")
    values = [whole_number(phi(x), f"phi({x})", least=0) for x in A]
    graph = PointSet((y << A.n) | x for x, y in zip(A, values, strict=True))
    return sumset_size(A) == sumset_size(graph) == sumset_size(PointSet(values))


def _fourfold_size(A: PointSet) -> int:
    try:
        return sumset_size(A + A)
    except TooLarge:
        raise TooLarge(
            "4A is too large to count: pass m, using |4A| ≤ K⁴|A| for the doubling K"
        ) from None
