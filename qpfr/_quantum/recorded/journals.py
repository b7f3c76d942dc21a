"""The Bell shots that a run left in its journal."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from qpfr._inputs.samples import Samples, tallied
from qpfr._quantum.journal.files import JournalError
from qpfr._quantum.journal.journal import Journal
from qpfr._quantum.measuring.experiments import bell_experiment


def journal_shots(path: Path) -> Samples:
    """Those of the whole state, with no post-selection, in a journal's folder or one job's file."""
    journal = Journal(path if path.is_dir() else path.parent)
    if journal.header is None:
        raise JournalError(
            f"{path} is no journal, nor a job in one. A file of shots is read by the command "
            "'qpfr bell'; in Python, pass the shots themselves"
        )
    if journal.header.circuit is None:
        raise JournalError(f"{path} has format 1: repeat its call once, which converts it")
    taken = [
        (e, outcomes.rows)
        for job in journal.jobs()
        if path.is_dir() or path.name in ("journal.json", f"job-{job.index:05}.json")
        for e, (_, outcomes) in zip(job.experiments, job.results(), strict=False)
        if e.kind == "bell" and not e.stabilizers
    ]
    n = max((len(e.observables) // 2 for e, _ in taken), default=0)
    if not (parts := [rows for e, rows in taken if e.measurement == bell_experiment(n)]):
        raise JournalError(f"{path} holds no Bell shots of the whole state")
    note = (
        f"Read the Bell shots of {n} qubits that the journal has from {journal.header.backend}, "
        "except those that were post-selected."
    )
    return replace(tallied(np.vstack(parts), 2 * n), notes=(note,))
