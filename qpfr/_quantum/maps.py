"""Quantum homomorphism testing: affine and linear maps near a given map."""

from functools import partial
from typing import Any, Unpack

import numpy as np

from qpfr._algebra.bits import unpack
from qpfr._inputs.functions import VectorFunction
from qpfr._inputs.restricted import Restricted
from qpfr._quantum.calls.call import Call, quantum_call
from qpfr._quantum.calls.engine import Engine
from qpfr._quantum.calls.options import Options, explains_options
from qpfr._quantum.copies.preparation import prepare_graph
from qpfr._quantum.learner.learning import shortlist
from qpfr._reductions.homomorphism import (
    CheckedMap,
    affine_from_quadratics,
    check_affine,
    linear_errors,
    or_plain,
)
from qpfr._reductions.rounding import round_to_quadratics
from qpfr._results.maps import AffineResult, LinearResult
from qpfr._run.arguments import whole_number
from qpfr._run.streams import Seed
from qpfr._searches.maps import MapTable

_FINALISTS = 4  # quadratics whose maps are compared on f


@explains_options
def find_affine_map(
    f: VectorFunction,
    domain: Any = None,
    *,
    effort: int = 1,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> AffineResult:
    """An affine map that equals f on as much of ``domain`` as can be found.

    This is the quantum form of the lemma "Algorithmic restricted homomorphism". A classical search
    then improves the learned map, and also runs without it. The result gives all three agreements.

    Args:
        f: A map from F_2^m to F_2^n. It is never called outside the domain.
        domain: A set, a collection of points, or an indicator. By default, all of F_2^m.
        effort: A factor on the time of the classical search.

    Returns:
        The map, its agreement with f, and for a table the inputs on which they agree.

    >>> result = find_affine_map(VectorFunction.from_table([1, 0, 3, 2, 2, 3, 0, 0]), seed=1)
    >>> result.columns, result.offset, result.agreement
    ((1, 2, 3), 1, 0.875)
    """
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        F = Restricted(f, domain, call.meter)
        found, credit, engine = _learn_map(F, "find_affine_map", effort, call)
        return engine.result(AffineResult, **found._asdict(), **credit)


@explains_options
def find_linear_map(
    f: VectorFunction,
    *,
    effort: int = 1,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> LinearResult:
    """A matrix M for which f(x) + Mx takes few values, and those values.

    This is the theorem "Structured approximate homomorphism", with the quantum learner.

    Args:
        f: A map from F_2^m to F_2^n.
        effort: A factor on the time of the classical search that follows the learner.

    Returns:
        The matrix, the values of f(x) + Mx, and the fraction of x that they cover.

    >>> result = find_linear_map(VectorFunction.from_table([0, 1, 2, 3, 3, 2, 1, 1]), seed=1)
    >>> result.columns, result.errors
    ((1, 2, 3), (0, 1))
    """
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        F = Restricted(f, None, call.meter)
        found, _, engine = _learn_map(F, "find_linear_map", effort, call)
        errors = linear_errors(F, found, engine.run.streams.fitting)
        return engine.result(LinearResult, **errors._asdict())


def _learn_map(
    F: Restricted, task: str, effort: int, call: Call
) -> tuple[CheckedMap, dict[str, float], Engine]:
    """Quadratics near 1_S(x) (-1)^(f(x)·y) have the map as their bilinear part."""
    effort = whole_number(effort, "effort")
    call.admit(F.m + F.n, f"a map from {F.m} bits to {F.n}")
    inside, values = F.read_all()
    engine = call.engine(task, [F.n, inside, values])
    S = np.flatnonzero(inside).tolist()
    preparation = prepare_graph(
        S, unpack(values[inside]), F.m, F.n, queries=(1, 1), amplified=engine.header.amplified
    )
    learned = engine.learn(preparation, partial(shortlist, count=_FINALISTS, phases=True))
    quadratics = [round_to_quadratics(near.state)[0] for near in learned.states[:_FINALISTS]]
    psi = affine_from_quadratics(F, quadratics, engine.run.streams.fitting)
    if (table := MapTable.of(F, engine.run, effort, call.options.get("executor"))) is None:
        return check_affine(F, or_plain(F, psi), engine.run, call.precision), {}, engine
    stages = {
        "learned": psi,
        "improved": table.improve(psi),
        "unaided": or_plain(F, table.search()),
    }
    best = max(stages.values(), key=table.matches)
    found = check_affine(F, best, engine.run, call.precision, table.chance(best))
    credit = {name: table.matches(psi) / len(table.points) for name, psi in stages.items()}
    return found, credit if found.size else {}, engine
