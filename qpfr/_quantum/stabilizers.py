"""Agnostic learning and list decoding of stabilizer states."""

from typing import Any, Unpack

from qpfr._inputs.run import Seed
from qpfr._inputs.vectors import fraction
from qpfr._quantum.learner.learning import learn, list_decode
from qpfr._quantum.plumbing.engine import quantum_engine
from qpfr._quantum.plumbing.options import Options
from qpfr._quantum.plumbing.preparation import prepare_state
from qpfr._results.stabilizer import StabilizerListResult, StabilizerResult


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
    stabilizer learning". ``state`` is a ``QuantumCircuit`` or an amplitude vector. The fidelity
    and its interval come from fresh shots. That no state is nearer is not certified.

    >>> learn_stabilizer([0.99, 0, 0, 0.1], seed=1).generators
    ('+IZ', '+ZI')
    """
    with quantum_engine(seed, backend, sampler, max_shots, options) as engine:
        preparation = prepare_state(state)
        engine.identify("learn_stabilizer", preparation.circuit)
        (best,), signal, trace = learn(engine.lab(preparation))
        return StabilizerResult(**vars(best), trace=trace, **engine.finish(signal))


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
    new ones, so the list is likely, not certain, to be whole.

    >>> sorted(near.generators for near in list_stabilizers([1, (1 + 1j) / 2**0.5], 0.8).states)
    [('+X',), ('+Y',)]
    """
    tau = fraction(tau, "tau")
    with quantum_engine(seed, backend, sampler, max_shots, options) as engine:
        preparation = prepare_state(state)
        engine.identify(f"list_stabilizers, tau {tau}", preparation.circuit)
        states, signal, _ = list_decode(engine.lab(preparation), tau)
        return StabilizerListResult(tau=tau, states=tuple(states), **engine.finish(signal))
