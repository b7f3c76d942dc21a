"""Telling a circuit from a list or a table, without loading Qiskit."""

import io
import re
from contextlib import suppress
from pathlib import Path

from qpfr._files.source import decoded

_FORMATS = ("qasm2", "qasm3", "qpy", "stim")
_HEAD = 1 << 16  # bytes, which leaves room for a long licence above the first statement
_STATEMENT = re.compile(r"(?m)^\s*(OPENQASM\s+[23]|qreg\s+\w+\s*\[|qubit\s*\[)[^;\n]*;")


def holds_circuit(source: str | io.BytesIO, format: str | None) -> bool:
    """By ``format`` if it is given, and else by a mark that only a circuit has."""
    if format is not None and format.lower() != "auto":
        return format.lower() in _FORMATS
    if isinstance(source, io.BytesIO):
        head = source.getvalue()[:_HEAD]
    elif not Path(source).is_file():  # a pipe must not be read twice
        return Path(source).suffix in (".qasm", ".qpy", ".stim")
    else:
        with open(source, "rb") as file:
            head = file.read(_HEAD)
    if head.startswith(b"QISKIT") or str(source).endswith(".stim"):
        return True
    with suppress(ValueError):
        return bool(_STATEMENT.search(decoded(head)))
    return False
