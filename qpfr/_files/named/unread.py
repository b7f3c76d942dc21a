"""Formats that are not read. They are named, so that no guess is made at them."""

import re

from qpfr._files.source import line_at

_HEAD = 1 << 16  # characters, within which a format shows
_MARKS = {
    r"\\begin\s*\{": "LaTeX is not read: paste the rows alone",
    r"^[ \t]*\.v[ \t]+\w": "the .qc format is not read: export the circuit as OpenQASM",
    r"^[ \t]*\.(?:inputs|names)\b": "BLIF is not read: export it as PLA or as a truth table",
    r"^[ \t]*p[ \t]+cnf\b": "DIMACS CNF is not read: export it as PLA or as a truth table",
    r"\A\s*shot(?: [MDL][0-9]+)*\s+shot\b": (
        "stim's dets format does not say how many bits a shot has: write it with --out_format 01"
    ),
    r"\Aaag [0-9]+ ": "AIGER is not read: export it as PLA or as a truth table",
}


def refuse_unread(text: str) -> None:
    head = text[:_HEAD]
    for mark, problem in _MARKS.items():
        if found := re.search(mark, head, re.MULTILINE):
            raise ValueError(f"line {line_at(head, found.start())}: {problem}")
    if _is_alist(text):
        line = line_at(head, len(head) - len(head.lstrip()))
        raise ValueError(
            f"line {line}: the alist format is not read: save the matrix as rows of 0/1, or as "
            "MatrixMarket"
        )


def _is_alist(text: str) -> bool:
    """Its first lines are the two sizes, the greatest weights, and the weights of each side."""
    if not re.match(r"\s*+(?:[0-9]{1,9}[ \t]+[0-9]{1,9}\s*\n\s*){2}", text):
        return False
    lines = [line.split() for line in re.split(r"\s*\n\s*", text.lstrip(), maxsplit=4)[:4]]
    if len(lines) < 4 or not all(cell.isdecimal() for line in lines for cell in line):
        return False
    sizes, most, *weights = ([int(cell[:9]) for cell in line] for line in lines)
    shaped = sizes == list(map(len, weights)) and most == [max(w, default=0) for w in weights]
    return shaped and sum(weights[0]) == sum(weights[1])
