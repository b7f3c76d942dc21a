"""Learning the Clifford nearest to a gate, from copies of its Choi state."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from qpfr._phase_space.choi import tableau_of
from qpfr._quantum.calls.call import quantum_call
from qpfr._quantum.calls.options import Options, explains_options
from qpfr._quantum.checks import check_nearest
from qpfr._quantum.learner.learning import learn
from qpfr._results.clifford import CliffordResult
from qpfr._results.near import has_signal, rounding_notes, widened
from qpfr._run.arguments import whole_number
from qpfr._run.streams import Seed
from qpfr._states.framed import labels_of
from qpfr._states.gates import as_gate


@explains_options
def learn_clifford(
    gate: Any,
    *,
    effort: int = 1,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> CliffordResult:
    """A Clifford that aims to be within ``precision`` of the nearest to a gate, as a black box.

    The learner of :func:`learn_stabilizer` runs on the gate's Choi state, and keeps to the states
    of Cliffords. Each copy uses the gate once, and ``cost.queries`` counts those uses. On an ideal
    simulation, an exact search then checks how far the answer is from the best.

    Args:
        gate: A circuit, a gate, an ``Operator``, a unitary array, or one of Qiskit's channels. A
            gate on n qubits takes 4n qubits of a device.
        effort: A factor on the work of that check, which is about two seconds.

    Returns:
        The Clifford, its process fidelity with an interval, and what rounding would reach.

    >>> from qiskit.circuit.library import RXGate
    >>> learn_clifford(RXGate(1.5), seed=1).tableau
    ('+X', '-Y')
    """
    effort, given = whole_number(effort, "effort"), as_gate(gate)
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        preparation = replace(call.prepare(given.choi), queries=1)
        engine = call.engine("learn_clifford", [preparation])
        (near,), significant, _, undetermined, _ = engine.learn(
            preparation, partial(learn, cliffords=True)
        )
        engine.run.meter.merge_quantum_queries()
        engine.run.status.notes += rounding_notes(engine.rounding)
        if undetermined and significant:
            doubt = f"the shots did not settle {len(undetermined)} of the {2 * given.n} generators"
            engine.run.status.notes.append(
                f"{doubt} of the Choi state, so the Clifford is partly a guess"
            )
            warnings.warn(doubt, stacklevel=2)
        best = widened(near, engine.rounding)
        bound = check_nearest(best, preparation, engine, effort, cliffords=True)
        return engine.result(
            CliffordResult,
            tableau=labels_of(tableau_of(best.state)),
            fidelity=best.fidelity,
            interval=best.interval,
            **bound,
            rounded_fidelity=given.rounding()[1],
            signal=has_signal(best),
        )
