"""Reading a map from rows of x and f(x) that leave out some x."""

import io
from dataclasses import replace

from qpfr._algebra.bits import Rows, unpack
from qpfr._files.content import Request, read_content, read_grid
from qpfr._files.guesses.columns import data_columns
from qpfr._files.guesses.keys import is_power_of_two, partial_columns
from qpfr._files.guesses.numerals import read_vectors
from qpfr._files.layouts.grid import Grid
from qpfr._files.options import MAP_WORDS, checked_width, parse_format
from qpfr._files.source import Source, name_of, opened, shown
from qpfr._files.tables import read_map
from qpfr._inputs.functions import VectorFunction
from qpfr._inputs.sets import PointSet


class PartialMap(VectorFunction):
    """A map that has values only on its ``domain``."""

    def __init__(self, m: int, n: int, values: dict[int, int]) -> None:
        super().__init__(m, n, values.__getitem__)
        self.domain = PointSet(values, m)


def read_any_map(
    source: Source, *, format: str | None, n: int | None, notes: list[str]
) -> VectorFunction:
    """A whole table, as ``read_map`` reads it, or else a partial one."""
    with opened(source) as data:
        whole = io.BytesIO(data)
    whole.name = "standard input" if source == "-" else name_of(source)
    remarks: list[str] = []
    try:
        f = read_map(whole, format=format, n=n, notes=remarks)
    except ValueError:
        request = Request(whole.name, parse_format(format, MAP_WORDS), checked_width(n), notes)
        whole.seek(0)
        with opened(whole):
            partial = _read_partial(data, request)
        if partial is None:
            raise
        return partial
    notes += remarks
    return f


def _read_partial(data: bytes, request: Request) -> PartialMap | None:
    """None if the file is not plainly such a table, so that its first refusal stands."""
    format, notes = request.format, request.notes
    try:
        if not isinstance(text := read_content(data, request), str):
            return None
        columns = partial_columns(data_columns(read_grid(text, notes), format, notes), format)
    except ValueError:
        return None
    if columns is None:
        return None
    inputs, outputs = columns
    points, m, _ = _vectors(inputs, replace(request, n=None, notes=[]))
    values, n, form = _vectors(outputs, request)
    table: dict[int, int] = {}
    for row, (x, y) in enumerate(zip(unpack(points), unpack(values), strict=True)):
        if table.setdefault(x, y) != y:
            raise inputs.error(row, f"x = {shown(inputs.rows[row])} has another value above")
    count = len(points)
    if not format.layout and is_power_of_two(count) and 2 * sum(x < count for x in table) > count:
        return None  # a whole table with a slip
    notes.append(
        f"Read a partial table: f(x) of {n} bit{'s' * (n > 1)} as {form}, at {len(table):,} "
        f"points x of F_2^{m}, which are the domain."
    )
    return PartialMap(m, n, table)


def _vectors(column: Grid, request: Request) -> tuple[Rows, int, str]:
    """``--format`` settles the base only of a column that does not show its own."""
    if column.width() > 1:
        return read_vectors(column.bit_strings(), None, request.n, request.notes)
    prefixed = all(cell.startswith("0x") for cell in column.rows)
    return read_vectors(column, None if prefixed else request.format.form, request.n, request.notes)
