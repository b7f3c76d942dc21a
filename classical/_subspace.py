"""The algorithmic PFR theorem, from samples and membership queries."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from classical._bootstrap.list_decoding import nearest
from classical._bootstrap.targets import target_of
from classical._direct.subspaces import direct_coset
from classical._methods import check_method
from qpfr._algebra.subspace import Coset, Subspace
from qpfr._covers.cover import cover_from
from qpfr._covers.goal import Goal
from qpfr._covers.survey import Survey
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.oracles import SetOracle, open_set
from qpfr._inputs.sets import GivenSet
from qpfr._inputs.vectors import Vector
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._reductions.dense_model import DenseModel
from qpfr._reductions.localization import localize
from qpfr._reductions.pfr import learn_coset
from qpfr._results.cover import CoverResult
from qpfr._results.result import delivered, spent
from qpfr._run.arguments import PRECISION, checked_precision
from qpfr._run.run import Run, running
from qpfr._run.streams import Seed

_LEAST_FIDELITY = 0.02
_MOST_SPARSITY = 14  # log(|span A| / |A|); every nonzero value of the model costs 2^this queries


def find_subspace(
    A: GivenSet | Iterable[Vector],
    *,
    dim: int | None = None,
    coverage: float = 1,
    start: Subspace | Iterable[Vector] | None = None,
    effort: int = 1,
    method: str = "auto",
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> CoverResult:
    """A subspace V with |V| ≤ |A| whose few translates cover A: the algorithmic PFR theorem.

    ``"bootstrap"`` is the paper's algorithm, which learns a stabilizer state on a dense model of
    A. ``"direct"``, the choice of ``"auto"``, spans the fibres A ∩ (A + z) by sampling them.

    Args:
        A: A ``PointSet``, ``CosetUnion``, ``OracleSet`` or ``CircuitSet``, or a collection of
            points.
        dim: The dimension of V. By default, ⌊log₂⌋ of the number of points to be covered.
        coverage: The least share of A that the translates must hold. Below 1, this finds the
            structured part of a set of large additive energy.
        start: A ``Subspace`` or its basis. The answer is never worse than that.
        effort: A factor on the work of the fitting and of the search for a lower bound.
        method: ``"bootstrap"``, ``"direct"`` or ``"auto"``, as above.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The cover, with a proved lower bound on the translates for that dimension and coverage.

    >>> result = find_subspace([0b0000, 0b0001, 0b0010, 0b0011, 0b1000], seed=1)
    >>> result.basis, result.translates
    ((1, 2), (0, 8))
    """
    method = "bootstrap" if check_method(method) == "bootstrap" else "direct"
    precision = checked_precision(precision)
    with running(seed, progress) as run:
        asked = {"dim": dim, "coverage": coverage, "start": start, "effort": effort}
        return solve_cover(A, method, precision, run, **asked)


def solve_cover(A: Any, method: str, precision: float, run: Run, **asked: Any) -> CoverResult:
    """The method ``"fitting"`` learns nothing, and is the baseline of a comparison."""
    oracle = open_set(A, run).remembering()
    goal, coset, survey = Goal.of(oracle.n, oracle.size, **asked), None, None
    if method == "direct":
        coset = direct_coset(survey := Survey(oracle, run), run)
    elif method == "bootstrap":
        coset = _bootstrap_coset(oracle, run)
    with run.meter.finishing():
        cover = cover_from(oracle, coset, goal, run, precision, survey)
    return delivered(CoverResult(engine="classical", method=method, **cover, **spent(run)), run)


def _bootstrap_coset(A: SetOracle, run: Run) -> Coset | None:
    span = localize(A, run.streams.model)
    sparsity = span.subspace.dim - A.size.bit_length() + 1
    if sparsity > _MOST_SPARSITY:
        raise TooLarge(
            f"the set fills 2^-{sparsity} of its span, so each nonzero value of its dense "
            f"model costs 2^{sparsity} queries: use method='direct'"
        )

    def learner(model: DenseModel) -> StabilizerGroup | None:
        target = target_of(partial(model.query, A), model.m + model.k, run)
        found = nearest(target, floor=_LEAST_FIDELITY)
        return found.state if found else None

    return learn_coset(A, span, learner, run)
