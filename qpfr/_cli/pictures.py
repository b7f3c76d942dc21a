"""What ``--plot`` draws for each kind of result."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import qpfr
from qpfr._inputs.sets import known_of
from qpfr._results.result import Result


def check_plot(file: str) -> None:
    """Fail before the run, not after it."""
    import qpfr.plots  # noqa: F401  (it says what to install)

    if Path(file).suffix.lower() not in (".png", ".svg", ".pdf", ".jpg", ".jpeg"):
        raise ValueError(f"--plot {file}: the name must end in .png, .svg, .pdf or .jpg")
    if not Path(file).parent.is_dir():
        raise ValueError(f"--plot {file}: there is no folder {Path(file).parent}")


def save_plot(file: str, result: Result, value: Any, domain: Any = None) -> None:
    from matplotlib.figure import Figure

    from qpfr import plots
    from qpfr.plots._learning import MOST_QUBITS

    panels: list[Callable[..., Any]] = []
    if isinstance(result, qpfr.Comparison):
        panels.append(partial(plots.comparison, result))
    elif isinstance(result, qpfr.CoverResult):
        panels += [partial(plots.cover, result, value)] * (known_of(value) is not None)
    elif isinstance(result, qpfr.AffineResult | qpfr.LinearResult):
        panels.append(partial(plots.agreement, result, value, domain))
    elif isinstance(result, qpfr.StabilizerResult | qpfr.QuadraticResult):
        small = result.to_dict()["n"] <= MOST_QUBITS
        panels += [partial(plots.phase_space, result, value)] * small
    if result.trace and isinstance(result, qpfr.CoverResult | qpfr.StabilizerResult):
        panels.append(partial(plots.rounds, result))
    if not panels:
        warnings.warn(f"this result has no picture, so {file} was not written", stacklevel=1)
        return
    figure = Figure(figsize=(6 * len(panels), 4), layout="constrained")
    for panel, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        panel(ax=ax)
    figure.savefig(file, dpi=120)
