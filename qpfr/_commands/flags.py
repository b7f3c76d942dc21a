"""The flags that commands share."""

import re
from argparse import ArgumentTypeError
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal


@dataclass(frozen=True)
class Flag:
    """An option of the command line.

    Attributes:
        name: As in Python. The flag has hyphens for its underscores.
        takes: The type of its value, a tuple of choices, or ``bool`` for a switch.
        to: Who gets it: the function as a keyword, the input's reader, or the program itself.
        engine: The engine that it needs, if only one takes it.
        excludes: A name that it shares with the flags that cannot go with it.
    """

    name: str
    takes: Any
    help: str = field(compare=False)  # a command may explain a shared flag in its own words
    metavar: str | None = None
    to: Literal["function", "reader", "program"] = "function"
    engine: str | None = None
    excludes: str | None = None

    def __str__(self) -> str:
        return "--" + self.name.replace("_", "-")


def reworded(flags: Iterable[Flag], **helps: str) -> tuple[Flag, ...]:
    """The same flags, with another help for those that are named."""
    return tuple(replace(flag, help=helps.get(flag.name, flag.help)) for flag in flags)


def qubit_list(text: str) -> list[int]:
    """From numbers and ranges.

    >>> qubit_list("3-5, 16")
    [3, 4, 5, 16]
    """
    parts = [
        re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", part)
        for part in re.split("[ ,]+", text.strip("[] "))
    ]
    if not all(parts) or any(part and int(part[2] or part[1]) < int(part[1]) for part in parts):
        raise ArgumentTypeError(f"{text!r} is not a list of qubits such as 3-7,16")
    return [q for p in filter(None, parts) for q in range(int(p[1]), int(p[2] or p[1]) + 1)]


EVERYWHERE = (
    Flag("json", bool, "print JSON in place of the report", to="program"),
    Flag(
        "seed", int, "the random seed; every report states its own, so that the run can be repeated"
    ),
    Flag(
        "format",
        str,
        "how to read an ambiguous file: such as bits, decimal or hex for vectors and tables, and "
        "qasm2, qasm3, qpy, stim, npy or amplitudes for states and gates",
        to="reader",
    ),
)
N = Flag("n", int, "the number of bits or variables, where the file does not show it", to="reader")
BIT = Flag(
    "bit", int, "take this output bit of an S-box; bit 0 is the least significant", to="reader"
)
MEMBERSHIP = (
    Flag(
        "basis",
        str,
        "for a membership circuit: a file of vectors whose span contains the set",
        "SET",
        "reader",
    ),
    Flag("size", int, "for a membership circuit: the number of points in the set", to="reader"),
)
QUBITS = Flag(
    "qubits", qubit_list, "take the reduced state of these qubits, as in 0-3,7", "LIST", "reader"
)
EFFORT = Flag(
    "effort", int, "multiply the work of the classical search or proof by this (default: 1)"
)
SHOWING = (
    Flag("plot", str, "draw the result in a .png, .svg, .pdf or .jpg file", "FILE", "program"),
    Flag("quiet", bool, "show no progress", to="program"),
)
WORKERS = (
    Flag("workers", int, "run in N local processes", "N", "program", excludes="executor"),
    Flag(
        "scheduler",
        str,
        "run on a Dask cluster whose workers have qpfr",
        "ADDRESS",
        "program",
        excludes="executor",
    ),
)
_SIMULATIONS = (
    "auto",
    "circuits",
    "one-copy",
    "clifford-frame",
    "matrix-product",
    "density-matrix",
    "stim",
)
_BACKENDS = "aer (the default), a device model such as fake_fez, or a device such as ibm_fez"
SHOTS = (
    Flag(
        "precision",
        float,
        "the half-width wanted of an interval where a value is sampled, and how near the best "
        "the quantum learner aims to come (default: 0.01)",
    ),
    *WORKERS,
    Flag("backend", str, _BACKENDS, engine="quantum"),
    Flag(
        "physical_qubits",
        qubit_list,
        "the qubits of the device that the run may use, as in 3-7,16",
        "LIST",
        engine="quantum",
    ),
    Flag("max_shots", int, "the most shots that the whole run may take", "N", engine="quantum"),
    Flag(
        "restarts",
        int,
        "the width of the learner's beam search (default: 64)",
        "N",
        engine="quantum",
    ),
    Flag(
        "simulation",
        _SIMULATIONS,
        "how shots are simulated when there is no backend",
        engine="quantum",
    ),
    Flag(
        "journal",
        str,
        "record the shots in this folder, or resume the run that it holds",
        "DIR",
        engine="quantum",
    ),
    Flag(
        "dry_run",
        bool,
        "print what the run would cost, and submit nothing",
        None,
        "program",
        "quantum",
    ),
    Flag(
        "export",
        str,
        "write the first circuits to this folder as OpenQASM 3",
        "DIR",
        "program",
        "quantum",
    ),
    Flag("yes", bool, "do not ask before using a real device", to="program"),
)
"""Those of a function that takes shots."""

ENGINES = (
    Flag(
        "engine",
        ("quantum", "classical"),
        "learn from measurements (quantum, the default), or with no circuit (classical)",
        to="program",
    ),
    Flag(
        "method",
        ("auto", "bootstrap", "direct"),
        "the classical algorithm: the paper's (bootstrap), qpfr's own (direct), or auto",
        engine="classical",
    ),
    *SHOTS,
)
"""Those of a function that both engines have."""

CLASSICAL = Flag("engine", ("classical",), "this command has no quantum engine", to="program")
