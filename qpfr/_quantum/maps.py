"""Quantum homomorphism testing: affine and linear maps near a given map."""

from typing import Any, Unpack

import numpy as np

from qpfr._algebra.affine import AffineMap
from qpfr._algebra.bits import unpack
from qpfr._inputs.functions import VectorFunction
from qpfr._inputs.run import Seed
from qpfr._quantum.learner.phases import learn_quadratics
from qpfr._quantum.plumbing.engine import Engine, quantum_engine
from qpfr._quantum.plumbing.options import Options
from qpfr._quantum.plumbing.preparation import prepare_graph
from qpfr._reductions.homomorphism import (
    Restricted,
    affine_from_quadratics,
    check_affine,
    linear_errors,
)
from qpfr._results.maps import AffineResult, LinearResult

_EPSILON = 0.1


def find_affine_map(
    f: VectorFunction,
    domain: Any = None,
    *,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> AffineResult:
    """An affine map that equals f on as much of ``domain`` as can be found.

    This is the quantum form of the lemma "Algorithmic restricted homomorphism". ``domain`` is a
    set or an indicator function, and all of F_2^m by default. The agreement reported is exact.

    >>> result = find_affine_map(VectorFunction.from_table([1, 0, 3, 2, 2, 3, 0, 0]), seed=1)
    >>> result.columns, result.offset, result.agreement
    ((1, 2, 3), 1, 0.875)
    """
    with quantum_engine(seed, backend, sampler, max_shots, options) as engine:
        F = Restricted(f, domain, engine.run)
        psi, signal = _learn_map(F, "find_affine_map", engine)
        return AffineResult(**check_affine(F, psi, engine.run.rng), **engine.finish(signal))


def find_linear_map(
    f: VectorFunction,
    *,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> LinearResult:
    """A matrix M for which f(x) + Mx takes few values, and those values.

    This is the theorem "Structured approximate homomorphism", with the quantum learner.

    >>> result = find_linear_map(VectorFunction.from_table([0, 1, 2, 3, 3, 2, 1, 1]), seed=1)
    >>> result.columns, result.errors
    ((1, 2, 3), (0, 1))
    """
    with quantum_engine(seed, backend, sampler, max_shots, options) as engine:
        F = Restricted(f, None, engine.run)
        psi, signal = _learn_map(F, "find_linear_map", engine)
        return LinearResult(
            **linear_errors(F, psi, signal, engine.run.rng), **engine.finish(signal)
        )


def _learn_map(F: Restricted, task: str, engine: Engine) -> tuple[AffineMap, bool]:
    """Quadratics near 1_S(x) (-1)^(f(x)·y) have the map as their bilinear part."""
    engine.admit(F.m + F.n, f"a map from {F.m} bits to {F.n}")
    inside, values = F.table()
    engine.identify(task, F.n, inside, values)
    S = np.flatnonzero(inside).tolist()
    preparation = prepare_graph(S, unpack(values[inside]), F.m, F.n, queries=(1, 1))
    quadratics, signal = learn_quadratics(engine.lab(preparation), _EPSILON)
    return affine_from_quadratics(F, quadratics[:4], engine.run.rng), signal
