"""Mixed states for tests, and their true figures by Qiskit and brute force."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix, partial_trace, random_clifford
from qiskit_aer.noise import amplitude_damping_error, depolarizing_error
from truth import all_stabilizer_vectors


def random_mixture(n, rank, seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(rank, 1 << n)) + 1j * rng.normal(size=(rank, 1 << n))
    return rows.T @ rows.conj() / np.linalg.norm(rows) ** 2


def all_fidelities(matrix):
    vectors = all_stabilizer_vectors(len(matrix).bit_length() - 1)
    return ((vectors.conj() @ matrix) * vectors).sum(axis=1).real


def fidelity_with(state, matrix):
    vector = state.to_vector()
    return (vector.conj() @ np.asarray(matrix) @ vector).real


def reduced(state, qubits):
    """Qubit i of the matrix is ``qubits[i]``."""
    whole = DensityMatrix(state)
    matrix = partial_trace(whole, [q for q in range(whole.num_qubits) if q not in qubits]).data
    axes = [sorted(qubits, reverse=True).index(q) for q in qubits[::-1]]
    tensor = matrix.reshape([2] * 2 * len(qubits)).transpose([*axes, *np.add(axes, len(qubits))])
    return tensor.reshape(matrix.shape)


def doped(n, t, seed):
    """Random Cliffords with t T gates among them."""
    circuit = random_clifford(n, seed).to_circuit()
    for i in range(t):
        circuit.t(i % n)
        circuit.compose(random_clifford(n, [seed, i]).to_circuit(), inplace=True)
    return circuit


def noisy_chain(n, rate=0.05):
    """With rotations, depolarizing and damping, and no symmetry."""
    circuit = QuantumCircuit(n)
    for qubit in range(n):
        circuit.ry(0.9 + 0.3 * qubit, qubit)
    depolarizing, damping = depolarizing_error(rate, 2), amplitude_damping_error(rate)
    for qubit in range(n - 1):
        circuit.cx(qubit, qubit + 1)
        circuit.append(depolarizing, [qubit, qubit + 1])
        circuit.t(qubit)
        circuit.append(damping, [qubit])
    return circuit


def ising(n):
    """H = -Σ ZZ - Σ X on an open chain, as a sparse matrix."""
    from qiskit.quantum_info import SparsePauliOp

    terms = [("ZZ", [i, i + 1], -1) for i in range(n - 1)] + [("X", [i], -1) for i in range(n)]
    return SparsePauliOp.from_sparse_list(terms, n).to_matrix(sparse=True).real


def ground_state(n):
    from scipy.sparse.linalg import eigsh

    return eigsh(ising(n), 1, which="SA", v0=np.ones(1 << n))[1][:, 0]


def depolarized(vector, rate):
    """Each qubit is replaced by a random one with that chance."""
    matrix, n = np.outer(vector, vector.conj()), len(vector).bit_length() - 1
    for qubit in range(n):
        view = matrix.reshape(-1, 2, 1 << qubit, 1 << (n - 1 - qubit), 2, 1 << qubit)
        mean = (view[:, 0, :, :, 0] + view[:, 1, :, :, 1]) / 2
        view *= 1 - rate
        view[:, 0, :, :, 0] += rate * mean
        view[:, 1, :, :, 1] += rate * mean
    return matrix
