"""The ways to write the values of a Boolean function."""

import re

import numpy as np
from numpy.typing import NDArray

from qpfr._files.guesses.keys import check_rows, is_power_of_two
from qpfr._files.guesses.numerals import numbers
from qpfr._files.layouts.cells import NUMBER, complaint
from qpfr._files.layouts.grid import Grid, is_bits
from qpfr._files.limits import MAX_BYTES, within
from qpfr._files.named.arrays import is_binary
from qpfr._files.options import Format
from qpfr._files.source import shown
from qpfr._inputs.functions import BooleanFunction, Function, table_dimension

_WRAPPED_DIGITS = 32  # a line of so many hex digits is part of a string, not a value of an S-box
_SIGNS = "signs, where +1 stands for 0 and -1 for 1"


def truth_table(
    grid: Grid, by_row: bool, format: Format, n: int | None, notes: list[str]
) -> NDArray[np.uint8]:
    """The values, with f(0) first. With ``by_row``, a row holds one value."""
    if by_row and grid.width() > 1:
        raise ValueError("there are several columns of values: pass --bit, or --format column=K")
    check_rows(grid)
    if format.form != "signs" and grid.is_binary() and grid.rows not in (["0"], ["1"]):
        _refuse_sbox_shape(grid, grid.widths(), format)
        return _ordered(_bits("".join(row[::2] for row in grid.rows)), "0 and 1", format, notes)
    column = grid.entries()
    cells, distinct = column.rows, set(column.rows)
    if format.form == "signs" or distinct & {"-1", "+1"}:
        _require(column, distinct - {"1", "+1", "-1"}, "+1 or -1, as other values are")
        return _ordered(np.array([cell == "-1" for cell in cells]), _SIGNS, format, notes)
    _require(
        column,
        {c for c in distinct if not NUMBER.fullmatch(c) or c[0] in "+-"},
        "a value of a truth table",
    )
    if len(cells) > 1 and distinct <= {"0", "1", "0x0", "0x1", "0x00", "0x01", "0b0", "0b1"}:
        return _ordered(_bits("".join(cell[-1] for cell in cells)), "0 and 1", format, notes)
    lengths = [len(cell) for cell in cells]
    if not by_row and format.form in (None, "bits") and all(map(is_bits, distinct)):
        if len(set(lengths[:-1])) > 1 or lengths[-1] > lengths[0]:
            column.common(lengths, "bits", " (for one bit of an S-box, pass --bit)")
        _refuse_sbox_shape(column, lengths, format)
        return _ordered(_bits("".join(cells)), "a bit string", format, notes)
    if not by_row and (len(cells) == 1 or format.order or lengths[0] >= _WRAPPED_DIGITS):
        return _one_number(column, format, n, notes)
    row = next(i for i, cell in enumerate(cells) if cell not in ("0", "1"))
    raise column.error(
        row,
        f"{shown(cells[row])} is not 0 or 1: for one output bit of an S-box pass --bit, and to "
        "join the entries as one hex truth table, --format f0-last (as in Sage) or f0-first",
    )


def _require(column: Grid, bad: set[str], expected: str) -> None:
    if bad:
        row = next(i for i, cell in enumerate(column.rows) if cell in bad)
        raise column.error(row, complaint(column.rows[row], expected))


def _refuse_sbox_shape(grid: Grid, widths: list[int], format: Format) -> None:
    m = widths[0]
    square = 1 < m < 32 and widths == [m] * min(1 << m, len(widths) + 1)
    if square and not grid.flat and format.layout != "list" and not format.order:
        raise ValueError(
            f"{1 << m} rows of {m} bits may be an S-box: pass --bit for one of its output bits, "
            "or --format list to join the rows as one truth table"
        )


def _bits(text: str) -> NDArray[np.uint8]:
    return np.frombuffer(text.encode(), dtype=np.uint8) - np.uint8(ord("0"))


def _ordered(bits: NDArray, form: str, format: Format, notes: list[str]) -> NDArray[np.uint8]:
    table_dimension(len(bits))
    last = format.order == "f0-last"
    notes.append(f"Read {len(bits):,} values as {form}; f(0) is the {'last' if last else 'first'}.")
    return (bits[::-1] if last else bits).astype(np.uint8)


def _one_number(column: Grid, format: Format, n: int | None, notes: list[str]) -> NDArray[np.uint8]:
    """A whole table as one number, which has f(0) in its lowest bit as in Sage."""
    text = (
        column.rows[0]
        if len(column.rows) == 1
        else "".join(c.removeprefix("0x") for c in column.rows)
    )
    if format.form in (None, "bits") and re.fullmatch("0b[01]+", text):
        if format.order is None:
            raise column.error(0, "f(0) could be at either end: pass --format f0-first or f0-last")
        return _ordered(_bits(text[2:]), "a bit string", format, notes)
    slips = len(text) - text.count("0") - text.count("1")
    if format.form == "bits" or (
        format.form is None and "x" not in text and len(text) >= 8 and 8 * slips <= len(text)
    ):
        row = next(i for i, cell in enumerate(column.rows) if not is_bits(cell))
        slip = column.rows[row].strip("01")[0]
        raise column.error(row, f"{slip!r} is not a bit: correct it, or pass --format hex")
    if format.form == "decimal":
        if n is None or len(column.rows) > 1:
            raise ValueError("a decimal truth table must be one number, and needs --n")
        value, size, form = numbers(column, "decimal")[0], 0, "one decimal number"
    else:
        value, size, form = int(text, 16), 4 * len(text.removeprefix("0x")), "one hex number"
    if n is not None and (size < 1 << n or size == 4) and format.order != "f0-first":
        size = within(1 << n, MAX_BYTES, "values")  # leading zeros may be left out
    if not is_power_of_two(size):
        advice = "pass --n if leading zeros were dropped, or --format decimal"
        raise ValueError(f"a table's length must be a power of two, not {size} bits: {advice}")
    if value >> within(size, MAX_BYTES, "values"):
        raise ValueError(f"the number needs {value.bit_length()} bits, but --n {n} gives {size}")
    data = np.frombuffer(value.to_bytes(-(-size // 8), "little"), dtype=np.uint8)
    bits = np.unpackbits(data, count=size, bitorder="little")
    first = format.order == "f0-first"
    end = "highest bit" if first else "lowest bit, as in Sage (--format f0-first for the highest)"
    notes.append(f"Read {size:,} values as {form}; f(0) is its {end}.")
    return bits[::-1] if first else bits


def array_function(array: NDArray, format: Format, notes: list[str]) -> BooleanFunction | Function:
    """Values 0/1 or ±1 as a Boolean function, and any others as a bounded one."""
    values = array.ravel()
    if array.squeeze().ndim > 1 and format.layout != "list":
        raise ValueError(f"the array has shape {array.shape}: --format list reads it row by row")
    if is_binary(values) and format.form != "signs":
        return BooleanFunction.from_table(_ordered(values, "0 and 1", format, notes))
    if values.dtype.kind != "c" and ((values == 1) | (values == -1)).all():
        return BooleanFunction.from_table(_ordered(values < 0, _SIGNS, format, notes))
    if format.form in ("bits", "signs"):
        raise ValueError(f"the array's values are not all {format.form}")
    if values.dtype.kind in "iu" and values.max() > 1:
        raise ValueError(f"the array holds {values.max()}: pass --bit for one bit of an S-box")
    last = format.order == "f0-last"
    f = Function.from_table(values[::-1] if last else values)
    form = "complex" if values.dtype.kind == "c" else "real"
    notes.append(f"Read {len(values):,} {form} values; f(0) is the {'last' if last else 'first'}.")
    return f
