"""The formats of logic synthesis: Berkeley's PLA, and one truth table a line as in IWLS."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import pack_matrix
from qpfr._files.limits import MAX_BYTES, MAX_ENTRIES, within
from qpfr._files.named.vectors import Vectors
from qpfr._files.options import Format
from qpfr._files.source import shown
from qpfr._inputs.functions import table_dimension

_KEYWORDS = {".i", ".o", ".p", ".ilb", ".ob", ".type", ".e", ".end"}
_TYPES = ("f", "fd", "fr", "fdr", "esop")
_MOST_WORK = 1 << 32  # values written for all cubes together


def read_truth_lines(text: str, name: str, format: Format) -> Vectors | None:
    """Line i is output bit i, with f(0) last. Only a name in ``.truth`` or a flag can say so."""
    if format.layout != "outputs" and (
        format.layout or format.form == "decimal" or not name.lower().endswith(".truth")
    ):
        return None
    lines = [(place, line.strip()) for place, line in enumerate(text.split("\n"), 1)]
    if not (lines := [(place, line) for place, line in lines if line]):
        raise ValueError("the file is empty, apart from comments")
    spelled = [line.lower().removeprefix("0x") for _, line in lines]
    lettered = format.form == "hex" or any(line.strip("01") for _, line in lines)
    if lettered and format.form != "bits" and all(re.fullmatch("[0-9a-f]+", h) for h in spelled):
        if (
            format.form != "hex"
            and len(spelled[0]) > 8 * len(re.sub("[01]", "", "".join(spelled))) > 0
        ):
            raise ValueError("a few digits are not bits: correct them, or pass --format hex")
        lines = [
            (p, f"{int(h, 16):0{4 * len(h)}b}") for (p, _), h in zip(lines, spelled, strict=True)
        ]
    for place, line in lines:
        if line.strip("01") or len(line) != len(lines[0][1]):
            raise ValueError(f"line {place}: each line must be one bit string, all of one length")
    table_dimension(len(lines[0][1]))
    bits = np.array([np.frombuffer(line.encode(), np.uint8) for _, line in lines]).T & 1
    last = format.order != "f0-first"
    form = (
        f"one truth table a line, for output bit 0 first, with f(0) {'last' if last else 'first'}"
    )
    return Vectors(pack_matrix(bits[::-1] if last else bits), len(lines), form, is_table=True)


def read_pla(text: str) -> Vectors | None:
    """Cubes of inputs with their outputs. A function that they leave open is refused."""
    if ".i" not in text or not re.search(r"(?m)^[ \t]*\.i[ \t]+[0-9]", text):
        return None
    settings, cubes = _statements(text)
    m, n = (_count(settings, keyword) for keyword in (".i", ".o"))
    within(within(1 << min(m, 64), MAX_ENTRIES, "entries") * n, MAX_BYTES, "values")
    if (kind := "".join(settings.get(".type", ["fd"]))) not in _TYPES:
        raise ValueError(f".type {kind} is not read: use one of {', '.join(_TYPES)}")
    if ".p" in settings and _count(settings, ".p", least=0) != len(cubes):
        raise ValueError(f".p promises {settings['.p'][0]} cubes, but there are {len(cubes)}")
    within(sum(n << cube[:m].count("-") for _, cube in cubes), _MOST_WORK, "points in the cubes")

    on, off, free = np.zeros((3, *(2,) * m, n), dtype=bool)
    for place, cube in cubes:
        if not re.fullmatch(rf"[-01]{{{m}}}[-01~]{{{n}}}", cube):
            raise ValueError(
                f"line {place}: {shown(cube)} is no cube of {m} inputs and {n} outputs"
            )
        where = tuple(slice(None) if c == "-" else int(c) for c in cube[:m])
        outputs = np.array(list(cube[m:]))
        on[where] = on[where] ^ (outputs == "1") if kind == "esop" else on[where] | (outputs == "1")
        off[where] |= (outputs == "0") & ("r" in kind)
        free[where] |= (outputs == "-") & ("d" in kind)
    if (on & off).any():
        raise ValueError("two cubes give one input both values")
    if (~on & (~off if "r" in kind else free)).any():
        raise ValueError("the PLA leaves some values open (don't cares): give each one 0 or 1")

    inputs, outputs = _bits(settings.get(".ilb", ()), m), _bits(settings.get(".ob", ()), n)
    table = on.transpose(*inputs[::-1], m).reshape(-1, n)[:, outputs]
    form = "a PLA, whose first column is the highest bit unless .ilb or .ob numbers them"
    return Vectors(pack_matrix(table), n, form, is_table=True)


def _statements(text: str) -> tuple[dict[str, list[str]], list[tuple[int, str]]]:
    settings: dict[str, list[str]] = {}
    cubes = []
    for place, line in enumerate(text.split("\n"), 1):
        if not (words := line.replace("|", " ").split()):
            continue
        if settings.keys() & {".e", ".end"}:
            raise ValueError(f"line {place}: the PLA has ended, and more follows")
        if not words[0].startswith("."):
            cubes.append((place, "".join(words).translate(str.maketrans("234", "-~1"))))
        elif words[0] in {*_KEYWORDS, ".model"} - settings.keys():
            settings[words[0]] = words[1:]
        else:
            raise ValueError(
                f"line {place}: {shown(words[0])} is repeated, or is not read in a PLA"
            )
    return settings, cubes


def _count(settings: dict[str, list[str]], keyword: str, least: int = 1) -> int:
    text = "".join(settings.get(keyword, ()))
    if not re.fullmatch("[0-9]{1,9}", text) or int(text) < least:
        raise ValueError(f"a PLA needs a line {keyword} with a number")
    return int(text)


def _bits(names: Sequence[str], count: int) -> NDArray[np.intp]:
    """The column of each bit, from the lowest: by names such as x0, x1, or else from the right."""
    parts = [re.fullmatch(r"(\D+)([0-9]{1,6})\W?", name) for name in names]
    numbers = [int(part[2]) for part in parts if part]
    if sorted(numbers) == list(range(count)) and len({part[1] for part in parts if part}) == 1:
        return np.argsort(numbers)
    return np.arange(count)[::-1]
