"""Amplitudes or a density matrix as text, plain or as NumPy, Qiskit, QuTiP or MATLAB print it."""

import re

import numpy as np
from numpy.typing import NDArray

from qpfr._files.layouts.cells import complaint
from qpfr._files.layouts.comments import without_comments
from qpfr._files.limits import MAX_ENTRIES, within

_REAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_NUMBER = re.compile(rf"[-+]?{_REAL}(?:(?P<gap> *)[-+] *{_REAL}[ij]|[ij])?(?![\w.])")
_START = re.compile(
    r"\s*+(?:\w+\s*=\s*+)?(?:(?:np\.)?(?:array|statevector|densitymatrix|operator|tensor)\()?(?=[-+.0-9\[(])"
)
_QUTIP = re.compile(r"(?m)^\s*Quantum object:(?P<head>.*)\s+Qobj data =")
_EXTRAS = re.compile(r",\s*(?:\w*dims=\([0-9,\s]*\)|dtype=[\w.]+|requires_grad=\w+)|np\.\w+(?=\()")


def holds_amplitudes(text: str) -> bool:
    head = without_comments(text[:4096].rpartition("\n")[0] or text)
    return bool(_START.match(head.lower()) or _QUTIP.match(head))


def read_amplitudes(text: str, notes: list[str], matrix: bool = False) -> NDArray[np.complex128]:
    """A vector, or a square matrix. ``matrix`` says that the latter is expected."""
    if qutip := _QUTIP.match(text := without_comments(text)):
        if not re.search(r"type ?= ?'?(ket|oper)", qutip["head"]):
            raise ValueError("QuTiP's object is no ket and no operator")
        text = "\n" * qutip[0].count("\n") + text[qutip.end() :]
        last_first = re.search(r"dims ?= ?\[\[2(, 2)+\]", qutip["head"])
        notes += ["QuTiP's first subsystem is the highest qubit here."] * bool(last_first)
    text = text.lower()
    if start := _START.match(text):
        text = "\n" * start[0].count("\n") + text[start.end() :]
    text = _EXTRAS.sub(lambda extra: "\n" * extra[0].count("\n"), text)
    found: list[re.Match[str]] = []
    widths = []
    for place, line in enumerate(text.split("\n"), 1):
        if rest := re.findall(r"[^\s,;()\[\]]+", _NUMBER.sub(" ", line)):
            raise ValueError(f"line {place}: {complaint(rest[0], 'an amplitude such as 0.5-0.5j')}")
        found += (numbers := list(_NUMBER.finditer(line)))
        widths += [len(numbers)] * bool(numbers)
    within(len(found), MAX_ENTRIES, "entries")
    if text.count("[") != text.count("]"):
        raise ValueError("a bracket is never closed")
    if (lists := re.findall(r"\[[^][]*\]", text)) and len(lists) == 1 and ";" not in lists[0]:
        widths = [len(found)]  # one list may break its lines anywhere
    elif lists:
        widths = [len(_NUMBER.findall(part)) for row in lists for part in row.split(";")]
    values = np.array([complex(n[0].replace(" ", "").replace("i", "j")) for n in found])
    # Two rows of two may also be the real and imaginary parts of one qubit's amplitudes.
    square = len(widths) > 1 and set(widths) == {len(widths)}
    if square and (matrix or len(widths) > 2 or _is_density(values)):
        return values.reshape(len(widths), -1)
    if (len(widths) > 1 and max(widths) > 1) or re.search(rf"\(\s*-?{_REAL}\s*,[^,]*\)\W*\(", text):
        raise ValueError(
            "the numbers form pairs, or a matrix that is no density matrix: write each "
            "amplitude as one complex number, such as 0.5-0.5j"
        )
    gaps = {number["gap"] for number in found}  # NumPy pads all but its longest number
    loose = (
        re.search(r"[0-9.] +[-+][0-9.]", text) and any(gaps) and (None in gaps or "" not in gaps)
    )
    if loose and "," not in text and max(widths) > 1:
        raise ValueError("a sign may join two numbers or part them: put commas between them")
    return values


def _is_density(four: NDArray[np.complex128]) -> bool:
    """To the two decimals that a printed matrix has at least."""
    return bool(abs(four[0] + four[3] - 1) < 0.011 > abs(four[1] - four[2].conjugate()))
