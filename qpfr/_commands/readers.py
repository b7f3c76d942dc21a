"""From a command's flags to its input. A flag that the command lacks reads as ``None``."""

import io
import re
import sys
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import qpfr
from qpfr._files.circuit_marks import holds_circuit
from qpfr._files.named.polynomials import WITHOUT_X0
from qpfr._files.partial_tables import PartialMap, read_any_map
from qpfr._files.samples import read_samples
from qpfr._inputs.circuit_oracles import is_bit_flip
from qpfr._results.quadratic import QuadraticResult


class Given(NamedTuple):
    """An input, and the keyword arguments that go with it."""

    value: Any
    options: Mapping[str, Any] = {}


def a_set(flags: Namespace, notes: list[str]) -> Given:
    source, circuit = _file_or_oracle(flags, notes)
    if circuit is None:
        if flag := next((f for f in ("basis", "size") if getattr(flags, f) is not None), None):
            raise ValueError(f"--{flag} is for a set that is given by its membership circuit")
        return Given(qpfr.read_set(source, n=flags.n, format=flags.format, notes=notes))
    n = circuit.num_qubits - 1 if flags.n is None else flags.n
    basis = qpfr.read_set(flags.basis, n=n) if flags.basis else [1 << i for i in range(n)]
    notes.append(f"Took it as a membership oracle on qubits 0 to {n - 1}, which flips qubit {n}.")
    return Given(qpfr.CircuitSet(circuit, basis, n, size=flags.size))


def a_set_and_start(flags: Namespace, notes: list[str]) -> Given:
    A = a_set(flags, notes).value
    if flags.start is None:
        return Given(A)
    start = qpfr.Subspace(A.n, qpfr.read_set(flags.start, n=A.n))
    notes.append(f"Took the span of {flags.start}, of dimension {start.dim}, as a start.")
    return Given(A, {"start": start})


def a_function(flags: Namespace, notes: list[str]) -> Given:
    source, circuit = _file_or_oracle(flags, notes)
    if circuit is None:
        options = {"n": flags.n, "bit": flags.bit, "format": flags.format}
        return Given(qpfr.read_function(source, notes=notes, **options))
    f = qpfr.CircuitFunction(circuit, flags.n)
    kind, flips = ("bit-flip", f", which flips qubit {f.n}") if is_bit_flip(f) else ("phase", "")
    notes.append(f"Took it as a {kind} oracle on qubits 0 to {f.n - 1}{flips}.")
    return Given(f)


def _file_or_oracle(flags: Namespace, notes: list[str]) -> tuple[Any, Any]:
    """The source, and its circuit if it holds one."""
    source = flags.input
    if source == "-":  # it can be read only once
        source = io.BytesIO(sys.stdin.buffer.read())
        source.name = "standard input"
    if not holds_circuit(source, flags.format):
        return source, None
    if flags.bit is not None:
        raise ValueError("--bit is for S-boxes, and an oracle circuit has one bit")
    from qpfr._files.states import read_oracle  # only circuits need Qiskit

    return source, read_oracle(source, flags.format, notes)


def a_state(flags: Namespace, notes: list[str]) -> Given:
    state = qpfr.read_state(flags.input, format=flags.format, notes=notes)
    return Given(state, {"qubits": flags.qubits} if flags.qubits else {})


def a_gate(flags: Namespace, notes: list[str]) -> Given:
    return Given(qpfr.read_gate(flags.input, format=flags.format, notes=notes))


def anything(flags: Namespace, notes: list[str]) -> Given:
    """A set, unless a flag says what else it is."""
    if flags.qubits and not flags.state:
        raise ValueError("--qubits is for a state: pass --state too")
    if flags.state or flags.function:
        kind, reader = ("state", a_state) if flags.state else ("function", a_function)
        if flags.basis is not None or flags.size is not None:
            raise ValueError(f"--basis and --size are for a set, and not for a {kind}")
        value, options = reader(flags, notes)
        return Given(value, {"kind": kind, **options})
    return a_set(flags, notes)


def a_map(flags: Namespace, notes: list[str]) -> Given:
    """Its domain is that of ``--domain``, or else the rows of a partial table."""
    f = read_any_map(flags.input, n=flags.n, format=flags.format, notes=notes)
    domain = listed = f.domain if isinstance(f, PartialMap) else None
    if flags.linear and (listed or flags.domain):
        why = "so it takes no --domain" if flags.domain else "and this table leaves some out"
        raise ValueError(f"--linear works on all inputs, {why}")
    if flags.domain is not None:
        domain = qpfr.read_set(flags.domain, n=f.m)
        if listed and (missing := set(domain).difference(listed)):
            raise ValueError(f"--domain holds {min(missing):#x}, for which the table has no row")
    return Given(f, {"domain": domain} if domain else {})


def samples(flags: Namespace, notes: list[str]) -> Given:
    return Given(read_samples(flags.input, n=flags.n, format=flags.format, notes=notes))


def bell_shots(flags: Namespace, notes: list[str]) -> Given:
    options = {}
    if flags.reference is not None:
        options["reference"] = qpfr.read_state(flags.reference)
    path = Path(flags.input)
    if path.is_dir() or (
        re.fullmatch(r"(job-\d+|journal)\.json", path.name)
        and path.with_name("journal.json").is_file()
    ):
        return Given(path, options)
    try:
        shots = read_samples(flags.input, n=flags.n, format=flags.format, notes=notes, copies=2)
    except ValueError as error:
        if path.is_file() and holds_circuit(flags.input, None):
            raise ValueError(f"{path} is a circuit: qpfr stabilizer takes its shots") from None
        if not flags.n:
            raise
        width = (
            f"--n {flags.n} counts the qubits of one copy, so a shot is to have {2 * flags.n} bits"
        )
        raise ValueError(f"{error} ({width})") from None
    if shots.notation != "bits" and flags.n is None:
        raise ValueError(
            "numbers do not show how many qubits a shot has: give --n, the qubits of one copy"
        )
    return Given(shots, options)


def distance_without_x0(result: QuadraticResult, notes: list[str]) -> list[str]:
    """A note for a polynomial that counts from x1, whose table is the same half twice."""
    if WITHOUT_X0 not in notes or result.distance is None:
        return []
    distance = f"{'at most ' * (not result.optimal)}{result.distance // 2:,}"
    return [f"Without x0, the distance is {distance} of {1 << result.n - 1:,} values."]
