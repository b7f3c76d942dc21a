"""How far the learner's answer is from the best, by the exact search of an ideal simulation.

It runs once the learner has finished, and never changes the answer.
"""

from typing import Any

from qpfr._exact.states import can_search, nearest_state, states_above, too_long
from qpfr._phase_space.stabilizer import StabilizerState
from qpfr._quantum.calls.engine import Engine
from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.simulation.one_copy import OneCopy
from qpfr._quantum.simulation.sparse import Sparse
from qpfr._reductions.maximizers import local_maximizers
from qpfr._results.bounded import bounded
from qpfr._results.stabilizer import NearState
from qpfr._simulation import aer
from qpfr._simulation.cores import Core

_UPDATES = 1 << 31  # gates times amplitudes for each unit of effort: about two seconds of Aer


def check_nearest(
    learned: StabilizerState, preparation: Preparation, engine: Engine, effort: int
) -> dict[str, Any]:
    """``upper_bound`` and ``optimal``, with a note on what the learner missed."""
    if (core := _ideal_core(preparation, engine, effort)) is None:
        return {}
    fidelity = OneCopy(Sparse.of(core.vector), core.inverse).fidelity(learned)
    found = nearest_state(core.vector, fidelity, engine.run, effort, engine.options.get("executor"))
    bound, notes = bounded(fidelity, found.upper_bound), engine.run.status.notes
    if found.state and not bound.get("optimal"):
        notes.append(
            f"the check met a nearer state, of fidelity {found.best:.6g}. The learned one has "
            f"{fidelity:.6g}, which is {found.best - fidelity:.2g} less. The classical engine "
            "returns the nearer one"
        )
    if found.advice:
        notes.append(found.advice)
    return bound


def check_list(
    listed: tuple[NearState, ...],
    tau: float,
    preparation: Preparation,
    engine: Engine,
    effort: int,
) -> bool | None:
    """Whether the list is proved to be whole, with a note if it is not."""
    if (core := _ideal_core(preparation, engine, effort)) is None:
        return None
    found = states_above(core.vector, tau, engine.run, effort, engine.options.get("executor"))
    if isinstance(found, str):
        engine.run.status.notes.append(found)
        return False
    wanted = {core.lift(near.state) for near in local_maximizers(found)}
    if missed := len(wanted - {near.state for near in listed}):
        engine.run.status.notes.append(
            f"the check met {len(wanted):,} states that belong on the list, and it lacks "
            f"{missed:,} of them. The classical engine lists them all"
        )
    return not missed


def _ideal_core(preparation: Preparation, engine: Engine, effort: int) -> Core | None:
    """None under noise, for an oracle, after Ctrl-C, or if it is too large for this effort."""
    noisy = engine.device is not None and engine.device.noisy
    if noisy or preparation.calls_input or engine.run.status.interrupted:
        return None
    if preparation.amplitudes is not None:
        return preparation.core
    framed = preparation.frames[0]
    if (qubits := framed.core.num_qubits) > aer.MOST_QUBITS:
        return None
    gates = len(aer.native(framed.core, loading=True).data)
    if can_search(1 << qubits, effort) and gates << qubits <= effort * _UPDATES:
        return preparation.core
    engine.run.status.notes.append(too_long(1 << qubits, (gates << qubits) / _UPDATES))
    return None
