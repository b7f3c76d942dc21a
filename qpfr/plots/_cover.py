"""A set against the cosets that cover it."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from qpfr._algebra.bits import unpack
from qpfr._algebra.subspace import Coset, Subspace, coordinates, in_coset, reduce_rows
from qpfr._inputs.sets import CosetUnion, PointSet, known_of, rows_of
from qpfr._inputs.vectors import Vector
from qpfr._results.cover import CoverResult
from qpfr.plots._style import BLUE, ORANGE, PALE, axes

_COLUMN_BITS, _MOST_ROWS = 9, 256


def cover(
    result: CoverResult, A: PointSet | CosetUnion | Iterable[Vector], *, ax: Axes | None = None
) -> Axes:
    """One row for each translate, fullest first, with the points of A and the learned coset.

    A wide subspace is drawn in blocks of vectors, shaded by how full they are. The outliers of a
    partial cover are not drawn.

    Args:
        result: What ``find_subspace`` returned.
        A: The set that it was given.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes that it drew on.
    """
    if (known := known_of(A)) is None:
        raise TypeError("only an explicit set can be drawn")
    H, B = known
    V, points = result.subspace, rows_of(B)
    place = {V.reduce(t): i for i, t in enumerate(result.translates)}
    try:
        rows = np.array([place.get(t, -1) for t in unpack(reduce_rows(V, points))])
        left_out = {H.reduce(x) for x in unpack(points[rows < 0])}
        fits = (rows >= 0).any() and left_out <= {H.reduce(x) for x in result.outliers or ()}
    except ValueError:
        fits = False
    if not fits:
        raise ValueError("the result is not a cover of this set")
    points, rows = points[rows >= 0], rows[rows >= 0]
    rows = np.argsort(np.argsort(-np.bincount(rows), kind="stable"))[rows]
    inner = Subspace(V.n, map(H.reduce, V.basis))
    block = max(0, inner.dim - _COLUMN_BITS)
    columns = (coordinates(inner, points)[:, 0] >> np.uint64(block)).astype(int)
    learned = np.zeros(len(points), dtype=bool)
    if result.learned:
        learned = in_coset(Coset(result.learned.subspace + H, result.learned.offset), points)

    image = np.tile(to_rgb(PALE), (rows.max() + 1, inner.size >> block, 1))
    for chosen, colour in ((~learned, BLUE), (learned, ORANGE)):
        change = np.subtract(to_rgb(colour), to_rgb(PALE)) / 2**block
        np.add.at(image, (rows[chosen], columns[chosen]), change)
    image = image[:_MOST_ROWS].clip(0, 1)

    ax = axes(ax, (7, 3))
    extent = (0, inner.size, len(image) + 0.5, 0.5)
    ax.imshow(image, aspect="auto", interpolation="nearest", extent=extent)
    if len(image) <= 32:
        ax.hlines(np.arange(1, len(image)) + 0.5, 0, inner.size, color="white", linewidth=2)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="vector of V" + " / H" * bool(H.dim), ylabel="translate")
    title = f"{len(result.translates):,} translates of a subspace of dimension {V.dim}"
    ax.set_title(title + f", holding {result.coverage:.1%} of A" * bool(left_out), pad=24)
    labels = {ORANGE: "in A and the learned coset", BLUE: "in A", PALE: "not in A"}
    used = {ORANGE: learned.any(), BLUE: not learned.all(), PALE: True}
    handles = [Patch(color=c, label=label) for c, label in labels.items() if used[c]]
    ax.legend(
        handles=handles, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 0.98), frameon=False
    )
    return ax
