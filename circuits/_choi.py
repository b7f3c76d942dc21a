"""The state that stands for a gate."""

from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Operation
from qiskit.circuit.library import UnitaryGate


def choi_preparation(gate: Any) -> QuantumCircuit:
    """The Choi state of a gate on n qubits: n Bell pairs, with the gate on one half of each.

    The gate acts on qubits 0 to n - 1, and qubit n + i is the partner of qubit i. So the state's
    density matrix is Qiskit's ``Choi(gate)``, divided by 2^n.

    Args:
        gate: A circuit, a gate, an ``Operator``, a unitary array, or one of Qiskit's channels.

    Returns:
        The circuit of 2n qubits that prepares it from |0...0⟩.

    >>> from qiskit.circuit.library import TGate
    >>> dict(choi_preparation(TGate()).count_ops())
    {'h': 1, 'cx': 1, 't': 1}
    """
    if not isinstance(gate, QuantumCircuit):
        if not isinstance(gate, Operation):
            has_own = hasattr(gate, "to_instruction")
            gate = gate.to_instruction() if has_own else _unitary(gate)
        alone = QuantumCircuit(gate.num_qubits, gate.num_clbits)
        alone.append(gate, alone.qubits, alone.clbits)
        gate = alone
    n = gate.num_qubits
    circuit = QuantumCircuit(2 * n, name="choi")
    circuit.add_bits(gate.clbits)
    for qubit in range(n):
        circuit.h(n + qubit)
        circuit.cx(n + qubit, qubit)
    return circuit.compose(gate, range(n), gate.clbits)


def _unitary(gate: Any) -> UnitaryGate:
    matrix = np.asarray(gate)
    if matrix.ndim == 3:
        raise ValueError("the array has three axes: give Kraus operators as Qiskit's Kraus(array)")
    if matrix.ndim != 2:
        raise TypeError(
            "expected a circuit, a gate, an Operator or a channel of Qiskit, or a unitary matrix, "
            f"but got {type(gate).__name__}"
        )
    return UnitaryGate(matrix)
