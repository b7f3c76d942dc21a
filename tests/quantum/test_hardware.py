import numpy as np
import pytest
import qiskit_ibm_runtime
from qiskit import QuantumCircuit
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from truth import assert_covers, depolarizing, true_fidelity

import qpfr
from qpfr._quantum.hardware.noise import noise_on

STATE = [0.8, 0.3j, 0.1, 0.51]


def ghz_with_t(n):
    circuit = QuantumCircuit(n)
    circuit.h(0)
    circuit.cx(range(n - 1), range(1, n))
    circuit.t(0)
    return circuit


@pytest.mark.learner("quantum")
def test_ghz_with_t_under_the_noise_of_fez():
    result = qpfr.learn_stabilizer(ghz_with_t(4), backend="fake_fez", seed=1)
    assert true_fidelity(result.state, ghz_with_t(4)) == pytest.approx(np.cos(np.pi / 8) ** 2)
    assert 0.6 < result.fidelity < np.cos(np.pi / 8) ** 2
    assert qpfr.verify(result, ghz_with_t(4))


@pytest.mark.learner("quantum")
def test_six_points_under_the_noise_of_fez():
    points = [0, 1, 2, 3, 4, 8]
    result = qpfr.find_subspace(points, backend="fake_fez", seed=1)
    assert (result.learned.basis, result.learned.offset, result.backend) == ((1, 2), 0, "fake_fez")
    assert_covers(result, points)


def noisy(rate):
    return AerSimulator(noise_model=depolarizing(rate))


@pytest.mark.learner("quantum")
def test_stabilizers_that_noise_pushes_out_of_the_spectral_set():
    result = qpfr.learn_stabilizer(ghz_with_t(3), backend=noisy(0.1), seed=1)
    assert true_fidelity(result.state, ghz_with_t(3)) == pytest.approx(np.cos(np.pi / 8) ** 2)


@pytest.mark.learner("quantum")
def test_the_fidelity_is_that_of_the_noisy_state():
    """The preparation's CNOT counts, and none of the learner's own does."""
    rate = 0.2
    result = qpfr.learn_stabilizer(ghz_with_t(2), backend=noisy(rate), seed=1)
    survives = 1 - rate
    expected = survives * np.cos(np.pi / 8) ** 2 + (1 - survives) / 4
    assert result.interval[0] < expected < result.interval[1]


def test_overwhelming_noise_is_reported_and_spends_little():
    with pytest.warns(UserWarning, match="no signal"):
        result = qpfr.learn_stabilizer(ghz_with_t(3), backend=noisy(1), seed=1)
    assert not result.signal
    assert result.cost.shots < 25_000


def test_the_local_noise_model_is_the_devices():
    device = FakeManilaV2()
    circuit = qpfr.plan(qpfr.learn_stabilizer, STATE, backend=device).circuits["bell"]
    ours = AerSimulator(noise_model=noise_on(device, [circuit]))
    simulators = ours, AerSimulator.from_backend(device)
    ours, whole = (
        s.run(circuit, shots=4000, seed_simulator=1).result().get_counts() for s in simulators
    )
    assert ours == whole


def test_any_backend_and_a_batch():
    with qiskit_ibm_runtime.Batch(backend=FakeManilaV2()) as batch:
        for backend in (GenericBackendV2(4, seed=1), BasicSimulator(), batch):
            assert qpfr.learn_stabilizer([1, 0, 0, 1], backend=backend, seed=1).generators == (
                "+ZZ",
                "+XX",
            )
    with pytest.raises(ValueError, match="6 qubits, and fake_manila has 5"):
        qpfr.learn_stabilizer(ghz_with_t(3), backend="fake_manila")


def test_circuits_that_just_fit():
    f = qpfr.BooleanFunction(3, lambda x: x == 7)
    assert qpfr.find_quadratic(f, backend=GenericBackendV2(6, seed=1), seed=1).learned == 0.75
    assert qpfr.find_subspace(range(4), backend="fake_manila", seed=1).cost.qubits == 4


def test_a_model_plans_what_it_cannot_simulate():
    circuit = ghz_with_t(14)
    circuit.ry(0.4, range(14))
    assert qpfr.plan(qpfr.learn_stabilizer, circuit, backend="fake_fez").qubits == 28
    with pytest.raises(qpfr.TooLarge, match="fake_fez would need 28 qubits"):
        qpfr.learn_stabilizer(circuit, backend="fake_fez")


def test_ibms_own_sampler_brings_its_device():
    sampler = qiskit_ibm_runtime.Sampler(mode=FakeManilaV2())
    result = qpfr.learn_stabilizer([1, 0, 0, 1], sampler=sampler, seed=1)
    assert (result.backend, result.generators) == ("fake_manila", ("+ZZ", "+XX"))
