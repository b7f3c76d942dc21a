"""Subsets of F_2^n: listed, as cosets, behind Python oracles, or behind a circuit."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from qpfr._algebra.bits import Rows, pack, unpack
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Subspace, reduce_rows, span_of_rows
from qpfr._inputs.vectors import Vector, read_vectors, whole_number

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class PointSet:
    """A listed subset of F_2^n, from ints, bit strings or rows of 0/1.

    Repeated points count once. Without ``n``, it is the length of the strings or rows, or else
    the least that holds every point. Iteration gives ints in increasing order.

    >>> A = PointSet(["011", "0 1 1", 0b101, [1, 1, 0]])
    >>> A.n, list(A), A.duplicates
    (3, [3, 5, 6], 1)
    """

    def __init__(self, points: Iterable[Vector], n: int | None = None) -> None:
        if isinstance(points, PointSet) and n is None:
            n = points.n
        self._store(*read_vectors(points, n))

    def _store(self, rows: Rows, n: int) -> None:
        if not len(rows):
            raise ValueError("the set is empty: it needs at least one point")
        self.n = n
        self._rows = distinct(rows)[0]
        self.size = len(self._rows)
        self.duplicates = len(rows) - self.size

    @cached_property
    def _index(self) -> RowSet:
        return RowSet(self._rows)

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[int]:
        return iter(unpack(self._rows))

    def __contains__(self, x: int) -> bool:
        return 0 <= x < 1 << self.n and bool(self._index.contains(pack([int(x)], self.n))[0])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PointSet):
            return NotImplemented
        return self.n == other.n and np.array_equal(self._rows, other._rows)

    def __repr__(self) -> str:
        return f"<PointSet of {self.size} points in F_2^{self.n}>"


class CosetUnion:
    """The set H + B, for a subspace H of any dimension and a short list B.

    >>> CosetUnion([1 << i for i in range(100)], [0, 1 << 100, 1 << 101], n=300).size == 3 << 100
    True
    """

    def __init__(
        self,
        subspace: Subspace | Iterable[Vector],
        offsets: Iterable[Vector],
        n: int | None = None,
    ) -> None:
        if isinstance(subspace, Subspace):
            n, subspace = subspace.n if n is None else n, subspace.basis
        basis, offsets = list(subspace), list(offsets)
        rows, self.n = read_vectors(basis + offsets, n, "vector")
        self.subspace = span_of_rows(rows[: len(basis)], self.n)
        self.offsets = listed(reduce_rows(self.subspace, rows[len(basis) :]), self.n)
        self.size = self.subspace.size * self.offsets.size

    def __contains__(self, x: int) -> bool:
        return x >= 0 and self.subspace.reduce(x) in self.offsets

    def __repr__(self) -> str:
        cosets = f"{self.offsets.size} cosets of dimension {self.subspace.dim}"
        return f"<CosetUnion of {cosets} in F_2^{self.n}>"


class OracleSet:
    """A subset of F_2^n of known ``size``, given by a membership test and a uniform sampler.

    ``contains`` takes an int and returns a bool. ``sample`` takes a numpy ``Generator`` and
    returns an int.
    """

    def __init__(
        self,
        n: int,
        *,
        contains: Callable[[int], bool],
        sample: Callable[[np.random.Generator], int],
        size: int,
    ) -> None:
        self.n, self.size = whole_number(n, "n"), whole_number(size, "size")
        if self.size > 1 << self.n:
            raise ValueError(f"a set of size {size} does not fit in F_2^{n}")
        if not callable(contains) or not callable(sample):
            raise TypeError("contains and sample must be callable")
        self.contains, self.sample = contains, sample

    def __repr__(self) -> str:
        return f"<OracleSet of {self.size} points in F_2^{self.n}>"


class CircuitSet:
    """The paper's query model: a membership circuit, and a basis of a space that holds the set.

    ``circuit`` maps |x⟩|t⟩ to |x⟩|t + 1_A(x)⟩, with x on qubits 0 to n - 1 and t on qubit n.
    Further qubits are scratch, which starts and ends in |0⟩. Without ``n`` there are none.
    """

    def __init__(
        self, circuit: "QuantumCircuit", basis: Iterable[Vector], n: int | None = None
    ) -> None:
        if not hasattr(circuit, "num_qubits"):
            raise TypeError(f"circuit must be a QuantumCircuit, not {type(circuit).__name__}")
        rows, self.n = read_vectors(basis, circuit.num_qubits - 1 if n is None else n, "vector")
        if circuit.num_qubits <= self.n:
            raise ValueError(f"n = {n} needs {self.n + 1} qubits, not {circuit.num_qubits}")
        self.circuit = circuit.copy()
        self.span = span_of_rows(rows, self.n)

    def __repr__(self) -> str:
        return f"<CircuitSet in a subspace of dimension {self.span.dim} of F_2^{self.n}>"


AnySet: TypeAlias = PointSet | CosetUnion | OracleSet


def listed(rows: Rows, n: int) -> PointSet:
    """The set of some packed rows."""
    A = object.__new__(PointSet)
    A._store(rows, n)
    return A


def rows_of(A: PointSet) -> Rows:
    """The points of ``A`` as packed rows, in increasing order."""
    return A._rows


def members(A: PointSet, rows: Rows) -> np.ndarray:
    """Whether each row is a point of ``A``."""
    return A._index.contains(rows)


def as_cosets(A: PointSet | CosetUnion) -> tuple[Subspace, PointSet]:
    """H and B with A = H + B, where H is zero for a listed set."""
    return (A.subspace, A.offsets) if isinstance(A, CosetUnion) else (Subspace(A.n), A)


def as_set(A: Any) -> AnySet:
    """``A`` if it is a set that classical code can query; a plain collection is listed."""
    if isinstance(A, CircuitSet):
        raise TypeError("a CircuitSet needs the quantum engine: call qpfr.find_subspace")
    return A if isinstance(A, AnySet) else PointSet(A)
