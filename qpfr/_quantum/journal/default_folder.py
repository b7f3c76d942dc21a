"""Where a run that may cost money keeps its journal if the caller names no folder."""

import hashlib
import os
import re
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from qpfr._quantum.journal import format_1
from qpfr._quantum.journal.files import HEADER, JournalError, Json, reading
from qpfr._quantum.journal.journal import Journal
from qpfr._quantum.journal.records import Header

JOURNALS = Path("qpfr-journals")


def default_folder(run: Header, seeded: bool, settings: Json) -> Path:
    """The same folder for the same task, input, device and given seed, whatever the budget.

    Format 1 had a folder for each budget. One of those is taken if it exists, and that of the
    present ``settings`` first.
    """
    seed = run.seed if seeded else False
    call = repr([run.task, run.input, sorted((run.runner or {}).items()), seed]).encode()
    folder = JOURNALS / f"{run.backend}-{hashlib.sha256(call).hexdigest()[:12]}"
    exact = JOURNALS / format_1.folder_name(format_1.header_of(run, settings), seed)
    for rival in (exact, folder, *_of_other_budgets(seed)):
        if rival.exists() and not Journal(rival).mismatch(run, ignoring="seed"):
            return rival
    return folder


def new_folder(backend: str) -> Path:
    """One that no other call shares, for a sampler whose settings cannot be seen.

    Two such samplers may look alike, and one must not be given the other's shots.
    """
    words = [*re.findall(r"\w+", backend), time.strftime("%Y%m%d-%H%M%S"), uuid.uuid4().hex[:8]]
    if os.access(JOURNALS if JOURNALS.exists() else JOURNALS.parent, os.W_OK):
        return JOURNALS / "-".join(words)
    return Path(tempfile.gettempdir(), "-".join(["qpfr", *words]))


def _of_other_budgets(seed: int) -> Iterator[Path]:
    for path in sorted(JOURNALS.glob(f"*/{HEADER}")):
        with suppress(JournalError), reading(path) as data:  # another run's damage is no matter
            if data["format"] == 1 and path.parent.name == format_1.folder_name(data, seed):
                yield path.parent


def began_in_format_1(folder: Path) -> bool:
    with suppress(JournalError, OSError), reading(folder / HEADER) as data:
        return bool(data["format"] == 1)
    return False
