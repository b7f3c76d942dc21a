"""What ``--plot`` draws for each kind of result: functions that each fill the axes ``ax``."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from qpfr import plots
from qpfr._inputs.sets import known_of
from qpfr.plots._learning import MOST_QUBITS
from qpfr.plots._magic import entropies

Panels: TypeAlias = list[Callable[..., Any]]


def of_cover(result: Any, A: Any, **_: Any) -> Panels:
    return [partial(plots.cover, result, A)] * (known_of(A) is not None) + _rounds(result)


def of_state(result: Any, state: Any, **_: Any) -> Panels:
    if result.generator_values is not None:  # the ideal input is not what was measured
        return [partial(plots.weights, result)]
    return of_quadratic(result, state) + _rounds(result)


def of_magic(result: Any, state: Any, **_: Any) -> Panels:
    return [partial(entropies, result)]


def of_quadratic(result: Any, f: Any) -> Panels:
    return [partial(plots.phase_space, result, f)] * (result.n <= MOST_QUBITS)


def of_map(result: Any, f: Any, domain: Any = None) -> Panels:
    return [partial(plots.agreement, result, f, domain)]


def of_parities(result: Any, samples: Any) -> Panels:
    return [partial(plots.parities, result)]


def of_bell_shots(result: Any, shots: Any, **_: Any) -> Panels:
    return [partial(plots.weights, result)]


def of_comparison(result: Any, value: Any, **_: Any) -> Panels:
    return [partial(plots.comparison, result)]


def _rounds(result: Any) -> Panels:
    return [partial(plots.rounds, result)] * bool(result.trace)
