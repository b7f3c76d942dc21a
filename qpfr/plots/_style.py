"""What the pictures share. The colours stay distinct with colour blindness."""

from matplotlib import pyplot
from matplotlib.axes import Axes

BLUE, ORANGE, GREEN, GREY, PALE = "#0072b2", "#e69f00", "#009e73", "#666666", "#e9edf1"
METHOD_COLOURS = {"quantum": BLUE, "bootstrap": ORANGE, "direct": GREEN, "greedy": GREY}
METHOD_COLOURS |= {"fitting": "#cc79a7", "exact": GREEN}


def axes(ax: Axes | None, size: tuple[float, float] = (6, 3.6)) -> Axes:
    if ax is None:
        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax
