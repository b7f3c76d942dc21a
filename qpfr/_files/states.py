"""Reading a quantum state: a circuit that prepares it, its amplitudes or its density matrix."""

import math
import os
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from qpfr._files.limits import check_depth
from qpfr._files.named.arrays import is_array, read_array
from qpfr._files.named.unread import refuse_unread
from qpfr._files.quantum.amplitudes import holds_amplitudes, read_amplitudes
from qpfr._files.quantum.qasm import read_qasm2, read_qasm3
from qpfr._files.quantum.qasm_text import without_qasm_comments
from qpfr._files.quantum.qpy import is_qpy, read_qpy, without_layout
from qpfr._files.source import Source, opened, plain_text
from qpfr._inputs.circuits import unitary_part
from qpfr._states.certainties import Certainties
from qpfr._states.matrices import density_matrix, is_square, reading_note
from qpfr._states.stim_circuits import read_stim, without_comments
from qpfr._states.vectors import SINGLE, amplitudes_of

_FORMATS = {
    "qasm2": "OpenQASM 2",
    "qasm3": "OpenQASM 3",
    "stim": "stim",
    "qpy": "QPY",
    "npy": "",
    "amplitudes": "",
}


def read_state(
    source: Source, *, format: str | None = None, notes: list[str] | None = None
) -> QuantumCircuit | NDArray[np.complex128]:
    """Read a circuit from OpenQASM 2 or 3, QPY or stim, or an array from text or ``.npy``.

    Stim may have noise, and the non-Clifford gates of tsim and clifft. An array holds amplitudes,
    or a density matrix if it is square.

    Args:
        source: A path, ``"-"`` for standard input, or an open file.
        format: ``qasm2``, ``qasm3``, ``qpy``, ``stim``, ``npy`` or ``amplitudes``. By default the
            content decides.
        notes: A list that receives sentences on how the file was read.

    Returns:
        A unit vector, the density matrix of a mixed state, or a circuit that prepares the state
        from |0...0⟩. That has no measurements: one in mid-circuit whose outcome is random has
        become noise, which Aer can run after ``transpile``.

    Raises:
        ValueError: If the content is damaged, has classical control or is beyond the limits.

    >>> from io import StringIO
    >>> dict(read_state(StringIO("H 0\\nCX 0 1 0 2\\nM 0 1 2")).count_ops())
    {'cx': 2, 'h': 1}
    """
    return _read(source, format, notes, "state")


def read_gate(
    source: Source, *, format: str | None = None, notes: list[str] | None = None
) -> QuantumCircuit | NDArray[np.complex128]:
    """Read a gate for ``learn_clifford``: a circuit or a matrix, in the formats of a state.

    Args:
        source: A path, ``"-"`` for standard input, or an open file.
        format: As for :func:`read_state`.
        notes: A list that receives sentences on how the file was read.

    Returns:
        The circuit with its resets, measurements and noise still in it; or a matrix; or from a
        ``.npy`` file with three axes, a channel's Kraus operators.

    >>> from io import StringIO
    >>> dict(read_gate(StringIO("R 0\\nT 1")).count_ops())
    {'reset': 1, 't': 1}
    """
    return _read(source, format, notes, "gate")


def read_oracle(source: Source, format: str | None, notes: list[str]) -> QuantumCircuit:
    """A circuit that will act on any input, so that no outcome in its middle is certain."""
    return _read(source, format, notes, "oracle")


def _read(source: Source, format: str | None, given: list[str] | None, role: str) -> Any:
    format = None if format is None or format.lower() == "auto" else format.lower()
    if format is not None and format not in _FORMATS:
        raise ValueError(f"--format {format} is unknown here: choose from {', '.join(_FORMATS)}")
    notes, dropped = [] if given is None else given, Counter[str]()
    with opened(source) as data:
        binary = "npy" if is_array(data) else "qpy" if is_qpy(data) else None
        if format not in (None, binary) and (binary or format in ("npy", "qpy")):
            raise ValueError(f"the file is not in --format {format}")
        if binary == "npy":
            return (_matrix if role == "gate" else _amplitudes)(read_array(data), notes)
        if binary == "qpy":
            format, circuit = binary, read_qpy(data)
        else:
            text = plain_text(data)
            format = format or _language(text)
            if format == "amplitudes":
                array = read_amplitudes(text, notes, matrix=role == "gate")
                return (_matrix if role == "gate" else _amplitudes)(array, notes)
            if format == "stim":
                check_depth(re.sub(r"\[[^]\n]*\]|[^{}[]+", "", without_comments(text)))
                circuit = read_stim(text, given)
            else:
                circuit = (read_qasm2 if format == "qasm2" else read_qasm3)(text, _folder(source))
        unitary = circuit
        if role != "gate" or circuit.layout is not None:
            certain = Certainties(circuit.num_qubits) if role == "state" else None
            unitary = without_layout(unitary_part(circuit, certain, dropped), circuit.layout, notes)
    notes.append(f"Read {_FORMATS[format]} with n = {circuit.num_qubits}; qubit i is bit i.")
    if counts := [f"{k} {word}{'s' * (k > 1)}" for word, k in dropped.most_common() if k]:
        notes.append(f"Dropped {', '.join(counts)}.")
    return unitary


def _language(text: str) -> str:
    code = re.sub("#.*", "", without_qasm_comments(text))
    if version := re.search(r"\bOPENQASM\s+([23])", code, re.IGNORECASE):
        return f"qasm{version[1]}"
    if re.search(r"\bqubit\b|stdgates\.inc", code) and ";" in code:
        return "qasm3"
    if re.search(r"\bqreg\b", code):
        return "qasm2"
    refuse_unread(text)
    if holds_amplitudes(text):
        return "amplitudes"
    if not re.match(r"\s*+(?:[A-Za-z]|\Z)", code):
        raise ValueError("the file is not OpenQASM, QPY, stim or a list of amplitudes")
    return "stim"


def _folder(source: Source) -> Path | None:
    """Where the files that a program includes may lie."""
    if isinstance(source, str | os.PathLike) and source != "-":
        return Path(source).parent
    return None


def _matrix(array: NDArray, notes: list[str]) -> NDArray[np.complex128]:
    if array.dtype.kind in "SU" or array.ndim not in (2, 3):
        raise ValueError("a gate is a circuit, a square matrix of numbers or a stack of those")
    what = "Kraus operators" if array.ndim == 3 else "a unitary"
    notes.append(
        f"Took the {' × '.join(map(str, array.shape))} array for {what}; qubit i is bit i."
    )
    return array.astype(complex)


def _amplitudes(array: NDArray, notes: list[str]) -> NDArray[np.complex128]:
    if array.dtype.kind in "SU":
        raise ValueError("the array holds strings, not amplitudes")
    amplitudes = np.atleast_1d(array.squeeze())
    if is_square(amplitudes.shape):
        found = density_matrix(amplitudes, notes.append)
        notes.append(reading_note(found))
        return found
    vector = amplitudes_of(amplitudes, notes.append)
    notes.append(f"Read {len(vector):,} amplitudes; qubit i is bit i of the index.")
    largest = np.argmax(abs(vector))
    value = complex(amplitudes.flat[largest])
    norm = math.hypot(value.real, value.imag) / abs(vector.item(largest))
    if abs(norm - 1) > SINGLE:
        notes.append(f"Scaled the vector from norm {norm:.6g} to 1.")
    return vector
