"""Stabilizer entropies, exact and from Bell shots, against the table of all Paulis."""

import itertools
import json
import math
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest
import scipy.linalg
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix, SparsePauliOp, Statevector, random_statevector
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from true_mixtures import (
    all_fidelities,
    depolarized,
    doped,
    ground_state,
    noisy_chain,
    random_mixture,
    reduced,
)
from truth import Counting, depolarizing

import classical
import qpfr
from qpfr import plots
from qpfr._algebra.bits import pack
from qpfr._cli.main import main
from qpfr._exact import moments as exact
from qpfr._quantum.bell.moments import moments

T = np.array([1, np.exp(1j * np.pi / 4)]) / 2**0.5
FIGURES = ("purity", "moment_2", "moment_3", "renyi_2", "renyi_3", "witness_2", "witness_3")


def true_figures(state):
    matrix = DensityMatrix(state).data
    weights = abs(SparsePauliOp.from_operator(matrix, atol=0, rtol=0).coeffs * len(matrix)) ** 2
    A = {alpha: (weights**alpha).sum() / len(matrix) for alpha in (1, 2, 3)}
    found = {"purity": A[1], "moment_2": A[2], "moment_3": A[3]}
    for alpha in (2, 3):
        found[f"renyi_{alpha}"] = math.log2(A[alpha] / A[1]) / (1 - alpha)
        found[f"witness_{alpha}"] = math.log2(A[alpha] * A[1] ** (1 - 2 * alpha)) / (1 - alpha)
    return found


def misses(result, truth):
    ends = {name: getattr(result, f"{name}_interval") for name in FIGURES}
    return [
        name for name, (low, high) in ends.items() if not low - 1e-9 <= truth[name] <= high + 1e-9
    ]


@pytest.mark.parametrize("n", range(1, 8))
def test_exact_values_are_those_of_all_paulis(n):
    states = [
        random_statevector(2**n, n),
        doped(n, 2, n),
        random_mixture(n, 2, n),
        random_mixture(n, 2**n, n),
        noisy_chain(n),
    ]
    for state in states:
        result, truth = classical.measure_magic(state), true_figures(state)
        assert {name: getattr(result, name) for name in FIGURES} == pytest.approx(truth, abs=1e-10)
        assert (result.nullity is None) == (truth["purity"] < 1 - 1e-9)
        assert all(np.ptp(getattr(result, f"{name}_interval")) == 0 for name in FIGURES)


def test_known_values():
    assert classical.measure_magic(T).renyi_2 == pytest.approx(0.415037, abs=1e-6)
    assert classical.measure_magic(depolarized(T, 0.2)).witness_2 == pytest.approx(
        -0.127706, abs=1e-6
    )
    assert classical.measure_magic([1, 1, 1, 1j]).renyi_2 == pytest.approx(math.log2(16 / 7))
    wide = classical.measure_magic(qpfr.families.scrambled_t_state(120, 11, seed=1).input)
    assert (wide.moment_2, wide.moment_3, wide.nullity) == pytest.approx((0.75**11, 0.625**11, 11))
    assert classical.measure_magic(doped(30, 0, 1)).nullity == 0


def test_a_product_too_wide_for_a_float_keeps_its_entropy(tmp_path):
    result = classical.measure_magic(qpfr.families.t_state(1800).input)
    assert result.moment_3 == 0 and result.renyi_3 == pytest.approx(-900 * math.log2(0.625))
    assert result.fidelity_interval[1] > math.cos(math.pi / 8) ** 3600


def test_the_fidelitys_range_holds_the_best_of_all_states():
    for seed in range(60):
        matrix = random_mixture(1 + seed % 3, 1 + seed % 4, seed)
        near = 0.8 * DensityMatrix(doped(1 + seed % 3, 0, seed)).data + 0.2 * matrix
        for state in (matrix, near):
            low, high = classical.measure_magic(state).fidelity_interval
            assert low <= all_fidelities(state).max() <= high + 1e-12


def test_past_its_budget_it_estimates(monkeypatch):
    monkeypatch.setattr(exact, "WORK", 4**9)
    for state, qubits in [
        (ground_state(11), None),
        (random_statevector(1024, 1), None),
        (ground_state(11), range(10)),
    ]:
        truth = vars(classical.measure_magic(state, qubits=qubits, effort=100))
        result = classical.measure_magic(state, qubits=qubits, seed=1)
        assert result.method == "direct" and "effort=" in result.notes[-1]
        assert not misses(result, truth) and 0 < np.ptp(result.moment_2_interval) < 0.1


def test_an_executor_changes_nothing():
    with ThreadPoolExecutor(2) as pool:
        vector = random_statevector(1 << 11, 1)
        assert classical.measure_magic(vector, executor=pool, seed=1) == classical.measure_magic(
            vector, seed=1
        )


def test_the_estimates_are_the_means_over_all_pairs_and_triples():
    rng, n = np.random.default_rng(1), 40
    shots = [int(x) << 40 | int(y) for x, y in rng.integers(1 << 40, size=(70, 2))]
    triples = [
        (-1) ** ((u := x ^ y ^ z) >> n & u).bit_count()
        for x, y, z in itertools.combinations(shots, 3)
    ]
    assert moments(pack(shots, 2 * n), n).third.value == pytest.approx(np.mean(triples))
    shots = rng.integers(64, size=100).tolist()
    pairs = [x == y for x, y in itertools.combinations(shots, 2)]
    assert moments(pack(shots, 6), 3).second.value == pytest.approx(8 * np.mean(pairs))


def test_intervals_hold_from_few_shots_to_many():
    rotated = QuantumCircuit(3)
    rotated.rx(0.15, 0)
    gibbs = scipy.linalg.expm(-SparsePauliOp(["ZZI", "IZZ", "XII", "IYX"]).to_matrix())
    states = [
        T,
        rotated,
        random_statevector(128, 1),
        noisy_chain(4),
        gibbs / gibbs.trace(),
        np.eye(4) / 4,
    ]
    missed = []
    for state in states:
        truth, vector = true_figures(state), DensityMatrix(state).data
        for seed, shots in enumerate([200, 200, 1000, 1000, 5000] * 3):
            simulation = "one-copy" if truth["purity"] > 1 - 1e-9 else "auto"
            missed += misses(
                qpfr.measure_magic(vector, max_shots=shots, seed=seed, simulation=simulation), truth
            )
    assert len(missed) <= 12  # of 630


def test_noise_does_not_pass_for_magic_and_magic_shows_through_it():
    chain = "".join(f"CX {i} {i + 1}\nDEPOLARIZE2(0.01) {i} {i + 1}\n" for i in range(19))
    result = qpfr.measure_magic(stim.Circuit("H 0\n" + chain), max_shots=20_000, seed=1)
    assert result.renyi_3_interval[0] > 0.3 and result.witness_3_interval[1] < 0
    assert result.nullity is None and "undecided" in str(result)
    result = qpfr.measure_magic(depolarized(np.kron(T, T), 0.04), max_shots=20_000, seed=1)
    assert result.witness_2_interval[0] > 0 and "no mixture of stabilizer states" in str(result)


def test_a_wide_state_takes_one_job():
    circuit = qpfr.families.scrambled_t_state(120, 11, seed=1).input
    result = qpfr.measure_magic(circuit, max_shots=30_000, seed=1)
    assert (result.cost.jobs, result.cost.shots, result.nullity) == (1, 30_000, 11)
    assert result.moment_3_interval == pytest.approx([0.625**11] * 2, abs=0.0015)
    assert qpfr.verify(result, circuit)
    assert not qpfr.verify(result, qpfr.families.scrambled_t_state(120, 10, seed=1).input)


def test_without_a_budget_it_goes_on_to_the_precision():
    result = qpfr.measure_magic(noisy_chain(3), precision=0.03, seed=1)
    assert result.complete and not misses(result, true_figures(noisy_chain(3)))
    assert max(np.ptp(getattr(result, f"{name}_interval")) for name in FIGURES[:3]) <= 0.06


def test_what_the_shots_cannot_bound_is_said_and_stays_json(tmp_path):
    result = qpfr.measure_magic(qpfr.families.t_state(40).input, max_shots=2000, seed=1)
    assert result.renyi_3_interval[0] > 3 and result.renyi_3_interval[1] == math.inf
    assert not result.signal and "no upper end" in str(result) and "shots would" in str(result)
    result.save(tmp_path / "r.json")
    stored = json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    assert stored["renyi_3_interval"][1] is None and qpfr.load_result(tmp_path / "r.json") == result


def test_a_device_has_a_plan_one_job_and_a_journal_that_gives_the_same_figures(tmp_path):
    circuit = doped(3, 1, 2)
    options = {"backend": "fake_fez", "max_shots": 5001, "seed": 1, "journal": tmp_path}
    assert qpfr.plan(qpfr.measure_magic, circuit, **options).jobs == 1
    result = qpfr.measure_magic(circuit, **options)
    assert (result.cost.jobs, result.cost.shots) == (1, 5000) and result.purity < 0.97
    assert qpfr.measure_magic(circuit, **options) == result and qpfr.verify(result, circuit)
    recorded = qpfr.learn_from_shots(tmp_path, seed=1)
    for key in (name + end for name in FIGURES for end in ("", "_interval")):
        assert getattr(recorded, key) == pytest.approx(getattr(result, key))
    assert qpfr.verify(recorded, tmp_path)
    assert qpfr.measure_magic(circuit, **options | {"max_shots": 8000}).cost.shots == 8000


def test_a_noisy_sampler_gets_few_jobs_and_only_bell_circuits(tmp_path):
    sampler = Counting(SamplerV2.from_backend(AerSimulator(noise_model=depolarizing(0.02))))
    result = qpfr.measure_magic(
        doped(3, 1, 1), qubits=[2, 0], sampler=sampler, precision=0.05, seed=1, journal=tmp_path
    )
    assert sampler.jobs == result.cost.jobs <= 3 and result.qubits == (2, 0)
    assert {circuit.count_ops()["measure"] for circuit, *_ in sampler.pubs} == {4}
    assert result.purity < true_figures(reduced(doped(3, 1, 1), [2, 0]))["purity"]


def test_no_signal_from_the_learner_comes_with_a_limit():
    vector = random_statevector(1 << 10, 1)
    with pytest.warns(UserWarning, match="no signal"):
        result = qpfr.learn_stabilizer(vector, max_shots=5000, seed=1)
    assert classical.measure_magic(vector).fidelity_interval[1] < result.fidelity_limit < 0.4
    assert "no stabilizer state has a fidelity above" in str(result)
    assert qpfr.learn_stabilizer(T, seed=1).fidelity_limit is None


def test_the_command_and_the_plot(tmp_path, capsys):
    matplotlib.use("agg")
    np.save(path := tmp_path / "state.npy", Statevector(doped(3, 2, 1)).data)
    for flags in (
        ["--engine", "classical", "--effort", "2"],
        ["--max-shots", "3000", "--qubits", "0-1"],
    ):
        assert (
            main(
                [
                    "magic",
                    str(path),
                    "--json",
                    "--seed",
                    "1",
                    "--plot",
                    str(tmp_path / "p.png"),
                    *flags,
                ]
            )
            == 0
        )
        (tmp_path / "r.json").write_text(capsys.readouterr().out)
        assert main(["verify", str(tmp_path / "r.json"), str(path)]) == 0
        capsys.readouterr()
    results = [
        qpfr.measure_magic(qpfr.families.t_state(k).input, max_shots=500, seed=1)
        for k in (7, 9, 40)
    ]
    ax = plots.magic(results, [7, 9, 40], figure="renyi_3")
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert band.min() == results[0].renyi_3_interval[0] and band.max() == ax.get_ylim()[1]
