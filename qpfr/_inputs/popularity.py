"""The popularity |A ∩ (A + a)| / |A| of directions, estimated by membership tests."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows

Test: TypeAlias = Callable[[Rows], NDArray[np.bool_]]

_WORDS_AT_ONCE = 1 << 21  # bounds the memory of one batch of tests


def popularity(
    contains: Test, directions: Rows, points: Rows, probes: int, rng: np.random.Generator
) -> NDArray[np.float64]:
    """For each direction, the share of ``probes`` random ``points`` that it keeps in the set."""
    hits, step = np.zeros(len(directions)), max(1, _WORDS_AT_ONCE // max(1, directions.size))
    for done in range(0, probes if len(directions) else 0, step):
        moved = rng.choice(points, (min(step, probes - done), len(directions))) ^ directions
        hits += contains(moved.reshape(-1, points.shape[1])).reshape(len(moved), -1).sum(axis=0)
    return hits / probes
