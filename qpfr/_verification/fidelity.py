"""The fidelity of a stabilizer state with a pure state in any form."""

from typing import Any

import numpy as np

from qpfr._inputs.states import plain_state, unit_vector
from qpfr._phase_space.stabilizer import StabilizerState


def fidelity(state: StabilizerState, other: Any) -> float:
    if not hasattr(other := plain_state(other), "count_ops"):
        vector = unit_vector(other)
        _require_qubits(state, len(vector).bit_length() - 1)
        return float(abs(np.vdot(state.to_vector(), vector)) ** 2)
    from qpfr._quantum.copies.preparation import prepare_state  # only circuits need Qiskit
    from qpfr._quantum.simulation.choice import exact_copy

    _require_qubits(state, other.num_qubits)
    return float(exact_copy(prepare_state(other)).fidelity(state))


def _require_qubits(state: StabilizerState, n: int) -> None:
    if n != state.n:
        raise ValueError(f"the states have {state.n} and {n} qubits")
