"""Covers of oracle sets beside those of their lists."""

import argparse
import statistics
from argparse import Namespace

from table import Rows, main, timed

# isort: split
from unions import Pattern, as_list, as_oracle, ball, blocks

import classical

SEEDS = 20


def _row(name: str, B: Pattern, share: float = 1) -> Rows:
    listed = classical.find_subspace(as_list(B, share), seed=0)
    runs = [timed(classical.find_subspace, as_oracle(B, share), seed=seed) for seed in range(SEEDS)]
    good = [
        len(r.translates) <= 1.25 * len(listed.translates) and r.coverage > 0.999 for r, _ in runs
    ]
    calls = statistics.median(r.cost.queries + r.cost.samples for r, _ in runs)
    yield (
        name,
        f"{listed.doubling:,.0f}",
        str(len(listed.translates)),
        f"{sum(good)}/{SEEDS}",
        f"{calls:,.0f}",
        f"{max(seconds for _, seconds in runs):.1f} s",
    )


def growth(_: Namespace) -> Rows:
    for dim in (4, 6, 8, 10, 11):
        yield from _row(f"{dim}, {dim}", blocks(dim, dim))


def shapes(_: Namespace) -> Rows:
    yield from _row("5, 5, 5, 5", blocks(5, 5, 5, 5))
    yield from _row("9, 6, 3", blocks(9, 6, 3))
    yield from _row("13, 7", blocks(13, 7))
    yield from _row("(4, 4) + (4, 4)", blocks(4, 4) + blocks(4, 4))
    yield from _row("(4, 4) + a ball of radius 2 in 10 bits", blocks(4, 4) + ball(10, 2))
    yield from _row("An eighth of 6, 6", blocks(6, 6), 1 / 8)
    yield from _row("A quarter of (3, 3) + (5, 2)", blocks(3, 3) + blocks(5, 2), 1 / 4)


if __name__ == "__main__":
    header = ("Blocks", "K", "Translates of the list", "Oracle within 1.25 times", "Median calls")
    main(argparse.ArgumentParser(description=__doc__), (*header, "Longest time"), growth, shapes)
