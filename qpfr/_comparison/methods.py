"""One run of one method, as a row of a comparison."""

import time
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from qiskit import QuantumCircuit

import classical
from classical._quadratics import solve_quadratic
from classical._subspace import solve_cover
from qpfr._covers.cover import greedy_cover_size
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.sets import GivenSet, as_set, known_of
from qpfr._inputs.states import plain_state
from qpfr._quantum.hardware.plan import Plan
from qpfr._quantum.quadratics import find_quadratic
from qpfr._quantum.stabilizers import learn_stabilizer
from qpfr._quantum.subspace import find_subspace
from qpfr._results.comparison import FIGURES, Row
from qpfr._results.cover import CoverResult
from qpfr._results.quadratic import QuadraticResult
from qpfr._results.stabilizer import StabilizerResult
from qpfr._run.arguments import PRECISION, checked_precision
from qpfr._run.run import running
from qpfr._run.streams import Streams, whole_seed

Input: TypeAlias = GivenSet | BooleanFunction | Function | QuantumCircuit | np.ndarray
Found: TypeAlias = CoverResult | QuadraticResult | StabilizerResult

LEARNERS = ("quantum", "bootstrap", "direct")
METHODS = (*LEARNERS, "greedy", "fitting")
STATE_METHODS = ("quantum", "bootstrap", "exact")
_COUNTED_SPAN, _COUNTED_GATES = (
    16,
    2000,
)  # beyond these, counting a circuit's gates outlasts the run
_EPSILON = 0.1


def as_input(value: Any) -> Input:
    value = plain_state(value)
    if is_function(value) or isinstance(value, QuantumCircuit):
        return value
    return np.asarray(value) if is_state(value) else as_set(value)


def is_state(value: Any) -> bool:
    """Points are never floats, so a vector that has one holds amplitudes."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1 and value.dtype.kind in "fc"
    if isinstance(value, list | tuple):
        return any(isinstance(entry, float | complex | np.inexact) for entry in value)
    return isinstance(value, QuantumCircuit)


def is_function(value: Any) -> bool:
    return isinstance(value, BooleanFunction | Function)


@dataclass(frozen=True)
class Method:
    """A method on one input, with the quantum engine's ``options``."""

    name: str
    input: Any
    options: dict[str, Any]
    progress: bool | None = False

    def row(self, seed: int | None, thrift: float = 1) -> tuple[Row, Found | None]:
        """``thrift`` scales the sample sizes of a classical method."""
        row: Row = {"method": self.name, **dict.fromkeys(FIGURES), "seed": seed}
        row |= {"complete": True, "signal": True, "note": ""}
        if self.name == "greedy":
            return row | self._greedy(seed), None
        try:
            result = (
                self._quantum(seed, row)
                if self.name == "quantum"
                else self._classical(seed, thrift)
            )
        except TooLarge as error:
            return row | {"note": str(error)}, None
        notes = {"the budget ran out": not result.complete}
        if isinstance(result, CoverResult):
            row |= {
                "cover": len(result.translates),
                "fidelity": result.learned and result.learned.fidelity,
            }
            notes["the translates miss some of the set"] = result.coverage < 1
        elif isinstance(result, StabilizerResult):
            row["fidelity"] = result.fidelity
            notes["its fidelity is an estimate"] = result.interval[0] < result.interval[1]
            notes["its state is proved to be the nearest"] = bool(result.optimal)
            notes["its state is not proved to be the nearest"] = not result.optimal
        else:
            row["correlation"] = result.correlation
        cost = result.cost
        return row | (cost._ledger._asdict() if cost._ledger else {"queries": cost.queries}) | {
            "copies": cost.copies,
            "shots": cost.shots,
            "seconds": cost.seconds,
            "seed": result.seed,
            "complete": result.complete,
            "signal": result.signal or self.name == "fitting",
            "note": "; ".join(note for note, holds in notes.items() if holds),
        }, result

    def _quantum(self, seed: int | None, row: Row) -> Found:
        def note_gates(plan: Plan) -> bool:
            row["gates"] = plan.two_qubit_gates
            return self.options["confirm"](plan) if self.options.get("confirm") else True

        options = self.options | ({"confirm": note_gates} if self._is_narrow() else {})
        function: Any = find_quadratic if is_function(self.input) else find_subspace
        function = learn_stabilizer if is_state(self.input) else function
        return function(self.input, seed=seed, progress=self.progress, **options)

    def _classical(self, seed: int | None, thrift: float) -> Found:
        precision = checked_precision(self.options.get("precision", PRECISION))
        if is_state(self.input):
            shared = {k: self.options[k] for k in ("effort", "executor") if k in self.options}
            method = "auto" if self.name == "exact" else self.name
            return classical.learn_stabilizer(
                self.input, method=method, seed=seed, progress=self.progress, **shared
            )
        with running(seed, self.progress) as run:
            run = replace(run, thrift=thrift)
            if is_function(self.input):
                return solve_quadratic(self.input, _EPSILON, precision, self.name, run)
            return solve_cover(self.input, self.name, precision, run)

    def _is_narrow(self) -> bool:
        """Whether its circuit is small enough to build only to count the gates."""
        if isinstance(self.input, QuantumCircuit):
            return self.input.size() <= _COUNTED_GATES
        if is_state(self.input):
            return len(self.input) <= _COUNTED_GATES
        if is_function(self.input):
            return self.input.n <= _COUNTED_SPAN
        if membership := self.input._circuit_():
            return (
                membership.span.dim <= _COUNTED_SPAN and membership.circuit.size() <= _COUNTED_GATES
            )
        known = known_of(self.input)
        return not known or known.span().subspace.dim - known.periods.dim <= _COUNTED_SPAN

    def _greedy(self, seed: int | None) -> Row:
        if (known := known_of(self.input)) is None:
            return {"note": "it needs the set written out"}
        start = time.perf_counter()
        cover = greedy_cover_size(known, Streams(whole_seed(seed)).fitting)
        spent = dict.fromkeys(("queries", "finishing", "copies", "shots"), 0)
        seconds = round(time.perf_counter() - start, 3)
        return spent | {"cover": cover, "samples": known.offsets.size, "seconds": seconds}
