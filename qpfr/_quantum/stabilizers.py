"""Agnostic learning and list decoding of stabilizer states."""

from functools import partial
from typing import Any, Unpack

from qpfr._quantum.learner.learning import learn
from qpfr._quantum.learner.listing import list_decode
from qpfr._quantum.plumbing.call import quantum_call
from qpfr._quantum.plumbing.options import Options, explains_options
from qpfr._results.stabilizer import StabilizerListResult, StabilizerResult, has_signal
from qpfr._run.arguments import fraction
from qpfr._run.streams import Seed


@explains_options
def learn_stabilizer(
    state: Any,
    *,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> StabilizerResult:
    """The nearest stabilizer state that measurements of copies of ``state`` can find.

    This is stabilizer bootstrapping (Chen, Gong, Ye and Zhang), the paper's theorem "Agnostic
    stabilizer learning". The fidelity and its interval come from fresh shots. That no state is
    nearer is not certified.

    Args:
        state: A ``QuantumCircuit``, a vector of 2^n amplitudes of any norm, or a
            ``CircuitFunction`` f, which stands for Σ (-1)^f(x) |x⟩.

    >>> learn_stabilizer([0.99, 0, 0, 0.1], seed=1).generators
    ('+IZ', '+ZI')
    """
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        preparation = call.prepare(state)
        engine = call.engine("learn_stabilizer", [preparation])
        best = engine.learn(preparation, learn).states[0]
        return engine.result(StabilizerResult, **vars(best), signal=has_signal(best))


@explains_options
def list_stabilizers(
    state: Any,
    tau: float,
    *,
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
    end, the result has ``complete=False``.

    Args:
        state: A ``QuantumCircuit``, a vector of 2^n amplitudes of any norm, or a
            ``CircuitFunction`` f, which stands for Σ (-1)^f(x) |x⟩.
        tau: The least fidelity of a listed state.

    >>> sorted(near.generators for near in list_stabilizers([1, (1 + 1j) / 2**0.5], 0.8).states)
    [('+X',), ('+Y',)]
    """
    tau = fraction(tau, "tau")
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        preparation = call.prepare(state)
        engine = call.engine("list_stabilizers", [preparation], tau=tau)
        found, heard, _ = engine.learn(preparation, partial(list_decode, tau=tau))
        states = tuple(near for near in found if heard and near.interval[1] >= tau)
        signal = any(map(has_signal, states))
        return engine.result(StabilizerListResult, tau=tau, states=states, signal=signal)
