"""What is done to OpenQASM before it is parsed: comments, included files and limits."""

import re
from pathlib import Path

from qpfr._files.limits import MAX_BITS, MAX_DEPTH, MAX_GATES, check_depth, within
from qpfr._files.source import line_at, opened, plain_text, shown

_BUILT_IN = ("qelib1.inc", "stdgates.inc")
_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|(\Z))', re.DOTALL)
_INCLUDE = re.compile(r"""\binclude\s*(["'])([^"'\n]*)\1\s*;""")
_REGISTER = re.compile(r"\b(?:([qc])reg\s+\w+|(qu)?bit)\s*\[([^][]*)\]")
_STATEMENT = re.compile(r"([^;{}]*)([;{}]|\Z)")


def without_qasm_comments(text: str) -> str:
    """``text`` without comments, with every line keeping its number."""

    def blank(match: re.Match[str]) -> str:
        if match[1] or match[2] is not None:  # a string, or a comment that is never closed
            return match[0]
        return "\n" * match[0].count("\n") or " "

    return _COMMENT.sub(blank, text)


def checked_program(text: str, folder: Path | None) -> str:
    """The program with its included files in place, if it is within the limits."""
    program = _with_includes(without_qasm_comments(text), folder, set())
    check_depth(program)
    qubits = clbits = 0
    for old, new, size in _REGISTER.findall(program):
        if old == "q" or new:
            qubits = within(qubits + literal(size, "register's size"), MAX_BITS, "qubits")
        else:
            clbits = within(clbits + literal(size, "register's size"), MAX_BITS, "classical bits")
    for number in re.findall(r"[$\[]\s*([0-9][0-9_]*)", program):
        within(literal(number, "qubit's number"), MAX_BITS, "qubits")
    _count_gates(program, max(1, qubits))
    return program


def literal(text: str, what: str) -> int:
    """A size, which must be a plain number so that it can be checked without evaluation."""
    if not re.fullmatch("[0-9][0-9_]*", text.strip()):
        raise ValueError(f"a {what} must be written as a number, not as {shown(text)}")
    return int(text.strip().replace("_", "")[:30])


def _with_includes(program: str, folder: Path | None, seen: set[Path]) -> str:
    """Put each included file in place, on one line. Only plain files in ``folder`` qualify."""

    def content(match: re.Match[str]) -> str:
        if match[2] in _BUILT_IN:
            return match[0]
        if match[2] == "hqslib1.inc":  # Quantinuum's, whose gates are added where they are missing
            return 'include "qelib1.inc";'
        where = f"line {line_at(program, match.start())}: cannot include {shown(match[2])}"
        if folder is None:
            raise ValueError(f"{where}, since the program was not given by its path")
        path = (folder / match[2]).absolute()
        if not path.is_file() or not path.resolve().is_relative_to(folder.resolve()):
            raise ValueError(f"{where}: it is not a plain file within the program's folder")
        if path.resolve() in seen:
            raise ValueError(f"{where} twice")
        seen.add(path.resolve())
        within(len(seen), MAX_DEPTH, "included files")
        with opened(path) as data:
            inner = _with_includes(without_qasm_comments(plain_text(data)), folder, seen)
        return inner.replace("\n", " ")

    return _INCLUDE.sub(content, program)


def _count_gates(program: str, qubits: int) -> None:
    """Bound the gates that definitions and whole registers stand for, without writing them out."""
    sizes: dict[str, int] = {}
    depths: dict[str, int] = {}
    registers = {
        old or new: literal(size or new_size, "register's size")
        for old, size, new_size, new in re.findall(
            r"\bqreg\s+(\w+)\s*\[([^][]*)\]|\bqubit\s*\[([^][]*)\]\s*(\w+)", program
        )
    }
    registers |= dict.fromkeys(re.findall(r"\blet\s+(\w+)", program), qubits)
    total, defining = 0, None
    for match in _STATEMENT.finditer(program):
        names = re.findall(r"\w+", match[1].rpartition("@")[2])
        if match[2] == "}":
            defining = None
        elif match[2] == "{" and len(names) > 1 and names[0] == "gate":
            defining = names[1]
            sizes[defining] = depths[defining] = 1
        elif names and defining:
            sizes[defining] = min(sizes[defining] + sizes.get(names[0], 1), MAX_GATES + 1)
            depths[defining] = max(depths[defining], depths.get(names[0], 0) + 1)
            within(depths[defining], 4 * MAX_DEPTH, "levels of gate definitions")
        elif names:
            whole = re.findall(r"\b(\w+)\b(?!\s*\[\s*[0-9]+\s*\])", match[1])
            width = max([1, *(registers.get(name, 1) for name in whole)])
            total = within(total + width * sizes.get(names[0], 1), MAX_GATES, "gates")
