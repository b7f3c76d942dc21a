"""The quantum form of the Quadratic Goldreich-Levin theorem."""

from typing import Any, Unpack

from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.oracles import FunctionOracle
from qpfr._inputs.run import Seed
from qpfr._inputs.vectors import fraction
from qpfr._phase_space.quadratic import affine_function
from qpfr._quantum.learner.phases import learn_quadratics
from qpfr._quantum.plumbing.engine import quantum_engine
from qpfr._quantum.plumbing.options import Options
from qpfr._quantum.plumbing.preparation import prepare_function
from qpfr._reductions.correlation import check_quadratic
from qpfr._results.quadratic import QuadraticResult


def find_quadratic(
    f: BooleanFunction | Function,
    epsilon: float = 0.1,
    *,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> QuadraticResult:
    """A quadratic q that aims to come within ``epsilon`` of the best |E f(x) (-1)^q(x)|.

    It learns stabilizer states near Σ f(x)|x⟩, rounds them to quadratic phases, and chooses by
    the SWAP test. f is read once, to build its oracle, and the correlation reported is exact.

    >>> f = BooleanFunction(4, lambda x: (x & 3 == 3) ^ (x == 4))
    >>> result = find_quadratic(f, seed=1)
    >>> str(result.polynomial), result.distance
    ('x0*x1', 1)
    """
    epsilon = fraction(epsilon, "epsilon")
    with quantum_engine(seed, backend, sampler, max_shots, options) as engine:
        oracle = FunctionOracle(f, engine.run)
        engine.admit(f.n, f"a function of {f.n} variables")
        engine.identify(f"find_quadratic, epsilon {epsilon}", oracle.table)
        best, signal = affine_function(f.n), False
        if oracle.table.any():
            (best, *_), signal = learn_quadratics(
                engine.lab(prepare_function(oracle.table)), epsilon
            )
        answer = check_quadratic(oracle, best, engine.run.rng)
        return QuadraticResult(**answer, **engine.finish(signal))
