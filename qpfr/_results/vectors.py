"""Lists of vectors, in JSON and in reports."""

import re
from collections.abc import Iterable, Sequence

from qpfr._algebra.bits import to_text

_MOST_LINES = 32


def bit_strings(vectors: Iterable[int], n: int) -> list[str]:
    return [to_text(v, n) for v in vectors]


def stored_vectors(texts: Iterable[str], n: int) -> tuple[int, ...]:
    """The inverse of :func:`bit_strings`."""
    if not isinstance(texts, list):
        raise ValueError(f"{texts!r} is not a list of bit strings")
    for text in texts:
        if not isinstance(text, str) or len(text) != n or not re.fullmatch("[01]+", text):
            raise ValueError(f"{text!r} is not a string of {n} bits")
    return tuple(int(text, 2) for text in texts)


def listing(lines: Sequence[str]) -> str:
    """One entry a line, cut short where a report would become unreadable."""
    if len(lines) > _MOST_LINES:
        lines = [*lines[:_MOST_LINES], f"... and {len(lines) - _MOST_LINES} more in the JSON form"]
    return "\n".join(lines) or "(none)"
