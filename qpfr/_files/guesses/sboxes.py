"""Grids that may be one table or several, and one string that holds a whole S-box."""

import re
from dataclasses import replace
from itertools import pairwise

from qpfr._files.guesses.keys import is_power_of_two
from qpfr._files.layouts.grid import Grid, is_bits
from qpfr._files.options import Format
from qpfr._files.source import shown

_SHORTEST_TABLE = 8  # bits in a line; shorter ones are as likely the values of a small map


def refuse_truth_lines(grid: Grid, format: Format, advice: str) -> None:
    """A few long bit strings may be a truth table for each output."""
    length, count = len(grid.rows[0]), len(grid.rows)
    if format.layout or grid.flat or not is_power_of_two(length) or not 1 < count <= length:
        return
    if length >= _SHORTEST_TABLE and all(len(row) == length and is_bits(row) for row in grid.rows):
        raise ValueError(
            f"the {count} lines may be several outputs, one truth table a line with f(0) last: "
            f"pass {advice} if so, or --format list if they are one table"
        )


def refuse_several(grid: Grid, format: Format) -> None:
    """Rows that could each be a whole S-box, or a name that could be a value."""
    if format.layout:
        return
    rows = [row.split(",") for row in grid.rows[:64]]
    name, *rest = rows[0] + rows[1] if len(rows) == 2 == sum(map(len, rows)) else rows[0]
    if (
        len(rest) == 1
        and re.fullmatch("[a-f][0-9a-f]*", name)
        and len(rest[0]) >= 2 * len(name) + 4
    ):
        way = "column=2 (and row=K for one of several)" if rows[0][1:] else f"skip={grid.places[0]}"
        raise grid.error(0, f"{shown(name)} may be a name or a value: pass --format {way}, or list")
    ends = [i for i in range(1, len(rows)) if grid.places[i] > grid.places[i - 1] + 1]
    blocks = [",".join(grid.rows[a:b]).split(",") for a, b in pairwise([0, *ends, len(rows)])]
    if 1 < len(blocks) < len(rows) and all(_is_whole(block, False) for block in blocks):
        raise ValueError(
            "each block of lines may be an S-box of its own: keep one of them in the file, or pass "
            "--format list to join them as one table"
        )
    if len(rows) > 1 and not grid.flat and all(_is_whole(row, grid.literal) for row in rows):
        raise ValueError(
            f"each of the {len(grid.rows)} rows may be an S-box of its own: pass --format row=K "
            "for one of them, or --format list to join them as one table"
        )


def _is_whole(row: list[str], bracketed: bool) -> bool:
    """Whether a row is a permutation or, in brackets of its own, any map of a space to itself."""
    if len(row) == 1:
        size = 1 if len(row[0]) == 16 else 2
        row, bracketed = re.findall(f".{{{size}}}", row[0]) if len(row[0]) >= 16 else [], False
    if len(row) < 4 or not is_power_of_two(len(row)):
        return False
    for base in (10, 16):
        try:
            values = {int(cell, 16 if cell.startswith("0x") else base) for cell in row}
        except ValueError:
            continue
        if 1 < max(values) < len(row) and (bracketed or len(values) == len(row)):
            return True
    return False


def hex_values(grid: Grid, form: str | None, n: int | None, inputs: int | None) -> Grid:
    """Cut one hex string, such as ``c56b90ad3ef84712``, into 2^``inputs`` values of ``n`` bits."""
    digits = grid.rows[0].removeprefix("0x")

    def cut(size: int) -> list[str]:
        return [digits[i : i + size] for i in range(0, len(digits), size)]

    def fits(size: int) -> bool:
        count, rest = divmod(len(digits), size)
        if rest or not is_power_of_two(count) or inputs not in (None, count.bit_length() - 1):
            return False
        if not re.fullmatch("[0-9a-f]+", digits) or inputs:
            return True
        bits = max(int(value, 16) for value in cut(size)).bit_length()
        return bits <= n <= 4 * size if n else bits <= count.bit_length() - 1 <= 4 * size

    # Digits that are 0 in every value are padding, so the longest values that fit are meant.
    widest = len(digits) >> inputs if inputs else 2 * -(-(n or 8) // 8)
    size = next((size for size in range(widest, 0, -1) if fits(size)), None)
    if size is None or not (form == "hex" or (form is None and not digits.isdigit())):
        raise grid.error(
            0, "one entry is no S-box: for a string of hex values, pass --format hex and --n"
        )
    return replace(grid, rows=[",".join(cut(size))])
