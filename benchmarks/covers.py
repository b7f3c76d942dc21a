"""Covers of oracle sets beside those of their lists, or of lists beside their known covers."""

import argparse
import statistics
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable
from functools import partial
from typing import Any

from table import Rows, main, timed

# isort: split
from combinations import combination
from unions import Pattern, as_list, as_oracle, ball, blocks

import classical
import qpfr
from qpfr import families

SEEDS = 20
MOST_DOUBLING = 1000
SHOTS = 100_000  # with no limit, the learner spends over a thousand times as many on a thin set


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


def _list_row(name: str, examples: Iterable[families.Example[Any, Any]], learned: int) -> Rows:
    """Every set is covered with one shot, and the first few by each engine's learner too."""
    engines = [partial(qpfr.find_subspace, max_shots=shots) for shots in (1, SHOTS)]
    engines.append(partial(classical.find_subspace))
    ratios: list[list[float]] = [[] for _ in engines]
    doublings, known = [], []
    warnings.filterwarnings("ignore", module="qpfr|__main__")
    for seed, example in enumerate(examples):
        assert example.value
        for find, found in zip(engines if seed < learned else engines[:1], ratios, strict=False):
            if (result := find(example.input, seed=seed)).doubling > MOST_DOUBLING:
                break
            found.append(len(result.translates) / example.value)
        else:
            doublings.append(result.doubling)
            known.append(example.value)
    yield (
        name,
        *(
            " to ".join(dict.fromkeys(f"{f(v):,.0f}" for f in (min, max)))
            for v in (doublings, known)
        ),
        *(f"{sum(ratio <= 1.25 for ratio in found)}/{len(found)}" for found in ratios),
        f"{max(map(max, filter(None, ratios))):.2f}",
    )


def traps(arguments: Namespace) -> Rows:
    for dim, r, p in ((13, 10, 16), (16, 16, 32), (14, 30, 32), (14, 40, 48)):
        examples = (families.shifted_part(dim, r, 1 / p, seed=seed) for seed in range(SEEDS))
        yield from _list_row(f"`shifted_part({dim}, {r}, 1/{p})`", examples, arguments.learned)


def mixtures(arguments: Namespace) -> Rows:
    for most, count in ((1 << 12, 3 * SEEDS), (1 << 15, SEEDS)):
        examples = (combination(seed, most)[1] for seed in range(count))
        name = f"Combinations of {most // 16:,} to {most:,} points"
        yield from _list_row(name, examples, arguments.learned)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lists", action="store_true", help="cover lists, and not oracles")
    parser.add_argument("--learned", type=int, default=SEEDS, help="lists a row for the learners")
    if "--lists" in sys.argv:
        header = ("Set", "K", "Known cover", "`max_shots=1`", f"`max_shots={SHOTS}`", "Classical")
        main(parser, (*header, "Worst ratio"), traps, mixtures)
    else:
        first = ("Blocks", "K", "Translates of the list", "Oracle within 1.25 times")
        main(parser, (*first, "Median calls", "Longest time"), growth, shapes)
