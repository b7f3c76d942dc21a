"""The three simulated sources of shots, and the choice among them."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from qiskit import QuantumCircuit

from qpfr._inputs.limits import TooLarge
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.learner.experiments import Experiment, Outcomes
from qpfr._quantum.plumbing.preparation import Preparation, prepare_state
from qpfr._quantum.plumbing.simulation import aer
from qpfr._quantum.plumbing.simulation.frames import Framed, compress, peel
from qpfr._quantum.plumbing.simulation.one_copy import OneCopy
from qpfr._quantum.plumbing.whole_circuits import Readout
from qpfr._run.workers import ordered_map

SIMULATIONS = ("circuits", "one-copy", "clifford-frame")
SMALL_WIDTH = 6  # a copy's qubits, up to which a whole circuit takes milliseconds
_SMALL_SET = 9  # with the flag; each qubit more makes a round four times as long
_SMALL_CORE = 12  # not worth compressing
_COMPRESSIBLE = 8  # a wider gate is thousands of rotations


class Source(Protocol):
    """Something that draws the shots of independent experiments."""

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]: ...


@dataclass
class WholeCircuits:
    """Every experiment as a circuit on Aer."""

    preparation: QuantumCircuit
    readout: Callable[[Experiment], Readout]
    executor: Executor | None

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]:
        pairs = [(self.readout(e), e) for e in experiments]
        jobs = [(readout.circuit(self.preparation), e.shots, e.seed) for readout, e in pairs]
        shots = aer.sample(jobs, self.executor)
        return [
            readout.reading.outcomes(rows) for (readout, _), rows in zip(pairs, shots, strict=True)
        ]


@dataclass
class FromOneCopy:
    """Every experiment drawn from one copy, whose core Aer prepares when it is first needed."""

    framed: Framed
    flags: tuple[Weyl, ...]
    executor: Executor | None

    @cached_property
    def _copy(self) -> OneCopy:
        return OneCopy.simulate(self.framed, self.flags)

    @property
    def amplitudes(self) -> int:
        """How many nonzero amplitudes a Bell shot has to go through."""
        return len(self._copy.core.xs)

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]:
        return ordered_map(self._copy, experiments, self.executor)


def is_small(preparation: Preparation, of_set: bool) -> bool:
    """Whether whole circuits are quick: they are narrow, and waste few shots on the flag."""
    if of_set:
        return preparation.width <= _SMALL_SET
    return preparation.width <= SMALL_WIDTH and preparation.acceptance >= 0.5


def simulated_source(
    preparation: Preparation,
    simulation: str,
    of_set: bool,
    executor: Executor | None,
) -> tuple[str, Source]:
    """The named source; for ``"auto"``, whole circuits if they are quick, and else the cheapest."""
    circuit = preparation.circuit
    width = circuit.num_qubits
    if simulation == "circuits" or (simulation == "auto" and is_small(preparation, of_set)):
        require_qubits(2 * width, "two copies as whole circuits")
        return "circuits", WholeCircuits(aer.native(circuit), preparation.readout, executor)

    framed = _frame(circuit, simulation)
    if simulation == "auto":
        simulation = "clifford-frame" if framed.core.num_qubits < width else "one-copy"
    flags = tuple(Weyl(0, 1 << preparation.n + i, 1) for i in range(preparation.flags))
    return simulation, FromOneCopy(framed, flags, executor)


def exact_copy(state: Any) -> OneCopy:
    """A simulated copy of a caller's circuit or amplitude vector."""
    return OneCopy.simulate(_frame(prepare_state(state).circuit, "auto"), ())


def _frame(circuit: QuantumCircuit, simulation: str) -> Framed:
    framed = peel(circuit)
    if simulation == "one-copy":
        require_qubits(circuit.num_qubits, "one copy")
    elif simulation == "clifford-frame" or framed.core.num_qubits > _SMALL_CORE:
        narrow = all(len(step.qubits) <= _COMPRESSIBLE for step in aer.native(framed.core).data)
        if narrow:
            framed = min(framed, compress(circuit), key=lambda rival: rival.core.num_qubits)
    require_qubits(framed.core.num_qubits, "the non-Clifford part of one copy")
    return framed


def require_qubits(qubits: int, what: str) -> None:
    if qubits > aer.MOST_QUBITS:
        raise TooLarge(
            f"too wide to simulate: {what} would need {qubits} qubits, and the limit is "
            f"{aer.MOST_QUBITS}"
        )
