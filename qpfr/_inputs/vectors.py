"""Reading the vectors that a caller passes."""

import operator
from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from qpfr._algebra.bits import Rows, from_text, pack, pack_matrix
from qpfr._run.arguments import whole_number

Vector: TypeAlias = int | str | Sequence[int] | np.ndarray


def reader_hint(value: object, reader: str) -> str:
    """For an error about a ``value`` that may be the name of a file."""
    return f": a file is read by qpfr.{reader}" * isinstance(value, str | PathLike)


def table_hint(value: object, cls: str) -> str:
    """For an error about a ``value`` that may be a function's table."""
    return f": wrap a table as qpfr.{cls}.from_table(f)" * isinstance(
        value, list | tuple | np.ndarray
    )


def read_vectors(vectors: Iterable[Vector], n: int | None, what: str = "point") -> tuple[Rows, int]:
    """Ints, bit strings or rows of 0/1 as packed rows, and their dimension."""
    if isinstance(vectors, str | bytes) or not isinstance(vectors, Iterable):
        hint = reader_hint(vectors, "read_set") * (what == "point")
        raise TypeError(f"expected a collection of {what}s, not {type(vectors).__name__}{hint}")
    n, vectors = None if n is None else whole_number(n, "n"), without_frame(vectors)
    if isinstance(vectors, np.ndarray) and vectors.ndim == 2 and _is_binary(vectors):
        if n not in (None, vectors.shape[1]):
            raise ValueError(f"the {what}s have {vectors.shape[1]} bits, but n is {n}")
        return pack_matrix(vectors[:, ::-1]), vectors.shape[1]

    values, reason = [], f"n is {n}"
    for index, vector in enumerate(vectors):
        try:
            value, length = _read_vector(vector)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{what} {index}: {error}") from None
        if length is not None and n is None:
            n, reason = length, f"{what} {index} has {length}"
        elif length not in (None, n):
            raise ValueError(f"{what} {index} has {length} bits, but {reason}")
        values.append(value)
    largest = max(values, default=0)
    if n is None:
        n = max(1, largest.bit_length())
    elif largest >> n:
        index = values.index(largest)
        raise ValueError(f"{what} {index} needs {largest.bit_length()} bits, but {reason}")
    return pack(values, n), n


def is_named(value: Any, name: str) -> bool:
    """Whether it is of a class with this name. Asking so leaves that class's library unloaded."""
    return any(kind.__name__ == name for kind in type(value).__mro__)


def without_frame(vectors: Any) -> Any:
    """The rows of a pandas DataFrame, which would itself give the labels of its columns."""
    if not is_named(vectors, "DataFrame"):
        return vectors
    if (array := vectors.to_numpy()).shape[1] == 1:
        return array[:, 0]
    if not np.isin(array, (0, 1)).all():
        raise ValueError(
            "a DataFrame must have one column, or columns of 0/1: pass the column of vectors, or "
            "a Series of counts that is indexed by them"
        )
    return array.astype(np.uint8)


def _is_binary(array: np.ndarray) -> bool:
    return array.size > 0 and array.dtype.kind in "biuf" and ((array == 0) | (array == 1)).all()


def _read_vector(vector: Any) -> tuple[int, int | None]:
    if isinstance(vector, int | np.integer):
        if vector < 0:
            raise ValueError(f"{vector} is negative")
        return operator.index(vector), None
    if isinstance(vector, str):
        return from_text(vector)
    if not isinstance(vector, Iterable) or isinstance(vector, bytes | set | frozenset | dict):
        raise TypeError(f"{vector!r:.40} is not an int, a bit string or a row of 0/1")
    entries = list(vector)
    for entry in entries:
        if entry not in (0, 1):
            raise ValueError(f"a row may hold only 0 and 1, not {entry!r}")
    return from_text("".join("1" if entry else "0" for entry in entries))
