"""Reading a subset of F_2^n."""

import re
from dataclasses import replace

from qpfr._algebra.bits import Rows
from qpfr._files.arrays import array_form, array_grid, is_array, is_binary, packed_rows, read_array
from qpfr._files.cells import NUMBER, counts
from qpfr._files.columns import INDEX_NAME, bit_string_columns, data_columns
from qpfr._files.comments import without_comments
from qpfr._files.grid import Grid
from qpfr._files.layout import read_grid
from qpfr._files.numerals import read_vectors
from qpfr._files.options import SET_WORDS, Format, checked_width, parse_format
from qpfr._files.source import Source, opened, plain_text
from qpfr._inputs.sets import PointSet, listed

_POINT_NAME = re.compile(r"(?:code[ _]?)?words?|points?|vectors?|bits|bit[ _]?strings?")
_NUMBERED_NAME = re.compile(r"[a-z]*[_ \[]?[0-9]+\]?")


def read_set(
    source: Source,
    *,
    format: str | None = None,
    n: int | None = None,
    notes: list[str] | None = None,
) -> PointSet:
    """Read a set from text, a table, a printed list or matrix, JSON or ``.npy``.

    Args:
        source: A path, ``"-"`` for standard input, or an open file.
        format: Words that settle an ambiguous file, joined by commas: ``bits``, ``decimal`` or
            ``hex``; ``list``, ``indexed`` or ``column=K``.
        n: The dimension, where the file does not show it.
        notes: A list that receives sentences on how the file was read.

    Raises:
        ValueError: If the content is damaged, ambiguous or beyond the limits.

    >>> from io import StringIO
    >>> list(read_set(StringIO("[(0, 1, 1), (1, 0, 1)]")))
    [3, 5]
    """
    options, n = parse_format(format, SET_WORDS), checked_width(n)
    notes = [] if notes is None else notes
    with opened(source) as data:
        rows, n, form = _read_points(data, options, n, notes)
    A = listed(rows, n)
    notes.append(f"Read {len(rows):,} point{'s' * (len(rows) > 1)} of F_2^{n} as {form}.")
    if A.duplicates:
        notes.append(f"Counted duplicates once: {A.duplicates:,} dropped, {A.size:,} remain.")
    return A


def _read_points(
    data: bytes, format: Format, n: int | None, notes: list[str]
) -> tuple[Rows, int, str]:
    if is_array(data):
        array = read_array(data)
        if array.ndim == 2 and format in (Format(), Format("bits")) and is_binary(array):
            return *packed_rows(array, n), "rows of 0/1, with the most significant bit first"
        grid, form = array_grid(array), array_form(array, format.form)
    else:
        grid, form = read_grid(without_comments(plain_text(data)), notes), format.form
    n = n or checked_width(grid.n)
    grid = data_columns(grid, format, notes)
    if not _is_list(grid, format):
        grid = _without_extras(_without_index(grid, format, notes), notes)
        if grid.width() > 1:
            rows, n, _ = read_vectors(_bit_strings(grid, format), None, n, notes)
            return rows, n, f"rows of 0/1, {grid.bit_order()}"
    rows, n, form = read_vectors(grid.entries(), form, n, notes)
    return rows, n, form + ", with the most significant bit first" * (form == "bit strings")


def _is_list(grid: Grid, format: Format) -> bool:
    """Whether each cell is a point, so that rows and columns mean nothing."""
    if format.layout is not None:
        return format.layout == "list"
    if grid.flat and not grid.literal:  # a list of strings
        return True
    if all("," not in row for row in grid.rows):
        if grid.flat and len(grid.rows) > 2 and grid.is_binary():
            raise ValueError("the list holds only 0 and 1: pass --format list if each is a point")
        return True
    if not grid.flat and (len(grid.rows) > 1 or grid.header):
        return False
    if format.form in ("decimal", "hex"):
        return True
    if grid.rows in (["0,1"], ["1,0"]) and format.form is None:
        raise grid.error(0, "this is one point (--format bits) or two (--format list)")
    # A matrix with one slip is not a list of numbers that are nearly all 0 and 1.
    sample = ",".join(grid.rows[:1000])[:100_000].split(",")
    bits = sample.count("0") + sample.count("1")
    return bits <= max(2, len(sample) // 2) and not grid.is_binary()


def _without_index(grid: Grid, format: Format, notes: list[str]) -> Grid:
    if grid.width() == 1:
        return grid
    named = bool(grid.header) and bool(INDEX_NAME.fullmatch(grid.header[0]))
    if format.layout != "indexed":
        first = [row.partition(",")[0] for row in grid.rows]
        counting = counts(first) or counts(first, 1)
        if set(first) <= {"0", "1"}:  # as a coordinate would be
            longer = len(grid.rows[0]) > 2 * grid.width() and grid.width() == 2
            if not (counting and (named or longer)):
                return grid
        elif not (counting or (named and len(set(filter(str.isdigit, first))) == len(first))):
            return grid
    notes.append(f"Skipped {grid.name(0)} as an index.")
    return grid.without({0})


def _without_extras(grid: Grid, notes: list[str]) -> Grid:
    """The points without columns such as a weight, where the header or the content tells."""
    width = grid.width()
    if width == 1 or grid.is_binary():
        return grid
    kept = [j for j, name in enumerate(grid.header) if _POINT_NAME.fullmatch(name)]
    if len(kept) != 1 and grid.header:
        kept = bit_string_columns(grid)
    if len(kept) != 1:
        kept = [j for j, name in enumerate(grid.header) if _NUMBERED_NAME.fullmatch(name)]
        if not 1 < len(kept) < width:
            return grid
    skipped = [grid.name(j) for j in sorted(set(range(width)) - set(kept))]
    notes.append(f"Skipped as no part of the points: {', '.join(skipped[:5])}.")
    return grid.keep(kept)


def _bit_strings(grid: Grid, format: Format) -> Grid:
    if format.form == "bits" and not grid.is_binary():  # bits in groups, such as 0101 0011
        grid = replace(grid, rows=[",".join(row.replace(",", "")) for row in grid.rows], header=())
    try:
        return grid.bit_strings()
    except ValueError as error:
        if not all(NUMBER.fullmatch(cell) for row in grid.rows[:1000] for cell in row.split(",")):
            raise
        raise ValueError(
            f"{error}. If every entry is a point, pass --format list; if one column holds the "
            "points, --format column=K; if the first is an index, --format indexed; "
            "if a row is one point in groups of bits, --format bits"
        ) from None
