"""Telling titles and headers from data. A damaged row must not pass for a title."""

import re
from collections.abc import Sequence
from dataclasses import replace

from qpfr._files.layouts.cells import MISSING, NUMBER, counts, is_number
from qpfr._files.layouts.grid import COORDINATE, Grid, is_bits
from qpfr._files.source import shown

_MISTYPED = re.compile(
    r"""0x\w+ | .x[0-9][0-9a-f]* | .b[01_]{3,}         # in or after a prefix
    | [0-9][0-9a-f ]*+.?[0-9a-f ]*+ | .[0-9]{3,}      # one stray character
    | [01ol]{3,}                                      # letters for the digits 0 and 1
    """,
    re.VERBOSE,
)
_LONG = 8  # digits: "size = 100" states a fact, where "f = 01101001" begins the data
INPUT_NAMES = ("x", "in", "input", "index", "key")
_FOOTER = re.compile(r"(?:grand )?total|sum|mean|average")
_DIRECTIVE = re.compile(r"[$.@!:][A-Za-z]+\b[^$]*$")
_BASES = {
    name: re.compile(rf"\b(?:{word}|(?:base|radix)[\s=:_-]*{base})\b")
    for name, word, base in (
        ("hex", "hex|hexadecimal", 16),
        ("decimal", "decimal", 10),
        ("octal", "octal", 8),
    )
}
_SAMPLE = 1000  # rows that show what the columns hold


def without_titles(grid: Grid, lines: list[str], notes: list[str]) -> Grid:
    """The grid from its first row of data on, with its header if it has one."""
    start = _first_data(grid)
    if start is None:
        last = shown(lines[grid.places[-1] - 1].strip())
        raise grid.error(-1, f"{last} holds no data, nor does any line: empty, or another format?")
    grid = _without_name(grid, start)
    if not start:
        return grid
    body = replace(grid, rows=grid.rows[start:], places=grid.places[start:])
    widths = body.widths()
    width = max(widths)
    header = _header(grid, start, width)
    remark = body.rows[widths.index(width)].rpartition(",")[2]
    if header and min(widths) < width and not NUMBER.fullmatch(remark):
        padded = [row + "," * (width - w) for row, w in zip(body.rows, widths, strict=True)]
        body = replace(body, rows=padded)  # a last column of remarks may have gaps
    titles = [(place, lines[place - 1]) for place in grid.places[:start]]
    naming = [i for i, row in enumerate(grid.rows[:start]) if _names_columns(row, header)]
    return replace(body, header=header, base=check_titles(titles, notes, naming))


def _names_columns(row: str, header: tuple[str, ...]) -> bool:
    names = tuple(row.split(","))
    numbered = names == ("", "0") or _numbers_columns([*names])
    return numbered or (len(header) > 1 and names in (header, header[1:]))


def check_titles(
    titles: list[tuple[int, str]], notes: list[str], headers: Sequence[int] = ()
) -> str | None:
    """Note numbered lines as skipped, if they are shown to be titles. Gives a base that they name.

    Those at the positions ``headers`` name columns, each of which may have its own base.
    """
    prose = [(place, line.strip()) for i, (place, line) in enumerate(titles) if i not in headers]
    for place, line in prose:
        wordless = re.search("[0-9]", line) and not re.search(r"[^\W\d_]", line)
        if wordless or _DIRECTIVE.match(line):
            raise ValueError(
                f"line {place}: {shown(line)} is no title, and may be data or a setting: correct "
                f"it, or pass --format skip={titles[-1][0]} to begin below the titles"
            )
    note_titles([line for _, line in titles if line.strip()], notes)
    named = {
        base for base, word in _BASES.items() for _, line in prose if word.search(line.lower())
    }
    return named.pop() if len(named) == 1 else None


def note_titles(titles: list[str], notes: list[str]) -> None:
    """Say which lines were skipped."""
    quoted = ", ".join(shown(title.strip()) for title in titles[:3])
    more = f" and {len(titles) - 3} more" * (len(titles) > 3)
    notes.append(f"Skipped as a title or header: {quoted}{more}.")
    if any(re.search("(?i)(generator|basis) matrix", title) for title in titles):
        notes.append("Only the rows of the matrix were read, not their span.")


def _without_name(grid: Grid, start: int) -> Grid:
    """Drop the ``S =`` before the data, unless each row has a name."""
    name, _, rest = grid.rows[start].partition(",")
    following = grid.rows[start + 1 : start + 2]
    if not name.endswith("=") or (following and ("=" in following[0] or len(rest) < _LONG)):
        return grid
    return replace(grid, rows=[*grid.rows[:start], rest, *grid.rows[start + 1 :]])


def _first_data(grid: Grid) -> int | None:
    """The first row that is like the last."""
    rows, model = grid.rows, grid.rows[-1].split(",")
    if _FOOTER.fullmatch(model[0]):
        raise grid.error(-1, f"{shown(model[0])} begins a summary, not data: remove the row")
    alike = (i for i, row in enumerate(rows) if is_data(row.split(","), model))
    start = next(alike, None)
    if start is None:
        return None
    if start + 1 == len(rows) and len(model) > 1 and not re.search(r"\b([0-9]|[a-f]\w)", rows[-1]):
        return None  # a header alone, such as a,b,c
    if start + 1 < len(rows) and _is_header(rows[start], rows[start + 1 : start + _SAMPLE]):
        return next(alike, start + 1)  # a row of units may come between
    if start and grid.places[start - 1] + 1 == grid.places[start]:
        # Directly above the data, a row of the same shape with any number in it is data too.
        above = rows[start - 1].split(",")
        title = above[0].endswith("=") or _numbers_columns(above[1:]) or _is_pandas(above)
        if 1 < len(above) == len(model) and any(map(str.isdigit, above)) and not title:
            return start - 1
    return start


def is_data(cells: list[str], model: list[str]) -> bool:
    """Whether a row is like the model row, or like a damaged copy of it."""
    filled = [cell for cell in cells if cell.strip("-")]
    numbers = [cell for cell in filled if is_number(cell)]
    if len(numbers) == len(filled):
        return bool(numbers)
    expected = [j for j, cell in enumerate(model) if is_number(cell)]
    if len(cells) == len(model):
        found = [j for j in expected if is_number(cells[j]) or _MISTYPED.fullmatch(cells[j])]
        if 2 * len(found) > len(expected):
            return True
    pieces = re.findall(r"[^][()\s,;|]+", ",".join(cells))  # a slip may have hidden separators
    digits = sum(map(str.isdigit, pieces))
    if len(pieces) == len(model) < 2 * digits or 0 < digits == len(pieces):
        return True
    if cells[0].endswith("=") and len(pieces) > 2 and set(pieces[1:]) <= {"0", "1"}:
        return True
    lengths = {len(model[j]) for j in expected if is_bits(model[j])} - {1, 2}
    if lengths & set(map(len, re.findall(r"(?<![0-9])[01]+(?![0-9])", ",".join(cells)))):
        return True
    return len(numbers) >= max(3, 2 * (len(filled) - len(numbers)) + 1)


def _is_pandas(names: list[str]) -> bool:
    """The header of a table whose index was made a column."""
    return (
        "index" in names[:2]
        and names[0] in ("", "index")
        and counts(names[names.index("index") + 1 :] or [""])
    )


def _numbers_columns(names: list[str]) -> bool:
    return len(names) > 1 and (counts(names) or counts(names, 1))


def _is_header(row: str, below: list[str]) -> bool:
    """Whether a row that could be numbers, such as ``a,b,c`` or ``0,1,2``, names the columns."""
    names, following = row.split(","), below[0].split(",")
    cells = set((",".join(below) + ",")[:100_000].split(",")[:-1] or below) | {following[-1]}
    binary = cells <= {"0", "1", "-1", "+1"}
    if len(names) == 1:
        word = row[0].isalpha() and row not in MISSING and not _MISTYPED.fullmatch(row)
        other_bits = all(map(is_bits, cells)) and len(row) != len(below[0])
        return word and len(below) > 1 and (binary or other_bits)
    if _is_pandas(names):
        return True
    pairs = list(zip(names, following, strict=False))
    if any(name == cell and name[:1].isalpha() for name, cell in pairs):
        return False  # a label that the next row has too
    if any(len(name) == len(cell) > 3 and is_bits(name[1:] + cell) for name, cell in pairs):
        return False  # a bit string, perhaps with a slip
    if all(name[0].isalpha() and name not in MISSING for name in names if name):
        return not any(re.fullmatch("(?!0b)[0-9]*[a-f][0-9a-f]*", cell) for cell in cells)
    if not is_number(names[0]) and (_numbers_columns(names[1:]) or names == ["", "0"]):
        # The corner of a grid is empty or a word, unless every row has a name.
        return len(below) == 1 or is_number(following[0]) or following[0] == "0x"
    if not _numbers_columns(names):
        return False
    if {row.count(",") for row in below} == {len(names)}:
        side = [row.partition(",")[0] for row in below]
        return counts(side) or (counts(side, 1) and len(side) > 2) or counts(side, 0, len(names))
    return len(following) == len(names) > 2 and binary


def _header(grid: Grid, start: int, width: int) -> tuple[str, ...]:
    """Of the rows above the data, the one that best names its columns."""
    header: list[str] = []
    for i, row in enumerate(grid.rows[:start]):
        names = row.split(",")
        named_bits = all(map(COORDINATE.fullmatch, names))
        only_index = names[0] in INPUT_NAMES and counts(grid.rows[start:])
        if len(names) > width and ((named_bits and width > 1) or only_index):
            raise grid.error(i, f"the header names {len(names)} columns, but the rows have {width}")
        if len(names) == width - 1 and (named_bits or _numbers_columns(names)):
            names.insert(0, "")
        fuller = sum(map(bool, names)) >= sum(map(bool, header))  # a row of units has gaps
        if len(names) == width and fuller and not any(map(COORDINATE.fullmatch, header)):
            header = names
    return tuple(header)
