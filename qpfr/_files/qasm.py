"""OpenQASM 2 and 3. Qiskit parses; this module bounds what a program may ask of it."""

import contextlib
import io
import re
from collections.abc import Iterator
from pathlib import Path

from qiskit import QuantumCircuit, qasm2
from qiskit.exceptions import QiskitError

from qpfr._files.limits import MAX_BITS, MAX_DEPTH, MAX_GATES, check_depth, within
from qpfr._files.source import line_at, opened, plain_text, shown

_BUILT_IN = ("qelib1.inc", "stdgates.inc")
_MAX_CONTROLS = 256  # Qiskit synthesizes a controlled gate as soon as it reads one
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


def read_qasm2(text: str, folder: Path | None) -> QuantumCircuit:
    """A program in OpenQASM 2, with the gates of Qiskit's old ``qelib1.inc``."""
    program = _checked(text, folder)
    # A program's own definition of a name such as ``p`` or ``rzz`` must win over the legacy gate.
    defined = set(re.findall(r"\bgate\s+(\w+)", program))
    legacy = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
    with _parsing():
        return qasm2.loads(
            program,
            include_path=(),
            custom_instructions=legacy,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )


def read_qasm3(text: str, folder: Path | None) -> QuantumCircuit:
    """A program in OpenQASM 3."""
    try:
        from qiskit_qasm3_import import parse
    except ImportError:
        raise ValueError("OpenQASM 3 needs the extra qasm3: pip install 'qpfr[qasm3]'") from None
    program = _checked(text, folder)
    for count in re.findall(r"ctrl\s*\(([^@]{0,100})\)\s*@", program):
        within(_literal(count, "number of controls"), _MAX_CONTROLS, "controls on a gate")
    with _parsing():
        return parse(program)


@contextlib.contextmanager
def _parsing() -> Iterator[None]:
    """Report any failure of a parser as a ValueError with the line."""
    printed = io.StringIO()  # ANTLR prints its message and raises an empty one
    try:
        with contextlib.redirect_stderr(printed):
            yield
    except Exception as error:
        message = getattr(error, "message", None) if isinstance(error, QiskitError) else str(error)
        message = printed.getvalue().partition("\n")[0] or message or _syntax_error(error)
        place = r"^(?:<input>:|L|line )?([0-9]+)[,:]C?[0-9]+:? "
        raise ValueError(re.sub(place, r"line \1: ", message)[:300]) from None


def _syntax_error(error: BaseException) -> str:
    cause = error.__cause__
    token = getattr(cause.args[0], "offendingToken", None) if cause and cause.args else None
    return f"line {token.line}: {shown(token.text)} is unexpected" if token else "a syntax error"


def _checked(text: str, folder: Path | None) -> str:
    program = _with_includes(without_qasm_comments(text), folder, set())
    check_depth(program)
    qubits = clbits = 0
    for old, new, size in _REGISTER.findall(program):
        if old == "q" or new:
            qubits = within(qubits + _literal(size, "register's size"), MAX_BITS, "qubits")
        else:
            clbits = within(clbits + _literal(size, "register's size"), MAX_BITS, "classical bits")
    for number in re.findall(r"[$\[]\s*([0-9][0-9_]*)", program):
        within(_literal(number, "qubit's number"), MAX_BITS, "qubits")
    _count_gates(program, max(1, qubits))
    return program


def _literal(text: str, what: str) -> int:
    if not re.fullmatch("[0-9][0-9_]*", text.strip()):
        raise ValueError(f"a {what} must be written as a number, not as {shown(text)}")
    return int(text.strip().replace("_", "")[:30])


def _with_includes(program: str, folder: Path | None, seen: set[Path]) -> str:
    """Put each included file in place, on one line. Only plain files in ``folder`` qualify."""

    def content(match: re.Match[str]) -> str:
        if match[2] in _BUILT_IN:
            return match[0]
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
        old or new: _literal(size or new_size, "register's size")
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
