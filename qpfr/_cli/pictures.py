"""What ``--plot`` draws for each kind of result."""

import io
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
    if Path(file).is_dir():
        raise ValueError(f"--plot {file}: that is a folder")


def save_plot(file: str, result: Result, value: Any, domain: Any = None) -> None:
    """Call it once the result is printed. A failure to draw leaves an earlier picture as it is."""
    try:
        if picture := _picture(result, value, domain, Path(file).suffix[1:]):
            Path(file).write_bytes(picture)
    except Exception as error:
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        raise ValueError(f"the printed answer stands, but --plot {file} failed: {cause}") from None
    if not picture:
        warnings.warn(f"this result has no picture, so {file} was not written", stacklevel=1)


def _picture(result: Result, value: Any, domain: Any, format: str) -> bytes | None:
    from matplotlib.figure import Figure

    from qpfr import plots
    from qpfr.plots._learning import MOST_QUBITS

    panels: list[Callable[..., Any]] = []
    if isinstance(result, qpfr.Comparison):
        panels.append(partial(plots.comparison, result))
    elif isinstance(result, qpfr.CoverResult):
        panels += [partial(plots.cover, result, value)] * (known_of(value) is not None)
    elif isinstance(result, qpfr.BellResult):
        panels.append(partial(plots.weights, result))
    elif isinstance(result, qpfr.ParitiesResult):
        panels.append(partial(plots.parities, result))
    elif isinstance(result, qpfr.AffineResult | qpfr.LinearResult):
        panels.append(partial(plots.agreement, result, value, domain))
    elif isinstance(result, qpfr.StabilizerResult | qpfr.QuadraticResult):
        small = result.to_dict()["n"] <= MOST_QUBITS
        panels += [partial(plots.phase_space, result, value)] * small
    if result.trace and isinstance(result, qpfr.CoverResult | qpfr.StabilizerResult):
        panels.append(partial(plots.rounds, result))
    if not panels:
        return None
    figure = Figure(figsize=(6 * len(panels), 4), layout="constrained")
    for panel, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        panel(ax=ax)
    figure.savefig(picture := io.BytesIO(), format=format, dpi=120)
    return picture.getvalue()
