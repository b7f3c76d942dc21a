"""The access that algorithms have to an input: batched, checked and counted."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, pack, unpack
from qpfr._algebra.row_set import labels
from qpfr._inputs.functions import BooleanFunction, Function, VectorFunction
from qpfr._inputs.sets import AnySet, as_set, known_of
from qpfr._inputs.steadiness import first_change
from qpfr._inputs.vectors import reader_hint, table_hint
from qpfr._run.meter import Meter
from qpfr._run.run import Run

_REMEMBERED = 1 << 16  # points; in a larger set, random queries seldom repeat


class FunctionOracle:
    """Queries to a bounded function. A Boolean function answers with (-1)^f.

    ``listed`` says that it was given as a table.
    """

    def __init__(self, f: BooleanFunction | Function, meter: Meter) -> None:
        if not isinstance(f, BooleanFunction | Function):
            hint = ": wrap an oracle as CircuitFunction(f)" * hasattr(f, "num_qubits")
            hint += reader_hint(f, "read_function") + table_hint(f, "BooleanFunction")
            raise TypeError(
                f"f must be a BooleanFunction or a Function, not {type(f).__name__}{hint}"
            )
        self._f, self._meter, self.n = f, meter, f.n
        self.boolean = isinstance(f, BooleanFunction)
        self.listed = f.table is not None
        self.is_circuit = f._circuit_ is not None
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

    @cached_property
    def change(self) -> str | None:
        """Read every value. If the oracle then changes one, a remark that says so."""
        if self.listed or self.is_circuit:
            return None
        return first_change(self, all_rows(self.n), self.read_all())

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
            hint = reader_hint(f, "read_map") + table_hint(f, "VectorFunction")
            raise TypeError(f"f must be a VectorFunction, not {type(f).__name__}{hint}")
        self._f, self._meter, self.m, self.n = f, meter, f.m, f.n
        self.listed = f.table is not None

    def __call__(self, rows: Rows) -> Rows:
        self._meter.queries += len(rows)
        return self._f.batch(rows)


class SetOracle:
    """Membership queries to a set, and uniform samples from it, at one price for every kind.

    ``known`` is the set as H + B if it is explicit, and ``sparsity`` bounds |span A| / |A|.
    """

    def __init__(self, A: Any, meter: Meter) -> None:
        self._set: AnySet = A
        self._meter, self.n, self.size = meter, self._set.n, self._set.size
        self.known, self.sparsity = self._set._known_(), self._set._sparsity_()

    def contains(self, rows: Rows) -> NDArray[np.bool_]:
        self._meter.queries += len(rows)
        return self._set._contains_(rows)

    def sample(self, count: int, rng: np.random.Generator) -> Rows:
        self._meter.samples += count
        return self._set._sample_(count, rng)

    def remembering(self) -> "SetOracle":
        """The same access, but a small set is asked about no point twice."""
        return _Remembering(self._set, self._meter) if self.size <= _REMEMBERED else self


class _Remembering(SetOracle):
    def __init__(self, A: AnySet, meter: Meter) -> None:
        super().__init__(A, meter)
        self._answers: dict[int, bool] = {}

    def contains(self, rows: Rows) -> NDArray[np.bool_]:
        first, places = labels(rows)
        points = unpack(rows[first])
        if new := [x for x in points if x not in self._answers]:
            self._answers |= zip(new, super().contains(pack(new, self.n)).tolist(), strict=True)
        return np.array([self._answers[x] for x in points], dtype=bool)[places]


def open_set(A: Any, run: Run) -> SetOracle:
    """Counted access to a caller's set. One that is explicit costs a sample for each entry."""
    if known := known_of(given := as_set(A)):
        run.meter.samples += known.offsets.size
    return SetOracle(given._open_(run.meter, run.status, run.streams.model), run.meter)
