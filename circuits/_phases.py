"""Diagonal unitaries, as networks of CNOTs and Z rotations."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

_NEGLIGIBLE = 1e-12


def qubits_of(mask: int) -> list[int]:
    """The positions of the set bits."""
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def parity_coefficients(table: NDArray) -> dict[int, float]:
    """The nonzero c[s] with table[x] = Σ c[s] (-1)^(s·x)."""
    values = np.asarray(table, dtype=float)
    for _ in range(len(values).bit_length() - 1):
        even, odd = values[::2], values[1::2]
        values = np.concatenate([even + odd, even - odd]) / 2
    return {int(s): values[s] for s in np.flatnonzero(abs(values) > _NEGLIGIBLE)}


def append_parity_phases(circuit: QuantumCircuit, angles: Mapping[int, float]) -> None:
    """Multiply |x⟩ by exp(i Σ angles[s] (-1)^(s·x)).

    Each parity is gathered on its highest qubit.
    """
    circuit.global_phase += angles.get(0, 0)
    for target in range(circuit.num_qubits):
        masks = [s for s, angle in angles.items() if s >> target == 1 and abs(angle) > _NEGLIGIBLE]
        held = 1 << target
        for s in _tour(masks, held):
            for control in qubits_of(held ^ s):
                circuit.cx(control, target)
            circuit.rz(-2 * angles[s], target)
            held = s
        for control in qubits_of(held ^ 1 << target):
            circuit.cx(control, target)


def _tour(masks: list[int], start: int) -> list[int]:
    """The masks in the order of the Gray code, which moves one bit a step where all occur."""

    def rank(mask: int) -> int:
        mask, total = mask ^ start, 0
        while mask:
            total, mask = total ^ mask, mask >> 1
        return total

    return sorted(masks, key=rank)
