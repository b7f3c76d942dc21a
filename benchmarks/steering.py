"""How often a cover is proved the best, and how much noise a partial cover sees through."""

import argparse
import statistics
import warnings
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

import numpy as np
from table import Rows, main, timed

# isort: split
from downsets import among_noise, ball, below, blocks, random_downset, scrambled

import classical
import qpfr
from qpfr import families

SHOTS = 20_000


def _gap_row(name: str, sets: Iterable[qpfr.PointSet]) -> Rows:
    runs = [timed(classical.find_subspace, A, seed=1) for A in sets]
    gaps = [len(result.translates) / result.lower_bound for result, _ in runs]
    yield (
        name,
        f"{sum(result.optimal for result, _ in runs)}/{len(runs)} proved",
        f"cover over bound {statistics.median(gaps):.2f}, at most {max(gaps):.2f}",
        f"{max(seconds for _, seconds in runs):.1f} s",
    )


def _rank_one(k: int) -> list[int]:
    rows = range(1 << k)
    return sorted({sum(v * (u >> i & 1) << k * i for i in range(k)) for u in rows for v in rows})


def proofs(_: Namespace) -> Rows:
    rng = np.random.default_rng(1)
    sizes = (12, 3), (16, 3), (20, 2), (20, 3), (22, 4), (30, 2), (30, 3)
    yield from _gap_row("Balls", (scrambled(ball(n, r), n, rng) for n, r in sizes))
    dims = (7, 7), (8, 6, 4), (13, 10, 7), (10, 10, 10), (3,) * 10, (12, 12, 3, 3)
    yield from _gap_row("Separate blocks", (scrambled(blocks(*d), sum(d), rng) for d in dims))
    unions = (
        below(rng.permutation(30)[: rng.integers(5, 12)] for _ in range(k)) for k in range(3, 15)
    )
    yield from _gap_row("Overlapping blocks", (scrambled(points, 30, rng) for points in unions))
    spans = rng.integers(8, 25, size=100).tolist()
    yield from _gap_row(
        "Closed downward", (scrambled(random_downset(rng, n), n, rng) for n in spans)
    )
    yield from _gap_row("Rank one", (scrambled(_rank_one(k), k * k, rng) for k in (3, 4, 5)))
    halves = (families.random_part(9, r, 1 / 2, seed=r).input for r in range(3, 13))
    yield from _gap_row("Half of some cosets", halves)
    thin = (families.shifted_part(11, r, 1 / 8, seed=r).input for r in range(3, 13))
    yield from _gap_row("Shifts of a thin part", thin)
    random = (rng.choice(1 << n, 1 << n // 2, replace=False).tolist() for n in range(10, 20))
    yield from _gap_row("Random points", map(qpfr.PointSet, random))


def _structured(seed: int, rng: np.random.Generator) -> qpfr.PointSet:
    """Some hundreds of points of four kinds in turn, in 32 bits."""
    A: Any = (
        lambda: families.random_part(7, 7, 1 / 2, seed=seed).input,
        lambda: families.shifted_part(9, 5, 1 / 8, seed=seed).input,
        lambda: qpfr.PointSet(ball(12, 3)),
        lambda: qpfr.PointSet(blocks(8, 6, 4)),
    )[seed % 4]()
    return scrambled(A, A.n, rng, 32)


def noise(arguments: Namespace) -> Rows:
    """A run succeeds with at most 1.25 times the translates of the structured part by itself."""
    warnings.filterwarnings("ignore", "no signal")
    for share, count in ((1 / 2, arguments.runs), (1 / 10, 20), (1 / 30, 12), (1 / 100, 8)):
        good, helped, slowest = np.zeros(3, dtype=int), np.zeros(2, dtype=int), 0.0
        for seed in range(count):
            A = _structured(seed, rng := np.random.default_rng(seed))
            most = 1.25 * len(classical.find_subspace(A, seed=seed).translates)
            noisy = among_noise(A, share, rng)
            options = {"coverage": A.size / noisy.size, "seed": seed}
            direct, seconds = timed(classical.find_subspace, noisy, **options)
            quantum = qpfr.find_subspace(noisy, max_shots=SHOTS, **options)
            good += (
                np.array([len(quantum.translates), len(direct.translates), direct.unaided]) <= most
            )
            helped += [result.fitted_from == "learned" for result in (quantum, direct)]
            slowest = max(slowest, seconds)
        yield (
            f"{1 - share:.0%} random points",
            "quantum {}, classical {}, no learner {}".format(*(f"{k}/{count}" for k in good)),
            "the learner saved translates in {} and {} runs".format(*helped),
            f"{slowest:.1f} s",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="with half of the points random")
    main(parser, ("Sets", "Outcome", "Detail", "Slowest"), proofs, noise)
