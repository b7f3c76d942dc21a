"""The quantum learner against proved optima, and how much that depends on each of its constants."""

import argparse
import importlib
import pkgutil
import re
import statistics
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from kinds import HELD_OUT, KINDS, overrotated, planted
from scipy.special import ndtri
from table import Rows, main

import classical
import qpfr
from qpfr._quantum import bell, learner
from qpfr._run.arguments import PRECISION
from qpfr._states.aer import statevector
from qpfr._statistics import sequential

LEAST = 0.1  # of an optimum, for the promise to be tested
MODULES = [
    importlib.import_module(f"{package.__name__}.{name}")
    for package in (learner, bell)
    for _, name, _ in pkgutil.iter_modules(package.__path__)
]


class Outcome(NamedTuple):
    regret: float
    shots: int


@cache
def _solved(kind: Callable[..., Any], n: int, seed: int) -> tuple[Any, np.ndarray, float]:
    """A circuit, its vector, and its optimum if that is proved to be ``LEAST`` or more."""
    circuit = kind(n, np.random.default_rng([n, seed]))
    best = classical.learn_stabilizer(circuit, effort=4, seed=seed)
    return circuit, statevector(circuit), best.fidelity * (best.optimal and best.fidelity >= LEAST)


def _outcomes(cases: list[tuple[Callable[..., Any], int, int]]) -> list[Outcome]:
    found = []
    for kind, n, seed in cases:
        circuit, vector, best = _solved(kind, n, seed)
        if best:
            with mock.patch("qpfr._quantum.stabilizers.check_nearest", return_value={}):
                result = qpfr.learn_stabilizer(circuit, seed=100 * n + seed)
            fidelity = abs(np.vdot(result.state.to_vector(), vector)) ** 2
            found.append(Outcome(best - fidelity, result.cost.shots))
    return found


def _row(name: str, found: list[Outcome]) -> tuple[str, ...]:
    regrets, shots = zip(*found, strict=True)
    within, exact = (sum(regret <= most for regret in regrets) for most in (PRECISION, 1e-9))
    spent = f"{statistics.median_low(shots):,}", f"{max(shots):,}"
    return name, f"{within}/{len(found)}", str(exact), f"{max(regrets):.4f}", *spent


def promise(arguments: Namespace) -> Rows:
    for name, kinds in (("Ten kinds", KINDS), ("Four kinds that were held out", HELD_OUT)):
        cases = [(k, n, s) for k in kinds for n in range(6, 15) for s in range(arguments.seeds)]
        yield _row(name, _outcomes(cases))


def _variations(names: tuple[str, ...]) -> Iterator[tuple[str, str, Any, Any]]:
    """Each constant of these modules, halved and doubled."""
    for factor in (0.5, 2) if "best_state" in names else ():
        yield f"HITS × {factor}", "HITS", sequential.HITS, sequential.HITS * factor
        yield f"DOUBT × {factor}", "SURE", sequential.SURE, -ndtri(sequential.DOUBT * factor)
    for module in (m for m in MODULES if m.__name__.split(".")[-1] in names):
        source = module.__loader__.get_source(module.__name__)
        for name in re.findall(r"^(_?[A-Z][A-Z_]+) = [0-9]", source, re.MULTILINE):
            old = getattr(module, name)
            for factor in (0.5, 2):
                new = type(old)(old * factor)
                yield f"{name.lstrip('_')} × {factor}", name, old, new


def constants(_: Namespace) -> Rows:
    cases = [(kind, 7 + i % 5, 0) for i, kind in enumerate(KINDS + HELD_OUT)]
    yield from _varied(
        cases, ("bases", "beam_search", "projections", "best_state", "registers", "search")
    )


def wide_constants(_: Namespace) -> Rows:
    """Those of the search beyond 10 qubits matter only where no light operator is heavy."""
    cases = [(planted, 11, 0), (planted, 12, 1), (overrotated, 12, 0)]
    yield from _varied(cases, ("beam_search", "weights"))


def _varied(cases: list[Any], names: tuple[str, ...]) -> Rows:
    """A change that leaves every run as it was is not listed."""
    yield _row("A sample, as it is", usual := _outcomes(cases))
    for label, name, old, new in _variations(names):
        holders = [module for module in MODULES if vars(module).get(name) == old]
        for module in holders:
            setattr(module, name, new)
        found = _outcomes(cases)
        for module in holders:
            setattr(module, name, old)
        if found != usual:
            ratio = statistics.geometric_mean(
                a.shots / b.shots for a, b in zip(found, usual, strict=True)
            )
            yield _row(f"{label}: {ratio:.2f} times the shots", found)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2, help="for each kind and width")
    header = "States", "Within `precision`", "The best", "Largest shortfall", "Median shots"
    main(parser, (*header, "Most shots"), promise, constants, wide_constants)
