"""Stabilizer entropies: how often the intervals miss, the estimator's error, and exact speed."""

import argparse
import math
import resource
import subprocess
import warnings
from argparse import Namespace
from collections import Counter
from dataclasses import replace

import mixed_kinds as kinds
import numpy as np
import stim
from table import Rows, main, timed

import classical
import qpfr
from qpfr._quantum.bell.moments import moments
from qpfr._quantum.bell.weights import is_imaginary
from qpfr._quantum.copies.preparation import prepare_state
from qpfr._quantum.measuring.experiments import bell_experiment
from qpfr._quantum.simulation.sources import simulated_source
from qpfr._states.given import as_state
from qpfr._statistics.magic import ENTROPIES, MOMENTS, shows_magic

PEER = """
import sys, time, numpy, tensorcircuit as tc
K = tc.set_backend("jax"); tc.set_dtype("complex128")
f = K.jit(tc.quantities.stabilizer_renyi_entropy)
v = K.convert_to_tensor(numpy.array(eval(input())))
def once():
    start = time.perf_counter()
    return float(f(v)), time.perf_counter() - start
print(*min((once() for _ in range(8)), key=lambda pair: pair[1]))
"""


def _haar(rng):
    return kinds.random_statevector(2 ** int(rng.integers(1, 10)), rng)


def _wide(rng):
    return qpfr.families.scrambled_t_state(
        int(rng.integers(20, 40)), int(rng.integers(16)), seed=rng
    ).input


def _nearly_stabilizer(rng):
    circuit = kinds.clifford(n := int(rng.integers(1, 8)), rng)
    circuit.rx(10 ** rng.uniform(-2.5, -0.5), range(n))
    return kinds.Statevector(circuit)


def _noisy_stabilizer(rng):
    state = kinds.projector(kinds.clifford(int(rng.integers(1, 8)), rng))
    return kinds.depolarized(state, 10 ** rng.uniform(-4, -0.3))


def _wide_noisy_stabilizer(rng):
    n, p = int(rng.integers(10, 60)), 10 ** rng.uniform(-4, -1.5)
    return stim.Circuit(
        "H 0\n"
        + "".join(f"CX {i} {i + 1}\nDEPOLARIZE2({p}) {i} {i + 1}\nH {i}\n" for i in range(n))
    )


def _measured(state, rng, stopping=False):
    options = {"precision": 0.03} if stopping else {"max_shots": int(200 * 500 ** rng.random())}
    simulation = "auto" if as_state(state).is_mixed else "clifford-frame"
    return qpfr.measure_magic(state, seed=rng, simulation=simulation, **options)


def intervals(arguments: Namespace) -> Rows:
    rng = np.random.default_rng(arguments.seed)
    group = (
        _haar,
        _wide,
        _nearly_stabilizer,
        _noisy_stabilizer,
        kinds.noisy_magic,
        kinds.gibbs,
        kinds.random_rank,
        kinds.part,
    )
    for name, stopping, runs in (
        ("200 to 100,000 shots", False, 100),
        ("Stopping at ±0.03", True, 25),
    ):
        missed = Counter(dict.fromkeys((*MOMENTS, *ENTROPIES), 0))
        for kind in group * runs:
            truth, result = (
                classical.measure_magic(state := kind(rng)),
                _measured(state, rng, stopping),
            )
            for key in missed:
                low, high = getattr(result, f"{key}_interval")
                missed[key] += not low - 1e-9 <= getattr(truth, key) <= high + 1e-9
        counts = ", ".join(f"`{key}` {count}" for key, count in missed.items())
        yield f"{name}, {len(group) * runs} states of eight kinds", f"Misses: {counts}"
    states = [kind(rng) for kind in (_noisy_stabilizer, _wide_noisy_stabilizer) * 150]
    shown = sum(shows_magic(vars(_measured(state, rng))) for state in states)
    yield f"{len(states)} noisy stabilizer states of up to 60 qubits", f"Magic is shown in {shown}"


def errors(_: Namespace) -> Rows:
    """The usual estimator takes each shot in one triple."""
    rng = np.random.default_rng(1)
    states = {
        f"{t} T gates": qpfr.families.scrambled_t_state(12, t, seed=1).input for t in (2, 4, 8, 11)
    }
    states["Haar-random, 4 qubits"] = kinds.random_statevector(16, 1)
    states["A stabilizer state of 6 qubits, 5% noise"] = kinds.depolarized(
        kinds.projector(kinds.clifford(6, rng)), 0.05
    )
    for name, given in states.items():
        state, truth = as_state(given), classical.measure_magic(given).moment_3
        source = simulated_source(
            prepare_state(state), "auto" if state.is_mixed else "clifford-frame"
        )[1]
        ours, usual = [], []
        for seed in range(200):
            shots = source.run([replace(bell_experiment(state.n, 9999), seed=seed)])[0].rows
            ours.append(moments(shots, state.n).third.value - truth)
            usual.append(
                1 - 2 * is_imaginary(shots[::3] ^ shots[1::3] ^ shots[2::3], state.n).mean() - truth
            )
        error, ratio = math.hypot(*ours) / len(ours) ** 0.5, math.hypot(*usual) / math.hypot(*ours)
        yield (
            f"{name}, A_3 = {truth:.2g}",
            f"Error {error:.1g} from 10,000 shots, {ratio:.1f} times below the usual",
        )


def speed(arguments: Namespace) -> Rows:
    vector = kinds.random_statevector(1 << 12, 1).data
    result, seconds = min(
        (timed(classical.measure_magic, vector) for _ in range(8)), key=lambda pair: pair[1]
    )
    text = f"{seconds:.2g} s"
    if arguments.peer:
        run = subprocess.run(
            [arguments.peer, "-c", PEER],
            input=str(vector.tolist()),
            capture_output=True,
            text=True,
            check=True,
        )
        value, theirs = map(float, run.stdout.split()[-2:])
        assert math.isclose(value, result.renyi_2)
        text += f", against the peer's {theirs:.2g} s: {theirs / seconds:.0f} times faster"
    yield "Exact, 12 qubits", text
    result, seconds = timed(classical.measure_magic, kinds.random_statevector(1 << 16, 1))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    yield f"{result.method.title()}, 16 qubits", f"{seconds:.0f} s, in {memory:.1f} GB"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", help="a Python that has tensorcircuit-ng and jax")
    parser.add_argument("--seed", type=int, default=1)
    main(parser, ("Input", "Result"), speed, errors, intervals)
