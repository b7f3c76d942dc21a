"""A state as the amplitudes of a few qubits, under a Clifford frame.

Its nearest stabilizer states are those of the core with |0⟩ on the other qubits, since projecting
on an exact stabilizer only brings a state nearer.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import stim
from numpy.typing import NDArray

from qpfr._phase_space.stabilizer import StabilizerState, echelon, fixed_by, operators_of
from qpfr._phase_space.weyl import Weyl
from qpfr._simulation import aer
from qpfr._simulation.frames import Framed


@dataclass(frozen=True)
class Core:
    """The state ``inverse``⁻¹ (``vector`` ⊗ |0...0⟩)."""

    vector: NDArray[np.complex128]
    inverse: stim.Tableau

    @classmethod
    def of(cls, framed: Framed) -> "Core":
        aer.require_qubits(framed.core.num_qubits, "the non-Clifford part of the circuit")
        vector = aer.statevector(framed.core) if framed.core.num_qubits else np.array([1, 0j])
        return cls(vector / np.linalg.norm(vector), framed.inverse)

    @property
    def qubits(self) -> int:
        return len(self.vector).bit_length() - 1

    def lift(self, state: StabilizerState) -> StabilizerState:
        """The state of all qubits that has the fidelity which ``state`` has with the core."""
        pushed = (self._frame(W.to_stim(len(self.inverse))) for W in operators_of(state))
        return fixed_by([*self._exact, *map(Weyl.from_stim, pushed)])

    @cached_property
    def _frame(self) -> stim.Tableau:
        return self.inverse.inverse()

    @cached_property
    def _exact(self) -> tuple[Weyl, ...]:
        idle = range(self.qubits, len(self.inverse))
        return echelon(Weyl.from_stim(self._frame.z_output(qubit)) for qubit in idle)
