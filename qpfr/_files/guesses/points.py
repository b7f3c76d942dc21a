"""Which cells of a grid are the points of a set."""

import re
from collections.abc import Sequence

from qpfr._files.layouts.cells import counts
from qpfr._files.layouts.grid import Grid, is_bits
from qpfr._files.options import Format

INDEX_NAME = re.compile(r"|i|id|idx|index|no\.?|nr\.?|row|unnamed:? +0")
_KEY_NAME = re.compile(r"|index|unnamed:? +0")  # pandas gives these to keys of any kind
_POINT_NAME = re.compile(r"(?:code[ _]?)?words?|points?|vectors?|bits|bit[ _]?strings?|outcomes?")
_TALLY_NAME = re.compile(r"counts?|shots|weights?|freq(?:uency)?|prob(?:ability)?|multiplicity")
_COUNT_NAME = re.compile(  # a weight may be Hamming's, and is no count
    r"(?:n_?|num_?|number of )?(?:counts?|shots|hits|occurrences)|freq(?:uency)?|multiplicity"
)
_SHARE_NAME = re.compile(r"(?:quasi[ _-]?)?prob(?:s|ability|abilities)?")
_NUMBERED_NAME = re.compile(r"[a-z]*[_ \[]?[0-9]+\]?")
_BYTES = re.compile(r"[0-9a-f]{2}(?:,[0-9a-f]{2})++|0x[0-9a-f]{2}(?:,0x[0-9a-f]{2})++")
_ENOUGH_DIGITS = 8  # so many 0s and 1s are seldom decimal by chance


def is_list(grid: Grid, format: Format) -> bool:
    """Whether each cell is a point, so that rows and columns mean nothing."""
    if format.layout is not None:
        return format.layout == "list"
    if grid.flat and not grid.literal:  # a list of strings
        return True
    if all("," not in row for row in grid.rows):
        if grid.flat and len(grid.rows) > 2 and grid.is_binary():
            raise ValueError("the list holds only 0 and 1: pass --format list if each is a point")
        return True
    if not grid.flat and (len(grid.rows) > 1 or grid.header):
        return False
    if format.form in ("decimal", "hex"):
        return True
    if grid.rows in (["0,1"], ["1,0"]) and format.form is None:
        raise grid.error(0, "this is one point (--format bits) or two (--format list)")
    # A matrix with one slip is not a list of numbers that are nearly all 0 and 1.
    sample = ",".join(grid.rows[:1000])[:100_000].split(",")
    bits = sample.count("0") + sample.count("1")
    return bits <= max(2, len(sample) // 2) and not grid.is_binary()


def is_bytes(grid: Grid) -> bool:
    """Whether the rows may be bytes in hex. Two columns of digits are rather bits and a count."""
    if grid.header or grid.flat or len(grid.rows) < 2 or not all(map(_BYTES.fullmatch, grid.rows)):
        return False
    text = "".join(grid.rows)
    plausible = re.search("[a-fx]", text) or (grid.widths()[0] > 2 and re.search("[2-9]", text))
    return bool(plausible) and len(set(grid.widths())) == 1


def point_columns(grid: Grid, format: Format, notes: list[str]) -> Grid:
    """The grid without an index, counts and the like, where its header or content shows them."""
    if (width := grid.width()) == 1:
        return grid
    if grid.header == ("key", "value") and not format.layout and not _holds_vectors(grid.column(0)):
        raise ValueError(
            "the points may be the keys, as with counts, or the values: pass --format column=1 or "
            "column=2"
        )
    if format.layout != "indexed" and (kept := _by_name(grid) or _by_content(grid, format)):
        skipped = [j for j in range(width) if j not in kept]
        if skipped[0] == 0 and _is_index(grid):
            notes.append(f"Skipped {grid.name(skipped.pop(0))} as an index.")
        if skipped:
            names = ", ".join(map(grid.name, skipped[:5]))
            notes.append(f"Skipped as no part of the points: {names}. Every row counts.")
        return grid.keep(kept)
    if format.layout != "indexed" and not _is_index(grid):
        return grid
    notes.append(f"Skipped {grid.name(0)} as an index.")
    rest = grid.without({0})
    return rest.keep(kept) if rest.width() > 1 and (kept := _by_name(rest)) else rest


def tally_column(grid: Grid, format: Format) -> int | None:
    """The column that says how often each row occurred, if its header or content shows one."""
    if format.layout == "list" or grid.flat or "," not in grid.rows[0]:
        return None
    others = [j for j in range(grid.width()) if j + 1 != format.column]
    if grid.header == ("key", "value"):
        numbered = _holds_vectors(grid.column(1)) and not _holds_vectors(grid.column(0))
        return None if format.layout or 1 not in others or (numbered and not format.column) else 1
    for name in (_COUNT_NAME, _SHARE_NAME):
        named = [j for j in others if grid.header and name.fullmatch(grid.header[j])]
        if len(named) > 1:
            raise ValueError(f"{' and '.join(map(grid.name, named))} may each hold the counts")
        if named:
            return named[0]
    points = [format.column - 1] if format.column else _by_content(grid, format)
    index = [0] * (format.layout == "indexed" or (bool(points) and _is_index(grid)))
    others = [j for j in others if j not in (*points, *index)]
    if not points or len(others) != 1 or (grid.header and grid.header[others[0]] not in ("", "0")):
        return None  # pandas heads a column without a name 0
    return others[0]


def _by_name(grid: Grid) -> Sequence[int]:
    """The one column that is headed as the points, or the numbered ones, or all but tallies."""

    def headed(name: re.Pattern[str]) -> list[int]:
        return [j for j, text in enumerate(grid.header) if name.fullmatch(text)]

    width, numbered, tallies = len(grid.header), headed(_NUMBERED_NAME), headed(_TALLY_NAME)
    if grid.is_binary():  # any column may be a coordinate, unless the others are headed as such
        named = [j for j in range(width) if j not in tallies and grid.header[j][:1].isalpha()]
        return named if 0 < len(named) == width - len(tallies) < width else ()
    if len(named := headed(_POINT_NAME)) == 1:
        return named
    if 1 < len(numbered) < width and grid.keep(numbered).is_binary():
        return numbered
    rest = [j for j in range(width) if j not in tallies]
    if 1 < len(rest) < width and _is_index(grid.keep(rest)):
        rest = rest[1:]
    return rest if 0 < len(rest) < width and (len(rest) == 1 or grid.keep(rest).is_binary()) else ()


def _by_content(grid: Grid, format: Format) -> Sequence[int]:
    """The one column of bit strings or prefixed numbers, if no other could be part of a point."""
    first = grid.rows[0].split(",")
    wide = [j for j, cell in enumerate(first) if len(cell) > 1][:8]
    found = [j for j in wide if _holds_vectors(grid.column(j))]
    if len(found) > 1 and grid.header:  # tallies such as 10 and 11 have no leading zero
        found = [j for j in found if any(cell[0] == "0" for cell in grid.column(j))]
    if len(found) != 1 or format.form not in (None, "bits", "hex") or is_bytes(grid):
        return ()
    column = grid.column(found[0])
    numbers = [hex(int(cell, 2)) if is_bits(cell) else cell for cell in column]
    if len(column) > 2 and (counts(numbers) or counts(numbers, 1)):  # they may number the rows
        return found if grid.header and (is_bits(column[0]) or grid.header[0] == "key") else ()
    if grid.header:
        return found
    others = set(range(_is_index(grid), len(first))) - set(found)
    cells = {cell for j in others for cell in grid.column(j)}
    return () if all(map(is_bits, cells)) and cells - {"1"} else found


def _holds_vectors(column: list[str]) -> bool:
    if all(cell.startswith(("0x", "0b")) for cell in column):
        return True
    if not all(map(is_bits, column)) or set(map(len, column)) - {1} != {len(column[0])}:
        return False
    return len(column) * len(column[0]) >= _ENOUGH_DIGITS or any(cell[0] == "0" for cell in column)


def _is_index(grid: Grid) -> bool:
    """Whether the first column counts the rows, or is headed as their names."""
    first, name = grid.column(0), grid.header[0] if grid.header else None
    named = name is not None and bool(INDEX_NAME.fullmatch(name))
    counting, rest = counts(first) or counts(first, 1), grid.without({0})
    if set(first) <= {"0", "1"}:  # as a coordinate would be, or the outcomes of one qubit
        beside = rest.width() == 1 and (_holds_vectors(rest.rows) and len(rest.rows[0]) > 1)
        return counting and (beside or (named and (rest.is_binary() or bool(name))))
    if counting:
        return not all(is_bits(cell) or cell.startswith("0x") for cell in first)
    distinct = len(set(filter(str.isdigit, first))) == len(first)
    coordinates = rest.width() > 1 and rest.is_binary()
    return named and distinct and (coordinates or not _KEY_NAME.fullmatch(name or ""))
