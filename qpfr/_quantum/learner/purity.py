"""The purity of a noisy state, which Bell shots show for free."""

from qpfr._algebra.bits import Rows
from qpfr._quantum.learner.lab import Lab
from qpfr._quantum.learner.weights import is_imaginary
from qpfr._statistics.intervals import binomial_interval, describe


def note_purity(lab: Lab, shots: Rows) -> None:
    """A shot (a, b) gives the swap of the copies the sign (-1)^|a∘b|, whose mean is tr ρ²."""
    if lab.effort.noisy and len(shots):
        even = len(shots) - int(is_imaginary(shots, lab.n).sum())
        purity, low, high = (
            max(0.0, 2 * p - 1) for p in (even / len(shots), *binomial_interval(even, len(shots)))
        )
        figure = describe(purity, (low, max(high, 2.0**-lab.n)))
        lab.run.status.notes.append(f"the purity is {figure}, with the Bell circuit's own errors")
