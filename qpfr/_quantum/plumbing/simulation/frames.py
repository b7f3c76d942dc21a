"""Writing a circuit as a Clifford *frame* applied to a small core and qubits in |0⟩."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction

import circuits
from qpfr._quantum.plumbing.simulation.aer import in_basis, native

_ROTATION_BASIS = ["h", "s", "sdg", "sx", "x", "y", "z", "cx", "cz", "swap", "rz"]
_SWAP = stim.Tableau.from_named_gate("SWAP")


class Framed(NamedTuple):
    """A state as ``inverse``⁻¹ applied to: ``core`` on the first qubits, and |0⟩ on the rest."""

    core: QuantumCircuit
    inverse: stim.Tableau


def peel(circuit: QuantumCircuit) -> Framed:
    """Move into the frame each Clifford gate that only Clifford gates follow."""
    gates, core_steps, active = [], [], set[int]()
    for step in reversed(circuit.data):
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        gate = _clifford_inverse(step) if active.isdisjoint(qubits) else None
        if gate is None:
            core_steps.append((step.operation, qubits))
            active.update(qubits)
        else:
            gates.append((gate, qubits))
    inverse = stim.Tableau(circuit.num_qubits)
    place = {qubit: i for i, qubit in enumerate(sorted(active))}
    gates += [(_SWAP, [qubit, i]) for qubit, i in place.items() if qubit != i]
    for gate, qubits in reversed(gates):  # stim prepends far faster than it appends
        inverse.prepend(gate, qubits)
    core = QuantumCircuit(len(place))
    for operation, qubits in reversed(core_steps):
        core.append(operation, [place[qubit] for qubit in qubits])
    return Framed(core, inverse)


def compress(circuit: QuantumCircuit, most: float = math.inf) -> Framed | None:
    """Move every Clifford gate into the frame, if that leaves a core of at ``most`` qubits.

    The core gets at most one qubit for each rotation, and such a rotation entangles nothing.
    """
    n, size, rotations = circuit.num_qubits, 0, []
    inverse = stim.Tableau(n)
    flat = in_basis(native(circuit), _ROTATION_BASIS)
    for step in flat.data:
        qubits = [flat.find_bit(qubit).index for qubit in step.qubits]
        if (gate := _clifford_inverse(step)) is not None:
            inverse.prepend(gate, qubits)
            continue
        # The Z rotation turns about this axis in the core's frame. If it has X or Y outside the
        # core, then gates controlled by that qubit, which is |0⟩, gather the whole axis onto it.
        axis = inverse.z_output(qubits[0])
        if outside := [q for q in axis.pauli_indices("XY") if q >= size]:
            if (size := size + 1) > most:
                return None
            gathering = stim.Circuit()
            for other in set(axis.pauli_indices()) - {outside[0]}:
                gathering.append("C" + "_XYZ"[axis[other]], [outside[0], other])
            if outside[0] != size - 1:
                gathering.append("SWAP", [outside[0], size - 1])
            gathering.append("I", [n - 1])
            inverse = inverse.then(stim.Tableau.from_circuit(gathering))
            axis = inverse.z_output(qubits[0])
        rotations.append((axis[:size] * axis.sign, float(step.params[0])))

    core = QuantumCircuit(size)
    for axis, angle in rotations:
        if axis.weight:
            turn, tableau, (qubit,) = circuits.measurement_rotation([axis], len(axis))
            core.compose(turn, range(len(axis)), inplace=True)
            core.rz(angle * tableau(axis).sign.real, qubit)
            core.compose(turn.inverse(), range(len(axis)), inplace=True)
    return Framed(core, inverse)


def _clifford_inverse(step: CircuitInstruction) -> stim.Tableau | None:
    if not step.is_standard_gate() or not 1 <= len(step.qubits) <= 2:
        return None
    return _inverse_of(step.matrix.tobytes())


@lru_cache(maxsize=4096)
def _inverse_of(entries: bytes) -> stim.Tableau | None:
    matrix = np.frombuffer(entries, dtype=complex)
    matrix = matrix.reshape(math.isqrt(len(matrix)), -1)
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix, endian="little")
    except ValueError:
        return None
    # stim also accepts matrices that are only near a Clifford.
    residue = tableau.to_unitary_matrix(endian="little").conj().T @ matrix
    exact = np.allclose(residue, residue[0, 0] * np.eye(len(matrix)), rtol=0, atol=1e-6)
    return tableau.inverse() if exact else None
