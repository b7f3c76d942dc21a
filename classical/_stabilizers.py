"""The stabilizer states near a function or a vector."""

import math
from typing import Any

from numpy.typing import ArrayLike

from classical._bootstrap.list_decoding import ROUNDING, list_decode, nearest
from classical._bootstrap.targets import Listed, Sampled, Target, target_of
from classical._methods import check_bootstrap_only
from qpfr._algebra.bits import all_rows
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.oracles import FunctionOracle
from qpfr._inputs.states import unit_vector
from qpfr._inputs.steadiness import first_change, require_steady
from qpfr._phase_space.quadratic import affine_function
from qpfr._phase_space.stabilizer import phase_state
from qpfr._reductions.maximizers import local_maximizers
from qpfr._results.result import spent
from qpfr._results.stabilizer import NearState, StabilizerListResult, StabilizerResult, has_signal
from qpfr._run.arguments import PRECISION, checked_precision, fraction
from qpfr._run.run import Run, running
from qpfr._run.streams import Seed

_LEAST_FIDELITY = 0.01  # about the least that the largest probe of an oracle shows
_SAMPLES = 1 << 14  # nonzero values behind a reported fidelity


def learn_stabilizer(
    state: BooleanFunction | Function | ArrayLike,
    *,
    method: str = "auto",
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> StabilizerResult:
    """The stabilizer state φ of the greatest fidelity |⟨φ, f⟩|² / ‖f‖² that can be found.

    This is agnostic stabilizer learning, dequantized: the best state of the paper's
    "List-decoding stabilizer states".

    Args:
        state: A function, or a vector of 2^n amplitudes of any norm.
        method: ``"auto"`` or ``"bootstrap"``, which are the same here.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    >>> round(learn_stabilizer([0, 1, 1, 0, 1, 0, 0, 0], seed=1).fidelity, 6)  # the W state
    0.75
    """
    check_bootstrap_only(method, "learn_stabilizer")
    precision = checked_precision(precision)
    with running(seed, progress) as run:
        target = _read(state, run)
        floor = 2.0 ** -(target.n + 1) if isinstance(target, Listed) else _LEAST_FIDELITY
        found = nearest(target, floor=floor)
        best = target.certify(
            found.state if found else phase_state(affine_function(target.n)), precision
        )
        signal = found is not None and has_signal(best)
        return StabilizerResult(
            engine="classical", method="bootstrap", **vars(best), signal=signal, **spent(run)
        )


def list_stabilizers(
    state: BooleanFunction | Function | ArrayLike,
    tau: float,
    *,
    method: str = "auto",
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> StabilizerListResult:
    """The stabilizer states found whose fidelity with ``state`` may reach ``tau``.

    This is "List-decoding stabilizer states" in the paper. As there, the list aims at the
    approximate local maximizers: it omits states that are near only because a better one is.

    Args:
        state: A function, or a vector of 2^n amplitudes of any norm.
        tau: The least fidelity of a listed state.
        method: ``"auto"`` or ``"bootstrap"``, which are the same here.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    >>> result = list_stabilizers([1, (1 + 1j) / 2**0.5], 0.8, seed=1)  # the T state
    >>> sorted(near.generators for near in result.states)
    [('+X',), ('+Y',)]
    """
    check_bootstrap_only(method, "list_stabilizers")
    tau = fraction(tau, "tau")
    precision = checked_precision(precision)
    with running(seed, progress) as run:
        target = _read(state, run)
        if isinstance(target, Sampled) and tau < _LEAST_FIDELITY:
            run.status.notes.append(f"queries may miss states of fidelity below {_LEAST_FIDELITY}")
        found = list_decode(target, floor=tau)
        # The search chose among its own estimates, so the reported ones are fresh.
        fresh = [target.certify(near.state, precision) for near in found if _may_reach(near, tau)]
        fresh.sort(key=lambda near: -near.fidelity)
        states = local_maximizers([near for near in fresh if _may_reach(near, tau)])
        signal = any(has_signal(near) for near in states)
        return StabilizerListResult(
            engine="classical",
            method="bootstrap",
            tau=tau,
            states=tuple(states),
            signal=signal,
            **spent(run),
        )


def _read(state: Any, run: Run) -> Target:
    if isinstance(state, BooleanFunction | Function):
        f = FunctionOracle(state, run.meter)
        target = target_of(f, f.n, run, listed=f.listed, samples=_SAMPLES)
        if isinstance(target, Listed) and not target.vector.any():
            raise ValueError("the function is zero everywhere, so it is not a state")
        if isinstance(target, Listed) and not (f.listed or f.is_circuit):
            table = target.vector * math.sqrt(target.power * 2**f.n)
            require_steady(first_change(f, all_rows(f.n), table))
        if isinstance(target, Sampled) and not target.power_interval[0]:
            run.status.notes.append("f is almost always tiny or zero, so samples bound no fidelity")
        return target
    if hasattr(state, "count_ops"):
        raise TypeError("a circuit needs the quantum engine: call qpfr, or pass its Statevector")
    if callable(state):
        raise TypeError("wrap a callable as Function(n, fn) or BooleanFunction(n, fn)")
    vector = unit_vector(state)
    run.meter.queries += len(vector)
    return Listed(vector, run)


def _may_reach(near: NearState, tau: float) -> bool:
    return near.interval[1] >= tau - ROUNDING and near.fidelity >= tau / 2
