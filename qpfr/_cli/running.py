"""Each command: read the input, call the library, print the result."""

import inspect
import json
import os
import sys
import warnings
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import qpfr
from qpfr._cli.arguments import READING, flags_of
from qpfr._cli.executors import executor_for
from qpfr._cli.plotting import check_plot, save_plot
from qpfr._commands.flags import BIT, SHOTS, N
from qpfr._commands.readers import Given
from qpfr._commands.table import ENTRIES, Entry
from qpfr._commands.verify import checked_entry
from qpfr._results.result import Interrupted, Result


def run(arguments: Namespace) -> int:
    """Carry out a parsed command, and return its exit status."""
    try:
        return _verify(arguments) if arguments.command == "verify" else _solve(arguments)
    except qpfr.OracleError as error:
        kinds = (arguments.state, arguments.function)
        hint = ". If it is no set, pass --state or --function"
        hint *= arguments.command == "compare" and not any(kinds)
        raise ValueError(f"{arguments.input}: {error}{hint}") from None


def _solve(arguments: Namespace) -> int:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    entries = [e for e in ENTRIES if e.command and e.command[0] == arguments.command]
    entry = next((e for e in entries if e.when and e.when.name in given), entries[0])
    engine = arguments.engine or ("quantum" if entry.quantum else "classical")
    flags = [flag for flag in flags_of(entry) if flag.name in given]
    for other in entries:
        for flag in (f for f in other.flags if f.name in given and f not in flags):
            raise ValueError(
                f"{flag} does not go with {entry.when}"
                if entry.when
                else f"{flag} needs {other.when}"
            )
    for flag in flags:
        if flag.engine not in (None, engine):
            raise ValueError(f"{flag} needs --engine {flag.engine}")
    if arguments.plot is not None:
        if not entry.picture:
            raise ValueError(f"a run with {entry.when} has no picture, so it takes no --plot")
        check_plot(arguments.plot)

    for name in ("qasm", "plot"):
        with suppress(OSError):
            if name in given and os.path.samefile(given[name], arguments.input):
                raise ValueError(f"--{name} would write over the input: name another file")

    notes: list[str] = []
    value, extras = entry.load("reader")(arguments, notes)
    options = {flag.name: given[flag.name] for flag in flags if flag.to == "function"}
    options |= {**extras, "progress": not arguments.quiet}
    if arguments.dry_run:
        plan = qpfr.plan(entry.load("planned") or entry.load(engine), value, **options)
        if arguments.export:
            plan.export(arguments.export)
        _show(json.dumps(plan.to_dict(), indent=2) if arguments.json else plan)
        return 0
    function = entry.load(engine)
    with executor_for(arguments.workers, arguments.scheduler) as executor:
        if engine == "quantum" and set(SHOTS) <= set(entry.flags):
            options |= {"executor": executor} | _gate(arguments)
        elif "executor" in inspect.signature(function).parameters:
            options["executor"] = executor
        elif executor is not None:
            notes.append("this classical algorithm has no independent tasks, so no worker ran")
        try:
            result = function(value, **options)
        except Interrupted as interruption:
            _print(interruption.result, entry, notes, arguments)
            raise KeyboardInterrupt from None
    _print(result, entry, notes, arguments)
    if arguments.qasm is not None:
        from qiskit import qasm2  # only this needs Qiskit

        Path(arguments.qasm).write_text(qasm2.dumps(result.to_circuit()) + "\n", encoding="utf-8")
    if arguments.plot is not None:
        save_plot(arguments.plot, entry.load("picture")(result, value, **extras))
    return 0


def _print(result: Result, entry: Entry, notes: list[str], arguments: Namespace) -> None:
    remarks = entry.load("remarks")(result, notes) if entry.remarks else ()
    result = replace(result, notes=tuple(dict.fromkeys([*notes, *remarks, *result.notes])))
    _show(json.dumps(result.to_dict(), indent=2) if arguments.json else result)


def _show(answer: object) -> None:
    """On stdout, or on stderr if stdout's disk is full."""
    try:
        print(answer, flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit
        print(answer, file=sys.stderr)
        raise OSError(error.errno, f"{error.strerror}, so the answer is above", "stdout") from None


def _gate(arguments: Namespace) -> dict[str, Any]:
    """The option that shows the plan and asks, wherever one may be needed."""

    def confirm(plan: "qpfr.Plan") -> bool:
        if arguments.export:
            plan.export(arguments.export)
        if not plan.real:
            return True
        print(plan, file=sys.stderr)
        if arguments.yes:
            return True
        print("Submit? [y/N] ", end="", file=sys.stderr, flush=True)
        answer = sys.stdin.readline() if sys.stdin and not sys.stdin.closed else ""
        if not answer:
            raise ValueError("nothing was submitted: with no one to ask, a real device needs --yes")
        return answer.strip().lower() in ("y", "yes")

    wanted = arguments.export or arguments.backend not in (None, "aer")
    return {"confirm": confirm} if wanted else {}


def _verify(arguments: Namespace) -> int:
    if arguments.result == arguments.input == "-":
        raise ValueError("the result and the input cannot both come from stdin")
    try:
        result = qpfr.load_result(arguments.result)
    except ValueError as error:
        raise ValueError(f"{error}. The first file must be a result, as --json prints it") from None
    (value, extras), notes = _read_as_in_run(arguments, result)
    verdict = qpfr.verify(result, value, effort=arguments.effort, seed=arguments.seed, **extras)
    checks = [{"passed": bool(passed), "found": text} for passed, text in verdict.checks]
    data = {"valid": bool(verdict), "checks": checks, "not_checked": list(verdict.not_checked)}
    _show(json.dumps(data, indent=2) if arguments.json else verdict)
    if not verdict:  # the usual cause is a flag that the run had, and this call lacks
        for note in (x for x in result.notes if x.startswith("Took ") and x not in notes):
            warnings.warn(f"the run read its input in another way: {note}", stacklevel=1)
    return 0 if verdict else 1


def _read_as_in_run(arguments: Namespace, result: Result) -> tuple[Given, list[str]]:
    """A saved result's input, in its dimension where the file allows that, and how it was read."""
    entry, notes = checked_entry(result), list[str]()
    for flag in set(READING) - {*entry.flags, N, BIT}:
        if getattr(arguments, flag.name) is not None:
            raise ValueError(f"{flag} does not apply to the input of a {entry.kind} result")
    if arguments.n is None and N in entry.flags and Path(arguments.input).is_file():
        with suppress(ValueError):
            sized = Namespace(**vars(arguments) | {"n": result.to_dict()["n"]})
            return entry.load("reader")(sized, notes), notes
    return entry.load("reader")(arguments, notes), notes
