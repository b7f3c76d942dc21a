"""Lists and matrices as programs print them and as source code declares them."""

import re
from collections.abc import Iterator
from dataclasses import replace

from qpfr._files.guesses.titles import check_titles, is_data
from qpfr._files.layouts.cells import complaint, is_plain, standard_row
from qpfr._files.layouts.grid import Grid
from qpfr._files.limits import MAX_DEPTH, MAX_ENTRIES, within
from qpfr._files.source import line_at, shown

# Only calls that leave their argument as it is: span(...) or transpose(...) would not.
_CALL = (
    r"(?:(?:np|numpy|torch)\.)?(?:array|matrix|vector|tensor|gf|set|frozenset|list|tuple|bytes"
    r"|counter|dict|sbox|booleanfunction|uint8|logical)"
)
_FIELD = r"(?:gf\(2\)\s*,\s*)?"
_START = re.compile(
    rf"""^(?:[^=\n]{{0,200}}=[ \t]*(?:new\ \w+\[\]|\[[0-9.]*\]\w+)?|[a-z][a-z ]{{0,40}}:)??[ \t]*
    (?P<data>(?:{_CALL}\({_FIELD}){{0,3}}(?:[\[({{]|(?<=sbox\()|(?<=function\())[\s\[({{@]{{0,200}}
    (?:[-+"'0-9]|true|false|nan|null|none|inf|np\.|z\(2\)|\(byte\)|{_CALL}\(|[0-9a-f]+[,\s\]]|[\[({{]{{9}}))
    (?![^\n]{{0,80}}?[\])}}][ \t]+["a-z])""",
    re.MULTILINE | re.VERBOSE,
)
_SPELLINGS = {  # a word that the text must hold: what to find, and what to put in its place
    "0*z": (r"0\*z\(2\)", "0"),
    "z(2": (r"z\(2\)(?:\^0)?", "1"),
    "np.": (r"np\.(?:u?int|float|str_)[0-9]*\(([^()]*)\)", r"\1"),
    # Sage's big_endian orders the bits in its lists, and leaves the numbers of the table alone.
    "=": (
        r",(\s*)(?:dtype=[\w.'<|\"]+|shape=\([0-9, ]*\)|order=2(?:\^[0-9]+)?|big_endian *= *\w+)",
        r"\1",
    ),
    "(byte": (r"\(byte\)", ""),
    "16^^": (r"16\^\^", "0x"),
    "2^^": (r"2\^\^", "0b"),
    "---": (r"\[[-+]{3,}\]", ""),  # a rule in Sage's subdivided matrices
    "@": (r"(?<={)@|@(?=})", ""),  # Magma's indexed sets
    "gf(2),": (r"gf\(2\),", ""),
}
_BRACKET = re.compile(r"([][(){}])")
_BETWEEN = re.compile(rf"[\s,;]*(?:{_CALL})?")
_NAMED_VECTORS = re.compile(r"(?:\s*\w+ *= *[\[(][01][01, ]*[])][,;]? *(?:\n|\Z)){2}")
_CLOSER = {"[": "]", "(": ")", "{": "}"}
_HEAD = 1 << 16  # the data begin within so many characters


def read_brackets(text: str, notes: list[str]) -> Grid | None:
    """The innermost lists as rows, or None if the text is not a bracketed list."""
    start = _start(text)
    if start is None:
        return None
    head = text[: start.start()].split("\n")
    text = "\n" * (len(head) - 1) + text[start.start("data") :].lower()
    for sign, (pattern, replacement) in _SPELLINGS.items():
        if sign in text:
            text = re.sub(pattern, replacement, text)
    leaves = list(_innermost(text))
    flat = len(leaves) == 1 and not re.search(r"[\[{]\s*+[\[({]", text)
    if flat:
        leaves = list(_lines_of(*leaves[0], matlab=text.rstrip().endswith(";")))
    grid = Grid(
        [_row(content) for content, _ in leaves],
        [place for _, place in leaves],
        header=("key", "value") if flat and ":" in text else (),
        flat=flat and ":" not in text and ";" not in text.rstrip("; \n"),
        literal="'" not in text and '"' not in text,
    )
    if not grid.rows:
        raise ValueError("the list is empty")
    if grid.header and grid.width() != 2:
        raise grid.error(0, "a dictionary must pair each input with one value")
    for place, title in enumerate(head, 1):
        cells = re.findall(r"[^][(){}\s,;]+", title.lower())
        if cells and is_data(cells, grid.rows[0].split(",")):
            raise ValueError(f"line {place}: {shown(title.strip())} is unlike the rows below it")
    if any(title.strip() for title in head):
        return replace(grid, base=check_titles(list(enumerate(head, 1)), notes))
    return grid


def _start(text: str) -> re.Match[str] | None:
    if not _BRACKET.search(text, 0, _HEAD):
        return None
    start = _START.search(text[:_HEAD].lower())
    if start and _NAMED_VECTORS.match(text, start.start()):
        return None
    ends_in_data = re.search(r"\n[^][(){}\n]*[0-9]$", text[-_HEAD:].rstrip())
    if start and ends_in_data and start.start("data") > start.start() + 1:
        line = text[start.start() : _HEAD].partition("\n")[0]
        if line.rstrip().endswith(("]", ")")) and line.lstrip()[0].isalpha():
            return None  # a title such as "Parameters: (16, 256, 6)"
    return start


def _innermost(text: str) -> Iterator[tuple[str, int]]:
    """The content and line of each pair of brackets that holds no other."""
    opened: list[tuple[str, int]] = []
    children = [0]
    position, line, after_opener, depth, lists_of_lists = 0, 1, False, None, 0
    for count, match in enumerate(_BRACKET.finditer(text)):
        within(count // 4, MAX_ENTRIES, "lists")
        bracket, content = match[0], text[position : match.start()]
        closing = bracket not in _CLOSER
        if closing and after_opener:
            if depth not in (None, len(opened)):
                raise ValueError(f"line {line}: this list is nested unlike the ones before it")
            depth = len(opened)
            yield content, line
        elif not _BETWEEN.fullmatch(content):
            raise _stray(text, position, content)
        line += content.count("\n")
        if not closing:
            children[-1] += 1
            lists_of_lists += children[-1] == 2
            if lists_of_lists > 1:
                raise ValueError(f"line {line}: the file holds several matrices, not one")
            opened.append((bracket, line))
            children.append(0)
            within(len(opened), MAX_DEPTH, "levels of nesting")
        elif not opened or _CLOSER[opened.pop()[0]] != bracket:
            raise ValueError(f"line {line}: {bracket!r} closes no bracket of its kind")
        else:
            children.pop()
        position, after_opener = match.end(), not closing
    if opened:
        raise ValueError(f"line {opened[-1][1]}: {opened[-1][0]!r} is never closed")
    if text[position:].strip(",; \t\n"):
        raise _stray(text, position, text[position:])


def _stray(text: str, position: int, content: str) -> ValueError:
    rest = content.lstrip(",; \t\n")
    line = line_at(text, position + len(content) - len(rest))
    problem = complaint(
        rest.partition("\n")[0].strip(), "part of the list, and the file must hold only one list"
    )
    return ValueError(f"line {line}: {problem}")


def _lines_of(content: str, first: int, *, matlab: bool) -> Iterator[tuple[str, int]]:
    """The rows of a lone list: its lines, MATLAB's rows, or the pairs of a dictionary."""
    if matlab:
        content = re.sub(r"(?m)^(?:.*\.\.\.[ \t]*\n)+.*", _continued, content)
    for place, line in enumerate(content.split("\n"), first):
        for part in line.split("," if ":" in line else ";"):
            if part := part.strip(", \t"):
                yield part.replace(":", " "), place


def _continued(match: re.Match[str]) -> str:
    return re.sub(r"\.\.\.[ \t]*\n", " ", match[0]) + "\n" * match[0].count("\n")


def _row(content: str) -> str:
    if len(content) > MAX_ENTRIES:
        within(max(map(content.count, ", ")) - 1, 2 * MAX_ENTRIES, "entries")
    quick = content.strip()
    quick = quick.replace(", ", ",") if "," in quick else quick.replace(" ", ",")
    if is_plain(quick) and ",," not in quick:
        return quick.removesuffix(",")
    content = content.replace("|", " ").strip().removesuffix(",")
    content = re.sub(r"""(["'])([01](?: [01])+)\1""", lambda m: m[2].replace(" ", ""), content)
    return standard_row([cell for part in content.split(",") for cell in part.split() or [""]])
