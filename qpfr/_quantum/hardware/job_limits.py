"""Dividing circuits among jobs that keep to the limits of IBM's service."""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit

from qpfr._quantum.hardware.compiling import two_qubit_gates
from qpfr._quantum.hardware.devices import Device
from qpfr._quantum.hardware.sampler_options import twirls
from qpfr._quantum.hardware.timing import JOB_SECONDS
from qpfr._quantum.journal.spending import MOST_EXECUTIONS

MOST_BYTES = 300_000_000
MOST_SECONDS = 9_000  # of the three hours, since a duration is an estimate
MOST_TWO_QUBIT_GATES = 5_000_000  # in one circuit

# Bytes for an operation. With twirling the client sends a template and its randomization too.
_PLAIN, _TWIRLED, _ALL_TWIRLED = 150, 2_000, 5_000
_SHOT_SECONDS, _LAYER_SECONDS = 5e-4, 1e-6  # generous, where the device does not say


class TooLong(Exception):
    """One circuit alone would outlast the limit that the caller's sampler sets for a job."""


def into_jobs(
    device: Device, circuits: Sequence[QuantumCircuit], shots: Sequence[int]
) -> list[slice]:
    """Consecutive circuits, as many to a job as fit."""
    limits = np.array(
        [MOST_EXECUTIONS, MOST_BYTES, min(MOST_SECONDS, device.time_limit - JOB_SECONDS)]
    )
    starts, total = [0], np.zeros(3)
    for i, (circuit, count) in enumerate(zip(circuits, shots, strict=True)):
        cost = np.array([count, _bytes(device, circuit), count * _seconds(device, circuit)])
        if (gates := two_qubit_gates(circuit)) > MOST_TWO_QUBIT_GATES:
            raise ValueError(f"a circuit of {gates:,} two-qubit gates is over the service's limit")
        if device.real and cost[1] > MOST_BYTES:
            raise ValueError(
                f"a circuit of {len(circuit.data):,} operations would be over the service's limit "
                "on the size of a job" + ": turn twirling off" * twirls(device.ibm_options)
            )
        if JOB_SECONDS + cost[2] > device.time_limit:
            raise TooLong(
                f"a job of about {JOB_SECONDS + cost[2]:.1f} s was not sent, since the sampler's "
                f"max_execution_time of {device.time_limit} s would cancel it: raise that"
            )
        if i and (total + cost > limits).any():
            starts, total = [*starts, i], np.zeros(3)
        total += cost
    return list(map(slice, starts, [*starts[1:], len(circuits)]))


def most_shots(device: Device, circuit: QuantumCircuit) -> int:
    """Of one circuit, with room for twirling to round them up."""
    return int(0.9 * min(MOST_EXECUTIONS, MOST_SECONDS / _seconds(device, circuit))) or 1


def _seconds(device: Device, circuit: QuantumCircuit) -> float:
    known = device.real and device.shot_seconds(circuit)
    return known or max(_SHOT_SECONDS, device.rep_delay or 0) + circuit.depth() * _LAYER_SECONDS


def _bytes(device: Device, circuit: QuantumCircuit) -> int:
    if not twirls(options := device.ibm_options):
        return _PLAIN * len(circuit.data)
    return (_ALL_TWIRLED if options.twirling.strategy == "all" else _TWIRLED) * len(circuit.data)
