"""The nearest Clifford: against rounding, the time of a proof, and the learner's promise."""

import argparse
import statistics
import warnings
from argparse import Namespace

import numpy as np
import scipy.linalg
from qiskit import QuantumCircuit
from qiskit.circuit.library import C3XGate, CCXGate, CSGate, CSwapGate, QFTGate, TGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import (
    Operator,
    SuperOp,
    process_fidelity,
    random_clifford,
    random_hermitian,
    random_unitary,
)
from qiskit_aer.noise import amplitude_damping_error, depolarizing_error
from table import Rows, main, timed

import classical
import qpfr
from qpfr._run.arguments import PRECISION

LEAST = 0.15  # of an optimum, for the promise to be tested


def haar(n, rng):
    return random_unitary(2 ** min(n, 3), seed=rng)


def with_t_gates(n, rng):
    circuit = random_clifford(n, rng).to_circuit()
    for _ in range(int(rng.integers(1, 9))):
        circuit.t(0)
        circuit.compose(random_clifford(n, rng).to_circuit(), inplace=True)
    return circuit


def perturbed(n, rng):
    hamiltonian = random_hermitian(2**n, seed=rng).data
    turn = scipy.linalg.expm(
        1j * rng.uniform(0.3, 1.2) * hamiltonian / np.linalg.eigvalsh(hamiltonian).std()
    )
    return Operator(random_clifford(n, rng)) @ Operator(turn)


def shallow(n, rng):
    return random_circuit(n, 3, max_operands=min(n, 3), seed=int(rng.integers(1 << 30)))


def noisy(n, rng):
    circuit = QuantumCircuit(n)
    for _ in range(n + 1):
        pair = rng.choice(n, 2, replace=False).tolist()
        circuit.ry(rng.uniform(0, 3), pair[0])
        circuit.cx(*pair)
        circuit.append(depolarizing_error(0.05, 2), pair)
        circuit.append(amplitude_damping_error(0.08), pair[:1])
    return circuit


KINDS = haar, with_t_gates, perturbed, shallow, noisy


def rounding(_: Namespace) -> Rows:
    gates = {
        "T": TGate(),
        "CS": CSGate(),
        "Toffoli": CCXGate(),
        "Fredkin": CSwapGate(),
        "C³X": C3XGate(),
    }
    for name, gate in (gates | {f"QFT, {n} qubits": QFTGate(n) for n in range(3, 7)}).items():
        result = classical.learn_clifford(gate, effort=10, seed=1)
        yield (
            name,
            f"{result.fidelity:.6f}{', proved' * result.optimal}",
            f"rounding: {result.rounded_fidelity:.4f}",
        )


def proofs(_: Namespace) -> Rows:
    rng, runs = np.random.default_rng(1), []
    for kind in KINDS[1:] * 4:
        result, seconds = timed(classical.learn_clifford, kind(6, rng), effort=10, seed=1)
        runs += [(result.optimal, seconds)] * (result.fidelity >= 0.2)
    proved, seconds = zip(*runs, strict=True)
    yield (
        "6 qubits, fidelity 0.2 or more",
        f"{sum(proved)} of {len(runs)} proved",
        f"at most {max(seconds):.0f} s",
    )


def promise(arguments: Namespace) -> Rows:
    rng, short, uses = np.random.default_rng(arguments.seed), [], []
    for count, kind in enumerate(KINDS, 1):
        while len(short) < 20 * count:
            best = classical.learn_clifford(gate := kind(int(rng.integers(2, 5)), rng), seed=1)
            if best.optimal and best.fidelity >= LEAST:
                result = qpfr.learn_clifford(gate, seed=rng)
                short.append(
                    best.fidelity - process_fidelity(SuperOp(gate), Operator(result.clifford))
                )
                uses.append(result.cost.queries)
    within = f"{sum(gap <= PRECISION for gap in short)}/{len(short)} within `precision`"
    yield (
        "Five kinds, 2 to 4 qubits",
        f"{within}; the worst is {max(short):.3f} short",
        f"median {statistics.median(uses):,.0f} uses",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    main(parser, ("Gate", "Result", ""), rounding, proofs, promise)
