"""The line that says what a long run is doing."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tqdm import tqdm

from qpfr._run.meter import Meter


@dataclass(frozen=True)
class Progress:
    """Shows a stage and what has been spent, or nothing if there is no ``line``."""

    meter: Meter
    line: tqdm | None = None

    def show(self, stage: str) -> None:
        if self.line is not None:
            shots, queries = self.meter.shots, self.meter.queries
            spent = f"{shots:,} shots" if shots else f"{queries:,} queries"
            self.line.set_description_str(f"{stage}, {spent}", refresh=False)
            self.line.update()


@contextmanager
def showing(meter: Meter, wanted: bool | None) -> Iterator[Progress]:
    """Progress on stderr after two seconds. With ``None``, on a terminal and in a notebook."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    if wanted is None:
        wanted = terminal or "ipykernel" in sys.modules
    if not wanted:
        yield Progress(meter)
        return
    pace = 0.2 if terminal else 2
    with tqdm(
        bar_format="[{elapsed}] {desc}", delay=2, leave=False, mininterval=pace, miniters=1
    ) as line:
        yield Progress(meter, line)
