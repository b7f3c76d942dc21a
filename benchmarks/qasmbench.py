"""Each circuit of a folder through `qpfr stabilizer` and `qpfr verify`, failures included."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from argparse import Namespace
from pathlib import Path

from table import Rows, main

LIMIT = 120  # seconds
QPFR = [sys.executable, "-m", "qpfr"]


def _row(path: Path, saved: Path) -> tuple[str, ...]:
    start = time.perf_counter()
    with saved.open("w") as out:
        command = [*QPFR, "stabilizer", path, "--seed", "1", "--json", "--quiet"]
        child = subprocess.Popen(command, stdout=out, stderr=subprocess.PIPE, text=True)
    (timer := threading.Timer(LIMIT, child.kill)).start()
    message = child.stderr.read()
    _, status, usage = os.wait4(child.pid, 0)
    timer.cancel()
    spent = f"{time.perf_counter() - start:.0f} s", f"{usage.ru_maxrss / 2**20:.1f} GB"
    if status:
        cause = message.strip().partition("error: ")[2].replace(f"{path}: ", "").split(". ")[0]
        return f"`{path.stem}`", cause or f"no answer in {LIMIT} s", "", "", *spent
    result = json.loads(saved.read_text())
    low, high = result["interval"]
    found = (
        f"{result['fidelity']:.3g} ({low:.3g} to {high:.3g})" if result["signal"] else "no signal"
    )
    if subprocess.run([*QPFR, "verify", saved, path], capture_output=True).returncode:
        found += ", not verified"
    return f"`{path.stem}`", found, result["simulation"], f"{result['cost']['shots']:,}", *spent


def circuits(arguments: Namespace) -> Rows:
    paths = sorted(arguments.folder.rglob("*.qasm"), key=lambda path: path.stem)
    with tempfile.TemporaryDirectory() as folder:
        for path in paths:
            if path.stem in arguments.names or not (arguments.names or "transpiled" in path.stem):
                yield _row(path, Path(folder, "result.json"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a copy of QASMBench, or of a part of it")
    parser.add_argument("--names", nargs="+", default=[], help="only these circuits")
    main(parser, ("Circuit", "Fidelity", "Source", "Shots", "Time", "Memory"), circuits)
