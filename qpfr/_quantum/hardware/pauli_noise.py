"""A device model for wide circuits: Pauli noise from the calibration, followed by stim.

A Pauli error passes a rotation about Z by at most reversing its angle. So the noisy shots of a
circuit with few rotations are shots of a few ideal circuits, with some bits flipped.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.primitives import BitArray, DataBin, SamplerPubResult
from qiskit.transpiler import Target

from qpfr._algebra.bits import unpack_matrix
from qpfr._inputs.limits import TooLarge
from qpfr._phase_space.stabilizer import POWERS_OF_I
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.copies.whole_circuits import REGISTER
from qpfr._quantum.hardware.patches import error_of
from qpfr._quantum.hardware.seeding import Pub
from qpfr._quantum.hardware.timing import Timed, schedule
from qpfr._quantum.measuring.experiments import Experiment
from qpfr._quantum.simulation.one_copy import OneCopy
from qpfr._states.cliffords import NEAR
from qpfr._states.forms.copy import Copy
from qpfr._states.forms.sparse import Sparse
from qpfr._states.frames import Frame

MOST_CORE = 14  # qubits; each pattern of reversed angles takes a state vector of that many
_IN_STIM = {"x": "X", "sx": "SQRT_X", "sxdg": "SQRT_X_DAG", "h": "H", "cz": "CZ", "cx": "CX"}
_QUARTERS = ("I", "S", "Z", "S_DAG")


class _Rotation(NamedTuple):
    """exp(-i ``angle`` ``axis`` / 2) on the core. Flip number ``record`` reverses it."""

    axis: Weyl
    angle: float
    record: int


class NoisyCircuit:
    """A compiled circuit whose measurements are final, with the noise of ``target``."""

    def __init__(self, circuit: QuantumCircuit, target: Target) -> None:
        steps, self._width = schedule(circuit, target), circuit.num_clbits
        place = {q: i for i, q in enumerate(sorted({q for step in steps for q in step.qubits}))}
        self._frame, self._rotations = Frame(len(place), NEAR), list[_Rotation]()
        self._measured: list[tuple[int, int, int]] = []  # qubit, classical bit and flip number
        lines, cliffords = list[str](), list[str]()
        for step in steps:
            qubits = [place[q] for q in step.qubits]
            on, record = " ".join(map(str, qubits)), self._records
            lines += _decay(step, qubits, target)
            error = error_of(target, step.name, step.qubits)
            if step.name == "measure":
                self._measured.append((qubits[0], step.bit, record))
                lines.append(f"M({error}) {on}")
                continue
            gates = _in_stim(step, qubits)
            if gates is None:
                self._rotate(cliffords, qubits[0], step.angle)
            lines += gates or [f"M {on}"]
            cliffords += gates or []
            # An average gate error r is a Pauli error of chance r (d + 1) / d.
            chance = min(error * (1 + 2.0 ** -len(qubits)), 1 - 4.0 ** -len(qubits))
            lines += [f"DEPOLARIZE{len(qubits)}({chance}) {on}"] * bool(error)
        self._frame.apply(stim.Circuit("\n".join(cliffords)))
        self._errors = stim.Circuit("\n".join(lines))

    @property
    def _records(self) -> int:
        return len(self._measured) + len(self._rotations)

    def _rotate(self, cliffords: list[str], qubit: int, angle: float) -> None:
        self._frame.apply(stim.Circuit("\n".join(cliffords)))
        cliffords.clear()
        (axis,) = self._frame.axes([qubit])
        self._rotations.append(_Rotation(Weyl.from_stim(axis), angle, self._records))
        if self._frame.size > MOST_CORE:
            raise TooLarge(f"its non-Clifford gates involve more than {MOST_CORE} qubits")

    def sample(self, shots: int, rng: np.random.Generator) -> NDArray[np.bool_]:
        """A row of classical bits for each shot."""
        simulator = stim.FlipSimulator(
            batch_size=shots, disable_stabilizer_randomization=True, seed=int(rng.integers(1 << 62))
        )
        simulator.do(self._errors)
        flips, bits = (
            simulator.get_measurement_flips().T,
            np.zeros((shots, self._width), dtype=bool),
        )
        qubits, places, records = map(list, zip(*self._measured, strict=True))
        reversed_ = flips[:, [rotation.record for rotation in self._rotations]]
        patterns, which = np.unique(np.c_[reversed_, np.zeros(shots)], axis=0, return_inverse=True)
        observables = tuple(Weyl(0, 1 << qubit) for qubit in qubits)
        for i, pattern in enumerate(patterns):
            own = np.flatnonzero(which == i)
            ideal = Experiment("single", (), observables, len(own), int(rng.integers(1 << 62)))
            rows = OneCopy(Copy(self._core(pattern), self._frame.inverse))(ideal).rows
            bits[np.ix_(own, places)] = (
                unpack_matrix(rows, len(qubits)) ^ flips[np.ix_(own, records)]
            )
        return bits

    def _core(self, reversed_: NDArray) -> Sparse:
        xs = np.arange(1 << self._frame.size)
        state = (xs == 0).astype(complex)
        for ((a, b, sign), angle, _), flipped in zip(self._rotations, reversed_, strict=False):
            turns = (
                (a & b).bit_count() + 2 * (sign + np.bitwise_count(xs & b)) + (1 if flipped else 3)
            )
            moved = (POWERS_OF_I[turns % 4] * state)[xs ^ a]
            state = math.cos(angle / 2) * state + math.sin(angle / 2) * moved
        return Sparse.of(state)


def _in_stim(step: Timed, qubits: list[int]) -> list[str] | None:
    """The gate up to a phase, unless it is a rotation that is no Clifford."""
    on = " ".join(map(str, qubits))
    if step.name in ("id", "delay"):
        return [f"I {on}"]
    if step.name == "ecr":
        return [f"S {qubits[0]}", f"SQRT_X {qubits[1]}", f"CX {on}", f"X {qubits[0]}"]
    if step.name in _IN_STIM:
        return [f"{_IN_STIM[step.name]} {on}"]
    if step.name != "rz":
        raise TooLarge(f"Pauli noise cannot be followed through the gate {step.name}")
    quarters = step.angle / (math.pi / 2)
    exact = abs(quarters - round(quarters)) < 1e-7
    return [f"{_QUARTERS[round(quarters) % 4]} {on}"] if exact else None


def _decay(step: Timed, qubits: list[int], target: Target) -> Iterator[str]:
    """Relaxation and dephasing over the wait before a step, twirled into Pauli errors."""
    for physical, qubit, wait in zip(step.qubits, qubits, step.waits, strict=True):
        properties = target.qubit_properties and target.qubit_properties[physical]
        if wait and properties and properties.t1:
            t2 = min(properties.t2 or math.inf, 2 * properties.t1)
            flip = -math.expm1(-wait / properties.t1) / 4
            phase = max(0.0, -math.expm1(-wait / t2) / 2 - flip)
            yield f"PAULI_CHANNEL_1({flip}, {flip}, {phase}) {qubit}"


def run_with_pauli_noise(target: Target, pub: Pub, seed: int) -> SamplerPubResult:
    circuit, _, shots = pub
    bits = NoisyCircuit(circuit, target).sample(shots, np.random.default_rng(seed))
    return SamplerPubResult(DataBin(**{REGISTER: BitArray.from_bool_array(bits, order="little")}))
