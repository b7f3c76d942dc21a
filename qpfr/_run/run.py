"""The four things that a search needs beside its input, kept apart and passed together."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from qpfr._run.meter import Meter
from qpfr._run.progress import Progress, showing
from qpfr._run.streams import Seed, Streams, whole_seed


@dataclass
class Status:
    """Whether every budget sufficed, and the remarks for the report."""

    complete: bool = True
    notes: list[str] = field(default_factory=list)
    interrupted: bool = False

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Around a search whose best answer so far is worth having after Ctrl-C."""
        try:
            with _plain_interrupts():
                yield
        except KeyboardInterrupt:
            self.complete, self.interrupted = False, True
            self.notes.append("the search was interrupted, and this is its best answer so far")


@dataclass(frozen=True)
class Run:
    """``thrift`` scales a classical learner's sample sizes, to find the least that it needs."""

    streams: Streams
    meter: Meter
    status: Status
    progress: Progress
    thrift: float = 1.0


@contextmanager
def running(seed: Seed, progress: bool | None = False) -> Iterator[Run]:
    streams, meter = Streams(whole_seed(seed)), Meter()
    with showing(meter, progress) as line, _plain_interrupts():
        yield Run(streams, meter, Status(), line)


@contextmanager
def _plain_interrupts() -> Iterator[None]:
    """Ctrl-C that comes while a kernel hands back its arrays is wrapped in a ``SystemError``."""
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__ or cause.__context__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise
