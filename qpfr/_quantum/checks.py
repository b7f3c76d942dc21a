"""How far the learner's answer is from the best, by the exact search of an ideal simulation.

It runs once the learner has finished, and never changes the answer.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from qpfr._exact.cliffords import nearest_clifford
from qpfr._exact.cores import list_above, nearest_to
from qpfr._exact.states import can_search, too_long
from qpfr._inputs.limits import MOST_QUBITS, TooLarge
from qpfr._quantum.calls.engine import Engine
from qpfr._quantum.copies.preparation import Preparation
from qpfr._results.bounded import TIED, bounded
from qpfr._results.near import Near, rounding_notes
from qpfr._states.core import Core
from qpfr._statistics.intervals import describe, fidelity_range

_UPDATES = 1 << 31  # gates times amplitudes for each unit of effort: about two seconds of Aer
_FAR = 3  # margins of a 99% interval, which chance exceeds less than once in a million runs


def check_nearest(
    learned: Near, preparation: Preparation, engine: Engine, effort: int, cliffords: bool = False
) -> dict[str, Any]:
    """``upper_bound`` and ``optimal``, with a note on what the learner missed."""
    if (core := _ideal_core(preparation, engine, effort)) is None:
        return {}
    try:
        fidelity = _exact_fidelity(learned, core, engine)
    except TooLarge:
        return {}
    search, what = (nearest_clifford, "Clifford") if cliffords else (nearest_to, "state")
    found = search(core, fidelity, engine.run, effort, engine.options.get("executor"))
    bound, notes = bounded(fidelity, found.upper_bound, core.rounding), engine.run.status.notes
    if found.state and not bound.get("optimal"):
        notes.append(
            f"the check met a nearer {what}, of fidelity {found.best:.6g}. The learned one has "
            f"{fidelity:.6g}, which is {found.best - fidelity:.2g} less. The classical engine "
            "returns the nearer one"
        )
    notes += [found.advice] * bool(found.advice)
    notes += rounding_notes(core.rounding) * (not engine.rounding)
    return bound


def check_list(
    listed: Sequence[Near], tau: float, preparation: Preparation, engine: Engine, effort: int
) -> bool | None:
    """Whether the list is proved to be whole, with a note if it is not."""
    if (core := _ideal_core(preparation, engine, effort)) is None:
        return None
    for near in listed if core.qubits <= MOST_QUBITS else ():
        _exact_fidelity(near, core, engine)
    wanted = list_above(core, tau, engine.run, effort, engine.options.get("executor"))
    if isinstance(wanted, str):
        engine.run.status.notes.append(wanted)
        return False
    if missed := len({near.state for near in wanted} - {near.state for near in listed}):
        engine.run.status.notes.append(
            f"the check met {len(wanted):,} states that belong on the list, and it lacks "
            f"{missed:,} of them. The classical engine lists them all"
        )
    return not missed


def _exact_fidelity(near: Near, core: Core, engine: Engine) -> float:
    """It is an error if the shots cannot have come from this state.

    A caller's own sampler that gives mere noise is the exception: "no signal" says that already.
    """
    low, high = fidelity_range(fidelity := core.fidelity(near.state), core.rounding)
    least, most = (near.fidelity + _FAR * (end - near.fidelity) for end in near.interval)
    noise = engine.device and engine.learned and not engine.learned.significant
    if not noise and (high < least - TIED or low > most + TIED):
        raise RuntimeError(
            f"the shots give a state the fidelity {describe(near.fidelity, near.interval)}, but "
            f"its exact fidelity with the input is {fidelity:.6g}. So they did not come from the "
            "input: a sampler that was declared ideal is not, or a gate was compiled wrongly"
        )
    return fidelity


def _ideal_core(preparation: Preparation, engine: Engine, effort: int) -> Core | None:
    """None under noise, for an oracle, after Ctrl-C, or if it is too large for this effort."""
    noisy = engine.device is not None and engine.device.noisy
    if noisy or preparation.calls_input or engine.run.status.interrupted:
        return None
    qubits, updates = preparation.prepared.core_cost()
    if qubits > MOST_QUBITS:
        return None
    if (
        not updates
        or engine.header.simulation == "density-matrix"
        or (can_search(1 << qubits, effort) and updates <= effort * _UPDATES)
    ):
        with suppress(TooLarge):
            return preparation.prepared.core
        return None
    engine.run.status.notes.append(too_long(1 << qubits, updates / _UPDATES))
    return None
