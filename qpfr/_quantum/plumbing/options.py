"""The keyword options that all quantum functions share."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypedDict

from qpfr._inputs.vectors import whole_number
from qpfr._quantum.plumbing.hardware.plan import Plan
from qpfr._quantum.plumbing.simulation.sources import SIMULATIONS


class Options(TypedDict, total=False):
    """Beside ``seed``, ``backend``, ``sampler`` and ``max_shots``. See ``docs/api.md``."""

    simulation: str
    restarts: int | None
    journal: str | os.PathLike[str] | None
    executor: Executor | None
    confirm: Callable[[Plan], bool] | None
    progress: bool | None


def check_options(options: Options) -> None:
    for name in options.keys() - Options.__annotations__.keys():
        known = ", ".join(["seed", "backend", "sampler", "max_shots", *Options.__annotations__])
        raise TypeError(f"unexpected keyword argument {name!r}: the options are {known}")
    if (simulation := options.get("simulation", "auto")) not in ("auto", *SIMULATIONS):
        raise ValueError(f"simulation must be 'auto' or one of {SIMULATIONS}, not {simulation!r}")
    if (restarts := options.get("restarts")) is not None:
        whole_number(restarts, "restarts")
