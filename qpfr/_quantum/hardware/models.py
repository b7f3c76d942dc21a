"""How a device model is simulated."""

import warnings
from collections.abc import Callable
from dataclasses import replace

from qiskit import QuantumCircuit

from qpfr._inputs.limits import MOST_QUBITS, TooLarge
from qpfr._quantum.hardware.devices import Device
from qpfr._quantum.hardware.noise import EXACT_NOISE
from qpfr._quantum.hardware.pauli_noise import NoisyCircuit
from qpfr._run.run import Status


def as_simulated(
    device: Device, qubits: int, bell: Callable[[], QuantumCircuit], status: Status
) -> Device:
    """On a model that is too wide for Aer to be quick, Pauli noise takes its place."""
    if not (device.backend and device.is_model and device.sampler is None and qubits > EXACT_NOISE):
        return device
    try:
        NoisyCircuit(bell(), device.backend.target)
    except TooLarge as error:
        if qubits > MOST_QUBITS:
            raise TooLarge(
                f"too wide to simulate: two copies on {device.name} would need {qubits} "
                f"qubits, and {error}. A real device or backend='aer' can run it"
            ) from None
        slow = f"simulating noise on {qubits} qubits is slow: a run may take hours"
        warnings.warn(slow, stacklevel=5)
        return device
    status.notes.append(
        f"the noise of {device.name} is approximated, by Pauli errors from its calibration"
    )
    return replace(device, pauli_noise=True)
