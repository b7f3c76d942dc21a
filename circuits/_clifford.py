"""Clifford circuits, synthesized and tracked by stim."""

from collections.abc import Iterable
from itertools import pairwise

import stim
from qiskit import QuantumCircuit

_QISKIT_GATES = {"H": "h", "RX": "h", "S": "s", "S_DAG": "sdg", "SQRT_X": "sx", "CX": "cx"}
_QISKIT_GATES |= {"CZ": "cz", "X": "x", "Y": "y", "Z": "z"}
_TO_Z = {1: "H", 2: "SQRT_X"}  # by stim's index of X and of Y


def clifford_circuit(tableau: stim.Tableau) -> QuantumCircuit:
    """The Clifford unitary of ``tableau``, up to a global phase.

    Args:
        tableau: The Clifford.

    Returns:
        A circuit of H, S and CX gates.
    """
    return _to_qiskit(tableau.to_circuit("elimination"), len(tableau))


def stabilizer_preparation(tableau: stim.Tableau) -> QuantumCircuit:
    """The state that ``tableau`` prepares from |0...0⟩, as a graph state and local gates.

    It takes under half the two-qubit gates of :func:`clifford_circuit`.

    Args:
        tableau: A Clifford that prepares the state.

    Returns:
        A circuit that starts from |0...0⟩.
    """
    return _to_qiskit(tableau.to_circuit("graph_state"), len(tableau))


def measurement_rotation(
    paulis: Iterable[stim.PauliString], n: int
) -> tuple[QuantumCircuit, stim.Tableau, list[int]]:
    """A Clifford rotation after which commuting Paulis are read by measuring some qubits.

    Each Pauli costs at most one CNOT less than its weight, and the lightest goes first.

    Args:
        paulis: Commuting ``stim.PauliString`` objects.
        n: The number of qubits that each acts on.

    Returns:
        The circuit, its tableau, and the qubits to measure. The tableau maps each Pauli to a
        signed product of Z on those qubits.

    >>> circuit, tableau, qubits = measurement_rotation([stim.PauliString("XX")], 2)
    >>> str(tableau(stim.PauliString("XX"))), qubits
    ('+_Z', [1])
    """
    rotation, measured = stim.Circuit(), set[int]()
    pending = list(paulis)
    for pauli in pending:
        if not isinstance(pauli, stim.PauliString):
            raise TypeError(f"{pauli!r} is not a stim.PauliString")
    for pauli in pending:
        if len(pauli) != n:
            raise ValueError(f"{pauli} does not act on {n} qubits")
        if clash := next((other for other in pending if not pauli.commutes(other)), None):
            raise ValueError(f"{pauli} and {clash} anticommute, so they cannot both be measured")
    while pending:
        supports = [sorted(set(pauli.pauli_indices()) - measured) for pauli in pending]
        support = min(supports, key=len)
        pauli = pending.pop(supports.index(support))
        lines = [f"{_TO_Z[pauli[q]]} {q}" for q in support if pauli[q] in _TO_Z]
        lines += [f"CX {q} {then}" for q, then in pairwise(support)]
        step = stim.Circuit("\n".join(lines))
        pending = [other.after(step) for other in pending]
        rotation += step
        measured.update(support[-1:])
    tableau = stim.Tableau.from_circuit(rotation)
    return _to_qiskit(rotation, n), tableau + stim.Tableau(n - len(tableau)), sorted(measured)


def _to_qiskit(circuit: stim.Circuit, n: int) -> QuantumCircuit:
    result = QuantumCircuit(n, name="clifford")
    for step in circuit.flattened():
        assert isinstance(step, stim.CircuitInstruction)
        if step.name != "TICK":
            for group in step.target_groups():
                getattr(result, _QISKIT_GATES[step.name])(*(target.value for target in group))
    return result
