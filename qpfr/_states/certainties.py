"""Whether a measurement in mid-circuit has a certain outcome, and so changes nothing."""

from contextlib import suppress
from functools import cached_property

import stim
from qiskit import QuantumCircuit

from qpfr._inputs.evaluation.steps import elementary_steps
from qpfr._inputs.limits import TooLarge, require_width
from qpfr._phase_space.weyl import Weyl
from qpfr._states.circuits import CircuitState
from qpfr._states.frames import Frame

_IMPOSSIBLE = 1e-20  # a chance whose amplitude a simulation drops as rounding


class Certainties:
    """Follows a circuit of n qubits as it grows from |0...0⟩.

    The Clifford frame settles most outcomes. Only one that depends on the core is simulated.
    """

    def __init__(self, n: int) -> None:
        self._n, self._taken, self._followed = n, 0, True

    def __call__(self, circuit: QuantumCircuit, pauli: stim.PauliString) -> int:
        """The outcome ±1 of ``pauli`` after ``circuit``, or 0 unless it is certain."""
        steps, self._taken = elementary_steps(circuit, start=self._taken), len(circuit.data)
        self._followed = self._followed and all(map(self._frame.take, steps))
        if self._followed:
            axis = self._frame.inverse(pauli)
            if max(axis.pauli_indices("XY"), default=-1) >= self._frame.size:
                return 0
            if not axis[: self._frame.size].weight:
                return int(axis.sign.real)
        with suppress(TooLarge):
            _, copy = CircuitState(circuit).simulated("auto")
            for outcome in (1, -1) * (not copy.rounding):
                if copy.mass([Weyl.from_stim(-outcome * pauli)]) < _IMPOSSIBLE:
                    return outcome
        return 0

    @cached_property
    def _frame(self) -> Frame:
        require_width(self._n, "qubits")
        return Frame(self._n)
