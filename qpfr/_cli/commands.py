"""Each command: read the input, call the library, print the result."""

import json
import os
import sys
from argparse import Namespace
from dataclasses import replace
from typing import Any

import qpfr
from qpfr._cli.executors import executor_for
from qpfr._cli.pictures import check_plot, save_plot
from qpfr._cli.reading import (
    compared_as,
    distance_without_x0,
    read_domain,
    read_for_result,
    read_input,
)
from qpfr._results.result import Interrupted, Result

_QUANTUM_OPTIONS = ("backend", "max_shots", "restarts", "simulation", "journal")
_CLASSICAL_OPTIONS = ("method",)
_FUNCTIONS = {
    "cover": "find_subspace",
    "parities": "find_parities",
    "bell": "learn_from_shots",
    "stabilizer": "learn_stabilizer",
    "quadratic": "find_quadratic",
    "affine": "find_affine_map",
    "compare": "compare",
}


def run(arguments: Namespace) -> int:
    """Carry out a parsed command, and return its exit status."""
    try:
        return _verify(arguments) if arguments.command == "verify" else _solve(arguments)
    except qpfr.OracleError as error:
        as_set = arguments.command == "compare" and compared_as(arguments) == "cover"
        hint = ". If it is no set, pass --state or --function" * as_set
        raise ValueError(f"{arguments.input}: {error}{hint}") from None


def _solve(arguments: Namespace) -> int:
    given = {k: v for k, v in vars(arguments).items() if v is not None and v is not False}
    quantum = given.get("engine", "quantum") == "quantum"
    foreign = _CLASSICAL_OPTIONS if quantum else (*_QUANTUM_OPTIONS, "dry_run", "export")
    for name in given.keys() & foreign:
        engine = "classical" if quantum else "quantum"
        raise ValueError(f"--{name.replace('_', '-')} needs --engine {engine}")
    if "plot" in given:
        if "tau" in given:
            raise ValueError("a list of states has no picture, so --tau takes no --plot")
        check_plot(arguments.plot)

    notes: list[str] = []
    value = read_input(arguments, notes)
    name, options = _call(given, value)
    options["progress"] = not arguments.quiet
    if arguments.dry_run:
        return _dry_run(arguments, name, value, options)
    with executor_for(arguments.workers, arguments.scheduler) as executor:
        try:
            if quantum:
                if name != "learn_from_shots":  # which takes no shot
                    options |= {"executor": executor} | _gate(arguments)
                result = getattr(qpfr, name)(value, **options)
            else:
                result = _classical(name, value, executor, options, notes)
        except Interrupted as interruption:
            _print(interruption.result, notes, arguments)
            raise KeyboardInterrupt from None
    _print(result, notes, arguments)
    if "plot" in given:
        save_plot(arguments.plot, result, value, options.get("domain"))
    return 0


def _print(result: Result, notes: list[str], arguments: Namespace) -> None:
    result = replace(result, notes=(*notes, *distance_without_x0(result, notes), *result.notes))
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


def _call(given: dict[str, Any], value: Any) -> tuple[str, dict[str, Any]]:
    """The library function that the flags ask for, and its keyword arguments."""
    names = (
        "seed",
        "tau",
        "epsilon",
        "precision",
        "success",
        "effort",
        "layout",
        *_QUANTUM_OPTIONS,
        *_CLASSICAL_OPTIONS,
    )
    options = {name: given[name] for name in names if name in given}
    if "linear" in given and "domain" in given:
        raise ValueError("--linear works on all inputs, so it takes no --domain")
    if domain := read_domain(given.get("domain"), value):
        options["domain"] = domain
    if "linear" in given and domain:
        raise ValueError("--linear works on all inputs, and this table leaves some out")
    if "linear" in given:
        return "find_linear_map", options
    return "list_stabilizers" if "tau" in given else _FUNCTIONS[given["command"]], options


def _classical(
    name: str, value: Any, executor: Any, options: dict[str, Any], notes: list[str]
) -> Any:
    import classical

    if name not in ("find_subspace", "find_parities"):
        options["executor"] = executor
    elif executor is not None:
        notes.append("this classical algorithm has no independent restarts, so no worker ran")
    return getattr(classical, name)(value, **options)


def _dry_run(arguments: Namespace, name: str, value: Any, options: dict[str, Any]) -> int:
    if name == "compare":
        name = _FUNCTIONS[compared_as(arguments)]
        options.pop("success", None)
    plan = qpfr.plan(getattr(qpfr, name), value, **options)
    if arguments.export:
        plan.export(arguments.export)
    _show(json.dumps(plan.to_dict(), indent=2) if arguments.json else plan)
    return 0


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
    result = qpfr.load_result(arguments.result)
    value = read_for_result(arguments, result)
    domain = read_domain(arguments.domain, value)
    verdict = qpfr.verify(
        result, value, domain=domain, effort=arguments.effort, seed=arguments.seed
    )
    checks = [{"passed": bool(passed), "found": text} for passed, text in verdict.checks]
    data = {"valid": bool(verdict), "checks": checks, "not_checked": list(verdict.not_checked)}
    _show(json.dumps(data, indent=2) if arguments.json else verdict)
    return 0 if verdict else 1
