"""Homomorphism testing: the affine or linear map that a given map is near."""

from concurrent.futures import Executor
from typing import Any

from classical._bootstrap.quadratics import bootstrap_quadratics
from classical._bootstrap.targets import SMALL
from classical._direct.maps import WHOLE, direct_affine
from classical._methods import check_method
from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import random_rows
from qpfr._inputs.functions import VectorFunction
from qpfr._inputs.restricted import SAMPLES, Restricted
from qpfr._reductions.homomorphism import (
    CheckedMap,
    affine_from_quadratics,
    check_affine,
    linear_errors,
    or_plain,
)
from qpfr._results.maps import AffineResult, LinearResult
from qpfr._results.result import delivered, spent
from qpfr._run.arguments import PRECISION, checked_precision, whole_number
from qpfr._run.run import Run, running
from qpfr._run.streams import Seed
from qpfr._searches.maps import MapTable

# The graph correlates with a quadratic by the share of all F_2^m on which f agrees with a map.
_EPSILON = 0.1  # the least share that the paper's route looks for, unless that is half the domain
_QUICK = (
    16  # beyond this dimension, a table is searched whole only on request, or for want of a map
)
_SPARSEST = 0.03  # on a sparser domain, that route takes hundreds of millions of queries


def find_affine_map(
    f: VectorFunction,
    domain: Any = None,
    *,
    method: str = "auto",
    effort: int = 1,
    executor: Executor | None = None,
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> AffineResult:
    """An affine map that equals f on as much of the domain as can be found.

    This is "Homomorphism testing" in the paper and, with a domain, "Algorithmic restricted
    homomorphism": if f respects a fraction 1/K of the additive quadruples, then it agrees with an
    affine map on a fraction 1/poly(K) of the points.

    Args:
        f: A map from F_2^m to F_2^n. It is never called outside the domain.
        domain: A ``PointSet``, ``CosetUnion`` or ``OracleSet``, a collection of points, or an
            indicator as a ``BooleanFunction`` or a callable. By default, all of F_2^m.
        method: ``"bootstrap"`` is the paper's algorithm and ``"direct"`` a faster, heuristic
            one. ``"auto"`` turns to the first if the second finds nothing.
        effort: A factor on the time of the direct method's search of a table.
        executor: Where that search runs its restarts. By default, in a thread on each core.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The map, its agreement with f, and for a table the inputs on which they agree.

    >>> from qpfr import VectorFunction
    >>> f = VectorFunction(40, 41, lambda x: x ^ x << 1 ^ 5 if x % 3 else x // 3)
    >>> result = find_affine_map(f, seed=1)
    >>> result.columns[:3], result.offset, round(result.agreement, 1)
    ((3, 6, 12), 5, 0.7)
    """
    check_method(method)
    precision, effort = checked_precision(precision), whole_number(effort, "effort")
    with running(seed, progress) as run:
        F = Restricted(f, domain, run.meter)
        found, method = _search(F, MapTable.of(F, run, effort, executor), method, precision, run)
        result = AffineResult(engine="classical", method=method, **found._asdict(), **spent(run))
        return delivered(result, run)


def find_linear_map(
    f: VectorFunction,
    *,
    method: str = "auto",
    effort: int = 1,
    executor: Executor | None = None,
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> LinearResult:
    """A linear map M for which f(x) + Mx takes few values, and those values.

    This is "Structured approximate homomorphism" in the paper: if f(x) + f(y) + f(x + y) takes
    at most K values, then some M leaves poly(K).

    Args:
        f: A map from F_2^m to F_2^n.
        method: ``"bootstrap"`` is the paper's algorithm and ``"direct"`` a faster, heuristic one.
            ``"auto"`` turns to the first if the second finds nothing.
        effort: A factor on the time of the direct method's search of a table.
        executor: Where that search runs its restarts. By default, in a thread on each core.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The matrix, the values of f(x) + Mx, and the fraction of x that they cover.

    >>> from qpfr import VectorFunction
    >>> f = VectorFunction(40, 41, lambda x: x ^ x << 1 ^ (1, 2, 4)[x % 3])
    >>> result = find_linear_map(f, seed=1)
    >>> result.columns[:3], result.errors
    ((3, 6, 12), (1, 2, 4))
    """
    check_method(method)
    precision, effort = checked_precision(precision), whole_number(effort, "effort")
    with running(seed, progress) as run:
        F = Restricted(f, None, run.meter)
        found, method = _search(F, MapTable.of(F, run, effort, executor), method, precision, run)
        errors = linear_errors(F, found, run.streams.fitting)
        result = LinearResult(engine="classical", method=method, **errors._asdict(), **spent(run))
        return delivered(result, run)


def _search(
    F: Restricted, table: MapTable | None, method: str, precision: float, run: Run
) -> tuple[CheckedMap, str]:
    """The checked map of the first method that finds one, else the better guess, and the method."""
    if method == "bootstrap":
        return check_affine(F, or_plain(F, _bootstrap_affine(F, run)), run, precision), method
    guesses = [] if table and table.dim <= _QUICK else [or_plain(F, direct_affine(F, run))]
    found = check_affine(F, guesses[0], run, precision) if guesses else None
    if table and (found is None or table.effort > 1 or not found.signal):
        psi = max([*guesses, or_plain(F, table.search())], key=table.matches)
        return check_affine(F, psi, run, precision, table.chance(psi)), "direct"
    assert found is not None
    if found.signal or method == "direct" or F.m <= WHOLE:  # queries add nothing to a whole table
        return found, "direct"
    other = check_affine(F, _bootstrap_affine(F, run), run, precision)
    return (other, "bootstrap") if other.agreement > found.agreement else (found, "direct")


def _bootstrap_affine(F: Restricted, run: Run) -> AffineMap:
    """The paper's route: the bilinear part of a quadratic near 1_S(x) (-1)^(f(x)·y)."""
    inside = (
        F.read_all()[0]
        if F.m <= WHOLE
        else F.contains(random_rows(run.streams.learner, SAMPLES, F.m))
    )
    density = float(inside.mean())
    if density == 0 or (density < _SPARSEST and F.m + F.n > SMALL):
        run.status.notes.append(f"bootstrap needs a domain that fills {_SPARSEST:.0%} of F_2^{F.m}")
        return affine_from_quadratics(F, [], run.streams.learner)
    quadratics = bootstrap_quadratics(F.graph, F.m + F.n, run, epsilon=min(_EPSILON, density / 2))
    return affine_from_quadratics(F, quadratics, run.streams.learner)
