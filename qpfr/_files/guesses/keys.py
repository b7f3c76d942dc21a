"""Tables that list x beside f(x), and grids with numbered rows and columns."""

from dataclasses import replace

from qpfr._files.guesses.points import INDEX_NAME
from qpfr._files.guesses.titles import INPUT_NAMES
from qpfr._files.layouts.cells import NUMBER, complaint, counts
from qpfr._files.layouts.grid import COORDINATE, Grid, is_bits
from qpfr._files.options import Format

_ADVICE = (
    "pass --format indexed if so, --format column=K for one column of values, or --format list if "
    "every entry is a value"
)


def is_power_of_two(count: int) -> bool:
    """Whether a table could have this length."""
    return count > 1 and count.bit_count() == 1


def without_inputs(grid: Grid, format: Format, notes: list[str]) -> tuple[Grid, bool]:
    """The values in the order of x, and whether each row is known to be one value."""
    widths = set(grid.widths())
    if format.layout == "list" or grid.flat or len(widths) > 1:
        return grid, False
    named_rows = grid.labelled and len(grid.rows) > 1
    if widths == {1} and grid.header in (("x",), ("input",)) and counts(grid.rows):
        raise ValueError("the file lists the inputs x, and no values")
    if widths == {1}:
        return grid, named_rows
    told = format.layout == "indexed"
    if not named_rows and (inside := _without_margins(grid, told, notes)) is not None:
        return inside, False
    few = 2 * len(grid.rows) <= grid.width() and len(grid.rows) <= 4
    if few and grid.is_binary() and not (told or grid.header):
        return grid, named_rows  # so few rows often begin with every x by chance
    grid = _inputs_first(grid)
    found = _input_numbers(grid) or _input_bits(grid)
    if found is None:
        _refuse_broken_inputs(grid, told)
        return grid, named_rows
    # A first column in no order may be a permutation's values, unless its name says otherwise.
    named = grid.header and (
        found[0] > 1 or grid.header[0] in INPUT_NAMES or found[1] == sorted(found[1])
    )
    if not (told or named or _is_usual(grid, *found)) and is_power_of_two(grid.width()):
        raise grid.error(0, f"each row may begin with its input x: {_ADVICE}")
    grid = _sorted_values(grid, *found, notes)
    # A row number may come before the bits of x, but the bits of a permutation look the same.
    bits = _input_bits(grid) if found[0] == 1 else None
    return (_sorted_values(grid, *bits, notes) if bits and _is_usual(grid, *bits) else grid), True


def partial_columns(grid: Grid, format: Format) -> tuple[Grid, Grid] | None:
    """The columns of x and of f(x), if the rows can only be such pairs. Some x may be missing."""
    if grid.flat or format.layout not in (None, "indexed") or len(grid.rows) < 2:
        return None
    if len(grid.header) > 2 and INDEX_NAME.fullmatch(grid.header[0]):
        grid = grid.without({0})
    if 1 < len(bits := _bits_of_x(grid)) < grid.width():
        return grid.keep(bits), grid.without(bits)
    wrapped = is_power_of_two(2 * len(grid.rows))  # it may be a list of values, two a line
    if grid.width() != 2 or (wrapped and not (grid.header or format.layout)):
        return None
    grid = _inputs_first(grid)
    return grid.keep([0]), grid.keep([1])


def _without_margins(grid: Grid, told: bool, notes: list[str]) -> Grid | None:
    """The inside of a grid with numbered rows or columns, or None if it is not one."""
    width, height = grid.width(), len(grid.rows)
    if width <= 2 or height == 1:
        return None
    numbered_top = not grid.header and counts(grid.rows[0].split(","))
    if numbered_top and (height - 1).bit_count() == 1:
        if height == 2 and not told:
            raise grid.error(0, f"the first row may be the input x: {_ADVICE}")
        notes.append("Skipped the first row, which numbers the columns.")
        return replace(grid, rows=grid.rows[1:], places=grid.places[1:])
    if not is_power_of_two(width - 1):
        return None
    side = [cell.rstrip("x_") for cell in grid.column(0)]  # FIPS-style margins read 3x and xA
    top, inside = list(grid.header[1:]), grid.without({0})
    if not inside.is_binary():
        plain = not top and width > 3
        numbered = counts(side) and (plain or counts([name.lstrip("x_") for name in top] or [""]))
    else:  # numbered rows of 0/1 are the bits of one value each, unless they form a square
        numbered = counts(side) and counts(top or [""]) and height < 1 << (width - 1)
    if not (numbered or counts(side, 0, width - 1)):
        return None
    notes.append("Skipped the first column, which numbers the rows, and read row by row.")
    return replace(inside, header=())


def _bits_of_x(grid: Grid) -> list[int]:
    """The columns that are headed x0, x1, ..."""
    names = enumerate(grid.header)
    return [j for j, name in names if COORDINATE.fullmatch(name) and name[0] == "x"]


def _inputs_first(grid: Grid) -> Grid:
    """Move the columns that the header names as inputs to the front."""
    names = grid.header
    inputs = [j for j, name in enumerate(names) if name in INPUT_NAMES][:1]
    if len(bits := _bits_of_x(grid)) > 1 and 1 << len(bits) == len(grid.rows):
        numbers = [j for j, name in enumerate(names) if j in inputs or INDEX_NAME.fullmatch(name)]
        return grid.keep(bits + [j for j in range(len(names)) if j not in bits + numbers])
    rest = [j for j in range(names[:1] == ("",), len(names)) if j not in inputs]  # less an index
    return grid.keep(inputs + rest) if inputs and rest else grid


def _input_numbers(grid: Grid) -> tuple[int, list[int]] | None:
    """One column, and the x of each row, if the first column lists every x once."""
    first, everything = grid.column(0), list(range(len(grid.rows)))
    if not is_power_of_two(len(first)):
        return None
    if counts(first, 1):
        return 1, everything
    for base in (2, 10, 16):
        try:
            inputs = [int(cell, base) for cell in first]
        except ValueError:
            continue
        if sorted(inputs) == everything:
            return 1, inputs
    return None


def _input_bits(grid: Grid) -> tuple[int, list[int]] | None:
    """m, and the x of each row, if the first m columns list every x once."""
    m = len(grid.rows).bit_length() - 1
    if not 1 < m < grid.width() or not (bits := grid.keep(range(m))).is_binary():
        return None
    inputs = [int(cell, 2) for cell in bits.bit_strings().rows]
    return (m, inputs) if sorted(inputs) == list(range(1 << m)) else None


def _is_usual(grid: Grid, columns: int, inputs: list[int]) -> bool:
    """Whether the inputs count upwards, from either end of their bits, beside one value."""
    mirrored = (int(f"{x:0{columns}b}"[::-1], 2) for x in inputs) if columns > 1 else ()
    counting = list(range(len(inputs))) in (inputs, list(mirrored))
    return counting and len(inputs) > 2 and grid.width() == columns + 1


def _sorted_values(grid: Grid, columns: int, inputs: list[int], notes: list[str]) -> Grid:
    bits = f"{columns} columns, {replace(grid, header=grid.header[:columns]).bit_order()}"
    notes.append(f"Took x from {bits if columns > 1 else grid.name(0)}.")
    order = sorted(range(len(inputs)), key=inputs.__getitem__)
    grid = grid.without(set(range(columns)))
    return replace(grid, rows=[grid.rows[i] for i in order], places=[grid.places[i] for i in order])


def _refuse_broken_inputs(grid: Grid, told: bool) -> None:
    """A table of x and f(x) with a slip in x must not be read as one long list."""
    width, height = grid.width(), len(grid.rows)
    m = height.bit_length() - 1
    pairs = width == 2 and (bool(grid.header) or height > 4)
    bits = width == m + 1 > 3 and grid.is_binary()
    first = grid.column(0)
    strings = width == 2 and len(set(map(len, first))) == 1 and all(map(is_bits, first))
    if strings and len(first[0]) > 1 and grid.without({0}).is_binary():
        raise ValueError(
            f"the rows do not list every x: there are {height}, of {1 << len(first[0]):,}. Add the "
            "others with their values, or write the table as a PLA, in which they are 0"
        )
    if 1 < (named := len(_bits_of_x(grid))) < width and height < 1 << named:
        raise ValueError(f"the rows do not list every x: there are {height}, of {1 << named:,}")
    if told or pairs or (bits and is_power_of_two(width)):
        if (
            odd := next((i for i, x in enumerate(first) if not NUMBER.fullmatch(x)), None)
        ) is not None:
            raise grid.error(odd, complaint(first[odd], "an input x"))
        if not is_power_of_two(height):
            raise ValueError(f"a table's length must be a power of two, not {height} rows")
        raise ValueError(
            "the rows do not begin with every input x, once each: correct them, or pass "
            "--format column=K for the column of values, or --format list if every entry is one"
        )


def check_rows(grid: Grid) -> None:
    """Blame a ragged row for a wrong length. A list may otherwise break its lines anywhere."""
    widths = grid.widths()
    if not is_power_of_two(sum(widths)) and len(widths) > 2 and len(set(widths[:-1])) == 2:
        wrong = f"; a table's length must be a power of two, not {sum(widths)}"
        grid.common(widths, "entries", wrong)
