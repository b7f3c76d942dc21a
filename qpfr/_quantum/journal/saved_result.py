"""A journal's ``result.json``. Users give that name to files of their own, which must survive."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

from qpfr._quantum.journal.files import Json, reading, write_record, write_text

RESULT = "result.json"
WRITTEN = "written.json"  # the digests by which the journal knows its own result


def begin(folder: Path) -> None:
    """Record that a new journal has written no result, whatever its folder holds."""
    write_record(folder / WRITTEN, {"results": []})


def save(folder: Path, result: Json) -> None:
    """Raises ``FileExistsError`` rather than replace what the journal did not write."""
    path, text = folder / RESULT, json.dumps(result, indent=2) + "\n"
    present = [path.read_text("utf-8", "replace")] if os.path.lexists(path) else []
    if present and not _is_own(folder, present[0], result):
        raise FileExistsError(f"{path} is not as the journal wrote it, so it is left alone")
    if (folder / WRITTEN).exists():  # both, so that a kill before the next write leaves one known
        write_record(folder / WRITTEN, {"results": [*map(_digest, [*present, text])]})
    write_text(path, text)


def _is_own(folder: Path, text: str, result: Json) -> bool:
    if (folder / WRITTEN).exists():
        with reading(folder / WRITTEN) as data:
            return _digest(text) in data["results"]
    with suppress(ValueError, LookupError, TypeError):  # an older journal: judge by the content
        stored = json.loads(text)
        same_run = all(stored[key] == result[key] for key in ("kind", "engine", "seed", "backend"))
        return same_run and stored.keys() <= result.keys()
    return False


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
