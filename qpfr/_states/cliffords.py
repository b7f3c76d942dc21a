"""Telling which gates are Cliffords, and keeping account of those that are only near one."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import stim
from numpy.typing import NDArray
from qiskit.circuit import CircuitInstruction

GATES = {name: stim.Tableau.from_named_gate(name) for name in ("H", "X", "Z", "CX", "CZ")}
NEAR = 1e-4  # the angle to a Clifford gate, of one whose own angles are written to four decimals
FLOAT = 1e-14  # the angle that arithmetic alone leaves of a Clifford gate
_NEGLIGIBLE = 1e-10  # in all, which the simulation of a long circuit can lose to arithmetic too


@dataclass
class Cliffords:
    """The inverses of the gates that are within the angle ``near`` of a Clifford."""

    near: float
    _sum: float = 0.0

    @property
    def rounding(self) -> float:
        return self._sum if self._sum > _NEGLIGIBLE else 0.0

    def of_step(self, step: CircuitInstruction) -> stim.Tableau | None:
        if not step.is_standard_gate() or not 1 <= len(step.qubits) <= 2:
            return None
        return GATES.get(step.name.upper()) or self.of_matrix(step.matrix)

    def of_matrix(self, matrix: NDArray) -> stim.Tableau | None:
        inverse, angle = _nearest_inverse(matrix.tobytes())
        if angle > self.near:
            return None
        self._sum += angle * (angle > FLOAT)
        return inverse


@lru_cache(maxsize=4096)
def _nearest_inverse(entries: bytes) -> tuple[stim.Tableau | None, float]:
    """The inverse of a Clifford near the gate, and the most by which their images can differ."""
    matrix = np.frombuffer(entries, dtype=complex)
    matrix = matrix.reshape(math.isqrt(len(matrix)), -1)
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix.round(3), endian="little")
    except ValueError:
        return None, math.inf
    rough = tableau.to_unitary_matrix(endian="little").astype(complex)  # from single precision
    sizes, eighths = abs(rough) > 0.1, np.rint(np.angle(rough) * 4 / np.pi)
    clifford = sizes * np.exp(1j * np.pi / 4 * eighths) / np.sqrt(sizes[0].sum())
    turns = np.linalg.eigvals(clifford.conj().T @ matrix)
    return tableau.inverse(), float(np.ptp(np.angle(turns / turns[0])) / 2)
