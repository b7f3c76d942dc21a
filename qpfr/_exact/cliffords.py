"""Proofs about the Cliffords near a gate, which is given by the core of its Choi state."""

from collections.abc import Iterator
from concurrent.futures import Executor

import stim

from qpfr._exact.cores import nearest_to
from qpfr._exact.states import Nearest, nearest_state
from qpfr._inputs.limits import TooLarge
from qpfr._phase_space.choi import is_clifford, rounded_to_clifford
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._results.bounded import tie
from qpfr._run.run import Run
from qpfr._states.core import Core, MixedPart
from qpfr._statistics.intervals import fidelity_range

_MOST_WHOLE = 8  # qubits of a Choi state, whose table takes a moment


def nearest_clifford(
    core: Core,
    fidelity: float,
    run: Run,
    effort: float,
    executor: Executor | None,
    beyond: float = 0.0,
) -> Nearest:
    """As ``nearest_to``, starting from some Clifford's ``fidelity``."""
    found = nearest_to(core, fidelity, run, effort, executor, beyond)
    return among_cliffords(core, found, max(fidelity, beyond), run, effort, executor)


def among_cliffords(
    core: Core, found: Nearest, fidelity: float, run: Run, effort: float, executor: Executor | None
) -> Nearest:
    """From what was ``found`` of all stabilizer states. Below 1/2, the best may be no Clifford's.

    The core's own states are then searched again, for those that are. Any other Clifford lacks an
    exact stabilizer, and so has half the fidelity of the state that it projects on, or none. If
    that could be better, a small Choi state is searched whole.
    """
    if found.state is None or is_clifford(found.state):
        return found
    start = rounded_to_clifford(found.state, core.fidelity)
    own = core.fidelity(start)
    best = (
        Nearest(own, start, found.upper_bound, "")
        if own > fidelity
        else Nearest(fidelity, None, found.upper_bound, "")
    )
    advice = "the search was cut short"
    for searched in _to_search(core):
        if run.status.interrupted or _is_proved(best, core):
            break
        try:
            whole = searched.whole
        except TooLarge:
            advice = found.advice or "a proof would need a table of all the parts together"
            continue
        inner = _nearest_in(whole, best.best, run, effort, executor)
        if inner.state:
            best = best._replace(best=inner.best, state=whole.lift([inner.state]))
        advice = inner.advice or "a Clifford without the gate's exact stabilizers is not ruled out"
        if inner.upper_bound is not None:
            outside = (found.upper_bound or 1) / 2 * bool(whole.exact)
            bound = max(fidelity_range(inner.upper_bound, core.rounding)[1], outside)
            best = best._replace(upper_bound=min(bound, best.upper_bound or 1))
    return best if _is_proved(best, core) else best._replace(advice=advice)


def _to_search(core: Core) -> Iterator[Core]:
    yield core
    if core.exact and (n := len(core.inverse)) <= _MOST_WHOLE:
        whole = MixedPart(tuple(range(n)), core.density())
        yield Core((whole,), stim.Tableau(n), core.rounding)


def _nearest_in(
    whole: Core, fidelity: float, run: Run, effort: float, executor: Executor | None
) -> Nearest:
    def accepts(state: StabilizerGroup) -> bool:
        return is_clifford(whole.lift([state]))

    return nearest_state(whole.parts[0].density, fidelity, run, effort, executor, among=accepts)


def _is_proved(found: Nearest, core: Core) -> bool:
    most = fidelity_range(found.best, core.rounding)[1]
    return (found.upper_bound or 1) <= most + tie(most)
