"""One set through the quantum engine, both classical methods and two baselines."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeVar

import numpy as np

import classical
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.sets import AnySet, as_set
from qpfr._inputs.vectors import Vector
from qpfr._quantum.plumbing.hardware.plan import Plan
from qpfr._quantum.subspace import find_subspace
from qpfr._reductions.covers import cover_from, greedy_cover_size
from qpfr._results.comparison import FIGURES, Comparison, Row, Sweep
from qpfr._results.cover import CoverResult
from qpfr._results.result import Cost, spent
from qpfr._run.arguments import PRECISION, checked_precision, whole_number
from qpfr._run.meter import Meter
from qpfr._run.run import running
from qpfr._run.streams import Seed, Streams, whole_seed
from qpfr._run.workers import ordered_map
from qpfr.families import Example

Table = TypeVar("Table", bound=Comparison)

METHODS = ("quantum", "bootstrap", "direct", "greedy", "fitting")
_COUNTED_SPAN = 16


def compare(
    A: AnySet | Iterable[Vector],
    *,
    methods: Sequence[str] = METHODS,
    seed: Seed = None,
    progress: bool | None = None,
    **options: Any,
) -> Comparison:
    """Cover A by each of ``methods``.

    ``queries`` are membership queries to A, in superposition or not, with those of failed
    post-selections. Reading a listed set costs its size in ``samples``. ``gates`` are the
    two-qubit gates of one Bell circuit, for a span of up to 16.
    A method that A is too large for gets a row that says so.

    Args:
        A: A ``PointSet``, ``CosetUnion`` or ``OracleSet``, or a collection of points.
        methods: Some of ``"quantum"``, ``"bootstrap"``, ``"direct"``, ``"greedy"`` and
            ``"fitting"``. The last is the step that ends the first three, with no learned coset.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.
        options: For :func:`find_subspace`, such as ``backend`` or ``max_shots``.

    >>> [row["cover"] for row in compare([0, 1, 2, 3, 8], seed=1).rows]
    [2, 2, 2, 2, 2]
    """
    A, methods = as_set(A), _checked(methods)
    meter, shared, rows = Meter(), None if seed is None else whole_seed(seed), {}
    if "quantum" in methods:  # first: without a seed, it may resume one from its journal
        rows["quantum"] = _row("quantum", A, shared, progress, options)
        shared = rows["quantum"]["seed"]
    shared = whole_seed(shared)
    runs = [rows.get(name) or _row(name, A, shared, progress, options) for name in methods]
    return _table(Comparison, runs, shared, meter)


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

    The value may be a size, a number of cosets, a share of points kept, or any other number.

    Args:
        family: A function from a value and a seed to a set or an ``Example``.
        values: The numbers to sweep over.
        seeds: The runs for each value.
        methods: As for :func:`compare`.
        seed: An int or a numpy ``Generator``.
        executor: A ``concurrent.futures.Executor`` that the runs are spread over.
        options: For :func:`find_subspace`.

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
            (v, whole_seed(run.streams.learner))
            for v in values
            for _ in range(whole_number(seeds, "seeds"))
        ]
        tasks = []
        for value, drawn in draws:
            made = family(value, drawn)
            A = as_set(made.input if isinstance(made, Example) else made)
            tasks += [(value, method, A, drawn) for method in methods]
        rows = ordered_map(partial(_sweep_row, options), tasks, executor)
        return _table(Sweep, rows, run.streams.seed, run.meter)


def _checked(methods: Sequence[str]) -> Sequence[str]:
    if not methods or any(method not in METHODS for method in methods):
        raise ValueError(f"methods must be a list of some of {METHODS}, not {methods!r}")
    return methods


def _table(cls: type[Table], rows: list[Row], seed: int, meter: Meter) -> Table:
    totals = {key: sum(row[key] or 0 for row in rows) for key in ("samples", "queries", "copies")}
    return cls(
        runs=tuple(rows),
        engine="both",
        method="several",
        seed=seed,
        complete=all(row["complete"] for row in rows),
        signal=all(row["signal"] for row in rows),
        cost=Cost(**totals, seconds=round(time.perf_counter() - meter.started, 3)),
    )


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

    precision = checked_precision(options.get("precision", PRECISION))
    try:
        if method == "quantum":
            options_here: dict[str, Any] = options | (
                {"confirm": note_gates} if _is_narrow(A) else {}
            )
            result = find_subspace(A, seed=seed, progress=progress, **options_here)
        elif method == "fitting":
            result = _fitting_alone(A, precision, seed, progress)
        else:
            result = classical.find_subspace(
                A, method=method, precision=precision, seed=seed, progress=progress
            )
    except TooLarge as error:
        return row | {"note": str(error)}
    notes = {
        "the budget ran out": not result.complete,
        "the translates miss some of the set": result.coverage < 1,
    }
    cost = result.cost
    return row | {
        "cover": len(result.translates),
        "fidelity": result.learned and result.learned.fidelity,
        "samples": cost.samples,
        "queries": cost.queries + cost.quantum_queries * (not A._known_()),
        "copies": cost.copies,
        "seconds": cost.seconds,
        "seed": result.seed,
        "complete": result.complete,
        "signal": result.signal or method == "fitting",
        "note": "; ".join(note for note, holds in notes.items() if holds),
    }


def _is_narrow(A: AnySet) -> bool:
    """Whether its circuit is small enough to build only to count the gates."""
    known = A._known_()
    return not known or known.span().subspace.dim - known.periods.dim <= _COUNTED_SPAN


def _fitting_alone(
    A: AnySet, precision: float, seed: int | None, progress: bool | None
) -> CoverResult:
    """The last step of every learning method, given no learned coset."""
    with running(seed, progress) as run:
        oracle = SetOracle(A, run.meter)
        oracle.count_reading()
        cover = cover_from(oracle, None, run, precision)
        return CoverResult(engine="classical", method="fitting", **cover._asdict(), **spent(run))


def _greedy(A: AnySet, seed: int | None) -> Row:
    if (known := A._known_()) is None:
        return {"note": "it needs the set written out"}
    start = time.perf_counter()
    cover = greedy_cover_size(known, Streams(whole_seed(seed)).fitting)
    seconds = round(time.perf_counter() - start, 3)
    samples = known.offsets.size
    return {"cover": cover, "samples": samples, "queries": 0, "copies": 0, "seconds": seconds}
