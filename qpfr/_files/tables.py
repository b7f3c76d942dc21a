"""Reading truth tables, polynomials and S-boxes."""

import re
from dataclasses import replace

import numpy as np

from qpfr._algebra.bits import Rows
from qpfr._files.arrays import array_form, array_grid, is_array, is_binary, read_array
from qpfr._files.columns import data_columns
from qpfr._files.comments import without_comments
from qpfr._files.grid import Grid
from qpfr._files.keys import check_rows, without_inputs
from qpfr._files.layout import read_grid
from qpfr._files.numerals import read_vectors
from qpfr._files.options import FUNCTION_WORDS, SET_WORDS, Format, checked_width, parse_format
from qpfr._files.polynomials import is_polynomial, read_polynomial
from qpfr._files.source import Source, opened, plain_text
from qpfr._files.truth_tables import array_function, truth_table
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
        format: Words that settle an ambiguous file, joined by commas: those of :func:`read_set`,
            ``signs`` or ``polynomial``, and ``f0-first`` or ``f0-last``.
        n: The number of variables, where the file does not show it.
        bit: The output bit to take of an S-box, where 0 is the least significant.
        notes: A list that receives sentences on how the file was read.

    Raises:
        ValueError: If the content is damaged, ambiguous or beyond the limits.

    >>> from io import StringIO
    >>> read_function(StringIO("x0*x1 + x1")).table.tolist()
    [0, 0, 1, 0]
    """
    options, n = parse_format(format, FUNCTION_WORDS), checked_width(n)
    notes = [] if notes is None else notes
    bit = None if bit is None else whole_number(bit, "--bit", least=0)
    if bit is not None and (options.order or options.form in ("signs", "polynomial")):
        raise ValueError(f"--bit is for S-boxes, and does not go with --format {format}")
    with opened(source) as data:
        if bit is None:
            f = _read_function(data, options, n, notes)
        else:
            f = _output_bit(data, options, bit, notes)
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
        format: Words that settle an ambiguous file, as for :func:`read_set`.
        n: The width of the output, where the file does not show it.
        notes: A list that gets remarks on how the file was read.

    >>> from io import StringIO
    >>> read_map(StringIO("const uint8_t S[4] = {0x0, 0x3, 0x1, 0x2};"))(1)
    3
    """
    options, n = parse_format(format, SET_WORDS), checked_width(n)
    with opened(source) as data:
        rows, n = _read_values(data, options, n, [] if notes is None else notes)
    f = VectorFunction(table_dimension(len(rows)), n, np.asarray)
    f.table = rows
    return f


def _read_function(
    data: bytes, format: Format, n: int | None, notes: list[str]
) -> BooleanFunction | Function:
    if is_array(data):
        array = read_array(data)
        if array.dtype.kind not in "SU" and (array.squeeze().ndim < 2 or not _is_whole(array)):
            return array_function(array, format, notes)
        grid = array_grid(array)
    else:
        text = without_comments(plain_text(data))
        if format.form == "polynomial" or (format.form is None and is_polynomial(text)):
            return read_polynomial(text, n, notes)
        if re.fullmatch(r"[-+\s]+", text) and text.strip():
            text, format = re.sub("[-+]", r"\g<0>1 ", text), replace(format, layout="list")
        grid = read_grid(text, notes)
    grid, by_row = without_inputs(data_columns(grid, format, notes), format, notes)
    return BooleanFunction.from_table(truth_table(grid, by_row, format, n, notes))


def _is_whole(array: np.ndarray) -> bool:
    return array.dtype.kind in "biu" or is_binary(array)


def _output_bit(data: bytes, format: Format, bit: int, notes: list[str]) -> BooleanFunction:
    remarks: list[str] = []
    rows, width = _read_values(data, format, None, remarks)
    if bit >= width:
        raise ValueError(f"--bit {bit} is out of range: the values have bits 0 to {width - 1}")
    notes += [remark for remark in remarks if "--n" not in remark]  # here --n counts inputs
    notes.append(f"Took output bit {bit}, where bit 0 is the least significant.")
    return BooleanFunction.from_table(rows[:, bit // 64] >> np.uint64(bit % 64) & np.uint64(1))


def _read_values(data: bytes, format: Format, n: int | None, notes: list[str]) -> tuple[Rows, int]:
    if is_array(data):
        array = read_array(data)
        grid, form = array_grid(array), array_form(array, format.form)
    else:
        text = without_comments(plain_text(data))
        if is_polynomial(text):
            raise ValueError("the file holds a polynomial, not the values of an S-box")
        grid, form = read_grid(text, notes), format.form
    grid, by_row = without_inputs(data_columns(grid, format, notes), format, notes)
    widths = grid.widths()
    matrix = len(widths) > 1 and max(widths) > 1 and not grid.flat and format.layout != "list"
    if matrix and (by_row or _is_mostly_binary(grid)):
        rows, n, _ = read_vectors(_output_bits(grid), None, n, notes)
        form = f"rows of 0/1, {grid.bit_order()}"
    else:
        if widths == [1]:
            grid, form = _hex_digits(grid, form, n), "hex"
        check_rows(grid)
        rows, n, form = read_vectors(grid.entries(), form, n, notes)
    table_dimension(len(rows))
    notes.append(f"Read {len(rows):,} values of {n} bits as {form}; f(0) is the first.")
    return rows, n


def _is_mostly_binary(grid: Grid) -> bool:
    return 2 * sum(replace(grid, rows=[row]).is_binary() for row in grid.rows[:64]) > len(
        grid.rows[:64]
    )


def _output_bits(grid: Grid) -> Grid:
    try:
        return grid.bit_strings()
    except ValueError as error:
        advice = "--format column=K takes one column, and --format list every entry"
        raise ValueError(f"{error} ({advice})") from None


def _hex_digits(grid: Grid, form: str | None, n: int | None) -> Grid:
    """Cut one hex string, such as ``c56b90ad3ef84712``, into values."""
    digits = grid.rows[0].removeprefix("0x")
    size = -(-n // 4) if n else {16: 1, 512: 2}.get(len(digits))
    hexadecimal = form == "hex" or (form is None and not digits.isdigit())
    if not hexadecimal or size is None or len(digits) % size:
        raise grid.error(
            0, "one entry is no S-box: for a string of hex values, pass --format hex and --n"
        )
    values = [digits[i : i + size] for i in range(0, len(digits), size)]
    return replace(grid, rows=[",".join(values)])
