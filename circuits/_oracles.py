"""The reversible oracles O_S and O_f, from truth tables."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate, Instruction
from qiskit.circuit.library import DiagonalGate

from circuits._phases import append_parity_phases, parity_coefficients, qubits_of

SYNTHESES = ("diagonal", "monomials", "minterms", "parities")
"""The ways to build an oracle, besides ``"auto"``.

``diagonal`` is one diagonal gate between Hadamards for each output bit, which Aer runs fastest.
``monomials`` is a multi-controlled X for each term of the algebraic normal form, and
``minterms`` one for each input of the rarer value. ``parities`` is CNOTs and Z rotations, one
for each nonzero Fourier coefficient, which is usually the shortest on hardware.
"""

TABULATED = 20  # inputs, beyond which a set gets one multi-controlled X a point and no table

Bits = NDArray[np.uint8]


def set_oracle(points: Iterable[int], m: int, *, synthesis: str = "auto") -> QuantumCircuit:
    """O_S on m + 1 qubits: |x⟩|t⟩ ↦ |x⟩|t + 1_S(x)⟩, for S the given points of F_2^m.

    Args:
        points: The points of S, as ints.
        m: The bits of a point.
        synthesis: One of :data:`SYNTHESES`, or ``"auto"`` for the one that Aer runs fastest.

    Returns:
        The circuit, with t on qubit m.

    >>> dict(set_oracle([0b11], 2).count_ops())
    {'ccx': 1}
    """
    if m > TABULATED and synthesis in ("auto", "minterms"):
        return listed_oracle(dict.fromkeys(_checked(points, m, "point"), 1), m, 1, "O_S")
    table = np.zeros(1 << m, dtype=np.uint8)
    table[_checked(points, m, "point")] = 1
    return _oracle([table], m, synthesis, name="O_S", output="flag")


def function_oracle(table: Sequence[int], n: int, *, synthesis: str = "auto") -> QuantumCircuit:
    """O_f on m + n qubits: |x⟩|y⟩ ↦ |x⟩|y + f(x)⟩, from the 2^m values of f in F_2^n.

    Args:
        table: The values, with f(0) first.
        n: The bits of a value.
        synthesis: One of :data:`SYNTHESES`, or ``"auto"`` for the one that Aer runs fastest.

    Returns:
        The circuit, with x on the first m qubits.

    >>> dict(function_oracle([0b00, 0b01, 0b11, 0b10], 2).count_ops())
    {'cx': 3}
    """
    m = table_bits(len(table))
    values = np.array(_checked(table, n, "value"), dtype=np.int64 if n < 63 else object)
    outputs = [(values >> j & 1).astype(np.uint8) for j in range(n)]
    return _oracle(outputs, m, synthesis, name="O_f", output="y")


def listed_oracle(values: Mapping[int, int], m: int, n: int, name: str) -> QuantumCircuit:
    """|x⟩|y⟩ ↦ |x⟩|y + f(x)⟩, by one multi-controlled X for each x that has a value."""
    circuit, inputs = QuantumCircuit(m + n, name=name), list(range(m))
    held = everything = (1 << m) - 1
    for x, value in sorted(values.items()):
        if value:
            for qubit in qubits_of(held ^ x):
                circuit.x(qubit)
            held, (target, *others) = x, (m + j for j in qubits_of(value))
            for other in others:  # between these CNOTs, a flip of the target flips the others too
                circuit.cx(target, other)
            flip(circuit, inputs, target)
            for other in others:
                circuit.cx(target, other)
    for qubit in qubits_of(held ^ everything):
        circuit.x(qubit)
    return circuit


def boxed(oracle: QuantumCircuit, label: str | None = None) -> Instruction:
    """One step that calls ``oracle``: a gate, unless it holds something else, such as a barrier."""
    if not oracle.num_clbits and all(
        step.is_standard_gate() or isinstance(step.operation, Gate) for step in oracle.data
    ):
        return oracle.to_gate(label=label)
    return oracle.to_instruction(label=label)


def table_bits(length: int) -> int:
    """The number of inputs of a table."""
    if length < 1 or length & (length - 1):
        raise ValueError(f"a table's length must be a power of two, not {length}")
    return length.bit_length() - 1


def _checked(vectors: Iterable[int], n: int, what: str) -> list[int]:
    values = [operator.index(v) for v in vectors]
    for v in values:
        if not 0 <= v < 1 << n:
            raise ValueError(f"the {what} {v} is not a vector of F_2^{n}")
    return values


def _oracle(outputs: list[Bits], m: int, synthesis: str, name: str, output: str) -> QuantumCircuit:
    if synthesis not in ("auto", *SYNTHESES):
        raise ValueError(f"synthesis must be 'auto' or one of {SYNTHESES}, not {synthesis!r}")
    registers = QuantumRegister(m, "x"), QuantumRegister(len(outputs), output)
    circuit = QuantumCircuit(*registers, name=name)
    by_parities = {}
    for target, bits in enumerate(outputs, start=m):
        monomials = _monomials(bits)
        affine = not (monomials & (monomials - 1)).any()
        if affine or synthesis == "monomials" or (synthesis == "auto" and len(monomials) <= m):
            for monomial in monomials.tolist():
                flip(circuit, qubits_of(monomial), target)
        elif synthesis == "minterms":
            _append_minterms(circuit, bits, m, target)
        elif synthesis == "parities":
            by_parities[target] = bits
        else:
            circuit.h(target)
            phases = np.concatenate([np.ones(1 << m), 1.0 - 2.0 * bits])
            circuit.append(DiagonalGate(phases.tolist()), [*range(m), target])
            circuit.h(target)
    _append_parities(circuit, by_parities)
    return circuit


def _monomials(bits: Bits) -> NDArray[np.intp]:
    """The terms of the algebraic normal form, as masks of variables: the Möbius transform."""
    for _ in range(table_bits(len(bits))):
        bits = np.concatenate([bits[::2], bits[::2] ^ bits[1::2]])
    return np.flatnonzero(bits)


def flip(circuit: QuantumCircuit, controls: list[int], target: int) -> None:
    if controls:
        circuit.mcx(controls, target)
    else:
        circuit.x(target)


def _append_minterms(circuit: QuantumCircuit, bits: Bits, m: int, target: int) -> None:
    common = int(2 * int(bits.sum()) > len(bits))
    if common:
        circuit.x(target)
    rare = dict.fromkeys(np.flatnonzero(bits != common).tolist(), 1)
    circuit.compose(listed_oracle(rare, m, 1, "minterms"), [*range(m), target], inplace=True)


def _append_parities(circuit: QuantumCircuit, outputs: dict[int, Bits]) -> None:
    """Between Hadamards, flipping t by f(x) is the phase π f(x) (1 - (-1)^t) / 2."""
    angles: dict[int, float] = defaultdict(float)
    for target, bits in outputs.items():
        for s, coefficient in parity_coefficients(bits).items():
            angles[s] += np.pi / 2 * coefficient
            angles[s | 1 << target] -= np.pi / 2 * coefficient
    if outputs:
        circuit.h(list(outputs))
        append_parity_phases(circuit, angles)
        circuit.h(list(outputs))
