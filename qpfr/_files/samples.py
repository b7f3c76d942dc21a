"""Reading sampled vectors, with their repeats or counts."""

from qpfr._files.content import Request, read_content, read_grid
from qpfr._files.guesses.columns import data_columns
from qpfr._files.guesses.points import tally_column
from qpfr._files.layouts.cells import complaint
from qpfr._files.layouts.grid import Grid
from qpfr._files.named.arrays import array_form, array_grid, is_binary
from qpfr._files.named.vectors import Vectors
from qpfr._files.options import SET_WORDS, checked_width, parse_format
from qpfr._files.sets import content_points, grid_points
from qpfr._files.source import Source, name_of, opened
from qpfr._inputs.samples import MAX_SAMPLES, Samples, tallied

_NOTATIONS = {"hex numbers": "hex", "integer literals": "hex", "decimal numbers": "decimal"}


def read_samples(
    source: Source,
    *,
    n: int | None = None,
    format: str | None = None,
    notes: list[str] | None = None,
) -> Samples:
    """Read what ``read_set`` reads, but keep the repeats, and any column of counts.

    >>> from io import StringIO
    >>> read_samples(StringIO("outcome,count\\n011,5\\n101,2\\n011,1")).counts.tolist()
    [6, 2]
    """
    notes = [] if notes is None else notes
    options, n = parse_format(format, SET_WORDS), checked_width(n)
    request, counts = Request(name_of(source), options, n, notes, of_set=True), None
    with opened(source) as data:
        content = read_content(data, request)
        if isinstance(content, str):
            grid, counts = _without_counts(read_grid(content, notes), request)
            rows, n, form = grid_points(grid, options.form, request)
        elif isinstance(content, Vectors) or is_binary(content):
            rows, n, form = content_points(content, request)
        else:
            grid, counts = _without_counts(array_grid(content), request)
            rows, n, form = grid_points(grid, array_form(content, options.form), request)
        samples = tallied(rows, n, _NOTATIONS.get(form, "bits"), counts)
    notes.append(
        f"Read {samples.size:,} sample{'s' * (samples.size > 1)} of F_2^{n}, "
        f"{len(samples.rows):,} distinct, as {form}."
    )
    return samples


def _without_counts(whole: Grid, request: Request) -> tuple[Grid, list[int] | None]:
    """The columns that hold the vectors, and each row's count if the file gives it."""
    format, notes = request.format, request.notes
    grid = data_columns(whole, format, notes)
    table = whole if format.column and not format.row else grid
    if (j := tally_column(table, format)) is None:
        return grid, None
    notes.append(f"Took the counts from {table.name(j)}.")
    cells = table.column(j)
    for i, cell in enumerate(cells):
        if not (cell.isascii() and cell.isdigit()) or (cell[0] == "0" and cell != "0"):
            advice = ". Probabilities do not say how many samples were taken" * ("." in cell)
            raise table.error(i, complaint(cell, "a count") + advice)
        if float(cell) >= MAX_SAMPLES:
            raise table.error(i, f"the count is too large: the limit is {MAX_SAMPLES - 1:,}")
    return grid.without({j}) if table is grid else grid, list(map(int, cells))
