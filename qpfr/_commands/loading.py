"""Reading a saved result."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

from qpfr._commands.table import KINDS
from qpfr._files.layouts.objects import parse_json
from qpfr._files.limits import MAX_BITS, within
from qpfr._files.source import Source, decoded, opened, shown, without_fences
from qpfr._results.codec import from_json
from qpfr._results.result import FORMAT, Result


def load_result(source: Source) -> Result:
    """Read the JSON that ``Result.save`` and ``--json`` write.

    The form of the result is checked, and not its truth: ``qpfr verify`` checks that against the
    input. A key that this release does not know is left out, with a warning.

    Args:
        source: A path, ``"-"`` for standard input, or an open file.

    Returns:
        The result, of the class that its ``kind`` names.

    Raises:
        ValueError: If the file is damaged, or was written in a newer format.
    """
    with opened(source) as content:
        data = parse_json(without_fences(decoded(content)))
        cls = _class_of(data)
        try:
            sizes = {key: from_json(data[key], int, {}, key) for key in "mn" if key in cls._derived}
            for key, size in sizes.items():
                if within(size, MAX_BITS, "bits in a vector") < 1:
                    raise ValueError(f"{key!r} must be positive")
            result = from_json(data, cls, sizes)
            result._check_form()
            if missing := cls._derived.keys() - data.keys():
                raise KeyError(*missing)
            unknown = dict.fromkeys(_unknown_keys(data, result.to_dict(), ""))
        except KeyError as error:
            raise ValueError(f"the {cls.kind} result lacks the key {error}") from None
        except OverflowError as error:
            raise ValueError(f"the {cls.kind} result has a number out of range: {error}") from None
    if unknown:
        keys = shown(", ".join(unknown))
        warnings.warn(f"this qpfr neither reads nor checks the result's keys {keys}", stacklevel=2)
    return result


def _class_of(data: Any) -> type[Result]:
    if not isinstance(data, dict) or "format" not in data or "kind" not in data:
        raise ValueError("not a result, which is a JSON object with the keys 'format' and 'kind'")
    version, kind = data["format"], data["kind"]
    if type(version) is not int or version < 1:
        raise ValueError(f"'format' must be a positive int, not {shown(str(version))}")
    if version > FORMAT:
        raise ValueError(
            f"format {version} is newer than this qpfr's format {FORMAT}: upgrade qpfr"
        )
    if not isinstance(kind, str) or kind not in KINDS:
        raise ValueError(f"the kind {shown(str(kind))} is none of {', '.join(KINDS)}")
    return KINDS[kind].load("result")


def _unknown_keys(stored: Any, rebuilt: Any, path: str) -> Iterator[str]:
    """The keys that building the result left out. Any other value must have come through whole.

    Only text may differ, since a subspace, a state and a polynomial each have many spellings.
    """
    if isinstance(stored, dict) and isinstance(rebuilt, dict):
        for key, value in stored.items():
            inner = f"{path}.{key}" if path else key
            if key in rebuilt:
                yield from _unknown_keys(value, rebuilt[key], inner)
            elif value is not None:
                yield inner
    elif isinstance(stored, list) and isinstance(rebuilt, list) and len(stored) == len(rebuilt):
        for entries in zip(stored, rebuilt, strict=True):
            yield from _unknown_keys(*entries, path)
    elif not _is_kept(stored, rebuilt):
        raise ValueError(f"{path!r} is {shown(str(stored))}, but reads as {shown(str(rebuilt))}")


def _is_kept(stored: Any, rebuilt: Any) -> bool:
    if isinstance(stored, float) and isinstance(rebuilt, float):
        return math.isclose(stored, rebuilt)
    return stored == rebuilt or (isinstance(stored, str) and isinstance(rebuilt, str))
