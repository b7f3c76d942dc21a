"""Each method's least budget at the same rate of success.

Default options hold safety margins, which differ from method to method. So each method's sample
sizes are halved until it fails too often. For the quantum engine that is ``max_shots``.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from qpfr._algebra.bits import random_rows
from qpfr._algebra.subspace import Coset
from qpfr._comparison.methods import Found, Method
from qpfr._comparison.problems import LEARNERS
from qpfr._covers.cover import score
from qpfr._inputs.oracles import FunctionOracle, open_set
from qpfr._results.comparison import Row
from qpfr._run.run import running

_JUDGES = 1 << 14  # points on which all the answers are compared, so that their errors are shared
_TOLERANCE = 0.02  # by which an answer may fall short of the best and still succeed
_MOST_HALVINGS = 10


def at_equal_success(runs: list[tuple[Method, Row, Found | None]], success: float) -> list[Row]:
    """The rows of default ``runs``, with each learner's replaced by its cheapest that succeeds."""
    judge = _judge(runs[0][0], runs[0][1]["seed"])
    goal = max((judge(found) for _, _, found in runs if found), default=0) - _TOLERANCE
    return [
        _cheapest(method, row, lambda found: judge(found) >= goal, success)
        if found and method.name in LEARNERS
        else row
        for method, row, found in runs
    ]


def _cheapest(
    method: Method, default: Row, succeeds: Callable[[Found], bool], success: float
) -> Row:
    """At each setting, the budget is what the dearest of the runs that must succeed has spent."""
    tries = max(10, math.ceil(1 / max(1 - success, 0.01) - 1e-9))
    needed, budgets = math.ceil(success * tries - 1e-9), list[Row]()
    for halvings in range(_MOST_HALVINGS + 1):
        thrift, good, failures = 2.0**-halvings, [], 0
        if halvings and method.name == "quantum":
            shots = max(1, round(default["shots"] * thrift))
            method = replace(method, options=method.options | {"max_shots": shots})
        for seed in np.random.default_rng([default["seed"], halvings]).integers(
            1 << 53, size=tries
        ):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "no signal")
                row, found = method.row(int(seed), thrift)
            if found and succeeds(found):
                good.append(row)
            elif (failures := failures + 1) > tries - needed:
                break
        if len(good) < needed:
            break
        budgets.append(sorted(good, key=_spent)[needed - 1])
        if len(budgets) > 1 and _spent(budgets[-1]) > 0.95 * _spent(budgets[-2]):
            break  # what is left does not shrink
    if not budgets:
        note = f"it does not succeed {needed} times in {tries}"
        return default | dict.fromkeys(("samples", "queries", "copies", "shots")) | {"note": note}
    return min(budgets, key=_spent) | {"complete": True, "note": ""}


def _spent(row: Row) -> int:
    return int(row["samples"] + row["queries"])


def _judge(method: Method, seed: int) -> Callable[[Any], float]:
    """The correlation or the learned fidelity of an answer, on points that no method is billed."""
    with running(seed) as run:
        value, rng = method.input, run.streams.checking
        if method.problem.kind == "function":
            rows = random_rows(rng, _JUDGES, value.n)
            values = FunctionOracle(value, run.meter)(rows)
            return lambda found: abs(np.mean(values * (1.0 - 2.0 * found.polynomial.batch(rows))))
        A = open_set(value, run)
        points = A.sample(_JUDGES, rng)

    def fidelity(found: Any) -> float:
        coset = found.learned and Coset(found.learned.subspace, found.learned.offset)
        return score(coset, A, points).fidelity if coset else 0.0

    return fidelity
