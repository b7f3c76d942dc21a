"""What a long run says that it is doing."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tqdm import tqdm

from qpfr._run.meter import Meter

_DELAY = 2  # seconds, so that a short run says nothing


@dataclass(frozen=True)
class Progress:
    """Shows a stage and what has been spent, or nothing if there is no ``write``."""

    meter: Meter
    write: Callable[[str], None] | None = None

    def show(self, stage: str) -> None:
        if self.write is not None:
            shots, queries = self.meter.shots, self.meter.queries
            self.write(f"{stage}, {shots:,} shots" if shots else f"{stage}, {queries:,} queries")


@contextmanager
def showing(meter: Meter, wanted: bool | None) -> Iterator[Progress]:
    """Progress on stderr. With ``None``, only on a terminal and in a notebook."""
    terminal, notebook = sys.stderr is not None and sys.stderr.isatty(), "ipykernel" in sys.modules
    if not (terminal or notebook if wanted is None else wanted) or sys.stderr is None:
        yield Progress(meter)
    elif terminal or notebook:
        pace = 0.2 if terminal else 2
        with tqdm(
            bar_format="[{elapsed}] {desc}", delay=_DELAY, leave=False, mininterval=pace, miniters=1
        ) as line:

            def rewrite(text: str) -> None:
                line.set_description_str(text, refresh=False)
                line.update()

            yield Progress(meter, rewrite)
    else:
        yield Progress(meter, _Log(time.monotonic()).write)


@dataclass
class _Log:
    """For a file or a pipe: a plain line each time that the run's age has doubled."""

    started: float
    written: float = 0

    def write(self, text: str) -> None:
        if (age := time.monotonic() - self.started) >= max(_DELAY, 2 * self.written):
            print(f"[{tqdm.format_interval(age)}] {text}", file=sys.stderr, flush=True)
            self.written = age
