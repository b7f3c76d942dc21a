"""One cell of a table or entry of a list, in a standard spelling."""

import re
from decimal import Decimal
from functools import lru_cache

from qpfr._files.source import shown

NUMBER = re.compile(r"[+-]?[0-9]+|0b[01]+|(?:0x)?[0-9a-f]+")
MISSING = {"nan", "na", "n/a", "null", "none", "inf", "-inf", "infinity", "?", "...", "…"}

_WORDS = {"true": "1", "false": "0", "np.true_": "1", "np.false_": "0"}
_LITERAL = re.compile(r"(0x[0-9a-f_]+|0b[01_]+|[0-9]+)(?:u?l{0,2}|[ui](?:8|16|32|64))")
_MISTYPED_BITS = re.compile(r"[01]{2,}l+")  # the letter for a 1, more likely than for "long"
_REAL = re.compile(r"[+-]?[0-9]+(?:[.,](?P<decimals>[0-9]*))?(?:e(?P<exponent>[+-]?[0-9]{1,4}))?")
_EXACT_FLOATS = 1 << 53


@lru_cache(maxsize=4096)
def standard(cell: str) -> str:
    """``True``, ``1.0``, ``'1'`` and ``1UL`` as ``1``. A word stays a word, free of commas."""
    cell = cell.lower().removeprefix("=").strip("\"' \t")  # spreadsheets keep zeros by ="01" or '01
    if NUMBER.fullmatch(cell):
        return cell
    if (literal := _LITERAL.fullmatch(cell)) and not _MISTYPED_BITS.fullmatch(cell):
        return literal[1].replace("_", "")
    if (real := _REAL.fullmatch(cell)) and not re.fullmatch(r"[0-9]+,[0-9]{3}", cell):
        value = Decimal(cell.replace(",", "."))
        all_digits = int(real["exponent"] or 0) <= len(real["decimals"] or "")
        if all_digits and abs(value) < _EXACT_FLOATS and value == int(value):
            return str(int(value))
    return _WORDS.get(cell) or cell.replace(",", ";")


def is_plain(row: str) -> bool:
    """Whether a row needs no respelling. On long rows this is faster than a pattern."""
    return not row.encode(errors="replace").translate(None, b"0123456789abcdefx,")


def standard_row(cells: list[str]) -> str:
    """The cells in standard spelling, joined by commas."""
    row = ",".join(cells)
    if is_plain(row) and row.count(",") < len(cells):
        return row
    return ",".join(map(standard, cells))


def is_number(cell: str) -> bool:
    """Whether a cell is a number of any kind, or stands where one is missing."""
    return cell in MISSING or bool(
        NUMBER.fullmatch(cell) or _REAL.fullmatch(cell.replace(";", ","))
    )


def complaint(cell: str, expected: str) -> str:
    """Why a cell is not what was expected."""
    if not cell:
        return "a value is missing"
    if "..." in cell or "…" in cell:
        return "the dots stand for values that were not printed: print or save all of them"
    if is_number(cell) and "e+" in cell:
        return (
            f"{shown(cell)} was rounded, as spreadsheets round long numbers, and its bits are "
            "gone: export it again from cells formatted as text"
        )
    return f"{shown(cell.replace(';', ','))} is not {expected}"


def counts(cells: list[str], start: int = 0, step: int = 1) -> bool:
    """Whether the cells count upwards, in decimal or in hex."""
    try:
        return any(
            all(int(cell, base) == start + step * i for i, cell in enumerate(cells))
            for base in ((10, 16) if all(map(str.isdigit, cells)) else (16,))
        )
    except ValueError:
        return False
