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
from qpfr._quantum.plumbing.hardware.plan import Plan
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
    A, methods = as_set(A), _checked(methods)
    with running(seed) as run:
        rows = {}
        if "quantum" in methods:  # first: without a seed, it may resume one from its journal
            rows["quantum"] = _row(
                "quantum", A, None if seed is None else run.seed, progress, options
            )
            run.seed = rows["quantum"]["seed"] if rows["quantum"]["cover"] else run.seed
        runs = [rows.get(name) or _row(name, A, run.seed, progress, options) for name in methods]
        return Comparison(runs=tuple(runs), **_totals(run, runs))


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
    if "journal" in options:
        raise TypeError("a journal records one run, so a sweep takes none")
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
    run.complete, signal = (all(row[name] for row in rows) for name in ("complete", "signal"))
    return {"engine": "both", "method": "several", "signal": signal, **spent(run)}


def _sweep_row(options: dict[str, Any], task: tuple[float, str, AnySet, int]) -> Row:
    value, method, A, seed = task
    return {"value": value} | _row(method, A, seed, False, options)


def _row(
    method: str, A: AnySet, seed: int | None, progress: bool | None, options: dict[str, Any]
) -> Row:
    row: Row = {"method": method, **dict.fromkeys(FIGURES), "seed": seed}
    row |= {"complete": True, "signal": True, "note": ""}
    if method == "greedy":
        return row | _greedy(A, seed)

    def note_gates(plan: Plan) -> bool:
        row["gates"] = plan.two_qubit_gates
        return options["confirm"](plan) if options.get("confirm") else True

    try:
        if method == "quantum":
            result = find_subspace(
                A, seed=seed, progress=progress, **options | {"confirm": note_gates}
            )
        else:
            result = classical.find_subspace(A, method=method, seed=seed, progress=progress)
    except TooLarge as error:
        return row | {"note": str(error)}
    notes = {
        "the budget ran out": not result.complete,
        "the cover comes from greedy merging": result.fitted_from != "learned",
    }
    cost = result.cost
    return row | {
        "cover": len(result.translates),
        "fidelity": result.learned and result.learned.fidelity,
        "samples": cost.samples,
        "queries": cost.queries + cost.quantum_queries * isinstance(A, OracleSet),
        "copies": cost.copies,
        "seconds": cost.seconds,
        "seed": result.seed,
        "complete": result.complete,
        "signal": result.signal,
        "note": "; ".join(note for note, holds in notes.items() if holds),
    }


def _greedy(A: AnySet, seed: int | None) -> Row:
    if isinstance(A, OracleSet):
        return {"note": "it needs the set written out"}
    (H, B), start = as_cosets(A), time.perf_counter()
    cover = greedy_cover_size(H, B, np.random.default_rng(seed))
    seconds = round(time.perf_counter() - start, 3)
    return {"cover": cover, "samples": B.size, "queries": 0, "copies": 0, "seconds": seconds}
