"""The quadratic polynomial nearest to a function, and two corollaries."""

from concurrent.futures import Executor

from classical._bootstrap.quadratics import bootstrap_quadratics
from classical._bootstrap.targets import SMALL
from classical._direct.quadratics import direct_quadratic
from classical._methods import check_method
from qpfr._exact.quadratics import nearest_quadratic
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.limits import require_width
from qpfr._inputs.oracles import FunctionOracle
from qpfr._phase_space.quadratic import Quadratic, affine_function
from qpfr._reductions.correlation import check_quadratic
from qpfr._results.bounded import bounded
from qpfr._results.quadratic import QuadraticResult
from qpfr._results.result import delivered, spent
from qpfr._run.arguments import PRECISION, checked_precision, fraction, whole_number
from qpfr._run.run import Run, running
from qpfr._run.streams import Seed

_FINEST = 0.003  # the precision that a small epsilon may force: a million samples


def find_quadratic(
    f: BooleanFunction | Function,
    epsilon: float = 0.1,
    *,
    method: str = "auto",
    effort: int = 1,
    executor: Executor | None = None,
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> QuadraticResult:
    """A quadratic q whose correlation |E f(x) (-1)^q(x)| aims to be within ``epsilon`` of the best.

    This is the paper's "Quadratic Goldreich-Levin" theorem. The reported correlation is always
    checked: exactly on a table, and on fresh samples otherwise. On a table, an exact search then
    bounds the best correlation, and proves it where its budget allows.

    Args:
        f: A Boolean function, or a complex one bounded by 1.
        epsilon: The correlation that may be given away.
        method: ``"bootstrap"`` is the paper's algorithm and ``"direct"`` a faster, heuristic
            one. ``"auto"`` turns to the first if the second finds nothing. With
            ``"bootstrap"``, the exact search never changes the answer.
        effort: A factor on the work of the direct method's list decoder and of the exact search.
        executor: Where those two run their independent tasks.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The polynomial, its correlation with an interval, and for a table its distance and a bound.

    >>> from qpfr import BooleanFunction
    >>> f = BooleanFunction(30, lambda x: (x & x >> 29 ^ x >> 1) & 1 ^ (x % 11 == 0))
    >>> result = find_quadratic(f, seed=1)
    >>> str(result.polynomial), round(result.correlation, 1)
    ('x0*x29 + x1', 0.8)
    """
    check_method(method)
    epsilon, effort = fraction(epsilon, "epsilon"), whole_number(effort, "effort")
    precision = checked_precision(precision)
    with running(seed, progress) as run:
        return solve_quadratic(f, epsilon, precision, method, run, effort, executor)


def gowers_inverse(
    f: BooleanFunction | Function,
    gamma: float,
    *,
    method: str = "auto",
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> QuadraticResult:
    """A quadratic that correlates with f, given that its Gowers U³ norm is at least ``gamma``.

    This is "Algorithmic PGI" in the paper, which promises correlation poly(gamma) for an
    unspecified polynomial. Here the search goes down to gamma² / 2.

    Args:
        f: A Boolean function, or a complex one bounded by 1.
        gamma: A lower bound on its U³ norm.
        method: ``"bootstrap"`` is the paper's algorithm and ``"direct"`` a faster, heuristic one.
            ``"auto"`` turns to the first if the second finds nothing.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The polynomial, its correlation with an interval, and for a table its distance and a bound.

    >>> from qpfr import BooleanFunction
    >>> gowers_inverse(BooleanFunction(3, lambda x: x == 7), 0.8, seed=1).correlation
    0.75
    """
    epsilon = fraction(gamma, "gamma") ** 2 / 2
    return find_quadratic(
        f, epsilon, method=method, precision=precision, seed=seed, progress=progress
    )


def self_correct(
    f: BooleanFunction,
    epsilon: float = 0.1,
    *,
    method: str = "auto",
    precision: float = PRECISION,
    seed: Seed = None,
    progress: bool | None = None,
) -> QuadraticResult:
    """A word of RM(2, n) whose relative distance to f aims to be within ``epsilon`` of the least.

    This is "Optimal self-correction of quadratic Reed-Muller codes" in the paper. The result's
    ``polynomial`` gives the corrected value at any point, with no further query.

    Args:
        f: The received word.
        epsilon: The relative distance that may be given away.
        method: ``"bootstrap"`` is the paper's algorithm and ``"direct"`` a faster, heuristic one.
            ``"auto"`` turns to the first if the second finds nothing.
        precision: The half-width wanted of a figure that comes from samples.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The polynomial, its correlation with an interval, and for a table its distance and a bound.

    >>> from qpfr import BooleanFunction
    >>> result = self_correct(BooleanFunction.from_table("0001 0001 0101 0001"), seed=1)
    >>> str(result.polynomial), result.distance
    ('x0*x1', 1)
    """
    if not isinstance(f, BooleanFunction):
        raise TypeError(f"f must be a BooleanFunction, not {type(f).__name__}")
    return find_quadratic(
        f, epsilon, method=method, precision=precision, seed=seed, progress=progress
    )


def solve_quadratic(
    f: BooleanFunction | Function,
    epsilon: float,
    precision: float,
    method: str,
    run: Run,
    effort: int = 1,
    executor: Executor | None = None,
    proving: bool = True,
) -> QuadraticResult:
    """The checked answer of the first method that finds one, or else the zero polynomial's."""
    oracle, q, name = FunctionOracle(f, run.meter), None, "direct"
    require_width(f.n, "variables")
    if method != "bootstrap":
        q = direct_quadratic(oracle, run, epsilon=epsilon, effort=effort, executor=executor)
    if q is None and method != "direct":
        q, name = _bootstrap(oracle, epsilon, run), "bootstrap"
    precision = min(precision, max(_FINEST, epsilon / 2))
    # A table that is read only for the check was not paid for by the search, so it only bounds.
    may_improve, bound = method != "bootstrap" and oracle.in_hand(), {}
    with run.meter.finishing():
        found = check_quadratic(oracle, q or affine_function(f.n), run, precision)
        if proving and oracle.in_hand() and not oracle.change:
            met = nearest_quadratic(oracle.read_all(), found.polynomial, run, effort, executor)
            if met.polynomial != found.polynomial and may_improve:
                found, name = check_quadratic(oracle, met.polynomial, run, precision), "direct"
            elif met.polynomial != found.polynomial:
                nearer = f"the check met a nearer quadratic, of correlation {met.best:.6g}"
                run.status.notes.append(f"{nearer}, which method='auto' returns for a table")
            run.status.notes += [met.advice] * bool(met.advice)
            bound = bounded(found.correlation, met.upper_bound)
    answer = found._asdict() | bound
    return delivered(QuadraticResult(engine="classical", method=name, **answer, **spent(run)), run)


def _bootstrap(f: FunctionOracle, epsilon: float, run: Run) -> Quadratic | None:
    listed = f.in_hand() or f.n <= SMALL
    query = f.look_up if listed else f
    return next(iter(bootstrap_quadratics(query, f.n, run, epsilon=epsilon, listed=listed)), None)
