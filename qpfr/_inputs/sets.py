"""Subsets of F_2^n: listed, as cosets, or behind Python oracles.

Each kind answers for itself, through the protocols here. Nothing else asks which kind a set is.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, pack, random_rows, unpack
from qpfr._algebra.packed import images
from qpfr._algebra.row_set import RowSet, distinct
from qpfr._algebra.subspace import Coset, Subspace, collection, in_coset, reduce_rows, span_of_rows
from qpfr._algebra.sums import sums_of
from qpfr._inputs.functions import BooleanFunction, OracleError, call_oracle
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.vectors import Vector, read_vectors
from qpfr._run.arguments import whole_number
from qpfr._run.meter import Meter
from qpfr._run.run import Status

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_TABULATED = 22  # bits, whose indicator takes a tenth of a second


@runtime_checkable
class GivenSet(Protocol):
    """A set of any kind, as a caller gives it."""

    n: int

    def _circuit_(self) -> "Membership | None":
        """The set's own circuit, if it has one. Otherwise circuits are made from its points."""

    def _open_(self, meter: Meter, status: Status, rng: np.random.Generator) -> "AnySet":
        """The set with its size known, which may take calls to its circuit."""


class AnySet(Protocol):
    """What algorithms ask of a set of ``size`` points in F_2^n."""

    n: int
    size: int

    def _contains_(self, rows: Rows) -> NDArray[np.bool_]:
        """Whether each row is a point of the set."""

    def _sample_(self, count: int, rng: np.random.Generator) -> Rows:
        """Independent uniform points."""

    def _known_(self) -> "Known | None":
        """The whole set, if it is explicit."""

    def _sparsity_(self) -> Fraction:
        """At least the size of its span over its own."""


@runtime_checkable
class WrittenSet(AnySet, Protocol):
    """An explicit set."""

    def _known_(self) -> "Known": ...

    def _identity_(self) -> tuple[object, ...]:
        """What a journal recognizes the set by."""


class Known(NamedTuple):
    """An explicit set, as H + B: the ``periods`` H, and B reduced modulo H."""

    periods: Subspace
    offsets: "PointSet"

    def span(self) -> Coset:
        """The least coset that holds the set."""
        rows = rows_of(self.offsets)
        directions = span_of_rows(rows ^ rows[0], self.offsets.n)
        return Coset(directions + self.periods, unpack(rows[:1])[0])

    def fidelity(self, coset: Coset) -> float:
        """|A ∩ C|² / (|A| |C|), for this set A and the coset C."""
        (H, B), W = self, coset.subspace
        shared = int(in_coset(Coset(W + H, coset.offset), rows_of(B)).sum()) * (W & H).size
        return float(Fraction(shared**2, B.size * H.size * W.size))


class Membership(NamedTuple):
    """A circuit that tests points of F_2^n, a subspace that holds the set, and a way to list it."""

    circuit: "QuantumCircuit"
    span: Subspace
    listing: "Callable[[Meter], PointSet]"


class _Ready(ABC):
    """A set that has no circuit and knows its size."""

    n: int
    size: int

    def _sparsity_(self) -> Fraction:
        return Fraction(1 << self.n, self.size)

    def _circuit_(self) -> None:
        return None

    def _open_(self, meter: Meter, status: Status, rng: np.random.Generator) -> Any:
        return self

    @abstractmethod
    def _contains_(self, rows: Rows) -> NDArray[np.bool_]: ...

    def indicator(self) -> BooleanFunction:
        """The Boolean function that is 1 on the set. Up to n = 22, that of a list is a table."""
        if self.n <= _TABULATED and isinstance(self, WrittenSet):
            return BooleanFunction.from_table(self._contains_(all_rows(self.n)))
        return BooleanFunction(self.n, self._contains_, batched=True)

    def __add__(self, other: object) -> Any:
        """The sumset of two explicit sets. It is a ``CosetUnion`` if either is."""
        if not (isinstance(self, WrittenSet) and isinstance(other, WrittenSet)):
            return NotImplemented
        if self.n != other.n:
            raise ValueError(
                f"the sets lie in F_2^{self.n} and F_2^{other.n}: give both the same n"
            )
        (G, A), (H, B) = self._known_(), other._known_()
        if (sums := sums_of(rows_of(A), rows_of(B), self.n)) is None:
            raise TooLarge(f"the sums of {A.size:,} and {B.size:,} points are too many to list")
        return CosetUnion(G + H, unpack(sums)) if G.dim or H.dim else listed(sums, self.n)


class PointSet(_Ready):
    """An explicit subset of F_2^n, from ints, bit strings or rows of 0/1.

    Repeated points count once. Without ``n``, it is the length of the strings or rows, or else
    the least that holds every point. Iteration gives ints in increasing order, and ``A + B`` is the
    sumset. Where a state is wanted, the set stands for the uniform superposition of its points.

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

    def _contains_(self, rows: Rows) -> NDArray[np.bool_]:
        return self._index.contains(rows)

    def _sample_(self, count: int, rng: np.random.Generator) -> Rows:
        return rng.choice(self._rows, count)

    def _known_(self) -> Known:
        return Known(Subspace(self.n), self)

    def _identity_(self) -> tuple[object, ...]:
        return self.n, self._rows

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


class CosetUnion(_Ready):
    """The set H + B, for a subspace H of any dimension and a short list B.

    Args:
        subspace: H, or vectors that span it.
        offsets: The list B.
        n: The length of a point, where the vectors do not show it.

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
        basis = list(collection(subspace, "the subspace's basis"))
        offsets = list(collection(offsets, "offsets"))
        rows, self.n = read_vectors(basis + offsets, n, "vector")
        self.subspace = span_of_rows(rows[: len(basis)], self.n)
        self.offsets = listed(reduce_rows(self.subspace, rows[len(basis) :]), self.n)
        self.size = self.subspace.size * self.offsets.size

    def _contains_(self, rows: Rows) -> NDArray[np.bool_]:
        return self.offsets._contains_(reduce_rows(self.subspace, rows))

    def _sample_(self, count: int, rng: np.random.Generator) -> Rows:
        H = self.subspace
        inside = images(random_rows(rng, count, H.dim), H.basis, self.n)
        return inside ^ self.offsets._sample_(count, rng)

    def _known_(self) -> Known:
        return Known(self.subspace, self.offsets)

    def _identity_(self) -> tuple[object, ...]:
        return self.subspace, *self.offsets._identity_()

    def __contains__(self, x: int) -> bool:
        return x >= 0 and self.subspace.reduce(x) in self.offsets

    def __repr__(self) -> str:
        cosets = f"{self.offsets.size} cosets of dimension {self.subspace.dim}"
        return f"<CosetUnion of {cosets} in F_2^{self.n}>"


class OracleSet(_Ready):
    """A subset of F_2^n of known ``size``, given by a membership test and a uniform sampler.

    Args:
        n: The length of a point.
        contains: A function that takes an int, and returns whether it is in the set.
        sample: A function that takes a numpy ``Generator``, and returns a random point as an int.
        size: The number of points in the set.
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

    def _contains_(self, rows: Rows) -> NDArray[np.bool_]:
        answers = [_answer(call_oracle(self.contains, x, "contains"), x) for x in unpack(rows)]
        return np.array(answers, dtype=bool)

    def _sample_(self, count: int, rng: np.random.Generator) -> Rows:
        points = [_point(call_oracle(self.sample, rng, "sample"), self.n) for _ in range(count)]
        return pack(points, self.n)

    def _known_(self) -> None:
        return None

    def __repr__(self) -> str:
        return f"<OracleSet of {self.size} points in F_2^{self.n}>"


def listed(rows: Rows, n: int) -> PointSet:
    """The set of some packed rows."""
    A = object.__new__(PointSet)
    A._store(rows, n)
    return A


def rows_of(A: PointSet) -> Rows:
    """The points of ``A`` as packed rows, in increasing order."""
    return A._rows


def as_set(A: Any) -> GivenSet:
    """``A`` if it is a set of any kind. A plain collection is listed."""
    return A if isinstance(A, GivenSet) else PointSet(A)


def known_of(A: Any) -> Known | None:
    """The whole of a caller's set, if it is explicit."""
    given = as_set(A)
    return given._known_() if isinstance(given, WrittenSet) else None


def _answer(value: Any, x: int) -> bool:
    if isinstance(value, int | np.integer | np.bool_) and value in (0, 1):
        return bool(value)
    raise OracleError(f"contains returned {_describe(value)} at x = {x:#x}, not True or False")


def _point(value: Any, n: int) -> int:
    if not isinstance(value, int | np.integer):
        raise OracleError(f"sample returned {_describe(value)}, not an int")
    if not 0 <= int(value) < 1 << n:
        raise OracleError(f"sample returned {value:#x}, which is out of range for {n} bits")
    return int(value)


def _describe(value: Any) -> str:
    if isinstance(value, np.ndarray | list | tuple):
        return f"values of shape {np.asarray(value, dtype=object).shape}"
    return "NaN" if value != value else repr(value)
