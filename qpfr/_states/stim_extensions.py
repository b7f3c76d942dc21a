"""The gates that tsim and clifft add to stim's language, by name or hidden in a tag."""

import math
import re
from collections.abc import Iterator

import stim
from qiskit.circuit import Gate
from qiskit.circuit import library as gates

from qpfr._inputs.measurements import Step

_FIXED = {
    "T": gates.TGate(),
    "T_DAG": gates.TdgGate(),
    "CH": gates.CHGate(),
    "CCX": gates.CCXGate(),
    "CCZ": gates.CCZGate(),
}
_TURNS = {
    "R_X": gates.RXGate,
    "R_Y": gates.RYGate,
    "R_Z": gates.RZGate,
    "R_XX": gates.RXXGate,
    "R_YY": gates.RYYGate,
    "R_ZZ": gates.RZZGate,
    "U3": gates.UGate,
    "U": gates.UGate,
}
_ON_PRODUCTS = {"TPP": 1, "TPP_DAG": -1, "R_PAULI": 1, "R_PAULI_DAG": -1}  # the sense of each
_ANGLES: dict[str, tuple[str, ...]]
_ANGLES = dict.fromkeys([*_TURNS, "R_PAULI", "R_PAULI_DAG"], ("theta",))
_ANGLES |= dict.fromkeys(["U3", "U"], ("theta", "phi", "lambda"))
_TAGGED = {
    ("S", "T"): "T",
    ("S_DAG", "T"): "T_DAG",
    ("SPP", "T"): "TPP",
    ("SPP_DAG", "T"): "TPP_DAG",
    ("SPP", "R_PAULI"): "R_PAULI",
    ("SPP_DAG", "R_PAULI"): "R_PAULI_DAG",
} | {("I", name): name for name in ("R_X", "R_Y", "R_Z", "U3")}
_ADDED = {*_FIXED, *_TURNS, *_ON_PRODUCTS}
_OWN = {alias: name for name, gate in stim.gate_data().items() for alias in gate.aliases}
_IDENTITIES = ("I", "II", "I_ERROR", "II_ERROR")  # stim has them to carry other gates in a tag
_INTO_Z = {"X": gates.HGate(), "Y": gates.SXGate()}
_INSTRUCTION = re.compile(
    r"""(?:^|(?<=[{}]))[ \t]*+(?P<name>\w++)
    (?:\[(?P<tag>[^]\n]*+)\])?+ (?:\((?P<angles>[^)\n]*+)\))?+ (?P<targets>[^{}\n]*+)""",
    re.MULTILINE | re.VERBOSE,
)

ANNOTATIONS = {"TICK", "DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "MPAD"}


class Extensions:
    """A program as ``code`` that stim can parse, line for line.

    Each added gate has become an identity, whose tag is a key of ``steps``. Any tags that were
    taken to change nothing are in ``labels``.
    """

    def __init__(self, code: str) -> None:
        self.steps: dict[str, list[Step]] = {}
        self.labels: set[str] = set()
        self.code = _INSTRUCTION.sub(self._stand_in, code)

    def _stand_in(self, found: re.Match[str]) -> str:
        name, tag = found["name"].upper(), found["tag"] or ""
        if name == "EXP_VAL":  # clifft's probe, which leaves the state as it is
            return ""
        if name in ANNOTATIONS or name == "REPEAT" or not (tag or name in _ADDED):
            return found[0]
        try:
            name, angles = self._untagged(_OWN.get(name, name), tag, found["angles"])
            if name not in _ADDED:
                return found[0]
            steps = list(_steps(name, _radians(name, angles), found["targets"]))
        except ValueError as error:
            line = found.string.count("\n", 0, found.start()) + 1
            raise ValueError(f"line {line}: {str(error)[:300]}") from None
        self.steps[key := f"#{len(self.steps)}"] = steps  # a user's own tag on I is refused
        return f"I[{key}] " + " ".join(str(qubit) for _, qubits in steps for qubit in qubits)

    def _untagged(self, name: str, tag: str, angles: str | None) -> tuple[str, str | None]:
        """The name and the angles of the gate that is meant."""
        hidden = re.fullmatch(r"(T)(?::(.*))?|(\w+)\((.*)\)", tag)
        if hidden and not angles and (meant := _TAGGED.get((name, hidden[1] or hidden[3]))):
            self.labels |= {hidden[2]} - {None, ""}
            return meant, None if hidden[1] else _in_order(meant, hidden[4])
        if tag and (name in _IDENTITIES or tag.upper() in _ADDED or re.match(r"\w+\(", tag)):
            raise ValueError(
                f"the tag of {name}[{tag[:60]}] is unknown, and may stand for another gate: write "
                "that gate, or remove the tag if it is a label"
            )
        self.labels |= {tag} - {""}
        return name, angles


def _in_order(name: str, keywords: str) -> str:
    """From ``theta=0.2*pi`` to ``0.2``."""
    given = [re.fullmatch(r"\s*(\w+)=(.*)\*pi\s*", part) for part in keywords.split(",")]
    values, wanted = {found[1]: found[2] for found in given if found}, _ANGLES.get(name, ())
    if len(given) != len(wanted) or values.keys() != set(wanted):
        form = ", ".join(f"{angle}=0.25*pi" for angle in wanted)
        raise ValueError(f"a tag for {name} has the form {name}({form})")
    return ",".join(values[angle] for angle in wanted)


def _radians(name: str, angles: str | None) -> list[float]:
    count = len(_ANGLES.get(name, ()))
    try:
        radians = [math.pi * float(angle) for angle in angles.split(",")] if angles else []
    except ValueError:
        radians = [math.nan]
    if len(radians) != count or not all(map(math.isfinite, radians)):
        wanted = f"{count} number{'s' * (count > 1)} in brackets, in units of pi"
        raise ValueError(f"{name} takes {wanted if count else 'no angle'}")
    return radians


def _steps(name: str, angles: list[float], targets: str) -> Iterator[Step]:
    if name in _ON_PRODUCTS:
        angle = _ON_PRODUCTS[name] * (angles[0] if angles else math.pi / 4)
        if not re.fullmatch(r"(?i)(?:[\s*]++!?[XYZ][0-9]++)*+\s*", targets):
            raise ValueError(f"{name} takes products of Paulis, such as X0*Y1")
        for product in stim.CircuitInstruction(f"SPP {targets}").target_groups():
            yield from _rotation(angle, product, _distinct(name, [t.value for t in product]))
        return
    gate = _FIXED[name] if name in _FIXED else _TURNS[name](*angles)
    words, size = targets.split(), gate.num_qubits
    if len(words) % size or not all(word.isdecimal() for word in words):
        raise ValueError(f"{name} takes qubit numbers" + f", {size} at a time" * (size > 1))
    for i in range(0, len(words), size):
        yield gate, _distinct(name, list(map(int, words[i : i + size])))


def _distinct(name: str, qubits: list[int]) -> list[int]:
    if len(set(qubits)) < len(qubits):
        raise ValueError(f"{name} has a qubit twice")
    return qubits


def _rotation(angle: float, product: list[stim.GateTarget], qubits: list[int]) -> list[Step]:
    """exp(-i angle P / 2): Clifford gates turn P into Z on its last qubit, and back."""
    there: list[tuple[Gate, list[int]]] = [
        (_INTO_Z[t.pauli_type], [t.value]) for t in product if t.pauli_type in _INTO_Z
    ]
    there += [(gates.CXGate(), [qubit, qubits[-1]]) for qubit in qubits[:-1]]
    sign = (-1) ** sum(t.is_inverted_result_target for t in product)
    back = [(gate.inverse(), places) for gate, places in reversed(there)]
    return [*there, (gates.RZGate(sign * angle), qubits[-1:]), *back]
