"""The flags that commands share."""

import re
from argparse import ArgumentTypeError
from dataclasses import dataclass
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
    help: str
    metavar: str | None = None
    to: Literal["function", "reader", "program"] = "function"
    engine: str | None = None
    excludes: str | None = None

    def __str__(self) -> str:
        return "--" + self.name.replace("_", "-")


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
    Flag("json", bool, "print JSON instead of a report", to="program"),
    Flag("seed", int, "repeat a run"),
    Flag("format", str, "settle an ambiguous file, as in: bits, decimal, hex", to="reader"),
)
N = Flag("n", int, "the dimension, where the file does not show it", to="reader")
BIT = Flag("bit", int, "take this output bit of an S-box", to="reader")
MEMBERSHIP = (
    Flag("basis", str, "for a circuit: vectors whose span holds the set", "SET", "reader"),
    Flag("size", int, "for a circuit: the number of its members", to="reader"),
)
EFFORT = Flag("effort", int, "search or prove this many times as long")
SHOWING = (
    Flag("plot", str, "draw the result, as .png, .svg or .pdf", "FILE", "program"),
    Flag("quiet", bool, "show no progress", to="program"),
)
WORKERS = (
    Flag("workers", int, "use N local processes", "N", "program", excludes="executor"),
    Flag("scheduler", str, "use a Dask cluster", "ADDRESS", "program", excludes="executor"),
)
_SIMULATIONS = ("auto", "circuits", "one-copy", "clifford-frame", "matrix-product")
_BACKENDS = "aer (default), a model (fake_fez) or a device (ibm_fez)"
SHOTS = (
    Flag("precision", float, "the half-width of a sampled figure (0.01)"),
    *WORKERS,
    Flag("backend", str, _BACKENDS, engine="quantum"),
    Flag(
        "physical_qubits",
        qubit_list,
        "those of the device to keep to, as in 3-7,16",
        "LIST",
        engine="quantum",
    ),
    Flag("max_shots", int, "the whole run's budget", "N", engine="quantum"),
    Flag("restarts", int, "the descents that share the shots", "N", engine="quantum"),
    Flag("simulation", _SIMULATIONS, "the source of shots without a backend", engine="quantum"),
    Flag("journal", str, "record the run there, or resume it", "DIR", engine="quantum"),
    Flag("dry_run", bool, "print the plan and submit nothing", None, "program", "quantum"),
    Flag("export", str, "write the plan's circuits as OpenQASM 3", "DIR", "program", "quantum"),
    Flag("yes", bool, "do not ask before using a real device", to="program"),
)
"""Those of a function that takes shots."""

ENGINES = (
    Flag("engine", ("quantum", "classical"), "quantum by default", to="program"),
    Flag("method", ("auto", "bootstrap", "direct"), "the classical algorithm", engine="classical"),
    *SHOTS,
)
"""Those of a function that both engines have."""
