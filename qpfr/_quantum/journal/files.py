"""The journal's files: JSON that is replaced whole or not at all, and checked when it is read."""

import base64
import errno
import hashlib
import json
import os
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from qpfr._algebra.bits import Rows

Json: TypeAlias = dict[str, Any]

FORMAT = 2
HEADER = "journal.json"

_REMEDIES = {
    "job": "restore it from a copy, or move it out of the folder and lose only that job's shots",
    "learned": "move it out of the folder, and the run will find its answer again from the shots",
    "journal": "it says what the shots are of, so restore it from a copy, or choose a new folder",
    "written": "move it out of the folder, which loses no shots",
}
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_RESUME = (
    "The journal keeps its shots so far. Make room for it, or move it and give its new path, "
    "and run the same again to resume"
)


class JournalError(ValueError):
    """A journal belongs to another run, is in use, or is damaged."""


@contextmanager
def reading(path: Path) -> Iterator[Json]:
    """The content of a file. A fault in making sense of it is reported as damage to the file."""
    try:
        data = json.loads(path.read_text(encoding="utf-8"))
        if data["format"] > FORMAT:
            raise JournalError(
                f"{path} has format {data['format']}, and this qpfr reads up to {FORMAT}: upgrade"
            )
        if (data["format"] != 1 or "sha256" in data) and data.pop("sha256") != _checksum(data):
            raise ValueError("its checksum does not match")
        yield data
    except JournalError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, zlib.error) as error:
        remedy = _REMEDIES[path.stem.partition("-")[0]]
        raise JournalError(
            f"{path} is damaged ({type(error).__name__}: {error}): {remedy}"
        ) from None


def write_record(path: Path, content: Json) -> None:
    data = {"format": FORMAT, **content}
    write_text(path, json.dumps(data | {"sha256": _checksum(data)}, indent=1) + "\n")


def write_text(path: Path, text: str) -> None:
    with writing(path) as partial, partial.open("x", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """An unused name for a file or folder, which takes the place of ``path`` once it is whole."""
    partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    try:
        with advising(path):
            yield partial
            partial.replace(path)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
        with suppress(OSError):
            partial.unlink()


@contextmanager
def advising(path: Path) -> Iterator[None]:
    """A failure to write names ``path``, and says how to go on if the disk is full."""
    try:
        yield
    except OSError as error:
        error.filename = str(path)
        del error.filename2
        if error.errno in _FULL:
            error.strerror = f"{os.strerror(error.errno)}. {_RESUME}"
        raise


def numbered(folder: Path, kind: str) -> dict[int, Path]:
    """The files ``kind-NNNNN.json``, in order."""
    numbers = ((path.stem.removeprefix(f"{kind}-"), path) for path in folder.glob(f"{kind}-*.json"))
    return dict(sorted((int(number), path) for number, path in numbers if number.isdecimal()))


def encode_rows(rows: Rows) -> Json:
    data = base64.b64encode(zlib.compress(rows.astype("<u8").tobytes(), 1)).decode()
    return {"shape": list(rows.shape), "data": data}


def decode_rows(array: Json) -> Rows:
    data = bytearray(zlib.decompress(base64.b64decode(array["data"])))
    return np.frombuffer(data, dtype="<u8").reshape(array["shape"])


def _checksum(data: Json) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
