"""A pure state as a sum of stabilizer states."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from numbers import Real
from typing import Any

from qpfr._inputs.limits import TooLarge
from qpfr._results.result import delivered, spent
from qpfr._results.sums import Dual, StabilizerSumResult
from qpfr._run.arguments import whole_number
from qpfr._run.run import Run, running
from qpfr._run.streams import Seed
from qpfr._states.core import Core
from qpfr._states.given import as_state
from qpfr._states.state import State
from qpfr._sums.cores import extent_of, few_terms, written
from qpfr._sums.extent import PROVED

_ROUNDED = 0.01  # of the purity, which a matrix can lose to printed digits


def decompose_state(
    state: Any,
    infidelity: float = 0.01,
    *,
    terms: int | None = None,
    qubits: Iterable[int] | None = None,
    seed: Seed = None,
    progress: bool | None = None,
) -> StabilizerSumResult:
    """Few stabilizer states whose sum is near a pure state, by orthogonal matching pursuit.

    That no shorter sum is as near is not proved.

    Args:
        state: A pure state, in any form that :func:`learn_stabilizer` takes. A wide circuit is
            decomposed on the few qubits that its non-Clifford gates involve.
        infidelity: It stops once the sum's fidelity is 1 - ``infidelity``. With 0, it is exact.
        terms: It also stops at so many terms.
        qubits: Those whose reduced state is meant, which must be pure.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The states, their coefficients, and the fidelity of their sum.

    >>> result = decompose_state([1, 1, 1, 1, 1, 1, 1, -1], seed=1)  # the CCZ state
    >>> len(result.states), round(result.fidelity, 9)
    (2, 1.0)
    """
    if not isinstance(infidelity, Real) or isinstance(infidelity, bool) or not 0 <= infidelity < 1:
        raise ValueError(f"infidelity must be at least 0 and below 1, not {infidelity!r}")
    most = math.inf if terms is None else whole_number(terms, "terms")
    with running(seed, progress) as run:
        core = _pure_core(state := as_state(state, run.meter, qubits), run)
        answer = written(state, core, *few_terms(core, infidelity, most, run))
        result = StabilizerSumResult(engine="classical", method="pursuit", **answer, **spent(run))
        return delivered(result, run)


def stabilizer_extent(
    state: Any,
    *,
    qubits: Iterable[int] | None = None,
    effort: int = 1,
    executor: Executor | None = None,
    seed: Seed = None,
    progress: bool | None = None,
) -> StabilizerSumResult:
    """The stabilizer extent of a pure state ψ: the least (Σ|c_j|)² with ψ = Σ c_j φ_j.

    Both ends of the interval are proved, wherever the search stops. Ctrl-C raises a
    ``KeyboardInterrupt`` whose ``result`` has the bounds so far.

    Args:
        state: A pure state, in any form that :func:`learn_stabilizer` takes.
        qubits: Those whose reduced state is meant, which must be pure.
        effort: A factor on the work, which is two to ten seconds. That proves most states of 6
            qubits. The run ends when the bounds meet, so be generous: 1000 proves one of 9.
        executor: Where the searches run their independent tasks. By default, on all cores.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The exact sum that gives the upper bound, the interval, and the dual vector that proves
        its lower end.

    >>> result = stabilizer_extent([0, 1, 1, 0, 1, 0, 0, 0], seed=1)  # the W state
    >>> round(result.extent_interval[1], 4), result.optimal
    (1.3333, True)
    """
    effort = whole_number(effort, "effort")
    with running(seed, progress) as run:
        core = _pure_core(state := as_state(state, run.meter, qubits), run)
        found = extent_of(core, run, effort, executor)
        low, high = found.interval
        if not (optimal := bool(low >= (1 - PROVED) * high)) and not run.status.interrupted:
            run.status.notes.append(found.advice)
        result = StabilizerSumResult(
            engine="classical",
            method="exact",
            **written(state, found.core, found.states, found.coefficients),
            extent_interval=(float(low), float(high)),
            optimal=optimal,
            dual=Dual(found.dual.frame, tuple(tuple(map(complex, y)) for y in found.dual.vectors)),
            **spent(run),
        )
        return delivered(result, run)


def _pure_core(state: State, run: Run) -> Core:
    why = (
        "the state is mixed, so it is no sum of vectors and has no extent. Its nearest stabilizer "
        "state and its witnesses of magic are defined: see learn_stabilizer and measure_magic, "
        "or the commands stabilizer and magic"
    )
    try:
        core = state.read(run)
    except TooLarge:
        if state.pauli_noise():
            raise ValueError(why) from None
        raise
    if not core.is_pure:
        loss = 1 - math.prod(part.density.purity for part in core.parts)
        hint = f". Its purity is 1 - {loss:.1g}: if that is rounding, give its leading eigenvector"
        raise ValueError(why + hint * (loss < _ROUNDED))
    run.status.notes += state.notes
    if core.rounding:
        run.status.notes.append(
            f"gates near a Clifford were rounded to it, which turns the state by at most "
            f"{core.rounding:.2g} radians. The figures are those of the circuit so rounded"
        )
    return core
