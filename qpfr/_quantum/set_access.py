"""From each kind of set to the circuits O_S and O_f of its dense model."""

from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit

import circuits
from qpfr._algebra.bits import all_rows, ones, pack, unpack
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import Coset, pivots
from qpfr._inputs.circuits import unitary_part
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.run import Run
from qpfr._inputs.sets import AnySet, CircuitSet, CosetUnion, OracleSet, PointSet, as_cosets, listed
from qpfr._quantum.preparation import Preparation, prepare_graph
from qpfr._quantum.simulation.aer import statevector
from qpfr._quantum.simulation.sources import require_qubits
from qpfr._reductions.dense_model import DenseModel
from qpfr._reductions.localization import localize

_MOST_TABULATED_SPAN = 22


def written_out(A: AnySet | CircuitSet, run: Run) -> PointSet | CosetUnion:
    """A in a form that a dense model can be chosen for and a cover checked against."""
    if isinstance(A, CircuitSet):
        return _accepted_points(A, run)
    if not isinstance(A, OracleSet):
        return A
    oracle = SetOracle(A, run)
    span = localize(oracle)
    if (dim := span.subspace.dim) > _MOST_TABULATED_SPAN:
        raise TooLarge(
            f"too wide to simulate: one copy of this set would need {dim + 1} qubits, and a Python "
            f"oracle is made into circuits only up to a span of {_MOST_TABULATED_SPAN}. Describe "
            "it as a CosetUnion, or use classical.find_subspace"
        )
    rows = images(all_rows(dim), span.subspace.basis, A.n) ^ pack([span.offset], A.n)
    points = listed(rows[oracle.contains(rows)], A.n)
    if points.size != A.size:
        run.notes.append(f"the span of the samples holds {points.size} points, not {A.size}")
    return points


def copy_width(A: PointSet | CosetUnion, span: Coset) -> int:
    """The qubits of a copy that are not plainly Clifford, with the flag."""
    return span.subspace.dim - as_cosets(A)[0].dim + 1


def prepare_model(
    model: DenseModel, A: PointSet | CosetUnion, given: AnySet | CircuitSet
) -> Preparation:
    """The model's state. O_S stands for 2^k queries to A, and O_f for one fewer."""
    fibre, m = 1 << model.k, model.m - model.periods
    if isinstance(given, CircuitSet):
        membership = unitary_part(given.circuit)
        O_S, O_f = circuits.oracles_from_membership(
            membership, given.n, model.section, model.kernel, model.offset
        )
        circuit = circuits.state_preparation(m, model.k, O_S=O_S, O_f=O_f if model.k else None)
        return Preparation(lambda _: circuit, m + model.k, 1, A.size / 2**m, 2 * fibre - 1)
    xs, ys = map(unpack, replace(model, section=model.section[:m]).graph(as_cosets(A)[1]))
    return prepare_graph(xs, ys, m, model.k, queries=(fibre, fibre - 1), periods=model.periods)


def _accepted_points(A: CircuitSet, run: Run) -> PointSet:
    """Evaluate the circuit on every point of the span, as classical queries."""
    membership, n, span = unitary_part(A.circuit), A.n, A.span
    require_qubits(membership.num_qubits, "the membership circuit")
    circuit = QuantumCircuit(membership.num_qubits)
    for pivot, vector in zip(pivots(span), span.basis, strict=True):
        circuit.h(pivot)
        circuit.p(1 / (pivot + 2**0.5), pivot)  # marks each point, to show one that is moved
        for qubit in ones(vector ^ 1 << pivot):
            circuit.cx(pivot, qubit)
    before, after = statevector(circuit), statevector(circuit.compose(membership))
    run.queries += span.size
    outside, inside = after[: 1 << n], after[1 << n : 2 << n]
    kept = np.isclose(abs(np.vdot(before[: 1 << n], outside + inside)), 1, rtol=0, atol=1e-9)
    if not kept or (abs(outside * inside) > 1e-12).any():
        raise ValueError(
            f"the circuit is not a membership oracle: it must flip qubit {n} or leave it, and "
            "change no other qubit and no phase"
        )
    points = np.flatnonzero(abs(inside) > 1e-6).astype(np.uint64)[:, None]
    if not len(points):
        raise ValueError("the circuit accepts no point in the span of the basis")
    return listed(points, n)
