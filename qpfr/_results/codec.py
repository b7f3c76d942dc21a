"""A result's JSON, which follows from the annotations of its fields.

A tuple is a list, and a dataclass or a named tuple is an object with a key for each field. Other
types are spelled as :data:`_SPELLINGS` says, or as an ``Annotated`` field says for itself.
"""

import math
import re
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    NamedTuple,
    TypeAlias,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

from qpfr._algebra.bits import to_text
from qpfr._algebra.subspace import Subspace
from qpfr._phase_space.quadratic import Quadratic

Json: TypeAlias = dict[str, Any]
Value = TypeVar("Value")


class Spelling(NamedTuple):
    """How a value turns into one of the type ``plain``, and back.

    Both functions also get the result's sizes, ``n`` and ``m``. With a ``key``, the field is stored
    under that name. With a tuple of them, it is spread over those, as a tuple of ``plain`` values.
    """

    plain: Any
    write: Callable[[Any, Json], Any]
    read: Callable[[Any, Json], Any]
    key: str | tuple[str, ...] | None = None


def _bits(size: str) -> Spelling:
    def read(text: str, sizes: Json) -> int:
        if len(text) != sizes[size] or not re.fullmatch("[01]+", text):
            raise ValueError(f"{text[:40]!r} is not a string of {sizes[size]} bits")
        return int(text, 2)

    return Spelling(str, lambda v, sizes: to_text(v, sizes[size]), read)


_ADDED = "added"


def _infinite(infinity: float) -> Spelling:
    return Spelling(
        float | None,
        lambda end, _: None if end == infinity else end,
        lambda end, _: infinity if end is None else end,
    )


Added: TypeAlias = Annotated[Value | None, _ADDED]
"""A field that results of an earlier release lack. They load with ``None`` there."""

Vector: TypeAlias = Annotated[int, _bits("n")]
Argument: TypeAlias = Annotated[int, _bits("m")]  # a vector of a map's domain
Endless: TypeAlias = Annotated[float, _infinite(math.inf)]  # JSON has no infinity, so that is null
Bottomless: TypeAlias = Annotated[float, _infinite(-math.inf)]

_SPELLINGS = {
    complex: Spelling(
        tuple[float, float], lambda c, _: (c.real, c.imag), lambda pair, _: complex(*pair)
    ),
    Quadratic: Spelling(
        str, lambda q, _: str(q), lambda text, sizes: Quadratic.from_text(text, sizes["n"])
    ),
    Subspace: Spelling(
        tuple[Vector, ...], lambda V, _: V.basis, lambda B, sizes: Subspace(sizes["n"], B), "basis"
    ),
}


def to_json(value: Any, hint: Any, sizes: Json) -> Any:
    """``value``, whose type is ``hint``, as plain JSON values."""
    hint, spelling, *_ = _parts(hint)
    if value is None:
        return None
    if spelling:
        return to_json(spelling.write(value, sizes), spelling.plain, sizes)
    if get_origin(hint) is tuple:
        return [to_json(*pair, sizes) for pair in zip(value, _entries(hint, value), strict=True)]
    if not (fields := _fields(hint)):
        return dict(value) if isinstance(value, dict) else value
    data: Json = {}
    for name, (inner, key) in fields.items():
        plain = to_json(getattr(value, name), inner, sizes)
        if plain is None and _parts(inner).added and not hasattr(hint, "kind"):
            continue  # so that an inner object of an earlier release is written as it was read
        data |= {key: plain} if isinstance(key, str) else dict(zip(key, plain, strict=True))
    return data


def from_json(data: Any, hint: Any, sizes: Json, name: str = "") -> Any:
    """The inverse of :func:`to_json`, which holds each value to its type.

    Raises:
        KeyError: If a key is missing.
        ValueError: If a value is not of its type.
    """
    hint, spelling, optional, _ = _parts(hint)
    if data is None and optional:
        return None
    if spelling:
        return spelling.read(from_json(data, spelling.plain, sizes, name), sizes)
    fields, kind = _fields(hint), get_origin(hint) or hint
    expected = dict if fields else list if kind is tuple else kind
    finite = expected is float and type(data) in (int, float) and math.isfinite(data)
    if not finite and (expected is float or type(data) is not expected):
        raise ValueError(f"{name!r} has the wrong type: {data!r:.40} is no {expected.__name__}")
    if kind is tuple:
        if len(hints := _entries(hint, data)) != len(data):
            raise ValueError(f"{name!r} must have {len(hints)} entries, not {len(data)}")
        return tuple(from_json(*pair, sizes, name) for pair in zip(data, hints, strict=True))
    if not fields:
        return data
    values = {}
    for field, (inner, key) in fields.items():
        if isinstance(key, str):
            stored = data.get(key) if _parts(inner).added else data[key]
            values[field] = from_json(stored, inner, sizes, key)
        else:
            values[field] = from_json([data[part] for part in key], inner, sizes, "/".join(key))
    return hint(**values, **{size: sizes[size] for size in sizes.keys() & _hints(hint)})


class _Parts(NamedTuple):
    hint: Any
    spelling: Spelling | None
    optional: bool
    added: bool


@cache
def _parts(hint: Any) -> _Parts:
    marks, optional = [], False
    while (origin := get_origin(hint)) in (Annotated, Union, UnionType):
        hint, *rest = get_args(hint)
        marks += rest * (origin is Annotated)
        optional |= NoneType in rest
    spelling = next((mark for mark in marks if isinstance(mark, Spelling)), _SPELLINGS.get(hint))
    return _Parts(hint, spelling, optional, _ADDED in marks)


def _entries(hint: Any, values: Any) -> tuple[Any, ...]:
    hints = get_args(hint)
    return hints[:1] * len(values) if hints[-1] is ... else hints


@cache
def _hints(hint: Any) -> dict[str, Any]:
    is_record = is_dataclass(hint) or hasattr(hint, "_fields")
    return get_type_hints(hint, include_extras=True) if is_record else {}


@cache
def _fields(hint: Any) -> dict[str, tuple[Any, str | tuple[str, ...]]]:
    """The type and the key of each stored field. The sizes are stored once, at the top."""
    return {
        name: (inner, getattr(_parts(inner).spelling, "key", None) or name)
        for name, inner in _hints(hint).items()
        if name not in ("kind", "m", "n") and not name.startswith("_")
    }
