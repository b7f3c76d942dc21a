"""OpenQASM as Braket, Cirq, PennyLane, PyZX and Quantinuum write it, with undefined gates."""

import ast
import re

import numpy as np
from numpy.typing import NDArray

from qpfr._files.source import line_at, shown

# Each is exact with its phase, since OpenQASM 3 can control it, and uses only those above it.
_GATES = {
    "i a": "id a;",
    "si a": "sdg a;",
    "ti a": "tdg a;",
    "v a": "sx a;",
    "sxdg a": "h a; sdg a; h a;",
    "vi a": "sxdg a;",
    "u(k,l,m) a": "U(k,l,m) a;",
    "phaseshift(k) a": "p(k) a;",
    "prx(k,l) a": "rz(-l) a; rx(k) a; rz(l) a;",
    "gpi(k) a": "p(-k) a; x a; p(k) a;",
    "gpi2(k) a": "prx(pi/2,k) a;",
    "cnot a,b": "cx a,b;",
    "xcx a,b": "h a; cx a,b; h a;",
    "cs a,b": "cp(pi/2) a,b;",
    "csdg a,b": "cp(-pi/2) a,b;",
    "csx a,b": "h b; cp(pi/2) a,b; h b;",
    "cv a,b": "csx a,b;",
    "cu1(k) a,b": "cp(k) a,b;",
    "cu3(k,l,m) a,b": "cu(k,l,m,0) a,b;",
    "cphaseshift(k) a,b": "cp(k) a,b;",
    "cphaseshift01(k) a,b": "x a; cp(k) a,b; x a;",
    "cphaseshift10(k) a,b": "x b; cp(k) a,b; x b;",
    "cphaseshift00(k) a,b": "x a; x b; cp(k) a,b; x a; x b;",
    "rzz(k) a,b": "cx a,b; rz(k) b; cx a,b;",
    "rzx(k) a,b": "h b; rzz(k) a,b; h b;",
    "rxx(k) a,b": "h a; rzx(k) a,b; h a;",
    "ryy(k) a,b": "sdg a; sdg b; rxx(k) a,b; s a; s b;",
    "zz(k) a,b": "rzz(k) a,b;",
    "zzmax a,b": "rzz(pi/2) a,b;",
    "xx(k) a,b": "rxx(k) a,b;",
    "yy(k) a,b": "ryy(k) a,b;",
    "xy(k) a,b": "rxx(-k/2) a,b; ryy(-k/2) a,b;",
    "ms(k,l,m) a,b": "rz(-k) a; rz(-l) b; rxx(m) a,b; rz(k) a; rz(l) b;",
    "ecr a,b": "rzx(pi/4) a,b; x a; rzx(-pi/4) a,b;",
    "pswap(k) a,b": "swap a,b; cx a,b; p(k) b; cx a,b;",
    "iswap a,b": "s a; s b; cz a,b; swap a,b;",
    "ccnot a,b,c": "ccx a,b,c;",
    "ccz a,b,c": "h c; ccx a,b,c; h c;",
}
_HEADS = {re.split(r"\W", head)[0]: head for head in _GATES}
_LEGACY = {"sxdg", "u", "csx", "cu1", "cu3", "rzz", "rxx"}  # which Qiskit adds to OpenQASM 2
_STANDARD = re.compile(r"c?(?:[xyzhp]|r[xyz]|swap|phase|cx)|[st](?:dg)?|sx|cu|id|u[123]")
_CALL = re.compile(r"(?:^|[;{}@])\s*([a-z]\w*)(?=\s*\(|\s+[\w$])")
_CAPITALS = {"ZZ": "zzmax", "RZZ": "rzz", "Rz": "rz", "U1q": "prx"}  # Quantinuum's
_NAME = re.compile(r"((?:^|[;{}@)])\s*+(?:(?:gate|opaque)\s++)?)([A-Za-z]\w*+)(?=\s*\(|\s+[\w$])")
_PRAGMA = re.compile(r"(?m)^[ \t]*#?pragma\b[ \t]*(.*)$")


def defined_gates(program: str) -> set[str]:
    """But for the opaque ``delay`` that Qiskit declares."""
    return set(re.findall(r"\b(?:gate|opaque(?!\s+delay\b))\s+(\w+)", program))


def _with_plain_names(program: str) -> str:
    """Qiskit takes no capitals in OpenQASM 2, and takes some names for its own gates.

    So a program's own gates get a name that nothing else has.
    """
    defined = defined_gates(program)
    names = {name: plain for name, plain in _CAPITALS.items() if name not in defined}
    taken = _STANDARD.fullmatch
    names |= {
        name: f"own_{name}" for name in defined if taken(name) or name in (*_CAPITALS, "delay")
    }
    return _NAME.sub(lambda found: found[1] + names.get(found[2], found[2]), program)


def with_missing_gates(program: str, version: int) -> str:
    """The program with the library and the definitions that it presumes, on its own lines."""
    program = _with_plain_names(program)
    defined, library = defined_gates(program), "qelib1.inc" if version == 2 else "stdgates.inc"
    if version == 2 and "gphase" not in defined:
        program = re.sub(r"\bgphase\s*\([^;]*;", lambda found: "\n" * found[0].count("\n"), program)
    if "id" not in defined:  # PennyLane gives it any number of qubits
        program = re.sub(
            r"\bid\s[^;]*,[^;]*;", lambda found: found[0].replace(",", "; id "), program
        )
    wanted, definitions = set(_CALL.findall(program)) - defined, list[str]()
    for name, head in reversed(_HEADS.items()):
        if name in wanted and not (version == 2 and name in _LEGACY):
            definitions.append(
                re.sub(r"\b[abcklm]\b", r"\g<0>_", f"gate {head} {{{_GATES[head]}}}")
            )
            wanted |= set(_CALL.findall(_GATES[head]))
    included = re.search(rf"""\binclude\s*["']{library}["']\s*;""", program)
    wanted |= (
        {"cx"} if version == 3 and re.search(r"\bCX\b", program) and "CX" not in defined else set()
    )
    if not included and not definitions and not any(map(_STANDARD.fullmatch, wanted)):
        return program
    start = included or re.search(r"\bOPENQASM\s+[0-9.]+\s*;", program)
    place, include = start.end() if start else 0, f'include "{library}";' * (not included)
    return program[:place] + " ".join([include, *reversed(definitions)]) + program[place:]


def without_pragmas(program: str) -> tuple[str, dict[str, NDArray]]:
    """Braket's unitaries become empty gates, whose matrices come by name with qubit 0 lowest."""
    matrices: dict[str, NDArray] = {}

    def replaced(pragma: re.Match[str]) -> str:
        if re.match(r"braket\s+(?:result|verbatim)\b", pragma[1]):
            return ""
        where = f"line {line_at(program, pragma.start())}"
        unitary = re.fullmatch(r"braket\s+unitary\s*\((.*)\)([^()]*)", pragma[1])
        if not unitary:
            noise = "is noise, so no single state is prepared" if "noise" in pragma[1] else ""
            raise ValueError(f"{where}: the pragma {shown(pragma[1])} {noise or 'is not read'}")
        qubits, name = unitary[2].split(",")[::-1], f"unitary_{len(matrices)}_"
        try:
            matrices[name] = np.array(ast.literal_eval(unitary[1].replace("im", "j")), complex)
        except (ValueError, TypeError, SyntaxError, RecursionError):
            raise ValueError(f"{where}: the unitary is not a matrix of numbers") from None
        arguments = ",".join(f"a{i}_" for i in range(len(qubits)))
        return f"gate {name} {arguments} {{}} {name} {','.join(qubits)};"

    return _PRAGMA.sub(replaced, program), matrices
