"""Tables of codes, whose lines ``$BASE=16`` and ``$N=14`` say how the words are written."""

import re

from qpfr._files.limits import MAX_BITS, MAX_ENTRIES, within
from qpfr._files.named.vectors import Vectors
from qpfr._files.source import shown

_SETTING = re.compile(r"\$\s*(base|n)\s*=\s*([1-9][0-9]{0,8})", re.IGNORECASE)
_DIGITS = {2: "[01]+", 8: "[0-7]+", 10: "[0-9]+", 16: "[0-9a-fA-F]+"}


def read_code_table(text: str, n: int | None) -> Vectors | None:
    if "$" not in text or not re.search(r"(?m)^[ \t]*\$[ \t]*[A-Za-z]+\b[^$\n]*$", text):
        return None
    settings: dict[str, int] = {}
    words: list[tuple[int, str]] = []
    for place, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line.startswith("$"):
            words += [(place, word) for word in line.replace(",", " ").split()]
        elif (setting := _SETTING.fullmatch(line)) and not words:
            settings[setting[1].lower()] = int(setting[2])
        else:
            raise ValueError(
                f"line {place}: {shown(line)} may change what the words mean, and only $BASE and "
                "$N above them are read: write the code out in full"
            )
    if not within(len(words), MAX_ENTRIES, "entries"):
        raise ValueError("the file is empty, apart from its settings")
    base, length = settings.get("base", 2), settings.get("n")
    if base not in _DIGITS:
        raise ValueError(f"$BASE is {base}, and only 2, 8, 10 and 16 are read")
    if len(words) > len(dict(words)) and {word for _, word in words} <= {"0", "1"}:
        raise ValueError(f"line {words[0][0]}: under $BASE or $N, write a word without spaces")
    for place, word in words:
        if not re.fullmatch(_DIGITS[base], word):
            raise ValueError(f"line {place}: {shown(word)} is not a number in $BASE {base}")
        within(len(word), MAX_BITS if base != 10 else 4000, "digits in a word")
        if length and int(word, base) >> length:
            raise ValueError(f"line {place}: {shown(word)} has more bits than $N, {length}")
    if base == 2:
        length = length or n or max(len(word) for _, word in words)
    values = [int(word, base) for _, word in words]
    return Vectors.of(values, length, f"words in base {base}", is_table=False)
