"""How a map's agreement compares with its rivals' and with chance."""

import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qpfr._algebra.bits import unpack
from qpfr._algebra.row_set import distinct
from qpfr._inputs.functions import VectorFunction
from qpfr._inputs.restricted import Restricted
from qpfr._results.maps import AffineResult, LinearResult
from qpfr._run.meter import Meter
from qpfr.plots._style import BLUE, GREY, ORANGE, axes

_BARS = 16


def agreement(
    result: AffineResult | LinearResult,
    f: VectorFunction,
    domain: object = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """How often f differs from the map by each of its commonest errors. Error 0 is agreement.

    Args:
        result: What ``find_affine_map`` or ``find_linear_map`` returned.
        f: The map that it was given, as a table or on few enough points to list.
        domain: The domain that it was given.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes that it drew on.
    """
    if (listing := Restricted(f, domain, Meter()).listing()) is None:
        raise TypeError("only a map whose values can be listed can be drawn")
    if (f.m, f.n) != (result.map.m, result.map.n):
        raise ValueError("the result is not a map between the spaces of f")
    points, values = listing
    errors, counts = distinct(values ^ result.map.batch(points))
    order = np.argsort(-counts, kind="stable")[:_BARS]
    names = unpack(errors[order])

    ax = axes(ax)
    ax.bar(range(len(order)), counts[order], color=[BLUE if error else ORANGE for error in names])
    ax.set_xticks(range(len(order)), [f"{error:x}"[:8] for error in names], rotation=90)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="f(x) + map(x), in hex", ylabel="points")
    if isinstance(result, LinearResult):
        ax.set_title(f"f(x) + map(x) takes {len(errors):,} values on {len(points):,} inputs")
    else:
        matches = counts[~errors.any(axis=1)].sum()
        if len(points) == result.size and matches != result.matches:
            doubt = f"the result has {result.matches:,} matches, so it is not about this function"
            warnings.warn(doubt, stacklevel=2)
        ax.set_title(f"The map agrees with f on {matches:,} of {len(points):,} inputs")
    if (chance := getattr(result, "chance", None)) is not None:
        ax.axhline(chance * len(points), color=GREY, linestyle="--", label="on a random table")
        ax.legend(frameon=False, loc="center right")
    return ax
