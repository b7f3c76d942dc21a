"""A journal's folder: whose it is, who is using it, and what it holds."""

import os
import uuid
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from filelock import FileLock, Timeout

from qpfr._inputs.sets import Known
from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.journal import format_1, saved_result
from qpfr._quantum.journal.files import (
    HEADER,
    JournalError,
    Json,
    advising,
    numbered,
    reading,
    write_record,
    write_text,
)
from qpfr._quantum.journal.records import Finished, Header, Job
from qpfr._quantum.measuring.experiments import Experiment
from qpfr._reductions.dense_model import DenseModel
from qpfr._results.result import Result

_MIGRATED = "format-2"  # the folder, inside a journal of format 1, in which it goes on


class Journal:
    """Without a folder it keeps nothing. Nothing is written before :meth:`start`.

    Attributes:
        header: What the folder says of its run, if it has been started.
        single_use: Whether the same call again would not find the folder by itself.
    """

    def __init__(self, folder: Path | None = None, single_use: bool = False) -> None:
        self.folder, self.single_use, self._next = folder, single_use, 0
        self._lock = None if folder is None else FileLock(folder / "lock")
        self._read_header()

    def _read_header(self) -> None:
        self.header: Header | None = None
        self._home, self._old = self.folder, False
        inner = self.folder and self.folder / _MIGRATED
        if inner and ((inner / HEADER).exists() or numbered(inner, "job")):  # else it is a user's
            self._home = inner
        if self._home and (self._home / HEADER).exists():
            with reading(self._home / HEADER) as data:
                self._old = data["format"] == 1
                self.header = format_1.header(data) if self._old else Header.from_json(data)

    def model(self, A: Known | None) -> DenseModel | None:
        """The dense model that the shots of this set were taken on, if there are any."""
        if self.header is None:
            return None
        return format_1.dense_model(A, self.header.seed) if self._old and A else self.header.model

    def mismatch(self, run: Header, ignoring: str = "") -> str | None:
        """How the journal differs from ``run``, in the facts that both have, if it does."""
        for name in ("task", "input", "seed", "backend", "runner", "simulation", "circuit"):
            stored, wanted = getattr(self.header, name, None), getattr(run, name)
            if stored is not None and wanted not in (None, stored) and name != ignoring:
                if name == "runner":
                    return f"sampler or noise ({_differences(stored, wanted)})"
                return name if name in ("input", "circuit") else f"{name} ({stored}, not {wanted})"
        return None

    def check(self, run: Header) -> None:
        """Refuse a journal whose shots are not those that ``run`` would take."""
        if difference := self.mismatch(run):
            remedy = "repeat the original call"
            if difference == "circuit":
                remedy = "resume with the versions of qpfr and Qiskit that wrote it"
            raise JournalError(
                f"the journal {self.folder} is of another {difference}: "
                f"{remedy}, or choose a new folder"
            )

    def start(self, run: Header, preparation: Preparation) -> None:
        """Take the folder for this run, and bring it to the present format."""
        if self.folder is None or self._lock is None:
            return
        if (lock := Path(self._lock.lock_file)).exists() and lock.stat().st_size:
            raise _in_the_way(lock)  # locking could empty it
        with advising(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                self._lock.acquire(blocking=False)
            except Timeout:
                raise JournalError(f"the journal {self.folder} is in use by another run") from None
        self._read_header()  # another run may have come between
        self.check(run)
        if self._old:
            format_1.migrate(self.folder, self.folder / _MIGRATED, run, preparation)
        elif self.header is None:
            if self._files("job"):
                raise JournalError(
                    f"the journal {self._home} has jobs but no {HEADER}, which says what their "
                    "shots are of: restore it from a copy, or choose a new folder"
                )
            written = self._path(saved_result.WRITTEN)
            for path in filter(os.path.lexists, [written, *self._files("learned").values()]):
                raise _in_the_way(path)
            write_record(self._path(HEADER), run.to_json())
            saved_result.begin(written.parent)
        self._read_header()
        self._next = 1 + max(self._files("job"), default=-1)

    def close(self) -> None:
        if self._lock is not None:
            self._lock.release()

    def jobs(self) -> list[Job]:
        """The jobs on record, in the order in which they were made."""
        jobs = []
        for index, path in self._files("job").items():
            with reading(path) as data:
                if self.header and data["circuit"] != self.header.circuit:
                    raise ValueError("it comes from another journal")
                jobs.append(replace(Job.from_json(data), index=index))
        return jobs

    def new_job(self, experiments: Sequence[Experiment]) -> Job:
        while self._home and any(self._home.glob(f"job-{self._next:05}-*")):  # an attachment's name
            self._next += 1
        self._next += 1
        return Job(self._next - 1, list(experiments))

    def save(self, job: Job) -> None:
        if self.header:
            content = job.to_json() | {"circuit": self.header.circuit}
            write_record(self._path(f"job-{job.index:05}.json"), content)

    def attach(self, job: Job, name: str, text: str) -> None:
        """Store a file beside the job's record, for people to read."""
        if self.header:
            write_text(self._path(f"job-{job.index:05}-{name}"), text)

    def finished(self) -> list[Finished]:
        """The searches that ran to their end."""
        found = []
        for path in self._files("learned").values():
            with reading(path) as data:
                found.append(Finished.from_json(data))
        return found

    def finish(self, search: Finished) -> None:
        if self.header:
            index = 1 + max(self._files("learned"), default=-1)
            with _dispensable():
                write_record(self._path(f"learned-{index:05}.json"), search.to_json())

    def save_result(self, result: Result) -> None:
        if self._home and self._lock and self._lock.is_locked:
            with _dispensable():
                saved_result.save(self._home, result.to_dict())

    def _files(self, kind: str) -> dict[int, Path]:
        return numbered(self._home, kind) if self._home else {}

    def _path(self, name: str) -> Path:
        assert self._home is not None
        return self._home / name


def new_tag() -> str:
    """A label by which the service can find a job whose id never reached the journal."""
    return f"qpfr-{uuid.uuid4().hex}"


@contextmanager
def _dispensable() -> Iterator[None]:
    """For a file that the shots can give again, whose failure must not cost the answer in hand."""
    try:
        yield
    except (OSError, JournalError) as error:
        warnings.warn(f"the answer is not saved in the journal: {error}", stacklevel=3)


def _in_the_way(path: Path) -> JournalError:
    return JournalError(f"a journal needs the name {path}: move that file, or choose a new folder")


def _differences(stored: Json, wanted: Json) -> str:
    names = sorted(name for name in stored | wanted if stored.get(name) != wanted.get(name))
    names = ["sampler"] if "sampler" in names else names
    return "; ".join(f"{name} was {stored.get(name)}, not {wanted.get(name)}" for name in names)
