"""The simulated sources of shots."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from qiskit import QuantumCircuit

from qpfr._algebra.bits import Rows, pack
from qpfr._inputs.limits import TooLarge, require_mixed, require_qubits
from qpfr._quantum.copies.preparation import Preparation
from qpfr._quantum.measuring.experiments import Experiment, Outcomes
from qpfr._quantum.simulation.choice import MIXED, one_copy, suits_whole_circuits
from qpfr._quantum.simulation.mixed import FromDensity, FromStim
from qpfr._quantum.simulation.one_copy import OneCopy
from qpfr._run.workers import ordered_map
from qpfr._states import aer
from qpfr._states.state import State

CIRCUIT_SHOTS = 1 << 19  # a few seconds of Aer's sampling
_DRAWN_SHOTS = 1 << 26  # one copy pays only for the shots that pass, so this only bounds the count
_NARROW = 9  # qubits, up to which the law of Bell shots takes no longer than setting up stim
_LEAST_KEPT = 1024  # however long they take


class Source(Protocol):
    """Something that draws the shots of independent experiments."""

    @property
    def rounding(self) -> float:
        """The most by which the state that it measures is turned from the given one."""

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]: ...

    def affordable(self) -> tuple[int, int]:
        """The shots that it draws in a few seconds: those that pass post-selection, and all."""


class WholeCircuits:
    """Every experiment as a circuit on Aer."""

    rounding = 0.0

    def __init__(self, preparation: Preparation, executor: Executor | None) -> None:
        require_qubits(2 * preparation.width, "two copies as whole circuits")
        self._circuit, self._readout = aer.native(preparation.circuit), preparation.readout
        self._executor = executor

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]:
        pairs = [(self._readout(e), e) for e in experiments]
        jobs = [(readout.circuit(self._circuit), e.shots, e.seed) for readout, e in pairs]
        shots = sample(jobs, self._executor)
        return [r.reading.outcomes(rows) for (r, _), rows in zip(pairs, shots, strict=True)]

    def affordable(self) -> tuple[int, int]:
        return CIRCUIT_SHOTS, CIRCUIT_SHOTS


@dataclass
class FromOneCopy:
    """Every experiment drawn from one simulated copy."""

    draw: OneCopy
    executor: Executor | None

    @property
    def rounding(self) -> float:
        return self.draw.copy.rounding

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]:
        return ordered_map(self.draw, experiments, self.executor)

    def affordable(self) -> tuple[int, int]:
        return max(_LEAST_KEPT, self.draw.copy.core.affordable()), _DRAWN_SHOTS


def simulated_source(
    preparation: Preparation, simulation: str, executor: Executor | None = None
) -> tuple[str, Source]:
    """The named source, or for ``"auto"`` the one that suits, and its name."""
    if preparation.given and (named := _for_mixed(preparation.given, simulation)):
        return named
    if simulation in MIXED:
        raise ValueError(f"simulation={simulation!r} is for a mixed state, and this one is pure")
    if simulation == "circuits" or (simulation == "auto" and suits_whole_circuits(preparation)):
        return "circuits", WholeCircuits(preparation, executor)
    name, copy = one_copy(preparation, simulation)
    return name, FromOneCopy(copy, executor)


def _for_mixed(state: State, simulation: str) -> tuple[str, Source] | None:
    """None for a state that is pure, or that is to be simulated as part of a pure one."""
    if not state.is_mixed or simulation not in ("auto", *MIXED):
        return None
    if simulation == "stim" or (simulation == "auto" and state.n > _NARROW):
        if circuit := state.pauli_noise():
            return "stim", FromStim(circuit)
        if simulation == "stim":
            raise ValueError("simulation='stim' needs a circuit of Clifford gates with Pauli noise")
    try:
        require_mixed(state.n, "one copy")
        return "density-matrix", FromDensity(state.core)
    except TooLarge:
        if simulation != "auto":
            raise
    return None


def sample(
    jobs: Sequence[tuple[QuantumCircuit, int, int]], executor: Executor | None
) -> list[Rows]:
    """The shots of native circuits, each given with its number of shots and its seed."""
    return ordered_map(partial(_sample, in_worker=executor is not None), jobs, executor)


def _sample(job: tuple[QuantumCircuit, int, int], in_worker: bool) -> Rows:
    circuit, shots, seed = job
    result = (
        aer.simulator(circuit, in_worker).run(circuit, shots=shots, seed_simulator=seed).result()
    )
    counts = sorted(result.data()["counts"].items())
    outcomes = pack((int(key, 16) for key, _ in counts), circuit.num_clbits)
    rows = np.repeat(outcomes, [count for _, count in counts], axis=0)
    return rows[np.random.default_rng([seed, 1]).permutation(shots)]
