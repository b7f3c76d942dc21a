"""A function as a few quadratic phases, a uniform part and a small part."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from classical._bootstrap.targets import SMALL
from classical._methods import check_method
from classical._quadratics import solve_quadratic
from classical._remainder import EXACT, Remainder, points
from qpfr._algebra.bits import Queries, Rows
from qpfr._algebra.packed import parities
from qpfr._algebra.walsh import walsh
from qpfr._inputs.functions import BooleanFunction, Function, OracleError
from qpfr._inputs.oracles import FunctionOracle
from qpfr._inputs.steadiness import require_steady
from qpfr._phase_space.quadratic import Quadratic, affine_function
from qpfr._results.decomposition import DecompositionResult, Term
from qpfr._results.quadratic import QuadraticResult
from qpfr._results.result import spent
from qpfr._run.arguments import COARSEST, fraction
from qpfr._run.meter import Meter
from qpfr._run.run import Run, Status, running
from qpfr._run.streams import Seed
from qpfr._searches.goldreich_levin import Probe, probe_dimension

_MOST_TERMS = 256  # every value of the remainder evaluates them all
_SPARSE = 1 / 8  # the mean square, over the greatest, below which linear phases are sought first
_MOST_PROBED = 18  # the dimension of the cosets that are read for those
_COARSEST = 0.1  # the most correlation that the search for one term may give away
_MARGIN = 0.8  # on epsilon², since the norm is only estimated


def decompose(
    f: BooleanFunction | Function,
    epsilon: float,
    *,
    method: str = "auto",
    seed: Seed = None,
    progress: bool | None = None,
) -> DecompositionResult:
    """Write f = Σ c_i (-1)^q_i + g + h, aiming at ‖g‖_U³ ≤ ``epsilon`` and ‖h‖₁ ≤ ``epsilon``.

    This is "Efficient quadratic decomposition" in the paper. While g, the truncated remainder,
    has a large U³ norm, a quadratic phase that correlates with it becomes a term. The result is
    not ``complete`` if g's norm is seen to stay above ``epsilon``, or 256 terms do not settle it.

    Args:
        f: A Boolean function, or a complex one bounded by 1.
        epsilon: The norm that each of the two error parts may have.
        method: ``"bootstrap"`` is the paper's algorithm and ``"direct"`` a faster, heuristic one.
            ``"auto"`` turns to the first if the second finds nothing.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The terms, and the two error parts g and h with their norms.

    >>> from qpfr import Function
    >>> f = Function(6, lambda x: 0.6 * (-1) ** (x & x >> 1 & 1) + 0.3j * (-1) ** (x >> 5))
    >>> result = decompose(f, 0.1, seed=1)
    >>> [(round(abs(c), 6), str(q)) for c, q in result.terms], round(abs(result.uniform(5)), 6)
    ([(0.6, 'x0*x1'), (0.3, 'x5')], 0.0)
    """
    check_method(method)
    epsilon = fraction(epsilon, "epsilon")
    with running(seed, progress) as run:
        oracle = FunctionOracle(f, run.meter)
        n, listed = oracle.n, oracle.listed or oracle.n <= SMALL
        require_steady(oracle.change if listed else None)
        query: Queries = oracle.look_up if listed else oracle
        rest = Remainder(query, n, bound=max(1, 1 / (2 * epsilon)))
        signal, name = False, "bootstrap" if method == "bootstrap" else "direct"
        uniform = rest.uniform_part(run)
        for _ in range(_MOST_TERMS):
            if uniform.interval[1] <= epsilon or (room := _MOST_TERMS - len(rest.terms)) <= 0:
                break
            if new := _linear_terms(rest.uniform, n, epsilon, run)[:room]:
                signal = True
            else:
                found = _next_term(rest.uniform, n, epsilon, method, run)
                if not found.signal and n > EXACT:  # a small table's noise has a large norm too
                    break
                new, signal, name = [found.polynomial], signal or found.signal, found.method
            rest = rest.fitted(new, points(n, run))
            uniform = rest.uniform_part(run)
            run.progress.show(f"{len(rest.terms)} terms, U3 norm {uniform.norm:.3f}")
        if uniform.interval[1] > epsilon:
            run.status.complete = uniform.interval[0] <= epsilon and len(rest.terms) < _MOST_TERMS
            run.status.notes.append(f"the U3 norm of g is not shown to be at most {epsilon:g}")
        terms = (Term(complex(c), q) for q, c in rest.terms.items())
        return DecompositionResult(
            engine="classical",
            method=name,
            signal=signal,
            epsilon=epsilon,
            bound=rest.bound,
            terms=tuple(sorted(terms, key=lambda term: -abs(term.coefficient))),
            uniform=uniform,
            small=rest.small_part(run),
            **spent(run),
        )


def _linear_terms(g: Queries, n: int, epsilon: float, run: Run) -> list[Quadratic]:
    """For a sparse g, the heavy linear phases that bring its L² norm, and so U³, below epsilon.

    Every phase has a small correlation with a sparse function, and the search for a quadratic
    gives that much away. On a coset, g has the correlation ‖g‖₂² with many linear ones at once.
    """
    if n <= EXACT:
        return []
    values = g(rows := points(n, run))
    power, peak = float(np.mean(abs(values) ** 2)), float(abs(values).max())
    if not 0 < power < _SPARSE * peak**2:
        return []
    tau = 0.8 * power / peak
    if (k := min(n, probe_dimension(tau / power**0.5))) > _MOST_PROBED:
        return []
    probe = Probe(n, k, run.streams.learner)
    spectrum = abs(walsh(g(probe.random_coset()))) / (1 << k)
    buckets = np.argsort(-spectrum, kind="stable")[:_MOST_TERMS]
    if not len(buckets := buckets[spectrum[buckets] >= 0.7 * tau]):
        return []
    found = []
    for b in probe.frequencies(buckets.tolist(), lambda coset: walsh(g(coset))[buckets]):
        size = abs(np.mean(values * (1.0 - 2.0 * parities(rows, b))))
        if size >= tau / 2 and power > _MARGIN * epsilon**2:
            found.append(affine_function(n, b))
            power -= size**2
    return found


def _next_term(g: Queries, n: int, epsilon: float, method: str, run: Run) -> QuadraticResult:
    """The nearest quadratic to g, which is first scaled to be bounded by 1."""
    scale = float(abs(g(points(n, run))).max()) or 1.0

    def scaled(rows: Rows) -> NDArray:
        values = g(rows)
        return values / np.maximum(scale, abs(values))

    inner = replace(run, meter=Meter(), status=Status())  # g counts its own queries to f
    try:
        rest = Function(n, scaled, batched=True)
        aim = min(_COARSEST, epsilon / scale / 2)
        return solve_quadratic(rest, aim, COARSEST, method, inner, proving=False)
    except OracleError as error:  # f's own, which the wrapper has wrapped once more
        raise error.__cause__ or error from None
