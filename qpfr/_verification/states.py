"""The checks of a stabilizer state, of a list of them, and of a Clifford as its Choi state."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from qpfr._exact.cliffords import nearest_clifford
from qpfr._exact.cores import list_above, nearest_to
from qpfr._exact.states import Nearest
from qpfr._inputs.limits import TooLarge
from qpfr._phase_space.choi import choi_state
from qpfr._phase_space.quadratic import affine_function
from qpfr._phase_space.stabilizer import UNBEATABLE, phase_state
from qpfr._results.bounded import Bounded, tie
from qpfr._results.clifford import CliffordResult
from qpfr._results.near import Near, has_signal
from qpfr._results.result import Result
from qpfr._results.stabilizer import StabilizerListResult, StabilizerResult
from qpfr._run.arguments import COARSEST
from qpfr._states.given import as_state
from qpfr._states.state import Fidelity, State
from qpfr._statistics.intervals import fidelity_range
from qpfr._statistics.signal import state_has_signal
from qpfr._verification.figures import Figure, bound, compared, estimated, exact, refutes, signal
from qpfr._verification.verdict import Audit, Check, Checks, check, require

_LUCK = 1000  # a share of however few shots is this many times its mean once in as many runs
_ARITHMETIC = 1e-9  # relative, between two ways through a long circuit
_TIED = 1e-9  # a fidelity so near to tau is listed


def nearest_checks(result: StabilizerResult, given: Any, audit: Audit) -> Checks:
    state = checked_part(given, result.qubits, audit)
    yield same_width(state.n, result.n)
    yield from part_checks(result.qubits, audit)
    strays = set(result.undetermined or ()) - set(result.generators)
    yield require(not strays, "an undetermined generator is none of the state's")
    if state.n != result.n:
        return
    ideal = state.fidelity(result.state)
    yield from _fidelity(result, result, ideal, "", state, proved=result.upper_bound is not None)
    yield from _bound(result, ideal, state, audit)
    # A search that found nothing returns this state, with no signal at any fidelity.
    default = not result.signal and result.state == phase_state(affine_function(state.n))
    readings = has_signal(result), state_has_signal(ideal.value, state.n), *[False] * default
    yield from signal(result, *readings)


def clifford_checks(result: CliffordResult, given: Any, audit: Audit) -> Checks:
    from qpfr._states.gates import as_gate  # only gates need Qiskit

    gate = as_gate(given)
    yield same_width(gate.n, result.n, "gate")
    if gate.n != result.n:
        return
    near = Near(choi_state(result.to_stim()), result.fidelity, result.interval)
    ideal = gate.choi.fidelity(near.state)
    for finding in _fidelity(result, near, ideal, "", gate.choi, proved=True):
        yield (
            finding._replace(keys=(*finding.keys, "tableau"))
            if isinstance(finding, Check) and finding.keys
            else finding
        )
    yield from _bound(result, ideal, gate.choi, audit, nearest_clifford)
    yield from signal(result, has_signal(near), state_has_signal(ideal.value, 2 * gate.n))
    if result.rounded_fidelity is not None and (rounded := gate.rounding()[1]) is not None:
        text = (
            f"rounding reaches {rounded:.6g}, and is stated to reach {result.rounded_fidelity:.6g}"
        )
        yield check(abs(rounded - result.rounded_fidelity) < _ARITHMETIC, text, "rounded_fidelity")


def list_checks(result: StabilizerListResult, given: Any, audit: Audit) -> Checks:
    state, states, tau = checked_part(given, result.qubits, audit), result.states, result.tau
    yield from part_checks(result.qubits, audit)
    yield require(0 < tau <= 1, f"tau is {tau:g}, which is no fidelity")
    reach = all(near.interval[1] >= tau - _TIED for near in states)
    yield require(reach, f"a listed state is below the fidelity {tau:g}")
    yield require(len({near.state for near in states}) == len(states), "a state is listed twice")
    in_order = all(first.fidelity >= second.fidelity for first, second in pairwise(states))
    yield require(in_order, "the states are not listed nearest first")
    if widths := {near.state.n for near in states} - {state.n}:
        yield check(False, f"the input has {state.n} qubits, and the result {min(widths)}")
        return
    ideals = [state.fidelity(near.state) for near in states]
    for i, (near, ideal) in enumerate(zip(states, ideals, strict=True)):
        proved = result.exhaustive is not None
        yield from _fidelity(result, near, ideal, f"states[{i}].", state, proved)
    if not result.exhaustive:
        yield "whether other states reach tau"
    elif 0 < tau <= 1:
        yield from _wholeness(result, state, audit)
    significant = any(state_has_signal(ideal.value, state.n) for ideal in ideals)
    yield from signal(result, any(map(has_signal, states)), significant)


def checked_part(given: Any, stated: tuple[int, ...] | None, audit: Audit) -> State:
    """The figures are checked on the qubits that the result names, unless the caller names any."""
    return as_state(given, audit.run.meter, audit.qubits or stated)


def same_width(n: int, stated: int, what: str = "input") -> Check:
    return require(n == stated, f"the {what} has {n} qubits, and the result {stated}", "n")


def part_checks(stated: tuple[int, ...] | None, audit: Audit) -> Checks:
    same = not stated or audit.qubits in (None, stated)
    yield require(same, f"the result is of the qubits {stated}, and not {audit.qubits}", "qubits")


def _fidelity(
    result: Result, near: Near, ideal: Fidelity, path: str, state: State, proved: bool
) -> Checks:
    """A budget can leave a fidelity any margin, so the stated one counts in full for refuting."""
    name, keys = "the fidelity", (f"{path}generators", f"{path}fidelity")
    claim, (low, high) = (
        Figure(near.fidelity, near.interval),
        fidelity_range(ideal.value, ideal.rounding),
    )
    error = _ARITHMETIC * ideal.value + 1e-30
    found = exact(ideal.value, error + max(high - ideal.value, ideal.value - low))
    found = Figure(ideal.value, ideal.interval) if ideal.interval else found
    lowered = claim.is_sound and claim.value < ideal.value and refutes(found, claim, 1)
    if result.engine == "classical" and (proved or not state.oracle):  # so it is no estimate
        fits = (
            claim.is_sound and low - error <= claim.interval[0] <= claim.interval[1] <= high + error
        )
        fits &= low - error <= claim.value <= high + error
        whole = claim.width >= high - low - 2 * error
        yield check(fits, compared(name, claim, found), *keys, *[f"{path}interval"] * whole)
    elif claim.value > max(_LUCK * found.interval[1], _LUCK * high, COARSEST):
        yield check(False, compared(name, claim, found), *keys)
    elif lowered and result._may_be_noisy:
        yield check(True, f"{name} is {found} without noise, above the stated {claim.value:.4f}")
        yield f"that the noise of {result.backend!r} lowers it to {claim}"
    else:
        yield from estimated(name, claim, found, *keys, interval=f"{path}interval", widest=1)


def _bound(
    result: Bounded,
    ideal: Fidelity,
    state: State,
    audit: Audit,
    nearest: Callable[..., Nearest] = nearest_to,
) -> Checks:
    def search(beyond: float) -> Nearest:
        try:
            return nearest(state.core, ideal.value, audit.run, audit.effort, None, beyond)
        except TooLarge as error:
            return Nearest(ideal.value, None, None, str(error))

    low, high = fidelity_range(ideal.value, ideal.rounding)
    if ideal.rounding and result.optimal and low <= UNBEATABLE:
        claim = result.upper_bound or 0
        yield require(claim >= low, f"this state exceeds the stated upper bound of {claim:.10g}")
        yield "that this state is the nearest, which the rounding of gates leaves open"
        return
    value = high if result.optimal else ideal.value
    yield from bound(result, value, search, max(tie(value), _ARITHMETIC * value))


def _wholeness(result: StabilizerListResult, state: State, audit: Audit) -> Checks:
    try:
        wanted = list_above(state.core, result.tau, audit.run, audit.effort, None)
    except TooLarge as error:
        wanted = str(error)
    if isinstance(wanted, str):
        yield f"that the list is whole: {wanted}"
        return
    missed = len({near.state for near in wanted} - {near.state for near in result.states})
    text = f"an exact search lists {len(wanted):,} states, and {missed:,} of them are missing"
    yield check(not missed, text, "exhaustive", "tau")
