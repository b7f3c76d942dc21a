"""A fidelity under noise is that of the prepared state, whatever the readout and the width."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import RXXGate, RZZGate
from qiskit.quantum_info import Clifford, DensityMatrix, Statevector, state_fidelity
from qiskit_aer import AerSimulator
from qiskit_aer.noise import (
    NoiseModel,
    ReadoutError,
    coherent_unitary_error,
    depolarizing_error,
    pauli_error,
)

import qpfr
from qpfr._quantum.measuring.members import fidelity_of


def ghz(n):
    circuit = QuantumCircuit(n)
    circuit.h(0)
    circuit.cx(range(n - 1), range(1, n))
    return circuit


def lopsided(error=None):
    model = NoiseModel(basis_gates=["cx", "u"])
    model.add_all_qubit_readout_error(ReadoutError([[0.995, 0.005], [0.035, 0.965]]))
    if error:
        model.add_all_qubit_quantum_error(error, "cx")
    return AerSimulator(noise_model=model)


@pytest.mark.parametrize("circuit", [ghz(4), QuantumCircuit(3)], ids=["ghz", "zeros"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.learner("quantum")
def test_a_lopsided_readout_leaves_a_perfect_state_perfect(circuit, seed):
    result = qpfr.learn_stabilizer(circuit, backend=lopsided(), seed=seed)
    assert result.interval[1] == 1 and result.fidelity > 0.98 and result.undetermined == ()
    assert "calibration" in result.notes[-1] and "prepared state" in result.notes[-1]


@pytest.mark.parametrize(
    "error",
    [
        depolarizing_error(0.08, 2),
        *(coherent_unitary_error(g(0.3).to_matrix()) for g in (RXXGate, RZZGate)),
    ],
    ids=["random", "coherent", "coherent and harmless"],
)
@pytest.mark.learner("quantum")
def test_the_learners_own_gates_do_not_count(error):
    backend, circuit = lopsided(error), ghz(4)
    noisy = transpile(circuit, backend, optimization_level=0)
    noisy.save_density_matrix()
    prepared = DensityMatrix(backend.run(noisy).result().data()["density_matrix"])
    result = qpfr.learn_stabilizer(circuit, backend=backend, seed=1)
    true = state_fidelity(prepared, Statevector(result.state.to_vector()))
    low, high = result.interval
    assert true > 0.7 and true - 0.05 < low < true < high + 1e-9 < true + 0.05


@pytest.mark.parametrize("n", [3, 20])
def test_the_interval_seldom_misses(n):
    rng, count, misses = np.random.default_rng(n), 28 if n == 3 else 200, 0
    for _ in range(400):
        members = np.tile(np.linspace(0.5, 0.9, 7), 4) if n == 3 else rng.uniform(0.5, 0.9, count)
        means = rng.binomial(200, (1 + 0.8 * members) / 2) / 100 - 1
        factors = 0.8 + rng.normal(0, 0.02, (8, 1)) + rng.normal(0, 0.02, (8, count))
        _, (low, high) = fidelity_of(means, factors, n, 200)
        misses += not low <= 0.7 + 0.3 / 2**n <= high
        assert high - low < 0.2
    assert misses <= 9


@pytest.mark.learner("quantum")
def test_a_generator_that_noise_hides_is_named():
    model = NoiseModel(basis_gates=["cx", "u", "t"])
    model.add_all_qubit_quantum_error(pauli_error([("Z", 0.5), ("I", 0.5)]), "t")
    circuit = ghz(3)
    circuit.t(0)
    with pytest.warns(UserWarning, match="did not settle 1 of the 3"):
        result = qpfr.learn_stabilizer(circuit, backend=AerSimulator(noise_model=model), seed=1)
    (doubtful,) = result.undetermined
    assert doubtful in result.generators and "undetermined" in str(result)
    assert doubtful[1:] not in ("IZZ", "ZIZ", "ZZI")


@pytest.mark.learner("quantum")
def test_a_cluster_state_of_two_dimensions():
    places, circuit = np.arange(12).reshape(3, 4), QuantumCircuit(12)
    circuit.h(range(12))
    for line in [*places, *places.T]:
        circuit.cz(line[:-1].tolist(), line[1:].tolist())
    result = qpfr.learn_stabilizer(circuit, backend="fake_torino", precision=0.05, seed=1)
    assert result.state == qpfr.StabilizerState(Clifford(circuit).to_labels(mode="S"))
    assert (result.undetermined, result.cost.jobs) == ((), 3)
