"""From each kind of set to what its circuits are made of, and to the journal that knows it."""

import numpy as np

from qpfr._algebra.bits import all_rows, pack
from qpfr._algebra.packed import images
from qpfr._inputs.limits import MOST_QUBITS, TooLarge, require_width
from qpfr._inputs.oracles import SetOracle, open_set
from qpfr._inputs.sets import GivenSet, PointSet, WrittenSet, listed
from qpfr._inputs.steadiness import first_change, require_steady
from qpfr._quantum.calls.call import Call
from qpfr._quantum.calls.engine import Engine
from qpfr._quantum.copies.set_circuits import SetCircuits
from qpfr._quantum.journal.identity import circuit_digest
from qpfr._reductions.localization import localize
from qpfr._run.streams import Streams

_MOST_TABULATED_SPAN = 22


def open_circuits(A: GivenSet, call: Call) -> tuple[Engine, SetCircuits, SetOracle]:
    """The engine, the circuits of the paper's A ∩ U, and what a cover is checked against.

    The last is A ∩ U too, unless that misses some points of a Python oracle.
    """
    membership, (points, identity) = A._circuit_(), _identify(A, call)
    engine, meter = call.engine("find_subspace", identity), call.meter
    part = whole = SetOracle(points, meter) if points else open_set(A, engine.run)
    tabulated = points is not None and membership is None
    if tabulated and (given := SetOracle(A, meter)).size != part.size:
        call.status.notes.append(f"the span of the samples holds {part.size:,} points of the set")
        whole = given
    span = localize(part, engine.run.streams.model)
    require_width(span.subspace.dim, "dimensions in the set's span for the quantum engine")
    if call.device:
        call.device.require_pair(span.subspace.dim, f"this set, of span {span.subspace.dim},")
    return engine, SetCircuits(part, span, membership, engine.header.amplified, tabulated), whole


def _tabulated(A: SetOracle, rng: np.random.Generator) -> PointSet:
    """A Python oracle on every point of the span of its samples, since it cannot be a circuit."""
    span = localize(A, rng)
    if (dim := span.subspace.dim) > _MOST_TABULATED_SPAN:
        raise TooLarge(
            f"too wide to simulate: one copy of this set would need {dim + 1} qubits, and a Python "
            f"oracle is made into circuits only up to a span of {_MOST_TABULATED_SPAN}. Describe "
            "it as a CircuitSet or a CosetUnion, or use classical.find_subspace"
        )
    rows = images(all_rows(dim), span.subspace.basis, A.n) ^ pack([span.offset], A.n)
    require_steady(first_change(A.contains, rows, inside := A.contains(rows)))
    return listed(rows[inside], A.n)


def _identify(A: GivenSet, call: Call) -> tuple[PointSet | None, tuple[object, ...]]:
    """What a journal knows the set by, and its points if they had to be listed for that."""
    if isinstance(A, WrittenSet):
        return None, A._identity_()
    if (membership := A._circuit_()) is None:
        points = _tabulated(SetOracle(A, call.meter), Streams(call.seed).model)
        return points, points._identity_()
    if call.may_resume_format_1() and membership.circuit.num_qubits <= MOST_QUBITS:
        points = membership.listing(call.meter)
        return points, (*points._identity_(), membership.circuit)
    return None, (membership.span, circuit_digest(membership.circuit))
