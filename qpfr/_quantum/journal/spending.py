"""What the jobs on record have cost."""

from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.journal.records import Job
from qpfr._run.meter import Meter

SHOT_COUNTS = ("quantum_queries", "copies", "shots", "circuits", "jobs", "qubits")
MOST_EXECUTIONS = 10_000_000  # IBM's limit for one job


def charge(meter: Meter, job: Job, preparation: Preparation) -> None:
    """Count the shots that came. A simulated job counts as those that a device would need."""
    before = meter.shots
    for e, (shots, _) in zip(job.experiments, job.results(), strict=False):
        qubits = e.copies * preparation.width + (preparation.n + 1) * (e.kind == "swap")
        meter.circuits += 1
        meter.shots += shots
        meter.copies += shots * e.copies
        meter.quantum_queries += shots * e.copies * preparation.queries
        meter.qubits = max(meter.qubits, qubits)
    meter.jobs += -(-(meter.shots - before) // MOST_EXECUTIONS)


def unreturned(jobs: list[Job]) -> list[str]:
    """A note on the jobs that were sent and gave no shots, if there are any."""
    lost = {
        name: sum(e.shots for e in job.experiments)
        for job in jobs
        for name in [*job.failed, job.id]
        if name is not None and (name != job.id or job.shots is None)
    }
    note = (
        f"up to {sum(lost.values()):,} more shots may have been billed, of jobs that failed, timed "
        f"out, were cancelled or were lost: {', '.join(lost)}. Cost and budget leave them out"
    )
    return [note] if lost else []
