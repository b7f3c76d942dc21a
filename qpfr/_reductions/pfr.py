"""The algorithmic PFR theorem. Its quantum and classical forms differ in the learner alone.

Step 1 is ``localize``, steps 2 and 3 are :func:`learn_coset`, and step 4 is ``cover_from``.
"""

from collections.abc import Callable
from typing import TypeAlias

from qpfr._algebra.subspace import Coset
from qpfr._inputs.oracles import SetOracle
from qpfr._phase_space.stabilizer import StabilizerGroup, hadamard
from qpfr._reductions.dense_model import DenseModel, dense_model
from qpfr._run.run import Run

Learner: TypeAlias = Callable[[DenseModel], StabilizerGroup | None]
"""Finds a stabilizer state near the model's function 1_S(x) (-1)^(g(x)·y)."""


def learn_coset(
    A: SetOracle, span: Coset, learner: Learner, run: Run, model: DenseModel | None = None
) -> Coset | None:
    """Steps 2 and 3: a coset near A, which lies in ``span``, if the learner finds one.

    A run that resumes passes the ``model`` that its shots were taken on.
    """
    if span.subspace.dim == 0:  # a single point, and a state of no qubits
        return span
    model = model or dense_model(A, span, run.streams.model)
    state = learner(model)
    return read_coset(model, state) if state else None


def read_coset(model: DenseModel, state: StabilizerGroup) -> Coset:
    """The coset of F_2^n that a learned state stands for.

    Hadamards on y turn the model's function into the indicator of A. Dropping the phases of a
    stabilizer state can only bring it nearer to an indicator, so its support is the answer.
    """
    outputs = ((1 << model.k) - 1) << model.m
    return model.lift(hadamard(state, outputs).to_normal_form().support)
