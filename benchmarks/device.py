"""How far the quantum engine gets under a device model's noise."""

import argparse
import warnings
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from table import Rows, main

import qpfr
from qpfr import families


def _row(
    name: str,
    function: Any,
    given: Any,
    fidelity: Callable[[Any], float],
    best: float,
    backend: str,
) -> Rows:
    plan = qpfr.plan(function, given, backend=backend, seed=1)
    result = function(given, backend=backend, seed=1, restarts=1)
    found = f"{fidelity(result):.4f}" if result.signal else "no signal"
    gates = f"{plan.qubits}", f"{plan.two_qubit_gates}", f"{plan.fidelity:.2f}"
    yield (
        name,
        *gates,
        found,
        f"{best:.4f}",
        f"{result.cost.shots:,}",
        f"{result.cost.seconds:.0f} s",
    )


def ghz(arguments: Namespace) -> Rows:
    for n in arguments.qubits:
        circuit = QuantumCircuit(n)
        circuit.h(0)
        circuit.cx(range(n - 1), range(1, n))
        circuit.t(0)

        def fidelity(result: Any, state: Any = Statevector(circuit).data) -> float:  # noqa: B008
            return abs(np.vdot(result.state.to_vector(), state)) ** 2

        name, best = f"GHZ with T, {n} qubits", np.cos(np.pi / 8) ** 2
        yield from _row(name, qpfr.learn_stabilizer, circuit, fidelity, best, arguments.backend)


def sets(arguments: Namespace) -> Rows:
    def fidelity(result: Any) -> float:
        return result.learned.fidelity

    cases = {
        "A plane and two points, span 4": [0, 1, 2, 3, 4, 8],
        "Six points that sum to zero, span 4": [0, 1, 2, 4, 8, 15],
        "H + {0, e1, e2, e3}, dim H = 2, span 5": families.coset_union(2, 3, seed=1).input,
        "A random half of that, span 5": families.random_part(2, 3, seed=2).input,
        "H + {0, e1, e2, e3}, dim H = 3, span 6": families.coset_union(3, 3, seed=1).input,
    }
    for name, A in cases.items():
        best = fidelity(qpfr.find_subspace(A, simulation="one-copy", seed=1))
        yield from _row(name, qpfr.find_subspace, A, fidelity, best, arguments.backend)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "no signal")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="fake_fez", choices=["fake_fez", "fake_torino"])
    parser.add_argument("--qubits", type=int, nargs="+", default=[4, 5, 6])
    header = ("Input", "Qubits", "Two-qubit gates", "Circuit fidelity")
    main(parser, (*header, "Ideal fidelity found", "Without noise", "Shots", "Time"), ghz, sets)
