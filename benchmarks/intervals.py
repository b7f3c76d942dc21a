"""How often each kind of 99% interval misses its figure, also on sparse and lopsided inputs.

The search before a figure is skipped where the figure does not depend on it.
"""

import argparse
import math
import statistics
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from table import Rows, main

# isort: split
from unions import CORE, as_oracle, blocks

import qpfr
from classical._bootstrap.estimation import fourier_estimates
from classical._bootstrap.targets import Sampled
from classical._decomposition import _Remainder, _small_part
from qpfr import toolkit
from qpfr._covers.cover import score
from qpfr._covers.doubling import sampled_doubling
from qpfr._inputs.oracles import FunctionOracle, SetOracle
from qpfr._inputs.restricted import Restricted
from qpfr._phase_space.quadratic import affine_function
from qpfr._phase_space.stabilizer import phase_state
from qpfr._quantum.measuring.members import fidelity_of
from qpfr._reductions.correlation import check_quadratic
from qpfr._reductions.homomorphism import check_affine
from qpfr._run.run import Run, running
from qpfr._statistics.gowers import estimate_norm, estimate_u3
from qpfr._statistics.intervals import Interval

RUNS, N = 1000, 40
ZERO = affine_function(N)


def _row(name: str, true: float, interval: Callable[[Run], Interval]) -> Rows:
    found = []
    for seed in range(RUNS):
        with running(seed) as run:
            found.append(interval(run))
    misses = sum(not low <= true <= high for low, high in found)
    low, high = (statistics.median(ends) for ends in zip(*found, strict=True))
    yield name, f"{true:.4g}", f"{low:.3g} to {high:.3g}", str(misses)


def _rare(codim: int) -> Callable[[Any], Any]:
    """The indicator of a subspace, on packed rows."""
    return lambda rows: 1.0 * (rows[:, 0] % (1 << codim) == 0)


def sets(_: Namespace) -> Rows:
    strays = [*range(1 << 16), *(1 << i for i in range(16, 56))]
    rare = qpfr.OracleSet(
        56,
        contains=set(strays).__contains__,
        sample=lambda rng: strays[int(rng.random() * len(strays))],
        size=len(strays),
    )
    cube = qpfr.Subspace(56, (1 << i for i in range(16)))
    for name, A, V, K in (
        ("a subspace and 40 strays", rare, cube, (41 * 2**16 + 780) / len(strays)),
        ("blocks 4, 4", as_oracle(blocks(4, 4)), qpfr.Subspace(CORE + 8), 256 / 31),
    ):

        def doubling(run: Run, A: Any = A, V: qpfr.Subspace = V) -> Interval:
            oracle, rng = SetOracle(A, run.meter), run.streams.checking
            return sampled_doubling(oracle, V, *(oracle.sample(2048, rng) for _ in "ab"), rng)[1]

        yield from _row(f"K of an oracle: {name}", K, doubling)

    def fidelity(run: Run) -> Any:
        A = SetOracle(rare, run.meter)
        return score(qpfr.Coset(cube), A, A.sample(2048, run.streams.checking)).interval

    yield from _row("A coset's share and fidelity: that subspace", 2**16 / len(strays), fidelity)


def correlations(_: Namespace) -> Rows:
    for codim in (2, 12):
        f = qpfr.BooleanFunction(N, _rare(codim), batched=True)
        F = qpfr.VectorFunction(N, 1, lambda x, c=codim: np.uint64(1 - _rare(c)(x)), batched=True)
        yield from _row(
            f"Correlation: a sign flipped on 2^−{codim} of the points",
            1 - 2 / 2**codim,
            lambda run, f=f: check_quadratic(FunctionOracle(f, run.meter), ZERO, run, 0.02)[2],
        )
        yield from _row(
            f"Agreement: on 2^−{codim} of the points",
            2.0**-codim,
            lambda run, F=F: (
                check_affine(
                    Restricted(F, None, run.meter), qpfr.AffineMap(1, (0,) * N), run, 0.02
                ).interval
            ),
        )
    g = qpfr.Function(N, lambda rows: 1j * _rare(8)(rows), batched=True)
    yield from _row(
        "Correlation: a complex function on 2^−8 of the points",
        2**-8,
        lambda run: check_quadratic(FunctionOracle(g, run.meter), ZERO, run, 0.02).interval,
    )

    def coefficient(run: Run) -> Interval:
        (c,) = fourier_estimates(_rare(4), N, [1], 0.02, run.streams.checking)
        return abs(c) - 0.02, abs(c) + 0.02

    yield from _row("A Fourier coefficient of a subspace", 2**-4, coefficient)


def fidelities(_: Namespace) -> Rows:
    plus = phase_state(ZERO)
    yield from _row(
        "Fidelity from queries: a function on 2^−4 of the points",
        2**-4,
        lambda run: Sampled.of(_rare(4), N, run, 512).measure(plus).interval,
    )
    for angle in (math.pi / 4.5, 0.05):
        circuit = QuantumCircuit(1)
        circuit.ry(angle, 0)
        yield from _row(
            f"Fidelity from shots: a qubit turned by {angle:.2f}",
            math.cos(angle / 2) ** 2,
            lambda run, state=circuit: (
                qpfr.learn_stabilizer(
                    state, precision=0.02, simulation="one-copy", seed=run.streams.seed
                ).interval
            ),
        )

    def members(run: Run) -> Interval:
        rng = run.streams.checking
        chances = np.where(rng.random(200) < 1 / 128, 0.02, 0.7)
        return fidelity_of(rng.binomial(250, chances) / 125 - 1, np.ones((8, 200)), N, 250)[1]

    true = 0.4 - 1.36 / 128
    yield from _row("Fidelity from 200 group members, of which 1 in 128 is odd", true, members)


def norms(_: Namespace) -> Rows:
    table = np.random.default_rng(1).choice([-1.0, 1.0], 1 << 12, p=[0.3, 0.7])
    spiked = np.where(np.arange(1 << 12) % 512, table / 20, 1)
    for name, values in (("noisy signs", table), ("a spike in faint noise", spiked)):
        yield from _row(
            f"U³: {name}",
            toolkit.gowers_norm(values),
            lambda run, t=values: estimate_u3(
                lambda rows: t[rows[:, 0] & 4095], N, 1, run.streams.checking
            )[1],
        )
    yield from _row(
        "U³: a subspace of codimension 12",
        2**-6,
        lambda run: estimate_u3(_rare(12), N, 1, run.streams.checking)[1],
    )
    yield from _row(
        "U² from single cubes: a subspace of codimension 2",
        2**-1.5,
        lambda run: estimate_norm(_rare(2), N, 2, run.streams.checking, trials=4096)[1],
    )
    rest = _Remainder(_rare(12), 1, {ZERO: -0.5})
    yield from _row(
        "L¹: an excess on 2^−12 of the points",
        2**-13,
        lambda run: _small_part(rest, N, run).interval,
    )


if __name__ == "__main__":
    header = ("Figure and input", "True value", "Median interval", f"Misses in {RUNS:,}")
    main(
        argparse.ArgumentParser(description=__doc__), header, sets, correlations, fidelities, norms
    )
