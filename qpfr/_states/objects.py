"""The objects of Qiskit and stim that stand for a state."""

from typing import Any

import stim
from qiskit import QuantumCircuit, quantum_info

from qpfr._inputs.channels import has_noise
from qpfr._inputs.circuits import as_circuit, is_from_stim, unitary_part
from qpfr._inputs.limits import require_width
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._states.certainties import Certainties
from qpfr._states.circuits import CircuitState, NoisyState, mixing_notes
from qpfr._states.groups import GroupState
from qpfr._states.state import State
from qpfr._states.stim_circuits import read_stim

_STIM_ORDER = (
    "labels are in Qiskit's order, with qubit 0 on the right, where stim has it on the left"
)


def state_of(value: Any) -> State:
    """A gate or a Clifford stands for the state that it makes from |0...0⟩."""
    if (tableau := _tableau(value)) is not None:
        require_width(len(tableau), "qubits")
        from_qiskit = isinstance(value, quantum_info.StabilizerState | quantum_info.Clifford)
        return GroupState(StabilizerGroup.from_stim(tableau), [_STIM_ORDER] * (not from_qiskit))
    circuit = read_stim(str(value)) if isinstance(value, stim.Circuit) else as_circuit(value)
    if not isinstance(circuit, QuantumCircuit):
        raise TypeError(f"a {type(value).__name__} does not stand for a state")
    require_width(n := circuit.num_qubits, "qubits")
    notes = [_STIM_ORDER] * is_from_stim(circuit)
    if circuit.layout is not None:
        notes.append(
            f"the transpiled circuit is taken on its {n} physical qubits. For the original ones, "
            "give the circuit from before, or save this one as QPY and read that"
        )
    if not has_noise(circuit := unitary_part(circuit, Certainties(n))):
        return CircuitState(circuit, notes)
    return NoisyState(circuit, n, notes + mixing_notes(circuit))


def _tableau(value: Any) -> stim.Tableau | None:
    if isinstance(value, list | tuple):
        return stim.Tableau.from_stabilizers(value, allow_redundant=True)
    if isinstance(value, stim.PauliString):  # NumPy would take its letters for amplitudes
        return stim.Tableau.from_stabilizers([value])
    if isinstance(value, stim.TableauSimulator):
        return value.current_inverse_tableau().inverse()
    if isinstance(value, quantum_info.StabilizerState):
        value = value.clifford
    if isinstance(value, quantum_info.Clifford):
        return stim.Tableau.from_numpy(
            x2x=value.destab_x,
            x2z=value.destab_z,
            z2x=value.stab_x,
            z2z=value.stab_z,
            x_signs=value.destab_phase,
            z_signs=value.stab_phase,
        )
    return value if isinstance(value, stim.Tableau) else None
