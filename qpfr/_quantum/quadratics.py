"""The quantum form of the Quadratic Goldreich-Levin theorem."""

from functools import partial
from typing import Any, Unpack

from numpy.typing import NDArray

from qpfr._exact.quadratics import nearest_quadratic
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.oracles import FunctionOracle
from qpfr._phase_space.quadratic import Quadratic, affine_function
from qpfr._quantum.calls.call import quantum_call
from qpfr._quantum.calls.engine import Engine
from qpfr._quantum.calls.options import Options, explains_options
from qpfr._quantum.copies.preparation import Preparation, prepare_function
from qpfr._quantum.learner.learning import shortlist
from qpfr._reductions.correlation import check_quadratic
from qpfr._reductions.rounding import round_to_quadratics
from qpfr._results.bounded import TIED, bounded
from qpfr._results.quadratic import QuadraticResult
from qpfr._run.arguments import fraction, whole_number
from qpfr._run.streams import Seed
from qpfr._searches.quadratics import correlation, improve_quadratic
from qpfr._searches.reed_muller import decode_table

_DECODED = 18  # variables, up to which decoding a whole table takes about a second


@explains_options
def find_quadratic(
    f: BooleanFunction | Function,
    epsilon: float = 0.1,
    *,
    effort: int = 1,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> QuadraticResult:
    """A quadratic q that aims to come within ``epsilon`` of the best |E f(x) (-1)^q(x)|.

    It learns the quadratic phase state nearest to Σ f(x)|x⟩. A ``CircuitFunction`` is only called,
    at any width, and its correlation comes from fresh points. Any other f is read once, to build
    its oracle, and its correlation is exact. Up to 18 variables, a classical search then improves
    the learned polynomial, and a decoder and an exact search run without it. The result gives all
    three correlations, and the bound that the exact search proves.

    Args:
        f: A Boolean function, or a complex one bounded by 1.
        epsilon: The correlation that may be given away. The search always aims at the best.
        effort: A factor on the work of that decoder and that search.

    Returns:
        The polynomial, its correlation with an interval, and for a table its distance and a bound.

    >>> f = BooleanFunction(4, lambda x: (x & 3 == 3) ^ (x == 4))
    >>> result = find_quadratic(f, seed=1)
    >>> str(result.polynomial), result.distance
    ('x0*x1', 1)
    """
    epsilon, effort = fraction(epsilon, "epsilon"), whole_number(effort, "effort")
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        oracle = FunctionOracle(f, call.meter)
        preparation: Preparation | None
        if oracle.is_circuit:
            preparation = call.prepare(f)
            identity: tuple[object, ...] = (preparation,)
        else:
            call.admit(f.n, f"a function of {f.n} variables")
            identity = (table := oracle.read_all(),)
            preparation = prepare_function(table) if table.any() else None
        engine, best = (
            call.engine("find_quadratic", identity, epsilon=epsilon),
            affine_function(f.n),
        )
        if preparation:
            learned = engine.learn(preparation, partial(shortlist, phases=True))
            best, _ = round_to_quadratics(learned.states[0].state)
        keys: dict[str, Any] = {}
        with call.meter.finishing():
            if not oracle.is_circuit and not oracle.change:
                best, keys = _on_table(table, best, engine, effort)
            checked = check_quadratic(oracle, best, engine.run, call.precision)
        return engine.result(QuadraticResult, **checked._asdict(), **keys)


def _on_table(
    table: NDArray, learned: Quadratic, engine: Engine, effort: int
) -> tuple[Quadratic, dict[str, Any]]:
    """The best of the stages, each one's correlation, and the bound."""
    run, executor = engine.run, engine.options.get("executor")
    search = partial(nearest_quadratic, table, run=run, effort=effort, executor=executor)
    stages, found = {"learned": learned, "improved": learned}, None
    if learned.n <= _DECODED and table.any():
        stages["improved"] = improve_quadratic(table, learned)
        found = search(decode_table(table, run.streams.fitting, effort=effort, executor=executor))
        stages["unaided"] = found.polynomial
    if found is None or correlation(table, stages["improved"]) > found.best + TIED:
        found = search(stages["improved"])
        stages["improved"] = found.polynomial
    run.status.notes += [found.advice] * bool(found.advice)
    credit = {name: correlation(table, q) for name, q in stages.items()}
    best = max(credit, key=lambda name: round(credit[name], 12))
    return stages[best], credit | bounded(credit[best], found.upper_bound)
