"""What a file holds: the values of a named format, or text whose layout is still open."""

import re
from dataclasses import dataclass

from numpy.typing import NDArray

from qpfr._files.layouts.brackets import read_brackets
from qpfr._files.layouts.comments import without_comments
from qpfr._files.layouts.grid import Grid
from qpfr._files.layouts.lines import read_lines
from qpfr._files.layouts.objects import read_objects
from qpfr._files.named import logic, sboxes
from qpfr._files.named.arrays import is_array, read_array, read_matrix_market
from qpfr._files.named.code_tables import read_code_table
from qpfr._files.named.lookalikes import refuse_modulus
from qpfr._files.named.providers import read_provider
from qpfr._files.named.unread import refuse_unread
from qpfr._files.named.variables import is_polynomial
from qpfr._files.named.vectors import Vectors
from qpfr._files.options import Format
from qpfr._files.source import plain_text


@dataclass(frozen=True)
class Request:
    """The file's ``name`` and the caller's options, with ``n`` the width of a vector."""

    name: str
    format: Format
    n: int | None
    notes: list[str]
    of_set: bool = False


def read_content(data: bytes, request: Request) -> Vectors | NDArray | str:
    """The first named format that fits, or else the text without its comments."""
    format, n = request.format, request.n
    if is_array(data):
        return read_array(data)
    text = plain_text(data)
    if format.skip:
        text = "\n" * format.skip + "".join(text.split("\n", format.skip)[format.skip :])
    if (matrix := read_matrix_market(text, request.notes)) is not None:
        return matrix
    if request.of_set and (shots := read_provider(text, format, request.notes)):
        return shots.with_width(n)
    if "$" in text:  # some tables have their settings as comments
        text = re.sub(r"(?mi)^[#% \t]+(?=\$(?:base|n) *=)", "", text)
    whole, text = text, without_comments(text)
    if "%" in whole and not request.of_set and is_polynomial(text):
        refuse_modulus(whole)
    refuse_unread(text)
    found = (
        logic.read_truth_lines(text, request.name, format)
        or logic.read_pla(text)
        or read_code_table(text, n)
        or (None if request.of_set else sboxes.read_cycles(text, format, n))
        or sboxes.read_under_sizes(text, format)
        or sboxes.read_dotted_grid(text)
    )
    return found.with_width(n) if found else text


def read_grid(text: str, notes: list[str]) -> Grid:
    """The rows of a text that is free of comments."""
    return read_objects(text, notes) or read_brackets(text, notes) or read_lines(text, notes)
