"""How many samples pass each check."""

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from qpfr._results.parities import ParitiesResult, equation
from qpfr.plots._style import BLUE, ORANGE, axes

_BARS = 16
_LABEL = 28  # characters, beyond which a check is named by its mask, or else by its number


def parities(result: ParitiesResult, *, ax: Axes | None = None) -> Axes:
    """The fraction of the samples that pass each of the first 16 checks, and all, against chance.

    Args:
        result: What ``classical.find_parities`` returned.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes that it drew on.
    """
    ax, k = axes(ax), len(result.checks)
    ax.set(xlim=(0, 1), xlabel="samples that pass, with a mark at chance", yticks=[])
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    if not k:
        ax.set_title("No check beats chance")
        return ax
    names = list(map(equation, result.checks[:_BARS], result.values))
    for j, check in enumerate(result.checks[:_BARS]):
        choices = (names[j], f"mask {check:#x}", f"check {j + 1}")
        names[j] = next(name for name in choices if len(name) <= _LABEL)
    places, shares = range(len(names) + 1), [*result.shares[:_BARS], result.inside / result.size]
    ax.barh(places, shares, color=[BLUE] * len(names) + [ORANGE])
    ax.plot([0.5] * len(names) + [0.5**k], places, "|", color="black", ms=12)
    ax.set_yticks(places, [*names, f"all {k}"])
    ax.invert_yaxis()
    ax.set_title(f"The coset holds {result.inside:,} of {result.size:,} samples")
    return ax
