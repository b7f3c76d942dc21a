"""Bit-flip oracles |x⟩|t⟩ ↦ |x⟩|t + f(x)⟩: telling them from phase oracles, and making one."""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ControlledGate
from qiskit.circuit.library import CCZGate, CZGate, MCPhaseGate, XGate

from qpfr._algebra.bits import all_rows, random_rows
from qpfr._inputs.evaluation.calls import CircuitOracle
from qpfr._inputs.evaluation.steps import FLIP, PHASES
from qpfr._inputs.functions import OracleError
from qpfr._inputs.limits import TooLarge

_PROBED = 12  # bits: 4,096 inputs are one batch of calls


def as_bit_flip(oracle: CircuitOracle, n: int) -> CircuitOracle | None:
    """The same circuit as one that flips qubit ``n``, if that is what it does.

    These calls only tell the kind of oracle. No engine sees them, so they are not counted.
    """
    flipping = oracle.as_membership(n)
    rng = np.random.default_rng(0)  # so that a circuit is always taken the same way
    rows = all_rows(n) if n <= _PROBED else random_rows(rng, 1 << _PROBED, n)
    try:
        flipping(rows[:64])  # one word of inputs rules out most phase oracles
        flips = flipping(rows)
    except (OracleError, TooLarge):
        return None
    return flipping if flips.any() or (n > _PROBED and _only_flips(flipping)) else None


def _only_flips(oracle: CircuitOracle) -> bool:
    """For an f that is too rarely 1 to be seen: it has gates that flip t, and none for a sign."""
    steps = [step for step in oracle.program.steps if step.kind != PHASES or step.qubits]
    signs = (kind != FLIP and (values is None or (values != 1).any()) for kind, _, values in steps)
    return not any(signs) and any(step.qubits[-1] == oracle.n for step in steps)


def phase_oracle(circuit: QuantumCircuit, target: int) -> QuantumCircuit:
    """One call with ``target`` in |-⟩, where a flip is a sign.

    The two Hadamards are taken through the gates, so that the target rests in |1⟩. A simulator
    then sees that a Toffoli gate onto it acts as CZ, which is Clifford.
    """
    result = QuantumCircuit(circuit.num_qubits)
    result.x(target)
    _append_turned(result, circuit, range(circuit.num_qubits), target)
    result.x(target)
    return result


def _append_turned(
    result: QuantumCircuit, circuit: QuantumCircuit, places: Sequence[int], target: int
) -> None:
    place = dict(zip(circuit.qubits, places, strict=True))
    for step in circuit.data:
        gate, qubits = step.operation, [place[qubit] for qubit in step.qubits]
        controlled_x = isinstance(gate, ControlledGate) and isinstance(gate.base_gate, XGate)
        if target not in qubits:
            result.append(gate, qubits, copy=False)
        elif controlled_x and qubits[gate.num_ctrl_qubits :] == [target]:
            result.append(_controlled_z(gate.num_ctrl_qubits, gate.ctrl_state), qubits, copy=False)
        elif not step.is_standard_gate() and getattr(gate, "definition", None):
            _append_turned(result, gate.definition, qubits, target)
        else:
            result.h(target)
            result.append(gate, qubits, copy=False)
            result.h(target)


def _controlled_z(controls: int, state: int) -> ControlledGate:
    if controls > 2:
        return MCPhaseGate(np.pi, controls, ctrl_state=state)
    return (CZGate if controls == 1 else CCZGate)(ctrl_state=state)
