"""How far the quantum engine gets under a device model's noise."""

import argparse
import itertools
import statistics
import warnings
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_clifford
from table import Rows, main

import qpfr
from qpfr import families

T_FIDELITY = np.cos(np.pi / 8) ** 2


def _row(name: str, make: Callable[[int], Any], best: float, backend: str, seeds: int) -> Rows:
    """A run succeeds if what it learned has the ``best`` fidelity with the ideal input."""
    results, found = [], 0
    for seed in range(seeds):
        given = make(seed)
        is_state = isinstance(given, QuantumCircuit)
        function = qpfr.learn_stabilizer if is_state else qpfr.find_subspace
        results.append(result := function(given, backend=backend, seed=seed))
        if is_state:
            fidelity = result.state.fidelity(given)
        else:
            fidelity = result.learned.fidelity if result.learned else 0
        found += fidelity > best - 0.02  # a large set's figure is sampled
    plan = qpfr.plan(function, given, backend=backend, seed=seed)
    yield (
        name,
        f"{plan.qubits}",
        f"{plan.two_qubit_gates:,}",
        f"{found}/{seeds}",
        f"{statistics.median(r.fidelity for r in results):.2f}" if is_state else "",
        f"{max(r.cost.shots for r in results):,}",
        f"{max(r.cost.jobs for r in results)}",
        f"{plan.qpu_seconds:.0f} s",
        f"{statistics.median(r.cost.seconds for r in results):.0f} s",
    )


def _ghz(n: int, t: bool = False) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    circuit.h(0)
    circuit.cx(range(n - 1), range(1, n))
    if t:
        circuit.t(0)
    return circuit


def _line(n: int, seed: int, t: bool = False) -> QuantumCircuit:
    """A line graph state under random one-qubit Cliffords."""
    circuit, rng = QuantumCircuit(n), np.random.default_rng(seed)
    circuit.h(range(n))
    for start in (0, 1):
        circuit.cz(range(start, n - 1, 2), range(start + 1, n, 2))
    if t:
        circuit.t(int(rng.integers(n)))
    for qubit in range(n):
        circuit.compose(random_clifford(1, seed=rng).to_circuit(), [qubit], inplace=True)
    return circuit


def _shallow_set(seed: int) -> qpfr.CircuitSet:
    """Three quarters of a random hyperplane of weight 3 in F_2^18, by two Toffolis."""
    a, b, c, d, e = np.random.default_rng(seed).permutation(18)[:5].tolist()
    compute = QuantumCircuit(20)
    compute.cx([a, c], e)
    compute.cx(d, b)
    compute.ccx(a, b, 19)
    circuit = compute.copy()
    circuit.ccx(e, 19, 18, ctrl_state=0)
    basis = [1 << i for i in range(18)]
    return qpfr.CircuitSet(circuit.compose(compute.inverse()), basis, 18, size=3 << 15)


def wide(arguments: Namespace) -> Rows:
    for name, make, best in (
        ("Line graph state, 50 qubits", lambda seed: _line(50, seed), 1),
        ("GHZ, 40 qubits", lambda _: _ghz(40), 1),
        ("Line graph state with a T gate, 30 qubits", lambda s: _line(30, s, True), T_FIDELITY),
        ("98,304 points, by a circuit with 3 Toffolis", _shallow_set, 0.75),
    ):
        yield from _row(name, make, best, arguments.backend, arguments.seeds)


def widest(arguments: Namespace) -> Rows:
    seeds = -(-arguments.seeds // 5)
    yield from _row(
        "Line graph state, 77 qubits", lambda s: _line(77, s), 1, arguments.backend, seeds
    )
    for n in (60, 70):
        yield from _row(f"GHZ, {n} qubits", lambda _, n=n: _ghz(n), 1, arguments.backend, seeds)


def grids(arguments: Namespace) -> Rows:
    for rows, columns in ((4, 4), (5, 5), (6, 6), (7, 7)):
        places, circuit = (
            np.arange(rows * columns).reshape(rows, columns),
            QuantumCircuit(rows * columns),
        )
        circuit.h(places.ravel().tolist())
        for line, start in itertools.product([*places, *places.T], (0, 1)):
            circuit.cz(line[start:-1:2].tolist(), line[start + 1 :: 2].tolist())
        name = f"Cluster state, {rows} × {columns}"
        yield from _row(name, lambda _, circuit=circuit: circuit, 1, arguments.backend, 1)


def small(arguments: Namespace) -> Rows:
    for n in (4, 5, 6):
        name = f"GHZ with T, {n} qubits"
        yield from _row(name, lambda _, n=n: _ghz(n, True), T_FIDELITY, arguments.backend, 1)
    cases = {
        "A plane and two points, span 4": [0, 1, 2, 3, 4, 8],
        "Six points that sum to zero, span 4": [0, 1, 2, 4, 8, 15],
        "H + {0, e1, e2, e3}, dim H = 2, span 5": families.coset_union(2, 3, seed=1).input,
        "A random half of that, span 5": families.random_part(2, 3, seed=2).input,
        "H + {0, e1, e2, e3}, dim H = 3, span 6": families.coset_union(3, 3, seed=1).input,
        "14 random points, span 5": np.random.default_rng(1).permutation(32)[:14].tolist(),
    }
    for name, A in cases.items():
        best = qpfr.find_subspace(A, seed=1).learned.fidelity
        yield from _row(name, lambda _, A=A: A, best, arguments.backend, 1)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "no signal|the shots did not")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="fake_fez", choices=["fake_fez", "fake_torino"])
    parser.add_argument("--seeds", type=int, default=10, help="for the wide inputs")
    header = ("Input", "Qubits", "Two-qubit gates", "Seeds that reach it", "Fidelity")
    main(
        parser,
        (*header, "Shots", "Jobs", "Planned device time", "Time"),
        wide,
        widest,
        grids,
        small,
    )
