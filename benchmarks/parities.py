"""The share of outliers that ``find_parities`` tolerates, beside two simpler methods."""

import argparse
import time
from argparse import Namespace
from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from table import Rows, main

import classical
from qpfr._algebra import bits
from qpfr._algebra.packed import images, independent_rows
from qpfr._algebra.subspace import Subspace, random_basis, span_of_rows

SAMPLES = 1024
PERCENTS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 60, 70, 80, 90)
DIMENSIONS = {16: (15, 8), 32: (31, 16), 64: (63, 56, 32), 128: (127, 64), 256: (255, 248, 128, 16)}
SPARE = 8  # rows beyond the dimension, so that a clean subset nearly always spans the coset


def _planted(n: int, dim: int, percent: int, seed: int) -> tuple[Subspace, bits.Rows]:
    """A random subspace, and samples of a coset of it, of which some are replaced by noise."""
    rng = np.random.default_rng([n, dim, percent, seed])
    V, wrong = Subspace(n, random_basis(rng, n, dim)), SAMPLES * percent // 100
    rows = images(bits.random_rows(rng, SAMPLES, dim), V.basis, n) ^ bits.random_rows(rng, 1, n)
    rows[:wrong] = bits.random_rows(rng, wrong, n)
    return V, rng.permutation(rows)


def _subsets(V: Subspace, rows: bits.Rows, seconds: float) -> bool:
    """It is told the dimension, and whether a span is right, so it never scores one."""
    rng, end = np.random.default_rng(0), time.process_time() + seconds
    while time.process_time() < end:
        chosen = rows[rng.choice(len(rows), V.dim + 1 + SPARE, replace=False)]
        basis = independent_rows(chosen[1:] ^ chosen[0])[: V.dim]
        if len(basis) == V.dim and all(v in V for v in reversed(basis)):
            return True
    return False


def _row(n: int, dim: int, seeds: int) -> tuple[str, ...]:
    spent = []

    def parities(V: Subspace, rows: bits.Rows) -> bool:
        start = time.process_time()
        result = classical.find_parities(bits.unpack(rows), n, seed=0, progress=False)
        spent.append(time.process_time() - start)
        return Subspace(n, result.checks) == V.complement()

    def tolerated(method: Callable[[Subspace, bits.Rows], bool]) -> str:
        def fails(percent: int) -> bool:
            return not all(method(*_planted(n, dim, percent, seed)) for seed in range(seeds))

        return f"{(0, *PERCENTS)[bisect_left(PERCENTS, True, key=fails)]}%"

    return (
        str(n),
        str(dim),
        tolerated(parities),
        tolerated(lambda V, rows: _subsets(V, rows, max(spent))),
        tolerated(lambda V, rows: span_of_rows(rows ^ rows[0], n) == V),
        f"{max(spent):.2g} s",
    )


def tolerance(arguments: Namespace) -> Rows:
    classical.find_parities(range(0, 1 << 30, 9999991), seed=0)  # loads the kernels
    for n, dims in DIMENSIONS.items():
        for dim in dims:
            yield _row(n, dim, arguments.seeds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2, help="inputs that must all be solved")
    header = (
        "Bits",
        "Dimension",
        "`find_parities`",
        "Random subsets",
        "Elimination",
        "Longest run",
    )
    main(parser, header, tolerance)
