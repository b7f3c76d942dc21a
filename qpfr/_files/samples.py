"""Reading sampled vectors, with their repeats or counts."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from qpfr._algebra.bits import Rows
from qpfr._files.content import Request, read_content, read_grid
from qpfr._files.guesses.columns import data_columns
from qpfr._files.guesses.points import is_bytes, tally_column
from qpfr._files.layouts.cells import complaint
from qpfr._files.layouts.grid import Grid
from qpfr._files.named.arrays import array_form, array_grid, is_binary
from qpfr._files.named.vectors import Vectors
from qpfr._files.options import SET_WORDS, Format, checked_width, parse_format
from qpfr._files.sets import BYTES, content_points, grid_points
from qpfr._files.source import Source, name_of, opened
from qpfr._inputs.samples import MAX_SAMPLES, Samples, tallied
from qpfr._run.spelling import quantity

_NOTATIONS = dict.fromkeys(("hex numbers", "integer literals", BYTES), "hex")
_NOTATIONS["decimal numbers"] = "decimal"
_THOUSANDS = re.compile("[1-9][0-9]{0,2}(?:;[0-9]{3})+")  # a cell's commas are spelled so
_LETTER = re.compile("[a-f]")
_HEAD = 1000  # lines that show a format


def read_samples(
    source: Source,
    *,
    n: int | None = None,
    format: str | None = None,
    notes: list[str] | None = None,
    copies: int = 1,
) -> Samples:
    """Read what ``read_set`` reads, but keep the repeats, and any column of counts.

    A sample of several ``copies``, as a Bell shot is of two, has n bits for each.

    >>> from io import StringIO
    >>> read_samples(StringIO("outcome,count\\n011,5\\n101,2\\n011,1")).counts.tolist()
    [6, 2]
    """
    notes = [] if notes is None else notes
    options, n = parse_format(format, SET_WORDS), checked_width(n and copies * n)
    request, counts = Request(name_of(source), options, n, notes, of_set=True), None
    with opened(source) as data:
        content = read_content(data, request)
        if isinstance(content, Vectors) and content.counts is not None:
            (rows, n, form), counts = content[:3], content.counts
        elif isinstance(content, Vectors) or options.origin or options.layout == "positions":
            rows, n, form = content_points(content, request)
        elif isinstance(content, str):
            _refuse_hits(content, request)
            rows, n, form, counts = _of_grid(read_grid(content, notes), request, copies)
        elif is_binary(content):
            rows, n, form = content_points(content, request)
        else:
            grid, counts = _without_counts(array_grid(content), request)
            rows, n, form = grid_points(grid, array_form(content, options.form), request)
        samples = tallied(rows, n, _NOTATIONS.get(form, "bits"), counts)
    notes.append(
        f"Read {quantity(samples.size, 'sample')} of F_2^{n}, "
        f"{len(samples.rows):,} distinct, as {form}."
    )
    return samples


def _of_grid(
    grid: Grid, request: Request, copies: int
) -> tuple[Rows, int, str, Sequence[int] | None]:
    plain = request.format == Format()
    if is_bytes(grid) and (
        request.format == Format("hex") or (plain and _LETTER.search("".join(grid.rows)))
    ):
        return *grid_points(grid, "hex", replace(request, format=Format("hex"))), None
    grid, counts = _without_counts(grid, request)
    if grid.n and copies > 1 and not request.n:  # its key n is of one copy, unless that misfits
        with suppress(ValueError):
            sized = replace(request, n=checked_width(copies * grid.n), notes=[])
            rows, n, form = grid_points(grid, request.format.form, sized)
            request.notes.append("Took the key 'n' for the qubits of one copy.")
            return rows, n, form if form not in _NOTATIONS else f"{form} of {n} bits", counts
    return *grid_points(grid, request.format.form, request), counts


def _refuse_hits(text: str, request: Request) -> None:
    """Its lines list the positions of a shot's ones, in increasing order."""
    if request.format != Format() or "," not in text or not re.fullmatch("[0-9,\n]+", text):
        return
    rows = [[int(cell[:9] or -1) for cell in line.split(",")] for line in text.split()[:_HEAD]]
    rising = all(row == sorted(set(row)) and row[0] >= 0 for row in rows)
    if request.name.endswith(".hits") or (rising and len(set(map(len, rows))) > 2):
        raise ValueError(
            "the rows list positions, as in stim's hits format, which does not say how many bits a "
            "shot has: write it with --out_format 01"
        )


def _without_counts(whole: Grid, request: Request) -> tuple[Grid, Sequence[int] | None]:
    """The columns that hold the vectors, and each row's count if the file gives it."""
    format, notes = request.format, request.notes
    grid = data_columns(whole, format, notes)
    table = whole if format.column and not format.row else grid
    if (j := tally_column(table, format)) is None:
        return grid, None
    notes.append(f"Took the counts from {table.name(j)}.")
    cells = [c.replace(";", "") if _THOUSANDS.fullmatch(c) else c for c in table.column(j)]
    for i, cell in enumerate(cells):
        if not (cell.isascii() and cell.isdigit()) or (cell[0] == "0" and cell != "0"):
            advice = ". Probabilities do not say how many samples were taken" * ("." in cell)
            raise table.error(i, complaint(cell, "a count") + advice)
        if float(cell) >= MAX_SAMPLES:
            raise table.error(i, f"the count is too large: the limit is {MAX_SAMPLES - 1:,}")
    return grid.without({j}) if table is grid else grid, list(map(int, cells))
