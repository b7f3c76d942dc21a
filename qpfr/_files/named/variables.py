"""The statements of a file of polynomials, and the bit that each variable stands for."""

import re
from typing import NamedTuple

from qpfr._files.guesses.titles import note_titles
from qpfr._files.named.lookalikes import field_error, is_field_formula, refuse_lookalike
from qpfr._files.source import shown

_INDEX = r"_?(?:[0-9]{1,9}|\[[0-9]{1,9}\]|\{[0-9]{1,9}\}|\([0-9]{1,9}\))"
_WORDS = r"z\(2\)(?:\^0)?|\\oplus|\\cdot|\bxor\b"
_NAME = re.compile(rf"(?P<word>{_WORDS})|(?P<family>[a-z]|\$\.)(?P<index>{_INDEX})?")
_X = re.compile(rf"(?<![0-9a-z])(?:x|\$\.){_INDEX}")
_OPERATOR = re.compile(r"[+*⊕^&·⋅×∧]|\\oplus|\bxor\b")
_OPEN_END = re.compile(rf"(?:{_OPERATOR.pattern}|[-(=]|\\cdot)\s*$")
_LEFT = re.compile(r"\s*([^=\n]{1,200}?)\s*:?=")
_GAP = re.compile(r"(^|\+)\s{2,}(?=\+|$)")
_MANY_LETTERS = 11  # half of a to v; with fewer, a*x + b is hardly a function of 24 bits


class Statement(NamedTuple):
    """A polynomial in x0, x1, ..., which begins on ``line``."""

    line: int
    text: str


def is_polynomial(text: str) -> bool:
    """Whether the text ends in a variable, or in a formula that has one."""
    tail = (text[-1000:].rstrip() or text.rstrip()).lower()
    last = tail.rpartition("\n")[2].rpartition("=")[2]
    if "," in last and not _OPERATOR.search(last):
        return False
    if is_field_formula(last) or _X.search(tail if re.search(r"[+⊕]\s*1\W*$", tail) else last):
        return True
    return any(_is_formula(line.rpartition("=")[2]) for line in tail.split("\n")[-8:])


def statements(text: str, notes: list[str]) -> tuple[list[Statement], set[int]]:
    """The polynomials, that of output bit 0 first, and the variables that a left side lists."""
    lines = text.split("\n")
    start = next((i for i, line in enumerate(lines) if _begins(line.lower())), 0)
    if not _X.search(text.lower()):
        start = _first_product(lines, start)
    if titles := [line for line in lines[:start] if line.strip()]:
        note_titles(titles, notes)
    found: list[Statement] = []
    for place, line in enumerate(lines[start:], start + 1):
        line = line.lower()
        joined = found and (_OPEN_END.search(found[-1].text) or _OPERATOR.match(line.strip()))
        if joined or (found and not line.strip()):
            found[-1] = Statement(found[-1].line, f"{found[-1].text}\n{line}")
        elif line.strip():
            found.append(Statement(place, line))
    named = [part for statement in found for part in _parts(statement)]
    if not named:
        raise ValueError("the file is empty, apart from comments")
    for name, (line_number, right) in named:
        refuse_lookalike(name, right, line_number)
    listed = named[0][0].partition("(")[2]
    arguments = re.findall(r"\b[a-z]\b", listed)
    found, count = _renamed(_in_order(named), arguments if len(arguments) > 1 else [], notes)
    numbered = {int(re.sub("[^0-9]", "", name)) for name in _X.findall(listed)}
    return found, numbered or set(range(count or 0))


def _is_formula(line: str) -> bool:
    """Whether a line has an operator between variables. The letters of a product ascend."""
    bare = re.sub(_WORDS, "+", line)
    words = re.findall("[a-z]+", bare)
    if not words or not _OPERATOR.search(bare) or re.search(r"[0-9.]e[-+][0-9]|\b0[xb]", bare):
        return False
    plain = re.fullmatch(r"[a-z0-9_\s+*⊕^&·⋅×∧()\[\]{},;$\"'-]+", bare)
    return bool(plain) and all(list(word) == sorted(set(word)) for word in words)


def _first_product(lines: list[str], start: int) -> int:
    """Among letters, a line such as ``ab`` is a polynomial, unless its letters are far off."""
    for i, line in enumerate(lines[: start + 1]):
        if (word := line.strip()).islower() and word.isalpha() and list(word) == sorted(set(word)):
            others = re.findall("[a-z]", re.sub(_WORDS, "", "".join(lines[i + 1 :])))
            if others and ord(word[-1]) > ord(max(others)) + 1:
                raise ValueError(
                    f"line {i + 1}: {shown(word)} may be a title or a polynomial: pass --format "
                    f"skip={i + 1}, or write it with a name, as in y0 = {word}"
                )
            return i
    return start


def _begins(line: str) -> bool:
    """Whether a line is part of a polynomial. Any other must have a word, to be a title."""
    right = line.rpartition("=")[2]
    if _is_formula(right) or (_OPERATOR.search(right) and _X.search(right)):
        return True
    if "=" in line:
        return bool(re.fullmatch(rf"\s*(?:[a-z](?:{_INDEX})?)*\s*;?\s*", right)) or bool(
            re.fullmatch(r"\s*[a-z]_?[0-9]+\s*=\s*[01]\s*;?\s*", line)
        )
    return bool(line.strip()) and not re.search("[a-z]{2}", line)


def _parts(statement: Statement) -> list[tuple[str, Statement]]:
    """Each polynomial of a line or a list, with the name on its left."""
    parts, line = [], statement.line
    for text in re.findall(r"[^;]+;?", statement.text):
        name, padded = "", text.endswith(";")
        if left := _LEFT.match(text):
            name, text = left[1], text[left.end() :]
        body = text.rstrip(";")
        while padded and name and _GAP.search(body):  # a table of terms, with those absent blank
            body = _GAP.sub(r"\1 0 ", body)
        body = re.sub(r"""^(\s*)(["'$])(.*)\2\s*$""", r"\1\3", body, flags=re.DOTALL)
        body = re.sub(r"^\s*\[(?![0-9]+\])", "", body)
        body = body.rstrip().removesuffix("]") if body.count("]") > body.count("[") else body
        parts += [(name, Statement(line, part)) for part in body.split(",") if part.strip()]
        line += text.count("\n")
    return parts


def _in_order(named: list[tuple[str, Statement]]) -> list[Statement]:
    """By the numbers in names such as y0 and y1, and otherwise as they stand."""
    numbers = [re.match(r"[a-z]+_?[\[{]?([0-9]{1,6})", name) for name, _ in named]
    if len(named) == 1 or not all(numbers):
        return [statement for _, statement in named]
    by_number = {int(number[1]): s for number, (_, s) in zip(numbers, named, strict=True) if number}
    first = min(1, *by_number)
    if sorted(by_number) != list(range(first, first + len(named))):
        raise ValueError("the outputs must be numbered without gaps, and each only once")
    return [by_number[number] for number in sorted(by_number)]


def _renamed(
    found: list[Statement], arguments: list[str], notes: list[str]
) -> tuple[list[Statement], int | None]:
    """With every variable as xi. Letters count from a, or from x, unless ``arguments`` has them."""
    names = [(s.line, name) for s in found for name in _NAME.finditer(s.text) if not name["word"]]
    families = {name["family"] for _, name in names if name["index"]}
    letters = sorted({name["family"] for _, name in names if not name["index"]})
    if families & {"x", "$."} or not names:
        return found, None  # the parser names whatever else is there
    if len(families) > (not letters):
        line, name = next(n for n in names if n[1]["family"] != names[0][1]["family"] or letters)
        raise ValueError(
            f"line {line}: {shown(name[0])} is among variables of another kind: name them all x0, "
            "x1, ... or all a, b, ..."
        )
    if len(letters) == 1 and len(names) > len(found) and not arguments:
        raise field_error(found[0].text, found[0].line)  # such as x*x*x
    if letters and not set(letters) <= set(arguments):
        if letters[0] < "m" and letters[-1] >= "v" and len(letters) < _MANY_LETTERS:
            raise ValueError(
                f"line {names[0][0]}: {letters[0]} and {letters[-1]} are too far apart to be "
                "variables alike. Coefficients in GF(2^n) and named functions are not read: give "
                "the table. If all letters are bits, list them, as in f(a, b, x) = ..."
            )
        first = "x" if letters[0] >= "x" else "a" if letters[0] < "m" else letters[0]
        order = [chr(code) for code in range(ord(first), ord(letters[-1]) + 1)]
    else:
        order = arguments if letters else []
    if order:
        renaming = ", ".join(f"{letter} as x{i}" for i, letter in enumerate(order))
        notes.append(f"Renamed {renaming}: answers use the new names.")

    def rename(name: re.Match[str]) -> str:
        return name["word"] or f"x{name['index'] or order.index(name['family'])} "

    renamed = [Statement(line, _NAME.sub(rename, text)) for line, text in found]
    return renamed, len(order) if order and order is arguments else None
