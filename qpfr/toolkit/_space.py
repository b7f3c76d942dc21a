"""The group F_p^n, and functions on it as tables."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qpfr._algebra.bits import all_rows
from qpfr._algebra.walsh import walsh
from qpfr._inputs.functions import BooleanFunction, Function
from qpfr._inputs.sets import GivenSet
from qpfr._run.arguments import whole_number
from qpfr._states.given import as_state, is_state_object
from qpfr._states.stabilizer_state import StabilizerState

AnyFunction: TypeAlias = Function | BooleanFunction | StabilizerState | ArrayLike

_ARRAY_BITS = 24  # the largest array that is made: 256 MiB of complex numbers
_BLOCK = 1 << 16  # entries transformed at a time, so that they stay in the cache


@dataclass(frozen=True)
class Space:
    """F_p^n, whose vectors are the ints below p^n."""

    p: int
    n: int

    @property
    def size(self) -> int:
        return self.p**self.n

    def vector(self, x: int, name: str) -> int:
        """``x``, if it is a vector of this space."""
        if whole_number(x, name, least=0) >= self.size:
            raise ValueError(f"{name} = {x} is not a vector of F_{self.p}^{self.n}")
        return int(x)

    def digits(self, x: NDArray | int) -> Iterator[NDArray]:
        return (np.asarray(x) // self.p**i % self.p for i in range(self.n))

    def add(self, x: NDArray | int, y: NDArray | int) -> NDArray:
        if self.p == 2:
            return np.asarray(x ^ y)
        pairs = enumerate(zip(self.digits(x), self.digits(y), strict=True))
        return np.asarray(sum((s + t) % self.p * self.p**i for i, (s, t) in pairs))

    def scale(self, c: int, x: int) -> int:
        return sum(c * int(s) % self.p * self.p**i for i, s in enumerate(self.digits(x)))

    def span(self, vectors: Iterable[int]) -> NDArray[np.int64]:
        """Every combination, once. Digit i of its index multiplies the i-th independent vector."""
        points = np.zeros(1, dtype=np.int64)
        for v in vectors:
            if v not in points:
                layers = itertools.accumulate([v] * (self.p - 1), self.add, initial=points)
                points = np.concatenate(list(layers))
        return points

    def dot(self, x: NDArray | int, y: NDArray | int) -> NDArray:
        if self.p == 2:
            return np.bitwise_count(x & y) & 1
        pairs = zip(self.digits(x), self.digits(y), strict=True)
        return np.asarray(sum(s * t for s, t in pairs)) % self.p

    def root(self, exponent: NDArray) -> NDArray:
        """ω^exponent, for ω = exp(2πi/p)."""
        if self.p == 2:
            return 1.0 - 2.0 * (exponent & 1)
        return np.exp(2j * np.pi / self.p * (exponent % self.p))

    def fourier(self, tables: NDArray) -> NDArray:
        """The averages of f(x) ω^(-b·x), along the last axis."""
        if self.p == 2:
            return walsh(tables) / self.size
        grid = tables.reshape(tables.shape[:-1] + (self.p,) * self.n)
        return np.fft.fftn(grid, axes=range(-self.n, 0), norm="forward").reshape(tables.shape)

    def derivative_spectra(self, f: NDArray) -> Iterator[NDArray]:
        """The squared Fourier coefficients of f(x + a) f(x)*, in blocks of rows [a, b]."""
        x, step = np.arange(self.size), max(1, _BLOCK // self.size)
        for first in range(0, self.size, step):
            shifted = f[self.add(x[first : first + step, None], x)]
            yield abs(self.fourier(shifted * f.conj())) ** 2


def prime(p: int) -> int:
    p = whole_number(p, "p", least=2)
    if p >> _ARRAY_BITS or any(p % d == 0 for d in range(2, math.isqrt(p) + 1)):
        raise ValueError(f"p must be a prime below 2^{_ARRAY_BITS}, not {p}")
    return p


def require_room(what: str, space: Space) -> None:
    """Refuse an array with an entry for each vector of a large ``space``."""
    if space.size > 1 << _ARRAY_BITS:
        raise ValueError(
            f"{what} would have {space.p}^{space.n} entries; "
            f"the limit is 2^{_ARRAY_BITS}, to stay within memory"
        )


def tabulate(f: AnyFunction, p: int = 2) -> tuple[NDArray, Space]:
    """Every value of ``f``, and its domain."""
    p = prime(p)
    if not (isinstance(f, Function | BooleanFunction | GivenSet) or is_state_object(f)):
        return _checked_table(f, p)
    if p != 2:
        raise ValueError(f"a {type(f).__name__} lives on F_2^n: for p = {p}, pass a table")
    state = as_state(f)
    require_room("the function's table", space := Space(2, state.n))
    if not isinstance(f, Function | BooleanFunction):
        return state.table() * math.sqrt(space.size), space
    values = f.batch(all_rows(f.n))
    return 1.0 - 2.0 * values if isinstance(f, BooleanFunction) else values, space


def bounded(f: Function | BooleanFunction | ArrayLike) -> Function | BooleanFunction:
    """``f`` as a function to query, which refuses values of modulus over 1."""
    return f if isinstance(f, Function | BooleanFunction) else Function.from_table(tabulate(f)[0])


def l2_norm(f: NDArray) -> float:
    """The root mean square, without overflow."""
    largest = abs(f).max()
    return float(largest * np.sqrt(np.mean(abs(f / largest) ** 2))) if largest else 0.0


def normalized(f: NDArray) -> NDArray:
    if not (norm := l2_norm(f)):
        raise ValueError("the zero function has no characteristic distribution")
    return f / norm


def _checked_table(values: Any, p: int) -> tuple[NDArray, Space]:
    table = np.asarray(values)
    if table.dtype.kind not in "biufc":
        raise TypeError(f"expected a function or a table of numbers, not {type(values).__name__}")
    if table.ndim != 1:
        raise ValueError(f"a table must be flat, not of shape {table.shape}")
    space = Space(p, round(math.log(max(len(table), p), p)))
    if len(table) != space.size:
        raise ValueError(f"a table's length must be a power of p = {p}, not {len(table)}")
    if not np.isfinite(table).all():
        raise ValueError(f"entry {np.argmin(np.isfinite(table))} of the table is NaN or infinite")
    return table.astype(complex if np.iscomplexobj(table) else float), space
