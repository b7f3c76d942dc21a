"""A gate or a channel, as its Choi state."""

import math
from collections import Counter
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray
from qiskit import QuantumCircuit, quantum_info, transpile
from qiskit.circuit import Operation
from qiskit.quantum_info.operators.channel.quantum_channel import QuantumChannel

import circuits
from qpfr._inputs.channels import Channel, is_noise
from qpfr._inputs.circuits import as_circuit, unitary_part
from qpfr._inputs.limits import TooLarge, require_mixed, require_qubits, require_width
from qpfr._inputs.vectors import reader_hint
from qpfr._phase_space.choi import choi_state
from qpfr._states.aer import native
from qpfr._states.given import as_state
from qpfr._states.matrices import MatrixState, density_matrix
from qpfr._states.state import State
from qpfr._states.stim_circuits import read_stim
from qpfr._states.vectors import SINGLE, VectorState

_PRINTED = 0.02  # by which U†U may be off if U was written to two decimals
_LOST = 1e-3  # of a channel's trace, beyond which the loss is taken to be meant
_QUICK = 18  # qubits of a core that Aer simulates in a second or so
_CHANNEL_SIDES = (4, 16, 64, 256)  # up to four qubits, where trying each form costs no time
_QUARTERS = ("I", "S", "Z", "S_DAG")
_IN_STIM = {"sx": "SQRT_X", "x": "X", "cz": "CZ"}


class Gate(NamedTuple):
    """One of ``n`` qubits, with its ``choi`` state. ``written`` says that it was given by gates."""

    n: int
    choi: State
    written: bool = False

    def rounding(self) -> tuple[stim.Tableau, float] | tuple[None, None]:
        """The Clifford that rounding each rotation gives, and its fidelity, if that is quick."""
        if self.written and ("core" in vars(self.choi) or self.choi.core_cost()[0] <= _QUICK):
            with suppress(TooLarge):
                return (tableau := self._rounded()), self.choi.core.fidelity(choi_state(tableau))
        return None, None

    def _rounded(self) -> stim.Tableau:
        """Its circuit in rz, sx, x and cz, with each angle moved to the nearest multiple of π/2."""
        whole, bare = self.choi.circuit, QuantumCircuit(self.n)
        for step in whole.data[2 * self.n :]:
            if step.is_standard_gate() or not is_noise(step.operation):
                bare.append(step.operation, [whole.find_bit(q).index for q in step.qubits])
        # Level 1 merges neighbouring rotations, and a higher one would move the qubits.
        bare = transpile(
            native(bare),
            basis_gates=[*_IN_STIM, "rz"],
            optimization_level=1,
            qubits_initially_zero=False,
        )
        lines = [f"I {self.n - 1}"]
        for step in bare.data:
            turns = step.params[0] * 2 / np.pi * (1 - 1e-9) if step.params else 0  # ties go to 0
            name = _IN_STIM.get(step.name) or _QUARTERS[round(turns) % 4]
            lines.append(" ".join([name, *(str(bare.find_bit(q).index) for q in step.qubits)]))
        return stim.Circuit("\n".join(lines)).to_tableau()


class _Unitary(VectorState):
    """It is simulated from the matrix, and a device gets the gate itself."""

    @cached_property
    def circuit(self) -> QuantumCircuit:
        side = 1 << self.n // 2
        return circuits.choi_preparation(self.table().reshape(side, side).T * side**0.5)


class _Noisy(MatrixState):
    def __init__(self, matrix: NDArray, notes: list[str]) -> None:
        super().__init__(matrix, matrix, notes)
        self.width = self.n

    @cached_property
    def circuit(self) -> QuantumCircuit:
        choi = quantum_info.Choi(self.density().matrix() * 2 ** (self.n // 2))
        return circuits.choi_preparation(Channel.of(quantum_info.Kraus(choi).to_instruction()))


def as_gate(value: Any) -> Gate:
    if isinstance(value, stim.Tableau):
        value = circuits.clifford_circuit(value)
    if isinstance(value, stim.Circuit):
        value = read_stim(str(value))
    if isinstance(value, stim.PauliString):
        value = circuits.clifford_circuit(value.to_tableau())
    if hasattr(value, "to_quantumchannel"):  # one of Aer's errors
        require_mixed(2 * value.num_qubits, "the channel's Choi state")
        value = value.to_quantumchannel()
    if isinstance(value, QuantumChannel):
        return _of_channel(value)
    if isinstance(value, QuantumCircuit | Operation):
        return _of_circuit(as_circuit(value))
    if isinstance(value, quantum_info.Statevector | quantum_info.DensityMatrix):
        raise TypeError(f"a {type(value).__name__} is a state, and no gate: use learn_stabilizer")
    try:
        matrix = np.asarray(value.to_matrix() if hasattr(value, "to_matrix") else value)
        matrix = matrix.astype(complex, copy=False)
    except (TypeError, ValueError):
        kind, hint = type(value).__name__, reader_hint(value, "read_gate")
        raise TypeError(f"a {kind} is no gate, matrix or channel{hint}") from None
    if not matrix.ndim:
        raise TypeError(f"{value!r} is no gate, matrix or channel")
    if matrix.ndim == 3:
        _width(*matrix.shape[1:])
        return _of_channel(quantum_info.Kraus(list(matrix)))
    if matrix.ndim != 2:
        raise ValueError(f"a gate is a square matrix, not an array of shape {matrix.shape}")
    form = None if hasattr(value, "to_matrix") else _channel_form(matrix)
    advice = (
        f"If it is a channel's matrix, give it as Qiskit's {form}(matrix), or as Kraus operators"
    )
    try:
        gate = _of_matrix(matrix)
    except ValueError as error:
        raise ValueError(f"{error}. {advice}") if form else error from None
    if form:
        gate.choi.notes = [
            *gate.choi.notes,
            f"the array is taken for a unitary of {gate.n} qubits. {advice}",
        ]
    return gate


def _channel_form(matrix: NDArray) -> str | None:
    """Qiskit's class under which an array would be a channel. That of a gate is unitary too."""
    side = len(matrix)
    if matrix.shape != (side, side) or side not in _CHANNEL_SIDES or not np.isfinite(matrix).all():
        return None
    forms = quantum_info.PTM, quantum_info.SuperOp, quantum_info.Choi
    return next((form.__name__ for form in forms if form(matrix).is_cptp(atol=_LOST)), None)


def _of_circuit(circuit: QuantumCircuit) -> Gate:
    require_width(2 * (n := circuit.num_qubits), "qubits in the Choi state")
    dropped = Counter[str]()  # a gate acts on any input, so no outcome in it is certain
    state = as_state(unitary_part(circuits.choi_preparation(circuit), lambda *_: 0, dropped))
    if count := dropped["final measurement"]:
        state.notes = [
            *state.notes,
            f"the gate is the circuit without its {count} final measurements",
        ]
    if circuit.layout is not None:
        state.notes = [*state.notes, f"the transpiled circuit is taken on its {n} physical qubits"]
    return Gate(n, state, written=True)


def _of_matrix(matrix: NDArray) -> Gate:
    require_qubits(2 * (n := _width(*matrix.shape)), "the gate's Choi state")
    if not np.isfinite(matrix).all():
        raise ValueError("the matrix is not unitary: it has an entry that is NaN or infinite")
    if (off := abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max()) > _PRINTED:
        raise ValueError(
            f"the matrix is not unitary: U†U differs from the identity by {off:.3g}, "
            f"and rounded digits explain at most {_PRINTED}"
        )
    notes = [f"the matrix is {off:.1g} from unitary, and the nearest unitary is used"] * bool(
        off > SINGLE
    )
    if off > 1e-14:
        left, _, right = np.linalg.svd(matrix)
        matrix = left @ right
    return Gate(n, _Unitary(matrix.T.ravel() / len(matrix) ** 0.5, notes))


def _of_channel(channel: QuantumChannel) -> Gate:
    require_mixed(2 * (n := _width(*channel.dim[::-1])), "the channel's Choi state")
    side, choi = 1 << n, quantum_info.Choi(channel).data
    kept = _on_input(choi)
    if not (off := abs(kept - np.eye(side)).max()) <= _LOST:
        least = np.linalg.eigvalsh((kept + kept.conj().T) / 2) if np.isfinite(off) else [np.nan]
        raise ValueError(
            "the channel does not preserve the trace: that of an output ranges from "
            f"{least[0]:.4g} to {least[-1]:.4g}"
        )
    notes: list[str] = []
    try:
        found = density_matrix(choi / side, notes.append)
    except ValueError as error:
        raise ValueError(
            f"the channel is not completely positive. As its Choi state, {error}"
        ) from None
    if found.ndim == 1:
        return _of_matrix(found.reshape(side, side).T * side**0.5)
    # A circuit needs the trace kept to the last digit, which A^(-1/2) on the input brings about.
    values, vectors = np.linalg.eigh(_on_input(found) * side)
    undo = (vectors * values**-0.5) @ vectors.conj().T
    found = np.einsum("ai,ikjl,jb->akbl", undo, found.reshape([side] * 4), undo, optimize=True)
    if off > SINGLE:
        notes.append(f"the channel changes the trace by up to {off:.1g}, and is scaled to keep it")
    return Gate(n, _Noisy(found.reshape(choi.shape), notes))


def _on_input(choi: NDArray) -> NDArray:
    """What is left of a Choi matrix when the output is traced out."""
    return np.asarray(np.einsum("ikjk->ij", choi.reshape([math.isqrt(len(choi))] * 4)))


def _width(outputs: int, inputs: int) -> int:
    if outputs != inputs:
        raise ValueError(
            f"the gate's input has dimension {inputs} and its output {outputs}, "
            "but a Clifford's have equal widths"
        )
    if inputs < 2 or inputs & (inputs - 1):
        raise ValueError(f"the gate has dimension {inputs}, which is not that of some qubits")
    return inputs.bit_length() - 1
