"""The tallies that end as a result's ``cost``."""

import time
from dataclasses import dataclass, field


@dataclass
class Meter:
    """What has been spent so far. ``docs/results.md`` defines each count."""

    samples: int = 0
    queries: int = 0
    quantum_queries: int = 0
    copies: int = 0
    shots: int = 0
    circuits: int = 0
    jobs: int = 0
    qubits: int = 0
    started: float = field(default_factory=time.perf_counter)
