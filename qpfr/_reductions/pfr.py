"""The algorithmic PFR theorem. Its quantum and classical forms differ in the learner alone."""

from collections.abc import Callable
from typing import Any, TypeAlias

from qpfr._algebra.subspace import Coset
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.run import Run
from qpfr._phase_space.stabilizer import StabilizerState, hadamard
from qpfr._reductions.covers import cover_from
from qpfr._reductions.dense_model import DenseModel, dense_model

Learner: TypeAlias = Callable[[DenseModel], StabilizerState | None]
"""Finds a stabilizer state near the model's function 1_S(x) (-1)^(g(x)·y)."""


def algorithmic_pfr(A: SetOracle, span: Coset, learner: Learner, run: Run) -> dict[str, Any]:
    """The answer of a ``CoverResult``, for a set that step 1 has localized to ``span``."""
    if span.subspace.dim == 0:  # a single point, and a state of no qubits
        return cover_from(A, span, run)
    model = dense_model(A, span, run.rng)
    state = learner(model)
    return cover_from(A, read_coset(model, state) if state else None, run)


def read_coset(model: DenseModel, state: StabilizerState) -> Coset:
    """The coset of F_2^n that a learned state stands for.

    Hadamards on y turn the model's function into the indicator of A. Dropping the phases of a
    stabilizer state can only bring it nearer to an indicator, so its support is the answer.
    """
    outputs = (1 << model.k) - 1 << model.m
    return model.lift(hadamard(state, outputs).to_normal_form().support)
