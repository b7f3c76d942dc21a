"""Qiskit circuit builders for the quantum algorithmic PFR theorem.

They return plain ``QuantumCircuit`` objects and run nothing. Bit i of an int is qubit i.
"""

from circuits._choi import choi_preparation
from circuits._clifford import clifford_circuit, measurement_rotation, stabilizer_preparation
from circuits._measurements import bell_measurement, swap_test
from circuits._membership import oracles_from_membership
from circuits._oracles import SYNTHESES, function_oracle, set_oracle
from circuits._states import function_preparation, state_preparation

__all__ = [
    "SYNTHESES",
    "bell_measurement",
    "choi_preparation",
    "clifford_circuit",
    "function_oracle",
    "function_preparation",
    "measurement_rotation",
    "oracles_from_membership",
    "set_oracle",
    "stabilizer_preparation",
    "state_preparation",
    "swap_test",
]
