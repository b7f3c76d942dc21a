"""Finding the columns that hold the data."""

import re
from dataclasses import replace

from qpfr._files.cells import MISSING, is_number
from qpfr._files.grid import COORDINATE, Grid, is_bits
from qpfr._files.options import Format

INDEX_NAME = re.compile(r"|i|id|idx|index|no\.?|nr\.?|row|unnamed:? +0")
_VALUE = re.compile(r"(?!.x$)[+-]?[0-9][0-9a-fx.;+]*|\.\.\.|…")
# The margin of a hex grid, or a bit that a bracket or a name clings to.
_HIDDEN_VALUE = re.compile(r"^[0-9a-f]x$|[\s\[({][01]+$|^[01]+[\s\])}]|^[\[({][01]+[])}]$")
_SAMPLE = 1000  # rows that show what a column holds


def data_columns(grid: Grid, format: Format, notes: list[str]) -> Grid:
    """The column that ``format`` names, or else all but those of names, remarks or nothing."""
    if format.column is not None:
        if format.column > grid.width():
            raise ValueError(f"--format column={format.column} is past the last, {grid.width()}")
        notes.append(f"Read only {grid.name(format.column - 1)}.")
        return grid.keep([format.column - 1])
    if labels := _labels(grid):
        notes.append(f"Skipped for holding no values: {', '.join(map(grid.name, labels[:5]))}.")
        labelled = 0 in labels and not grid.rows[0].startswith(",")
        return replace(grid.without(set(labels)), labelled=labelled)
    return grid


def _labels(grid: Grid) -> list[int]:
    first = grid.rows[0].split(",")
    if len(first) == 1 or grid.flat or all(map(_is_value, set(first))):
        return []
    if len(set(grid.widths())) > 1:
        return []  # the caller reports the ragged row
    words = [j for j, cell in enumerate(first) if not _is_value(cell)]
    if len(grid.rows) == 1 and not grid.header:  # a lone row has no columns, but may have a name
        name = first[: next((j for j, cell in enumerate(first) if is_number(cell)), 0)]
        return list(range(len(name))) if all(map(_is_name, name)) else []
    rows = [row.split(",") for row in grid.rows[:_SAMPLE]]
    others = sorted(set(range(len(first))) - set(words))
    beside_bits = bool(others) and all(is_bits(cells[j]) for cells in rows for j in others)
    labels = [j for j in words if _is_label([cells[j] for cells in rows], j == 0 and beside_bits)]
    labels = [j for j in labels if not (grid.header and COORDINATE.fullmatch(grid.header[j]))]
    return labels if len(labels) < len(first) else []


def _is_name(cell: str) -> bool:
    return cell[:1].isalpha() and not re.search(r"[\s\[({][0-9]+$|[0-9]{3}$|x[0-9]", cell)


def _is_value(cell: str) -> bool:
    """Whether a cell is a number, damaged or not, that could not be a name as ``c1`` could."""
    return bool(_VALUE.fullmatch(cell))


def _is_label(column: list[str], beside_bits: bool) -> bool:
    if any(map(_is_value, column)) or set(column) <= MISSING:
        return False
    if all(map(_HIDDEN_VALUE.search, column)):
        return False
    return beside_bits or not any(map(is_number, column)) or not all(map(_could_be_hex, column))


def _could_be_hex(cell: str) -> bool:
    return is_number(cell) or len(cell) <= 2


def bit_string_columns(grid: Grid) -> list[int]:
    """The columns whose cells are bit strings of one length, or have a prefix."""

    def holds_vectors(column: list[str]) -> bool:
        if all(cell.startswith(("0x", "0b")) for cell in column):
            return True
        return all(map(is_bits, column)) and len(set(map(len, column))) == 1

    first = grid.rows[0].split(",")
    candidates = [j for j, cell in enumerate(first) if len(cell) > 2 and holds_vectors([cell])]
    return [j for j in candidates[:8] if holds_vectors(grid.column(j))]
