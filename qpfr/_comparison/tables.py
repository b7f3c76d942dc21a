"""The tables that set the engines side by side: for one input, and over a parameter."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeVar

import numpy as np

from qpfr._comparison.equal_success import at_equal_success
from qpfr._comparison.methods import Method
from qpfr._comparison.problems import Problem, problem_for
from qpfr._results.comparison import Comparison, Row, Sweep
from qpfr._results.result import Cost
from qpfr._run.arguments import fraction, whole_number
from qpfr._run.streams import Seed, Streams, whole_seed
from qpfr._run.workers import ordered_map
from qpfr.families import Example

Table = TypeVar("Table", bound=Comparison)


def compare(
    A: Any,
    *,
    kind: str | None = None,
    methods: Sequence[str] | None = None,
    success: float | None = None,
    seed: Seed = None,
    progress: bool | None = None,
    **options: Any,
) -> Comparison:
    """Cover a set, or find a quadratic or a stabilizer state, by each of ``methods``.

    ``samples`` and ``queries`` are what a method spent to learn its answer. A query is one call
    to the input, in superposition or not. The fitting and the check that follow are the same for
    all methods, and their samples and queries are in ``finishing``. A method that the input is too
    large for gets a row that says so.

    Args:
        A: A set of any kind or a collection of points; or a ``BooleanFunction``, a
            ``CircuitFunction`` or a ``Function``; or a state in any form.
        kind: ``"set"``, ``"function"`` or ``"state"``. Without it, a list of ints is a set and a
            function stands for itself, so give ``"state"`` to take either for amplitudes.
        methods: Some of ``"quantum"``, ``"bootstrap"`` and ``"direct"``, and for a set ``"greedy"``
            and ``"fitting"``, which is the last step of the first three with no learned coset. A
            state has ``"exact"`` in place of ``"direct"``. By default, all that apply.
        success: A rate, such as 0.9. Each learner's row is then for the least budget at which it
            comes within 0.02 of the best answer that often. That takes some dozens of runs.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.
        options: For the quantum engine, such as ``backend``. ``precision`` applies to all, and so
            do a cover's ``dim``, ``coverage``, ``start`` and ``effort``, and a state's ``qubits``.

    Returns:
        A table with one row for each method: its answer's figure and its cost.

    >>> [row["cover"] for row in compare([0, 1, 2, 3, 8], seed=1).rows]
    [2, 2, 2, 2, 2]
    """
    started, seed = time.perf_counter(), None if seed is None else whole_seed(seed)
    rows = _rows(
        *problem_for(A, kind), methods, _checked(success, options), seed, progress, options
    )
    return _table(Comparison, rows, rows[0]["seed"] if seed is None else seed, started)


def quantum_run(A: Any, kind: str | None = None, success: Any = None, **options: Any) -> Any:
    """The one run of a comparison that has a plan."""
    problem, value = problem_for(A, kind)
    return problem.quantum(value, **options)


def sweep(
    family: Callable[[Any, int], Any],
    values: Iterable[float],
    *,
    seeds: int = 5,
    kind: str | None = None,
    methods: Sequence[str] | None = None,
    success: float | None = None,
    seed: Seed = None,
    executor: Executor | None = None,
    **options: Any,
) -> Sweep:
    """:func:`compare` on ``family(value, seed)``, for each of ``values`` and several seeds.

    The value may be a size, a number of cosets, a share of points kept, or any other number.

    Args:
        family: A function from a value and a seed to a set, a function or an ``Example``.
        values: The numbers to sweep over.
        seeds: The inputs for each value.
        kind: As for :func:`compare`.
        methods: As for :func:`compare`.
        success: As for :func:`compare`.
        seed: An int or a numpy ``Generator``.
        executor: A ``concurrent.futures.Executor`` that the inputs are spread over.
        options: As for :func:`compare`.

    Returns:
        A table with one row for each value, seed and method.

    >>> from qpfr.families import coset_union
    >>> result = sweep(lambda r, seed: coset_union(3, r, seed=seed), [3, 7], methods=["direct"])
    >>> [row["cover"] for row in result.rows]
    [2.0, 5.0]
    """
    if "journal" in options:
        raise TypeError("a journal records one run, so a sweep takes none")
    if not (values := np.asarray(list(values)).tolist()):
        raise ValueError("a sweep needs at least one value")
    started, streams, tasks = time.perf_counter(), Streams(whole_seed(seed)), []
    for value in values:
        for _ in range(whole_number(seeds, "seeds")):
            made = family(value, drawn := whole_seed(streams.learner))
            given = made.input if isinstance(made, Example) else made
            tasks.append((value, kind, problem_for(given, kind)[1], drawn))
    each = partial(_sweep_rows, methods, _checked(success, options), options)
    rows = [row for found in ordered_map(each, tasks, executor) for row in found]
    return _table(Sweep, rows, streams.seed, started)


def _rows(
    problem: Problem,
    value: Any,
    names: Sequence[str] | None,
    success: float | None,
    seed: int | None,
    progress: bool | None,
    options: dict[str, Any],
) -> list[Row]:
    known = problem.methods
    if success and problem.kind == "state":
        raise ValueError("success compares queries, and the classical engine reads a state whole")
    if not (names := known if names is None else names) or any(name not in known for name in names):
        raise ValueError(f"methods must be a list of some of {known}, not {names!r}")
    methods, runs = [Method(name, problem, value, options, progress) for name in names], {}
    if "quantum" in names:  # first: without a seed, it may resume one from its journal
        runs["quantum"] = methods[list(names).index("quantum")].row(seed)
        seed = runs["quantum"][0]["seed"] = whole_seed(runs["quantum"][0]["seed"])
    seed = whole_seed(seed)
    done = [(method, *(runs.get(method.name) or method.row(seed))) for method in methods]
    return at_equal_success(done, success) if success else [row for _, row, _ in done]


def _sweep_rows(
    methods: Sequence[str] | None,
    success: float | None,
    options: dict[str, Any],
    task: tuple[float, str | None, Any, int],
) -> list[Row]:
    value, kind, given, seed = task
    rows = _rows(*problem_for(given, kind), methods, success, seed, False, options)
    return [{"value": value} | row for row in rows]


def _checked(success: float | None, options: dict[str, Any]) -> float | None:
    backend = options.get("backend") or ("aer" if options.get("sampler") is None else None)
    if success is not None and (options.get("journal") or backend != "aer"):
        raise ValueError("success takes dozens of runs, so it goes with no journal and no backend")
    return None if success is None else fraction(success, "success")


def _table(cls: type[Table], rows: list[Row], seed: int, started: float) -> Table:
    counts = ("samples", "queries", "copies", "shots")
    totals: dict[str, Any] = {key: sum(row[key] or 0 for row in rows) for key in counts}
    return cls(
        runs=tuple(rows),
        engine="both",
        method="several",
        seed=seed,
        complete=all(row["complete"] for row in rows),
        signal=all(row["signal"] for row in rows),
        cost=Cost(**totals, seconds=round(time.perf_counter() - started, 3)),
    )
