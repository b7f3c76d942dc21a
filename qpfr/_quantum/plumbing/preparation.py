"""The circuit that makes one copy of the unknown state, for each kind of input."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit.library import StatePreparation

import circuits
from qpfr._algebra.bits import dot, pack_matrix, unpack
from qpfr._algebra.subspace import Subspace, dual_basis, extend_basis
from qpfr._inputs.circuits import unitary_part
from qpfr._inputs.states import unit_vector
from qpfr._quantum.learner.experiments import Experiment
from qpfr._quantum.plumbing.whole_circuits import Readout, readout

_MOST_INTERPOLATED_BITS = 8


@dataclass(frozen=True)
class Preparation:
    """A circuit whose first ``n`` qubits hold the state, whenever the next ``flags`` read 1.

    Any further qubits end in |0⟩. ``build`` takes one of ``syntheses``, the first being the
    best for a simulator. A copy succeeds with probability ``acceptance`` and takes ``queries``
    quantum queries to the input.
    """

    build: Callable[[str], QuantumCircuit]
    n: int
    flags: int = 0
    acceptance: float = 1.0
    queries: int = 0
    syntheses: tuple[str, ...] = ("auto",)

    @cached_property
    def circuit(self) -> QuantumCircuit:
        return self.build(self.syntheses[0])

    @property
    def width(self) -> int:
        """The qubits of one copy."""
        return self.circuit.num_qubits

    def readout(self, experiment: Experiment) -> Readout:
        return readout(experiment, self.n, self.flags, self.width)


def prepare_state(state: Any) -> Preparation:
    """From a caller's circuit or amplitude vector."""
    if isinstance(state, QuantumCircuit):
        circuit = unitary_part(state)
    else:
        vector = unit_vector(state)
        circuit = QuantumCircuit(len(vector).bit_length() - 1)
        circuit.append(StatePreparation(vector), circuit.qubits)
    return Preparation(lambda _: circuit, circuit.num_qubits)


def prepare_function(table: NDArray) -> Preparation:
    """The state Σ f(x) |x⟩, for a table that is not all zero."""
    n, values = len(table).bit_length() - 1, table / abs(table).max()

    def build(synthesis: str) -> QuantumCircuit:
        return circuits.function_preparation(values, synthesis=synthesis)

    flags, acceptance = build("diagonal").num_qubits - n, float(np.mean(abs(values) ** 2))
    return Preparation(build, n, flags, acceptance, 1, ("diagonal", "parities"))


def prepare_graph(
    S: list[int], values: list[int], m: int, n: int, *, queries: tuple[int, int], periods: int = 0
) -> Preparation:
    """The state Σ (-1)^(f(x)·y) |x⟩|y⟩ over x in S, where f takes ``values`` on S.

    ``queries`` are what a call to O_S and a call to O_f cost. The x register gets ``periods``
    more qubits, on which neither oracle depends.
    """
    flags = int(len(S) < 1 << m)
    table = _simple_extension(S, values, m, n)

    def build(synthesis: str) -> QuantumCircuit:
        O_S = circuits.set_oracle(S, m, synthesis=synthesis) if flags else None
        O_f = circuits.function_oracle(table, n, synthesis=synthesis) if n else None
        core = circuits.state_preparation(m, n, O_S=O_S, O_f=O_f)
        if not periods:
            return core
        whole = QuantumCircuit(core.num_qubits + periods)
        whole.h(range(m, m + periods))
        return whole.compose(core, [*range(m), *range(m + periods, whole.num_qubits)])

    cost = queries[0] * flags + queries[1] * bool(n)
    syntheses = ("auto", *circuits.SYNTHESES)
    return Preparation(build, m + periods + n, flags, len(S) / 2**m, cost, syntheses)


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
        bits = sum((value >> j & 1) << i for i, value in enumerate(values))
        for column, dual in zip(basis, duals, strict=True):
            if dot(bits, dual):
                monomial = int(monomials[on_S.index(column), 0])
                table = [t ^ (x & monomial == monomial) << j for x, t in enumerate(table)]
    return table
