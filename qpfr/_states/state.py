"""What every kind of state can say of itself."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._inputs.oracles import FunctionOracle
from qpfr._phase_space.density import Density, pure
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._run.run import Run
from qpfr._states.core import Core
from qpfr._states.forms.copy import Copy
from qpfr._statistics.intervals import Interval

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from qpfr._states.noisy_cliffords import NoisyClifford


class Fidelity(NamedTuple):
    """The ``value`` for a state that is within the angle ``rounding`` of the given one.

    It has an ``interval`` only if it could not be computed, and was sampled.
    """

    value: float
    rounding: float = 0.0
    interval: Interval | None = None


class Identity(NamedTuple):
    """A mixed state, as the identity of the ``whole`` that it is some ``qubits`` of."""

    whole: Any
    qubits: tuple[int, ...]


class State(ABC):
    """A state of ``n`` qubits. Nothing is computed before it is asked for.

    Attributes:
        width: The qubits of its circuit. Any after the first n end in |0⟩, or else are discarded.
        length: The gates or the amplitudes that it was given by.
        oracle: The queries that it was given by, if it stands for a function.
        queries: The calls of the user's own oracle circuit that one copy takes.
        notes: Remarks for a report, on how it was read.
        is_mixed: Whether it may be. Only its core tells whether it is.
        qubits: Those of the input that it is the reduced state of, unless it is all of that.
    """

    n: int
    width: int
    length: int
    oracle: FunctionOracle | None = None
    queries: int = 0
    notes: Sequence[str] = ()
    is_mixed = False
    qubits: tuple[int, ...] | None = None

    @property
    @abstractmethod
    def circuit(self) -> "QuantumCircuit":
        """Its preparation from |0...0⟩. That of a mixed state may have noise in it."""

    @property
    @abstractmethod
    def core(self) -> Core:
        """What is left beside its exact stabilizers. It raises ``TooLarge`` if that is too wide."""

    @abstractmethod
    def table(self) -> NDArray[np.complex128]:
        """Its 2^n amplitudes, of norm 1. It raises ``TooLarge`` if they are too many."""

    @abstractmethod
    def simulated(self, method: str) -> tuple[str, Copy]:
        """One copy, by the named simulation or for ``"auto"`` the cheapest, and that name.

        For a mixed state it is a purification, in which the state's own qubits come first.
        """

    @property
    def identity(self) -> Any:
        """What a journal knows it by: a circuit, an array or an :class:`Identity`."""
        return self.circuit

    def density(self) -> Density:
        """The whole state, written out. It raises ``TooLarge`` if that cannot be held."""
        return pure(self.table())

    def cone(self, qubits: Sequence[int]) -> "State | None":
        """The reduced state of these qubits, if it has a simpler form than a part of this one."""
        return None

    def pauli_noise(self) -> "NoisyClifford | None":
        """Its circuit, if that has only Clifford gates and Pauli noise, and so suits stim."""
        return None

    def core_cost(self) -> tuple[int, int]:
        """Without computing the core: the most qubits of a part, and gates times amplitudes."""
        return self.n, 0

    def read(self, run: Run) -> Core:
        """The core, for the classical engine, which pays a query for each value that it reads."""
        run.meter.queries += self.length
        return self.core

    def fidelity(self, other: StabilizerGroup) -> Fidelity:
        return Fidelity(self.core.fidelity(other), self.core.rounding)

    def without_idle_qubits(self) -> tuple["State", Sequence[int]]:
        """The state of the qubits that a gate acts on, and those qubits. The others are |0⟩."""
        return self, range(self.n)
