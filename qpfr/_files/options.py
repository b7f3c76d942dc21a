"""The words of ``format``, which settle what a file leaves open."""

import re
from dataclasses import dataclass
from typing import Any

from qpfr._files.limits import MAX_BITS, within
from qpfr._run.arguments import whole_number

_MEANINGS = {
    "form": ("bits", "decimal", "hex", "signs", "polynomial"),
    "layout": ("list", "indexed", "outputs", "cycles", "positions"),
    "origin": ("from-0", "from-1"),
    "order": ("f0-first", "f0-last"),
}
_WORDS = ("bits", "decimal", "hex", "list", "indexed", "column=K", "row=K", "skip=K")
SET_WORDS = (*_WORDS, "positions", *_MEANINGS["origin"], "circuit=K", "register=NAME")
MAP_WORDS = (
    *_WORDS,
    "outputs",
    "cycles",
    "polynomial",
    *_MEANINGS["origin"],
    *_MEANINGS["order"],
)
FUNCTION_WORDS = (*MAP_WORDS, "signs")


@dataclass(frozen=True)
class Format:
    """How values are written, where they stand, and at which end of a string f(0) is."""

    form: str | None = None
    layout: str | None = None
    order: str | None = None
    origin: str | None = None
    column: int | None = None
    row: int | None = None
    skip: int | None = None
    circuit: int | None = None
    register: str | None = None


def parse_format(format: str | None, allowed: tuple[str, ...]) -> Format:
    """Read words such as ``hex,indexed``."""
    if not isinstance(format, str | None):
        raise TypeError(f"format must be a string, not {format!r}")
    chosen: dict[str, str] = {}
    numbers: dict[str, int] = {}
    for written in (format or "").replace(",", " ").split():
        key, _, value = (word := written.lower()).partition("=")
        if f"{key}=K" in allowed and re.fullmatch("[1-9][0-9]{0,8}", value):
            numbers[key] = int(value)
        elif f"{key}=NAME" in allowed and value:
            chosen[key] = written.partition("=")[2]
        elif word in allowed:
            meaning = next(key for key, known in _MEANINGS.items() if word in known)
            if chosen.setdefault(meaning, word) != word:
                raise ValueError(f"--format cannot be both {chosen[meaning]} and {word}")
        elif word != "auto":
            if f"{key}=K" in allowed:
                raise ValueError(f"--format {key}=K needs a whole number K, counted from 1")
            raise ValueError(f"--format {word} is unknown here: choose from {', '.join(allowed)}")
    words: dict[str, Any] = {**chosen, **numbers}
    return Format(**words)


def checked_width(n: int | None) -> int | None:
    """The option ``n``, if it is absent or in range."""
    return None if n is None else within(whole_number(n, "--n"), MAX_BITS, "bits in --n")
