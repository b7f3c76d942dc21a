"""Finding the columns that hold the data."""

import re
from dataclasses import replace

from qpfr._files.layouts.cells import MISSING, counts, is_number
from qpfr._files.layouts.grid import COORDINATE, Grid, is_bits
from qpfr._files.options import Format

_VALUE = re.compile(r"(?!.x$)[+-]?[0-9][0-9a-fx.;+]*|\.\.\.|…")
# The margin of a hex grid, or a bit that a bracket or a name clings to.
_HIDDEN_VALUE = re.compile(r"^[0-9a-f]x$|[\s\[({][01]+$|^[01]+[\s\])}]|^[\[({][01]+[])}]$")
_DECORATED = re.compile(r"\W*[0-9]+\W*")  # a number with a piece of a border
_SAMPLE = 1000  # rows that show what a column holds


def data_columns(grid: Grid, format: Format, notes: list[str]) -> Grid:
    """The row and column that ``format`` names, or else all but columns of names or remarks."""
    if format.row is not None:
        if format.row > len(grid.rows):
            raise ValueError(f"--format row={format.row} is past the last, {len(grid.rows)}")
        notes.append(f"Read only {grid.unit} {grid.places[format.row - 1]}.")
        chosen = slice(format.row - 1, format.row)
        grid = replace(grid, rows=grid.rows[chosen], places=grid.places[chosen], header=())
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
    if all(map(_HIDDEN_VALUE.search, column)) or any(map(_DECORATED.fullmatch, column)):
        return False
    stem = column[0].rstrip("0123456789")
    numbers = [cell.removeprefix(stem) for cell in column]
    if all(map(str.isdigit, numbers)) and (counts(numbers) or counts(numbers, 1)):
        return True  # such as c1, c2, ...
    return beside_bits or not any(map(is_number, column)) or not all(map(_could_be_hex, column))


def _could_be_hex(cell: str) -> bool:
    return is_number(cell) or len(cell) <= 2
