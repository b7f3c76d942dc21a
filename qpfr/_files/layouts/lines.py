"""Tables with one row a line: plain text, CSV and its relatives, Markdown, MATLAB's display."""

import csv
import re

from qpfr._files.guesses.titles import without_titles
from qpfr._files.layouts.cells import NUMBER, is_plain, standard, standard_row
from qpfr._files.layouts.grid import Grid
from qpfr._files.limits import MAX_ENTRIES, within

_RULE = re.compile(r"[-+=|:_ \t]{3,}|sep=.?|\\hline")
_PANDAS_FOOTER = re.compile(
    r"(?:Name: .*, )?(?:Length: [0-9]+, )?dtype: \w+|\[[0-9]+ rows x [0-9]+ columns\]"
)
_SPACERS = re.compile(r'\\\\|->|=>|[|&→↦]|(?<![0-9]):|:(?![0-9]{2})|=(?!")')
_DIMENSION = re.compile(r"n\s*[=:]\s*([0-9]{1,9})\s*;?", re.IGNORECASE)
_BLOCK = re.compile(r"Columns? [0-9]+(?: (?:through|and) [0-9]+)?:?")
_NAME = re.compile(
    r"([A-Za-z][\w' -]{0,40}?)(?:[\[(](\w{1,20})[])])?\s*(?::?=(?!>)|(?<=[g-zG-Z0-9)\]]):(?!//))"
)
_LIST = re.compile(r"(?<=[\s,;])[\[(]([01](?:,? +[01]|,[01])+)[])]")
_DECIMAL_COMMA = re.compile(r"[0-9],[0-9]{2,}[eE]\+[0-9]+")
_QUOTED = re.compile(r'"[^"]*"')


def read_lines(text: str, notes: list[str]) -> Grid:
    """The rows of a text that is free of comments."""
    if "." in text and not re.search(r"(?m)(?:^|\s)0(?:\s|$)", text):  # GAP displays 0 as a dot
        text = re.sub(
            r"(?m)^[ \t.1]+$", lambda line: re.sub(r"(?<!\S)\.(?!\S)", "0", line[0]), text
        )
    lines = (_unbroken(text) if '"' in text else text).split("\n")
    rows: list[str] = []
    places: list[int] = []
    blocks, n, separators = [], None, _separators(lines)
    tabbed = separators[0] == "\t" and not text.rstrip().rpartition("\n")[2].startswith("\t")
    for place, line in enumerate(lines, 1):
        line = ('""' * (tabbed and line.startswith("\t")) + line).strip()  # an empty first cell
        if is_plain(line):
            row = line.rstrip(",")
        elif _BLOCK.fullmatch(line):
            blocks.append(len(rows))
            continue
        elif n is None and (stated := _DIMENSION.fullmatch(line)):
            n = int(stated[1])
            continue
        else:
            row = _row(line, separators).rstrip(",")
        if row:
            rows.append(row)
            places.append(place)
    if not rows:
        raise ValueError("the file is empty, apart from comments")
    grid = Grid(rows, places, n=n)
    return without_titles(_side_by_side(grid, blocks) if blocks else grid, lines, notes)


def _unbroken(text: str) -> str:
    """A quoted cell may hold a line break, which moves here to the end of its row."""
    lines = text.split("\n")
    for i in range(len(lines) - 1):
        if lines[i].count('"') % 2 and lines[i + 1].count('"') % 2:
            joined = f"{lines[i]} {lines[i + 1]}"
            if re.search('(?:^|[,;\t])"[^"]*$', lines[i]) and re.match('[^",;]+"', lines[i + 1]):
                lines[i], lines[i + 1] = joined, ""
    return "\n".join(lines)


def _separators(lines: list[str]) -> list[str]:
    """The separators, with the one that most lines hold first: a label may hold the others."""
    sample = [_QUOTED.sub("", line[:1000]).strip().rstrip(";") for line in lines[:100]]
    sample = [line.replace(",\t", ",") for line in sample]
    return sorted(";\t,", key=lambda separator: -sum(separator in line for line in sample))


def _row(line: str, separators: list[str]) -> str:
    if len(line) > MAX_ENTRIES:
        within(max(map(line.count, ",; \t")) - 1, 2 * MAX_ENTRIES, "entries")
    separator = next((separator for separator in separators if separator in line), " ")
    quick = line.replace(separator + " ", ",").replace(separator, ",").lower()
    if is_plain(quick) and ",," not in quick and (separator == "," or "," not in line):
        return quick
    if _RULE.fullmatch(line) or _PANDAS_FOOTER.fullmatch(line):
        return ""
    if _DECIMAL_COMMA.fullmatch(line):
        return standard(line)
    if (name := _NAME.match(line)) and not re.fullmatch("[a-fA-F][0-9a-fA-F]*:", name[0]):
        return f"{_label(name)},{_cells(line[name.end() :], separators)}"
    return _cells(line, separators)


def _label(name: re.Match[str]) -> str:
    """``S(3) =`` gives the input 3. Any other name is marked, so that ``f =`` is no hex digit."""
    if name[2] and name[2][0].isdigit():
        return name[2].lower()
    return name[1].lower() + "="


def _cells(line: str, separators: list[str]) -> str:
    line = _LIST.sub(lambda match: match[1].replace(",", " "), " " + line)
    line = _SPACERS.sub(" ", line).strip().rstrip(",; \t")
    bare = _QUOTED.sub("q", line)
    separator = next((separator for separator in separators if separator in bare), " ")
    if bare == line:
        cells = line.split() if separator == " " else line.split(separator)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:  # a cell too long for the csv module is a bit string
            cells = line.split(separator)
    row = standard_row(cells)
    if " " in row or "\t" in row or ";" in row:
        return ",".join(_spread(cell, len(cells) > 1) for cell in cells)
    return row


def _spread(cell: str, beside_others: bool) -> str:
    """A cell such as ``0 1 1`` or ``[0, 1, 1]`` as several. Qiskit's ``01 101`` stays one."""
    if beside_others and re.fullmatch("[01]+( [01]+)+", cell.strip()) and re.search(r"\d\d", cell):
        return cell.replace(" ", "")
    inner = cell.strip().strip("[]()")
    if inner != cell.strip() or ", " in inner or re.fullmatch("[01](,[01]){2,}", inner):
        inner = inner.replace(",", " ")
    parts = [standard(part) for part in inner.split()]
    if all(map(NUMBER.fullmatch, parts)) and any(part[0].isdigit() for part in parts):
        return ",".join(parts)
    return standard(cell)


def _side_by_side(grid: Grid, blocks: list[int]) -> Grid:
    """MATLAB prints a wide matrix in blocks, each headed ``Columns 1 through 13``."""
    parts = [grid.rows[a:b] for a, b in zip(blocks, [*blocks[1:], None], strict=True)]
    if len({len(part) for part in parts}) > 1 or not parts[0]:
        raise ValueError("the blocks headed 'Columns ...' differ in their number of rows")
    rows = grid.rows[: blocks[0]] + [",".join(pieces) for pieces in zip(*parts, strict=True)]
    return Grid(rows, grid.places[: len(rows)], n=grid.n)
