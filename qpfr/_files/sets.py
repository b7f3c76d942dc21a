"""Reading a subset of F_2^n."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, pack
from qpfr._files.content import Request, read_content, read_grid
from qpfr._files.guesses.columns import data_columns
from qpfr._files.guesses.numerals import over_z4, read_vectors
from qpfr._files.guesses.points import is_bytes, is_list, point_columns
from qpfr._files.layouts.cells import NUMBER
from qpfr._files.layouts.grid import Grid
from qpfr._files.limits import MAX_BITS, within
from qpfr._files.named.arrays import array_form, array_grid, is_binary, packed_rows
from qpfr._files.named.vectors import Vectors
from qpfr._files.options import SET_WORDS, Format, checked_width, parse_format
from qpfr._files.source import Source, name_of, opened, shown
from qpfr._inputs.sets import PointSet, listed
from qpfr._run.spelling import quantity

BYTES = "rows of hex bytes, with the most significant first"


def read_set(
    source: Source,
    *,
    format: str | None = None,
    n: int | None = None,
    notes: list[str] | None = None,
) -> PointSet:
    """Read a set from text, a table, a printed list or matrix, JSON, MatrixMarket or ``.npy``.

    Args:
        source: A path, ``"-"`` for standard input, or an open file.
        format: Words that settle an ambiguous file, joined by commas: ``bits``, ``decimal`` or
            ``hex``; ``list``, ``indexed``, ``column=K`` or ``row=K``; ``skip=K`` lines; or
            ``positions``, with ``from-0`` or ``from-1``, if each row lists the ones of a point.
        n: The dimension, where the file does not show it.
        notes: A list that receives sentences on how the file was read.

    Returns:
        The points, each once.

    Raises:
        ValueError: If the content is damaged, ambiguous or beyond the limits.

    >>> from io import StringIO
    >>> list(read_set(StringIO("[(0, 1, 1), (1, 0, 1)]")))
    [3, 5]
    """
    options, n = parse_format(format, SET_WORDS), checked_width(n)
    notes = [] if notes is None else notes
    with opened(source) as data:
        request = Request(name_of(source), options, n, notes, of_set=True)
        rows, n, form = content_points(read_content(data, request), request)
    A = listed(rows, n)
    notes.append(f"Read {quantity(len(rows), 'point')} of F_2^{n} as {form}.")
    if A.duplicates:
        notes.append(f"Counted duplicates once: {A.duplicates:,} dropped, {A.size:,} remain.")
    return A


def content_points(content: Vectors | NDArray | str, request: Request) -> tuple[Rows, int, str]:
    """The points with their repeats, their dimension, and a name for their form."""
    format, n, notes = request.format, request.n, request.notes
    if isinstance(content, Vectors):
        if content.counts is not None:
            return content.rows[np.array(content.counts) > 0], content.n, content.form
        return _ones(content, n) if content.is_table else content[:3]
    if format.layout == "positions":
        return _positions(content, request)
    if format.origin:
        raise ValueError(f"--format {format.origin} goes with positions")
    if isinstance(content, str):
        grid, form = read_grid(content, notes), format.form
    elif content.ndim == 2 and format in (Format(), Format("bits")) and is_binary(content):
        return *packed_rows(content, n), "rows of 0/1, with the most significant bit first"
    else:
        grid, form = array_grid(content), array_form(content, format.form)
    return grid_points(data_columns(grid, format, notes), form, request)


def grid_points(grid: Grid, form: str | None, request: Request) -> tuple[Rows, int, str]:
    """The same, from columns of data whose values are written as ``form``, if that is known."""
    format, n, notes = request.format, request.n or checked_width(grid.n), request.notes
    if format == Format("hex") and is_bytes(grid):
        grid = replace(grid, rows=[re.sub("0x|,", "", row) for row in grid.rows], literal=False)
        width = n or 4 * len(grid.rows[0])
        return read_vectors(grid, "hex", width, notes)[0], width, BYTES
    if not is_list(grid, format):
        grid = point_columns(grid, format, notes)
        if grid.width() > 1:
            rows, n, _ = read_vectors(_bit_strings(grid, format), None, n, notes)
            return rows, n, f"rows of 0/1, {grid.bit_order()}"
    rows, n, form = read_vectors(grid.entries(), form, n, notes)
    return rows, n, form + ", with the most significant bit first" * (form == "bit strings")


def _positions(content: NDArray | str, request: Request) -> tuple[Rows, int, str]:
    """Each line, or each innermost bracket, lists the ones of a point, as a design's blocks do."""
    text = content if isinstance(content, str) else str(np.atleast_2d(content).tolist())
    blocks: list[list[int]] = []
    for block in re.findall(r"[\[({]([^][(){}]*)[])}]", text) or filter(
        str.strip, text.split("\n")
    ):
        cells = re.split(r"[\s,;]+", block.strip(" \t\n,;")) if block.strip() else []
        if stray := next((cell for cell in cells if not re.fullmatch("[0-9]{1,9}", cell)), None):
            raise ValueError(f"block {len(blocks) + 1}: {shown(stray)} is not a position")
        if len(set(map(int, cells))) < len(cells):
            raise ValueError(f"block {len(blocks) + 1} has a position twice")
        blocks.append(list(map(int, cells)))
    used = set().union(*blocks)
    first = int(request.format.origin[-1]) if request.format.origin else int(0 not in used)
    n = request.n or within(max(used, default=first) + 1 - first, MAX_BITS, "bits in a vector")
    if strays := [place for place in used if not first <= place < first + n]:
        raise ValueError(f"the position {max(strays)} is not among {first} to {first + n - 1}")
    rows = pack((sum(1 << place - first for place in block) for block in blocks), n)
    return rows, n, f"lists of positions, where position {first} is bit 0"


def _ones(table: Vectors, n: int | None) -> tuple[Rows, int, str]:
    """The set of which a Boolean function is the indicator."""
    m = len(table.rows).bit_length() - 1
    if table.n > 1:
        raise ValueError(f"the file holds a map, as {table.form}, and not a set")
    if n not in (None, m):
        raise ValueError(f"the function has {m} inputs, but n is {n}")
    return all_rows(m)[np.flatnonzero(table.rows)], m, f"the ones of {table.form}"


def _bit_strings(grid: Grid, format: Format) -> Grid:
    if format.form == "bits" and not grid.is_binary():  # bits in groups, such as 0101 0011
        grid = replace(grid, rows=[",".join(row.replace(",", "")) for row in grid.rows], header=())
    try:
        return grid.bit_strings()
    except ValueError as error:
        if not all(NUMBER.fullmatch(cell) for row in grid.rows[:1000] for cell in row.split(",")):
            raise
        raise ValueError(
            f"{error}. If one column holds the points, as beside counts, pass --format column=K; "
            "if every entry is a point, --format list; if a row is one point in groups of bits, "
            "--format bits; if it lists the positions of a point's ones, --format positions"
            + "; if a row is the bytes of one point, --format hex" * is_bytes(grid)
            + "; if the first is an index, --format indexed" * (grid.width() > 2)
            + over_z4(grid.rows)
        ) from None
