"""The expectations of all Weyl operators in an explicit state."""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.weyl import Weyl

_ENTRIES = 1 << 20  # of the spectrum that are weighed: all those of 10 qubits
_HEAVY = 4  # operators for each qubit, since the heaviest few may share a symmetry


def expectation(W: Weyl, table: NDArray[np.complex128]) -> float:
    """⟨W⟩ in a state of norm 1."""
    if not W.a | W.b:
        return (-1.0) ** W.sign
    x = np.arange(len(table))
    turned = np.where(np.bitwise_count(x & W.b) & 1, -table, table)
    return float(
        (1j ** ((W.a & W.b).bit_count() + 2 * W.sign) * np.vdot(table[x ^ W.a], turned)).real
    )


def heavy_operators(table: NDArray[np.complex128]) -> list[Weyl]:
    """The heaviest but for the identity, among those whose shifts overlap the state the most."""
    n, table = len(table).bit_length() - 1, np.require(table, complex, ["C", "W"])
    overlaps = walsh(walsh(abs(table)) ** 2).round(6)
    shifts = np.argsort(-overlaps, kind="stable")[: max(2, _ENTRIES >> n)]
    sizes = np.concatenate([abs(walsh(row)) for row in derivatives(table, shifts)]).round(9)
    places = np.argsort(-sizes, kind="stable")[: 1 + _HEAVY * n].tolist()
    return [W for i in places if (W := Weyl(int(shifts[i >> n]), i % len(table))) != Weyl(0, 0)]


@kernel
def derivatives(table: NDArray[np.complex128], directions: NDArray[np.int64]) -> NDArray:
    """For each direction a, the real plus the imaginary part of g(x) conj g(x + a).

    The real part has its spectrum on a·b = 0 and the imaginary part on a·b = 1, so one real
    transform serves both.
    """
    result = np.empty((len(directions), len(table)))
    for i, a in enumerate(directions):
        for x in range(len(table)):
            value = table[x] * np.conj(table[x ^ a])
            result[i, x] = value.real + value.imag
    return result
