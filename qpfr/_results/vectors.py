"""Lists of vectors, in reports."""

from collections.abc import Iterable, Sequence

from qpfr._algebra.bits import to_text


def bit_strings(vectors: Iterable[int], n: int) -> list[str]:
    return [to_text(v, n) for v in vectors]


def listing(lines: Sequence[str], most: int = 32) -> str:
    """One entry a line, cut short where a report would become unreadable."""
    if len(lines) > most:
        lines = [*lines[:most], f"... and {len(lines) - most} more in the JSON form"]
    return "\n".join(lines) or "(none)"
