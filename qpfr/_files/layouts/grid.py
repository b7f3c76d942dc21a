"""Rows of cells: what lines, brackets and JSON are all reduced to."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from qpfr._files.layouts.cells import complaint
from qpfr._files.limits import MAX_ENTRIES, within
from qpfr._files.source import shown

_CHUNK = 1024  # rows tested at once
COORDINATE = re.compile(r"(x|q|bit)[_ \[]?([0-9]{1,6})\]?")


@dataclass(frozen=True)
class Grid:
    """Rows of cells in standard spelling.

    Attributes:
        rows: Each row's cells joined by commas, which takes a quarter of the memory of lists.
        places: Each row's number, counted in ``unit``.
        header: The names of the columns, if the file has them.
        flat: The rows are the lines of one bracketed list.
        literal: The cells stood unquoted in brackets, where 101 is usually a decimal number.
        n: The dimension, if the file states it.
        labelled: Each row had a name, which has been removed.
        base: The one that a title names, such as ``hex``.
    """

    rows: list[str]
    places: Sequence[int]
    header: tuple[str, ...] = ()
    flat: bool = False
    literal: bool = False
    n: int | None = None
    unit: str = "line"
    labelled: bool = False
    base: str | None = None

    def error(self, row: int, problem: str) -> ValueError:
        """An error that says where a row stands in the file."""
        return ValueError(f"{self.unit} {self.places[row]}: {problem}")

    def widths(self) -> list[int]:
        """The number of cells in each row."""
        return [row.count(",") + 1 for row in self.rows]

    def width(self) -> int:
        """The number of cells in a row, which must be the same for all."""
        return self.common(self.widths(), "entries")

    def common(self, sizes: list[int], what: str, advice: str = "") -> int:
        """The size that all rows share."""
        usual = Counter(sizes).most_common(1)[0][0]
        if sizes.count(usual) < len(sizes):
            odd = next(i for i, size in enumerate(sizes) if size != usual)
            other = f"{self.unit} {self.places[sizes.index(usual)]} has {usual}"
            raise self.error(
                odd, f"the row is ragged: it has {sizes[odd]} {what}, but {other}{advice}"
            )
        return usual

    def column(self, j: int) -> list[str]:
        """Cell j of every row."""
        return [row.split(",", j + 1)[j] for row in self.rows]

    def keep(self, columns: Sequence[int]) -> "Grid":
        """Some of the columns, in the given order."""
        rows = [
            ",".join([cells[j] for j in columns]) for cells in (r.split(",") for r in self.rows)
        ]
        header = tuple(self.header[j] for j in columns) if self.header else ()
        return replace(self, rows=rows, header=header)

    def without(self, columns: Collection[int]) -> "Grid":
        """All other columns."""
        if set(columns) == {0}:
            rows = [row.partition(",")[2] for row in self.rows]
            return replace(self, rows=rows, header=self.header[1:])
        return self.keep([j for j in range(self.width()) if j not in columns])

    def name(self, j: int) -> str:
        """What a message calls column j."""
        return f"column {shown(self.header[j]) if self.header and self.header[j] else j + 1}"

    def entries(self) -> "Grid":
        """Every cell as a row of its own, in reading order."""
        widths = self.widths()
        if within(sum(widths), MAX_ENTRIES, "entries") == len(widths):
            return self
        places = [p for p, width in zip(self.places, widths, strict=True) for _ in range(width)]
        return replace(self, rows=",".join(self.rows).split(","), places=places, header=())

    def is_binary(self) -> bool:
        """Whether every cell is 0 or 1."""
        chunks = (",".join(self.rows[i : i + _CHUNK]) for i in range(0, len(self.rows), _CHUNK))
        return all(map(_is_binary, chunks))

    def bit_strings(self) -> "Grid":
        """Each row of 0/1 as one cell, with the most significant bit first."""
        self.width()
        for i, row in enumerate(self.rows):
            if not _is_binary(row):
                cell = next(cell for cell in row.split(",") if cell not in ("0", "1"))
                raise self.error(i, complaint(cell, "0 or 1"))
        order = coordinate_order(self.header)
        rows = (self.keep(order) if order else self).rows
        return replace(self, rows=[row[::2] for row in rows], header=(), literal=False, base=None)

    def bit_order(self) -> str:
        """Which column :meth:`bit_strings` takes for which bit."""
        if coordinate_order(self.header):
            return "each column being the bit that its header names"
        order, top = "with the most significant bit first", len(self.header) - 1
        if top > 0 and all(map(COORDINATE.fullmatch, self.header)):  # not the answer's own names
            order += (
                f", so the file's {self.header[0]} is x{top} here and its {self.header[-1]} is x0"
            )
        return order


def _is_binary(row: str) -> bool:
    return len(row) == 2 * row.count(",") + 1 and is_bits(row[::2])


def is_bits(cell: str) -> bool:
    """Whether a cell is a string of 0 and 1."""
    return bool(cell) and not cell.encode().translate(None, b"01")


def coordinate_order(header: Sequence[str]) -> list[int]:
    """The columns from the highest bit down, if they are named x0, x1, ... in any order."""
    names = [match for name in header if (match := COORDINATE.fullmatch(name))]
    numbers = [int(match[2]) for match in names]
    if sorted(numbers) != list(range(len(header))) or len({match[1] for match in names}) != 1:
        return []
    return sorted(range(len(header)), key=numbers.__getitem__, reverse=True)
