"""The result of learning the Clifford nearest to a gate."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import stim

from qpfr._results.bounded import Bounded
from qpfr._results.result import Result
from qpfr._run.spelling import quantity
from qpfr._states.framed import tableau_with
from qpfr._statistics.intervals import Interval

if TYPE_CHECKING:
    import qiskit

_SHOWN = 60  # gates of the circuit that a report lists
_MOST_SYNTHESIZED = 128  # qubits, up to which a circuit is made only to be reported


@dataclass(frozen=True, kw_only=True, repr=False)
class CliffordResult(Result, Bounded):
    """The nearest Clifford C that was found.

    Attributes:
        tableau: The labels of C X_i C† for each qubit i, and then those of C Z_i C†.
        fidelity: Its process fidelity F with the gate. The average gate fidelity is (2^n F + 1) /
            (2^n + 1).
        interval: The interval of F.
        rounded_fidelity: That of the Clifford that a circuit becomes if each of its rotations is
            rounded by itself. Both engines compute it from the circuit. It is None for a matrix or
            a channel, or if it cannot be computed quickly.
    """

    kind = "clifford"

    tableau: tuple[str, ...]
    fidelity: float
    interval: Interval
    rounded_fidelity: float | None

    @property
    def n(self) -> int:
        """The number of qubits."""
        return len(self.tableau) // 2

    @cached_property
    def clifford(self) -> "qiskit.quantum_info.Clifford":
        """The answer as Qiskit's ``Clifford``."""
        from qiskit.quantum_info import Clifford  # the classical engine need not load Qiskit

        return Clifford.from_dict(
            {"destabilizer": self.tableau[: self.n], "stabilizer": self.tableau[self.n :]}
        )

    def to_stim(self) -> stim.Tableau:
        """Returns the answer as a ``stim.Tableau``."""
        return tableau_with(self.tableau)

    def to_circuit(self) -> "qiskit.QuantumCircuit":
        """Returns a short circuit for the answer, with the fewest CNOTs on up to three qubits."""
        from qiskit.transpiler import PassManager, passes

        import circuits

        rivals = self.clifford.to_circuit(), circuits.clifford_circuit(self.to_stim())
        rivals = PassManager(passes.InverseCancellation()).run(list(rivals), num_processes=1)
        return min(
            rivals,
            key=lambda c: (c.num_nonlocal_gates() + 2 * c.count_ops().get("swap", 0), c.size()),
        )

    def _check_form(self) -> None:
        self.to_stim()

    def _answer_lines(self) -> list[tuple[str, str]]:
        lines = [("gate", f"of {quantity(self.n, 'qubit')}")]
        lines += self._fidelity_lines(self.fidelity, self.interval, "Clifford", self.engine)
        if self.rounded_fidelity is not None:
            noise = ", without the device's noise" * self._may_be_noisy
            how = f" (computed from the circuit{noise})" * (self.engine == "quantum")
            lines.append(
                ("rounding", f"rounding each rotation reaches {self.rounded_fidelity:.6g}{how}")
            )
        if self.n > _MOST_SYNTHESIZED:
            return [*lines, ("circuit", f"of {self.n:,} qubits: see to_circuit() or --qasm")]
        circuit = self.to_circuit()
        gates = [
            " ".join([step.name, *(str(circuit.find_bit(q).index) for q in step.qubits)])
            for step in circuit.data[:_SHOWN]
        ]
        rest = [f"and {circuit.size() - _SHOWN:,} more gates"] * (circuit.size() > _SHOWN)
        rows = (", ".join(gates[i : i + 10]) for i in range(0, len(gates), 10))
        return [*lines, ("circuit", "\n".join([*rows, *rest]) or "the identity")]
