"""The heavy Fourier coefficients of a function."""

import numpy as np

from classical._bootstrap.estimation import fourier_estimates
from classical._methods import check_bootstrap_only
from qpfr._algebra.walsh import walsh
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.oracles import FunctionOracle
from qpfr._inputs.steadiness import require_steady
from qpfr._results.fourier import FourierResult
from qpfr._results.result import spent
from qpfr._run.arguments import fraction
from qpfr._run.run import Run, running
from qpfr._run.streams import Seed
from qpfr._searches.goldreich_levin import ROUNDS, heavy_candidates, probe_dimension

_LARGEST = 26  # the dimension of the largest transform that is held in memory
_ROUNDING = 1e-9


def goldreich_levin(
    f: BooleanFunction | Function,
    tau: float,
    *,
    method: str = "auto",
    seed: Seed = None,
    progress: bool | None = None,
) -> FourierResult:
    """The frequencies b with |E f(x) (-1)^(b·x)| ≥ ``tau``, and their coefficients.

    The list may also hold frequencies down to ``tau / 2``, as in the paper's "Goldreich-Levin
    algorithm". It is exact if f is a table or is cheaper to read whole.

    Args:
        f: A Boolean function, or a complex one bounded by 1.
        tau: The least size of a coefficient that must be listed.
        method: ``"auto"`` or ``"bootstrap"``, which are the same here.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The frequencies and their coefficients, which it gives as a dict does.

    >>> from qpfr import BooleanFunction
    >>> f = BooleanFunction(40, lambda x: (x & x >> 1 ^ x >> 5) & 1)  # x0*x1 + x5
    >>> result = goldreich_levin(f, 0.4, seed=1)
    >>> sorted(result), round(result[0b100011].real, 1)
    ([32, 33, 34, 35], -0.5)
    """
    check_bootstrap_only(method, "goldreich_levin")
    tau = fraction(tau, "tau")
    with running(seed, progress) as run:
        oracle = FunctionOracle(f, run.meter)
        n, k = oracle.n, probe_dimension(tau)
        if oracle.listed or (n <= _LARGEST and 1 << n <= ROUNDS * (max(1, n - k + 2) << k)):
            require_steady(oracle.change)
            heavy, radius = _exact(oracle, tau), 0.0
        elif k <= _LARGEST:
            heavy, radius = _sampled(oracle, tau, run), tau / 4
        else:
            raise ValueError(f"tau = {tau:g} is too small: it needs transforms of 2^{k} values")
        frequencies = sorted(heavy, key=lambda b: -abs(heavy[b]))
        return FourierResult(
            engine="classical",
            method="bootstrap",
            signal=bool(heavy),
            n=n,
            tau=tau,
            frequencies=tuple(frequencies),
            coefficients=tuple(heavy[b] for b in frequencies),
            radius=radius,
            **spent(run),
        )


def _exact(f: FunctionOracle, tau: float) -> dict[int, complex]:
    spectrum = walsh(f.read_all()) / (1 << f.n)
    heavy = np.flatnonzero(abs(spectrum) >= tau * (1 - _ROUNDING))
    return {int(b): complex(spectrum[b]) for b in heavy}


def _sampled(f: FunctionOracle, tau: float, run: Run) -> dict[int, complex]:
    run.progress.show("Goldreich-Levin")
    candidates = heavy_candidates(f, f.n, tau, run.streams.learner)
    estimates = fourier_estimates(f, f.n, candidates, tau / 4, run.streams.learner)
    return {b: c for b, c in zip(candidates, estimates, strict=True) if abs(c) >= 3 * tau / 4}
