"""The commands and their flags."""

import argparse
from typing import Any, NoReturn

import qpfr

_DESCRIPTION = """The algorithmic Polynomial Freiman-Ruzsa theorem, quantum and classical.
Results go to stdout and progress to stderr. A file name of - is stdin."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # a later flag must not break a script

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"qpfr: error: {message} (see {self.prog} --help)\n")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="qpfr", description=_DESCRIPTION)
    top.add_argument("--version", action="version", version=f"qpfr {qpfr.__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, *files: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text)
        for file in files[:-1]:
            sub.add_argument(file.lower(), metavar=file)
        sub.add_argument("input", metavar=files[-1])
        sub.add_argument("--json", action="store_true", help="print JSON instead of a report")
        sub.add_argument("--seed", type=int, help="repeat a run")
        _reading(sub, name)
        if name not in ("verify", "parities", "bell"):
            _running(sub, name)
            _quantum(sub)
        return sub

    command("cover", "cover a set by few translates of a subspace", "SET")
    sub = command("parities", "find the parity checks that most samples pass", "SAMPLES")
    sub.add_argument("--effort", type=int, help="search this many times as long")
    _showing(sub)
    sub.set_defaults(engine="classical", dry_run=False, workers=None, scheduler=None)
    sub = command("stabilizer", "learn the nearest stabilizer state", "CIRCUIT")
    sub.add_argument("--tau", type=float, help="list the states of this fidelity or more")
    sub = command("bell", "find the stabilizers that recorded Bell shots show", "SHOTS")
    sub.add_argument("--layout", help="some of swapped, interleaved and qubit-0-first, with commas")
    _showing(sub)
    sub.set_defaults(dry_run=False, workers=None, scheduler=None)
    sub = command("quadratic", "find a quadratic polynomial near a table or an oracle", "TABLE")
    sub.add_argument("--epsilon", type=float, help="how near the best to aim (default 0.1)")
    sub = command("affine", "find an affine map near an S-box", "TABLE")
    sub.add_argument("--linear", action="store_true", help="find M with few values of f(x) + Mx")
    sub = command("compare", "run every method on one input, and tabulate the costs", "SET")
    kind = sub.add_mutually_exclusive_group()
    kind.add_argument("--function", action="store_true", help="the input is a function, not a set")
    kind.add_argument("--state", action="store_true", help="the input is a circuit or amplitudes")
    sub.add_argument("--success", type=float, help="find each least budget with this success rate")
    sub = command("verify", "recheck a saved result against its input", "RESULT", "INPUT")
    sub.add_argument("--effort", type=int, default=10, help="the most to spend on a proof (10)")
    return top


def _reading(sub: argparse.ArgumentParser, name: str) -> None:
    group = sub.add_argument_group("reading the input")
    group.add_argument("--format", help="settle an ambiguous file, as in: bits, decimal, hex")
    if name != "stabilizer":
        group.add_argument("--n", type=int, help="the dimension, where the file does not show it")
    if name in ("quadratic", "compare", "verify"):
        group.add_argument("--bit", type=int, help="take this output bit of an S-box")
    if name in ("cover", "compare", "verify"):
        group.add_argument(
            "--basis", metavar="SET", help="for a circuit: vectors whose span holds the set"
        )
        group.add_argument("--size", type=int, help="for a circuit: the number of its members")
    if name in ("affine", "verify"):
        group.add_argument("--domain", metavar="SET", help="the inputs on which the map counts")


def _running(sub: argparse.ArgumentParser, name: str) -> None:
    if name != "compare":
        sub.add_argument("--engine", choices=["quantum", "classical"], default="quantum")
        sub.add_argument("--method", choices=["auto", "bootstrap", "direct"], help="classical only")
    if name in ("stabilizer", "quadratic", "affine"):
        sub.add_argument("--effort", type=int, help="search or prove this many times as long")
    sub.add_argument("--precision", type=float, help="the half-width of a sampled figure (0.01)")
    _showing(sub)
    group = sub.add_mutually_exclusive_group()
    group.add_argument("--workers", type=int, metavar="N", help="use N local processes")
    group.add_argument("--scheduler", metavar="ADDRESS", help="use a Dask cluster")


def _showing(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--plot", metavar="FILE", help="draw the result, as .png, .svg or .pdf")
    sub.add_argument("--quiet", action="store_true", help="show no progress")


def _quantum(sub: argparse.ArgumentParser) -> None:
    group = sub.add_argument_group("the quantum engine")
    group.add_argument("--backend", help="aer (default), a model (fake_fez) or a device (ibm_fez)")
    group.add_argument("--max-shots", type=int, metavar="N", help="the whole run's budget")
    group.add_argument(
        "--restarts", type=int, metavar="N", help="the descents that share the shots"
    )
    group.add_argument(
        "--simulation", choices=["auto", "circuits", "one-copy", "clifford-frame", "matrix-product"]
    )
    group.add_argument("--journal", metavar="DIR", help="record the run there, or resume it")
    group.add_argument("--dry-run", action="store_true", help="print the plan and submit nothing")
    group.add_argument("--export", metavar="DIR", help="write the plan's circuits as OpenQASM 3")
    group.add_argument("--yes", action="store_true", help="do not ask before using a real device")
