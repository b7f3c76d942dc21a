"""Mixed states of several kinds, as density matrices. Each is a function of a random generator."""

import numpy as np
import scipy.linalg
from qiskit import QuantumCircuit
from qiskit.quantum_info import (
    DensityMatrix,
    Kraus,
    SparsePauliOp,
    Statevector,
    partial_trace,
    random_clifford,
    random_density_matrix,
    random_statevector,
)


def projector(state):
    vector = Statevector(state).data
    return np.outer(vector, vector.conj())


def clifford(n, rng):
    return random_clifford(n, rng).to_circuit()


def doped(n, t, rng):
    circuit = clifford(n, rng)
    for _ in range(t):
        circuit.t(0)
        circuit.compose(clifford(n, rng), inplace=True)
    return circuit


def chain(n, field):
    terms = [("ZZ", [i, i + 1], -1) for i in range(n - 1)] + [("X", [i], -field) for i in range(n)]
    return SparsePauliOp.from_sparse_list(terms, n).to_matrix()


def thermal(hamiltonian, beta):
    matrix = scipy.linalg.expm(-beta * hamiltonian)
    return matrix / matrix.trace()


def on_each_qubit(matrix, operators):
    state = DensityMatrix(matrix)
    for qubit in range(state.num_qubits):
        state = state.evolve(Kraus([np.array(K) for K in operators]), [qubit])
    return state.data


def depolarized(matrix, p):
    paulis = SparsePauliOp(["I", "X", "Y", "Z"]).paulis.to_matrix(array=True)
    return on_each_qubit(matrix, paulis * np.sqrt([1 - 3 * p / 4, *[p / 4] * 3])[:, None, None])


def damped(matrix, p):
    return on_each_qubit(matrix, [[[1, 0], [0, (1 - p) ** 0.5]], [[0, p**0.5], [0, 0]]])


def turned(matrix, rng):
    return DensityMatrix(matrix).evolve(clifford(len(matrix).bit_length() - 1, rng)).data


def random_rank(rng):
    n = int(rng.integers(2, 7))
    return random_density_matrix(2**n, int(2 ** rng.uniform(1, min(n, 9 - n))), seed=rng).data


def noisy_magic(rng):
    state = doped(int(rng.integers(4, 9)), int(rng.integers(2, 9)), rng)
    return depolarized(projector(state), rng.uniform(0.02, 0.2))


def decoy(rng):
    """A stabilizer state beside a flat mixture, each of whose many bases has more Bell shots."""
    n, k, p = int(rng.integers(5, 9)), int(rng.integers(2, 5)), rng.uniform(0.15, 0.3)
    flat = turned(np.diag(np.arange(2**n) < 2**k) / 2**k, rng)
    return p * projector(clifford(n, rng)) + (1 - p) * flat


def part(rng):
    n, rest = int(rng.integers(3, 8)), int(rng.integers(1, 4))
    return partial_trace(
        Statevector(doped(n + rest, int(rng.integers(3, 12)), rng)), range(rest)
    ).data


def gibbs(rng):
    return thermal(chain(int(rng.integers(3, 9)), rng.uniform(0.5, 1.5)), rng.uniform(0.3, 2))


def damped_dicke(rng):
    n, k = int(rng.integers(4, 9)), int(rng.integers(1, 4))
    vector = np.bitwise_count(np.arange(2**n)) == k
    return damped(projector(vector / vector.sum() ** 0.5), rng.uniform(0.05, 0.3))


def rivals(rng):
    """Several stabilizer states of nearly equal weights, over a flat background."""
    n, weights = int(rng.integers(4, 9)), rng.uniform(0.8, 1.2, int(rng.integers(2, 7)))
    mixture = sum(w * projector(clifford(n, rng)) for w in weights) / weights.sum()
    return 0.85 * mixture + 0.15 * np.eye(2**n) / 2**n


def noisy_qaoa(rng):
    circuit = QuantumCircuit(n := int(rng.integers(4, 9)))
    circuit.h(range(n))
    for _ in range(2):
        gamma, beta = rng.uniform(0.2, 1.2, 2)
        for _ in range(n + 2):
            circuit.rzz(gamma, *rng.choice(n, 2, replace=False).tolist())
        circuit.rx(beta, range(n))
    return damped(depolarized(projector(circuit), rng.uniform(0, 0.1)), rng.uniform(0, 0.1))


def dephased_hypergraph(rng):
    circuit, p = QuantumCircuit(n := int(rng.integers(4, 9))), rng.uniform(0.02, 0.15)
    circuit.h(range(n))
    for _ in range(int(rng.integers(1, 6))):
        circuit.ccz(*rng.choice(n, 3, replace=False).tolist())
    return on_each_qubit(
        projector(circuit), [(1 - p) ** 0.5 * np.eye(2), p**0.5 * np.diag([1, -1])]
    )


def heisenberg(rng):
    n = int(rng.integers(3, 8))
    terms = [(P * 2, [i, (i + 1) % n], rng.uniform(0.5, 1.5)) for i in range(n) for P in "XYZ"]
    return thermal(SparsePauliOp.from_sparse_list(terms, n).to_matrix(), rng.uniform(0.2, 2))


def scrambled_product(rng):
    matrix = np.ones((1, 1))
    for _ in range(int(rng.integers(3, 9))):
        p = rng.uniform(0, 0.4)
        matrix = np.kron(
            matrix, (1 - p) * projector(random_statevector(2, rng)) + p * np.eye(2) / 2
        )
    return turned(matrix, rng)


def buried(rng):
    """A state with a few T gates, under a random mixture of low rank."""
    n, p = int(rng.integers(5, 9)), rng.uniform(0.2, 0.5)
    rest = random_density_matrix(2**n, int(rng.integers(1, 5)), seed=rng).data
    return p * projector(doped(n, int(rng.integers(0, 4)), rng)) + (1 - p) * rest


BUILT_ON = (random_rank, noisy_magic, decoy, part, gibbs, damped_dicke)
HELD_OUT = (rivals, noisy_qaoa, dephased_hypergraph, heisenberg, scrambled_product, buried)
