"""The stabilizer states that users get: a group that can also meet any other kind of state."""

import warnings
from typing import TYPE_CHECKING, Any

import stim

from qpfr._phase_space.stabilizer import StabilizerGroup, operators_of
from qpfr._states.given import as_state
from qpfr._statistics.intervals import describe, fidelity_range

if TYPE_CHECKING:
    import qiskit

_MOST_SYNTHESIZED = 64  # qubits, up to which stim's synthesis takes under a tenth of a second


class StabilizerState(StabilizerGroup):
    """The state fixed by n independent, commuting, signed Paulis, up to a global phase.

    >>> bell = StabilizerState(["+XX", "-YY"])
    >>> bell.generators
    ('+ZZ', '+XX')
    >>> bell.fidelity(StabilizerState(["+ZI", "+IZ"])), bell.expectation_value("YY")
    (0.5, -1.0)
    """

    def fidelity(self, other: Any) -> float:
        """The fidelity ⟨φ|ρ|φ⟩ with another state: for a pure one, the squared inner product.

        Args:
            other: A state in any form that ``learn_stabilizer`` takes. If gates of a wide circuit
                had to be rounded to Clifford gates, a warning gives the range of the true value.
                So it does for a wide noisy circuit, whose fidelity is sampled.
        """
        if (state := as_state(other)).n != self.n:
            raise ValueError(f"the states have {self.n} and {state.n} qubits")
        value, rounding, interval = state.fidelity(self)
        if interval:
            warnings.warn(f"this was sampled: {describe(value, interval)}", stacklevel=2)
        if rounding:
            low, high = fidelity_range(value, rounding)
            text = f"gates near a Clifford were rounded, so this lies in [{low:.9g}, {high:.9g}]"
            warnings.warn(text, stacklevel=2)
        return float(value)

    def expectation_value(self, operator: Any) -> float | complex:
        """The mean ⟨φ|operator|φ⟩, which is a float if it is real.

        Args:
            operator: A label with qubit 0 on the right, Qiskit's ``Pauli`` or ``SparsePauliOp``,
                or a ``stim.PauliString``.
        """
        simulator, terms = stim.TableauSimulator(), pauli_terms(operator, self.n)
        simulator.set_inverse_tableau(self.to_stim().inverse())
        mean = complex(sum(c * simulator.peek_observable_expectation(P) for c, P in terms))
        return mean if mean.imag else mean.real

    def to_circuit(self) -> "qiskit.QuantumCircuit":
        """A short circuit of Clifford gates that prepares the state from |0...0⟩.

        It is a graph state under one-qubit gates, with one two-qubit gate for each edge.
        """
        import circuits  # the classical engine need not load Qiskit

        rivals = [as_state(self).circuit]
        if self.n <= _MOST_SYNTHESIZED:
            rivals.append(circuits.stabilizer_preparation(self.to_stim()))
        return min(rivals, key=lambda circuit: (circuit.num_nonlocal_gates(), circuit.size()))

    def to_qiskit(self) -> "qiskit.quantum_info.StabilizerState":
        """The same state as Qiskit's ``StabilizerState``."""
        import qiskit.quantum_info

        return qiskit.quantum_info.StabilizerState.from_stabilizer_list(self.generators)


def public(group: StabilizerGroup) -> StabilizerState:
    return StabilizerState._fixed_by(operators_of(group))


def pauli_terms(operator: Any, n: int) -> list[tuple[complex, stim.PauliString]]:
    """An operator on n qubits as a sum of Paulis without signs."""
    if isinstance(operator, stim.PauliString):
        terms = [(complex(operator.sign), operator / operator.sign)]
    else:
        from qiskit.exceptions import QiskitError
        from qiskit.quantum_info import SparsePauliOp

        try:
            pairs = SparsePauliOp(operator).to_list()
            terms = [(complex(c), stim.PauliString(label[::-1])) for label, c in pairs]
        except (QiskitError, TypeError, AttributeError):
            kinds = "a label such as 'XZI', a Pauli or a SparsePauliOp with numbers as coefficients"
            raise ValueError(f"the operator must be {kinds}, not {operator!r:.60}") from None
    if widths := {len(P) for _, P in terms} - {n}:
        raise ValueError(f"the state has {n} qubits, and the operator {widths.pop()}")
    return terms
