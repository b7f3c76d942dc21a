"""JSON that holds objects. Plain JSON lists are read like any other brackets."""

import json
import re
from functools import lru_cache
from typing import Any

from qpfr._files.layouts.cells import standard, standard_row
from qpfr._files.layouts.grid import Grid
from qpfr._files.limits import MAX_DEPTH, MAX_ENTRIES, within
from qpfr._files.source import shown

_OBJECT = re.compile(r"""\s*+(?:\[\s*+)?\{\s*+(["'])[^"'\n]*\1\s*:""")
_WRAPPED = re.compile(
    r"""\s*+(?:\w+ *= *)?(?P<call>Counter\()?(?P<object>\{\s*+["'].*\})(?(call)\))\s*""", re.DOTALL
)
_USUAL_KEYS = ("points", "set", "vectors", "codewords", "words", "values", "table", "sbox", "data")
SHOT_KEYS = ("shots", "samples", "memory", "bitstrings", "measurements")
_OF_SETTINGS = re.compile("(?:measured|physical)?_?(?:qubits|wires)|layout", re.IGNORECASE)


class _Numeral(str):
    """A JSON number, as it was written."""


def parse_json(text: str, **options: Any) -> Any:
    """``json.loads``, with errors that give the line and with no key given twice."""
    try:
        return json.loads(text, object_pairs_hook=_object, **options)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: the JSON is damaged: {error.msg}") from None
    except RecursionError:
        raise ValueError(f"too many levels of nesting: the limit is {MAX_DEPTH}") from None


def without_last_commas(text: str) -> str:
    return re.sub(r",(?=\s*+[]}])", "", text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {shown(key)} occurs twice")
        found[key] = value
    return found


def read_objects(text: str, notes: list[str]) -> Grid | None:
    """The list in an object, a list of records or a dictionary; None for other text."""
    if wrapped := _WRAPPED.fullmatch(text):
        text = "\n" * text.count("\n", 0, wrapped.start("object")) + wrapped["object"]
    start = _OBJECT.match(text)
    if start is None:
        return None
    if start[1] == "'":  # as Python prints a dictionary
        text = text.replace("'", '"').replace("True", "true").replace("False", "false")
        text = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text)
    text = without_last_commas(text)
    if re.search(r"}[ \t]*\n\s*+{", text):  # one record a line
        text = "[" + re.sub(r"}(?=[ \t]*\n\s*+{)", "},", text) + "]"
    numeral = lru_cache(maxsize=256)(_Numeral)
    data = parse_json(text, parse_int=numeral, parse_float=numeral, parse_constant=numeral)
    if isinstance(data, list):
        return _grid(data, None)
    if isinstance(data.get("counts"), dict):
        notes.append("Read the key 'counts'.")
        data = data["counts"]
    if all(re.fullmatch("[0-9]+|0[xb][0-9a-fA-F]+|[01]+( [01]+)+", key) for key in data):
        if any(isinstance(value, dict) for value in data.values()):
            raise ValueError("the objects are nested: save the table as a list of rows")
        return _grid([{"key": k.replace(" ", ""), "value": v} for k, v in data.items()], None)
    keys = [key for key in data if key.lower().removeprefix("truth_") in _USUAL_KEYS]
    lists = [key for key, value in data.items() if isinstance(value, list)]
    keys = keys or [key for key in lists if key.lower() in SHOT_KEYS]
    if not keys and (tally := next((key for key in data if _is_tally(data[key])), None)):
        raise ValueError(
            f"{shown(tally)} may hold the data: name it 'counts', or name a list 'points'"
        )
    keys = keys or [key for key in lists if not _OF_SETTINGS.fullmatch(key)]
    if len(keys) != 1:
        raise ValueError("the object must hold one list, or name the data 'points' or 'values'")
    notes.append(f"Read the key {shown(keys[0])}.")
    n = standard(_text(data["n"])) if "n" in data else None
    if n is not None and not re.fullmatch("[1-9][0-9]{0,8}", n):
        raise ValueError(f"the key 'n' must be a positive whole number, not {shown(n)}")
    items = data[keys[0]]
    return _grid(items if isinstance(items, list) else [items], None if n is None else int(n))


def _is_tally(value: Any) -> bool:
    """Whether it is an object whose keys are outcomes."""
    outcome = re.compile("[01 ]{2,}|0x[0-9a-fA-F]+").fullmatch
    return isinstance(value, dict) and bool(value) and all(map(outcome, value))


def _grid(items: list[Any], n: int | None) -> Grid:
    if not within(len(items), MAX_ENTRIES, "entries"):
        raise ValueError("the list is empty")
    header = list(items[0]) if isinstance(items[0], dict) else []
    rows, literal = [], True
    for place, item in enumerate(items, 1):
        if header:
            if not isinstance(item, dict) or item.keys() != set(header):
                raise ValueError(f"entry {place}: its keys differ from those of entry 1")
            item = [_field(item[key]) for key in header]
        cells = item if isinstance(item, list) else [item]
        kinds = set(map(type, cells))
        literal = literal and str not in kinds
        rows.append(standard_row(cells if kinds == {_Numeral} else list(map(_text, cells))))
    flat = not header and not any(isinstance(item, list) for item in items)
    names = tuple(map(standard, header))
    return Grid(rows, range(1, len(rows) + 1), names, flat, literal, n, unit="entry")


def _field(value: Any) -> Any:
    """A record's row of 0/1 as one bit string."""
    if isinstance(value, list) and {standard(_text(entry)) for entry in value} <= {"0", "1"}:
        return "".join(standard(_text(entry)) for entry in value)
    return value


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.replace(" ", "") if re.fullmatch("[01]( [01])+", value) else value
    return "a nested list" if isinstance(value, list | dict) else json.dumps(value)
