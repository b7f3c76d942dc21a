"""The reader that each command, or each kind of saved result, calls for."""

import io
import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

import qpfr
from qpfr._files.circuit_marks import holds_circuit
from qpfr._files.named.polynomials import WITHOUT_X0
from qpfr._files.partial_tables import PartialMap, read_any_map
from qpfr._files.samples import read_samples
from qpfr._inputs.circuit_oracles import is_bit_flip
from qpfr._results.quadratic import QuadraticResult
from qpfr._results.result import Result

_COMMANDS = {"stabilizer-list": "stabilizer", "linear": "affine"}  # where not the kind itself


def compared_as(arguments: Namespace) -> str:
    """The command whose input ``compare`` was given."""
    return "stabilizer" if arguments.state else "quadratic" if arguments.function else "cover"


def read_input(arguments: Namespace, notes: list[str], command: str | None = None) -> Any:
    command = command or arguments.command
    if command == "compare":
        command = compared_as(arguments)
    source, options = arguments.input, {"format": arguments.format, "notes": notes}
    if source == "-" and command in ("cover", "quadratic"):  # it can be read only once
        source = io.BytesIO(sys.stdin.buffer.read())
        source.name = "standard input"
    if command == "stabilizer":
        return qpfr.read_state(source, **options)
    if command in ("cover", "quadratic") and holds_circuit(source, arguments.format):
        return _oracle(qpfr.read_state(source, **options), arguments, command, notes)
    for flag in ("basis", "size"):
        if getattr(arguments, flag, None) is not None:
            raise ValueError(f"--{flag} is for a set that is given by its membership circuit")
    if command == "quadratic":
        return qpfr.read_function(
            source, n=arguments.n, bit=getattr(arguments, "bit", None), **options
        )
    if command == "bell":
        shots = read_samples(source, n=arguments.n and 2 * arguments.n, **options)
        if shots.notation != "bits" and arguments.n is None:
            raise ValueError("numbers do not show how many qubits a shot has: give --n")
        return shots
    if command == "parities":
        return read_samples(source, n=arguments.n, **options)
    reader = read_any_map if command == "affine" else qpfr.read_set
    return reader(source, n=arguments.n, **options)


def _oracle(circuit: Any, arguments: Namespace, command: str, notes: list[str]) -> Any:
    if getattr(arguments, "bit", None) is not None:
        raise ValueError("--bit is for S-boxes, and an oracle circuit has one bit")
    if command == "quadratic":
        f = qpfr.CircuitFunction(circuit, arguments.n)
        kind, flips = (
            ("bit-flip", f", which flips qubit {f.n}") if is_bit_flip(f) else ("phase", "")
        )
        notes.append(f"Took it as a {kind} oracle on qubits 0 to {f.n - 1}{flips}.")
        return f
    n = circuit.num_qubits - 1 if arguments.n is None else arguments.n
    basis = qpfr.read_set(arguments.basis, n=n) if arguments.basis else [1 << i for i in range(n)]
    notes.append(f"Took it as a membership oracle on qubits 0 to {n - 1}, which flips qubit {n}.")
    return qpfr.CircuitSet(circuit, basis, n, size=arguments.size)


def distance_without_x0(result: Result, notes: list[str]) -> list[str]:
    """A note for a polynomial that counts from x1, whose table is the same half twice."""
    if (
        WITHOUT_X0 not in notes
        or not isinstance(result, QuadraticResult)
        or result.distance is None
    ):
        return []
    distance = f"{'at most ' * (not result.optimal)}{result.distance // 2:,}"
    return [f"Without x0, the distance is {distance} of {1 << result.polynomial.n - 1:,} values."]


def read_for_result(arguments: Namespace, result: Result) -> Any:
    """The input of a saved result, in the result's dimension where the file allows that."""
    command = _COMMANDS.get(result.kind, result.kind)
    if command not in ("cover", "bell", "parities", "stabilizer", "quadratic", "affine"):
        raise ValueError(f"a {result.kind} result cannot be verified")
    if arguments.n is None and command != "stabilizer" and Path(arguments.input).is_file():
        with suppress(ValueError):
            sized = Namespace(**vars(arguments) | {"n": result.to_dict()["n"]})
            return read_input(sized, [], command)
    return read_input(arguments, [], command)


def read_domain(source: str | None, f: Any) -> "qpfr.PointSet | None":
    """That of ``--domain``, or else the rows of a partial table."""
    listed = f.domain if isinstance(f, PartialMap) else None
    if source is None:
        return listed
    if not isinstance(f, qpfr.VectorFunction):
        raise ValueError("--domain applies to maps only")
    domain = qpfr.read_set(source, n=f.m)
    if listed and (missing := set(domain).difference(listed)):
        raise ValueError(f"--domain holds {min(missing):#x}, for which the table has no row")
    return domain
