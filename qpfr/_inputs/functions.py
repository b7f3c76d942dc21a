"""Functions on F_2^n, given as tables or as Python callables.

A plain callable takes an int. A batched one takes a uint64 array of shape (k, ceil(n/64)),
with bits 0 to 63 in word 0, and returns k values. Entry x of a table is f(x).
"""

from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qpfr._algebra.bits import Rows, pack, unpack, words
from qpfr._algebra.subspace import checked_vector, collection
from qpfr._inputs.vectors import Vector, read_vectors
from qpfr._run.arguments import whole_number

_ROUNDING = 1e-6  # lets single-precision phases pass as bounded by 1


class OracleError(ValueError):
    """A user's oracle raised, or returned something that it must not."""


def call_oracle(fn: Callable[[Any], Any], argument: Any, name: str = "the oracle") -> Any:
    """``fn(argument)``, with a failure reported as the oracle's."""
    try:
        return fn(argument)
    except Exception as error:
        where = f" at x = {argument:#x}" if isinstance(argument, int) else ""
        raise OracleError(f"{name} raised {type(error).__name__}{where}: {error}") from error


class _Queryable:
    """A callable on ``_width`` bits, whose values ``_checked`` validates."""

    table: NDArray | None = None
    """Every value, if the function was given as a table."""

    def __init__(self, width: int, fn: Callable[[Any], Any], batched: bool) -> None:
        if not callable(fn):
            raise TypeError(f"fn must be callable; use {type(self).__name__}.from_table for values")
        self._width, self._fn, self._batched = width, fn, batched

    def batch(self, rows: Rows) -> NDArray:
        """The checked values on packed rows."""
        if self.table is not None:
            return self.table[rows[:, 0]]
        if self._batched and len(rows):
            values = call_oracle(self._fn, rows.copy())
        else:
            values = [call_oracle(self._fn, x) for x in unpack(rows)]
        try:
            return self._checked(values, len(rows))
        except _BadValue as error:
            problem, index = error.args
            where = "" if index is None else f" at x = {unpack(rows[index : index + 1])[0]:#x}"
            raise OracleError(f"the oracle returned {problem}{where}") from None

    def _checked(self, values: Any, count: int) -> NDArray:
        raise NotImplementedError

    def _at(self, x: int) -> NDArray:
        return self.batch(pack([checked_vector(x, self._width)], self._width))


class _Scalar(_Queryable):
    _circuit_: Callable[[], Any] | None = None
    """What gives its own phase oracle, if it has one. Otherwise that is made from a table."""

    def __init__(self, n: int, fn: Callable[[Any], Any], *, batched: bool = False) -> None:
        self.n = whole_number(n, "n")
        super().__init__(self.n, fn, batched)

    @classmethod
    def _tabulated(cls, values: Any) -> Self:
        values = values if hasattr(values, "__len__") else list(collection(values, "a table"))
        f = cls(table_dimension(len(values)), np.asarray)
        try:
            f.table = f._checked(values, len(values)).copy()
        except _BadValue as error:
            problem, index = error.args
            where = "" if index is None else f" at entry {index}"
            raise ValueError(f"the table holds {problem}{where}") from None
        return f

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on F_2^{self.n}>"


class BooleanFunction(_Scalar):
    """A function with values 0 and 1. In correlations it stands for (-1)^f.

    Args:
        n: The number of variables.
        fn: A plain one takes an int. A batched one takes a uint64 array of shape (k, ⌈n/64⌉), with
            bits 0 to 63 in word 0, and returns k values.
        batched: Which of the two ``fn`` is.

    >>> BooleanFunction.from_table([0, 0, 0, 1])(0b11)
    1
    """

    @classmethod
    def from_table(cls, bits: ArrayLike | str) -> "BooleanFunction":
        """From 2^n bits, with f(0) first."""
        if isinstance(bits, str):
            bits = [int(c) if c.isdecimal() else c for c in "".join(bits.split())]
        return cls._tabulated(bits)

    def __call__(self, x: int) -> int:
        return int(self._at(x)[0])

    def _checked(self, values: Any, count: int) -> NDArray[np.uint8]:
        array = _numbers(values, count)
        _require((array == 0) | (array == 1), array, "{}, which is out of range (0 or 1),")
        return array.real.astype(np.uint8)


class Function(_Scalar):
    """A function with complex values of absolute value at most 1.

    Args:
        n: The number of variables.
        fn: A plain one takes an int. A batched one takes a uint64 array of shape (k, ⌈n/64⌉), with
            bits 0 to 63 in word 0, and returns k values.
        batched: Which of the two ``fn`` is.

    >>> Function(2, lambda x: 1j**x)(1)
    1j
    """

    @classmethod
    def from_table(cls, values: ArrayLike) -> "Function":
        """From 2^n values, with f(0) first."""
        return cls._tabulated(values)

    def __call__(self, x: int) -> complex:
        return complex(self._at(x)[0])

    def _checked(self, values: Any, count: int) -> NDArray:
        array = _numbers(values, count)
        array = array.astype(complex if np.iscomplexobj(array) else float, copy=False)
        _require(abs(array) <= 1 + _ROUNDING, array, "{}, which is out of range (|f| ≤ 1),")
        return array


class VectorFunction(_Queryable):
    """A map from F_2^m to F_2^n. A batched one returns k ints, or k packed rows.

    Args:
        m: The bits of a point.
        n: The bits of a value.
        fn: A plain one takes an int. A batched one takes a uint64 array of shape (k, ⌈m/64⌉), with
            bits 0 to 63 in word 0, and returns k values.
        batched: Which of the two ``fn`` is.

    >>> VectorFunction.from_table([0, 3, 1, 2]).n
    2
    """

    def __init__(self, m: int, n: int, fn: Callable[[Any], Any], *, batched: bool = False) -> None:
        self.m, self.n = whole_number(m, "m"), whole_number(n, "n")
        super().__init__(self.m, fn, batched)

    @classmethod
    def from_table(cls, values: Iterable[Vector], n: int | None = None) -> "VectorFunction":
        """From 2^m values, with f(0) first. Without ``n``, it is the least that holds them."""
        rows, n = read_vectors(values, n, "value")
        f = cls(table_dimension(len(rows)), n, np.asarray)
        f.table = rows
        return f

    def __call__(self, x: int) -> int:
        return unpack(self._at(x))[0]

    def _checked(self, values: Any, count: int) -> Rows:
        if isinstance(values, np.ndarray) and values.dtype == np.uint64:
            rows = values[:, None] if values.ndim == 1 else values
            if rows.shape == (count, words(self.n)):
                excess = rows & ~pack([(1 << self.n) - 1], self.n)
                if not excess.any():
                    return rows.copy()
                values = unpack(rows)
        array = _shaped(values, count, object)
        for index, value in enumerate(array):
            if not isinstance(value, int | np.integer | np.bool_):
                raise _BadValue("NaN" if value != value else f"{value!r}, not an int,", index)
            if not 0 <= int(value) < 1 << self.n:
                raise _BadValue(f"{value}, which is out of range for {self.n} bits,", index)
        return pack(map(int, array), self.n)

    def __repr__(self) -> str:
        return f"<VectorFunction from F_2^{self.m} to F_2^{self.n}>"


def table_dimension(length: int) -> int:
    """The n of a table with 2^n entries."""
    if length < 2 or length & (length - 1):
        raise ValueError(f"a table's length must be a power of two, at least 2, not {length}")
    return length.bit_length() - 1


class _BadValue(Exception):
    """What is wrong, and the index of the value if one is to blame."""


def _shaped(values: Any, count: int, dtype: Any = None) -> NDArray:
    try:
        array = np.asarray(values, dtype=dtype)
    except ValueError:
        raise _BadValue("values of mixed shape", None) from None
    if array.shape != (count,):
        raise _BadValue(f"values of shape {array.shape}, not ({count},)", None)
    return array


def _numbers(values: Any, count: int) -> NDArray:
    array = _shaped(values, count)
    if array.dtype.kind not in "biufc":
        for index, value in enumerate(values):
            if not isinstance(value, int | float | complex | np.number | np.bool_):
                raise _BadValue(f"{value!r}, not a number,", index)
        array = array.astype(complex)
    if array.dtype.kind in "fc":
        _require(~np.isnan(array), array, "NaN")
    return array


def _require(good: NDArray[np.bool_], array: NDArray, problem: str) -> None:
    if not good.all():
        index = int(np.argmin(good))
        raise _BadValue(problem.format(array[index]), index)
