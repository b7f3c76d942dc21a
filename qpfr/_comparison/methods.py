"""One run of one method, as a row of a comparison."""

import time
from dataclasses import dataclass
from typing import Any, TypeAlias

from qpfr._comparison.problems import Problem, asked_of
from qpfr._covers.cover import greedy_cover_size
from qpfr._covers.goal import Goal
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.sets import known_of
from qpfr._quantum.hardware.plan import Plan
from qpfr._results.comparison import FIGURES, Row
from qpfr._results.cover import CoverResult
from qpfr._results.quadratic import QuadraticResult
from qpfr._results.stabilizer import StabilizerResult
from qpfr._run.streams import Streams, whole_seed

Found: TypeAlias = CoverResult | QuadraticResult | StabilizerResult


@dataclass(frozen=True)
class Method:
    """A method on one input, with the quantum engine's ``options``."""

    name: str
    problem: Problem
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
            result = self._result(seed, thrift, row)
        except TooLarge as error:
            return row | {"note": str(error)}, None
        figures, remarks = self.problem.figures(result)
        row, notes = row | figures, {"the budget ran out": not result.complete} | remarks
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

    def _result(self, seed: int | None, thrift: float, row: Row) -> Found:
        def note_gates(plan: Plan) -> bool:
            row["gates"] = plan.two_qubit_gates
            return self.options["confirm"](plan) if self.options.get("confirm") else True

        options = self.options | {"seed": seed, "progress": self.progress}
        if self.name != "quantum":
            return self.problem.classical(self.input, self.name, thrift, **options)
        options |= {"confirm": note_gates} if self.problem.is_narrow(self.input) else {}
        return self.problem.quantum(self.input, **options)

    def _greedy(self, seed: int | None) -> Row:
        if (known := known_of(self.input)) is None:
            return {"note": "it needs an explicit set"}
        start = time.perf_counter()
        goal = Goal.of(self.input.n, self.input.size, **asked_of(self.options))
        cover = greedy_cover_size(known, goal, Streams(whole_seed(seed)).fitting)
        spent = dict.fromkeys(("queries", "finishing", "copies", "shots"), 0)
        seconds = round(time.perf_counter() - start, 3)
        return spent | {"cover": cover, "samples": known.offsets.size, "seconds": seconds}
