"""What one call of an algorithm carries along: its seed, its meter and its progress line."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from tqdm import tqdm

from qpfr._inputs.vectors import whole_number

Seed: TypeAlias = int | np.random.Generator | None


@dataclass
class Run:
    """The mutable tallies that end as a result's ``cost``."""

    seed: int
    rng: np.random.Generator
    samples: int = 0
    queries: int = 0
    quantum_queries: int = 0
    copies: int = 0
    shots: int = 0
    circuits: int = 0
    qubits: int = 0
    complete: bool = True
    notes: list[str] = field(default_factory=list)
    started: float = field(default_factory=time.perf_counter)
    _line: tqdm | None = None

    def report(self, stage: str) -> None:
        """Show what the run is doing, if it has lasted a while and progress is wanted."""
        if self._line is not None:
            spent = f"{self.shots:,} shots" if self.shots else f"{self.queries:,} queries"
            self._line.set_description_str(f"{stage}, {spent}", refresh=False)
            self._line.update()


def whole_seed(seed: Seed) -> int:
    """An int that repeats the run: the seed itself, or a draw from the given or a new generator."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(1 << 53))  # exact in any JSON reader
    return whole_number(seed, "seed", least=0)


@contextmanager
def running(seed: Seed, progress: bool | None = False) -> Iterator[Run]:
    """Start a run. With ``progress=None``, it shows on a terminal and in a notebook."""
    seed = whole_seed(seed)
    run = Run(seed, np.random.default_rng(seed))
    terminal = sys.stderr is not None and sys.stderr.isatty()
    if progress is None:
        progress = terminal or "ipykernel" in sys.modules
    if not progress:
        yield run
        return
    pace = 0.2 if terminal else 2
    with tqdm(
        bar_format="[{elapsed}] {desc}", delay=2, leave=False, mininterval=pace, miniters=1
    ) as run._line:
        yield run
