"""The parser, which follows from the table of commands."""

import argparse
from collections.abc import Iterable
from typing import Any, NoReturn

import qpfr
from qpfr._commands.flags import EVERYWHERE, SHOWING, Flag
from qpfr._commands.table import ENTRIES, Entry
from qpfr._run.spelling import printable

_DESCRIPTION = """The algorithmic Polynomial Freiman-Ruzsa theorem, quantum and classical.
Results go to stdout and progress to stderr. A file name of - is stdin."""

_INPUTS = {
    "SET": "a file of vectors, or a circuit that tests membership in the set",
    "SAMPLES": "a file of bit strings, with or without counts",
    "STATE": "a circuit, a vector of amplitudes or a density matrix",
    "GATE": "a circuit, a unitary matrix or Kraus operators",
    "SHOTS": "a file of Bell shots, with or without counts, or a journal's folder",
    "TABLE": "a truth table, an S-box or polynomials",
}

_READERS = (flag for e in ENTRIES if e.check for flag in e.flags if flag.to == "reader")
READING = [flag for flag in _READERS if flag.name not in ("start", "reference")]
"""The flags with which ``verify`` reads an input as its run did."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # a later flag must not break a script

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"qpfr: error: {printable(message)} (see {self.prog} --help)\n")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="qpfr", description=_DESCRIPTION)
    top.add_argument("--version", action="version", version=f"qpfr {qpfr.__version__}")
    top.set_defaults(**{flag.name: None for entry in ENTRIES for flag in flags_of(entry)})
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in dict.fromkeys(entry.command for entry in ENTRIES if entry.command):
        name, file, text = command
        sub = commands.add_parser(name, help=text, description=text)
        sub.add_argument("input", metavar=file, help=_INPUTS[file])
        entries = [entry for entry in ENTRIES if entry.command == command]
        draws = any(entry.picture for entry in entries)
        _add(sub, (f for e in entries for f in flags_of(e) if draws or f.name != "plot"))
    text = "recheck a saved result against its input"
    sub = commands.add_parser("verify", help=text, description=text)
    sub.add_argument("result", metavar="RESULT", help="a result, as --json prints it")
    text = "the file that the run was given, such as its set, its shots or its circuit"
    sub.add_argument("input", metavar="INPUT", help=text)
    text = "the most effort to spend on repeating a proof (default: 10)"
    sub.add_argument("--effort", type=int, default=10, help=text)
    _add(sub, (*EVERYWHERE, *READING))
    return top


def flags_of(entry: Entry) -> list[Flag]:
    return [*filter(None, [entry.when]), *entry.flags, *EVERYWHERE, *SHOWING]


def _add(sub: argparse.ArgumentParser, flags: Iterable[Flag]) -> None:
    reading, quantum = map(sub.add_argument_group, ("reading the input", "the quantum engine"))
    rivals: dict[str, Any] = {}
    for flag in dict.fromkeys(flags):
        group: Any = (
            reading if flag.to == "reader" else quantum if flag.engine == "quantum" else sub
        )
        if flag.excludes:
            group = rivals.get(flag.excludes) or group.add_mutually_exclusive_group()
            rivals[flag.excludes] = group
        if flag.takes is bool:
            group.add_argument(str(flag), action="store_true", default=None, help=flag.help)
        else:
            values = {"choices" if isinstance(flag.takes, tuple) else "type": flag.takes}
            group.add_argument(str(flag), metavar=flag.metavar, help=flag.help, **values)
