"""The paper's query model: functions and sets that are reached only by calls to a circuit."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, random_rows
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import Subspace, reduce_rows, span_of_rows
from qpfr._inputs.functions import BooleanFunction, OracleError
from qpfr._inputs.limits import TooLarge, require_width
from qpfr._inputs.sets import AnySet, Known, Membership, PointSet, listed
from qpfr._inputs.vectors import Vector, read_vectors
from qpfr._run.arguments import whole_number
from qpfr._run.meter import Meter
from qpfr._run.run import Status
from qpfr._statistics.intervals import CONFIDENCE, binomial_interval

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from qpfr._inputs.evaluation.calls import CircuitOracle

_POINTS = 4096  # found at first, which gives a size to 4%
_COUNTED = 8 * _POINTS  # a set of fewer points is cheaper to list than to sample for a whole run
_MOST_CALLS = 1 << 26  # for those first points, or for the listing
_MOST_AT_ONCE = 1 << 20
_NEVER = 1e-9  # a risk that is not worth counting


class CircuitFunction(BooleanFunction):
    """A Boolean function, given by its phase oracle |x⟩ ↦ (-1)^f(x) |x⟩. Both engines take it.

    A bit-flip oracle |x⟩|t⟩ ↦ |x⟩|t + f(x)⟩ is taken too. ``circuit`` is then the phase oracle
    that calls it once.

    Args:
        circuit: A circuit or a gate, with x on qubits 0 to n - 1, and any t on qubit n. Further
            qubits are scratch, which starts and ends in |0⟩.
        n: The number of variables. By default there is no scratch.

    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(300)
    >>> _ = circuit.ccz(0, 1, 299)
    >>> CircuitFunction(circuit)(0b11 | 1 << 299)
    1
    """

    def __init__(self, circuit: "QuantumCircuit", n: int | None = None) -> None:
        from qpfr._inputs.bit_flips import as_bit_flip, phase_oracle  # only circuits need Qiskit

        self._oracle = _oracle(circuit, n, membership=False)
        self.circuit = self._oracle.circuit
        target = self._oracle.n - (n is None)
        if 0 < target < self.circuit.num_qubits and (flip := as_bit_flip(self._oracle, target)):
            self._oracle, self.circuit = flip, phase_oracle(self.circuit, target)
        super().__init__(self._oracle.n, self._oracle, batched=True)
        self._circuit_ = self.circuit.copy

    def batch(self, rows: Rows) -> NDArray[np.uint8]:
        """The values on packed rows."""
        return self._oracle(rows).astype(np.uint8)


def is_bit_flip(f: CircuitFunction) -> bool:
    return f._oracle.membership


class CircuitSet:
    """A set, given by its membership oracle |x⟩|t⟩ ↦ |x⟩|t + 1_A(x)⟩. Both engines take it.

    Its samples are random points of the span that the circuit accepts, so each costs
    |span| / |A| calls. A set of few points is listed instead, by a call at each point of the span.

    Args:
        circuit: It has x on qubits 0 to n - 1 and t on qubit n. Further qubits are scratch, which
            starts and ends in |0⟩.
        basis: Vectors that span a space which holds the set. Nothing outside it is a member.
        n: The length of a point. By default there is no scratch.
        size: |A|. Without it, the size is counted or estimated.
    """

    def __init__(
        self,
        circuit: "QuantumCircuit",
        basis: Iterable[Vector],
        n: int | None = None,
        *,
        size: int | None = None,
    ) -> None:
        self._oracle = _oracle(circuit, n, membership=True)
        rows, self.n = read_vectors(basis, self._oracle.n, "vector")
        self.circuit, self.span = circuit.copy(), span_of_rows(rows, self.n)
        self.size = None if size is None else whole_number(size, "size")
        if self.size and self.size > self.span.size:
            raise ValueError(
                f"a set of size {size} does not fit in a span of dimension {self.span.dim}"
            )

    def _circuit_(self) -> Membership:
        return Membership(self._oracle.circuit, self.span, self._count)

    def _open_(self, meter: Meter, status: Status, rng: np.random.Generator) -> AnySet:
        A = _Sampled(self._oracle, self.span, meter, stated=bool(self.size))
        if self.span.size <= _COUNTED // 2:
            return self._count(meter)
        A.search(_POINTS // 64, rng)
        few = A.hits * self.span.size <= _COUNTED * A.trials
        if few and self.span.size <= _MOST_CALLS:
            return self._count(meter)
        if _POINTS * A.trials > _MOST_CALLS * A.hits:
            raise TooLarge(
                f"the circuit accepted {A.hits} of {A.trials:,} random points of the span, "
                "too few to sample the set: give a basis of a smaller space that holds it"
            )
        A.search(_POINTS // 16 if self.size else _POINTS, rng)
        A.size = self._size_from(A.hits, A.trials, status)
        return A

    def _count(self, meter: Meter) -> PointSet:
        """The set as a list, by one call at each point of the span."""
        V, found = self.span, []
        low = min(V.dim, _MOST_AT_ONCE.bit_length() - 1)
        block = images(all_rows(low), V.basis[:low], V.n)
        for shift in images(all_rows(V.dim - low), V.basis[low:], V.n):
            found.append((block ^ shift)[self._oracle(block ^ shift)])
        meter.queries += V.size
        if not len(points := np.vstack(found)):
            raise ValueError("the circuit accepts no point in the span of the basis")
        if self.size not in (None, len(points)):
            raise OracleError(
                f"the circuit accepts {len(points):,} points, but size is {self.size:,}"
            )
        return listed(points, V.n)

    def _size_from(self, hits: int, trials: int, status: Status) -> int:
        def sizes(risk: float) -> list[int]:
            shares = binomial_interval(hits, trials, risk)
            return [(round(share * 2**60) * self.span.size) >> 60 for share in shares]

        if self.size:
            low, high = sizes(_NEVER)
            if not low <= self.size <= high:
                raise OracleError(
                    f"the circuit accepts {hits / trials:.3g} of the span, but its size says "
                    f"{self.size / self.span.size:.3g}"
                )
            return self.size
        low, high = sizes(1 - CONFIDENCE)
        size, power = hits * self.span.size // trials, 1 << (high.bit_length() - 1)
        if low <= power:  # a subspace is likelier than a set that just falls short of one
            size = power
        status.notes.append(
            f"the size is an estimate, between {low / size:.3f} and {high / size:.3f} times the "
            f"figure given at {CONFIDENCE:.0%}, and |V| ≤ |A| rests on it"
        )
        return size

    def __repr__(self) -> str:
        return f"<CircuitSet in a subspace of dimension {self.span.dim} of F_2^{self.n}>"


@dataclass
class _Sampled:
    """A circuit's set during one run, with the points that have been found and not yet used."""

    oracle: "CircuitOracle"
    span: Subspace
    meter: Meter
    stated: bool  # whether the size was given, and is no estimate
    size: int = 0
    hits: int = 0
    trials: int = 0
    spare: list[Rows] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.n = self.span.n

    def search(self, hits: int, rng: np.random.Generator) -> None:
        """Call the circuit on random points of the span, until it has accepted so many in all."""
        V, stop = self.span, self.trials + _MOST_CALLS // (16 if hits < _POINTS // 16 else 1)
        while self.hits < hits and self.trials < stop:
            expected = (hits - self.hits) * (self.trials + 1) // (self.hits + 1)
            rows = images(
                random_rows(rng, min(_MOST_AT_ONCE, max(64, expected)), V.dim), V.basis, V.n
            )
            self.spare.append(rows[self.oracle(rows)])
            self.hits, self.trials = self.hits + len(self.spare[-1]), self.trials + len(rows)
            self.meter.queries += len(rows)

    def _contains_(self, rows: Rows) -> NDArray[np.bool_]:
        return self.oracle(rows) & ~reduce_rows(self.span, rows).any(axis=1)

    def _sample_(self, count: int, rng: np.random.Generator) -> Rows:
        while (missing := count - sum(map(len, self.spare))) > 0:
            self.search(self.hits + missing, rng)
        points = np.vstack(self.spare)
        self.spare = [points[count:]]
        return points[:count]

    def _known_(self) -> Known | None:
        return None

    def _sparsity_(self) -> Fraction:
        if self.stated:
            return Fraction(self.span.size, self.size)
        return 1 / Fraction(binomial_interval(self.hits, self.trials, _NEVER)[0])


def _oracle(circuit: Any, n: int | None, membership: bool) -> "CircuitOracle":
    if not hasattr(circuit, "num_qubits"):
        raise TypeError(f"circuit must be a QuantumCircuit, not {type(circuit).__name__}")
    require_width(circuit.num_qubits, "qubits")
    from qpfr._inputs.circuits import as_circuit  # only circuits need Qiskit
    from qpfr._inputs.evaluation.calls import CircuitOracle

    n = whole_number(circuit.num_qubits - membership if n is None else n, "n")
    if circuit.num_qubits < n + membership:
        raise ValueError(f"n = {n} needs {n + membership} qubits, not {circuit.num_qubits}")
    return CircuitOracle(as_circuit(circuit), n, membership)
