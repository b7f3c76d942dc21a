"""How often the heuristic searches reach a known answer, with default options."""

import argparse
import statistics
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit.quantum_info import Statevector, random_clifford, random_statevector
from table import Rows, main, timed

# isort: split
import truth

import classical
import qpfr
from qpfr import families

SEEDS = 20


def _row(name: str, succeeds: Callable[[int], Any]) -> Rows:
    runs = [timed(succeeds, seed) for seed in range(SEEDS)]
    seconds = statistics.median(seconds for _, seconds in runs)
    yield name, f"{sum(bool(success) for success, _ in runs)}/{SEEDS}", f"{seconds:.1f} s"


def covers(_: Namespace) -> Rows:
    shapes = [(3, 3), (2, 6), (4, 4), (4, 5), (3, 7), (6, 4), (5, 3)]
    for part, share in (("All", 1), ("Half", 1 / 2), ("A third", 1 / 3)):

        def small_cover(seed: int, share: float = share) -> bool:
            example = families.random_part(*shapes[seed % len(shapes)], share, n=1000, seed=seed)
            A, result = example.input, qpfr.find_subspace(example.input, seed=seed)
            best = classical.find_subspace(A, method="bootstrap", seed=seed).learned.fidelity
            small = len(result.translates) <= min(example.value, truth.greedy_cover(A))
            return small and truth.learned_fidelity(result, A) >= best - 0.02

        goal = "learned coset within 0.02 of the classical one, cover no worse than H or greedy"
        yield from _row(f"{part} of H + {{0, e1, …, er}}, span 6 to 10: {goal}", small_cover)

    def near_best(seed: int) -> bool:
        A = families.random_part(2 + seed % 2, 4 - seed % 2, 1 / 2, seed=seed).input
        learned = qpfr.find_subspace(A, seed=seed).learned
        return learned.fidelity >= truth.best_coset_fidelity(list(A), 6) - 0.03

    yield from _row("Halves of span 6: learned coset within 0.03 of brute force", near_best)

    def oracle(seed: int) -> bool:
        result = classical.find_subspace(
            families.random_part(100, 20, n=300, seed=seed).input, seed=seed
        )
        return len(result.translates) <= 18 and result.coverage == 1

    yield from _row("An oracle for half of 21 cosets of dimension 100: 18 translates", oracle)


def states(_: Namespace) -> Rows:
    def planted(seed: int) -> bool:
        phi = Statevector(random_clifford(10, seed=seed).to_circuit()).data
        noise = random_statevector(1024, seed=seed).data
        noise = noise - np.vdot(phi, noise) * phi
        state = 0.1**0.5 * phi + 0.9**0.5 * noise / np.linalg.norm(noise)
        return truth.true_fidelity(qpfr.learn_stabilizer(state, seed=seed).state, phi) > 0.99

    yield from _row("A state planted at 0.1 in a random one of 10 qubits: that state", planted)


def quadratics(_: Namespace) -> Rows:
    for name, engine in (("quantum", qpfr), ("classical", classical)):

        def near_best(seed: int, engine: Any = engine) -> bool:
            rng = np.random.default_rng(seed)
            values = np.exp(2j * np.pi * rng.random(32)) if seed % 2 else rng.choice([-1, 1], 32)
            if seed % 4 > 1:
                values = values * (1 - np.bitwise_count(np.arange(32) & rng.integers(1, 32)) % 2)
            result = engine.find_quadratic(qpfr.Function.from_table(values), seed=seed)
            reached = result.correlation if engine is classical else result.learned
            return reached >= truth.best_correlation(values) - 0.02

        yield from _row(f"Random functions, n = 5: within 0.02 of brute force, {name}", near_best)
    for n, flipped in ((32, 0.25), (100, 0.1)):

        def recovered(seed: int, n: int = n, flipped: float = flipped) -> bool:
            e = families.noisy_quadratic(n, 1 - 2 * flipped, seed=seed)
            return (
                classical.find_quadratic(e.input, method="bootstrap", seed=seed).polynomial
                == e.answer
            )

        yield from _row(f"Planted quadratic, n = {n}, {flipped:.0%} flipped, bootstrap", recovered)


def maps(_: Namespace) -> Rows:
    for name, engine, m, n, share in (
        ("quantum", qpfr, 6, 4, 0.6),
        ("classical", classical, 6, 4, 0.6),
        ("classical", classical, 24, 24, 0.4),
    ):

        def recovered(seed: int, engine: Any = engine, shape: Any = (m, n, share)) -> bool:
            e = families.noisy_affine_map(*shape, seed=seed)
            result = engine.find_affine_map(e.input, seed=seed)
            return result.map == e.answer and result.learned in (None, result.agreement)

        yield from _row(f"A map from {m} bits to {n}, affine on {share:.0%}, {name}", recovered)


if __name__ == "__main__":
    header = ("Input and goal", "Seeds that reach it", "Median time")
    main(argparse.ArgumentParser(description=__doc__), header, covers, states, quadratics, maps)
