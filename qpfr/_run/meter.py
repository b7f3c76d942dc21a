"""The tallies that end as a result's ``cost``."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple


class Ledger(NamedTuple):
    """What it took to learn an answer, with every quantum query, and then to finish it."""

    samples: int
    queries: int
    finishing: int


@dataclass
class Meter:
    """What has been spent so far. The class ``Cost`` defines each count."""

    samples: int = 0
    queries: int = 0
    quantum_queries: int = 0
    copies: int = 0
    shots: int = 0
    circuits: int = 0
    jobs: int = 0
    qubits: int = 0
    started: float = field(default_factory=time.perf_counter)
    merged: int = 0
    ledger: Ledger | None = None

    def merge_quantum_queries(self) -> None:
        """Count them among the queries, as they are for all but a table or a Python oracle."""
        self.queries, self.merged = self.queries + self.quantum_queries, self.quantum_queries

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Around the fitting and the check of an answer, which every method shares."""
        samples, queries = self.samples, self.queries
        yield
        later = self.samples - samples + self.queries - queries
        self.ledger = Ledger(samples, queries + self.quantum_queries - self.merged, later)
