"""What mixed states have in common, and the part of any other state."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from qpfr._inputs.limits import TooLarge, require_mixed
from qpfr._phase_space.density import Density
from qpfr._phase_space.stabilizer import StabilizerGroup, operators_of, placing
from qpfr._run.run import Run
from qpfr._states.core import Core
from qpfr._states.forms.copy import Copy
from qpfr._states.state import Fidelity, Identity, State
from qpfr._states.tracing import traced

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class MixedState(State):
    """A state that may be mixed."""

    is_mixed = True

    def table(self) -> NDArray[np.complex128]:
        if not (density := self.density()).is_pure:
            raise ValueError(
                f"the state is mixed, with purity {density.purity:.7g}, so it has no amplitudes"
            )
        return density.leading

    def density(self) -> Density:
        require_mixed(self.n, "the state")
        return self.core.density()

    def fidelity(self, other: StabilizerGroup) -> Fidelity:
        with suppress(TooLarge):
            return super().fidelity(other)
        copy = self.simulated("auto")[1]
        return Fidelity(copy.mass(operators_of(other)), copy.rounding)


class ReducedState(MixedState):
    """For some ``qubits`` of a state, in their order."""

    def __init__(self, whole: State, qubits: Sequence[int]) -> None:
        self._whole, self._qubits = whole, qubits
        self.n, self.length, self.queries = len(qubits), whole.length, whole.queries

    @property
    def width(self) -> int:  # type: ignore[override]
        return self._whole.width

    @cached_property
    def circuit(self) -> "QuantumCircuit":
        from qiskit import QuantumCircuit  # the classical engine need not load Qiskit

        order = [*self._qubits, *sorted(set(range(self.width)).difference(self._qubits))]
        places = np.argsort(order).tolist()
        return QuantumCircuit(self.width).compose(self._whole.circuit, places)

    @property
    def identity(self) -> Identity:
        return Identity(self._whole.identity, tuple(self._qubits))

    @cached_property
    def core(self) -> Core:
        return traced(self._whole, self._qubits)

    def core_cost(self) -> tuple[int, int]:
        qubits, updates = self._whole.core_cost()
        return min(self.n, qubits), updates

    def read(self, run: Run) -> Core:
        if not self._whole.oracle:  # which counts its own queries
            run.meter.queries += sum(1 << len(part.qubits) for part in self.core.parts)
        return self.core

    def simulated(self, method: str) -> tuple[str, Copy]:
        name, copy = self._whole.simulated(method)
        return name, copy._replace(
            inverse=placing(self._qubits, len(copy.inverse)).then(copy.inverse)
        )
