"""From each kind of set to the circuits O_S and O_f of its dense model."""

from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit

import circuits
from circuits._states import amplification_rounds
from qpfr._algebra.bits import all_rows, ones, pack, unpack
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import pivots
from qpfr._inputs.circuits import unitary_part
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.sets import AnySet, Membership, PointSet, WrittenSet, listed
from qpfr._quantum.plumbing.preparation import Preparation, prepare_graph
from qpfr._quantum.plumbing.simulation.aer import require_qubits, statevector
from qpfr._reductions.dense_model import DenseModel, dense_model, plain_model
from qpfr._reductions.localization import localize
from qpfr._run.meter import Meter

_MOST_TABULATED_SPAN = 22
_SPARSEST = 1 << 24  # the span over the set; amplifying then takes 3,200 calls, all in one circuit


class SetCircuits:
    """A set, written out so that a dense model can be chosen for it, and its circuits.

    Attributes:
        part: The points that the circuits hold: the paper's A ∩ U.
        known: The same, as H + B.
        whole: What a cover is checked against. It is ``part``, unless that missed some points.
        identity: What the circuits depend on.
    """

    def __init__(self, A: AnySet, meter: Meter, rng: np.random.Generator) -> None:
        self._n, self._meter, self._membership = A.n, meter, A._circuit_()
        given = SetOracle(A, meter)
        given.count_reading()
        written: WrittenSet
        if self._membership:
            written = accepted_points(self._membership, meter)
        else:
            written = A if isinstance(A, WrittenSet) else _points_in_span(given, rng)
        self._tabulated = not (self._membership or given.known)
        self.known, self.part = written._known_(), SetOracle(written, meter)
        self.whole = given if self._tabulated and A.size != written.size else self.part
        self.identity = written._identity_()
        if self._membership:
            self.identity += (unitary_part(self._membership.circuit),)

    def model(self, amplified: bool, rng: np.random.Generator) -> DenseModel:
        """The dense model. If that needs a flag, the span itself may be cheaper to amplify in.

        A call to the model's O_S is a query for each vector of its kernel, and the flag wastes
        most copies. Amplification takes about the square root of that number, and wastes none.
        """
        span, size = self.known.span(), self.known.offsets.size
        free = span.subspace.dim - self.known.periods.dim
        within_reach = amplified and 1 << free <= size * _SPARSEST
        if within_reach and size & (size - 1):
            return plain_model(self.known)
        model = dense_model(self.part, span, rng)
        flagged = size < 1 << (model.m - model.periods)
        return plain_model(self.known) if flagged and within_reach else model

    def prepare(self, model: DenseModel, amplified: bool) -> Preparation:
        """The model's state. O_S stands for 2^k queries to A, and O_f for one fewer."""
        fibre, m, k = 1 << model.k, model.m - model.periods, model.k
        if self._membership:
            O_S, O_f = circuits.oracles_from_membership(
                unitary_part(self._membership.circuit),
                self._n,
                model.section,
                model.kernel,
                model.offset,
            )
            density = self.part.size / 2**m
            circuit = circuits.state_preparation(
                m, k, O_S=O_S, O_f=O_f if k else None, density=density if amplified else None
            )
            queries = fibre * (amplification_rounds(density) if amplified else 1) + fibre - 1
            acceptance = 1.0 if amplified else density
            return Preparation(
                lambda _: circuit, m + k, circuit.num_qubits, 1, acceptance, queries, of_set=True
            )
        core = replace(model, section=model.section[:m])
        xs, ys = map(unpack, core.graph(self.known.offsets))
        graph = prepare_graph(
            xs, ys, m, k, queries=(fibre, fibre - 1), periods=model.periods, amplified=amplified
        )
        return replace(graph, of_set=True)

    def count_queries(self) -> None:
        """Count the quantum queries as queries, unless a Python oracle saw the true number."""
        if not self._tabulated:
            self._meter.queries += self._meter.quantum_queries


def _points_in_span(A: SetOracle, rng: np.random.Generator) -> PointSet:
    """Query a Python oracle on every point of the span of its samples."""
    span = localize(A, rng)
    if (dim := span.subspace.dim) > _MOST_TABULATED_SPAN:
        raise TooLarge(
            f"too wide to simulate: one copy of this set would need {dim + 1} qubits, and a Python "
            f"oracle is made into circuits only up to a span of {_MOST_TABULATED_SPAN}. Describe "
            "it as a CosetUnion, or use classical.find_subspace"
        )
    rows = images(all_rows(dim), span.subspace.basis, A.n) ^ pack([span.offset], A.n)
    return listed(rows[A.contains(rows)], A.n)


def accepted_points(A: Membership, meter: Meter) -> PointSet:
    """Evaluate the circuit on every point of the span, as classical queries."""
    membership, n, span = unitary_part(A.circuit), A.span.n, A.span
    require_qubits(membership.num_qubits, "the membership circuit")
    circuit = QuantumCircuit(membership.num_qubits)
    for pivot, vector in zip(pivots(span), span.basis, strict=True):
        circuit.h(pivot)
        circuit.p(1 / (pivot + 2**0.5), pivot)  # marks each point, to show one that is moved
        for qubit in ones(vector ^ (1 << pivot)):
            circuit.cx(pivot, qubit)
    before, after = statevector(circuit), statevector(circuit.compose(membership))
    meter.queries += span.size
    outside, inside = after[: 1 << n], after[1 << n : 2 << n]
    kept = np.isclose(abs(np.vdot(before[: 1 << n], outside + inside)), 1, rtol=0, atol=1e-9)
    if not kept or (abs(outside * inside) > 1e-12).any():
        raise ValueError(
            f"the circuit is not a membership oracle: it must flip qubit {n} or leave it, and "
            "change no other qubit and no phase. If it has scratch qubits, give CircuitSet its n"
        )
    points = np.flatnonzero(abs(inside) > 1e-6).astype(np.uint64)[:, None]
    if not len(points):
        raise ValueError("the circuit accepts no point in the span of the basis")
    return listed(points, n)
