"""The state Σ f(x) |x⟩ of a function, with a Boolean one as ±1."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.limits import require_qubits, require_width
from qpfr._inputs.oracles import FunctionOracle
from qpfr._inputs.steadiness import require_steady
from qpfr._phase_space.stabilizer import StabilizerGroup, beside_zeros
from qpfr._run.meter import Meter
from qpfr._run.run import Run
from qpfr._states.core import Core
from qpfr._states.forms.copy import Copy
from qpfr._states.state import Fidelity, State
from qpfr._states.vectors import VectorState, unit_vector

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class FunctionState(State):
    """Its copies come from its own oracle circuit if it has one, and otherwise from its table."""

    oracle: FunctionOracle

    def __init__(self, f: BooleanFunction | Function, meter: Meter) -> None:
        self._f, self.oracle = f, FunctionOracle(f, meter)
        self.n, self.length, self.queries = f.n, 1 << f.n, int(self.oracle.is_circuit)

    @property
    def width(self) -> int:  # type: ignore[override]
        return self._prepared.width if self.queries else self.n

    @property
    def circuit(self) -> "QuantumCircuit":
        return self._prepared.circuit

    @property
    def core(self) -> Core:
        return self._listed.core

    def table(self) -> NDArray[np.complex128]:
        return self._listed.table()

    def simulated(self, method: str) -> tuple[str, Copy]:
        return self._prepared.simulated(method)

    def read(self, run: Run) -> Core:
        return self.core  # the oracle counts its own queries

    def fidelity(self, other: StabilizerGroup) -> Fidelity:
        if self.oracle.in_hand() or not self.queries:
            return self._listed.fidelity(other)
        return self._prepared.fidelity(beside_zeros(other, range(self.n), self.width))

    @cached_property
    def _listed(self) -> VectorState:
        require_qubits(self.n, f"one copy of a function of {self.n} variables")
        require_steady(self.oracle.change)
        if not (table := self.oracle.read_all()).any():
            raise ValueError("the function is zero everywhere, so it is not a state")
        return VectorState(unit_vector(table))

    @cached_property
    def _prepared(self) -> State:
        if self._f._circuit_ is None:
            return self._listed
        from qiskit import QuantumCircuit  # only circuits need Qiskit

        from qpfr._states.circuits import CircuitState

        require_width(self.n, "variables")
        circuit = QuantumCircuit((oracle := self._f._circuit_()).num_qubits)
        circuit.h(range(self.n))
        circuit.compose(oracle, inplace=True, copy=False)
        return CircuitState(circuit)
