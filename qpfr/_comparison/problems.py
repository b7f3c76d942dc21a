"""The three problems on which methods are compared: covers, quadratics and stabilizer states."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import classical
from classical._quadratics import solve_quadratic
from classical._subspace import solve_cover
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.sets import as_set, known_of
from qpfr._quantum.quadratics import find_quadratic
from qpfr._quantum.stabilizers import learn_stabilizer
from qpfr._quantum.subspace import find_subspace
from qpfr._results.comparison import Row
from qpfr._results.cover import CoverResult
from qpfr._results.quadratic import QuadraticResult
from qpfr._results.stabilizer import StabilizerResult
from qpfr._run.arguments import PRECISION, checked_precision
from qpfr._run.run import running
from qpfr._states.given import as_state, holds_amplitudes, is_state_object

LEARNERS = ("quantum", "bootstrap", "direct")

# Beyond these, counting a circuit's gates outlasts the run.
_COUNTED_SPAN, _COUNTED_GATES = 16, 2000
_EPSILON = 0.1


@dataclass(frozen=True)
class Problem:
    """What a comparison needs to know of one kind of input.

    Attributes:
        classical: From the input, a method's name, a thrift and the call's options, to a result.
        is_narrow: Whether an input's circuit is small enough to build only to count the gates.
        figures: A result's part of its row, and the notes on it, each with whether it holds.
    """

    kind: str
    methods: tuple[str, ...]
    quantum: Callable[..., Any]
    classical: Callable[..., Any]
    is_narrow: Callable[[Any], bool]
    figures: Callable[[Any], tuple[Row, dict[str, bool]]]


def problem_for(value: Any, kind: str | None) -> tuple[Problem, Any]:
    """The problem of this kind, or else the one that ``value`` poses, and its input."""
    if kind is None:
        is_state = is_state_object(value) or holds_amplitudes(value)
        is_function = isinstance(value, BooleanFunction | Function)
        kind = "function" if is_function else "state" if is_state else "set"
    if kind not in _PROBLEMS:
        raise ValueError(f"kind must be one of {tuple(_PROBLEMS)}, not {kind!r}")
    return _PROBLEMS[kind], as_set(value) if kind == "set" else value


def _cover(A: Any, name: str, thrift: float, **options: Any) -> CoverResult:
    with running(options["seed"], options["progress"]) as run:
        return solve_cover(
            A, name, _precision(options), replace(run, thrift=thrift), **asked_of(options)
        )


def _quadratic(f: Any, name: str, thrift: float, **options: Any) -> QuadraticResult:
    with running(options["seed"], options["progress"]) as run:
        return solve_quadratic(f, _EPSILON, _precision(options), name, replace(run, thrift=thrift))


def asked_of(options: dict[str, Any]) -> dict[str, Any]:
    """The options that say which cover is wanted, and so apply to every method."""
    return {k: options[k] for k in ("dim", "coverage", "start", "effort") if k in options}


def _precision(options: dict[str, Any]) -> float:
    return checked_precision(options.get("precision", PRECISION))


def _nearest_state(state: Any, name: str, thrift: float, **options: Any) -> StabilizerResult:
    shared = {
        k: options[k] for k in ("seed", "progress", "effort", "executor", "qubits") if k in options
    }
    return classical.learn_stabilizer(state, method="auto" if name == "exact" else name, **shared)


def _is_narrow_state(state: Any) -> bool:
    return math.prod(getattr(state, "shape", ())) <= _COUNTED_GATES >= as_state(state).length


def _is_narrow_set(A: Any) -> bool:
    if membership := A._circuit_():
        return membership.span.dim <= _COUNTED_SPAN and membership.circuit.size() <= _COUNTED_GATES
    known = known_of(A)
    return not known or known.span().subspace.dim - known.periods.dim <= _COUNTED_SPAN


def _of_cover(result: CoverResult) -> tuple[Row, dict[str, bool]]:
    row = {"cover": len(result.translates), "fidelity": result.learned and result.learned.fidelity}
    return row, {"the translates miss some of the set": result.coverage < 1}


def _of_quadratic(result: QuadraticResult) -> tuple[Row, dict[str, bool]]:
    return {"correlation": result.correlation}, {}


def _of_state(result: StabilizerResult) -> tuple[Row, dict[str, bool]]:
    return {"fidelity": result.fidelity}, {
        "its fidelity is an estimate": result.interval[0] < result.interval[1],
        f"its state is {'' if result.optimal else 'not '}proved to be the nearest": True,
    }


_PROBLEMS = {
    problem.kind: problem
    for problem in (
        Problem(
            "set",
            (*LEARNERS, "greedy", "fitting"),
            find_subspace,
            _cover,
            _is_narrow_set,
            _of_cover,
        ),
        Problem(
            "function",
            LEARNERS,
            find_quadratic,
            _quadratic,
            lambda f: getattr(f, "n", 0) <= _COUNTED_SPAN,
            _of_quadratic,
        ),
        Problem(
            "state",
            ("quantum", "bootstrap", "exact"),
            learn_stabilizer,
            _nearest_state,
            _is_narrow_state,
            _of_state,
        ),
    )
}
