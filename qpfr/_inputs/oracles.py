"""The access that algorithms have to an input: batched, checked and counted."""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows
from qpfr._inputs.functions import BooleanFunction, Function, VectorFunction
from qpfr._inputs.sets import AnySet
from qpfr._run.meter import Meter


class FunctionOracle:
    """Queries to a bounded function. A Boolean function answers with (-1)^f.

    ``listed`` says that it was given as a table.
    """

    def __init__(self, f: BooleanFunction | Function, meter: Meter) -> None:
        if not isinstance(f, BooleanFunction | Function):
            raise TypeError(f"f must be a BooleanFunction or a Function, not {type(f).__name__}")
        self._f, self._meter, self.n = f, meter, f.n
        self.boolean = isinstance(f, BooleanFunction)
        self.listed = f.table is not None
        self._table: NDArray | None = None

    def __call__(self, rows: Rows) -> NDArray:
        self._meter.queries += len(rows)
        values = self._f.batch(rows)
        return 1.0 - 2.0 * values if self.boolean else values

    def read_all(self) -> NDArray:
        """Every value, at 2^n queries the first time."""
        if self._table is None:
            self._table = self(all_rows(self.n))
        return self._table

    def in_hand(self) -> bool:
        """Whether every value is listed or has been read."""
        return self.listed or self._table is not None

    def look_up(self, rows: Rows) -> NDArray:
        """As a call, but from the table, so that no value is asked for twice."""
        return self.read_all()[rows[:, 0]]


class MapOracle:
    """Queries to a map from F_2^m to F_2^n, answered as packed rows."""

    def __init__(self, f: VectorFunction, meter: Meter) -> None:
        if not isinstance(f, VectorFunction):
            raise TypeError(f"f must be a VectorFunction, not {type(f).__name__}")
        self._f, self._meter, self.m, self.n = f, meter, f.m, f.n
        self.listed = f.table is not None

    def __call__(self, rows: Rows) -> Rows:
        self._meter.queries += len(rows)
        return self._f.batch(rows)


class SetOracle:
    """Membership queries to a set, and uniform samples from it.

    ``known`` is the set as H + B if it is written out. Such a set is paid for once, by
    :meth:`count_reading`, and its samples are free.
    """

    def __init__(self, A: AnySet, meter: Meter) -> None:
        self._set, self._meter, self.n, self.size = A, meter, A.n, A.size
        self.known = A._known_()

    def contains(self, rows: Rows) -> NDArray[np.bool_]:
        self._meter.queries += len(rows)
        return self._set._contains_(rows)

    def sample(self, count: int, rng: np.random.Generator) -> Rows:
        self._meter.samples += 0 if self.known else count
        return self._set._sample_(count, rng)

    def count_reading(self) -> None:
        """Reading a set that is written out costs one sample for each entry of its list."""
        self._meter.samples += self.known.offsets.size if self.known else 0
