"""The uniform superposition over an explicit set."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import stim
from numpy.typing import NDArray

from qpfr._algebra.bits import ones, pack, unpack
from qpfr._algebra.subspace import Subspace, coordinates, pivots, span_of_rows
from qpfr._inputs.limits import require_qubits, require_width
from qpfr._inputs.sets import Known, PointSet, rows_of
from qpfr._phase_space.stabilizer import StabilizerGroup, operators_of
from qpfr._states.core import Core
from qpfr._states.forms.copy import Copy
from qpfr._states.forms.sparse import Sparse
from qpfr._states.splitting import Part
from qpfr._states.state import Fidelity, State
from qpfr._states.vectors import VectorState

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class SetState(State):
    """For H + B: the state of the list B, and then gates that add a uniform vector of H."""

    def __init__(self, A: Known) -> None:
        require_width(A.offsets.n, "qubits")
        self._H, self._B = A
        self.n, self.width, self.length = self._B.n, self._B.n, self._B.size

    @cached_property
    def circuit(self) -> "QuantumCircuit":
        from qiskit import QuantumCircuit  # the classical engine need not load Qiskit

        (span, table), circuit = table_on_span(self._B), QuantumCircuit(self.n)
        if span.dim:
            circuit.compose(VectorState(table).circuit, pivots(span), inplace=True)
        for name, qubits in self._placing(span):
            getattr(circuit, name.lower())(*qubits)
        return circuit

    @cached_property
    def core(self) -> Core:
        span, table = table_on_span(self._B)
        parts = [Part(tuple(pivots(span)), table)] * bool(span.dim)
        return Core.of(parts, self._inverse(self._placing(span)))

    def table(self) -> NDArray[np.complex128]:
        require_qubits(self.n, "the state's table")
        table = np.zeros(1 << self.n, dtype=complex)
        table[rows_of(self._B) ^ pack(self._H, self.n).T] = (self._B.size * self._H.size) ** -0.5
        return table

    def simulated(self, method: str) -> tuple[str, Copy]:
        if method == "matrix-product":
            from qpfr._states.circuits import CircuitState

            return CircuitState(self.circuit).simulated(method)
        return "one-copy" if method == "auto" else method, self._copy

    def core_cost(self) -> tuple[int, int]:
        rows = rows_of(self._B)
        return span_of_rows(rows ^ rows[0], self.n).dim, 0

    def fidelity(self, other: StabilizerGroup) -> Fidelity:
        return Fidelity(self._copy.mass(operators_of(other)))

    @cached_property
    def _copy(self) -> Copy:
        amplitudes = np.full(self._B.size, self._B.size**-0.5, dtype=complex)
        return Copy(Sparse(rows_of(self._B), amplitudes, self.n), self._inverse(self._adding()))

    def _placing(self, span: Subspace) -> list[tuple[str, list[int]]]:
        """The gates that take coordinates on ``span``, held by its pivots, to points of the set."""
        offset = unpack(rows_of(self._B)[:1])[0]
        return [*_fanning(span), *(("X", [qubit]) for qubit in ones(offset)), *self._adding()]

    def _adding(self) -> list[tuple[str, list[int]]]:
        """B is reduced, so the pivots of H are still |0⟩."""
        return [*(("H", [pivot]) for pivot in pivots(self._H)), *_fanning(self._H)]

    def _inverse(self, gates: list[tuple[str, list[int]]]) -> stim.Tableau:
        lines = (f"{name} {' '.join(map(str, qubits))}" for name, qubits in reversed(gates))
        return stim.Circuit("\n".join([*lines, f"I {self.n - 1}"])).to_tableau()


def table_on_span(A: PointSet) -> tuple[Subspace, NDArray[np.complex128]]:
    """The span of the differences of A, and the state of A less its first point on that span."""
    rows = rows_of(A) ^ rows_of(A)[0]
    require_qubits((span := span_of_rows(rows, A.n)).dim, "the set's state on its span")
    table = np.zeros(span.size, dtype=complex)
    table[coordinates(span, rows)[:, 0]] = A.size**-0.5
    return span, table


def _fanning(V: Subspace) -> list[tuple[str, list[int]]]:
    pairs = zip(pivots(V), V.basis, strict=True)
    return [("CX", [pivot, qubit]) for pivot, v in pairs for qubit in ones(v ^ 1 << pivot)]
