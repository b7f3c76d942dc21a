"""Whether a noisy fidelity's interval holds that of the prepared state, with a lopsided readout."""

import argparse
import statistics
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import stim
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import state_fidelity
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from table import Rows, main

import qpfr
from qpfr._algebra.bits import pack_matrix
from qpfr._phase_space.weyl import local_basis
from qpfr._quantum.calls.shot_cache import ShotCache
from qpfr._quantum.copies.preparation import Preparation, prepare_state
from qpfr._quantum.hardware.policy import DEVICE_SHOTS
from qpfr._quantum.journal.journal import Journal
from qpfr._quantum.journal.records import Job
from qpfr._quantum.measuring.experiments import Experiment
from qpfr._quantum.measuring.members import through_noise
from qpfr._quantum.measuring.runner import ExperimentRunner, Policy
from qpfr._run.arguments import PRECISION
from qpfr._run.run import running
from qpfr._states.given import as_state

LINK, UP, DOWN = 0.008, 0.005, 0.035  # a two-qubit gate's error; P(1|0) and P(0|1)


def graph(n: int, edges: Sequence[tuple[int, int]]) -> stim.Circuit:
    return stim.Circuit(
        "\n".join([*(f"H {i}" for i in range(n)), *(f"CZ {i} {j}" for i, j in edges)])
    )


def grid(rows: int, columns: int) -> stim.Circuit:
    places = np.arange(rows * columns).reshape(rows, columns)
    return graph(places.size, [edge for line in [*places, *places.T] for edge in pairwise(line)])


def ghz(n: int) -> stim.Circuit:
    return stim.Circuit("\n".join(["H 0", *(f"CX {i} {i + 1}" for i in range(n - 1))]))


def code(n: int, checks: Sequence[Sequence[int]]) -> stim.Circuit:
    """The sum of the words that ``checks`` span, each of which has a first qubit of its own."""
    lines = [f"H {first}\nCX {' '.join(f'{first} {j}' for j in rest)}" for first, *rest in checks]
    return stim.Circuit("\n".join([f"I {n - 1}", *lines]))


def surface(d: int) -> stim.Circuit:
    """Logical zero of the rotated surface code."""
    corners = [(i, j) for i in range(d - 1, -2, -1) for j in range(d - 1) if (i + j) % 2]
    faces = ([r * d + c for r in (i, i + 1) for c in (j, j + 1) if 0 <= r < d] for i, j in corners)
    rows = qpfr.Subspace(d * d, (sum(1 << q for q in face) for face in faces)).basis
    return code(d * d, [[q for q in range(d * d)[::-1] if row >> q & 1] for row in rows])


STATES = {f"Line, {n} qubits": graph(n, list(pairwise(range(n)))) for n in (4, 10, 50)}
STATES |= {f"Grid, {a} × {b}": grid(a, b) for a, b in ((2, 3), (4, 4), (7, 7))}
STATES |= {f"GHZ, {n} qubits": ghz(n) for n in (4, 12, 50)}
STATES["Steane code"] = code(7, [(0, 2, 4, 6), (1, 2, 5, 6), (3, 4, 5, 6)])
STATES |= {f"Surface code, {d * d} qubits": surface(d) for d in (3, 5)}


@dataclass
class Noisy:
    """A seller of single copies, which stim draws."""

    circuit: stim.Circuit
    preparation: Preparation
    rng: np.random.Generator
    equal_shots = misreads = True

    def shots_run(self, asked: int) -> int:
        return asked

    def buy(self, experiments: Sequence[Experiment]) -> Iterator[Job]:
        job = Journal(None).new_job(experiments)
        job.readings = [self.preparation.readout(e).reading for e in experiments]
        job.shots = [
            self._shots(e, r.twirl) for e, r in zip(experiments, job.readings, strict=True)
        ]
        yield job

    def _shots(self, e: Experiment, twirl: int) -> np.ndarray:
        basis, qubits = local_basis(e.stabilizers + e.observables), range(self.preparation.n)
        ends = (f"M{'ZZXY'[2 * (basis.a >> q & 1) + (basis.b >> q & 1)]} {q}" for q in qubits)
        circuit = self.circuit * e.copies + stim.Circuit("\n".join(ends))
        bits = circuit.compile_sampler(seed=self.rng.integers(1 << 62)).sample(e.shots)
        bits ^= np.array([twirl >> q & 1 for q in qubits], dtype=bool)
        return pack_matrix(bits ^ (self.rng.random(bits.shape) < np.where(bits, DOWN, UP)))


def with_noise(ideal: stim.Circuit) -> stim.Circuit:
    noisy = stim.Circuit()
    for step in ideal:
        for group in step.target_groups():
            noisy.append(step.name, group)
            if len(group) == 2:
                noisy.append("DEPOLARIZE2", group, LINK)
    return noisy


def intervals(arguments: Namespace) -> Rows:
    for name, ideal in STATES.items():
        n, noisy = ideal.num_qubits, with_noise(ideal)
        echo = noisy + ideal.inverse() + stim.Circuit(f"M {' '.join(map(str, range(n)))}")
        true = (~echo.compile_sampler(seed=1).sample(10**6).any(axis=1)).mean()
        state, preparation = (
            qpfr.StabilizerState.from_stim(ideal.to_tableau()),
            prepare_state(as_state(QuantumCircuit(n))),
        )
        found = []
        for seed in range(arguments.runs):
            with running(seed) as run:
                seller = Noisy(noisy, preparation, run.streams.checking)
                stock = ShotCache(seller, [], preparation, run.meter, seed)
                lab = ExperimentRunner(
                    stock, run, Policy(1 << 14, 1 << 14, DEVICE_SHOTS), n, 1, PRECISION
                )
                found += through_noise(lab, [state], PRECISION)
        yield _row(name, true, found)


def whole_runs(arguments: Namespace) -> Rows:
    """``learn_stabilizer`` on Aer, for a state that is no stabilizer state."""
    model = NoiseModel(basis_gates=["cx", "u"])
    model.add_all_qubit_readout_error(ReadoutError([[1 - UP, UP], [DOWN, 1 - DOWN]]))
    model.add_all_qubit_quantum_error(depolarizing_error(LINK * 16 / 15, 2), "cx")
    backend, circuit = AerSimulator(noise_model=model), QuantumCircuit(3)
    circuit.h(0)
    circuit.cx([0, 1], [1, 2])
    circuit.t(0)
    seeds = range(arguments.runs)
    found = [qpfr.learn_stabilizer(circuit, backend=backend, seed=seed) for seed in seeds]
    noisy = transpile(circuit, backend, optimization_level=0)
    noisy.save_density_matrix()
    prepared = backend.run(noisy).result().data()["density_matrix"]
    true = state_fidelity(prepared, found[0].state.to_vector())  # the two best states are level
    yield _row("GHZ with T, 3 qubits, whole runs on Aer", true, found)


def _row(name: str, true: float, found: Sequence[Any]) -> tuple[str, ...]:
    misses = sum(not near.interval[0] <= true <= near.interval[1] for near in found)
    width = statistics.median(np.diff(near.interval)[0] / 2 for near in found)
    mean = statistics.mean(near.fidelity for near in found)
    return name, f"{true:.3f}", f"{mean:.3f}", f"±{width:.3f}", f"{misses}/{len(found)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    header = "State", "True fidelity", "Mean estimate", "Median interval", "Misses"
    main(parser, header, intervals, whole_runs)
