"""One set through the quantum engine, both classical methods and the greedy baseline."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

import classical
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.run import Run, Seed, running, whole_seed
from qpfr._inputs.sets import AnySet, OracleSet, as_cosets, as_set
from qpfr._inputs.vectors import Vector, whole_number
from qpfr._inputs.workers import ordered_map
from qpfr._quantum.planning import plan
from qpfr._quantum.subspace import find_subspace
from qpfr._reductions.covers import greedy_cover_size
from qpfr._results.comparison import FIGURES, Comparison, Row, Sweep
from qpfr._results.result import spent
from qpfr.families import Example

METHODS = ("quantum", "bootstrap", "direct", "greedy")


def compare(
    A: AnySet | Iterable[Vector],
    *,
    methods: Sequence[str] = METHODS,
    seed: Seed = None,
    progress: bool | None = None,
    **options: Any,
) -> Comparison:
    """Cover A by each of ``methods``. Other options go to the quantum engine.

    ``queries`` are membership queries to A, in superposition or not, with those of failed
    post-selections. Reading a listed set costs its size in ``samples``. ``gates`` are the
    two-qubit gates of one Bell circuit. A method that A is too large for gets a row that says so.

    >>> [row["cover"] for row in compare([0, 1, 2, 3, 8], seed=1).rows]
    [2, 2, 2, 2]
    """
    A = as_set(A)
    with running(seed) as run:
        rows = [_row(method, A, run.seed, progress, options) for method in _checked(methods)]
        return Comparison(runs=tuple(rows), **_totals(run, rows))


def sweep(
    family: Callable[[Any, int], Any],
    values: Iterable[float],
    *,
    seeds: int = 5,
    methods: Sequence[str] = METHODS,
    seed: Seed = None,
    executor: Executor | None = None,
    **options: Any,
) -> Sweep:
    """:func:`compare` on ``family(value, seed)``, for each of ``values`` and several seeds.

    ``family`` returns a set or an ``Example``. The value may be a size, a number of cosets, a
    share of points kept, or any other number. The runs are spread over ``executor``.

    >>> from qpfr.families import coset_union
    >>> result = sweep(lambda r, seed: coset_union(3, r, seed=seed), [3, 7], methods=["direct"])
    >>> [row["cover"] for row in result.rows]
    [2.0, 5.0]
    """
    methods, values = _checked(methods), np.asarray(list(values)).tolist()
    if not values:
        raise ValueError("a sweep needs at least one value")
    with running(seed) as run:
        draws = [
            (v, whole_seed(run.rng)) for v in values for _ in range(whole_number(seeds, "seeds"))
        ]
        tasks = []
        for value, drawn in draws:
            made = family(value, drawn)
            A = as_set(made.input if isinstance(made, Example) else made)
            tasks += [(value, method, A, drawn) for method in methods]
        rows = ordered_map(partial(_sweep_row, options), tasks, executor)
        return Sweep(runs=tuple(rows), **_totals(run, rows))


def _checked(methods: Sequence[str]) -> Sequence[str]:
    if not methods or any(method not in METHODS for method in methods):
        raise ValueError(f"methods must be a list of some of {METHODS}, not {methods!r}")
    return methods


def _totals(run: Run, rows: list[Row]) -> dict[str, Any]:
    for name in ("samples", "queries", "copies"):
        setattr(run, name, sum(row[name] or 0 for row in rows))
    return {"engine": "both", "method": "several", **spent(run)}


def _sweep_row(options: dict[str, Any], task: tuple[float, str, AnySet, int]) -> Row:
    value, method, A, seed = task
    return {"value": value, "seed": seed} | _row(method, A, seed, False, options)


def _row(method: str, A: AnySet, seed: int, progress: bool | None, options: dict[str, Any]) -> Row:
    row: Row = {"method": method, **dict.fromkeys(FIGURES), "note": ""}
    if method == "greedy":
        return row | _greedy(A, seed)
    try:
        if method == "quantum":
            result = find_subspace(A, seed=seed, progress=progress, **options)
        else:
            result = classical.find_subspace(A, method=method, seed=seed, progress=progress)
    except TooLarge as error:
        return row | {"note": str(error)}
    if result.simulation:
        row["gates"] = plan(find_subspace, A, seed=seed, **options).two_qubit_gates
    if result.fitted_from != "learned":
        row["note"] = "the learned coset did not give the cover; greedy merging did"
    cost = result.cost
    return row | {
        "cover": len(result.translates),
        "fidelity": result.learned and result.learned.fidelity,
        "samples": cost.samples,
        "queries": cost.quantum_queries if method == "quantum" else cost.queries,
        "copies": cost.copies,
        "seconds": cost.seconds,
    }


def _greedy(A: AnySet, seed: int) -> Row:
    if isinstance(A, OracleSet):
        return {"note": "it needs the set written out"}
    (H, B), start = as_cosets(A), time.perf_counter()
    cover = greedy_cover_size(H, B, np.random.default_rng(seed))
    seconds = round(time.perf_counter() - start, 3)
    return {"cover": cover, "samples": B.size, "queries": 0, "copies": 0, "seconds": seconds}
