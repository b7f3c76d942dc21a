import io

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, Statevector

from qpfr._files.states import read_state

QASM2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2]; creg c[2];\n'
QASM3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q; bit[2] c;\n'
DOUBLING = "gate g0 a {x a;}" + "".join(f"gate g{i + 1} a {{g{i} a; g{i} a;}}" for i in range(60))


def read(content, **options):
    file = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    return read_state(file, **options)


def as_qpy(circuits, **options):
    file = io.BytesIO()
    qpy.dump(circuits, file, **options)
    return file.getvalue()


def as_npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(
    "write",
    [
        qasm2.dumps,
        qasm3.dumps,
        as_qpy,
        lambda circuit: as_qpy(circuit, version=qpy.QPY_COMPATIBILITY_VERSION),
        lambda circuit: qasm2.dumps(circuit).replace("\n", "\r\n").encode("utf-16"),
    ],
)
def test_circuits_round_trip(write):
    for seed in range(6):
        circuit = random_circuit(4, 4, max_operands=3, seed=seed)
        notes = []
        loaded = read(write(circuit.measure_all(inplace=False)), notes=notes)
        assert Operator(loaded).equiv(Operator(circuit))
        assert notes[-1] == "Dropped 4 final measurements, 1 barrier."


def test_every_unitary_of_stim():
    for name, gate in stim.gate_data().items():
        if gate.is_unitary:
            targets = "X0*!Y1" if gate.takes_pauli_targets else "1 0"
            text = f"REPEAT 3 {{\n{name} {targets}\nTICK\nSQRT_X 0\n}}\n"
            expected = stim.Circuit(text).to_tableau().to_unitary_matrix(endian="little")
            actual = Operator(read(text + "M 0 1\nDETECTOR rec[-1]")).data
            assert abs(np.vdot(expected, actual)) == pytest.approx(4), name


def test_stim_resets_prepare_their_states():
    assert Statevector(read("RX 0\nRY 1\nR 2\nMX 0")).equiv(Statevector.from_label("0r+"))


def test_a_program_may_redefine_a_standard_name():
    circuit = read("OPENQASM 2.0; qreg q[1]; gate z a {U(pi, 0, pi) a;} z q[0];")
    assert "z" not in circuit.count_ops()
    assert Statevector(circuit).equiv([0, 1])


def test_amplitudes():
    notes = []
    assert read(as_npy([[3], [4j]]), notes=notes) == pytest.approx([0.6, 0.8j])
    assert "norm 5 " in notes[-1]


def test_includes_are_plain_files_beside_the_program(tmp_path):
    folder = tmp_path / "circuits"
    (folder / "inner").mkdir(parents=True)
    for path in (folder / "flip.inc", tmp_path / "outside.inc"):
        path.write_text("// a gate\ngate flip a { x a; }\n")
    (folder / "loop.inc").write_text('include "loop.inc";')

    def including(name):
        (folder / "main.qasm").write_text(f'{QASM2}include "{name}";\nflip q[1];')
        return read_state(folder / "main.qasm")

    assert Statevector(including("flip.inc")).equiv([0, 0, 1, 0])
    for name in ("loop.inc", "../outside.inc", "inner", "missing.inc"):
        with pytest.raises(ValueError, match="cannot include"):
            including(name)


def unbound():
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("theta"), 0)
    return circuit


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (QASM2 + "h r[0];", "line 4.*'r' is not defined"),
        (QASM3 + "h q[0]\nx q[1];", "line 5"),
        (QASM2 + "measure q[0] -> c[0]; if (c == 1) x q[1];", "classical control"),
        (QASM3 + "input float theta; rx(theta) q[0];", "unbound parameters \\(theta"),
        (QASM3 + "rx(1/2 * pi) q[0];", "line 4.*1.0/2"),
        (QASM2 + "opaque box a; box q[0];", "opaque"),
        (QASM2 + "rx(1e999) q[0];", "not finite"),
        (QASM2 + "qreg r[99999999999];", "too many qubits"),
        (QASM3 + "qubit[1 << 40] r;", "written as a number"),
        (QASM3 + "h $99999999999;", "too many qubits"),
        (QASM3 + "ctrl(99999) @ x q[0], q[1];", "too many controls"),
        (QASM2 + DOUBLING + "g60 q[0];", "too many gates"),
        (QASM2 + "qreg r[90000];" + "h r;" * 100, "too many gates"),
        (QASM2 + "rx(" + "(" * 999, "nesting"),
        ("H 0\nFOO 1", "line 2.*FOO"),
        ("M 0\nCX rec[-1] 1", "classical control"),
        ("REPEAT 1000000000000 {\nH 0\n}", "too many gates"),
        ("REPEAT 2 {\n" * 999, "nesting"),
        ("H 16000000", "too many qubits"),
        ("0.6 0\n0.8 0", "pairs, or a matrix"),
        ("[0.5 -0.5j 0.5 0.5 0.1]", "commas"),
        (repr(np.ones(2048)), "dots"),
        ("*", "not OpenQASM"),
        (QASM3 + "rz(3*1/4*pi) q[0];", "line 4: integer division rounds 3/4"),
        (QASM3 + "rz(pi*((1+2)/(-2))) q[0];", "line 4: integer division"),
        (QASM3 + "for int i in [0:1] { h q[i]; }", "line 4: a for loop"),
        (QASM3 + "#pragma braket noise bit_flip(0.1) q[0]", "line 4.*noise"),
        ("# a title\n.v a b\nBEGIN\nH a\nEND", "line 2: the .qc format"),
        ("MPP X0*X1 Z0*Z1", "MPP on qubit 0 is no readout"),
        ("0.5 -0.5j 0.5 -0.5j", "commas"),
        ("MY 0", "prepare a state at random"),
        (as_qpy(unbound()), "unbound parameters"),
        (as_qpy([QuantumCircuit(1)] * 2), "2 circuits"),
        (as_qpy(unbound())[:-20], "cannot be read"),
        (as_npy([1, 0, 0]), "power of two"),
        (as_npy(np.ones((2, 4))), "must form a vector"),
        (as_npy(np.eye(2)), "trace of 1, and has 2"),
    ],
    ids=lambda value: repr(value[-20:]) if isinstance(value, str) else "binary",
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_format_is_held_against_the_file():
    with pytest.raises(ValueError, match="not in --format qpy"):
        read("H 0", format="qpy")
    with pytest.raises(ValueError, match="choose from"):
        read("H 0", format="quil")


@pytest.mark.parametrize(
    "write",
    [
        str,
        repr,
        lambda v: str(v.tolist()),
        lambda v: str(list(v)),
        lambda v: repr(Statevector(v)),
        lambda v: str(v[:, None]),
        lambda v: "# psi\n" + "\n".join(f" ({z:.9e})" for z in v),
        lambda v: "psi = [" + "; ".join(f"{z.real} {z.imag:+}i" for z in v) + "];",
    ],
)
def test_amplitudes_as_text(write):
    rng = np.random.default_rng(1)
    for vector in (rng.normal(size=16), rng.normal(size=(8, 2)) @ [1, 1j], np.array([0.6, 0.8j])):
        assert read(write(vector)) == pytest.approx(vector / np.linalg.norm(vector), abs=1e-6)


def test_a_measurement_that_changes_nothing_is_dropped():
    assert Statevector(read("R 0 1\nH 0\nM 0 1")).equiv(Statevector.from_label("0+"))
    assert Statevector(read("H 0\nCX 0 1\nMPP X0*X1 Z0*Z1")).equiv([0.5**0.5, 0, 0, 0.5**0.5])


@pytest.mark.parametrize("seed", range(6))
def test_a_transpiled_circuit_gets_its_qubits_back(seed):
    circuit = random_circuit(4, 5, max_operands=2, seed=seed)
    circuit.swap(0, 2)
    line = [[i, i + 1] for i in range(6)] if seed % 3 else None
    layout = [5, 0, 2, 6] if seed % 3 == 1 else None
    options = {"basis_gates": ["u", "cx"], "seed_transpiler": seed, "optimization_level": 2}
    placed = transpile(circuit, coupling_map=line, initial_layout=layout, **options)
    state = Statevector(read(as_qpy(placed))).data
    assert abs(np.vdot(state[:16], Statevector(circuit).data)) == pytest.approx(1)


E = np.exp(0.7j)
C, S = np.cos(0.35), np.sin(0.35)
FOREIGN = {  # with the first qubit as the highest bit, as Braket defines them
    "cnot": np.eye(4)[[0, 1, 3, 2]],
    "vi": np.array([[1 - 1j, 1 + 1j], [1 + 1j, 1 - 1j]]) / 2,
    "gpi(0.7)": [[0, 1 / E], [E, 0]],
    "gpi2(0.7)": np.array([[1, -1j / E], [-1j * E, 1]]) / 2**0.5,
    "cphaseshift01(0.7)": np.diag([1, E, 1, 1]),
    "pswap(0.7)": np.diag([1, E, E, 1])[[0, 2, 1, 3]],
    "xy(0.7)": [[1, 0, 0, 0], [0, C, 1j * S, 0], [0, 1j * S, C, 0], [0, 0, 0, 1]],
    "ecr": np.array([[0, 0, 1, 1j], [0, 0, 1j, 1], [1, -1j, 0, 0], [-1j, 1, 0, 0]]) / 2**0.5,
    "ccz": np.diag([1] * 7 + [-1]),
}


@pytest.mark.parametrize("gate", FOREIGN)
def test_gates_that_exporters_never_define(gate):
    matrix = np.array(FOREIGN[gate])
    k = len(matrix).bit_length() - 1
    qubits = ", ".join(f"q[{i}]" for i in reversed(range(k)))
    assert Operator(read(f"OPENQASM 3.0;\nqubit[{k}] q;\n{gate} {qubits};")) == Operator(matrix)
    old = read(f"OPENQASM 2.0;\nqreg q[{k}];\ngphase(0.1) q[0];\n{gate} {qubits};")
    assert Operator(old).equiv(matrix)


def test_a_unitary_in_a_pragma():
    text = "qubit[2] q;\n#pragma braket unitary([[1, 0, 0, 0], [0, 1.0im, 0, 0], [0, 0, 0, 1], "
    circuit = read(f"OPENQASM 3.0;\n{text}[0, 0, 1, 0]]) q[1], q[0]\n#pragma braket result x")
    assert Operator(circuit) == Operator(np.diag([1, 1j, 1, 1])[[0, 1, 3, 2]])
