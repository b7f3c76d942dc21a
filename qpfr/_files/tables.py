"""Reading truth tables, polynomials and S-boxes."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, pack_matrix
from qpfr._files.content import Request, read_content, read_grid
from qpfr._files.guesses.columns import data_columns
from qpfr._files.guesses.keys import check_rows, without_inputs
from qpfr._files.guesses.numerals import over_z4, read_vectors
from qpfr._files.guesses.sboxes import hex_values, refuse_several, refuse_truth_lines
from qpfr._files.guesses.truth_tables import array_function, truth_table
from qpfr._files.layouts.cells import counts
from qpfr._files.layouts.grid import Grid
from qpfr._files.named.arrays import array_form, array_grid, is_binary
from qpfr._files.named.polynomials import MAX_TABULATED, read_polynomials
from qpfr._files.named.variables import is_polynomial
from qpfr._files.named.vectors import Vectors
from qpfr._files.options import FUNCTION_WORDS, MAP_WORDS, Format, checked_width, parse_format
from qpfr._files.source import Source, name_of, opened
from qpfr._inputs.functions import BooleanFunction, Function, VectorFunction, table_dimension
from qpfr._run.arguments import whole_number


def read_function(
    source: Source,
    *,
    format: str | None = None,
    n: int | None = None,
    bit: int | None = None,
    notes: list[str] | None = None,
) -> BooleanFunction | Function:
    """Read a truth table, a polynomial over F_2, one bit of an S-box, or values in ``.npy``.

    Args:
        source: A path, ``"-"`` for standard input, or an open file.
        format: Words that settle an ambiguous file, joined by commas: those of :func:`read_map`,
            and ``signs``.
        n: The number of variables, where the file does not show it.
        bit: The output bit to take of an S-box, where 0 is the least significant.
        notes: A list that receives sentences on how the file was read.

    Returns:
        A ``BooleanFunction``, or a ``Function`` if the values are not bits or signs.

    Raises:
        ValueError: If the content is damaged, ambiguous or beyond the limits.

    >>> from io import StringIO
    >>> read_function(StringIO("x0*x1 + x1")).table.tolist()
    [0, 0, 1, 0]
    """
    options, n = parse_format(format, FUNCTION_WORDS), checked_width(n)
    notes = [] if notes is None else notes
    bit = None if bit is None else whole_number(bit, "--bit", least=0)
    ordered = options.order and options.layout != "outputs"
    if bit is not None and (ordered or options.form == "signs"):
        raise ValueError(f"--bit is for S-boxes, and does not go with --format {format}")
    with opened(source) as data:
        request = Request(name_of(source), options, None, notes)
        f = _read_function(read_content(data, request), request, n, bit)
        if n not in (None, f.n):
            raise ValueError(f"the table has {1 << f.n:,} entries, so n is {f.n}, but --n is {n}")
    return f


def read_map(
    source: Source,
    *,
    format: str | None = None,
    n: int | None = None,
    notes: list[str] | None = None,
) -> VectorFunction:
    """Read an S-box: the 2^m values of a map from F_2^m to F_2^n, with f(0) first.

    The errors are those of :func:`read_set`.

    Args:
        source: A path, ``"-"`` for standard input, or an open file.
        format: Words that settle an ambiguous file: those of :func:`read_set`; ``outputs``,
            ``cycles`` or ``polynomial``; ``f0-first`` or ``f0-last``; ``from-0`` or ``from-1``.
        n: The width of the output, where the file does not show it.
        notes: A list that gets remarks on how the file was read.

    Returns:
        The map, as a table.

    >>> from io import StringIO
    >>> read_map(StringIO("const uint8_t S[4] = {0x0, 0x3, 0x1, 0x2};"))(1)
    3
    """
    options, n = parse_format(format, MAP_WORDS), checked_width(n)
    with opened(source) as data:
        request = Request(name_of(source), options, n, [] if notes is None else notes)
        rows, n = _read_values(read_content(data, request), request)
    f = VectorFunction(table_dimension(len(rows)), n, np.asarray)
    f.table = rows
    return f


def _read_function(
    content: Vectors | NDArray | str, request: Request, n: int | None, bit: int | None
) -> BooleanFunction | Function:
    format, notes = request.format, request.notes
    if isinstance(content, str) and _holds_polynomials(content, format):
        return read_polynomials(content, n, format, notes, bit or 0, alone=bit is None)[0]
    if bit is not None or isinstance(content, Vectors):
        return _output_bit(content, request, n, bit)
    if isinstance(content, str):
        if re.fullmatch(r"[-+\s]+", content) and content.strip():
            content, format = re.sub("[-+]", r"\g<0>1 ", content), replace(format, layout="list")
        grid = read_grid(content, notes)
    elif content.dtype.kind not in "SU" and (content.squeeze().ndim < 2 or not _is_whole(content)):
        return array_function(content, format, notes)
    else:
        grid = array_grid(content)
    grid, by_row = without_inputs(data_columns(grid, format, notes), format, notes)
    if not format.order:
        refuse_truth_lines(grid, format, "--bit and --format outputs")
    return BooleanFunction.from_table(truth_table(grid, by_row, format, n, notes))


def _holds_polynomials(text: str, format: Format) -> bool:
    return format.form == "polynomial" or (format.form is None and is_polynomial(text))


def _is_whole(array: np.ndarray) -> bool:
    return array.dtype.kind in "biu" or is_binary(array)


def _output_bit(
    content: Vectors | NDArray | str, request: Request, inputs: int | None, bit: int | None
) -> BooleanFunction:
    remarks: list[str] = []
    rows, width = _read_values(content, replace(request, notes=remarks), inputs)
    if bit is None and width > 1:
        raise ValueError(f"there are several outputs, {width} in all: pass --bit for one of them")
    if (bit := bit or 0) >= width:
        raise ValueError(f"--bit {bit} is out of range: the values have bits 0 to {width - 1}")
    request.notes.extend(remark for remark in remarks if "--n" not in remark)  # it counts inputs
    if width > 1:
        request.notes.append(f"Took output bit {bit}, where bit 0 is the least significant.")
    return BooleanFunction.from_table(rows[:, bit // 64] >> np.uint64(bit % 64) & np.uint64(1))


def _read_values(
    content: Vectors | NDArray | str, request: Request, inputs: int | None = None
) -> tuple[Rows, int]:
    format, n, notes = request.format, request.n, request.notes
    if isinstance(content, Vectors):
        rows, n, form = content[:3]
    elif not isinstance(content, str):
        rows, n, form = _grid_values(array_grid(content), array_form(content, format.form), request)
    elif _holds_polynomials(content, format):
        tables = [f.table for f in read_polynomials(content, None, format, notes)]
        if tables[0] is None:
            raise ValueError(f"a map's polynomials may have at most {MAX_TABULATED} variables")
        outputs = Vectors(pack_matrix(np.array(tables).T), len(tables), "polynomials", True)
        rows, n, form = outputs.with_width(n)[:3]
    else:
        rows, n, form = _grid_values(read_grid(content, notes), format.form, request, inputs)
    table_dimension(len(rows))
    notes.append(f"Read {len(rows):,} values of {n} bit{'s' * (n > 1)} as {form}.")
    return rows, n


def _grid_values(
    grid: Grid, form: str | None, request: Request, inputs: int | None = None
) -> tuple[Rows, int, str]:
    format, n, notes = request.format, request.n, request.notes
    if format.order:
        raise ValueError(f"--format {format.order} goes with 'outputs' here: f(0) comes first")
    columns = data_columns(grid, format, notes)
    if columns.literal and not counts(columns.rows[0].split(",")):  # lists in a list hold no x
        refuse_several(columns, format)
    grid, by_row = without_inputs(columns, format, notes)
    if len(grid.rows) == len(columns.rows) and grid.widths() == columns.widths():  # no x is shown
        refuse_truth_lines(grid, format, "--format outputs")
        refuse_several(grid, format)
    widths = grid.widths()
    matrix = len(widths) > 1 and max(widths) > 1 and not grid.flat and format.layout != "list"
    if matrix and (by_row or _is_mostly_binary(grid)):
        rows, n, _ = read_vectors(_output_bits(grid), None, n, notes)
        return rows, n, f"rows of 0/1, {grid.bit_order()}; f(0) is the first"
    if widths == [1]:
        grid, form = hex_values(grid, form, n, inputs), "hex"
    check_rows(grid)
    rows, n, form = read_vectors(grid.entries(), form, n, notes)
    return rows, n, f"{form}; f(0) is the first"


def _is_mostly_binary(grid: Grid) -> bool:
    return 2 * sum(replace(grid, rows=[row]).is_binary() for row in grid.rows[:64]) > len(
        grid.rows[:64]
    )


def _output_bits(grid: Grid) -> Grid:
    try:
        return grid.bit_strings()
    except ValueError as error:
        advice = "--format column=K takes one column, and --format list every entry"
        raise ValueError(f"{error} ({advice}){over_z4(grid.rows)}") from None
