"""Writing a gate out in simpler ones. What Qiskit synthesizes from numbers is checked first.

Its ``StatePreparation`` can prepare another state with no error, if the amplitudes span hundreds of
orders of magnitude. Its ``UnitaryGate`` is moved to any simpler gate that is near.
"""

from contextlib import suppress
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction, Operation
from qiskit.circuit.library import DiagonalGate, StatePreparation, UCRYGate, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Statevector, random_statevector, random_unitary

from qpfr._inputs.channels import Channel, is_channel

_SOUND = 1e-10  # the distance from what was asked for: the rounding of 2^12 gates, with room
_DROPPED = 1e-10  # Qiskit leaves out a multiplexed rotation below this angle
_MOST_CHECKED = 12  # qubits, whose check takes a few seconds


def definition_of(operation: Operation) -> QuantumCircuit:
    """A circuit for the same unitary."""
    if isinstance(operation, StatePreparation) and len(operation.params) > operation.num_qubits:
        circuit = _loading(np.array(operation.params, dtype=complex))
        return circuit.inverse() if operation.name.endswith("_dg") else circuit
    if isinstance(operation, UnitaryGate) and operation.num_qubits > 1:
        return _unitary(operation)
    if (definition := getattr(operation, "definition", None)) is not None:
        return definition
    alone = QuantumCircuit(operation.num_qubits)  # a Clifford, or another abstract operation
    alone.append(operation, alone.qubits)
    return in_basis(alone)


def in_basis(circuit: QuantumCircuit) -> QuantumCircuit:
    """In one-qubit gates and CNOTs, with no qubit moved or taken to start in |0⟩. Noise stays."""
    if any(map(is_noise_step, circuit.data)):
        result = circuit.copy_empty_like()
        for noisy, steps in groupby(circuit.data, is_noise_step):
            piece = QuantumCircuit.from_instructions(
                steps, qubits=result.qubits, clbits=result.clbits
            )
            result.compose(piece if noisy else in_basis(piece), inplace=True)
        return result
    basis = ["u", "cx"]
    return transpile(circuit, basis_gates=basis, optimization_level=0, qubits_initially_zero=False)


def is_noise_step(step: CircuitInstruction) -> bool:
    return not step.is_standard_gate() and (
        is_channel(op := step.operation) or isinstance(op, Channel)
    )


def _loading(vector: NDArray) -> QuantumCircuit:
    """Qiskit's circuit where it is right, since it has half the CNOTs."""
    if len(vector) > 1 << _MOST_CHECKED:
        return _rotations(vector)
    start = Statevector.from_int(0, len(vector))
    with suppress(ValueError, QiskitError), np.errstate(all="ignore"):
        if _takes(circuit := in_basis(StatePreparation(vector).definition), start, vector):
            return circuit
    if not _takes(circuit := in_basis(_rotations(vector)), start, vector, _DROPPED * len(vector)):
        raise RuntimeError("no synthesis prepares these amplitudes: give a circuit for them")
    return circuit


def _rotations(vector: NDArray) -> QuantumCircuit:
    """Each qubit is turned by the odds that it has under the higher ones, and then come the phases.

    No angle rests on a quotient, so this holds for amplitudes of any size.
    """
    n, sizes, angles = len(vector).bit_length() - 1, abs(vector), []
    for _ in range(n):
        angles.append(2 * np.arctan2(sizes[1::2], sizes[::2]))
        sizes = np.hypot(sizes[::2], sizes[1::2])
    circuit = QuantumCircuit(n)
    for qubit in reversed(range(n)):
        circuit.append(UCRYGate(angles[qubit].tolist()), range(qubit, n))
    if (phases := np.angle(vector)).any():
        circuit.append(DiagonalGate(np.exp(1j * phases).tolist()), range(n))
    return circuit


def _unitary(gate: UnitaryGate) -> QuantumCircuit:
    """If its own synthesis is off, it is the product of two gates that are near no simpler one."""
    matrix, probe = gate.to_matrix(), random_statevector(1 << gate.num_qubits, seed=0)
    if _takes(gate.definition, probe, matrix @ probe.data):
        return gate.definition
    first = random_unitary(len(matrix), seed=0).data
    second = UnitaryGate(matrix @ first.conj().T, check_input=False)
    return UnitaryGate(first).definition.compose(second.definition)


def _takes(circuit: QuantumCircuit, start: Statevector, end: NDArray, slack: float = 0) -> bool:
    return bool(np.linalg.norm(start.evolve(circuit).data - end) <= _SOUND + slack)
