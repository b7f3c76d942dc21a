"""The circuit that makes one copy of the unknown state, for each kind of input."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

import circuits
from circuits._oracles import TABULATED, listed_oracle
from circuits._states import amplification_rounds
from qpfr._algebra.bits import Rows, dot, pack, pack_matrix, unpack
from qpfr._algebra.subspace import Subspace, dual_basis, extend_basis
from qpfr._inputs.channels import ancillas_of, dilated
from qpfr._quantum.copies.whole_circuits import Readout, readout
from qpfr._quantum.measuring.experiments import Experiment
from qpfr._states.circuits import CircuitState
from qpfr._states.state import State

_MOST_INTERPOLATED_BITS = 8


class Listed(NamedTuple):
    """The uniform superposition of ``points`` on the qubits ``core``, with |0⟩ on the others,
    and then Hadamards on the qubits ``turned``."""

    points: Rows
    core: Sequence[int]
    turned: Sequence[int]


class Unamplified(NamedTuple):
    """A circuit whose flag marks the same state, and the acceptance that amplifying it leads to."""

    circuit: QuantumCircuit
    acceptance: Callable[[float], float]


@dataclass(frozen=True)
class Preparation:
    """A circuit of ``width`` qubits whose first ``n`` hold the state, if the next ``flags`` read 1.

    Attributes:
        build: Makes it by one of ``syntheses``, the first being the best for a simulator.
        acceptance: The chance that the flags read 1.
        queries: The quantum queries that a copy takes.
        calls_input: Whether those are the input's own, as they are unless a table or a Python
            oracle was read to make the circuit.
        listed: Its state, if it is made from a list, so that a simulator need not build it.
        given: Its state, if the caller gave one, so that a simulator need not follow a circuit.
        unamplified: What a simulator may follow in place of an amplification.
    """

    build: Callable[[str], QuantumCircuit]
    n: int
    width: int
    flags: int = 0
    acceptance: float = 1.0
    queries: int = 0
    syntheses: tuple[str, ...] = ("auto",)
    listed: Listed | None = None
    unamplified: Unamplified | None = None
    of_set: bool = False
    calls_input: bool = False
    given: State | None = None

    @cached_property
    def circuit(self) -> QuantumCircuit:
        return self.build(self.syntheses[0])

    @cached_property
    def prepared(self) -> State:
        """For a simulator, and for the checks of an answer. No learner has this."""
        return self.given or CircuitState(self.circuit)

    def readout(self, experiment: Experiment) -> Readout:
        return readout(experiment, self.n, self.flags, self.width)


def prepare_state(state: State, unitary: bool = False) -> Preparation:
    """If it must be ``unitary``, gates on further qubits take the place of any noise."""
    unitary &= state.is_mixed
    return Preparation(
        lambda _: dilated(state.circuit) if unitary else state.circuit,
        state.n,
        state.width + (ancillas_of(state.circuit) if unitary else 0),
        queries=state.queries,
        calls_input=bool(state.queries),
        given=state,
    )


def prepare_function(table: NDArray) -> Preparation:
    """The state Σ f(x) |x⟩, for a table that is not all zero."""
    n, values = len(table).bit_length() - 1, table / abs(table).max()

    def build(synthesis: str) -> QuantumCircuit:
        return circuits.function_preparation(values, synthesis=synthesis)

    width, acceptance = build("diagonal").num_qubits, float(np.mean(abs(values) ** 2))
    return Preparation(build, n, width, width - n, acceptance, 1, ("diagonal", "parities"))


def prepare_graph(
    S: list[int],
    values: list[int],
    m: int,
    n: int,
    *,
    queries: tuple[int, int],
    periods: int = 0,
    amplified: bool = False,
) -> Preparation:
    """The state Σ (-1)^(f(x)·y) |x⟩|y⟩ over x in S, where f takes ``values`` on S.

    ``queries`` are what a call to O_S and a call to O_f cost. The x register gets ``periods``
    more qubits, on which neither oracle depends. If it is ``amplified``, the flag always rises.
    """
    flags, density = int(len(S) < 1 << m), len(S) / 2**m

    def build(synthesis: str) -> QuantumCircuit:
        O_S = circuits.set_oracle(S, m, synthesis=synthesis) if flags else None
        O_f = None
        if n and m > TABULATED:
            O_f = listed_oracle(dict(zip(S, values, strict=True)), m, n, "O_f")
        elif n:
            O_f = circuits.function_oracle(
                _simple_extension(S, values, m, n), n, synthesis=synthesis
            )
        core = circuits.state_preparation(
            m, n, O_S=O_S, O_f=O_f, density=density if amplified else None
        )
        if not periods:
            return core
        whole = QuantumCircuit(core.num_qubits + periods)
        whole.h(range(m, m + periods))
        return whole.compose(core, [*range(m), *range(m + periods, whole.num_qubits)], copy=False)

    qubits, points = (
        m + periods + n,
        pack((x | (y << m) for x, y in zip(S, values, strict=True)), m + n),
    )
    calls = flags * (amplification_rounds(density) if amplified else 1)
    return Preparation(
        build,
        qubits,
        qubits + flags,
        flags,
        acceptance=1.0 if amplified else density,
        queries=queries[0] * calls + queries[1] * bool(n),
        syntheses=("auto", *circuits.SYNTHESES) if m <= TABULATED else ("auto",),
        listed=Listed(points, [*range(m), *range(m + periods, qubits)], range(m, qubits)),
    )


def _simple_extension(S: list[int], values: list[int], m: int, n: int) -> list[int]:
    """A table that extends f from S: of least degree if it is small, since that saves gates."""
    table = [0] * (1 << m)
    if m > _MOST_INTERPOLATED_BITS or not n:
        for x, value in zip(S, values, strict=True):
            table[x] = value
        return table
    monomials = np.array(sorted(range(1 << m), key=int.bit_count))[:, None]
    on_S = unpack(pack_matrix((monomials & S) == monomials))
    basis = extend_basis(Subspace(len(S)), on_S)
    duals = dual_basis(basis, len(S))
    for j in range(n):
        bits = sum(((value >> j) & 1) << i for i, value in enumerate(values))
        for column, dual in zip(basis, duals, strict=True):
            if dot(bits, dual):
                monomial = int(monomials[on_S.index(column), 0])
                table = [t ^ (((x & monomial) == monomial) << j) for x, t in enumerate(table)]
    return table
