"""Writing the picture of ``--plot``."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any


def check_plot(file: str) -> None:
    """Fail before the run, not after it."""
    import qpfr.plots  # noqa: F401  (it says what to install)

    if Path(file).suffix.lower() not in (".png", ".svg", ".pdf", ".jpg", ".jpeg"):
        raise ValueError(f"--plot {file}: the name must end in .png, .svg, .pdf or .jpg")
    if not Path(file).parent.is_dir():
        raise ValueError(f"--plot {file}: there is no folder {Path(file).parent}")
    if Path(file).is_dir():
        raise ValueError(f"--plot {file}: that is a folder")


def save_plot(file: str, panels: list[Callable[..., Any]]) -> None:
    """Call it once the result is printed. A failure to draw leaves an earlier picture as it is."""
    from matplotlib.figure import Figure

    if not panels:
        why = "the input is an oracle, or too wide to draw"
        warnings.warn(f"this result has no picture, so {file} was not written: {why}", stacklevel=1)
        return
    try:
        figure = Figure(figsize=(6 * len(panels), 4), layout="constrained")
        for panel, ax in zip(panels, *figure.subplots(1, len(panels), squeeze=False), strict=True):
            panel(ax=ax)
        figure.savefig(picture := io.BytesIO(), format=Path(file).suffix[1:], dpi=120)
        Path(file).write_bytes(picture.getvalue())
    except Exception as error:
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        raise ValueError(f"the printed answer stands, but --plot {file} failed: {cause}") from None
