"""Wide states on device models, and the Pauli noise that stands for the device there."""

import re
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, ECRGate, RZGate, SXGate, XGate
from qiskit.providers import QubitProperties
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Clifford, Statevector, random_clifford
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_ibm_runtime.fake_provider import FakeFez
from truth import depolarizing, true_fidelity

import qpfr
from qpfr._algebra.bits import combine, pack, random_vector
from qpfr._quantum.bell.low_weight import beside_low_weight
from qpfr._quantum.hardware import devices
from qpfr._quantum.hardware.noise import noise_on
from qpfr._quantum.hardware.patches import error_of, good_patches
from qpfr._quantum.hardware.pauli_noise import NoisyCircuit
from qpfr._run.run import running

SHOTS = 200_000


def line_graph(n):
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for start in (0, 1):
        circuit.cz(range(start, n - 1, 2), range(start + 1, n, 2))
    return circuit


def disguised(circuit):
    for qubit in range(circuit.num_qubits):
        circuit.compose(random_clifford(1, seed=qubit).to_circuit(), [qubit], inplace=True)
    return circuit


def target_of(n, link=0.0, gate=CZGate, t1=None, t2=None):
    target = Target(num_qubits=n, qubit_properties=[QubitProperties(t1, t2)] * n)
    for one in (SXGate(), XGate(), RZGate(Parameter("t")), Measure()):
        target.add_instruction(one, {(q,): InstructionProperties(0, 0) for q in range(n)})
    pairs = [(p, q) for p in range(n) for q in range(n) if p != q]
    target.add_instruction(gate(), {pair: InstructionProperties(1e-6, link) for pair in pairs})
    return target


def frequencies(circuit, target):
    bits = NoisyCircuit(circuit, target).sample(SHOTS, np.random.default_rng(1))
    return np.bincount(bits @ (1 << np.arange(bits.shape[1])), minlength=1 << bits.shape[1]) / SHOTS


def aer_frequencies(simulator, circuit):
    counts = simulator.run(circuit, shots=SHOTS, seed_simulator=1).result().get_counts()
    found = np.zeros(1 << circuit.num_clbits)
    found[[int(key, 2) for key in counts]] = list(counts.values())
    return found / SHOTS


def distance(p, q):
    return abs(p - q).sum() / 2


def with_rotations(target, seed):
    circuit = QuantumCircuit(3)
    for layer in range(3):
        circuit.compose(random_clifford(3, seed=10 * seed + layer).to_circuit(), inplace=True)
        circuit.rz(0.5 + layer, layer)
        circuit.rx(0.9, 2 - layer)
    return transpile(circuit, target=target, initial_layout=[0, 1, 2], optimization_level=0)


@pytest.mark.parametrize("gate", [CZGate, ECRGate])
@pytest.mark.parametrize("seed", range(3))
def test_without_errors_the_shots_are_ideal(gate, seed):
    circuit = with_rotations(target := target_of(3, gate=gate), seed)
    exact = Statevector(circuit).probabilities()
    assert distance(frequencies(circuit.measure_all(inplace=False), target), exact) < 0.006


@pytest.mark.parametrize("seed", range(3))
def test_errors_pass_through_rotations_exactly(seed):
    circuit = with_rotations(target := target_of(3, link=0.06), seed)
    ideal = Statevector(circuit).probabilities()
    circuit.measure_all()
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.06 * 4 / 3, 2), "cz")
    theirs = aer_frequencies(AerSimulator(noise_model=model), circuit)
    assert distance(frequencies(circuit, target), theirs) < 0.008 < distance(ideal, theirs) / 5


def test_a_waiting_qubit_dephases():
    circuit = QuantumCircuit(3, 1)
    circuit.sx(0)
    circuit.barrier()
    for _ in range(10):
        circuit.cz(1, 2)
    circuit.barrier()
    circuit.sx(0)
    circuit.measure(0, 0)
    zero, one = frequencies(circuit, target_of(3, t1=50e-6, t2=20e-6))
    assert one - zero == pytest.approx(np.exp(-10 / 20), abs=0.007)


def test_pauli_noise_is_near_aers_full_model_of_fez():
    state = line_graph(4)
    state.t(1)
    device = FakeFez()
    circuit = qpfr.plan(qpfr.learn_stabilizer, state, backend=device).circuits["bell"]
    theirs = aer_frequencies(AerSimulator(noise_model=noise_on(device, [circuit])), circuit)
    ideal = aer_frequencies(AerSimulator(), circuit)
    ours = frequencies(circuit, device.target)
    # Aer leaves idle decay out, so it errs a little less often.
    errors = [found[ideal == 0].sum() for found in (ours, theirs)]
    assert 0.05 < errors[1] < errors[0] < 1.25 * errors[1]
    assert distance(ours, theirs) < distance(ideal, theirs) / 3


def bell_shots(generators, n, rng, flip):
    """Of a real stabilizer state, with each bit flipped at the rate ``flip``."""
    rows = [combine(generators, random_vector(rng, n)) for _ in range(6000)]
    errors = (rng.random((len(rows), 2 * n)) < flip) @ (1 << np.arange(2 * n))
    return pack((np.array(rows) ^ errors).tolist(), 2 * n)


def test_generators_on_five_qubits_are_found_through_noise():
    n, rng = 25, np.random.default_rng(1)
    torus = [
        (1 << (n + 5 * i + j))
        | sum(1 << (5 * ((i + a) % 5) + (j + b) % 5) for a, b in ((0, 1), (1, 0), (0, -1), (-1, 0)))
        for i in range(5)
        for j in range(5)
    ]
    with running(1) as run:
        left = beside_low_weight(bell_shots(torus, n, rng, flip=0.09), n, False, run)
        assert qpfr.Subspace(2 * n, left.stabilizers) == qpfr.Subspace(2 * n, torus)
        assert not beside_low_weight(bell_shots(torus, n, rng, flip=0.5), n, False, run).stabilizers


@pytest.fixture
def sent(monkeypatch):
    jobs, run = [], devices.one_by_one

    def recording(simulate, pubs, seeds):
        jobs.append([circuit for circuit, *_ in pubs])
        return run(simulate, pubs, seeds)

    monkeypatch.setattr(devices, "one_by_one", recording)
    return jobs


@pytest.mark.learner("quantum")
def test_a_graph_state_in_three_jobs_at_the_planned_price(sent, tmp_path):
    circuit, options = (
        disguised(line_graph(24)),
        {"backend": "fake_fez", "seed": 1, "precision": 0.05},
    )
    ideal = qpfr.StabilizerState(Clifford(circuit).to_labels(mode="S"))
    plan = qpfr.plan(qpfr.learn_stabilizer, circuit, **options)
    result = qpfr.learn_stabilizer(circuit, journal=tmp_path, **options)
    assert result.state == ideal
    assert result.cost.jobs == len(sent) == plan.jobs == 3
    assert 6 + result.cost.shots * 250e-6 < plan.qpu_seconds < 60
    gates = [c.num_nonlocal_gates() for job in sent for c in job]
    assert gates[:2] == [plan.two_qubit_gates] * 2
    assert set(gates[2:]) == {23, 0}  # a copy, or a blank
    assert any("approximated" in note for note in result.notes)
    again = qpfr.learn_stabilizer(circuit, journal=tmp_path, **options)
    assert (again.notes, again.interval, len(sent)) == (result.notes, result.interval, 3)


@pytest.mark.learner("quantum")
def test_the_interval_holds_the_prepared_states_fidelity():
    n, link, misread = 16, 0.03, 0.01
    device = GenericBackendV2(
        2 * n, ["cz", "rz", "sx", "x"], coupling_map=CouplingMap.from_line(2 * n)
    )
    for name in ("cz", "sx", "x", "measure"):
        for properties in device.target[name].values():
            properties.error, properties.duration = {"cz": link, "measure": misread}.get(name, 0), 0

    class Sampler:
        rng = np.random.default_rng(1)

        def run(self, pubs):
            simulate = partial(devices.run_with_pauli_noise, device.target)
            return devices.one_by_one(simulate, pubs, self.rng.integers(1 << 30, size=len(pubs)))

    result = qpfr.learn_stabilizer(line_graph(n), backend=device, sampler=Sampler(), seed=1)
    assert true_fidelity(result.state, line_graph(n)) == pytest.approx(1)

    layers = [" ".join(map(str, range(start, n - start))) for start in (0, 1)]
    qubits = " ".join(map(str, range(n)))
    noisy = [f"CZ {pairs}\nDEPOLARIZE2({link * 5 / 4}) {pairs}" for pairs in layers]
    undone = [f"CZ {pairs}" for pairs in layers]
    echo = stim.Circuit("\n".join([f"H {qubits}", *noisy, *undone, f"MX {qubits}"]))
    true = (~echo.compile_sampler(seed=1).sample(SHOTS).any(axis=1)).mean()
    low, high = result.interval
    assert true - 0.06 < low < true < high < true + 0.06
    measured = float(re.search(r"lower it to ([.\d]+)", result.notes[-1])[1])
    assert measured == pytest.approx(true * (1 - 1.5 * misread) ** n, abs=0.03)


@pytest.mark.learner("quantum")
def test_a_t_gate_in_a_wide_state():
    circuit = line_graph(14)
    circuit.t(7)
    result = qpfr.learn_stabilizer(disguised(circuit), backend="fake_fez", seed=1, precision=0.05)
    assert true_fidelity(result.state, circuit) == pytest.approx(np.cos(np.pi / 8) ** 2)
    listed = qpfr.list_stabilizers(circuit, 0.5, backend="fake_fez", seed=1, precision=0.05)
    assert len({near.state for near in listed.states}) == 2
    assert (listed.complete, listed.cost.jobs) == (False, 3)


@pytest.mark.learner("quantum")
def test_a_large_set_from_a_shallow_circuit():
    """It holds the x with x0 + x2 = x4, and not both of x0 and x1 + x3."""
    n, circuit = 18, QuantumCircuit(21)
    circuit.cx([0, 2, 4], 19)
    circuit.cx(3, 1)
    circuit.ccx(0, 1, 20)
    compute = circuit.copy()
    circuit.ccx(19, 20, 18, ctrl_state=0)
    circuit.compose(compute.inverse(), inplace=True)
    A = qpfr.CircuitSet(circuit, [1 << i for i in range(n)], n, size=3 << 15)
    learned = qpfr.find_subspace(A, backend="fake_fez", seed=1, precision=0.05).learned
    assert qpfr.Subspace(n, learned.basis) == qpfr.Subspace(n, [0b10101]).complement()
    assert (learned.offset & 0b10101).bit_count() % 2 == 0


@pytest.mark.learner("quantum")
def test_a_narrow_state_is_ranked_on_its_heavy_but_inexact_operators_too():
    A = qpfr.families.random_part(2, 3, seed=2).input
    assert qpfr.find_subspace(A, seed=1, backend="fake_fez").learned.fidelity == 9 / 16


@pytest.mark.learner("quantum")
def test_a_wide_quadratic_under_noise():
    f = QuantumCircuit(14)
    f.cz(range(13), range(1, 14))
    f.z(5)
    found = qpfr.find_quadratic(qpfr.CircuitFunction(f), backend="fake_fez", seed=1, precision=0.05)
    assert (found.correlation, found.cost.jobs) == (1, 2)


@pytest.mark.learner("quantum")
def test_the_purity():
    bell = QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    result = qpfr.learn_stabilizer(
        bell, backend=AerSimulator(noise_model=depolarizing(0.1)), seed=1
    )
    (note,) = (note for note in result.notes if "purity" in note)
    # A pair of the Bell layer that is scrambled reads a mean of 1/2, and so does the other then.
    pure = (1 + 3 * 0.9**2) / 4
    assert float(note.split()[3]) == pytest.approx(0.81 * pure + 0.19 / 4, abs=0.03)


@pytest.mark.parametrize("max_shots", [1, 40, 900])
@pytest.mark.filterwarnings("ignore:no signal")
def test_a_small_budget_is_kept(max_shots):
    result = qpfr.learn_stabilizer(
        line_graph(14), backend="fake_fez", max_shots=max_shots, seed=1, precision=0.05
    )
    assert result.cost.shots <= max_shots
    assert result.interval[0] < result.interval[1]


def line_device(n=7):
    return GenericBackendV2(
        n, ["cz", "rz", "sx", "x"], coupling_map=CouplingMap.from_line(n), seed=1
    )


@pytest.mark.parametrize("absent", [True, False])
def test_a_qubit_without_a_working_sx_is_left_out(absent):
    device = line_device()
    if absent:
        whole, device._target = device.target, Target(num_qubits=7)
        for name in whole.operation_names:
            kept = {q: p for q, p in whole[name].items() if (name, q) != ("sx", (2,))}
            device.target.add_instruction(whole.operation_from_name(name), kept, name=name)
    else:
        device.target["sx"][2,].error = 1
    bell = qpfr.plan(qpfr.learn_stabilizer, [1, 0, 0, 1], backend=device).circuits["bell"]
    assert {bell.find_bit(q).index for step in bell.data for q in step.qubits} == {3, 4, 5, 6}
    with pytest.raises(qpfr.TooLarge, match="no 6 qubits"):
        qpfr.plan(qpfr.learn_stabilizer, line_graph(3), backend=device)


def test_a_missing_error_rate_counts_as_the_worst():
    target = line_device().target
    for pair in ((0, 1), (1, 0)):
        target["cz"][pair].error = None
    worst = max(p.error or 0 for p in target["cz"].values())
    assert error_of(target, "cz", (0, 1)) == worst > 0
    assert set(good_patches(target, 2, 10, 0)[0]) != {0, 1}


def test_a_line_of_a_hundred_qubits_is_found_on_fez():
    device = FakeFez()
    line, _ = good_patches(device.target, 100, 6, 4e-7)
    assert len(set(line)) == 100
    assert all(error_of(device.target, "cz", link) < 0.2 for link in pairwise(line))
    assert set(pairwise(line)) <= set(device.coupling_map.get_edges())
