"""S-boxes as tools print them: in cycles, under their sizes, or in a grid with dotted margins."""

import re

from qpfr._files.limits import MAX_ENTRIES, within
from qpfr._files.named.vectors import Vectors
from qpfr._files.options import Format
from qpfr._files.source import line_at

_CYCLES = re.compile(r"\s*+(?:\w+\s*:?=\s*+)?(?:Permutation)?((?:\([0-9,\s]*+\)\s*+)++);*\s*")
_SIZES = re.compile(
    r"\s*+([0-9]{1,2})[ \t]+([1-9][0-9]?)[ \t]*\n\s*+((?:[0-9]++[ \t]++){3}[0-9\s]*+)"
)
_TOP = re.compile(r"(?m)^[ \t]*(?:•[0-9a-fA-F][ \t]*)+$")


def read_cycles(text: str, format: Format, n: int | None) -> Vectors | None:
    """``(1,4,2)(3,5)``, which GAP and Sage count from 1, and SymPy from 0."""
    told, found = format.layout == "cycles", _CYCLES.fullmatch(text)
    if not found or format.layout not in (None, "cycles"):
        if told:
            raise ValueError("the file is not in cycle notation, such as (1,4,2)(3,5)")
        return None
    cycles = [[int(x[:9]) for x in re.findall("[0-9]+", c)] for c in found[1].split(")")[:-1]]
    points = [x for cycle in cycles for x in cycle]
    if not points or len(set(points)) < len(points):
        if told:
            raise ValueError("the cycles must be disjoint, and not empty")
        return None
    last = within(max(points), MAX_ENTRIES, "entries")
    if not told and not re.search(r"\)[ \t]*\(", text):  # a tuple, or the rows of a grid
        if len(cycles) == 1 and ("," not in text or (0 not in points and last.bit_count() == 1)):
            raise ValueError(
                "this may be cycle notation: pass --format cycles if so, or --format list"
            )
        if len(set(map(len, cycles[:-1]))) < 2:
            return None
    first = {"from-0": 0, "from-1": 1}.get(format.origin or "")
    if first is None:
        first = (
            0
            if 0 in points or "Permutation" in text
            else 1
            if last.bit_count() == 1 and last > 1
            else None
        )
    if first is None or min(points) < first:
        raise ValueError(
            "the cycle notation may count from 1 or from 0: pass --format from-1 (GAP, Sage) or "
            "from-0 (SymPy), and --n if the last points are fixed"
        )
    bits = max(n or 1, (last - first).bit_length())
    table = list(range(within(1 << min(bits, 64), MAX_ENTRIES, "entries")))
    for cycle in cycles:
        for x, y in zip(cycle, cycle[1:] + cycle[:1], strict=True):
            table[x - first] = y - first
    return Vectors.of(table, bits, f"cycle notation that counts from {first}", is_table=True)


def read_under_sizes(text: str, format: Format) -> Vectors | None:
    """A line with m and n, and then the 2^m values in decimal, four or more a line."""
    if format not in (Format(), Format("decimal")) or not (found := _SIZES.fullmatch(text)):
        return None
    m, n, cells = int(found[1]), int(found[2]), found[3].split()
    if len(cells) != 1 << m or any(len(cell) > n or int(cell) >> n for cell in cells):
        return None
    return Vectors.of(list(map(int, cells)), n, "decimal numbers under their sizes", is_table=True)


def read_dotted_grid(text: str) -> Vectors | None:
    """Hex values under a margin ``•0 •1 ...``, in rows that begin ``0•``, ``1•``, ..."""
    if "•" not in text or not (top := _TOP.search(text)):
        return None
    width, values = top[0].count("•"), list[int]()
    for place, line in enumerate(text[top.end() :].split("\n"), line_at(text, top.end())):
        if not line.strip():
            continue
        row = re.fullmatch(rf"\s*([0-9a-fA-F]+)•((?:\s+[0-9a-fA-F]+){{{width}}})\s*", line)
        if not row or int(row[1], 16) * width != len(values):
            raise ValueError(f"line {place}: the row does not fit the row and column labels")
        values += [int(cell, 16) for cell in row[2].split()]
    return Vectors.of(values, None, "a grid of hex numbers", is_table=True) if values else None
