"""Mixed states: the time of a proof, and the quantum learner against proved optima."""

import argparse
import re
import resource
import statistics
import subprocess
import tempfile
import warnings
from argparse import Namespace
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from unittest import mock

import mixed_kinds as kinds
import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_density_matrix
from table import Rows, main, timed
from true_mixtures import depolarized, fidelity_with, ground_state, noisy_chain

import classical
import qpfr
from qpfr._algebra.bits import pack
from qpfr._algebra.packed import inner_products
from qpfr._phase_space.density import PauliTable
from qpfr._phase_space.weyl import Weyl, local_basis
from qpfr._quantum.calls.shot_cache import Simulated
from qpfr._quantum.hardware.compiling import Compiler
from qpfr._quantum.hardware.policy import DEVICE_SHOTS, noisy_policy
from qpfr._quantum.measuring.experiments import Outcomes
from qpfr._quantum.simulation.mixed import FromDensity
from qpfr._run.arguments import PRECISION

LEAST = 0.1  # of an optimum, for the promise to be tested


def _proof(name, state, effort=1, **options):
    result, seconds = timed(classical.learn_stabilizer, state, effort=effort, seed=1, **options)
    answer = f"{result.fidelity:.6f}, " + (
        "proved" if result.optimal else f"at most {result.upper_bound:.4f}"
    )
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return name, answer, f"{seconds:.2g} s at effort {effort}", f"{memory:.1f} GB so far"


def proofs(_: Namespace) -> Rows:
    rng = np.random.default_rng(1)
    classical.learn_stabilizer(kinds.gibbs(rng))  # so that no row pays for compiling
    yield _proof("Gibbs state of 8 qubits, β = 0.5", kinds.thermal(kinds.chain(8, 1), 0.5))
    yield _proof("10 qubits of the Ising ground state of 16", ground_state(16), qubits=range(10))
    yield _proof("Featureless, 7 qubits", random_density_matrix(128, seed=1), 10)
    yield _proof("Ising ground state of 10, 5% noise", depolarized(ground_state(10), 0.05))
    yield _proof("Ising ground state of 12, 2% noise", depolarized(ground_state(12), 0.02), 10)
    for t in (4, 8):
        vector = qpfr.families.scrambled_t_state(12, t, seed=1).input
        vector = kinds.Statevector(vector).data
        yield _proof(f"12 qubits with {t} T gates, 2% noise", depolarized(vector, 0.02), 10)
    planted = kinds.Statevector(kinds.clifford(12, rng)).data * 0.25**0.5
    planted += kinds.random_statevector(4096, 1).data * 0.75**0.5
    planted /= np.linalg.norm(planted)
    yield _proof("12 qubits, planted in a random state, 1% noise", depolarized(planted, 0.01), 10)
    yield _proof("A circuit of 12 qubits with damping", noisy_chain(12, 0.01), 10)
    yield _proof(
        "18 qubits of the Ising ground state of 20", ground_state(20), 10, qubits=range(18)
    )


def peer(arguments: Namespace) -> Rows:
    rng = np.random.default_rng(2)
    states = {
        "Ising ground state, 5% noise": depolarized(ground_state(6), 0.05),
        "4 T gates, 10% noise": kinds.depolarized(kinds.projector(kinds.doped(6, 4, rng)), 0.1),
        "Gibbs state, β = 1": kinds.thermal(kinds.chain(6, 1), 1),
        "Featureless, of full rank": random_density_matrix(64, seed=1).data,
    }
    for name, matrix in states.items() if arguments.peer else ():
        runs = [timed(classical.learn_stabilizer, matrix, seed=seed) for seed in range(5)]
        value, seconds = _by_peer(arguments.peer, matrix)
        assert all(r.optimal and abs(r.fidelity - value) < 1e-8 for r, _ in runs)
        ours = statistics.median(seconds for _, seconds in runs)
        ratio = f"against the peer's {seconds:.1f} s: {seconds / ours:.0f} times faster"
        yield f"6 qubits: {name}", f"{value:.6f}, proved", f"{ours:.2g} s", ratio


def _by_peer(program, matrix):
    """It takes the expectations with a base-4 digit for each qubit, in the order I, X, Y, Z."""
    n = len(matrix).bit_length() - 1
    digits = np.arange(4**n)[:, None] >> 2 * np.arange(n) & 3
    a, b = (
        (bits << np.arange(n)).sum(axis=1) for bits in ((digits ^ digits >> 1) & 1, digits >> 1)
    )
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "rho"), rho_vec=PauliTable.of(matrix).values[a << n | b])
        command = [program, str(n), "0", "0", "0", f"{folder}/rho", f"{folder}/out"]
        log = subprocess.run(
            command, capture_output=True, text=True, timeout=600, check=True
        ).stderr
    value, milliseconds = (
        float(re.search(rf"{words}.*?: ([\d.]+)", log)[1])
        for words in ("max of topK", "total time")
    )
    return value / 2**n, milliseconds / 1000


class IdealDevice(FromDensity):
    """The exact law, for the experiments that only the policy for devices asks for too."""

    def _outcomes(self, e):
        n = len(self.core.inverse)
        if e.kind == "blank":
            return Outcomes(e.shots, pack([0] * e.shots, n))
        if e.kind == "bell" or e.stabilizers or (basis := local_basis(e.observables)) is None:
            return super()._outcomes(e)
        each = tuple(Weyl(basis.a & 1 << q, (basis.b | ~basis.a) & 1 << q) for q in range(n))
        rows = super()._outcomes(replace(e, observables=each)).rows
        signs = pack([sum(W.sign << j for j, W in enumerate(e.observables))], len(e.observables))
        return Outcomes(e.shots, inner_products(rows, [W.a | W.b for W in e.observables]) ^ signs)


def _as_device():
    def policy(_, preparation, budget):
        return noisy_policy(Compiler(QuantumCircuit(1)), preparation, DEVICE_SHOTS)

    return mock.patch.object(Simulated, "policy", policy)


def promise(arguments: Namespace) -> Rows:
    for name, group in (("Six kinds", kinds.BUILT_ON), ("Six held-out kinds", kinds.HELD_OUT)):
        rng, cases = np.random.default_rng(arguments.seed), []
        for count, kind in enumerate(group, 1):
            while len(cases) < count * arguments.states:
                best = classical.learn_stabilizer(matrix := kind(rng), seed=1)
                cases += [(matrix, best.fidelity)] * bool(best.optimal and best.fidelity >= LEAST)
        for policy in ("simulation", "devices"):
            with (
                _as_device() if policy == "devices" else nullcontext(),
                mock.patch("qpfr._quantum.simulation.sources.FromDensity", IdealDevice),
                mock.patch("qpfr._quantum.stabilizers.check_nearest", return_value={}),
            ):
                results = [qpfr.learn_stabilizer(m, seed=rng) for m, _ in cases]
            yield _judged(f"{name}, policy for {policy}", results, cases)


def _judged(name, results, cases):
    true = [fidelity_with(r.state, matrix) for r, (matrix, _) in zip(results, cases, strict=True)]
    short = np.array([best for _, best in cases]) - true
    held = sum(r.interval[0] <= F <= r.interval[1] for r, F in zip(results, true, strict=True))
    said = np.array([not r.complete or "stopped short" in str(r.notes) for r in results])
    missed, shots = short > PRECISION, statistics.median(r.cost.shots for r in results)
    return (
        name,
        f"{(~missed).sum()}/{len(cases)} within `precision`; the worst is {short.max():.3f} short",
        f"{held} intervals hold",
        f"{said.sum()} say that they stopped short, with {(said & missed).sum()} of the misses; "
        f"median {shots:,.0f} shots",
    )


def model(_: Namespace) -> Rows:
    circuit = QuantumCircuit(6)
    circuit.h(range(6))
    circuit.cz(range(5), range(1, 6))
    circuit.t(2)
    result, seconds = timed(qpfr.learn_stabilizer, circuit, backend="fake_fez", seed=1)
    yield (
        "A line of 6 qubits with a T gate, on `fake_fez`",
        f"{result.fidelity:.3f}",
        f"{seconds:.0f} s",
        "",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", help="the program fast_dot_products of RoM-handbook")
    parser.add_argument("--states", type=int, default=25, help="of each kind")
    parser.add_argument("--seed", type=int, default=7)
    main(parser, ("Input", "Result", "", ""), proofs, peer, promise, model)
