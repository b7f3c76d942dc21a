"""Calls to an oracle circuit, its check included, against what a classical algorithm needs."""

import argparse
import resource
import statistics
from argparse import Namespace
from typing import Any

import numpy as np
from table import Rows, main

import classical
import qpfr
from qpfr import families, plots
from qpfr._algebra.bits import random_rows

PRECISION = 0.05


def _row(name: str, results: list[Any], found: int, floor: int | None = None) -> tuple[str, ...]:
    most = max(result.cost.queries for result in results)
    return (
        name,
        f"{found}/{len(results)}",
        f"{most:,}",
        f"{floor:,}" if floor else "",
        f"{most / floor:.3f}" if floor else "",
        f"{statistics.median(result.cost.seconds for result in results):.0f} s",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f} GB",
    )


def quadratics(arguments: Namespace) -> Rows:
    for n, terms in ((64, 1), (128, 1), (256, 1), (512, 2), (1024, 2)):
        results, found = [], 0
        for seed in range(arguments.seeds if n in (256, 1024) else 3):
            example = families.hidden_cubic(n, terms, seed=seed)
            results.append(r := qpfr.find_quadratic(example.input, precision=PRECISION, seed=seed))
            # On points of its own. The next correlation below the best is a third lower.
            found += _correlation(r.polynomial, example.input) > 0.85 * example.value
        name = f"n = {n:,}, {terms} cubic term{'s' * (terms > 1)}, quantum"
        yield _row(name, results, found, n * (n + 1) // 2)


def terms(_: Namespace) -> Rows:
    """With default options. The floor is passed where n² / 2 outgrows what the cubic terms cost."""
    for n, count in [*((128, count) for count in range(1, 7)), (512, 3), (1024, 5)]:
        examples = [families.hidden_cubic(n, count, seed=seed) for seed in range(3)]
        results = [qpfr.find_quadratic(e.input, seed=seed) for seed, e in enumerate(examples)]
        pairs = zip(results, examples, strict=True)
        found = sum(result.interval[1] >= example.value for result, example in pairs)
        name = f"n = {n:,}, {count} cubic term{'s' * (count > 1)}, default options"
        yield _row(name, results, found, n * (n + 1) // 2)


def _correlation(q: qpfr.Quadratic, f: qpfr.CircuitFunction) -> float:
    rows = random_rows(np.random.default_rng(99), 4000, f.n)
    return abs(1 - 2 * float(np.mean(q.batch(rows) != f.batch(rows))))


def cosets(arguments: Namespace) -> Rows:
    for name, engine in (("quantum", qpfr), ("classical", classical)):
        inputs = (families.hidden_cosets(200, 4, seed=s).input for s in range(arguments.seeds))
        results = [
            engine.find_subspace(A, precision=PRECISION, seed=s) for s, A in enumerate(inputs)
        ]
        # The best coset has dimension 198 and fidelity 0.45. The next of that size has 0.2.
        found = sum(
            len(r.translates) == 3 and len(r.learned.basis) == 198 and r.learned.fidelity > 0.33
            for r in results
        )
        yield _row(f"H + {{0, e1, …, e4}} in F_2^200, {name}", results, found)


def plot(path: str) -> None:
    """The README's picture, of the queries spent on learning."""
    sizes = np.array([24, 48, 96, 192])
    sweep = qpfr.sweep(
        lambda n, seed: families.hidden_cubic(n, seed=seed),
        sizes,
        seeds=8,
        precision=PRECISION,
        seed=1,
    )
    assert all(run["correlation"] > 0.65 for run in sweep.runs)  # the best is 3/4, the next 1/2
    ax = plots.costs(sweep, xlabel="variables n")
    ax.plot(sizes, sizes * (sizes + 1) / 2, "k--", label="classical floor")
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    ax.figure.savefig(path, bbox_inches="tight")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--plot", metavar="FILE", help="draw queries against n, and no table")
    if path := parser.parse_known_args()[0].plot:
        raise SystemExit(plot(path))
    header = ("Input", "Seeds that reach it", "Most queries", "Classical floor", "Ratio")
    main(parser, (*header, "Median time", "Peak memory so far"), cosets, quadratics, terms)
