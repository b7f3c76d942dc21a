"""Calls to a phase oracle or a membership oracle, each checked to be what it claims."""

from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from qpfr._algebra.bits import Rows, unpack, unpack_matrix
from qpfr._inputs.circuits import unitary_part
from qpfr._inputs.evaluation.program import TOLERANCE, Program
from qpfr._inputs.functions import OracleError

_ROWS_AT_ONCE = 1 << 16


class CircuitOracle:
    """A circuit with x on its first ``n`` qubits. A ``membership`` oracle flips the next.

    Any further qubits are scratch. A phase that all inputs share is no matter.
    """

    def __init__(self, circuit: QuantumCircuit, n: int, membership: bool) -> None:
        self.circuit, self.n, self.membership = unitary_part(circuit), n, membership
        self._phase: complex | None = None
        self._first = ""  # the point that fixed the global phase

    @cached_property
    def program(self) -> Program:
        return Program(self.circuit)

    def as_membership(self, n: int) -> "CircuitOracle":
        """The same gates, which are not read again, as an oracle that flips qubit ``n``."""
        other = copy(self)
        other.program, other.n, other.membership, other._phase = self.program, n, True, None
        return other

    def __call__(self, rows: Rows) -> NDArray[np.bool_]:
        """Whether each x is a member, or has the sign -1."""
        parts = (rows[i : i + _ROWS_AT_ONCE] for i in range(0, len(rows), _ROWS_AT_ONCE))
        return np.concatenate([np.zeros(0, dtype=bool), *map(self._answers, parts)])

    def _answers(self, rows: Rows) -> NDArray[np.bool_]:
        n = self.n
        before = np.zeros((len(rows), self.program.width), dtype=np.uint8)
        before[:, :n] = unpack_matrix(rows, n)
        if self.membership:  # the target starts at either value, so that both are tried
            before[:, n] = np.bitwise_count(rows[:, 0] * np.uint64(0x9E3779B97F4A7C15)) & 1
        after, amplitudes = self.program(before)
        changed, scratch = after != before, n + self.membership
        self._require(abs(abs(amplitudes) - 1) < TOLERANCE, rows, "it leaves a superposition")
        if changed[:, :n].any():
            qubit = int(changed[:, :n].any(axis=0).argmax())
            hint = ". If it has scratch qubits, give its n (--n)"
            self._require(~changed[:, qubit], rows, f"it changes qubit {qubit} of x", hint)
        if changed[:, scratch:].any():
            qubit = scratch + int(changed[:, scratch:].any(axis=0).argmax())
            self._require(~changed[:, qubit], rows, f"it leaves the scratch qubit {qubit} at 1")

        if self._phase is None:  # ±1 stay as they are, whichever input comes first
            root = np.sqrt(np.round(amplitudes[0] ** 2, 6) + 0j)
            self._phase = complex(amplitudes[0] if self.membership else root)
            self._first = f"x = {unpack(rows[:1])[0]:#x}"
        signs = amplitudes / self._phase
        if self.membership:
            fault = f"it changes the phase, compared with {self._first}"
            hint = ". A phase oracle is a CircuitFunction (--function)"
            self._require(abs(signs - 1) < 10 * TOLERANCE, rows, fault, hint)
            return np.asarray(changed[:, n])
        fault = f"its phase is neither 1 nor -1 times that at {self._first}"
        self._require(abs(signs.imag) < 10 * TOLERANCE, rows, fault)
        return np.asarray(signs.real < 0)

    def _require(self, good: NDArray[np.bool_], rows: Rows, fault: str, hint: str = "") -> None:
        if not good.all():
            kind, duty = "phase", "change only the sign, or else only flip the qubit after x"
            if self.membership:
                kind, duty = (
                    "membership",
                    f"flip qubit {self.n} or leave it, and change nothing else",
                )
            x = unpack(rows[~good][:1])[0]
            raise OracleError(
                f"the circuit is not a {kind} oracle: at x = {x:#x} {fault}. It must {duty}{hint}"
            )
