"""A device model's noise, on the few qubits that a job uses."""

from typing import Any

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Target
from qiskit_aer.noise import NoiseModel
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

EXACT_NOISE = 12  # qubits, up to which a noisy state is held whole


def active_qubits(circuit: QuantumCircuit) -> set[int]:
    """The qubits that some operation acts on."""
    return {circuit.find_bit(qubit).index for step in circuit.data for qubit in step.qubits}


def errors_on(backend: BackendV2, circuits: list[QuantumCircuit]) -> tuple[list[Any], list[Any]]:
    """The errors of gates and of readouts that ``AerSimulator.from_backend`` gives these circuits.

    Aer builds and copies the errors of the whole chip for every circuit, which takes far longer
    than running a small one.
    """
    used, whole = set().union(*map(active_qubits, circuits)), backend.target
    part = Target(num_qubits=whole.num_qubits, dt=whole.dt, qubit_properties=whole.qubit_properties)
    names = {step.name for circuit in circuits for step in circuit.data}
    for name in sorted(names - {"barrier"}):
        local = {qubits: value for qubits, value in whole[name].items() if used.issuperset(qubits)}
        part.add_instruction(whole.operation_from_name(name), local)
    readouts = [
        pair for pair in basic_device_readout_errors(target=whole) if used.issuperset(pair[0])
    ]
    return basic_device_gate_errors(target=part), readouts


def noise_on(backend: BackendV2, circuits: list[QuantumCircuit]) -> NoiseModel:
    model = NoiseModel(basis_gates=sorted(backend.target.operation_names))
    gates, readouts = errors_on(backend, circuits)
    for qubits, error in readouts:
        model.add_readout_error(error, qubits)
    for name, qubits, error in gates:
        model.add_quantum_error(error, name, qubits)
    return model
