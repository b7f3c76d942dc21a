"""Measurements on two registers."""

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister


def bell_measurement(n: int) -> QuantumCircuit:
    """Measure qubits i and n + i in the Bell basis, for each i < n.

    Classical bits 0 to n - 1 hold b and the rest hold a. On two copies of a state, the sum of
    two shots (a, b) is a Bell difference sample, and for any u = (c, d) the mean of
    (-1)^(a·d + b·c + |c∘d|) is ⟨W(u)⟩².

    Args:
        n: The qubits of one copy.

    Returns:
        A circuit of 2n qubits and 2n classical bits.

    >>> dict(bell_measurement(2).count_ops())
    {'measure': 4, 'cx': 2, 'h': 2}
    """
    first, second = QuantumRegister(n, "first"), QuantumRegister(n, "second")
    b, a = ClassicalRegister(n, "b"), ClassicalRegister(n, "a")
    circuit = QuantumCircuit(first, second, b, a, name="bell")
    circuit.cx(first, second)
    circuit.h(first)
    circuit.measure(circuit.qubits, circuit.clbits)
    return circuit


def swap_test(n: int) -> QuantumCircuit:
    """The SWAP test of qubits 0 to n - 1 against the next n, with qubit 2n as the control.

    Its one bit is 0 with probability (1 + |⟨ψ|φ⟩|²) / 2.

    Args:
        n: The qubits of each state.

    Returns:
        A circuit of 2n + 1 qubits and one classical bit.
    """
    first, second = QuantumRegister(n, "first"), QuantumRegister(n, "second")
    control, bit = QuantumRegister(1, "control"), ClassicalRegister(1, "differ")
    circuit = QuantumCircuit(first, second, control, bit, name="swap_test")
    circuit.h(control)
    for one, other in zip(first, second, strict=True):
        circuit.cswap(control, one, other)
    circuit.h(control)
    circuit.measure(control, bit)
    return circuit
