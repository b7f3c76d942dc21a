"""The inner product of a stabilizer state with a table of amplitudes, in no more memory."""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel, lowest_bit, popcount
from qpfr._phase_space.stabilizer import POWERS_OF_I, StabilizerGroup, operators_of


def overlap(state: StabilizerGroup, vector: NDArray) -> complex:
    """⟨φ|vector⟩, up to a phase."""
    operators = operators_of(state)
    first = sum(W.sign << (W.b.bit_length() - 1) for W in operators if not W.a)
    shifts = [(W.a, W.b, (W.a & W.b).bit_count() + 2 * W.sign) for W in operators if W.a]
    table = np.require(vector, complex, ["C", "W"])
    total = _walk_support(table, first, np.array(shifts, dtype=np.int64).reshape(-1, 3))
    return total / 2 ** (len(shifts) / 2)


@kernel
def _walk_support(vector: NDArray[np.complex128], x: int, shifts: NDArray[np.int64]) -> complex:
    """In Gray's order, each step applies one generator. Short sums keep the rounding small."""
    total, part, turns = 0j, vector[x], 0
    for step in range(1, 1 << len(shifts)):
        j = lowest_bit(step)
        turns += shifts[j, 2] + 2 * popcount(x & shifts[j, 1])
        x ^= shifts[j, 0]
        part += POWERS_OF_I[-turns & 3] * vector[x]
        if j >= 12:
            total, part = total + part, 0j
    return total + part
