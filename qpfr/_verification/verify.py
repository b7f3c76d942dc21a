"""The entry point, which picks the checks for a kind of result."""

from typing import Any

from qpfr._inputs.oracles import FunctionOracle
from qpfr._inputs.restricted import Restricted
from qpfr._results.bell import BellResult
from qpfr._results.cover import CoverResult
from qpfr._results.maps import AffineResult, LinearResult
from qpfr._results.parities import ParitiesResult
from qpfr._results.quadratic import QuadraticResult
from qpfr._results.result import Result
from qpfr._results.stabilizer import StabilizerListResult, StabilizerResult
from qpfr._run.arguments import whole_number
from qpfr._run.run import running
from qpfr._run.streams import Seed
from qpfr._verification.bell import bell_checks
from qpfr._verification.covers import cover_checks
from qpfr._verification.maps import map_checks
from qpfr._verification.parities import parity_checks
from qpfr._verification.quadratics import quadratic_checks
from qpfr._verification.states import state_checks
from qpfr._verification.verdict import Verdict, verdict_on


def verify(
    result: Result, input: Any, *, domain: Any = None, effort: int = 10, seed: Seed = None
) -> Verdict:
    """Recheck what ``result`` claims of ``input``: exactly if it is listed, else on new samples.

    This checks that the answer is as good as stated, and proves its bound again. Every key that
    is not settled so is named under ``not_checked``.

    Args:
        result: What an algorithm returned, or :func:`load_result` read.
        input: What that algorithm was given.
        domain: The one that ``find_affine_map`` was given.
        effort: The most to spend on that proof for a state or a quadratic, in units of two seconds.
        seed: An int or a numpy ``Generator``.

    >>> import qpfr
    >>> result = qpfr.find_subspace([0, 1, 2, 3, 8], seed=1)
    >>> bool(verify(result, [0, 1, 2, 3, 8])), bool(verify(result, [0, 1, 2, 4, 8]))
    (True, False)
    """
    effort = whole_number(effort, "effort")
    with running(seed) as run:
        if isinstance(result, CoverResult):
            checks = cover_checks(result, input, run)
        elif isinstance(result, BellResult):
            checks = bell_checks(result, input)
        elif isinstance(result, ParitiesResult):
            checks = parity_checks(result, input)
        elif isinstance(result, QuadraticResult):
            checks = quadratic_checks(result, FunctionOracle(input, run.meter), run, effort)
        elif isinstance(result, AffineResult | LinearResult):
            if getattr(result, "restricted", False) and domain is None:
                raise ValueError("this map was found on a domain, which verify needs too")
            checks = map_checks(result, Restricted(input, domain, run.meter), run)
        elif isinstance(result, StabilizerResult | StabilizerListResult):
            checks = state_checks(result, input, run, effort)
        else:
            raise TypeError(
                f"a {getattr(result, 'kind', type(result).__name__)} cannot be verified"
            )
        verdict = verdict_on(result, checks)
        if run.status.interrupted:
            raise KeyboardInterrupt
        return verdict
