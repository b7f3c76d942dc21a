"""Random circuits of the kinds that people run, each with a strength that sets its magic."""

from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import StatePreparation
from qiskit.quantum_info import Statevector, random_clifford, random_unitary

from qpfr import families

Rng = np.random.Generator


def ising(n: int, rng: Rng) -> QuantumCircuit:
    circuit, (field, coupling) = QuantumCircuit(n), rng.uniform(0.05, 0.35, 2) * (8 / n) ** 0.5
    for _ in range(rng.integers(1, 5)):
        circuit.rx(field, range(n))
        for i in range(n - 1):
            circuit.rzz(coupling, i, i + 1)
    return circuit


def clifford_t(n: int, rng: Rng) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    for _ in range(rng.integers(3, 12)):
        circuit.compose(random_clifford(n, rng).to_circuit(), inplace=True)
        circuit.t(0)
    return circuit


def qaoa(n: int, rng: Rng) -> QuantumCircuit:
    circuit, edges = QuantumCircuit(n), [rng.choice(n, 2, replace=False) for _ in range(n + 2)]
    circuit.h(range(n))
    for gamma, beta in rng.uniform(0.1, 0.6, (rng.integers(1, 3), 2)):
        for i, j in edges:
            circuit.rzz(gamma, i, j)
        circuit.rx(beta, range(n))
    return circuit


def hypergraph(n: int, rng: Rng) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for _ in range(n):
        circuit.cz(*rng.choice(n, 2, replace=False))
    for _ in range(rng.integers(1, 7)):
        circuit.ccz(*rng.choice(n, 3, replace=False))
    return circuit


def brickwork(n: int, rng: Rng) -> QuantumCircuit:
    circuit, size = QuantumCircuit(n), rng.uniform(0.6, 1.6) / n**0.5
    circuit.h(range(n))
    for layer in range(3):
        for i in range(n):
            circuit.ry(rng.normal(0, size), i)
            circuit.rz(rng.normal(0, size), i)
        for i in range(layer % 2, n - 1, 2):
            circuit.cz(i, i + 1)
    return circuit


def controlled_phases(n: int, rng: Rng) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for _ in range(rng.integers(n // 2, 3 * n // 2)):
        circuit.cp(rng.uniform(0, 2 * np.pi), *rng.choice(n, 2, replace=False))
    return circuit


def planted(n: int, rng: Rng) -> QuantumCircuit:
    noise, share = rng.normal(size=(1 << n, 2)) @ [1, 1j], rng.uniform(0.1, 0.5)
    noise[0] = 0
    vector = np.sqrt(1 - share) * noise / np.linalg.norm(noise)
    vector[0] = np.sqrt(share)
    circuit = QuantumCircuit(n)
    circuit.append(StatePreparation(vector), range(n))
    return circuit.compose(random_clifford(n, rng).to_circuit())


def dicke(n: int, rng: Rng) -> QuantumCircuit:
    return families.dicke_state(n, int(rng.integers(1, n // 2 + 1))).input


def random_pairs(n: int, rng: Rng) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    for _ in range(rng.integers(2, 7)):
        circuit.unitary(random_unitary(4, rng), rng.choice(n, 2, replace=False).tolist())
    return circuit.compose(random_clifford(n, rng).to_circuit())


def few_strings(n: int, rng: Rng) -> QuantumCircuit:
    vector, count = np.zeros(1 << n, dtype=complex), rng.integers(5, 24)
    vector[rng.choice(1 << n, count, replace=False)] = rng.normal(size=(count, 2)) @ [1, 1j]
    circuit = QuantumCircuit(n)
    circuit.append(StatePreparation(vector, normalize=True), range(n))
    return circuit


def heisenberg(n: int, rng: Rng) -> QuantumCircuit:
    circuit, angle = QuantumCircuit(n), rng.uniform(0.3, 1.2) / n**0.5
    circuit.x(range(0, n, 2))
    for i in [*range(0, n - 1, 2), *range(1, n - 1, 2)] * 2:
        for gate in (circuit.rxx, circuit.ryy, circuit.rzz):
            gate(angle, i, i + 1)
    return circuit


def overrotated(n: int, rng: Rng) -> QuantumCircuit:
    circuit, size = QuantumCircuit(n), rng.uniform(0.6, 1.6) / n**0.5
    for _ in range(3):
        circuit.compose(random_clifford(n, rng).to_circuit(), inplace=True)
        for i in range(n):
            circuit.rz(rng.normal(0, size), i)
    return circuit


def toffolis(n: int, rng: Rng) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    for _ in range(rng.integers(2, 8)):
        circuit.h(rng.choice(n, n // 2, replace=False).tolist())
        circuit.ccx(*rng.choice(n, 3, replace=False))
        circuit.cx(*rng.choice(n, 2, replace=False))
    return circuit


def superposed(n: int, rng: Rng) -> QuantumCircuit:
    parts = [
        Statevector(random_clifford(n, rng).to_circuit()).data for _ in range(rng.integers(2, 7))
    ]
    circuit = QuantumCircuit(n)
    circuit.append(
        StatePreparation(rng.uniform(0.7, 1, len(parts)) @ parts, normalize=True), range(n)
    )
    return circuit


KINDS: list[Callable[[int, Rng], QuantumCircuit]] = [
    ising,
    clifford_t,
    qaoa,
    hypergraph,
    brickwork,
    controlled_phases,
    planted,
    dicke,
    random_pairs,
    few_strings,
]
HELD_OUT = [heisenberg, overrotated, toffolis, superposed]  # the learner was built without these
