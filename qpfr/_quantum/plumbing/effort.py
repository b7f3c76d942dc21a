"""How hard the learner searches, by what a shot costs."""

from dataclasses import replace

from qpfr._quantum.learner.lab import Effort
from qpfr._quantum.learner.weights import ALL_AT_ONCE
from qpfr._quantum.plumbing.hardware.jobs import Jobs
from qpfr._quantum.plumbing.preparation import Preparation
from qpfr._quantum.plumbing.simulation.sources import SMALL_WIDTH, FromOneCopy
from qpfr._quantum.plumbing.stock import Simulated

_NOISY = Effort(3, first=1024, most=8192, most_raw=1 << 14, final=4096, frugal=True)


def choose_effort(
    seller: Simulated | Jobs, preparation: Preparation, restarts: int | None, rough: bool
) -> Effort:
    """The default effort for a source, with the caller's number of ``restarts`` if given."""
    source = getattr(seller, "source", None)
    if isinstance(seller, Jobs) and seller.device.noisy:
        effort = _NOISY
    elif not isinstance(source, FromOneCopy):
        quick = preparation.circuit.num_qubits <= SMALL_WIDTH + 2
        effort = Effort(24 if quick else 8, most_raw=1 << 18, final=1 << 15)
    elif preparation.n <= ALL_AT_ONCE:
        effort = Effort(160)
    else:
        effort = Effort(max(3, min(32, (1 << 18) // source.amplitudes)))
    if rough:
        effort = replace(effort, final=min(effort.final, 1 << 14))
    if restarts is not None:
        effort = replace(effort, restarts=restarts, adaptive=False)
    return replace(effort, equal_shots=seller.equal_shots)
