"""Lists of vectors, in reports."""

from collections.abc import Iterable, Sequence

from qpfr._algebra.bits import to_text

_MOST_LINES = 32


def bit_strings(vectors: Iterable[int], n: int) -> list[str]:
    return [to_text(v, n) for v in vectors]


def listing(lines: Sequence[str]) -> str:
    """One entry a line, cut short where a report would become unreadable."""
    if len(lines) > _MOST_LINES:
        lines = [*lines[:_MOST_LINES], f"... and {len(lines) - _MOST_LINES} more in the JSON form"]
    return "\n".join(lines) or "(none)"
