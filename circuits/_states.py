"""Preparing the states that the learner is given."""

import math

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Instruction, Qubit
from qiskit.circuit.library import DiagonalGate

from circuits._oracles import boxed, flip, table_bits
from circuits._phases import append_parity_phases, parity_coefficients


def state_preparation(
    m: int,
    n: int,
    *,
    O_S: QuantumCircuit | None = None,
    O_f: QuantumCircuit | None = None,
    density: float | None = None,
    check: bool = False,
) -> QuantumCircuit:
    """The paper's state Σ (-1)^(f(x)·y) |x⟩|y⟩, over x in S ⊆ F_2^m and y in F_2^n.

    It is Hadamards on the output of O_f|S⟩|0⟩, so one call to each oracle suffices. The qubits
    are x, y, a flag, and the oracles' scratch. The state is there when the flag reads 1, which
    has probability |S| / 2^m. Without ``O_S``, S is everything and there is no flag; without
    ``O_f``, f is zero.

    Given the ``density`` |S| / 2^m, amplitude amplification raises the flag with certainty, by
    about π / (4 √density) calls to O_S. If the density is only an estimate, ``check`` sets the flag
    by one more call, so that it never rises in error. That takes one more qubit, which is last.

    Args:
        m: The bits of x.
        n: The bits of y.
        O_S: The circuit that tests membership in S.
        O_f: The circuit that computes f.
        density: |S| / 2^m, for amplitude amplification.
        check: Whether one more call sets the flag, as described above.

    Returns:
        The circuit that prepares the state from |0...0⟩.

    >>> from circuits import function_oracle, set_oracle
    >>> O_S, O_f = set_oracle([0, 1, 2], 2), function_oracle([0, 1, 1, 0], 1)
    >>> [step.name for step in state_preparation(2, 1, O_S=O_S, O_f=O_f)]
    ['h', 'h', 'O_S', 'O_f', 'h']
    """
    x, y = QuantumRegister(m, "x"), QuantumRegister(n, "y")
    flag = QuantumRegister(int(O_S is not None), "flag")
    calls = [(oracle, out) for oracle, out in ((O_S, flag), (O_f, y)) if oracle is not None]
    spare = [oracle.num_qubits - m - out.size for oracle, out in calls]
    if min(spare, default=0) < 0:
        raise ValueError(f"O_S needs {m + 1} qubits or more, and O_f {m + n} or more")
    scratch = QuantumRegister(max(spare, default=0), "scratch")
    spent = QuantumRegister(int(check and density is not None and O_S is not None), "spent")
    circuit = QuantumCircuit(*filter(len, (x, y, flag, scratch, spent)), name="prepare")
    for qubit in x:
        circuit.h(qubit)
    for (oracle, out), used in zip(calls, spare, strict=True):
        call, qubits = boxed(oracle), [*x, *out, *scratch[:used]]
        if out is flag and density is not None:
            _amplify(circuit, call, [*x, *(spent or flag), *scratch[:used]], m, density)
        if out is not flag or density is None or check:
            circuit.append(call, qubits)
    for qubit in y:
        circuit.h(qubit)
    return circuit


def amplification_rounds(density: float) -> int:
    """The calls to O_S that raise the flag with certainty."""
    if not 0 < density <= 1:
        raise ValueError(f"density must lie in (0, 1], not {density}")
    return max(1, math.ceil(math.pi / (4 * math.asin(math.sqrt(density))) - 0.5 - 1e-9))


def amplified_share(assumed: float, density: float) -> float:
    """The chance that x lies in S after an amplification for the density ``assumed``."""
    rounds = amplification_rounds(assumed)
    marked = density * min(1, math.sin(math.pi / (4 * rounds + 2)) ** 2 / assumed)
    good = math.sin((2 * rounds + 1) * math.asin(math.sqrt(marked))) ** 2
    return min(1.0, good + (1 - good) * (density - marked) / (1 - marked))


def _amplify(
    circuit: QuantumCircuit, O_S: Instruction, qubits: list[Qubit], m: int, density: float
) -> None:
    """Grover's iteration, in which O_S flips the sign of the points of S whose flag is |−⟩.

    The flag starts with just so much of |−⟩ that a whole number of rounds ends exactly there.
    """
    rounds, x, flag = amplification_rounds(density), qubits[:m], qubits[m]
    angle = 2 * math.asin(min(1, math.sin(math.pi / (4 * rounds + 2)) / math.sqrt(density)))
    reflection = QuantumCircuit(m + 1, name="reflect")
    reflection.h(range(m + 1))
    reflection.ry(-angle, m)
    reflection.x(range(m + 1))
    reflection.h(m)
    around = reflection.inverse()
    flip(reflection, list(range(m)), m)
    reflect = reflection.compose(around).to_gate()
    circuit.ry(angle, flag)
    circuit.h(flag)
    for _ in range(rounds):
        circuit.append(O_S, qubits, copy=False)
        circuit.append(reflect, [*x, flag], copy=False)
    circuit.h(flag)


def function_preparation(values: ArrayLike, *, synthesis: str = "diagonal") -> QuantumCircuit:
    """The state Σ f(x) |x⟩, from the 2^n values of a function with |f| ≤ 1.

    If |f| is 1 everywhere, this is Hadamards and a phase oracle. Otherwise qubit n is a flag,
    and the state is there when it reads 1, which has probability E|f|². ``synthesis`` is
    ``"diagonal"`` or ``"parities"``.

    Args:
        values: The table, with f(0) first.
        synthesis: How the phases are made.

    Returns:
        A circuit of n qubits, or of n + 1 with the flag.

    >>> function_preparation([1, 1, 1, -1]).num_qubits, function_preparation([1, 0.5]).num_qubits
    (2, 2)
    """
    f = np.asarray(values, dtype=complex)
    n = table_bits(len(f))
    if not (abs(f) <= 1 + 1e-9).all():
        raise ValueError("every value must be a number of absolute value at most 1")
    if synthesis not in ("diagonal", "parities"):
        raise ValueError(f"synthesis must be 'diagonal' or 'parities', not {synthesis!r}")
    phases = np.angle(f)
    flagged = not np.allclose(abs(f), 1, rtol=0, atol=1e-9)
    if flagged:  # f(x) is the mean of two phases, which the flag's Hadamards take
        spread = np.arccos(np.minimum(abs(f), 1))
        phases = np.concatenate([phases + spread, phases - spread])

    circuit = QuantumCircuit(n + flagged, name="prepare")
    circuit.h(circuit.qubits)
    if synthesis == "diagonal":
        circuit.append(DiagonalGate(np.exp(1j * phases).tolist()), circuit.qubits)
    else:
        append_parity_phases(circuit, parity_coefficients(phases))
    if flagged:
        circuit.h(n)
        circuit.x(n)
    return circuit
