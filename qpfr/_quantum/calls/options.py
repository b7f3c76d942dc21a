"""The keyword options that all quantum functions share."""

import inspect
import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any, TypedDict, TypeVar

from qpfr._quantum.hardware.plan import Plan
from qpfr._quantum.simulation.choice import SIMULATIONS
from qpfr._run.arguments import fraction, whole_number

Public = TypeVar("Public", bound=Callable[..., Any])


class Options(TypedDict, total=False):
    """Beside ``seed``, ``backend``, ``sampler`` and ``max_shots``."""

    simulation: str
    physical_qubits: Iterable[int] | None
    restarts: int | None
    precision: float
    journal: str | os.PathLike[str] | None
    executor: Executor | None
    confirm: Callable[[Plan], bool] | None
    progress: bool | None


_EXPLAINED = """\
Keyword Args:
    seed: An int or a numpy ``Generator``. The result's ``seed`` repeats the run.
    backend: ``"aer"``, a device model such as ``"fake_fez"``, a device such as ``"ibm_fez"``,
        a ``BackendV2``, or IBM's ``Batch`` or ``Session``.
    sampler: A ``SamplerV2`` that gets every circuit, compiled for ``backend``.
    physical_qubits: The qubits of a device that the run may use. Two copies must fit into them.
    max_shots: The budget of the whole run, resumed parts included. When it runs out, the best
        answer so far has ``complete=False``. Under noise the default is 200,000.
    restarts: The width of the learner's beam search. By default, 64.
    precision: The half-width wanted of a sampled fidelity, 0.01 by default and at most 0.05. The
        learner also stops once no rival can be better by this much.
    simulation: The source of shots without a backend: ``"circuits"``, ``"one-copy"``,
        ``"clifford-frame"``, ``"matrix-product"`` or ``"auto"``. For a mixed state, also
        ``"density-matrix"`` or ``"stim"``.
    journal: A folder in which to record the run, or from which to resume or continue it.
    executor: A ``concurrent.futures.Executor`` that runs circuits, or a search's restarts. It
        may be a Dask ``Client``, and does not change the answer. A task runs in the calling process
        if its worker is lost or it cannot be pickled. A cluster with no workers gets a minute.
    confirm: A function that gets the ``Plan`` before the first job, and returns whether to go on.
    progress: Whether to show progress. By default, on a terminal and in a notebook.
"""


def explains_options(function: Public) -> Public:
    """Put the shared options into a docstring, after the function's own."""
    text, mark, rest = inspect.cleandoc(function.__doc__ or "").partition("Returns:")
    function.__doc__ = f"{text}{_EXPLAINED}\n{mark}{rest}"
    return function


def check_options(options: Options) -> None:
    for name in options.keys() - Options.__annotations__.keys():
        if name == "engine":
            raise TypeError("there is no option engine: the classical one is the package classical")
        known = ", ".join(["seed", "backend", "sampler", "max_shots", *Options.__annotations__])
        raise TypeError(f"unexpected keyword argument {name!r}: the options are {known}")
    if (simulation := options.get("simulation", "auto")) not in ("auto", *SIMULATIONS):
        raise ValueError(f"simulation must be 'auto' or one of {SIMULATIONS}, not {simulation!r}")
    if (restarts := options.get("restarts")) is not None:
        whole_number(restarts, "restarts")
    if "precision" in options:
        fraction(options["precision"], "precision")
