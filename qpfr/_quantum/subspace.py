"""The quantum algorithmic PFR theorem."""

from collections.abc import Iterable
from typing import Any, Unpack

from qpfr._algebra.subspace import Subspace
from qpfr._covers.cover import cover_from
from qpfr._covers.goal import Goal
from qpfr._inputs.sets import GivenSet, as_set
from qpfr._inputs.vectors import Vector
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._quantum.calls.call import quantum_call
from qpfr._quantum.calls.options import Options, explains_options
from qpfr._quantum.copies.set_access import open_circuits
from qpfr._quantum.learner.learning import shortlist
from qpfr._reductions.dense_model import DenseModel
from qpfr._reductions.pfr import learn_coset
from qpfr._results.cover import CoverResult
from qpfr._run.streams import Seed


@explains_options
def find_subspace(
    A: GivenSet | Iterable[Vector],
    *,
    dim: int | None = None,
    coverage: float = 1,
    start: Subspace | Iterable[Vector] | None = None,
    effort: int = 1,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> CoverResult:
    """A subspace V with |V| ≤ |A| whose few translates cover A.

    This is the theorem "Quantum algorithmic PFR": localize A, take a dense model, learn a
    stabilizer state near the model's state, and fit the coset that it stands for to a cover. The
    cover is checked on every point, whatever the shots were.

    Args:
        A: A ``PointSet``, ``CosetUnion``, ``OracleSet`` or ``CircuitSet``, or a collection of
            points as ints, bit strings or rows of 0/1.
        dim: The dimension of V. By default, ⌊log₂⌋ of the number of points to be covered.
        coverage: The least share of A that the translates must hold. Below 1, this finds the
            structured part of a set of large additive energy.
        start: A ``Subspace`` or its basis. The answer is never worse than that.
        effort: A factor on the work of the fitting and of the search for a lower bound.

    Returns:
        The cover, with a proved lower bound on the translates for that dimension and coverage.

    >>> result = find_subspace([0b0000, 0b0001, 0b0010, 0b0011, 0b1000], seed=1)
    >>> result.basis, result.translates, result.learned.fidelity
    ((1, 2), (0, 8), 0.8)
    """
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        engine, circuits, whole = open_circuits(as_set(A), call)
        run, part = engine.run, circuits.A
        goal = Goal.of(whole.n, whole.size, dim, coverage, start, effort)

        def learner(model: DenseModel) -> StabilizerGroup | None:
            learned = engine.learn(circuits.prepare(model), shortlist, model)
            return learned.states[0].state if learned.significant else None

        model = engine.journal.model(part.known) or circuits.model(run.streams.model)
        coset = learn_coset(part, circuits.span, learner, run, model)
        with run.meter.finishing():
            cover = cover_from(whole, coset, goal, run, call.precision)
        return engine.result(CoverResult, **cover)
