"""Inputs that are easy to misread, to refuse needlessly, or to prove too much about."""

import io
import math
from dataclasses import replace

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qpy, transpile
from qiskit import quantum_info as qi
from qiskit.circuit import Gate
from qiskit.circuit.library import CHGate, RZGate, StatePreparation, SXGate, UnitaryGate
from qiskit.providers.fake_provider import GenericBackendV2

import classical
import qpfr
from qpfr import StabilizerState, families
from qpfr._cli.main import main

T = math.cos(math.pi / 8) ** 2
QASM2 = 'OPENQASM 2.0; include "qelib1.inc"; '
ENGINES = pytest.mark.parametrize("engine", [qpfr, classical])


def read(content, **options):
    if isinstance(content, QuantumCircuit):
        qpy.dump(content, file := io.BytesIO())
        content = file.getvalue()
    content = content.encode() if isinstance(content, str) else content
    return qpfr.read_state(io.BytesIO(content), **options)


def nearest(state):
    return classical.learn_stabilizer(state, seed=1)


def holding(*operations, n=1):
    circuit = QuantumCircuit(n)
    for operation in operations:
        circuit.append(operation, range(operation.num_qubits))
    return circuit


# Numbers that are none, or nearly.


@ENGINES
@pytest.mark.parametrize("angle", [math.nan, math.inf])
def test_an_angle_must_be_finite(engine, angle):
    matrix = UnitaryGate(np.diag([1, angle]), check_input=False)
    wrapped = holding(RZGate(angle)).to_gate()
    for gate in (RZGate(angle), matrix, wrapped, wrapped.control(annotated=True)):
        with pytest.raises(ValueError, match="not finite"):
            engine.learn_stabilizer(holding(gate, n=2))


@ENGINES
@pytest.mark.parametrize("scale", [1e-310, 1e-200, 1e200, 1.7e308])
def test_the_scale_of_a_vector_does_not_matter(engine, scale):
    result = engine.learn_stabilizer(scale * np.array([1, (1 + 1j) / 2**0.5]), seed=1)
    assert result.upper_bound == pytest.approx(T)


def test_many_tiny_turns_add_up():
    circuit = QuantumCircuit(1)
    circuit.h(0)
    for _ in range(4000):
        circuit.rz(4e-5, 0)
    result = nearest(circuit)
    assert result.optimal and result.interval == pytest.approx((math.cos(0.08) ** 2,) * 2)


def roughly(circuit, digits):
    """The same circuit in rz, sx and cx, with its angles written to so many decimals."""
    plain = transpile(circuit, basis_gates=["rz", "sx", "x", "cx"], optimization_level=0)
    rough = plain.copy_empty_like()
    for step in plain.data:
        angle = step.params[0] if step.params else None
        is_clifford = angle is not None and abs(math.remainder(angle, math.pi / 2)) < 1e-9
        rough.append(RZGate(round(angle, digits)) if is_clifford else step.operation, step.qubits)
    return rough


@ENGINES
def test_a_wide_clifford_with_rounded_angles(engine):
    example = families.scrambled_t_state(30, 0, seed=1)
    result = engine.learn_stabilizer(circuit := roughly(example.input, 4), seed=1)
    assert result.state == example.answer and result.optimal and result.interval[0] < 1
    assert any("rounded" in note for note in result.notes) and qpfr.verify(result, circuit)
    with pytest.warns(UserWarning, match=r"lies in \[0.9999"):
        assert example.answer.fidelity(circuit) == 1


def test_what_is_rounded_away_widens_the_interval_and_the_bound():
    circuit = roughly(families.scrambled_t_state(15, 1, seed=1).input, 4)
    result, vector = nearest(circuit), qi.Statevector(circuit)
    low, high = result.interval
    assert low < result.state.fidelity(vector) < high < low + 0.01
    assert not result.optimal and nearest(vector).fidelity <= result.upper_bound
    assert qpfr.verify(result, circuit)
    claimed = replace(result, optimal=True, upper_bound=result.fidelity)
    assert any("leaves open" in text for text in qpfr.verify(claimed, circuit).not_checked)


def test_rounding_that_would_blur_the_answer_is_done_only_if_it_must_be():
    def chain(n):
        circuit = QuantumCircuit(n)
        circuit.h(range(n))
        for _ in range(30):
            for qubit in range(n - 1):
                circuit.rzz(1e-4, qubit, qubit + 1)
        return circuit

    exact, rounded = nearest(chain(14)), nearest(chain(30))
    assert exact.interval == pytest.approx((math.cos(0.0015) ** 26,) * 2, abs=1e-10)
    assert rounded.interval == pytest.approx((math.cos(29 * 0.0015) ** 2, 1))


# Measurements and resets.


def random_certain_circuit(rng, n=4):
    """Clifford gates, and among them every measurement and reset that turns out to be certain."""
    simulator, lines = stim.TableauSimulator(), []
    simulator.set_num_qubits(n)
    for _ in range(40):
        a, b = rng.permutation(n)[:2]
        basis, other = rng.choice(list("XYZ"), 2)
        product = f"{basis}{a}*{other}{b}*{other}{a}*{other}{a}"
        kind, line = rng.integers(6), f"{rng.choice(['H', 'S', 'X'])} {a}"
        if kind == 0 and rng.integers(2):
            line = f"CX {a} {b}"
        elif kind == 1 and simulator.peek_observable_expectation(stim.PauliString(f"{basis}{a}")):
            line = f"{rng.choice(['M', 'MR'])}{basis} {a}"
        elif kind == 2 and simulator.peek_observable_expectation(stim.PauliString(product)):
            line = f"MPP {product}"
        elif kind == 3 and simulator.peek_bloch(a).weight:
            line = f"R{basis} {a}"
        simulator.do(stim.Circuit(line))
        lines.append(line)
    return "\n".join([*lines, f"I {n - 1}"]), simulator


def test_certain_measurements_and_resets_agree_with_stim():
    rng = np.random.default_rng(1)
    for _ in range(60):
        text, simulator = random_certain_circuit(rng)
        expected = StabilizerState.from_stim(simulator.current_inverse_tableau().inverse())
        assert expected.fidelity(read(text)) == pytest.approx(1), text


@pytest.mark.parametrize(
    ("text", "generators"),
    [
        ("X 0\nMR 0\nH 1", ["IZ", "XI"]),
        ("X 0\nMR 0", ["Z"]),
        ("X 0\nH 1\nMR 0 1", ["-IZ", "XI"]),  # a readout, so the state before it
        ("H 0\nMPP Z0*Y0*X1*X1*Z1*Y0*Z0*X0\nI 1", ["IX", "ZI"]),
        ("H[a#b] 0 # H[c] 0\nX[#0] 1\nT 1", ["IX", "-ZI"]),
    ],
)
@pytest.mark.filterwarnings("ignore:Took tags")
def test_stim_circuits(text, generators):
    assert StabilizerState(generators).fidelity(read(text)) == pytest.approx(1)


def test_a_repeated_qubit_keeps_its_factors():
    mixed = read("H 1\nMPP X0*X1*Z0*Z0*Z2*X2*X2\nMPP Z0*X0*Z1*X1")
    assert qi.DensityMatrix(mixed).purity() == pytest.approx(1 / 4)
    with pytest.raises(ValueError, match="prepare a state at random"):
        read("MPP X0*Y0*Z0*Y0*X0*Y0*Y0*X1*Z1*Z1")


def test_an_outcome_that_only_the_amplitudes_make_certain():
    circuit = QuantumCircuit(3, 1)
    circuit.ry(0.7, 0)
    circuit.ch(0, 1)
    circuit.ry(0.3, 2)
    circuit.cx(0, 2)
    expected = qi.Statevector(circuit.compose(circuit.inverse()).compose(circuit))
    circuit.compose(circuit.inverse(), inplace=True)
    circuit.x(1)
    circuit.measure(1, 0)
    circuit.reset(1)
    circuit.ry(0.7, 0)
    circuit.ch(0, 1)
    circuit.ry(0.3, 2)
    circuit.cx(0, 2)
    notes = []
    assert qi.Statevector(read(circuit, notes=notes)).equiv(expected)
    assert notes[-1] == "Dropped 1 certain measurement, 1 certain reset."
    circuit.measure(0, 0)
    circuit.h(0)
    assert "averaged over their outcomes" in str(classical.learn_stabilizer(circuit))


def test_no_outcome_is_certain_in_an_oracle(tmp_path, capsys):
    (file := tmp_path / "oracle.qasm").write_text(QASM2 + "qreg q[2]; cx q[0], q[1]; reset q[1];")
    assert main(["quadratic", str(file)]) == 2
    assert "reset in the middle" in capsys.readouterr().err


# Gates.


@pytest.mark.parametrize("name", ["delay", "measure", "barrier", "reset", "h", "unitary"])
def test_a_users_gate_may_have_any_name(name):
    (body := QuantumCircuit(1, name=name)).x(0)
    circuit = holding(body.to_gate())
    assert nearest(circuit).generators == ("-Z",)
    backend = GenericBackendV2(2, noise_info=False, seed=1)
    assert qpfr.learn_stabilizer(circuit, backend=backend, max_shots=2000, seed=1).generators == (
        "-Z",
    )


@pytest.mark.parametrize(
    ("text", "generators"),
    [
        (QASM2 + "gate delay a { x a; } qreg q[1]; delay q[0];", ["-Z"]),
        (QASM2 + "opaque delay(t) a; qreg q[1]; delay(2) q[0];", ["Z"]),
        (QASM2 + "qreg q[2]; h q; ZZ q[0], q[1];", ["YZ", "ZY"]),
        ('OPENQASM 2.0; include "hqslib1.inc"; qreg q[1]; U1q(pi/2, pi/2) q[0]; Rz(pi) q;', ["-X"]),
        (QASM2 + "gate cx c,t { CX t,c; } qreg q[2]; x q[1]; cx q[0], q[1];", ["-IZ", "-ZI"]),
        (
            "OPENQASM 2.0; gate cx c,t { CX c,t; } qreg q[2]; U(pi,0,0) q[0]; cx q[0],q[1];",
            ["-IZ", "-ZI"],
        ),
        (
            "OPENQASM 3; gate cx c,t { CX c,t; } qubit[2] q; U(pi,0,0) q[0]; cx q[0],q[1];",
            ["-IZ", "-ZI"],
        ),
        ('OPENQASM 3; include "stdgates.inc"; qubit[2] q; box { h q[1]; }', ["IZ", "XI"]),
        (
            "Quantum object: dims=[[2], [1]], type='ket'\nQobj data =\n[[0.7+0.j]\n [0.-0.7j]]",
            ["-Y"],
        ),
    ],
)
def test_files(text, generators):
    assert StabilizerState(generators).fidelity(read(text)) == pytest.approx(1)


def test_a_box():
    circuit = QuantumCircuit(3)
    with circuit.box():
        circuit.x(2)
        circuit.cx(2, 1)
    for form in (circuit, read(circuit)):
        assert nearest(form).state == StabilizerState(["IIZ", "-IZI", "-ZII"])


@ENGINES
def test_a_singleton_gate_is_a_state(engine):
    assert engine.learn_stabilizer(SXGate(), seed=1).generators == ("-Y",)
    assert engine.learn_stabilizer(CHGate(), seed=1).generators == ("+IZ", "+ZI")


def test_an_opaque_gate_is_named():
    circuit = holding(holding(Gate("mystery", 1, [])).to_gate())
    for take in (read, nearest, qpfr.learn_stabilizer):
        with pytest.raises(ValueError, match="mystery is opaque"):
            take(circuit)


def test_an_inverse_preparation_in_qpy():
    one, other = (StatePreparation(qi.random_statevector(4, seed=seed)) for seed in (1, 2))
    circuit = holding(one, other.inverse(), one, n=2)
    assert qi.Statevector(read(circuit)).equiv(qi.Statevector(circuit))
    with pytest.raises(ValueError, match="loses the direction"):
        read(holding(circuit.to_gate(), n=2))


def test_a_transpiled_circuit_has_two_readings_and_idle_qubits_are_free(tmp_path):
    backend = GenericBackendV2(5, noise_info=False, seed=1)
    (bell := QuantumCircuit(2)).x(0)
    bell.h(1)
    placed, notes = transpile(bell, backend, initial_layout=[3, 1]), []
    assert nearest(read(placed, notes=notes)).n == 2 and "Undid the transpiler's" in notes[0]
    options = {"backend": backend, "max_shots": 4000, "seed": 1, "journal": tmp_path}
    assert qpfr.plan(qpfr.learn_stabilizer, placed, **options).qubits == 4
    result = qpfr.learn_stabilizer(placed, **options)
    assert result.state == StabilizerState(["IIIIZ", "IIIXI", "IIZII", "-IZIII", "ZIIII"])
    assert "5 physical qubits" in result.notes[0] and "3 of the 5 qubits" in result.notes[-1]
    assert qpfr.learn_stabilizer(placed, **options) == result and qpfr.verify(result, placed)


def test_a_journal_that_began_with_idle_qubits_keeps_them(tmp_path, monkeypatch):
    options = {"backend": GenericBackendV2(4, noise_info=False, seed=1), "journal": tmp_path}
    circuit = holding(SXGate(), n=2)
    with monkeypatch.context() as patch:
        patch.delattr("qpfr._states.circuits.CircuitState.without_idle_qubits")
        first = qpfr.learn_stabilizer(circuit, max_shots=3000, **options)
    assert qpfr.learn_stabilizer(circuit, max_shots=3000, **options) == first


def test_pauli_expectations_are_not_silently_amplitudes():
    state = qi.random_statevector(4, seed=1)
    means = np.array([state.expectation_value(P).real for P in qi.pauli_basis(2)])
    for vector in (means, np.append(1, 0.7 * means[1:])):
        with pytest.warns(UserWarning, match="Pauli expectations of a state of 2"):
            nearest(vector)
    assert not nearest([1, 0, 0, 1]).notes


def test_labels_of_a_stim_circuit_come_with_their_order():
    for state in (stim.Circuit("H 0\nI 1"), read("H 0\nI 1"), stim.Tableau(2)):
        assert "qubit 0 on the right" in nearest(state).notes[-1]
    assert not any("stim" in note for note in nearest(holding(SXGate())).notes)


# Reports and verdicts.


@pytest.mark.parametrize("state", [[1, 1j, 1, 5e-11], families.hoggar_state().input])
def test_an_exact_fidelity_is_verified_exactly(state):
    result = nearest(state)
    assert qpfr.verify(result, state)
    for F in (result.fidelity + 2e-5, result.fidelity * (1 + 1e-7)):
        assert not qpfr.verify(replace(result, fidelity=F, interval=(F, F)), state)
        assert not qpfr.verify(replace(result, fidelity=F, interval=(F, F), upper_bound=F), state)
    assert not qpfr.verify(replace(result, fidelity=0.99, interval=(0.0, 1.0)), state)


@pytest.mark.parametrize("seed", range(3))
def test_the_last_estimate_settles_signs(seed):
    ghz = read("H 0\nT 0\nCX 0 1 0 2")
    assert qpfr.learn_stabilizer(ghz, max_shots=1000, seed=seed).undetermined == ()
    below_a_half = read("H 0 1 2 3 4\nT 0 1 2 3 4\nCX 0 5 0 6")
    result = qpfr.learn_stabilizer(below_a_half, max_shots=3000, seed=seed)
    assert not [label for label in result.undetermined if set(label) <= set("+-IZ")]


def test_control_characters_do_not_reach_the_terminal(tmp_path, capsys):
    escape = "\x1b]0;title\x07\x9b"
    (file := tmp_path / f"{escape}.stim").write_text(f"H[a{escape.replace(']', '')}] 0", "utf-8")
    assert main(["stabilizer", str(file), "--engine", "classical"]) == 0
    replace(nearest([1, 0]), notes=(escape,), backend=escape).save(tmp_path / "result.json")
    print(qpfr.load_result(tmp_path / "result.json"))
    assert main(["stabilizer", f"{file}x"]) == main(["cover", str(file)]) == 2
    text = "".join(capsys.readouterr())
    assert text.count("\\x1b") >= 3 and text.replace("\n", "").isprintable()
