"""What each method spent."""

import numpy as np
from matplotlib.axes import Axes

from qpfr._results.comparison import FIGURES, Comparison, Row, Sweep
from qpfr.plots._style import METHOD_COLOURS, axes


def comparison(result: Comparison, figure: str = "queries", *, ax: Axes | None = None) -> Axes:
    """One bar for each method, labelled with the size of its cover or its correlation.

    Args:
        result: What ``compare`` returned.
        figure: The column to draw, such as ``"queries"`` or ``"seconds"``.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes that it drew on.
    """
    rows = [row for row in result.rows if row.get(_checked(figure)) is not None]
    ax = axes(ax, (6, 2.6))
    methods = [row["method"] for row in rows]
    values = [row[figure] for row in rows]
    bars = ax.barh(methods, values, color=[METHOD_COLOURS[method] for method in methods])
    ax.bar_label(bars, [_outcome(row) for row in rows], padding=4)
    ax.invert_yaxis()
    ax.set_xscale("symlog")
    ax.set(xlabel=figure, xlim=(0, 200 * max([1, *values])))
    return ax


def costs(
    result: Sweep, figure: str = "queries", *, xlabel: str = "value", ax: Axes | None = None
) -> Axes:
    """A figure against the swept value on logarithmic axes, with its interval over the seeds.

    Args:
        result: What ``sweep`` returned.
        figure: The column to draw, such as ``"queries"`` or ``"seconds"``.
        xlabel: The name of the swept value.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes that it drew on.
    """
    ax = axes(ax)
    for method, colour in METHOD_COLOURS.items():
        rows = [row for row in result.rows if row["method"] == method and row[_checked(figure)]]
        if rows:
            names = ("value", figure, f"{figure}_low", f"{figure}_high")
            x, mean, low, high = np.array([[row[k] for row in rows] for k in names], dtype=float)
            ax.plot(x, mean, "o-", color=colour, label=method)
            ax.fill_between(x, np.maximum(low, mean / 10), high, color=colour, alpha=0.15, lw=0)
    ax.set(xscale="log", yscale="log", xlabel=xlabel, ylabel=figure)
    values = sorted({row["value"] for row in result.rows})
    ax.set_xticks(values, [f"{value:g}" for value in values])
    ax.set_xticks([], minor=True)
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def _outcome(row: Row) -> str:
    if row["cover"] is None:
        return f"correlation {row['correlation']:.2f}"
    return f"{row['cover']:,} translates"


def _checked(figure: str) -> str:
    if figure not in FIGURES:
        raise ValueError(f"figure must be one of {FIGURES}, not {figure!r}")
    return figure
