"""Arrays: NumPy's ``.npy`` files, and MatrixMarket."""

import io
import math
import tokenize

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, pack_matrix
from qpfr._files.layouts.cells import standard_row
from qpfr._files.layouts.grid import Grid
from qpfr._files.limits import MAX_BYTES, MAX_ENTRIES, check_size, within


def is_array(data: bytes) -> bool:
    """Whether ``data`` is a ``.npy`` file."""
    return data.startswith(npy.MAGIC_PREFIX)


def read_array(data: bytes) -> NDArray:
    """The array, as a view: nothing is unpickled, and the header cannot claim more memory."""
    file = io.BytesIO(data)
    try:
        old = npy.read_magic(file) == (1, 0)
        shape, fortran, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
            file
        )
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError):
        raise ValueError("the .npy header is damaged") from None
    if dtype.hasobject:
        raise ValueError("the array holds pickled objects, which are never loaded: save numbers")
    if dtype.kind not in "biufcSU":
        raise ValueError(f"the array holds {dtype}, not numbers or strings")
    size, stored = math.prod(shape) * dtype.itemsize, len(data) - file.tell()
    if size != stored:
        raise ValueError(f"the array's header promises {size:,} bytes, but {stored:,} follow")
    if not size:
        raise ValueError("the array is empty")
    array = np.frombuffer(data, dtype, offset=file.tell())
    return array.reshape(shape or 1, order="F" if fortran else "C")


def read_matrix_market(text: str, notes: list[str]) -> NDArray | None:
    """The matrix with its zeros filled in, or None for other text."""
    if not text[:256].lstrip().lower().startswith("%%matrixmarket"):
        return None
    from scipy.io import mminfo, mmread  # they are slow to load

    data = text.strip().encode() + b"\n"
    try:
        height, width, entries, *_ = mminfo(io.BytesIO(data))
        within(max(height * width, entries), MAX_BYTES // 8, "entries")
        matrix = mmread(io.BytesIO(data))
    except (ValueError, OverflowError) as error:
        raise ValueError(f"the MatrixMarket file cannot be read: {error}") from None
    if not height * width:
        raise ValueError("the matrix is empty")
    notes.append(f"Read MatrixMarket with {height:,} rows and {width:,} columns.")
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.toarray())


def is_binary(array: NDArray) -> bool:
    """Whether every entry is 0 or 1."""
    return array.dtype.kind in "biuf" and bool(((array == 0) | (array == 1)).all())


def packed_rows(matrix: NDArray, n: int | None) -> tuple[Rows, int]:
    """Rows of 0/1, with the most significant bit first, as packed rows and their length."""
    if n not in (None, matrix.shape[1]):
        raise ValueError(f"the rows have {matrix.shape[1]} bits, but n is {n}")
    check_size(*matrix.shape)
    return pack_matrix(matrix[:, ::-1]), matrix.shape[1]


def array_grid(array: NDArray) -> Grid:
    """A vector or matrix of numbers or strings as a grid."""
    if array.ndim > 2:
        raise ValueError(f"an array of shape {array.shape} is neither a list nor a matrix")
    within(array.size, MAX_ENTRIES, "entries")
    cells = array.astype(str) if array.dtype.kind == "S" else array
    rows = [standard_row(list(map(str, row))) for row in cells.reshape(len(array), -1).tolist()]
    return Grid(rows, range(len(rows)), flat=array.ndim == 1, unit="index")


def array_form(array: NDArray, form: str | None) -> str | None:
    """Numbers in an array have no spelling to guess."""
    return form or (None if array.dtype.kind in "SU" else "decimal")
