"""The stabilizer states near a function or a vector."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from classical._bootstrap.list_decoding import ROUNDING, list_decode, nearest
from classical._bootstrap.targets import Listed, Sampled, Target, sampled
from classical._methods import check_bootstrap_only
from qpfr._exact.cores import list_above, nearest_to
from qpfr._inputs.limits import TooLarge
from qpfr._phase_space.quadratic import affine_function
from qpfr._phase_space.stabilizer import StabilizerGroup, phase_state
from qpfr._results.bounded import bounded, tie
from qpfr._results.maximizers import local_maximizers
from qpfr._results.near import Near, exactly, has_signal, rounding_notes, widened
from qpfr._results.result import delivered, spent
from qpfr._results.stabilizer import NearState, StabilizerListResult, StabilizerResult
from qpfr._run.arguments import COARSEST, PRECISION, checked_precision, fraction, whole_number
from qpfr._run.run import Run, running
from qpfr._run.streams import Seed
from qpfr._states.core import Core
from qpfr._states.given import as_state
from qpfr._states.state import State

_GLANCE = 1 / 8  # of an effort, for an exact search from nothing: about the learner's least time
_LEAST_FIDELITY = 0.01  # about the least that the largest probe of an oracle shows
_SAMPLES = 1 << 14  # nonzero values behind a reported fidelity


def learn_stabilizer(
    state: Any,
    *,
    qubits: Iterable[int] | None = None,
    method: str = "auto",
    effort: int = 1,
    executor: Executor | None = None,
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> StabilizerResult:
    """The stabilizer state φ of the greatest fidelity ⟨φ|ρ|φ⟩ that can be found.

    This is agnostic stabilizer learning, dequantized: the best state of the paper's
    "List-decoding stabilizer states". Where the state is explicit, an exact search then proves
    the best fidelity if its budget allows, and otherwise bounds it.

    Args:
        state: A function, a vector of 2^n amplitudes of any norm, a density matrix, or another
            state of Qiskit or stim. A circuit may be of any width, if its non-Clifford part falls
            into parts of at most 26 qubits, or of 13 where it has noise.
        qubits: Those whose reduced state is meant. Qubit i of the answer is ``qubits[i]``.
        method: With ``"auto"`` the exact search may give the answer. With ``"bootstrap"`` that is
            the paper's algorithm's, and the search only checks it.
        effort: A factor on the work of the exact search, which is about two seconds.
        executor: Where that search runs its independent tasks.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The state with its generators, its fidelity with an interval, and any proved bound.

    >>> round(learn_stabilizer([0, 1, 1, 0, 1, 0, 0, 0], seed=1).fidelity, 6)  # the W state
    0.75
    """
    check_bootstrap_only(method, "learn_stabilizer")
    precision, effort = checked_precision(precision), whole_number(effort, "effort")
    with running(seed, progress) as run:
        if target := _sampled(state := as_state(state, run.meter, qubits), run):
            found = nearest(target, floor=_LEAST_FIDELITY)
            best = target.certify(found.state if found else _default(target), precision)
            signal = found is not None and has_signal(best)
            name, bound, (best,) = "bootstrap", dict[str, Any](), _supported([best], run)
        else:
            best, name, bound = nearest_to_core(
                read_core(state, method, run), method, run, effort, executor
            )
            signal = has_signal(best)
        answer: dict[str, Any] = vars(best) | bound | {"signal": signal, "qubits": state.qubits}
        result = StabilizerResult(engine="classical", method=name, **answer, **spent(run))
        return delivered(result, run)


def nearest_to_core(
    core: Core, method: str, run: Run, effort: int, executor: Executor | None
) -> tuple[Near, str, dict[str, Any]]:
    """The answer, the method that gave it, and its bound."""
    auto, best = method == "auto", None
    found = nearest_to(core, 0, run, _GLANCE, executor) if auto else None
    if run.status.interrupted and not (found and found.state):
        raise KeyboardInterrupt
    # One attempt mostly gives the search its start. The others are made only if it does not finish.
    for attempts in (1, None) if auto else (None,):
        if found and (found.state or best) and (found.finished or run.status.interrupted):
            break
        learned = _learned(core, run, attempts)
        if best is None or (found and learned.fidelity > found.best + tie(found.best)):
            best, found = learned, nearest_to(core, learned.fidelity, run, effort, executor)
    assert found is not None
    name = "exact" if found.state and auto else "bootstrap"
    if found.state and auto:
        best = exactly(found.state, core.fidelity(found.state))
    elif found.state:
        nearer = f"the check met a nearer state, of fidelity {found.best:.6g}"
        run.status.notes.append(f"{nearer}, which method='auto' returns")
    assert best is not None
    run.status.notes += [found.advice] * bool(found.advice)
    bound = bounded(best.fidelity, found.upper_bound, core.rounding)
    return widened(best, core.rounding), name, bound


def _learned(core: Core, run: Run, attempts: int | None) -> Near:
    """The paper's algorithm on each part, or on the leading eigenvector of a mixed one."""
    each, fidelity = [], 1.0
    for part in core.parts:
        target = Listed(part.vector, run)
        found = nearest(target, floor=2.0 ** -(target.n + 1), most=attempts)
        each.append(state := found.state if found else _default(target))
        fidelity *= min(1.0, part.density.fidelity(state))
    return exactly(core.lift(each), fidelity)


def list_stabilizers(
    state: Any,
    tau: float,
    *,
    qubits: Iterable[int] | None = None,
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
    Where the state is explicit and an exact search finishes, the list is ``exhaustive``.

    Args:
        state: A function, a vector of 2^n amplitudes of any norm, a density matrix, or another
            state of Qiskit or stim. A circuit may be of any width, if its non-Clifford part falls
            into parts of at most 26 qubits, or of 13 where it has noise.
        tau: The least fidelity of a listed state.
        qubits: Those whose reduced state is meant. Qubit i of the answer is ``qubits[i]``.
        method: With ``"auto"`` the exact search may give the answer. With ``"bootstrap"`` that is
            the paper's algorithm's, and the search only checks it.
        effort: A factor on the work of the exact search, which is about two seconds.
        executor: Where that search runs its independent tasks.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The states with their fidelities, nearest first, and whether the list is proved whole.

    >>> result = list_stabilizers([1, (1 + 1j) / 2**0.5], 0.8, seed=1)  # the T state
    >>> sorted(near.generators for near in result.states)
    [('+X',), ('+Y',)]
    """
    check_bootstrap_only(method, "list_stabilizers")
    tau, effort = fraction(tau, "tau"), whole_number(effort, "effort")
    precision = checked_precision(precision)
    with running(seed, progress) as run:
        if target := _sampled(state := as_state(state, run.meter, qubits), run):
            states, name, exhaustive = _learned_list(target, tau, precision), "bootstrap", None
        else:
            core = read_core(state, method, run)
            states, name, exhaustive = _list_for_core(core, tau, method, run, effort, executor)
            states = [widened(near, core.rounding) for near in states]
        return StabilizerListResult(
            engine="classical",
            method=name,
            tau=tau,
            signal=any(map(has_signal, states)),
            states=tuple(NearState(**vars(near)) for near in _supported(states, run)),
            exhaustive=exhaustive,
            qubits=state.qubits,
            **spent(run),
        )


def _list_for_core(
    core: Core, tau: float, method: str, run: Run, effort: int, executor: Executor | None
) -> tuple[list[Near], str, bool]:
    """The list, the method that gave it, and whether it is proved whole."""
    whole = list_above(core, tau, run, effort, executor)
    if run.status.interrupted:
        raise KeyboardInterrupt
    if isinstance(whole, str):
        run.status.notes.append(whole)
    elif method == "auto":
        return whole, "exact", True
    try:
        found = _learned_list(Listed(core.whole.parts[0].vector, run), tau, PRECISION)
        states = [replace(near, state=core.whole.lift([near.state])) for near in found]
        if not core.is_pure:
            states = [exactly(near.state, core.fidelity(near.state)) for near in states]
            states = [near for near in states if _may_reach(near, tau)]
    except TooLarge:
        states = [near for near in [_learned(core, run, None)] if near.fidelity >= tau]
    if isinstance(whole, str):
        return states, "bootstrap", False
    if missed := {near.state for near in whole} - {near.state for near in states}:
        run.status.notes.append(f"the whole list has {len(whole):,}, with method='auto'")
    return states, "bootstrap", not missed


def _learned_list(target: Target, tau: float, precision: float) -> list[Near]:
    if isinstance(target, Sampled) and tau < _LEAST_FIDELITY:
        target.run.status.notes.append(
            f"queries may miss states of fidelity below {_LEAST_FIDELITY}"
        )
    found = list_decode(target, floor=tau)
    # The search chose among its own estimates, so the reported ones are fresh.
    fresh = [target.certify(near.state, precision) for near in found if _may_reach(near, tau)]
    fresh.sort(key=lambda near: -near.fidelity)
    return local_maximizers([near for near in fresh if _may_reach(near, tau)])


def _supported(states: list[Near], run: Run) -> list[Near]:
    """An estimate whose interval stays wide may rest on a few large values, or lack them."""
    rough = [near.interval[1] - near.interval[0] > 4 * COARSEST for near in states]
    if any(rough):
        run.status.notes.append("the samples give no estimate, so a fidelity is its lower limit")
    lowered = (
        replace(near, fidelity=near.interval[0]) if wide else near
        for near, wide in zip(states, rough, strict=True)
    )
    return sorted(lowered, key=lambda near: -near.fidelity)


def _default(target: Target) -> StabilizerGroup:
    return phase_state(affine_function(target.n))


def read_core(state: State, method: str, run: Run) -> Core:
    core = state.read(run)
    run.status.notes += [*state.notes, *rounding_notes(core.rounding)]
    if method == "bootstrap" and not core.is_pure:
        run.status.notes.append("the paper's algorithm ran on the state's leading eigenvector")
    return core


def _sampled(state: State, run: Run) -> Sampled | None:
    """The queries to a function that is not worth reading whole."""
    f = state.oracle
    target = sampled(f, f.n, run, _SAMPLES) if f and not f.listed else None
    if target and not target.power_interval[0]:
        run.status.notes.append("f is almost always tiny or zero, so samples bound no fidelity")
    return target


def _may_reach(near: Near, tau: float) -> bool:
    return near.interval[1] >= tau - ROUNDING and near.fidelity >= tau / 2
