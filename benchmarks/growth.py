"""Each main path at a usual size and at ten times that."""

import argparse
import io
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from table import Rows, main, timed

import classical
import qpfr
from qpfr import families


def _row(name: str, needs: str, solve: Callable[[Any], Any], small: Any, large: Any) -> Rows:
    solve(small)  # loads the kernels
    (_, t), (_, u) = timed(solve, small), timed(solve, large)
    yield name, f"{t:.2f} s", f"{u:.2f} s", f"{u / t:.1f}", needs


def _lists() -> list[qpfr.PointSet]:
    return [families.random_part(17, 15, s, n=256, listed=True, seed=1).input for s in (0.05, 0.5)]


def reading(_: Namespace) -> Rows:
    texts = ("\n".join(f"{x:0256b}" for x in A) for A in _lists())
    yield from _row("Read 10^5, 10^6 points", "10", lambda t: qpfr.read_set(io.StringIO(t)), *texts)


def classical_covers(_: Namespace) -> Rows:
    def cover(A: Any) -> None:
        classical.find_subspace(A, seed=1)

    yield from _row("Classical cover of 10^5, 10^6 points", "10", cover, *_lists())
    sets = (families.random_part(dim, 20, n=3 * dim, seed=1).input for dim in (100, 1000))
    yield from _row("Classical cover of an oracle, log size 100, 1000", "100 to 1000", cover, *sets)


def quantum_covers(_: Namespace) -> Rows:
    def cover(A: Any) -> None:
        qpfr.find_subspace(A, seed=1)

    sets = (families.random_part(4, 6, n=n, seed=1).input for n in (1000, 10_000))
    yield from _row("Quantum cover, n = 1000, 10,000", "10", cover, *sets)
    sets = (families.random_part(12, 3, s, listed=True, seed=1).input for s in (0.09, 0.9))
    yield from _row("Quantum cover of 1,500, 15,000 points", "10", cover, *sets)
    sets = (families.coset_union(dim, 7, n=3 * dim, seed=1).input for dim in (100, 1000))
    yield from _row("Quantum cover of H + B, dim H = 100, 1000", "100 to 1000", cover, *sets)


def stabilizers(_: Namespace) -> Rows:
    def learn(circuit: Any) -> None:
        qpfr.learn_stabilizer(circuit, seed=1)

    states = (families.scrambled_t_state(n, 6, seed=1).input for n in (40, 400))
    yield from _row("Stabilizer learning, 40, 400 qubits", "100 to 1000", learn, *states)


def functions(_: Namespace) -> Rows:
    for method in ("direct", "bootstrap"):

        def fit(f: Any, method: str = method) -> None:
            classical.find_quadratic(f, method=method, seed=1)

        inputs = (families.noisy_quadratic(n, 0.8, seed=1).input for n in (32, 320))
        yield from _row(f"Quadratic, {method}, n = 32, 320", "100 to 10,000", fit, *inputs)
    maps = (families.noisy_affine_map(n, n, 0.4, seed=1).input for n in (24, 240))
    yield from _row("Affine map, n = 24, 240", "100", classical.find_affine_map, *maps)


if __name__ == "__main__":
    header = ("Path", "Usual", "Ten times", "Ratio", "Ratio that the job needs")
    benchmarks = (reading, classical_covers, quantum_covers, stabilizers, functions)
    main(argparse.ArgumentParser(description=__doc__), header, *benchmarks)
