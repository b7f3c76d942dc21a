"""Step 2 of the algorithmic PFR theorem: a linear map π that makes A dense.

The proof takes a random π into log|A| + 4 log K + 10 bits, which is injective on the whole span
of any set that fits a simulator. Here π gets as large a kernel as leaves it injective on A.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, combine, pack, random_vector
from qpfr._algebra.packed import images, inner_products, parities
from qpfr._algebra.row_set import among, distinct
from qpfr._algebra.subspace import Coset, Subspace, dual_basis, extend_basis, random_basis
from qpfr._inputs.differences import Keys, autocorrelation, quotient
from qpfr._inputs.oracles import SetOracle
from qpfr._inputs.popularity import popularity
from qpfr._inputs.sets import Known, PointSet, rows_of

_TABLE_BITS = 18  # up to here, every vector outside A + A is found by a transform
_TRIES = 32
_PROBES = 64
_MOST_ORACLE_KERNEL = 8  # one call to S costs 2^k membership queries


@dataclass(frozen=True)
class DenseModel:
    """Coordinates (x, y) on the span of A in which π(x, y) = x and A = {(x, g(x)) : x ∈ S}.

    The point (x, y) is ``offset`` plus the sums of ``section`` and ``kernel`` that x and y
    select. As one vector it is ``y << m | x``. S and g ignore the top ``periods`` bits of x.
    """

    n: int
    offset: int
    section: tuple[int, ...]
    kernel: tuple[int, ...]
    periods: int = 0

    @property
    def m(self) -> int:
        return len(self.section)

    @property
    def k(self) -> int:
        return len(self.kernel)

    def lift(self, coset: Coset) -> Coset:
        """A coset in the model's coordinates, as a coset of F_2^n."""
        basis = self.section + self.kernel
        V = Subspace(self.n, (combine(basis, v) for v in coset.subspace.basis))
        return Coset(V, self.offset ^ combine(basis, coset.offset))

    def graph(self, A: PointSet) -> tuple[Rows, Rows]:
        """The x and the y of each point."""
        shifted = rows_of(A) ^ pack([self.offset], self.n)
        duals = dual_basis(self.section + self.kernel, self.n)
        return inner_products(shifted, duals[: self.m]), inner_products(shifted, duals[self.m :])

    def query(self, A: SetOracle, rows: Rows) -> NDArray[np.float64]:
        """1_S(x) (-1)^(g(x)·y) on rows (x, y), at 2^k membership queries each."""
        points = images(rows, self.section, self.n) ^ pack([self.offset], self.n)
        values = np.zeros(len(rows))
        for g, shift in enumerate(self._kernel_rows):
            found = A.contains(points ^ shift)
            values[found] = 1.0 - 2.0 * parities(rows[found], g << self.m)
        return values

    @cached_property
    def _kernel_rows(self) -> Rows:
        return images(all_rows(self.k), self.kernel, self.n)


def dense_model(A: SetOracle, span: Coset, rng: np.random.Generator) -> DenseModel:
    """A model of A inside ``span``: exact if A is explicit, and else tested on samples."""
    if not A.known:
        return _model(span, _sampled_kernel(A, span.subspace, rng))
    H, B = A.known
    core_span = B._known_().span()
    core = _model(core_span, _listed_kernel(B, core_span, rng))
    return DenseModel(A.n, core.offset, core.section + H.basis, core.kernel, H.dim)


def plain_model(A: Known) -> DenseModel:
    """The model without a kernel, in which S is A in coordinates on its span."""
    H, B = A
    span = B._known_().span()
    return DenseModel(B.n, span.offset, span.subspace.basis + H.basis, (), H.dim)


def _model(span: Coset, kernel: list[int]) -> DenseModel:
    n = span.subspace.n
    section = extend_basis(Subspace(n, kernel), span.subspace.basis)
    return DenseModel(n, span.offset, tuple(section), tuple(kernel))


def _listed_kernel(A: PointSet, span: Coset, rng: np.random.Generator) -> list[int]:
    """A large subspace of the span that meets A + A in zero alone."""
    U = span.subspace
    # A random π into 2 log|A| bits is likely to be injective, and its values fit a word.
    excess = max(0, U.dim - 2 * A.size.bit_length())
    while True:
        model = _model(span, [combine(U.basis, v) for v in random_basis(rng, U.dim, excess)])
        keys = distinct(model.graph(A)[0])[0][:, 0]
        if len(keys) == A.size:
            break
    tries = _TRIES if model.m <= 12 else 1
    more = max((_avoiding(keys, list(model.section), rng) for _ in range(tries)), key=len)
    return [*model.kernel, *more]


def _avoiding(keys: Keys, basis: list[int], rng: np.random.Generator) -> list[int]:
    """Quotient by vectors that are not differences of the keys, until every vector is one."""
    kernel = []
    while a := _non_difference(keys, len(basis), rng):
        kernel.append(combine(basis, a))
        del basis[a.bit_length() - 1]
        keys = np.sort(quotient(keys, a))
    return kernel


def _non_difference(keys: Keys, bits: int, rng: np.random.Generator) -> int:
    """A vector outside A + A, or zero if none is found."""
    if bits > _TABLE_BITS:
        draws = (random_vector(rng, bits) for _ in range(_TRIES))
        return next((a for a in draws if not among(keys ^ np.uint64(a), keys).any()), 0)
    r = autocorrelation(keys, bits)
    free = np.flatnonzero(r == 0)
    if not len(free):
        return 0
    # Prefer a vector that folds A + A onto itself, which leaves room for the next.
    overlap = autocorrelation(np.flatnonzero(r).astype(np.uint64), bits)[free]
    return int(free[np.argmax(overlap * rng.uniform(0.9, 1, len(free)))])


def _sampled_kernel(A: SetOracle, U: Subspace, rng: np.random.Generator) -> list[int]:
    """A subspace of ``U`` none of whose vectors is seen to carry a point of A to another."""
    kernel: list[int] = []
    probes = A.sample(_PROBES, rng)
    for _ in range(_TRIES):
        if len(kernel) == _MOST_ORACLE_KERNEL or A.size << (len(kernel) + 1) > U.size:
            break
        a = combine(U.basis, random_vector(rng, U.dim))
        shifts = pack([a ^ v for v in Subspace(A.n, kernel)], A.n)
        if not popularity(A.contains, shifts, probes, _PROBES, rng).any():
            kernel.append(a)
    return kernel
