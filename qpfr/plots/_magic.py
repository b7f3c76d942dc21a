"""An entropy or a witness along a family of states."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from qpfr._results.magic import Magic
from qpfr._statistics.intervals import CONFIDENCE
from qpfr._statistics.magic import ENTROPIES, MOMENTS
from qpfr.plots._style import BLUE, GREY, axes

_LABELS = {
    "purity": ("Purity", "purity"),
    "moment": ("Moment", "$A_{}$"),
    "renyi": ("Stabilizer Rényi entropy", "$M_{}$ (bits)"),
    "witness": ("Witness of magic", "$W_{}$ (bits)"),
}


def magic(
    results: Sequence[Magic],
    values: Sequence[float] | None = None,
    *,
    figure: str = "renyi_2",
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One figure of several results as a line, with its interval as a band.

    Args:
        results: What ``measure_magic`` or ``learn_from_shots`` returned for each state.
        values: The family's parameter for each, such as a time or a number of T gates.
        figure: The name of a moment, an entropy or a witness.
        label: The line's name in the legend.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes. Where the shots do not bound the figure, its band runs to their edge.
    """
    if figure not in (*MOMENTS, *ENTROPIES):
        raise ValueError(f"figure must be one of {', '.join(MOMENTS + ENTROPIES)}, not {figure!r}")
    intervals = [getattr(result, f"{figure}_interval", None) for result in results]
    if not intervals or None in intervals:
        raise ValueError(f"each of one or more results must have {figure}")
    if len(places := range(len(results)) if values is None else values) != len(results):
        raise ValueError(f"there are {len(results)} results, and {len(places)} values")
    ax, ends = axes(ax), np.array(intervals).T
    line = np.array([getattr(result, figure) for result in results], dtype=float)
    (drawn,) = ax.plot(places, line, "o-", markersize=4, label=label)
    ax.update_datalim(
        [(x, y) for row in ends for x, y in zip(places, row, strict=True) if np.isfinite(y)]
    )
    ax.autoscale_view()
    if not np.isfinite(ends).all():
        ends = ends.clip(*ax.set_ylim(ax.get_ylim()))
    if len(results) > 1:
        ax.fill_between(places, *ends, color=drawn.get_color(), alpha=0.25, linewidth=0)
    else:
        ax.vlines(places, *ends, color=drawn.get_color())
        ax.set_xticks([] if values is None else values)
    if figure.startswith("witness"):
        ax.axhline(0, color=GREY, linewidth=0.8)
    kind, _, order = figure.partition("_")
    title, symbol = _LABELS[kind]
    sampled = f", with {CONFIDENCE:.0%} intervals" * bool((ends[0] < ends[1]).any())
    ax.set(ylabel=symbol.format(order), title=title + sampled)
    if label:
        ax.legend(frameon=False)
    return ax


def entropies(result: Magic, *, ax: Axes | None = None) -> Axes:
    """The entropies and witnesses of one result. An open interval runs to the edge."""
    ax, names = axes(ax), sorted(ENTROPIES)
    ends = np.array([getattr(result, f"{name}_interval") for name in names]).T
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.plot(
        np.array([getattr(result, name) for name in names], dtype=float), range(4), "o", color=BLUE
    )
    ax.update_datalim([(x, 0) for x in ends.flat if np.isfinite(x)])
    ax.autoscale_view()
    ax.hlines(range(4), *ends.clip(*ax.set_xlim(ax.get_xlim())), color=BLUE)
    ax.set_yticks(range(4), ["$M_2$", "$M_3$", "$W_2$", "$W_3$"])
    sampled = f", with {CONFIDENCE:.0%} intervals" * bool((ends[0] < ends[1]).any())
    ax.set(xlabel="bits", ylim=(3.5, -0.5), title="Entropies and witnesses" + sampled)
    return ax
