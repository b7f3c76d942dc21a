"""The reader that each command, or each kind of saved result, calls for."""

from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

import qpfr
from qpfr._results.result import Result

_COMMANDS = {"stabilizer-list": "stabilizer", "linear": "affine"}  # where not the kind itself


def read_input(arguments: Namespace, notes: list[str], command: str | None = None) -> Any:
    command = command or arguments.command
    source, options = arguments.input, {"format": arguments.format, "notes": notes}
    if command == "stabilizer":
        return qpfr.read_state(source, **options)
    if command == "quadratic":
        return qpfr.read_function(source, n=arguments.n, bit=arguments.bit, **options)
    reader = qpfr.read_map if command == "affine" else qpfr.read_set
    return reader(source, n=arguments.n, **options)


def read_for_result(arguments: Namespace, result: Result) -> Any:
    """The input of a saved result, in the result's dimension where the file allows that."""
    command = _COMMANDS.get(result.kind, result.kind)
    if command not in ("cover", "stabilizer", "quadratic", "affine"):
        raise ValueError(f"a {result.kind} result cannot be verified")
    if arguments.n is None and command != "stabilizer" and Path(arguments.input).is_file():
        with suppress(ValueError):
            sized = Namespace(**vars(arguments) | {"n": result.to_dict()["n"]})
            return read_input(sized, [], command)
    return read_input(arguments, [], command)


def read_domain(source: str, f: Any) -> "qpfr.PointSet":
    if not isinstance(f, qpfr.VectorFunction):
        raise ValueError("--domain applies to maps only")
    return qpfr.read_set(source, n=f.m)
