"""Agnostic learning and list decoding of stabilizer states."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from qpfr._phase_space.stabilizer import beside_zeros, operators_of
from qpfr._phase_space.weyl import Weyl, placed
from qpfr._quantum.calls.call import quantum_call
from qpfr._quantum.calls.engine import Engine
from qpfr._quantum.calls.options import Options, explains_options
from qpfr._quantum.checks import check_list, check_nearest
from qpfr._quantum.copies.preparation import Preparation, prepare_state
from qpfr._quantum.journal.identity import circuit_digest
from qpfr._quantum.learner.learning import learn, list_decode
from qpfr._quantum.measuring.experiments import Learned
from qpfr._quantum.measuring.runner import ExperimentRunner
from qpfr._results.near import has_signal, rounding_notes, widened
from qpfr._results.stabilizer import NearState, StabilizerListResult, StabilizerResult
from qpfr._run.arguments import fraction, whole_number
from qpfr._run.streams import Seed


@explains_options
def learn_stabilizer(
    state: Any,
    *,
    qubits: Iterable[int] | None = None,
    effort: int = 1,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> StabilizerResult:
    """A stabilizer state that aims to be within ``precision`` of the nearest, from copies alone.

    This is stabilizer bootstrapping (Chen, Gong, Ye and Zhang), the paper's theorem "Agnostic
    stabilizer learning". The fidelity and its interval come from fresh shots. On an ideal
    simulation, an exact search then checks how far that state is from the best, and gives
    ``upper_bound`` and ``optimal``. The answer stays the learner's.

    Args:
        state: A ``QuantumCircuit``, which may have noise in it; a vector of 2^n amplitudes of any
            norm; a density matrix; another state of Qiskit or stim; or a function f, which stands
            for Σ f(x) |x⟩ with a Boolean one as ±1.
        qubits: Those whose reduced state is meant. Qubit i of the answer is ``qubits[i]``.
        effort: A factor on the work of that check, which is about two seconds.

    Returns:
        The state with its generators, its fidelity with an interval, and any proved bound.

    >>> learn_stabilizer([0.99, 0, 0, 0.1], seed=1).generators
    ('+IZ', '+ZI')
    """
    effort = whole_number(effort, "effort")
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        preparation = call.prepare(state, qubits)
        engine = call.engine("learn_stabilizer", [preparation])
        (best, *_), significant, _, undetermined, figures = _learn(engine, preparation, learn)
        if undetermined and significant:
            count = f"{len(undetermined)} of the {preparation.n} generators"
            warnings.warn(f"the shots did not settle {count}: see undetermined", stacklevel=2)
        bound = check_nearest(best, preparation, engine, effort)
        return engine.result(
            StabilizerResult,
            **vars(best),
            **bound,
            **_measured(figures or {}),
            qubits=preparation.prepared.qubits,
            undetermined=undetermined,
            signal=has_signal(best),
        )


@explains_options
def list_stabilizers(
    state: Any,
    tau: float,
    *,
    qubits: Iterable[int] | None = None,
    effort: int = 1,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> StabilizerListResult:
    """The stabilizer states with fidelity ``tau`` or more that no neighbour clearly beats.

    These are the approximate local maximizers of the theorem "List-decoding stabilizer states".
    A state is listed if its interval reaches ``tau``. The search ends when restarts stop finding
    new ones, so the list is likely, not certain, to be whole. If they were still turning up at the
    end, the result has ``complete=False``. On an ideal simulation, an exact search then checks the
    list, and sets ``exhaustive`` if it lacks none.

    Args:
        state: A ``QuantumCircuit``, which may have noise in it; a vector of 2^n amplitudes of any
            norm; a density matrix; another state of Qiskit or stim; or a function f, which stands
            for Σ f(x) |x⟩ with a Boolean one as ±1.
        qubits: Those whose reduced state is meant. Qubit i of the answer is ``qubits[i]``.
        tau: The least fidelity of a listed state.
        effort: A factor on the work of that check, which is about two seconds.

    Returns:
        The states with their fidelities, nearest first, and whether the list is proved whole.

    >>> sorted(near.generators for near in list_stabilizers([1, (1 + 1j) / 2**0.5], 0.8).states)
    [('+X',), ('+Y',)]
    """
    tau, effort = fraction(tau, "tau"), whole_number(effort, "effort")
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        preparation = call.prepare(state, qubits)
        engine = call.engine("list_stabilizers", [preparation], tau=tau)
        found, significant, *_ = _learn(engine, preparation, partial(list_decode, tau=tau))
        states = tuple(NearState(**vars(n)) for n in found if significant and n.interval[1] >= tau)
        signal = any(map(has_signal, states))
        whole = check_list(states, tau, preparation, engine, effort)
        return engine.result(
            StabilizerListResult,
            tau=tau,
            states=states,
            exhaustive=whole,
            signal=signal,
            qubits=preparation.prepared.qubits,
        )


def _measured(figures: dict[str, Any]) -> dict[str, Any]:
    """The keys of what was measured on the way, most of it as a value and its interval."""

    def split(pair: Any) -> tuple[Any, Any]:
        return (pair[0], tuple(pair[1])) if pair else (None, None)

    keys = {"fidelity_limit": figures.get("fidelity_limit")}
    keys["purity"], keys["purity_interval"] = split(figures.get("purity"))
    keys["raw_fidelity"], keys["raw_interval"] = split(figures.get("raw_fidelity"))
    if values := figures.get("values"):
        keys["generator_values"], keys["generator_intervals"] = zip(
            *map(split, values), strict=True
        )
    return keys


def _learn(
    engine: Engine, preparation: Preparation, learner: Callable[[ExperimentRunner], Learned]
) -> Learned:
    """A device gets only the qubits that a gate acts on, unless its journal began with all."""
    state, n, stored = preparation.prepared, preparation.n, engine.journal.header
    active, qubits = state.without_idle_qubits() if engine.device else (state, range(n))
    if active is state or (stored and stored.circuit != circuit_digest(active.circuit)):
        learned = engine.learn(preparation, learner)
        engine.run.status.notes += rounding_notes(engine.rounding)
        return learned._replace(states=[widened(near, engine.rounding) for near in learned.states])
    learned = engine.learn(prepare_state(active), learner)
    idle = f"no gate acts on {n - active.n:,} of the {n:,} qubits"
    engine.run.status.notes.append(f"{idle}, so those are taken to be |0⟩ and were not measured")
    states = [replace(near, state=beside_zeros(near.state, qubits, n)) for near in learned.states]
    doubts = learned.undetermined and tuple(
        placed(Weyl.from_label(label), qubits).to_label(n) for label in learned.undetermined
    )
    figures = dict(learned.figures or {})
    if "values" in figures:
        moved = (placed(W, qubits) for W in operators_of(learned.states[0].state))
        values = dict(zip(moved, figures["values"], strict=True))
        figures["values"] = list(map(values.get, operators_of(states[0].state)))
    return learned._replace(states=states, undetermined=doubts, figures=figures)
