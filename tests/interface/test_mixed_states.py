"""Mixed states through the public functions and the command line."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import stim
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import DensityMatrix, Pauli, Statevector
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from scipy.stats import chisquare
from true_mixtures import all_fidelities, doped, fidelity_with, noisy_chain, random_mixture, reduced
from truth import Counting

import classical
import qpfr
from qpfr._cli.main import main
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.copies.preparation import prepare_state
from qpfr._quantum.measuring.experiments import Experiment, bell_experiment
from qpfr._quantum.simulation.sources import simulated_source
from qpfr._states.given import as_state

NOISY_STIM = "H 0\nCX 0 1\nDEPOLARIZE2(0.2) 0 1\nS 1\nCX 1 2\nY_ERROR(0.1) 2\nH 2"


def measured_in_the_middle():
    circuit = QuantumCircuit(3, 1)
    circuit.ry(0.8, 0)
    circuit.cx(0, 1)
    circuit.measure(1, 0)
    circuit.h(1)
    circuit.t(1)
    circuit.cx(1, 2)
    truth = QuantumCircuit(4)
    truth.ry(0.8, 0)
    truth.cx(0, [1, 3])
    truth.h(1)
    truth.t(1)
    truth.cx(1, 2)
    return circuit, None, reduced(truth, [0, 1, 2])


INPUTS = {
    "low rank": (DensityMatrix(random_mixture(3, 2, 1)), None, random_mixture(3, 2, 1)),
    "full rank": (random_mixture(4, 16, 1), [2, 0], reduced(random_mixture(4, 16, 1), [2, 0])),
    "noise": (noisy_chain(3), None, DensityMatrix(noisy_chain(3)).data),
    "part": (doped(4, 3, 1), [3, 0, 1], reduced(doped(4, 3, 1), [3, 0, 1])),
    "measured": measured_in_the_middle(),
}


@pytest.mark.learner("quantum", "classical")
@pytest.mark.parametrize("name", INPUTS)
@pytest.mark.parametrize("engine", [qpfr, classical])
def test_both_engines_learn_prove_list_and_verify(engine, name, tmp_path):
    state, qubits, matrix = INPUTS[name]
    best = all_fidelities(matrix).max()
    result = engine.learn_stabilizer(state, qubits=qubits, seed=1)
    assert (
        result.interval[0] - 1e-9
        <= fidelity_with(result.state, matrix)
        <= result.interval[1] + 1e-9
    )
    assert fidelity_with(result.state, matrix) > best - 0.01
    assert result.upper_bound == pytest.approx(best) and result.qubits == (qubits and tuple(qubits))
    result.save(tmp_path / "r.json")
    assert qpfr.verify(qpfr.load_result(tmp_path / "r.json"), state, seed=1)
    assert not qpfr.verify(result, random_mixture(4 if qubits else 3, 1, 5), seed=1)
    listed = engine.list_stabilizers(state, best - 0.005, qubits=qubits, seed=1)
    assert listed.states and qpfr.verify(listed, state, seed=1)


@pytest.mark.parametrize("simulation", ["density-matrix", "stim", "circuits", "one-copy"])
def test_each_source_draws_the_law_of_two_copies(simulation):
    state = as_state(stim.Circuit(NOISY_STIM))
    rho, source = state.density().matrix(), simulated_source(prepare_state(state), simulation)[1]

    def matrix(W):
        return Pauli(W.to_label(3)).to_matrix()

    check = Weyl.from_label("+IZZ")
    logicals = [Weyl.from_label(label) for label in ("IIZ", "ZII", "IXX", "XII")]
    for e in [
        bell_experiment(3, 20_000),
        bell_experiment(3, 20_000, (check,), [W.to_point(3) for W in logicals]),
        Experiment("single", (check,), (Weyl.from_label("-ZYX"), Weyl.from_label("XZI")), 20_000),
    ]:
        parts = [(1 + 0j) * rho]
        for W in e.stabilizers:
            parts = [(np.eye(8) + matrix(W)) / 2 @ rho @ (np.eye(8) + matrix(W)) / 2]
        parts = [np.kron(parts[0], parts[0])] if e.copies == 2 else parts
        for W in e.observables:
            M = np.kron(matrix(W), matrix(W)) if e.copies == 2 else matrix(W)
            parts = [(part + sign * M @ part) / 2 for sign in (1, -1) for part in parts]
        law = np.array([part.trace().real for part in parts])
        law = np.append(law, 1 - law.sum())
        rows = source.run([e])[0].rows[:, 0].astype(int)
        counts = np.append(np.bincount(rows, minlength=len(law) - 1), e.shots - len(rows))
        assert not counts[law < 1e-9].any()
        assert chisquare(counts[law > 1e-9], e.shots * law[law > 1e-9]).pvalue > 1e-4


@pytest.mark.learner("quantum")
def test_a_wide_noisy_stim_circuit_is_sampled_by_stim():
    chain = "".join(f"CX {i} {i + 1}\nZ_ERROR(0.01) {i}\n" for i in range(29))
    circuit = stim.Circuit("H 0\n" + chain)
    result = qpfr.learn_stabilizer(circuit, seed=1)
    assert result.simulation == "stim" and result.upper_bound is None
    assert result.state.expectation_value("X" * 30) == 1
    assert result.interval[0] < (1 + 0.98**29) / 2 < result.interval[1]
    assert qpfr.verify(result, circuit, seed=1)
    assert not qpfr.verify(result, stim.Circuit(str(circuit).replace("0.01", "0.03")), seed=1)


@pytest.mark.learner("quantum")
@pytest.mark.parametrize("name", ["low rank", "measured", "full rank"])
@pytest.mark.parametrize("device", [{"backend": AerSimulator()}, {"sampler": StatevectorSampler()}])
def test_a_device_gets_a_circuit_that_it_can_run(device, name):
    state, qubits, matrix = INPUTS[name]
    if name == "full rank":
        state = matrix = (matrix + random_mixture(2, 1, 1)) / 2
        qubits = None
    result = qpfr.learn_stabilizer(
        state, qubits=qubits, seed=1, precision=0.03, max_shots=20_000, **device
    )
    assert fidelity_with(result.state, matrix) > all_fidelities(matrix).max() - 0.03
    assert result.interval[0] <= fidelity_with(result.state, matrix) <= result.interval[1]


@pytest.mark.learner("quantum")
@pytest.mark.parametrize("n", [7, 11])
def test_a_flat_eigenspace_does_not_hide_a_nearer_state(n):
    """Each of the many bases of that eigenspace keeps more Bell shots than the nearest state's."""
    phi = Statevector(doped(n, 0, 1)).data
    flat = np.diag(np.arange(2**n) < 8) / 8
    result = qpfr.learn_stabilizer(0.25 * np.outer(phi, phi.conj()) + 0.75 * flat, seed=1)
    assert result.state.fidelity(phi) == pytest.approx(1)


@pytest.mark.learner("quantum")
def test_a_sampler_that_shows_no_noise_gets_the_whole_search(tmp_path):
    """It is taken to be noisy and has no calibration, so only its shots can tell."""
    words = qpfr.read_set(Path(__file__).parents[2] / "examples/nordstrom_robinson_shortened.txt")
    result = qpfr.find_subspace(
        words, sampler=Counting(SamplerV2(seed=1)), seed=1, journal=tmp_path
    )
    assert result.learned.fidelity == 9 / 32 and result.cost.jobs <= 4


@pytest.mark.parametrize(
    ("text", "purity"),
    [
        ("H 0\nCX 0 1\nM 0", 0.5),
        ("H 0\nCX 0 1\nR 0\nH 0", 0.5),
        ("H 0\nM(0.5) 0", 1),
        ("H 1\nMXX 0 1", 0.5),
    ],
)
def test_discarded_outcomes_mix_a_state_and_a_faulty_readout_does_not(text, purity):
    assert as_state(stim.Circuit(text)).density().purity == pytest.approx(purity)


def test_a_device_measures_only_the_chosen_qubits():
    sampler = Counting(SamplerV2(seed=1))
    qpfr.learn_stabilizer(doped(4, 1, 1), qubits=[3], sampler=sampler, backend="aer", seed=1)
    assert {circuit.count_ops()["measure"] for circuit, *_ in sampler.pubs} == {1, 2}
    plan = qpfr.plan(qpfr.learn_stabilizer, noisy_chain(3), qubits=[0])
    assert plan.circuits["bell"].count_ops()["measure"] == 2 and plan.qubits == 4


@pytest.mark.parametrize("state", [doped(3, 1, 1), random_mixture(3, 8, 1), noisy_chain(3)])
def test_a_journal_knows_the_part_and_the_noise(state, tmp_path):
    first = qpfr.learn_stabilizer(state, qubits=[1, 2], journal=tmp_path, seed=1)
    assert qpfr.learn_stabilizer(state, qubits=[1, 2], journal=tmp_path) == first
    for other, qubits in [
        (state, [2, 1]),
        (state, [1]),
        (state, None),
        (noisy_chain(3, 0.06), [1, 2]),
    ]:
        with pytest.raises(qpfr.JournalError):
            qpfr.learn_stabilizer(other, qubits=qubits, journal=tmp_path)


def test_a_proof_is_of_the_part_and_verify_knows_which():
    result = classical.learn_stabilizer(circuit := doped(4, 3, 1), qubits=[0, 1], seed=1)
    assert qpfr.verify(result, circuit, qubits=(0, 1))
    assert not qpfr.verify(result, circuit, qubits=[2, 3])


def test_compare_takes_a_mixed_state():
    state, qubits, matrix = INPUTS["part"]
    for table in (qpfr.compare(state, qubits=qubits, seed=1), qpfr.compare(matrix, seed=1)):
        assert table.rows[-1]["fidelity"] == pytest.approx(all_fidelities(matrix).max())
        assert table.rows[0]["fidelity"] == pytest.approx(all_fidelities(matrix).max(), abs=0.03)


def test_the_commands_take_files_and_qubits(tmp_path, capsys):
    matrix = random_mixture(3, 3, 1)
    np.save(tmp_path / "rho.npy", matrix)
    np.savetxt(tmp_path / "rho.csv", matrix, delimiter=",")
    (tmp_path / "rho.txt").write_text(repr(DensityMatrix(matrix)))
    for name in ("rho.npy", "rho.csv", "rho.txt"):
        path = str(tmp_path / name)
        assert main(["stabilizer", path, "--qubits", "2,0", "--engine", "classical", "--json"]) == 0
        (tmp_path / "r.json").write_text(text := capsys.readouterr().out)
        assert json.loads(text)["fidelity"] == pytest.approx(
            all_fidelities(reduced(matrix, [2, 0])).max()
        )
        assert main(["verify", str(tmp_path / "r.json"), path]) == 0
        assert main(["verify", str(tmp_path / "r.json"), path, "--qubits", "0,2"]) == 1
        capsys.readouterr()


def test_a_noisy_file_is_read_as_a_circuit_that_qiskit_can_follow():
    circuit = qpfr.read_state(io.StringIO(NOISY_STIM))
    assert DensityMatrix(circuit).data == pytest.approx(as_state(circuit).density().matrix())
    assert DensityMatrix(circuit).purity().real < 0.7


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[0.5, 0.3], [0.1, 0.5]], r"not Hermitian: entry \(0, 1\) is 0.3.* is 0.1"),
        (np.diag([0.7, 0.5, -0.2, 0]), "not positive: it has the eigenvalue -0.2"),
        (np.eye(4), "trace of 1, and has 4"),
        (np.diag([-0.5, -0.5]), "trace of 1, and has -1"),
        (np.diag([np.nan, 1]), "finite"),
        (np.eye(3) / 3, "3"),
        (np.broadcast_to(0.0, (1 << 20, 1 << 20)), "20 qubits, and the limit is 13"),
        (scipy.sparse.eye(1 << 16), "16 qubits, and the limit is 13"),
    ],
)
def test_what_is_no_density_matrix_is_refused_with_the_evidence(matrix, message):
    with pytest.raises(ValueError, match=message):
        classical.learn_stabilizer(matrix)


@pytest.mark.parametrize(
    ("qubits", "message"),
    [([0, 0], "0 twice"), ([3], "0 to 2"), ([-1], "0 to 2"), ([], "list"), (2, "list")],
)
def test_bad_qubits_are_named(qubits, message):
    with pytest.raises((ValueError, TypeError), match=message):
        qpfr.learn_stabilizer(doped(3, 1, 1), qubits=qubits)


def test_an_estimate_from_tomography_is_moved_to_the_nearest_state():
    noise = random_mixture(3, 8, 2) - np.eye(8) / 8
    given = 1.01 * (random_mixture(3, 2, 1) + 0.25 * noise)
    result = classical.learn_stabilizer(given, seed=1)
    used = qpfr.read_state(io.StringIO(str(given.tolist()).replace("(", "").replace(")", "")))
    assert np.linalg.eigvalsh(given)[0] < -0.01 < -1e-12 < np.linalg.eigvalsh(used)[0]
    assert used.trace() == pytest.approx(1) and np.linalg.norm(used - given) < 0.1
    assert result.optimal and result.upper_bound == pytest.approx(all_fidelities(used).max())
    assert "tomography" in str(result) and "trace 1.01" in str(result)


@pytest.mark.parametrize(("engine", "n"), [(classical, 200), (qpfr, 200)])
def test_a_wide_noisy_circuit_with_no_way_to_hold_it_is_refused(engine, n):
    with pytest.raises(qpfr.TooLarge, match="too wide to hold"):
        engine.learn_stabilizer(noisy_chain(n))
