"""Timing, and printing rows as a Markdown table."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

sys.path.append(str(Path(__file__).parent.parent / "tests"))  # for its brute force and guesses

Value = TypeVar("Value")
Rows: TypeAlias = Iterator[tuple[str, ...]]
Benchmark: TypeAlias = Callable[[argparse.Namespace], Rows]


def timed(function: Callable[..., Value], *arguments: Any, **options: Any) -> tuple[Value, float]:
    """The value of a call, and its wall time in seconds."""
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def main(parser: argparse.ArgumentParser, header: tuple[str, ...], *benchmarks: Benchmark) -> None:
    """Run the benchmarks that the command line names, or all, and print each row as it comes."""
    names = [benchmark.__name__ for benchmark in benchmarks]
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument(
        "--guess",
        choices=["quantum", "classical"],
        help="replace that engine's learner by a random guess, to see its rows fail",
    )
    arguments = parser.parse_args()
    if arguments.guess:
        from guessing import replace_learner

        replace_learner(arguments.guess)
    _print(header)
    _print(("---",) * len(header))
    for benchmark in benchmarks:
        if benchmark.__name__ in arguments.only:
            for row in benchmark(arguments):
                _print(row)


def _print(cells: tuple[str, ...]) -> None:
    print("|", " | ".join(cells), "|", flush=True)
