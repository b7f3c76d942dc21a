"""Deciding whether a column is bits, decimal or hex, and reading it as vectors."""

import re
from decimal import Decimal

from qpfr._algebra.bits import Rows, pack
from qpfr._files.layouts.cells import NUMBER, complaint
from qpfr._files.layouts.grid import Grid, is_bits
from qpfr._files.limits import MAX_BITS, MAX_ENTRIES, check_size, within
from qpfr._files.source import shown

_DIGITS = {
    "bits": re.compile("(?:0b)?[01]+"),
    "decimal": re.compile(r"\+?[0-9]+"),
    "hex": re.compile("(?:0x)?[0-9a-f]+"),
    "literals": re.compile("0x[0-9a-f]+|0b[01]+|0+|[1-9][0-9]*"),
}
_NAMES = {"bits": "bit strings", "decimal": "decimal numbers", "hex": "hex numbers"}
_PREFIXED = re.compile("0x[0-9a-f]+|0b[01]+")
_SPREADSHEET_DIGITS = 15
_SAMPLE = 1000  # rows that show what a column holds
_Z4_DIGITS = 24  # so many decimal digits are all below 4 once in 10^9 times


def read_vectors(
    column: Grid, form: str | None, n: int | None, notes: list[str]
) -> tuple[Rows, int, str]:
    """One vector a row: the packed rows, their dimension, and a name for their form."""
    cells = column.rows
    within(len(cells), MAX_ENTRIES, "entries")
    binary = all(map(is_bits, cells))
    told, form = form is not None, form or _form(column, binary)
    if not told and form == "hex" and _begins_with_a_name(column):
        raise column.error(
            0,
            f"{shown(cells[0])} may be a title or a value: pass --format "
            f"skip={column.places[0]} or --format hex",
        )
    if not told and column.base and column.base not in (form, "hex" * (form == "literals")):
        advice = " or ".join(dict.fromkeys([column.base, form])) if column.base in _DIGITS else form
        raise ValueError(
            f"a title speaks of {column.base}, but the values look like {_NAMES.get(form, form)}: "
            f"pass --format {advice}, or write them in bits"
        )
    values = numbers(column, form, checked=binary)
    needed = max(values).bit_length()
    if form == "bits" and not told and binary and n not in (None, len(cells[0])):
        advice = ": pass --format bits if leading zeros were dropped" * (len(cells[0]) < (n or 0))
        raise column.error(0, f"the vectors have {len(cells[0])} bits, but n is {n}{advice}")
    if form == "bits":
        lengths = {len(cell.removeprefix("0b")) for cell in cells}
        n = n or max(lengths)
        if binary and lengths != {n}:
            _note_padding(cells, n, notes)
    elif n is None:
        n = max(1, needed)
        notes.append(f"Took n = {n}, the fewest bits that hold every value; --n sets another.")
    if needed > n:
        row = values.index(max(values))
        raise column.error(row, f"{shown(cells[row])} needs {needed} bits, but n is {n}")
    check_size(len(values), n)
    return pack(values, n), n, _NAMES.get(form, "integer literals")


def numbers(column: Grid, form: str, *, checked: bool = False) -> list[int]:
    """The cells as ints."""
    cells = column.rows
    within(max(map(len, cells)) - 2, MAX_BITS, "bits in a vector")
    if not checked:
        _require(column, _DIGITS[form], f"one of the {_NAMES.get(form, 'integer literals')}")
    if form in ("bits", "hex"):
        base = 2 if form == "bits" else 16
        return [int(cell, base) for cell in cells]
    return [int(cell, 0) if cell[1:2] in ("x", "b") else _decimal(cell) for cell in cells]


def _decimal(cell: str) -> int:
    return int(cell) if len(cell) < 600 else int(Decimal(cell))  # int() limits its digits


def _require(column: Grid, pattern: re.Pattern[str], expected: str) -> None:
    if not all(map(pattern.fullmatch, column.rows)):
        row = next(i for i, cell in enumerate(column.rows) if not pattern.fullmatch(cell))
        raise column.error(row, complaint(column.rows[row], expected))


def _form(column: Grid, binary: bool) -> str:
    """The one form that fits every cell."""
    cells = column.rows
    if binary:
        return _form_of_zeros_and_ones(column)
    if all(cell.startswith("0x") for cell in cells):
        return "hex"
    if all(map(re.compile("0b[01]+").fullmatch, cells)):
        return "bits"
    _require(column, NUMBER, "a bit string or a whole number")
    _require(column, re.compile("[^-].*"), "a vector, being negative")
    bitlike = sum(len(cell) > 2 and is_bits(cell) for cell in cells)
    if 2 * bitlike >= len(cells):
        row = next(i for i, cell in enumerate(cells) if not is_bits(cell))
        raise column.error(
            row,
            f"{shown(cells[row])} is not a bit string, as most entries are: "
            "correct it, or pass --format decimal or --format hex" + over_z4(cells),
        )
    lettered = [i for i, cell in enumerate(cells) if not _DIGITS["decimal"].fullmatch(cell)]
    if any(cell.startswith("0x") for cell in cells) and not bitlike:
        return "literals"
    prefixed = [i for i in lettered if _PREFIXED.fullmatch(cells[i])]
    if 2 * len(prefixed) > len(lettered):
        problem = "has a prefix that others lack: write all alike, or pass --format bits or hex"
        raise column.error(prefixed[0], f"{shown(cells[prefixed[0]])} {problem}")
    if lettered:
        # Three in eight hex digits are letters; far fewer suggests a slip, and 1e5 a power of ten.
        powers = all(re.fullmatch("[0-9]e[0-9]+", cells[i]) for i in lettered)
        if len(set(map(len, cells))) > 1 and (powers or 8 * len(lettered) < len(cells)):
            problem = "is not decimal, as most entries are: correct it, or pass --format hex"
            problem += f"; if it is a title, skip={column.places[0]}" * (lettered == [0])
            raise column.error(lettered[0], f"{shown(cells[lettered[0]])} {problem}")
        return "hex"
    padded = next((i for i, cell in enumerate(cells) if cell[0] == "0" and cell != "0"), None)
    if padded is not None and set(values := numbers(column, "decimal")) != set(range(len(values))):
        problem = (
            "has a leading zero, so the base is unclear: pass --format decimal or --format hex"
        )
        raise column.error(padded, f"{shown(cells[padded])} {problem}{over_z4(cells)}")
    if (z4 := over_z4(cells)) and max(map(len, cells)) > 2 and len("".join({*cells})) >= _Z4_DIGITS:
        problem = "no digit is above 3, so the base is unclear: pass --format decimal or hex"
        raise column.error(0, problem + z4)
    return "decimal"


def over_z4(rows: list[str]) -> str:
    """A sentence for a refusal, if the digits are those of words over Z4."""
    if not all(map(re.compile("[0-3,]+").fullmatch, rows)):
        return ""
    return (
        ". If these are words over Z4, no --format reads them: write their images under the Gray "
        "map, which takes 0, 1, 2, 3 to 00, 01, 11, 10"
    )


def _begins_with_a_name(column: Grid) -> bool:
    """Whether the first line is a word, such as ``ACE``, that is unlike the lines below it."""
    (first, *rest), places = column.rows[:_SAMPLE], column.places
    if column.flat or len(rest) < 2 or not first[0].isalpha() or places[0] == places[1]:
        return False
    lengths = set(map(len, rest))
    apart = places[1] - places[0] > places[2] - places[1]
    return apart or all(map(str.isdigit, rest)) or (len(lengths) == 1 and len(first) not in lengths)


def _form_of_zeros_and_ones(column: Grid) -> str:
    cells = column.rows
    lengths = list(map(len, cells))
    if any(cell[0] == "0" and cell != "0" for cell in cells):
        column.common(lengths, "bits", " (--format bits would pad with zeros)")
    elif max(lengths) > 1 and (column.literal or min(lengths) < max(lengths)):
        row = next((i for i, length in enumerate(lengths) if length != lengths[0]), 0)
        uneven = f" has {lengths[row]} digits, unlike {shown(cells[0])}, and" if row else ""
        raise column.error(
            row,
            f"{shown(cells[row])}{uneven} could be decimal, or bits whose leading zeros were "
            "dropped: pass --format decimal, or --format bits with --n",
        )
    return "bits"


def _note_padding(cells: list[str], n: int, notes: list[str]) -> None:
    notes.append(f"Gave every bit string {n} bits, by its leading zeros.")
    tails = "".join(cell[_SPREADSHEET_DIGITS:] for cell in cells)
    if len(tails) > 8 and "1" not in tails:
        notes.append("Every digit after the 15th is 0: a spreadsheet may have rounded them away.")
