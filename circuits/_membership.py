"""The oracles O_S and O_f in the paper's query model: from calls to a membership circuit."""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.synthesis import synth_cnot_count_full_pmh

from circuits._oracles import boxed
from circuits._phases import qubits_of


def oracles_from_membership(
    membership: QuantumCircuit,
    n: int,
    section: Sequence[int],
    kernel: Sequence[int],
    offset: int = 0,
) -> tuple[QuantumCircuit, QuantumCircuit]:
    """O_S and O_f for a dense model of the set A that ``membership`` tests.

    Over x lies the fibre of points offset + Σ x_i section[i] + Σ y_j kernel[j], of which at most
    one may be in A. Then x is in S if one is, and f(x) is its y. With k kernel vectors, O_S
    calls ``membership`` 2^k times and O_f calls it 2^k - 1 times.

    Args:
        membership: |p⟩|t⟩ ↦ |p⟩|t + 1_A(p)⟩, with p on qubits 0 to n - 1 and t on qubit n. Any
            further qubits are scratch.
        n: The length of a point.
        section: m vectors of F_2^n.
        kernel: k vectors, independent of each other and of ``section``.
        offset: The point over x = 0 and y = 0.

    Returns:
        O_S and O_f. Their qubits are x, then the output, then scratch that starts and ends in |0⟩.
    """
    m, k = len(section), len(kernel)
    if membership.num_qubits <= n:
        raise ValueError(f"points of {n} bits need a circuit of more than {n} qubits")
    embedding = _embedding([*section, *kernel], n)
    call = boxed(membership, "A")
    shifts = [offset]
    for vector in kernel:
        shifts += [shift ^ vector for shift in shifts]
    flag = _oracle("O_S", call, embedding, m, 1, [(shift, 1) for shift in shifts])
    value = _oracle("O_f", call, embedding, m, k, [(s, y) for y, s in enumerate(shifts) if y])
    return flag, value


def _oracle(
    name: str,
    call: Instruction,
    embedding: tuple[QuantumCircuit, list[int]],
    m: int,
    outputs: int,
    terms: list[tuple[int, int]],
) -> QuantumCircuit:
    """For each term (shift, y), add y to the output if the embedded x plus the shift is in A."""
    network, wires = embedding
    n = network.num_qubits
    circuit = QuantumCircuit(call.num_qubits - 1 + outputs, name=name)
    register = [*range(m), *range(m + outputs, n + outputs)]
    point = [register[wire] for wire in wires]
    scratch = range(n + outputs, circuit.num_qubits)
    circuit.compose(network, register, inplace=True)
    for shift, y in terms:
        target, *others = (m + j for j in qubits_of(y))
        frame = QuantumCircuit(circuit.num_qubits)
        for i in qubits_of(shift):
            frame.x(point[i])
        for other in others:  # between these CNOTs, a flip of the target flips the others too
            frame.cx(target, other)
        circuit.compose(frame, inplace=True)
        circuit.append(call, [*point, target, *scratch])
        circuit.compose(frame, inplace=True)
    circuit.compose(network.inverse(), register, inplace=True)
    return circuit


def _embedding(vectors: list[int], n: int) -> tuple[QuantumCircuit, list[int]]:
    """CNOTs that take bit i to ``vectors[i]``, and the wire on which each coordinate ends.

    A vector's leading coordinate stays on its own wire, so no gate is spent on a permutation.
    """
    by_length: dict[int, int] = {}
    for vector in vectors:
        if not 0 <= vector < 1 << n:
            raise ValueError(f"{vector} is not a vector of F_2^{n}")
        while vector.bit_length() in by_length:
            vector ^= by_length[vector.bit_length()]
        if not vector:
            raise ValueError("the section and the kernel must be linearly independent")
        by_length[vector.bit_length()] = vector
    rest = [i for i in range(n) if i + 1 not in by_length]
    columns, order = vectors + [1 << i for i in rest], [length - 1 for length in by_length] + rest
    matrix = np.array([[(column >> i) & 1 for column in columns] for i in order], dtype=bool)
    return synth_cnot_count_full_pmh(matrix), np.argsort(order).tolist()
