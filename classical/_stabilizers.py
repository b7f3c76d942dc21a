"""The stabilizer states near a function or a vector."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from classical._bootstrap.list_decoding import ROUNDING, list_decode, nearest
from classical._bootstrap.targets import Listed, Sampled, Target, target_of
from classical._methods import check_bootstrap_only
from qpfr._algebra.bits import all_rows
from qpfr._exact.states import nearest_state, states_above
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.limits import require_width
from qpfr._inputs.oracles import FunctionOracle
from qpfr._inputs.states import plain_state, unit_vector
from qpfr._inputs.steadiness import first_change, require_steady
from qpfr._phase_space.quadratic import affine_function
from qpfr._phase_space.stabilizer import StabilizerState, phase_state
from qpfr._reductions.maximizers import local_maximizers
from qpfr._results.bounded import TIED, bounded
from qpfr._results.result import delivered, spent
from qpfr._results.stabilizer import NearState, StabilizerListResult, StabilizerResult, has_signal
from qpfr._run.arguments import COARSEST, PRECISION, checked_precision, fraction, whole_number
from qpfr._run.run import Run, running
from qpfr._run.streams import Seed

Lift = Callable[[StabilizerState], StabilizerState]

_GLANCE = 1 / 8  # of an effort, for an exact search from nothing: about the learner's least time
_LEAST_FIDELITY = 0.01  # about the least that the largest probe of an oracle shows
_SAMPLES = 1 << 14  # nonzero values behind a reported fidelity


def learn_stabilizer(
    state: Any,
    *,
    method: str = "auto",
    effort: int = 1,
    executor: Executor | None = None,
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> StabilizerResult:
    """The stabilizer state φ of the greatest fidelity |⟨φ, f⟩|² / ‖f‖² that can be found.

    This is agnostic stabilizer learning, dequantized: the best state of the paper's
    "List-decoding stabilizer states". Where the state is written out, an exact search then proves
    the best fidelity if its budget allows, and otherwise bounds it.

    Args:
        state: A function, a vector of 2^n amplitudes of any norm, or a ``QuantumCircuit`` of any
            width whose non-Clifford part has at most 26 qubits.
        method: With ``"auto"`` the exact search may give the answer. With ``"bootstrap"`` that is
            the paper's algorithm's, and the search only checks it.
        effort: A factor on the work of the exact search, which is about two seconds.
        executor: Where that search runs its independent tasks.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    >>> round(learn_stabilizer([0, 1, 1, 0, 1, 0, 0, 0], seed=1).fidelity, 6)  # the W state
    0.75
    """
    check_bootstrap_only(method, "learn_stabilizer")
    precision, effort = checked_precision(precision), whole_number(effort, "effort")
    with running(seed, progress) as run:
        target, lift = _read(state, run)
        if isinstance(target, Listed):
            best, name, bound = _nearest_to_table(target, method, effort, executor)
            signal = has_signal(best := replace(best, state=lift(best.state)))
        else:
            found = nearest(target, floor=_LEAST_FIDELITY)
            best = target.certify(found.state if found else _default(target), precision)
            signal = found is not None and has_signal(best)
            name, bound, (best,) = "bootstrap", {}, _supported([best], run)
        answer: dict[str, Any] = vars(best) | bound | {"signal": signal}
        result = StabilizerResult(engine="classical", method=name, **answer, **spent(run))
        return delivered(result, run)


def _nearest_to_table(
    target: Listed, method: str, effort: int, executor: Executor | None
) -> tuple[NearState, str, dict[str, Any]]:
    """The answer, the method that gave it, and its bound."""
    run, vector = target.run, target.vector
    if method == "auto":
        glance = nearest_state(vector, 0, run, _GLANCE, executor)
        if glance.state and (glance.finished or run.status.interrupted):
            best = target.measure(glance.state)
            return best, "exact", bounded(best.fidelity, glance.upper_bound)
        if run.status.interrupted:
            raise KeyboardInterrupt
    floor, name, found = 2.0 ** -(target.n + 1), "bootstrap", None
    # One descent mostly gives the search its start. The others are made only if it does not finish.
    for descents in (1, None) if method == "auto" else (None,):
        learned = nearest(target, floor=floor, most=descents) or target.measure(_default(target))
        if found is None or learned.fidelity > found.best + TIED:
            best, found = learned, nearest_state(vector, learned.fidelity, run, effort, executor)
        if found.finished or run.status.interrupted:
            break
    assert found is not None
    if found.state and method == "auto":
        best, name = target.measure(found.state), "exact"
    elif found.state:
        nearer = f"the check met a nearer state, of fidelity {found.best:.6g}"
        run.status.notes.append(f"{nearer}, which method='auto' returns")
    run.status.notes += [found.advice] * bool(found.advice)
    return best, name, bounded(best.fidelity, found.upper_bound)


def list_stabilizers(
    state: Any,
    tau: float,
    *,
    method: str = "auto",
    effort: int = 1,
    executor: Executor | None = None,
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> StabilizerListResult:
    """The stabilizer states found whose fidelity with ``state`` may reach ``tau``.

    This is "List-decoding stabilizer states" in the paper. As there, the list aims at the
    approximate local maximizers: it omits states that are near only because a better one is.
    Where the state is written out and an exact search finishes, the list is ``exhaustive``.

    Args:
        state: A function, a vector of 2^n amplitudes of any norm, or a ``QuantumCircuit`` of any
            width whose non-Clifford part has at most 26 qubits.
        tau: The least fidelity of a listed state.
        method: With ``"auto"`` the exact search may give the answer. With ``"bootstrap"`` that is
            the paper's algorithm's, and the search only checks it.
        effort: A factor on the work of the exact search, which is about two seconds.
        executor: Where that search runs its independent tasks.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    >>> result = list_stabilizers([1, (1 + 1j) / 2**0.5], 0.8, seed=1)  # the T state
    >>> sorted(near.generators for near in result.states)
    [('+X',), ('+Y',)]
    """
    check_bootstrap_only(method, "list_stabilizers")
    tau, effort = fraction(tau, "tau"), whole_number(effort, "effort")
    precision = checked_precision(precision)
    with running(seed, progress) as run:
        target, lift = _read(state, run)
        whole, exhaustive = None, None
        if isinstance(target, Listed):
            found = states_above(target.vector, tau, run, effort, executor)
            if run.status.interrupted:
                raise KeyboardInterrupt
            if isinstance(found, str):
                run.status.notes.append(found)
            else:
                whole = local_maximizers(found)
        if whole is not None and method == "auto":
            states, name = whole, "exact"
        else:
            states, name = _learned_list(target, tau, precision), "bootstrap"
        if isinstance(target, Listed):
            listed = {near.state for near in states}
            exhaustive = whole is not None and all(near.state in listed for near in whole)
            if whole is not None and not exhaustive:
                run.status.notes.append(f"the whole list has {len(whole):,}, with method='auto'")
        states = [replace(near, state=lift(near.state)) for near in states]
        return StabilizerListResult(
            engine="classical",
            method=name,
            tau=tau,
            signal=any(map(has_signal, states)),
            states=tuple(_supported(states, run)),
            exhaustive=exhaustive,
            **spent(run),
        )


def _learned_list(target: Target, tau: float, precision: float) -> list[NearState]:
    if isinstance(target, Sampled) and tau < _LEAST_FIDELITY:
        target.run.status.notes.append(
            f"queries may miss states of fidelity below {_LEAST_FIDELITY}"
        )
    found = list_decode(target, floor=tau)
    # The search chose among its own estimates, so the reported ones are fresh.
    fresh = [target.certify(near.state, precision) for near in found if _may_reach(near, tau)]
    fresh.sort(key=lambda near: -near.fidelity)
    return local_maximizers([near for near in fresh if _may_reach(near, tau)])


def _supported(states: list[NearState], run: Run) -> list[NearState]:
    """An estimate whose interval stays wide may rest on a few large values, or lack them."""
    rough = [near.interval[1] - near.interval[0] > 4 * COARSEST for near in states]
    if any(rough):
        run.status.notes.append("the samples give no estimate, so a fidelity is its lower limit")
    lowered = (
        replace(near, fidelity=near.interval[0]) if wide else near
        for near, wide in zip(states, rough, strict=True)
    )
    return sorted(lowered, key=lambda near: -near.fidelity)


def _default(target: Target) -> StabilizerState:
    return phase_state(affine_function(target.n))


def _read(state: Any, run: Run) -> tuple[Target, Lift]:
    """What to search, and the way from a state near that to one near the input."""
    if isinstance(state, BooleanFunction | Function):
        return _read_function(FunctionOracle(state, run.meter), run), _same
    if hasattr(state := plain_state(state), "count_ops"):
        from qpfr._inputs.circuits import unitary_part  # only circuits need Qiskit
        from qpfr._simulation.cores import Core
        from qpfr._simulation.frames import frames_of

        require_width(state.num_qubits, "qubits")
        core = Core.of(frames_of(unitary_part(state))[0])
        vector, lift = core.vector, core.lift
        part = f"the circuit's non-Clifford part, on {core.qubits} of {state.num_qubits:,} qubits"
        run.status.notes.append(f"Aer computed the amplitudes of {part}")
    elif callable(state):
        raise TypeError("wrap a callable as Function(n, fn) or BooleanFunction(n, fn)")
    else:
        vector, lift = unit_vector(state), _same
    run.meter.queries += len(vector)
    return Listed(vector, run), lift


def _read_function(f: FunctionOracle, run: Run) -> Target:
    target = target_of(f, f.n, run, listed=f.listed, samples=_SAMPLES)
    if isinstance(target, Listed) and not target.vector.any():
        raise ValueError("the function is zero everywhere, so it is not a state")
    if isinstance(target, Listed) and not (f.listed or f.is_circuit):
        table = target.vector * math.sqrt(target.power * 2**f.n)
        require_steady(first_change(f, all_rows(f.n), table))
    if isinstance(target, Sampled) and not target.power_interval[0]:
        run.status.notes.append("f is almost always tiny or zero, so samples bound no fidelity")
    return target


def _same(state: StabilizerState) -> StabilizerState:
    return state


def _may_reach(near: NearState, tau: float) -> bool:
    return near.interval[1] >= tau - ROUNDING and near.fidelity >= tau / 2
