"""A stabilizer state as the input."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import ones
from qpfr._inputs.limits import require_qubits
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._run.run import Run
from qpfr._states.core import Core
from qpfr._states.forms.copy import Copy
from qpfr._states.forms.sparse import Sparse
from qpfr._states.state import Fidelity, State

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class GroupState(State):
    """For the state that a stabilizer group fixes, which is all frame and no core."""

    def __init__(self, group: StabilizerGroup, notes: Sequence[str] = ()) -> None:
        self._group, self.notes = group, notes
        self.n, self.width, self.length = group.n, group.n, group.n**2 // 4

    @cached_property
    def circuit(self) -> "QuantumCircuit":
        """The support and then the phases. Stim's synthesis would take seconds on 200 qubits."""
        from qiskit import QuantumCircuit  # the classical engine need not load Qiskit

        (support, quadratic, d), circuit = self._group.to_normal_form(), QuantumCircuit(self.n)
        for vector in support.subspace.basis:
            circuit.h(pivot := vector.bit_length() - 1)
            for qubit in ones(vector ^ 1 << pivot):
                circuit.cx(pivot, qubit)
        for qubit in ones(support.offset):
            circuit.x(qubit)
        for qubit in ones(d):
            circuit.s(qubit)
        for i, row in enumerate(quadratic.rows):
            for j in ones(row):
                if i == j:
                    circuit.z(i)
                else:
                    circuit.cz(i, j)
        return circuit

    @cached_property
    def core(self) -> Core:
        return Core.of([], self._group.to_stim().inverse())

    def table(self) -> NDArray[np.complex128]:
        require_qubits(self.n, "the state's table")
        return self._group.to_vector()

    def simulated(self, method: str) -> tuple[str, Copy]:
        name = "clifford-frame" if method == "auto" else method
        return name, Copy(Sparse.of(np.ones(1, dtype=complex)), self.core.inverse)

    def core_cost(self) -> tuple[int, int]:
        return 0, 0

    def read(self, run: Run) -> Core:
        return self.core  # no amplitude is read

    def fidelity(self, other: StabilizerGroup) -> Fidelity:
        return Fidelity(StabilizerGroup.fidelity(other, self._group))
