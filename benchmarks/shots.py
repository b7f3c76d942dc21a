"""What the quantum learner spends to reach a known optimum, with default options."""

import argparse
import statistics
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from qiskit.quantum_info import Statevector, random_statevector
from table import Rows, main

import classical
import qpfr
from qpfr import families
from qpfr._run.arguments import PRECISION

# Exact, by the search of Hamaguchi, Hamada, Marumo and Yoshioka.
QASMBENCH = {
    "wstate_n3": 0.75,
    "vqe_n4": 0.500235,
    "qaoa_n6": 0.782546,
    "hhl_n7": 0.924467,
    "sat_n7": 0.78125,
    "dnn_n8": 0.298253,
    "qpe_n9": 0.329079,
}


def _row(name: str, seeds: int, attempt: Callable[[int], tuple[bool, Any]]) -> Rows:
    reached, results = zip(*map(attempt, range(seeds)), strict=True)
    shots, jobs = ([getattr(r.cost, count) for r in results] for count in ("shots", "jobs"))
    seconds = statistics.median(result.cost.seconds for result in results)
    spent = f"{statistics.median_low(shots):,}", f"{max(shots):,}", f"{max(jobs)}"
    yield name, f"{sum(reached)}/{seeds}", *spent, f"{seconds:.1f} s"


def _cover(make: Callable[[int], Any], best: float | None = None, slack: float = 0) -> Any:
    """Without a known ``best`` fidelity, that of the classical engine's search stands for it."""

    def attempt(seed: int) -> tuple[bool, Any]:
        A = make(seed)
        result = qpfr.find_subspace(A, seed=seed)
        goal = best or classical.find_subspace(A, method="bootstrap", seed=1).learned.fidelity
        return bool(result.learned and result.learned.fidelity >= goal * (1 - slack) - 1e-9), result

    return attempt


def _state(make: Callable[[int], Any], best: float | None = None, slack: float = 0) -> Any:
    def attempt(seed: int) -> tuple[bool, Any]:
        state = make(seed)
        result = qpfr.learn_stabilizer(state, seed=seed)
        goal = best or classical.learn_stabilizer(Statevector(state).data, seed=1).fidelity
        return result.state.fidelity(state) > goal - max(2e-6, slack), result

    return attempt


def narrow_sets(arguments: Namespace) -> Rows:
    cases = {
        "Nordstrom–Robinson, shortened twice": _cover(
            lambda _: families.nordstrom_robinson(2).input, 9 / 32
        ),
        "Nordstrom–Robinson": _cover(lambda _: families.nordstrom_robinson().input, 9 / 32),
        "H + {0, e1, …, e7}, span 9": _cover(
            lambda s: families.coset_union(2, 7, seed=s).input, 9 / 32
        ),
        "Half of H + {0, e1, e2, e3}, span 9": _cover(
            lambda s: families.random_part(6, 3, seed=s).input
        ),
        "Hamming ball (7, 2)": _cover(lambda _: families.hamming_ball(7, 2).input, 8 / 29),
    }
    for name, attempt in cases.items():
        yield from _row(name, arguments.seeds, attempt)


def narrow_states(arguments: Namespace) -> Rows:
    examples = {f"T^⊗{n}": families.t_state(n) for n in (4, 8, 12)}
    examples |= {f"W_{n}": families.w_state(n) for n in (4, 6, 8)}
    examples |= {f"Dicke ({n}, 2)": families.dicke_state(n, 2) for n in (4, 6)}
    examples |= {"CCZ": families.ccz_state(), "Hoggar": families.hoggar_state()}
    known = {name: (example.input, example.value) for name, example in examples.items()}
    for name, best in QASMBENCH.items() if arguments.qasmbench else ():
        known[f"`{name}`"] = qpfr.read_state(next(arguments.qasmbench.rglob(f"{name}.qasm"))), best
    for name, (state, best) in known.items():
        yield from _row(name, arguments.seeds, _state(lambda _, state=state: state, best))


def random_states(arguments: Namespace) -> Rows:
    for n in (7, 8):
        attempt = _state(
            lambda seed, n=n: random_statevector(1 << n, seed=seed).data, None, PRECISION
        )
        yield from _row(f"Haar-random, {n} qubits, within `precision`", arguments.seeds, attempt)
    attempt = _state(lambda seed: families.scrambled_t_state(100, 0, seed=seed).input, 1)
    yield from _row("A stabilizer state of 100 qubits", arguments.seeds, attempt)


def wide(arguments: Namespace) -> Rows:
    cases = {
        "Hamming ball (30, 2), within a tenth": _cover(
            lambda _: families.hamming_ball(30, 2).input, 8 / 466, 0.1
        ),
        "H + {0, e1, …, e40}, dim H = 6": _cover(
            lambda s: families.coset_union(6, 40, seed=s).input, 9 / 164
        ),
        "200 qubits, 20 T gates": _state(
            lambda s: families.scrambled_t_state(200, 20, seed=s).input, np.cos(np.pi / 8) ** 40
        ),
    }
    for name, attempt in cases.items():
        yield from _row(name, arguments.seeds, attempt)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--qasmbench", type=Path, metavar="FOLDER", help="a copy of QASMBench")
    header = (
        "Input",
        "Seeds that reach it",
        "Median shots",
        "Most shots",
        "Most jobs",
        "Median time",
    )
    main(parser, header, narrow_sets, narrow_states, random_states, wide)
