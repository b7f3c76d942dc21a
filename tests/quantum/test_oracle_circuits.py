"""The paper's query model: inputs that both engines reach only by calls to a circuit."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qpy, transpile
from qiskit.circuit.library import DiagonalGate, MCXGate, ZGate
from qiskit.quantum_info import Operator, Statevector
from qiskit_aer.primitives import SamplerV2
from truth import Counting, assert_covers

import circuits
import classical
import qpfr
from circuits._states import amplified_share
from qpfr import families
from qpfr._algebra.bits import all_rows, random_rows
from qpfr._cli.main import main
from qpfr._inputs.evaluation.calls import CircuitOracle
from qpfr._inputs.evaluation.program import Program
from qpfr._states.frames import compress

ENGINES = [
    pytest.param(qpfr, marks=pytest.mark.learner("quantum")),
    pytest.param(classical, marks=pytest.mark.learner("classical")),
]


def reversible(seed, n=6):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(n)
    gates = [
        ("x", 1),
        ("y", 1),
        ("t", 1),
        ("cx", 2),
        ("cz", 2),
        ("swap", 2),
        ("cs", 2),
        ("iswap", 2),
    ]
    gates += [("ccx", 3), ("ccz", 3), ("cswap", 3), ("rccx", 3)]
    for i in rng.integers(len(gates), size=14):
        getattr(circuit, gates[i][0])(*rng.permutation(n)[: gates[i][1]].tolist())
    circuit.append(MCXGate(3, ctrl_state=seed % 8), rng.permutation(n)[:4].tolist())
    circuit.append(
        ZGate().control(3, ctrl_state=5, annotated=False), rng.permutation(n)[:4].tolist()
    )
    circuit.append(DiagonalGate(np.exp(1j * rng.random(8)).tolist()), [4, 0, 2])
    return circuit


@pytest.mark.parametrize("basis", [None, ["u", "cx"], ["rz", "sx", "x", "cz"]])
@pytest.mark.parametrize("seed", range(5))
def test_bit_strings_follow_the_matrix(seed, basis):
    circuit = reversible(seed)
    if basis:
        circuit = transpile(
            circuit, basis_gates=basis, optimization_level=1, qubits_initially_zero=False
        )
    x = np.arange(64)
    bits, amplitudes = Program(circuit)(((x[:, None] >> np.arange(6)) & 1).astype(np.uint8))
    assert np.allclose(Operator(circuit).data[bits @ (1 << np.arange(6)), x], amplitudes)
    assert np.allclose(abs(amplitudes), 1)


@pytest.mark.parametrize("seed", range(6))
def test_a_frame_holds_toffolis_with_known_controls(seed):
    circuit = QuantumCircuit(6)
    for qubit in range(seed):
        circuit.h(qubit)
    circuit.compose(reversible(seed), inplace=True)
    core, inverse, _ = compress(circuit)
    whole = QuantumCircuit(6).compose(core, range(core.num_qubits))
    rebuilt = Statevector(whole.compose(circuits.clifford_circuit(inverse.inverse())))
    assert abs(rebuilt.inner(Statevector(circuit))) == pytest.approx(1)
    assert seed or not core.num_qubits


@pytest.mark.parametrize("synthesis", circuits.SYNTHESES)
def test_every_synthesis_can_be_called(synthesis):
    points = [1, 2, 7, 11, 12, 29]
    oracle = CircuitOracle(circuits.set_oracle(points, 5, synthesis=synthesis), 5, membership=True)
    assert np.flatnonzero(oracle(all_rows(5))).tolist() == points


def test_a_wide_compiled_oracle_can_be_called():
    f = families.hidden_cubic(40, 2, seed=1).input
    compiled = transpile(f.circuit, basis_gates=["u", "cx"], optimization_level=0)
    rows = random_rows(np.random.default_rng(1), 200, 40)
    assert (qpfr.CircuitFunction(compiled).batch(rows) == f.batch(rows)).all()


def test_the_families_are_what_they_say():
    example = families.hidden_cubic(8, 2, seed=3)
    signs = Operator(example.input.circuit).data.diagonal().real
    assert np.mean(signs * (1 - 2.0 * example.answer.to_table())) == pytest.approx(example.value)
    example = families.hidden_cosets(8, 4, dim=2, seed=3)
    outputs = abs(Operator(example.input.circuit).data[256:, :256]).sum(axis=0)
    points = np.flatnonzero(outputs > 0.5).tolist()
    assert len(points) == example.input.size == 20 and all(x in example.input.span for x in points)
    assert len({example.answer.reduce(x) for x in points}) == example.value == 3


@pytest.mark.parametrize("engine", ENGINES)
def test_a_hidden_cubic_term_and_every_call_is_counted(engine, monkeypatch):
    example, calls, answers = families.hidden_cubic(200, seed=1), [], CircuitOracle._answers
    monkeypatch.setattr(
        CircuitOracle, "_answers", lambda f, x: calls.append(len(x)) or answers(f, x)
    )
    result = engine.find_quadratic(example.input, seed=1, precision=0.05)
    assert result.cost.queries == sum(calls) + result.cost.quantum_queries
    rows = random_rows(np.random.default_rng(1), 20_000, 200)
    agreement = np.mean(result.polynomial.batch(rows) == example.input.batch(rows))
    assert 2 * agreement - 1 == pytest.approx(0.75, abs=0.02)
    assert (result.cost.queries < 200 * 201 / 2 / 3) == (engine is qpfr)
    assert qpfr.verify(result, example.input, seed=1)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("dim", "sized"), [(None, True), (40, False)])
def test_hidden_cosets(engine, dim, sized):
    example = families.hidden_cosets(90, 4, dim=dim, sized=sized, seed=1)
    result = engine.find_subspace(example.input, seed=1, precision=0.05)
    assert result.learned.subspace.dim == (dim or 86) + 2
    assert result.learned.fidelity == pytest.approx(9 / 20, abs=0.08)
    assert (len(result.translates), result.coverage) == (3, 1) and result.cost.queries < 200_000
    assert ("estimate" in " ".join(result.notes)) != sized
    assert qpfr.verify(result, example.input, seed=2)


@pytest.mark.learner("quantum")
def test_a_function_with_scratch_runs_as_whole_circuits():
    circuit = QuantumCircuit(5)
    circuit.ccx(0, 1, 4)
    circuit.cz(4, 2)
    circuit.ccx(0, 1, 4)
    circuit.cz(2, 3)
    f, sampler = qpfr.CircuitFunction(circuit, 4), Counting(SamplerV2(seed=1))
    result = qpfr.find_quadratic(f, backend="aer", sampler=sampler, seed=1, precision=0.05)
    calls = sum(shots * c.count_ops()["ccx"] // 2 for c, _, shots in sampler.pubs)
    assert (result.distance, result.cost.quantum_queries) == (2, calls)
    near = qpfr.learn_stabilizer(f, seed=1)
    assert near.interval[0] < 9 / 16 < near.interval[1] and qpfr.verify(near, f)


@pytest.mark.parametrize("assumed", [0.05, 3 / 16, 0.3])
def test_an_amplification_for_the_wrong_density_flags_only_members(assumed):
    O_S = circuits.set_oracle([1, 6, 12], 4)
    state = Statevector(circuits.state_preparation(4, 0, O_S=O_S, density=assumed, check=True))
    flagged = state.data.reshape(2, 2, 16)[:, 1]
    assert np.linalg.norm(flagged) ** 2 == pytest.approx(amplified_share(assumed, 3 / 16))
    assert np.linalg.norm(flagged[:, [1, 6, 12]].sum(axis=1)) ** 2 / 3 == pytest.approx(
        np.linalg.norm(flagged) ** 2
    )


def test_a_sparse_set_is_billed_the_root_of_its_sparsity():
    A = families.hamming_ball(14, 1).input
    cost = qpfr.find_subspace(A, seed=1, precision=0.05).cost
    assert cost.quantum_queries / cost.copies == pytest.approx(
        np.pi / 4 * (2**14 / 15) ** 0.5, abs=1
    )


@pytest.mark.parametrize("engine", [qpfr, classical])
@pytest.mark.parametrize(
    ("gate", "qubits", "fault"),
    [
        ("cx", (0, 31), "scratch qubit 31 at 1"),
        ("cx", (0, 7), "changes qubit 7 of x"),
        ("h", (3,), "superposition"),
        ("t", (3,), "neither 1 nor -1"),
    ],
)
def test_a_circuit_that_is_no_phase_oracle_is_named_before_any_shot(engine, gate, qubits, fault):
    circuit = QuantumCircuit(32)
    getattr(circuit, gate)(*qubits)
    options = {"sampler": Counting(None)} if engine is qpfr else {}
    with pytest.raises(qpfr.OracleError, match=f"not a phase oracle.*{fault}"):
        engine.find_quadratic(qpfr.CircuitFunction(circuit, 30), **options)


@pytest.mark.parametrize("n", [8, 60])
def test_a_wrong_size_is_refused(n):
    A = families.hidden_cosets(n, 4, seed=1).input
    with pytest.raises(qpfr.OracleError, match="size"):
        classical.find_subspace(qpfr.CircuitSet(A.circuit, A.span.basis, size=A.size // 2))


def test_a_set_too_sparse_to_sample_names_the_remedy(monkeypatch):
    monkeypatch.setattr("qpfr._inputs.circuit_oracles._MOST_CALLS", 1 << 18)
    circuit = families.hidden_cosets(60, 2, dim=10, seed=1).input.circuit
    with pytest.raises(qpfr.TooLarge, match="basis of a smaller space"):
        classical.find_subspace(qpfr.CircuitSet(circuit, [1 << i for i in range(60)]))


def test_a_small_circuit_set_is_counted_and_covered_exactly():
    points = [3, 5, 9, 15, 17, 24]
    A = qpfr.CircuitSet(circuits.set_oracle(points, 5), [3, 5, 9, 17])
    result = classical.find_subspace(A, seed=1)
    assert_covers(result, points)
    assert (result.size, result.doubling_exact) == (6, True) and result.cost.queries <= 32


@pytest.mark.parametrize("engine", ["quantum", "classical"])
def test_the_commands_take_oracles(tmp_path, monkeypatch, capsys, engine):
    monkeypatch.chdir(tmp_path)
    qasm2.dump(families.hidden_cubic(30, seed=1).input.circuit, "f.qasm")
    with open("set.qpy", "wb") as file:
        qpy.dump(families.hidden_cosets(30, 3, seed=1).input.circuit, file)
    (tmp_path / "f.txt").write_text(
        "x0*x1*x2 + " + " + ".join(f"x{i}*x{i + 7}" for i in range(120))
    )
    flags = ["--engine", engine, "--seed", "1", "--json", "--precision", "0.05"]
    for command, file in [("quadratic", "f.qasm"), ("cover", "set.qpy"), ("quadratic", "f.txt")]:
        assert main([command, file, *flags]) == 0
        (tmp_path / "saved.json").write_text(text := capsys.readouterr().out)
        data = json.loads(text)
        assert len(data["translates"]) == 2 if command == "cover" else data["correlation"] > 0.68
        assert main(["verify", "saved.json", file, "--seed", "1"]) == 0
        capsys.readouterr()
    if engine == "quantum":
        assert main(["compare", "f.qasm", "--function", "--precision", "0.05"]) == 0
        assert "correlation" in capsys.readouterr().out


@pytest.mark.learner("quantum")
@pytest.mark.filterwarnings("ignore:.*no shots", "ignore:still searching")
def test_faint_leads_do_not_make_a_cliff():
    example = families.hidden_cubic(128, 6, seed=2)
    result = qpfr.find_quadratic(example.input, seed=2)
    assert result.interval[1] >= example.value and result.cost.queries < 10_000_000
