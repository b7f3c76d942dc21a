"""Choosing a device's qubits, what a noisy run reports, and simulators that are not ideal."""

import json
import warnings

import numpy as np
import pytest
from mock_service import install
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2
from qiskit.quantum_info import DensityMatrix, Pauli
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_aer.primitives import SamplerV2

import qpfr
from qpfr._cli.main import main
from qpfr._quantum.hardware.noise import active_qubits

PAIR = [1, 0, 0, 1]


def test_a_run_stays_on_its_physical_qubits(monkeypatch, tmp_path):
    service = install(monkeypatch, tmp_path)
    options = {"backend": "ibm_manila", "seed": 1, "max_shots": 3000, "journal": tmp_path / "run"}
    for qubits in ([0, 1, 2, 3], [4, 3, 2, 1]):
        plan = qpfr.plan(qpfr.learn_stabilizer, PAIR, physical_qubits=qubits, **options)
        assert plan.physical_qubits == plan.to_dict()["physical_qubits"] == sorted(qubits)
    result = qpfr.learn_stabilizer(PAIR, physical_qubits=qubits, **options)
    used = [active_qubits(item.circuit) for job in service.sent for item in job.program.items]
    assert set().union(*used) == set(result.physical_qubits) == {1, 2, 3, 4}
    assert "1-4 of the device" in str(result)
    assert qpfr.learn_stabilizer(PAIR, physical_qubits=qubits, **options) == result
    assert qpfr.load_result(tmp_path / "run" / "result.json") == result
    with pytest.raises(qpfr.JournalError, match="physical_qubits was 1-4, not 0-3"):
        qpfr.learn_stabilizer(PAIR, physical_qubits=range(4), **options)


@pytest.mark.parametrize(
    ("backend", "qubits", "message"),
    [
        (None, [0, 1, 2, 3], "needs a device"),
        (AerSimulator(), [0, 1, 2, 3], "needs a device"),
        ("fake_manila", [0, 1, 2], "need 4 qubits, and physical_qubits has 3"),
        ("fake_manila", [0, 1, 3, 4], "no 4 qubits that working links connect"),
        ("fake_manila", [0, 1, 2, 5], "has 5, but those of fake_manila are numbered 0 to 4"),
        ("fake_manila", [0, 1, 2, 2], "twice"),
        ("fake_manila", 4, "a list of qubit numbers"),
        ("fake_manila", [], "a list of qubit numbers"),
    ],
)
def test_physical_qubits_that_cannot_serve(backend, qubits, message):
    with pytest.raises((ValueError, TypeError), match=message):
        qpfr.learn_stabilizer(PAIR, backend=backend, physical_qubits=qubits)


def test_the_flag(tmp_path, capsys):
    np.save(file := tmp_path / "state.npy", PAIR)
    command = ["stabilizer", str(file), "--backend", "fake_manila", "--dry-run", "--json"]
    assert main([*command, "--physical-qubits", "1-3,4"]) == 0
    assert json.loads(capsys.readouterr().out)["physical_qubits"] == [1, 2, 3, 4]


@pytest.mark.parametrize("n", [3, 8])
def test_the_values_of_the_generators_are_those_of_the_noisy_state(n, tmp_path):
    """Only ``sx`` is noisy, so the state is known. The last qubit is idle."""
    noise, error = NoiseModel(), depolarizing_error(0.12, 1)
    noise.add_all_qubit_quantum_error(error, "sxdg")
    noise.add_all_qubit_readout_error(ReadoutError([[0.98, 0.02], [0.05, 0.95]]))
    circuit, noisy = QuantumCircuit(n + 1), QuantumCircuit(n + 1)
    for each in (circuit, noisy):
        each.sxdg(0)
        if each is noisy:
            each.append(error.to_quantumchannel(), [0])
        each.cx(range(n - 1), range(1, n))
    sampler = SamplerV2(options={"backend_options": {"noise_model": noise}})
    result = qpfr.learn_stabilizer(circuit, sampler=sampler, seed=1)
    state, figures = DensityMatrix(noisy), (result.generator_values, result.generator_intervals)
    for label, value, interval in zip(result.generators, *figures, strict=True):
        if label[1] == "Z":
            assert value is interval is None
        else:
            true = state.expectation_value(Pauli(label)).real
            assert interval[0] - 1e-9 <= true <= interval[1] + 1e-9 < interval[0] + 0.5
    assert result.raw_interval[0] < result.raw_fidelity < result.fidelity - 0.03
    assert 0 < result.purity_interval[0] < result.purity < state.purity().real
    result.save(tmp_path / "result.json")
    assert qpfr.load_result(tmp_path / "result.json") == result


@pytest.mark.parametrize(
    "cut",
    [
        {"matrix_product_state_max_bond_dimension": 1},
        {"matrix_product_state_truncation_threshold": 0.1},
    ],
)
@pytest.mark.parametrize(
    "route",
    [
        lambda options: {"backend": AerSimulator(**options)},
        lambda options: {"sampler": BackendSamplerV2(backend=AerSimulator(**options))},
        lambda options: {"sampler": SamplerV2(options={"backend_options": options})},
        lambda options: {"sampler": SamplerV2(options={"run_options": options})},
    ],
)
def test_truncated_matrix_products_are_not_ideal(cut, route):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        options = route({"method": "matrix_product_state", **cut})
        result = qpfr.learn_stabilizer([1, 0, 0, 0.9], seed=1, max_shots=1500, **options)
    assert result.upper_bound is None and any("truncates" in note for note in result.notes)


@pytest.mark.parametrize(
    "sampler",
    [
        BackendSamplerV2(backend=AerSimulator(), options={"run_options": {"seed_simulator": 5}}),
        BackendSamplerV2(backend=AerSimulator(seed_simulator=5), options={"seed_simulator": 6}),
        SamplerV2(options={"run_options": {"seed_simulator": 5}}),
    ],
)
def test_a_sampler_with_a_seed_of_its_own(sampler):
    assert qpfr.learn_stabilizer(PAIR, sampler=sampler, seed=1).generators == ("+ZZ", "+XX")
