"""The gates of tsim and clifft, against matrix exponentials."""

import io

import numpy as np
import pytest
from qiskit.quantum_info import Operator, Pauli
from scipy.linalg import block_diag, expm

from qpfr import read_state


def read(text, **options):
    return read_state(io.StringIO(text), **options)


def turn(half_turns, label):
    return expm(-0.5j * np.pi * half_turns * Pauli(label).to_matrix())


U3 = turn(0.2, "Z") @ turn(0.1, "Y") @ turn(0.7, "Z")
H = np.array([[1, 1], [1, -1]]) / 2**0.5


@pytest.mark.parametrize(
    ("spellings", "matrix"),
    [
        (["T 0", "t 0 # S 0", "S[T] 0", "SQRT_Z[T] 0", "TPP Z0"], turn(0.25, "Z")),
        (["T 0\nT 0", "S[T] 0 0", "REPEAT 2 {T 0\n}", "S 0\nEXP_VAL X0"], turn(0.5, "Z")),
        (["T_DAG 0", "S_DAG[T] 0", "SPP[T] !Z0"], turn(-0.25, "Z")),
        (["R_X(0.3) 0", "I[R_X(theta=3e-1*pi)] 0"], turn(0.3, "X")),
        (["R_Y(-.3) 0 1", "I[R_Y(theta=-0.3*pi)] 0 1"], turn(-0.3, "YI") @ turn(-0.3, "IY")),
        (["R_Z(0.3) 1", "I[R_Z(theta=0.3*pi)] 1"], turn(0.3, "ZI")),
        (
            ["U3(.1, .2, .7) 0", "U(.1,.2,.7) 0", "I[U3(phi=.2*pi, theta=.1*pi, lambda=.7*pi)] 0"],
            U3,
        ),
        (["R_XX(0.3) 0 1"], turn(0.3, "XX")),
        (["R_YY(0.3) 0 1"], turn(0.3, "YY")),
        (["R_ZZ(0.3) 0 1", "SPP_DAG[R_PAULI(theta=-0.3*pi)] Z0*Z1"], turn(0.3, "ZZ")),
        (["R_PAULI(0.3) X0*Y1*Z2", "SPP[R_PAULI(theta=0.3*pi)] Z2*X0*Y1"], turn(0.3, "ZYX")),
        (["TPP_DAG X0*Y1 Z0", "SPP_DAG[T] X0*Y1 Z0"], turn(-0.25, "IZ") @ turn(-0.25, "YX")),
        (["CH 1 0"], block_diag(np.eye(2), H)),
        (["CCX 2 1 0", "H 0\nCCZ 0 1 2\nH 0\nM 0 1 2"], np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]),
    ],
)
def test_names_and_tags(spellings, matrix):
    for text in spellings:
        assert Operator(read(text)).equiv(matrix), text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 0\nII[ROOT_SWAP] 0 1", r"line 2: the tag of II\[ROOT_SWAP\] is unknown"),
        ("I_ERROR[LEAK:0.1] 0", "may stand for another gate"),
        ("Z[T] 0", "may stand for another gate"),
        ("CZ[R_ZZ(theta=0.1*pi)] 0 1", "may stand for another gate"),
        ("I[R_Z(theta=0.2)] 0", r"form R_Z\(theta=0.25\*pi\)"),
        ("R_Z(pi/4) 0", "1 number in brackets, in units of pi"),
        ("R_Z(nan) 0", "1 number"),
        ("T(0.5) 0", "no angle"),
        ("CCZ 0 1\nCCZ 2 3 4 5", "line 1.*3 at a time"),
        ("T rec[-1]", "qubit numbers"),
        ("TPP 0", "products of Paulis"),
        ("TPP X0*Z0", "a qubit twice"),
        ("T 0\nFOO 1", "line 2.*FOO"),
        ("T 16000000", "too many qubits"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_label_is_never_dropped_in_silence():
    text, notes = "H[first] 0\nTICK[20ns]\nS[T:magic] 0", []
    assert Operator(read(text, notes=notes)).equiv(turn(0.25, "Z") @ H)
    assert notes[0].endswith(": [first] [magic].")
    with pytest.warns(UserWarning, match=r"\[first\]"):
        read(text)
