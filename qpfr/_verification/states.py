"""The checks of a stabilizer state, and of a list of them."""

import math
from itertools import pairwise
from typing import Any

from qpfr._exact.states import Nearest, nearest_state, states_above
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.oracles import FunctionOracle
from qpfr._phase_space.quadratic import affine_function
from qpfr._phase_space.stabilizer import phase_state
from qpfr._reductions.maximizers import local_maximizers
from qpfr._results.bounded import TIED
from qpfr._results.stabilizer import NearState, StabilizerListResult, StabilizerResult, has_signal
from qpfr._run.arguments import COARSEST
from qpfr._run.run import Run
from qpfr._statistics.signal import state_has_signal
from qpfr._verification.figures import Figure, bound, compared, estimated, exact, refutes, signal
from qpfr._verification.verdict import Checks, check, require

_MOST_TABULATED = 24
_ROUNDED_ANGLES = 5e-5  # of an overlap, since a gate within 1e-6 of a Clifford is simulated as one
_LUCK = 1000  # a share of however few shots is this many times its mean once in as many runs
_TIED = 1e-9  # a fidelity so near to tau is listed


def state_checks(
    result: StabilizerResult | StabilizerListResult, state: Any, run: Run, effort: int
) -> Checks:
    from qpfr._quantum.copies.preparation import prepare_state  # only states need Qiskit
    from qpfr._quantum.simulation.choice import exact_copy

    n = state.n if isinstance(state, BooleanFunction | Function) else None
    proved = vars(result).get("exhaustive") or vars(result).get("upper_bound") is not None
    if n is not None and (not state._circuit_ or (proved and n <= _MOST_TABULATED)):
        if state.n > _MOST_TABULATED:
            raise ValueError(f"a function of {state.n} variables is too wide to simulate")
        state = FunctionOracle(state, run.meter).read_all()
    state = prepare_state(state)
    copy = exact_copy(state)
    n = n or len(copy.inverse)
    if isinstance(result, StabilizerListResult):
        states = {f"states[{i}].": near for i, near in enumerate(result.states)}
        yield from _list(result)
    else:
        states = {"": result}
        strays = set(result.undetermined or ()) - set(result.generators)
        yield require(not strays, "an undetermined generator is none of the state's")
    widths = {near.state.n for near in states.values()} - {n}
    complaint = f"the input has {n} qubits, and the result {min(widths, default=n)}"
    yield require(not widths, complaint, "n")
    if widths:
        return
    ideal = {path: copy.fidelity(near.state) for path, near in states.items()}
    for path, near in states.items():
        yield from _fidelity(near, ideal[path], path, result.backend)
    yield from _proof(result, ideal, state, run, effort)
    readings = [any(map(has_signal, states.values()))]
    readings.append(any(state_has_signal(fidelity, n) for fidelity in ideal.values()))
    if isinstance(result, StabilizerResult) and _is_default(result):
        readings.append(False)
    yield from signal(result, *readings)


def _is_default(result: StabilizerResult) -> bool:
    """Whether it is what a search that found nothing returns, with no signal at any fidelity."""
    return not result.signal and result.state == phase_state(affine_function(result.state.n))


def _fidelity(near: NearState, ideal: float, path: str, backend: str | None) -> Checks:
    """A budget can leave a fidelity any margin, so the stated one counts in full for refuting."""
    name, keys = "the fidelity", (f"{path}generators", f"{path}fidelity")
    claim = Figure(near.fidelity, near.interval)
    found = exact(ideal, (math.sqrt(ideal) + _ROUNDED_ANGLES) ** 2 - ideal)
    lowered = claim.is_sound and claim.value < ideal and refutes(found, claim, 1)
    if claim.value > max(_LUCK * ideal, COARSEST):
        yield check(False, compared(name, claim, found), *keys)
    elif lowered and backend not in (None, "aer"):
        yield check(True, f"{name} is {found} without noise, above the stated {claim.value:.4f}")
        yield f"that the noise of {backend!r} lowers it to {claim}"
    else:
        yield from estimated(name, claim, found, *keys, interval=f"{path}interval", widest=1)


def _list(result: StabilizerListResult) -> Checks:
    states, tau = result.states, result.tau
    yield require(0 < tau <= 1, f"tau is {tau:g}, which is no fidelity")
    reach = all(near.interval[1] >= tau - _TIED for near in states)
    yield require(reach, f"a listed state is below the fidelity {tau:g}")
    yield require(len({near.state for near in states}) == len(states), "a state is listed twice")
    in_order = all(first.fidelity >= second.fidelity for first, second in pairwise(states))
    yield require(in_order, "the states are not listed nearest first")


def _proof(
    result: StabilizerResult | StabilizerListResult,
    ideal: dict[str, float],
    state: Any,
    run: Run,
    effort: int,
) -> Checks:
    if isinstance(result, StabilizerResult):

        def search(beyond: float) -> Nearest:
            try:
                return nearest_state(state.core.vector, ideal[""], run, effort, None, beyond)
            except TooLarge as error:
                return Nearest(ideal[""], None, None, str(error))

        error = 2 * _ROUNDED_ANGLES if state.amplitudes is None else TIED
        yield from bound(result, ideal[""], search, error)
    elif not result.exhaustive:
        yield "whether other states reach tau"
    elif 0 < result.tau <= 1:
        try:
            found = states_above((core := state.core).vector, result.tau, run, effort, None)
        except TooLarge as error:
            found = str(error)
        if isinstance(found, str):
            yield f"that the list is whole: {found}"
            return
        wanted = {core.lift(near.state) for near in local_maximizers(found)}
        missed = len(wanted - {near.state for near in result.states})
        text = f"an exact search lists {len(wanted):,} states, and {missed:,} of them are missing"
        yield check(not missed, text, "exhaustive", "tau")
