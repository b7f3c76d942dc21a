"""The record of a run's jobs, from which it resumes. ``docs/hardware.md`` gives the format."""

import base64
import json
import os
import uuid
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from qpfr._algebra.bits import Rows
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.learner.experiments import Experiment, Outcomes, Source

FORMAT = 1
_HEADER = "journal.json"


class JournalError(ValueError):
    """A journal belongs to another run, is in use, or is damaged."""


@dataclass
class Job:
    """The job that runs some consecutive ``experiments``, here in their stored form.

    ``tag`` is stored before the job is sent, ``id`` before it is awaited, and ``shots`` on
    arrival. ``failed`` has the ids of earlier attempts that ended without shots.
    """

    index: int
    experiments: list[dict[str, Any]]
    tag: str | None = None
    id: str | None = None
    failed: list[str] = field(default_factory=list)
    shots: list[Rows] | None = None
    prepared: list[int] | None = None

    @property
    def size(self) -> int:
        return len(self.experiments)


class Journal:
    """A folder of jobs in the order that the run made them. Without a folder it keeps nothing."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder, self._count = folder, 0
        self._lock = None if folder is None else FileLock(folder / "lock")

    def header(self) -> dict[str, Any] | None:
        """What the journal says of its run, if it has been started."""
        if self.folder is None or not (self.folder / _HEADER).exists():
            return None
        return _read(self.folder / _HEADER)

    def check(self, run: dict[str, Any]) -> None:
        """Refuse a journal of another run than the one so described."""
        stored = self.header() or run
        for name, value in run.items():
            if stored.get(name) != value:
                values = "" if name == "input" else f" ({stored.get(name)}, not {value})"
                raise JournalError(
                    f"the journal {self.folder} is of another {name}{values}: "
                    "repeat the original call, or choose a new folder"
                )

    def start(self, run: dict[str, Any]) -> None:
        """Take the journal for this run."""
        if self.folder is None or self._lock is None:
            return
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            raise JournalError(f"the journal {self.folder} is in use by another run") from None
        self.check(run)
        if self.header() is None:
            if any(self.folder.glob("job-*.json")):
                raise JournalError(f"the journal {self.folder} has jobs but no {_HEADER}")
            _write(self.folder / _HEADER, json.dumps({"format": FORMAT, **run}, indent=2))

    def close(self) -> None:
        if self._lock is not None:
            self._lock.release()

    def recorded(self, experiments: Sequence[Experiment]) -> Job | None:
        """The next job, which runs the first few of ``experiments``, if it is on record."""
        path = self._path(self._count)
        if path is None or not path.exists():
            return None
        data = _read(path)
        try:
            del data["format"]
            shots = data["shots"] and [_decode(array) for array in data["shots"]]
            job = Job(**data | {"shots": shots})
            same = job.experiments and job.experiments == _stored(experiments[: job.size])
        except (KeyError, TypeError, ValueError, zlib.error) as error:
            raise JournalError(f"{path} is damaged: {error!r}") from None
        if not same:
            raise JournalError(
                f"{path} holds other circuits than this run asks for, so another version of qpfr "
                "or numpy wrote it: resume with that version, or choose a new folder"
            )
        self._count += 1
        return job

    def new(self, experiments: Sequence[Experiment]) -> Job:
        """The next job, for all of ``experiments``."""
        self._count += 1
        return Job(self._count - 1, _stored(experiments))

    def save(self, job: Job) -> None:
        if path := self._path(job.index):
            shots = [_encode(rows) for rows in job.shots] if job.shots else None
            _write(path, json.dumps({"format": FORMAT, **asdict(job), "shots": shots}))

    def attach(self, job: Job, name: str, text: str) -> None:
        """Store a file beside the job's record, for people to read."""
        if path := self._path(job.index):
            _write(path.with_name(f"{path.stem}-{name}"), text)

    def _path(self, index: int) -> Path | None:
        return self.folder and self.folder / f"job-{index:05}.json"


@dataclass
class Journaled:
    """A local source whose rounds are recorded, and replayed when they are on record."""

    source: Source
    journal: Journal

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]:
        job = self.journal.recorded(experiments) or self.journal.new(experiments)
        if job.shots is None or job.prepared is None:
            outcomes = self.source.run(experiments)
            job.prepared, job.shots = [o.prepared for o in outcomes], [o.rows for o in outcomes]
            self.journal.save(job)
        return list(map(Outcomes, job.prepared, job.shots))


def new_tag() -> str:
    """A label by which the service can find a job whose id never reached the journal."""
    return f"qpfr-{uuid.uuid4().hex}"


def _stored(experiments: Sequence[Experiment]) -> list[dict[str, Any]]:
    def paulis(operators: Sequence[Weyl]) -> list[str]:
        return [f"{'+-'[W.sign]}{W.a:x}:{W.b:x}" for W in operators]

    return [
        vars(e) | {"stabilizers": paulis(e.stabilizers), "observables": paulis(e.observables)}
        for e in experiments
    ]


def _encode(rows: Rows) -> dict[str, Any]:
    data = base64.b64encode(zlib.compress(rows.astype("<u8").tobytes(), 1)).decode()
    return {"shape": list(rows.shape), "data": data}


def _decode(array: dict[str, Any]) -> Rows:
    data = bytearray(zlib.decompress(base64.b64decode(array["data"])))
    return np.frombuffer(data, dtype="<u8").reshape(array["shape"])


def _read(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(path.read_text(encoding="utf-8"))
        version = data["format"]
    except (KeyError, TypeError, ValueError) as error:
        raise JournalError(f"{path} is damaged: {error!r}") from None
    if version != FORMAT:
        raise JournalError(f"{path} has format {version}, and this qpfr reads {FORMAT}: upgrade")
    return data


def _write(path: Path, text: str) -> None:
    """Replace the file whole or not at all."""
    partial = path.with_suffix(".partial")
    with partial.open("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
