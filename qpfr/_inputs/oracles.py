"""The access that algorithms have to an input: batched, checked and counted."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, pack, random_rows, unpack
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import reduce_rows
from qpfr._inputs.functions import (
    BooleanFunction,
    Function,
    OracleError,
    VectorFunction,
    call_oracle,
)
from qpfr._inputs.run import Run
from qpfr._inputs.sets import AnySet, CosetUnion, PointSet, as_cosets, members, rows_of


class FunctionOracle:
    """Queries to a bounded function. A Boolean function answers with (-1)^f."""

    def __init__(self, f: BooleanFunction | Function, run: Run) -> None:
        if not isinstance(f, BooleanFunction | Function):
            raise TypeError(f"f must be a BooleanFunction or a Function, not {type(f).__name__}")
        self._f, self._run, self.n = f, run, f.n
        self.boolean = isinstance(f, BooleanFunction)
        self.listed = f.table is not None

    def __call__(self, rows: Rows) -> NDArray:
        self._run.queries += len(rows)
        values = self._f.batch(rows)
        return 1.0 - 2.0 * values if self.boolean else values

    def look_up(self, rows: Rows) -> NDArray:
        """As a call, but from the table, so that no value is asked for twice."""
        return self.table[rows[:, 0]]

    @cached_property
    def table(self) -> NDArray:
        """Every value, at 2^n queries the first time."""
        self.listed = True
        return self(all_rows(self.n))


class MapOracle:
    """Queries to a map from F_2^m to F_2^n, answered as packed rows."""

    def __init__(self, f: VectorFunction, run: Run) -> None:
        if not isinstance(f, VectorFunction):
            raise TypeError(f"f must be a VectorFunction, not {type(f).__name__}")
        self._f, self._run, self.m, self.n = f, run, f.m, f.n
        self.listed = f.table is not None

    def __call__(self, rows: Rows) -> Rows:
        self._run.queries += len(rows)
        return self._f.batch(rows)


class SetOracle:
    """Membership queries to a set, and uniform samples from it."""

    def __init__(self, A: AnySet, run: Run) -> None:
        self.set, self._run, self.n, self.size = A, run, A.n, A.size

    def contains(self, rows: Rows) -> NDArray[np.bool_]:
        self._run.queries += len(rows)
        A = self.set
        if isinstance(A, PointSet):
            return members(A, rows)
        if isinstance(A, CosetUnion):
            return members(A.offsets, reduce_rows(A.subspace, rows))
        answers = [_answer(call_oracle(A.contains, x, "contains"), x) for x in unpack(rows)]
        return np.array(answers, dtype=bool)

    def sample(self, count: int) -> Rows:
        """Uniform points. A list is paid for once, by :func:`count_reading`, and not again here."""
        A, rng = self.set, self._run.rng
        if isinstance(A, PointSet):
            return rng.choice(rows_of(A), count)
        if isinstance(A, CosetUnion):
            inside = images(random_rows(rng, count, A.subspace.dim), A.subspace.basis, A.n)
            return inside ^ rng.choice(rows_of(A.offsets), count)
        self._run.samples += count
        return pack([_point(call_oracle(A.sample, rng, "sample"), A.n) for _ in range(count)], A.n)


def count_reading(A: object, run: Run) -> None:
    """Reading a set that is written out costs one sample for each entry of its list."""
    if isinstance(A, PointSet | CosetUnion):
        run.samples += as_cosets(A)[1].size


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
