"""From text of any layout to a grid of values."""

from qpfr._files.brackets import read_brackets
from qpfr._files.grid import Grid
from qpfr._files.lines import read_lines
from qpfr._files.objects import read_objects


def read_grid(text: str, notes: list[str]) -> Grid:
    """The rows of a text that is free of comments."""
    return read_objects(text, notes) or read_brackets(text, notes) or read_lines(text, notes)
