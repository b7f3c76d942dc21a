"""The exact search: what it proves, how long that takes, and its peers in the same run."""

import argparse
import resource
import shlex
import subprocess
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
from kinds import KINDS
from qiskit.quantum_info import random_statevector
from table import Rows, main, timed

import classical
import qpfr
from qpfr import families
from qpfr._exact.states import nearest_state
from qpfr._phase_space.density import pure
from qpfr._run.run import running
from qpfr._states.aer import statevector


def _state_row(name: str, state: Any, effort: int) -> tuple[str, ...]:
    result, seconds = timed(classical.learn_stabilizer, state, effort=effort, seed=1)
    proved = "proved" if result.optimal else f"at most {result.upper_bound:.4f}"
    return name, str(effort), f"{result.fidelity:.6f}, {proved}", f"{seconds:.2f} s", _memory()


def _memory() -> str:
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f} GB"


def _peer(command: str, values: np.ndarray) -> tuple[float, float]:
    """The last number that it prints for a .npy file of these values, and its time."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "values.npy"), values)
        output, seconds = timed(subprocess.check_output, [*shlex.split(command), file])
    return float(output.split()[-1]), seconds


def named_states(arguments: Namespace) -> Rows:
    for name in ("qpe_n9", "ising_n10", "sat_n11", "qf21_n15", "dnn_n16"):
        for file in Path(arguments.qasmbench).rglob(f"{name}.qasm") if arguments.qasmbench else ():
            yield _state_row(f"`{name}`", qpfr.read_state(file), 10 if name == "dnn_n16" else 1)
    yield _state_row("T^⊗12", families.t_state(12).input, 1)
    yield _state_row("W_16", families.w_state(16).input, 2)
    yield _state_row("Dicke (14, 7)", families.dicke_state(14, 7).input, 1)
    yield _state_row(
        "1,000 qubits, 12 T gates", families.scrambled_t_state(1000, 12, seed=1).input, 1
    )
    for n, effort in ((9, 10), (11, 1)):
        yield _state_row(f"Haar-random, {n} qubits", random_statevector(1 << n, 1).data, effort)


def traces(_: Namespace) -> Rows:
    for name, f in (("1/x", families.trace_function(10)), ("x⁷", families.trace_function(10, 7))):
        result, seconds = timed(classical.find_quadratic, f.input, effort=2, seed=1)
        found = f"{result.distance}, {'proved' if result.optimal else 'not proved'}"
        yield f"Tr({name}), n = 10", "2", found, f"{seconds:.2f} s", _memory()


def peers(arguments: Namespace) -> Rows:
    for seed in range(3) if arguments.fidelity_peer else ():
        vector = random_statevector(256, seed).data
        result, ours = timed(classical.learn_stabilizer, vector, seed=1)
        fidelity, theirs = _peer(arguments.fidelity_peer, vector)
        assert result.optimal and abs(fidelity - result.fidelity) < 1e-9
        times = f"{ours:.2f} s, against the peer's {theirs:.0f} s: {theirs / ours:.0f} times faster"
        yield "Haar-random, 8 qubits", "1", f"{fidelity:.6f}, proved", times, _memory()
    if arguments.distance_peer:
        f = families.trace_function(9).input
        result, ours = timed(classical.find_quadratic, f, seed=1)
        distance, theirs = _peer(arguments.distance_peer, f.table)
        assert result.optimal and distance == result.distance
        times = f"{ours:.2f} s, against the peer's {theirs:.0f} s: {theirs / ours:.0f} times faster"
        yield "Tr(1/x), n = 9", "1", f"{result.distance}, proved", times, _memory()


def kinds(_: Namespace) -> Rows:
    """As vectors, so that no Clifford frame makes the table smaller."""
    for n, least, each in ((12, 0.1, 10), (20, 0.3, 1)):
        circuits = [kind(n, rng) for kind in KINDS for rng in np.random.default_rng(n).spawn(each)]
        results = [classical.learn_stabilizer(statevector(c), seed=1) for c in circuits]
        due = [
            r if r.optimal else classical.learn_stabilizer(statevector(c), effort=10, seed=1)
            for c, r in zip(circuits, results, strict=True)
            if r.fidelity >= least
        ]
        proved = f"{sum(bool(result.optimal) for result in due)} of {len(due)} proved"
        longest = f"at most {max(result.cost.seconds for result in due):.0f} s"
        yield (
            f"Ten kinds, {n} qubits, fidelity {least} or more",
            "1, then 10",
            proved,
            longest,
            _memory(),
        )


def costs(_: Namespace) -> Rows:
    """The search alone, on a stabilizer state that is planted in a random one."""
    for n in (8, 12, 16, 20):
        noise, cells = random_statevector(1 << n, n).data, []
        noise[0] = 0
        for fidelity in (0.5, 0.3, 0.15, 0.1):
            vector = np.sqrt(1 - fidelity) * noise / np.linalg.norm(noise)
            vector[0] = np.sqrt(fidelity)
            with running(1) as run:
                found, seconds = timed(nearest_state, pure(vector), fidelity, run, 20, None)
            cells.append(f"{seconds:.2g} s" if found.finished else found.advice.split()[-1])
        yield f"{n} qubits, fidelity 0.5, 0.3, 0.15, 0.1", "20", "", ", ".join(cells), _memory()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qasmbench", metavar="FOLDER", help="a copy of pnnl/QASMBench")
    for flag, figure in (("fidelity", "stabilizer fidelity"), ("distance", "distance to RM(2, n)")):
        text = f"given a .npy file of a table, it prints its {figure} last"
        parser.add_argument(f"--{flag}-peer", metavar="COMMAND", help=text)
    classical.learn_stabilizer(families.w_state(13).input)  # loads the kernels
    classical.find_quadratic(families.trace_function(7).input)
    header = "Input", "Effort", "Answer", "Time", "Peak memory so far"
    main(parser, header, named_states, traces, peers, costs, kinds)
