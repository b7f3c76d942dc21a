"""Sampled vectors, with how often each occurred."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qpfr._algebra.bits import Rows, pack, pack_matrix
from qpfr._algebra.packed import inner_products, parities
from qpfr._algebra.row_set import distinct, labels
from qpfr._inputs.limits import within
from qpfr._inputs.registers import holds_qiskit_shots, qiskit_shots
from qpfr._inputs.sets import PointSet, rows_of
from qpfr._inputs.vectors import is_named, read_vectors, without_frame

MAX_SAMPLES = 1 << 53  # floats count exactly up to here
_SERIES = "Took the values of the Series as samples. If they are counts, pass its to_dict()."


@dataclass(frozen=True, eq=False)
class Samples:
    """Vectors of F_2^n: the distinct ``rows`` in increasing order, and their positive ``counts``.

    ``notation`` is how the input wrote them: ``"bits"``, ``"hex"`` or ``"decimal"``.
    ``notes`` say how it was read, where that was open.
    """

    rows: Rows
    counts: NDArray[np.int64]
    n: int
    notation: str = "bits"
    notes: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        """The number of samples, repeats included."""
        return int(self.counts.sum())

    def part(self, chosen: NDArray[np.bool_]) -> "Samples":
        """The chosen rows, with their counts."""
        return Samples(self.rows[chosen], self.counts[chosen], self.n, self.notation)

    def passing(self, checks: Sequence[int], values: Sequence[int]) -> NDArray[np.bool_]:
        """Whether each row has the given inner product with every check."""
        wanted = pack([sum(value << j for j, value in enumerate(values))], len(checks))
        return np.asarray((inner_products(self.rows, checks) == wanted).all(axis=1))

    def share(self, check: int, value: int) -> float:
        """That of the samples that pass one check."""
        return int(self.counts[parities(self.rows, check) == value].sum()) / self.size


def tallied(rows: Rows, n: int, notation: str = "bits", counts: ArrayLike | None = None) -> Samples:
    """The samples in which each of ``rows`` occurs once, or as often as ``counts`` says."""
    if counts is not None:
        weights = np.asarray(counts, dtype=float)
        within(int(weights.sum()), MAX_SAMPLES - 1, "samples")
        rows, weights = rows[weights > 0], weights[weights > 0]
    if not len(rows):
        raise ValueError("there are no samples: at least one is needed")
    if counts is None:
        return Samples(*distinct(rows), n, notation)
    first, numbers = labels(rows)
    return Samples(rows[first], np.bincount(numbers, weights).astype(np.int64), n, notation)


def as_samples(given: Any, n: int | None = None) -> Samples:
    """From a dict of counts, vectors, a ``PointSet``, a ``BitArray`` or a sampler's result.

    >>> samples = as_samples({"1 01": 3, "0x5": 1, "0 11": 2})
    >>> samples.n, samples.rows.tolist(), samples.counts.tolist()
    (3, [[3], [5]], [2, 4])
    """
    if isinstance(given, PointSet):
        given = tallied(rows_of(given), given.n)
    elif holds_qiskit_shots(given):
        notes: list[str] = []
        matrix = qiskit_shots(given, notes)
        given = replace(tallied(pack_matrix(matrix), matrix.shape[1]), notes=tuple(notes))
    if isinstance(given, Samples):
        if n not in (None, given.n):
            raise ValueError(f"the samples have {given.n} bits, but n is {n}")
        return given
    if isinstance(given, Mapping) or _is_series_of_counts(given):
        keys, counts = list(given.keys()), [_count(key, count) for key, count in given.items()]
        return tallied(*read_vectors(keys, n, "key"), _notation(next(iter(keys), "")), counts)
    notes = [_SERIES] * (is_named(given, "Series") and given.dtype.kind in "iu")
    given = without_frame(given)
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | np.ndarray):
        given = list(given)
    rows, n = read_vectors(given, n, "sample")
    return replace(tallied(rows, n, _notation(next(iter(given), ""))), notes=tuple(notes))


def _notation(vector: Any) -> str:
    if isinstance(vector, int | np.integer):
        return "decimal"
    return "hex" if isinstance(vector, str) and "x" in vector.lower() else "bits"


def _count(key: Any, count: Any) -> int:
    if not isinstance(count, Real) or count < 0 or count % 1 != 0:
        raise ValueError(
            f"the count of {key!r} is {count!r}, not a whole number of samples. Probabilities do "
            "not say how many were taken"
        )
    return within(int(float(count)), MAX_SAMPLES - 1, "samples")


def _is_series_of_counts(given: Any) -> bool:
    """One of pandas that holds numbers, unless its index may merely number them."""
    if not (is_named(given, "Series") and given.dtype.kind in "iuf"):
        return False
    counted = str(given.name).lower() in ("count", "counts", "proportion")
    grouped = given.index.name is not None and given.name is None  # as by groupby(...).size()
    return given.index.dtype.kind not in "iu" or counted or grouped
