"""The popularity |A ∩ (A + a)| / |A| of directions, estimated by membership tests."""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.subspace import Subspace, extend_basis, reduce_rows
from qpfr._inputs.oracles import SetOracle

Test: TypeAlias = Callable[[Rows], NDArray[np.bool_]]

_LEAST_POPULARITY = 1 / 256  # a round at threshold θ costs about 32/θ² queries
_PEERS = 0.6  # directions this close to the most popular one are taken with it
_STAGES = 16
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


def popular_directions(
    A: SetOracle, points: Rows, probes: Rows, rng: np.random.Generator, thrift: float = 1
) -> Iterator[list[int]]:
    """Independent directions among the differences of ``points``, the most popular first.

    Yields each round's new directions. A round that finds none halves the threshold.
    """
    stages = math.ceil(_STAGES * thrift)
    V, threshold, count = Subspace(A.n), 0.5, 64
    while threshold >= max(_LEAST_POPULARITY, 8 / A.size):  # any difference has 2 / |A|
        count = max(count, round(16 / threshold))
        candidates = rng.choice(points, count) ^ rng.choice(points, count)
        candidates = candidates[reduce_rows(V, candidates).any(axis=1)]
        candidates, shares = _reaching(threshold, A.contains, candidates, probes, stages, rng)
        threshold = _PEERS * shares[0] if len(candidates) else threshold / 2
        found = extend_basis(V, unpack(candidates[shares >= threshold]))
        V += Subspace(A.n, found)
        yield found


def _reaching(
    threshold: float,
    contains: Test,
    candidates: Rows,
    points: Rows,
    stages: int,
    rng: np.random.Generator,
) -> tuple[Rows, NDArray[np.float64]]:
    """The candidates that reach ``threshold``, best first. Those that lag are dropped early."""
    step, hits = math.ceil(2 / threshold), np.zeros(len(candidates))
    for stage in range(1, stages + 1):
        hits += np.rint(step * popularity(contains, candidates, points, step, rng))
        expected = threshold * step * stage
        alive = hits >= expected - (stage < stages) * math.sqrt(expected)
        candidates, hits = candidates[alive], hits[alive]
    order = np.argsort(-hits, kind="stable")
    return candidates[order], hits[order] / (step * stages)


def estimate_doubling(A: SetOracle, rng: np.random.Generator) -> float:
    """An estimate of K, which is the mean of 1 / popularity(x + y) over x and y in A.

    The number of probes up to the first hit is unbiased for that inverse. The probes are
    limited, so the estimate is too low if many differences have a popularity below 1/2000.
    """
    pairs, most_probes = 1024, 2048
    waiting, probes = A.sample(pairs, rng) ^ A.sample(pairs, rng), 0
    pool = A.sample(most_probes, rng)
    for _ in range(most_probes):
        probes += len(waiting)
        waiting = waiting[popularity(A.contains, waiting, pool, 1, rng) == 0]
        if not len(waiting):
            break
    return min(probes / max(1, pairs - len(waiting)), (A.size + 1) / 2)
