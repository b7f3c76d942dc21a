"""An explicit state of few qubits, pure or mixed.

One of low rank is a :class:`Mixture` of that many vectors. Any other is a :class:`PauliTable`.
Here a Pauli is one int, its *code*: i^t X^a Z^b has the code ``(a << n | b) << 2 | t``.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import dot
from qpfr._algebra.compiled import kernel, popcount
from qpfr._algebra.subspace import Subspace, pivots
from qpfr._algebra.walsh import butterflies, walsh
from qpfr._phase_space.overlaps import overlap
from qpfr._phase_space.spectrum import derivatives, expectation
from qpfr._phase_space.stabilizer import POWERS_OF_I, StabilizerGroup, operators_of
from qpfr._phase_space.weyl import Weyl

Complex = NDArray[np.complex128]

LOW_RANK = 8  # up to here, a search is quicker on the vectors than on the table
_LOST = 1e-13  # of the trace, where a matrix is taken for a mixture of few vectors
_REAL = 1e-12  # the norm that rounding leaves of an imaginary part
_BLOCK = 1 << 18  # entries of a table that are made at once
_POWERS = 30  # steps toward the leading eigenvector, which is only ever a start


class Density(ABC):
    """A density matrix ρ of ``n`` qubits."""

    @property
    @abstractmethod
    def n(self) -> int: ...

    @property
    @abstractmethod
    def is_pure(self) -> bool:
        """Whether it is held as one vector."""

    @property
    @abstractmethod
    def purity(self) -> float:
        """tr ρ²."""

    @property
    @abstractmethod
    def leading(self) -> Complex:
        """About the eigenvector of the largest eigenvalue."""

    @property
    @abstractmethod
    def table(self) -> "PauliTable": ...

    @abstractmethod
    def matrix(self) -> Complex: ...

    @abstractmethod
    def fidelity(self, state: StabilizerGroup) -> float:
        """⟨φ|ρ|φ⟩."""

    @abstractmethod
    def expectation(self, W: Weyl) -> float: ...

    @abstractmethod
    def expectations(self, points: NDArray[np.int64]) -> NDArray[np.float64]:
        """⟨W(a, b)⟩ at each point ``a << n | b``."""

    def means(self, operators: Sequence[Weyl]) -> Complex:
        """Entry z is the mean of the product of the operators that its bits select, in order."""
        return means(operators, self.n, self.expectations)


@dataclass(frozen=True, eq=False)
class Mixture(Density):
    """ρ = Σ |v⟩⟨v| over the ``rows`` v."""

    rows: Complex

    @property
    def n(self) -> int:
        return self.rows.shape[1].bit_length() - 1

    @property
    def is_pure(self) -> bool:
        return len(self.rows) == 1

    @cached_property
    def spectrum(self) -> tuple[NDArray[np.float64], Complex]:
        """The eigenvalues in increasing order, and as columns the sums of rows that have them."""
        values, sums = np.linalg.eigh(self.rows.conj() @ self.rows.T)
        return values, sums

    @property
    def purity(self) -> float:
        return float(self.spectrum[0] @ self.spectrum[0])

    @property
    def leading(self) -> Complex:
        if self.is_pure:
            return np.asarray(self.rows[0])
        vector = self.spectrum[1][:, -1] @ self.rows
        return np.asarray(vector / np.linalg.norm(vector))

    @cached_property
    def table(self) -> "PauliTable":
        return PauliTable.of(self.matrix())

    def matrix(self) -> Complex:
        return np.asarray(self.rows.T @ self.rows.conj())

    def fidelity(self, state: StabilizerGroup) -> float:
        return sum(abs(overlap(state, row)) ** 2 for row in self.rows)

    def expectation(self, W: Weyl) -> float:
        return sum(expectation(W, row) for row in self.rows) if W.a | W.b else (-1.0) ** W.sign

    def expectations(self, points: NDArray[np.int64]) -> NDArray[np.float64]:
        """One transform serves all the points that have the same a."""
        if "table" in vars(self) or len(points) > 4**self.n // 4:
            return self.table.expectations(points)
        n, found = self.n, np.empty(len(points))
        shifts, which = np.unique(points >> n, return_inverse=True)
        order, step = np.argsort(which, kind="stable"), max(1, _BLOCK >> n)
        ends = np.searchsorted(which[order], np.arange(0, len(shifts) + step, step))
        for i, start in enumerate(range(0, len(shifts), step)):
            block, own = shifts[start : start + step], order[ends[i] : ends[i + 1]]
            sums = walsh(sum(derivatives(row, block) for row in self.rows))
            found[own] = sums[which[own] - start, points[own] & (1 << n) - 1]
        return np.where((np.bitwise_count(points >> n & points) + 1) & 2, -found, found)


@dataclass(frozen=True, eq=False)
class PauliTable(Density):
    """Entry ``a << n | b`` of ``values`` is ⟨W(a, b)⟩. No eigenvalue is below ``-slack``."""

    values: NDArray[np.float64]
    slack: float = 0.0

    @classmethod
    def of(cls, matrix: Complex, slack: float = 0.0) -> "PauliTable":
        return cls(_to_paulis(np.require(matrix, complex, ["C", "W"])), slack)

    @property
    def n(self) -> int:
        return len(self.values).bit_length() // 2

    @property
    def is_pure(self) -> bool:
        return False

    @property
    def purity(self) -> float:
        return float(self.values @ self.values) / 2**self.n

    @cached_property
    def leading(self) -> Complex:
        matrix = self.matrix()
        vector = matrix[:, matrix.diagonal().real.argmax()]
        for _ in range(_POWERS):
            vector = matrix @ (vector / np.linalg.norm(vector))
        return np.asarray(vector / np.linalg.norm(vector))

    @property
    def table(self) -> "PauliTable":
        return self

    def matrix(self) -> Complex:
        return np.asarray(_to_matrix(self.values, self.n))

    def fidelity(self, state: StabilizerGroup) -> float:
        return max(0.0, float(self.means(operators_of(state)).real.mean()))

    def expectation(self, W: Weyl) -> float:
        return float((-1) ** W.sign * self.values[W.to_point(self.n)])

    def expectations(self, points: NDArray[np.int64]) -> NDArray[np.float64]:
        return self.values[points]


def pure(vector: NDArray) -> Mixture:
    return Mixture(np.require(vector, complex, ["C", "W"])[None])


def of_rows(rows: Complex, most_tabled: int) -> Density:
    """Σ |v⟩⟨v| over the rows, in the form that suits its rank."""
    count, length = rows.shape
    if length <= 1 << most_tabled and count > max(LOW_RANK, length // LOW_RANK):
        return of_matrix(Mixture(rows).matrix())
    values, sums = Mixture(rows).spectrum
    fewest = Mixture(np.ascontiguousarray(sums[:, values > _LOST / count].T @ rows))
    return fewest.table if len(fewest.rows) > LOW_RANK and fewest.n <= most_tabled else fewest


def of_matrix(matrix: Complex, slack: float = 0.0) -> Density:
    """A matrix with no eigenvalue below ``-slack``, in the form that suits its rank."""
    rows = factor(matrix, LOW_RANK)
    if rows is None or np.linalg.norm(Mixture(rows).matrix() - matrix) > _LOST:
        return PauliTable.of(matrix, slack)
    return Mixture(rows)


def factor(matrix: Complex, most: int) -> Complex | None:
    """The rows of a mixture with that diagonal, if ``most`` suffice: Cholesky with pivots."""
    left, rows = matrix.diagonal().real.copy(), np.zeros((most, len(matrix)), dtype=complex)
    for rank in range(most):
        x = int(left.argmax())
        rows[rank] = (matrix[:, x] - rows[:rank, x].conj() @ rows[:rank]) / np.sqrt(left[x])
        left -= abs(rows[rank]) ** 2
        if left.clip(0).sum() <= _LOST:
            return rows[: rank + 1].copy()
    return None


def means(
    operators: Sequence[Weyl], n: int, expectations: Callable[[NDArray[np.int64]], NDArray]
) -> Complex:
    """As ``Density.means``, for a state of n qubits that has these ``expectations``."""
    codes = np.zeros(1 << len(operators), dtype=np.int64)
    products(np.array([code(W, n) for W in operators], dtype=np.int64), n, codes)
    turns = (codes & 3).astype(np.uint8)
    codes >>= 2
    turns -= np.bitwise_count(codes >> n & codes)
    result = POWERS_OF_I[turns & 3]
    result *= expectations(codes)
    return np.asarray(result)


def means_on_zeros(operators: Sequence[Weyl], n: int) -> Complex:
    """As ``Density.means``, for |0...0⟩ of any width. Only the span of the X parts matters."""
    shifts, small = Subspace(n, (W.a for W in operators)), []
    for W in operators:
        a = sum((W.a >> pivot & 1) << i for i, pivot in enumerate(pivots(shifts)))
        b = sum(dot(W.b, v) << i for i, v in enumerate(shifts.basis))
        small.append(Weyl(a, b, W.sign ^ ((W.a & W.b).bit_count() - (a & b).bit_count()) >> 1 & 1))
    return means(small, shifts.dim, lambda points: points >> shifts.dim == 0)


def from_means(found: Complex) -> PauliTable:
    """The state whose Z's and then X's have these :func:`means`."""
    points, n = np.arange(len(found)), len(found).bit_length() // 2
    # Z^b X^a is i^|a∘b| W(a, b).
    turns = np.bitwise_count(points >> n & points)
    return PauliTable(np.where(turns & 1, found.imag, found.real) * (1.0 - (turns & 2)))


def as_real(vector: Complex) -> tuple[NDArray, complex]:
    """The vector over a phase, in floats if that makes it real; and the phase."""
    largest = vector[abs(vector).argmax()]
    turned = vector * (abs(largest) / largest)
    if np.linalg.norm(turned.imag) < _REAL:
        return turned.real.copy(), largest / abs(largest)
    return np.ascontiguousarray(vector), 1


def code(W: Weyl, n: int) -> int:
    return W.to_point(n) << 2 | ((W.a & W.b).bit_count() + 2 * W.sign) & 3


@kernel
def times(p: int, q: int, n: int) -> int:
    """The product of two Paulis, by their codes."""
    return (p ^ q) & ~3 | (p + q + 2 * popcount(p >> 2 & q >> (n + 2))) & 3


@kernel
def products(generators: NDArray[np.int64], n: int, codes: NDArray[np.int64]) -> None:
    """Entry z of ``codes`` gets the product of the generators that its bits select."""
    codes[0] = 0
    for j in range(len(generators)):
        q, half = generators[j], np.uint64(1 << j)
        for z in range(half):
            codes[half + np.uint64(z)] = times(codes[np.uint64(z)], q, n)


@kernel
def _to_paulis(matrix: Complex) -> NDArray[np.float64]:
    """As in ``derivatives``, one real transform serves the real and the imaginary part."""
    length = len(matrix)
    values = np.empty(length * length)
    for a in range(length):
        row = values[a * length : (a + 1) * length]
        for x in range(length):
            row[x] = matrix[x, x ^ a].real + matrix[x, x ^ a].imag
        butterflies(row, 1, length)
        for b in range(length):
            row[b] *= 1 - ((popcount(a & b) + 1) & 2)
    return values


@kernel
def _to_matrix(values: NDArray[np.float64], n: int) -> Complex:
    length = 1 << n
    matrix, row = np.empty((length, length), dtype=np.complex128), np.empty(length)
    for a in range(length):
        for b in range(length):
            row[b] = values[a << n | b] * (1 - ((popcount(a & b) + 1) & 2)) / (2 * length)
        butterflies(row, 1, length)
        for x in range(length):
            matrix[x, x ^ a] = complex(row[x] + row[x ^ a], row[x] - row[x ^ a])
    return matrix
