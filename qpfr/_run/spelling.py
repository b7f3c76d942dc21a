"""Text that is safe on a terminal, and fits a stream's encoding: cp1252 lacks ⟩ and ≤."""

import codecs
from collections.abc import Sequence
from itertools import groupby

SPELLED = "qpfr-spelled"
"""The ``errors`` under which such a character is spelled in ASCII, or else escaped."""

_ASCII = str.maketrans({"⟩": ">", "≤": "<=", "≥": ">=", "…": "..."})  # those in qpfr's own reports


def legible(text: str, stream: object) -> str:
    """``text``, changed only where ``stream`` could not write it."""
    encoding = getattr(stream, "encoding", None)
    return text.encode(encoding, SPELLED).decode(encoding) if isinstance(encoding, str) else text


def printable(text: str) -> str:
    """``text`` with control characters escaped, so that a file cannot steer the terminal."""
    return "\n".join(
        line
        if line.isprintable()
        else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
        for line in text.split("\n")
    )


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_ASCII)
    return text.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(SPELLED, _spell)


def ranges(numbers: Sequence[int]) -> str:
    """Increasing numbers, as ``--physical-qubits`` takes them.

    >>> ranges([3, 4, 5, 16, 23, 24])
    '3-5,16,23-24'
    """
    runs = ([q for _, q in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0]))
    return ",".join(f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs)


def quantity(count: int, noun: str) -> str:
    """As in "1 qubit" and "1,024 qubits"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
