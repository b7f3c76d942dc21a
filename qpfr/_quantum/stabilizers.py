"""Agnostic learning and list decoding of stabilizer states."""

import warnings
from functools import partial
from typing import Any, Unpack

from qpfr._quantum.calls.call import quantum_call
from qpfr._quantum.calls.options import Options, explains_options
from qpfr._quantum.checks import check_list, check_nearest
from qpfr._quantum.learner.learning import learn, list_decode
from qpfr._results.stabilizer import StabilizerListResult, StabilizerResult, has_signal
from qpfr._run.arguments import fraction, whole_number
from qpfr._run.streams import Seed


@explains_options
def learn_stabilizer(
    state: Any,
    *,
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
        state: A ``QuantumCircuit``, a vector of 2^n amplitudes of any norm, another pure state of
            Qiskit or stim, or a function f, which stands for Σ f(x) |x⟩ with a Boolean one as ±1.
        effort: A factor on the work of that check, which is about two seconds.

    >>> learn_stabilizer([0.99, 0, 0, 0.1], seed=1).generators
    ('+IZ', '+ZI')
    """
    effort = whole_number(effort, "effort")
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        preparation = call.prepare(state)
        engine = call.engine("learn_stabilizer", [preparation])
        (best, *_), heard, _, undetermined = engine.learn(preparation, learn)
        if undetermined and heard:
            count = f"{len(undetermined)} of the {preparation.n} generators"
            warnings.warn(f"the shots did not settle {count}: see undetermined", stacklevel=2)
        bound = check_nearest(best.state, preparation, engine, effort)
        return engine.result(
            StabilizerResult,
            **vars(best),
            **bound,
            undetermined=undetermined,
            signal=has_signal(best),
        )


@explains_options
def list_stabilizers(
    state: Any,
    tau: float,
    *,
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
        state: A ``QuantumCircuit``, a vector of 2^n amplitudes of any norm, another pure state of
            Qiskit or stim, or a function f, which stands for Σ f(x) |x⟩ with a Boolean one as ±1.
        tau: The least fidelity of a listed state.
        effort: A factor on the work of that check, which is about two seconds.

    >>> sorted(near.generators for near in list_stabilizers([1, (1 + 1j) / 2**0.5], 0.8).states)
    [('+X',), ('+Y',)]
    """
    tau, effort = fraction(tau, "tau"), whole_number(effort, "effort")
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        preparation = call.prepare(state)
        engine = call.engine("list_stabilizers", [preparation], tau=tau)
        found, heard, *_ = engine.learn(preparation, partial(list_decode, tau=tau))
        states = tuple(near for near in found if heard and near.interval[1] >= tau)
        signal = any(map(has_signal, states))
        whole = check_list(states, tau, preparation, engine, effort)
        return engine.result(
            StabilizerListResult, tau=tau, states=states, exhaustive=whole, signal=signal
        )
