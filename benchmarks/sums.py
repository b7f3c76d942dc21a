"""Sums of stabilizer states: the terms against random sparsification, and the time of an extent."""

import argparse
import resource
import statistics
from argparse import Namespace

import numpy as np
from qiskit.quantum_info import Statevector, random_statevector
from table import Rows, main, timed
from true_mixtures import ground_state

import classical
import qpfr


def _sparsified(vector, fidelity, rng):
    """The draws from the sum of least extent until their sum has that fidelity: a median of 9."""
    exact = classical.stabilizer_extent(vector, effort=30, seed=1)
    c = np.array(exact.coefficients)
    terms = np.array([state.to_vector() for state in exact.states]) * (c / abs(c))[:, None]
    counts = []
    for _ in range(9):
        total, drawn = np.zeros(len(vector), dtype=complex), []
        while not drawn or abs(np.vdot(vector, total)) ** 2 < fidelity * np.vdot(total, total).real:
            drawn.append(rng.choice(len(c), p=abs(c) / abs(c).sum()))
            total += terms[drawn[-1]]
        counts.append(len(set(drawn)))  # a state that is drawn again is no new term
    return statistics.median(counts)


def terms(_: Namespace) -> Rows:
    rng = np.random.default_rng(1)
    states = {f"T^⊗{n}": Statevector(qpfr.families.t_state(n).input).data for n in (6, 8, 12)}
    states |= {f"Ising ground state, {n} qubits": ground_state(n) for n in (8, 12)}
    for name, vector in states.items():
        runs = [timed(classical.decompose_state, vector, loss, seed=1) for loss in (0.1, 0.01)]
        text = ", ".join(
            f"{len(result.states)} terms in {seconds:.1f} s" for result, seconds in runs
        )
        sampled = "T" in name or len(vector) <= 256
        yield (
            name,
            f"Fidelity 0.9 and 0.99: {text}",
            f"sampled: {_sparsified(vector, 0.99, rng)}" if sampled else "",
        )


def extents(arguments: Namespace) -> Rows:
    for name in arguments.states:
        n = int(name[4:])
        real = np.random.RandomState(0).rand(2**n) - 0.5  # as the peer's are drawn
        state = real if name.startswith("real") else random_statevector(2**n, 1)
        result, seconds = timed(classical.stabilizer_extent, state, effort=arguments.effort, seed=1)
        low, high = result.extent_interval
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        yield (
            name,
            f"{low:.6f} to {high:.6f}{', proved' * result.optimal}",
            f"{seconds:.0f} s, {memory:.1f} GB so far",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--states", nargs="+", default=["real7", "real8", "real9", "haar7", "haar8"]
    )
    parser.add_argument("--effort", type=int, default=1000)
    main(parser, ("State", "Result", ""), terms, extents)
