"""Polynomials of degree at most two over F_2."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, all_rows, combine, dot, ones, random_vector, transpose
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import checked_dimension, checked_vector, collection


@dataclass(frozen=True, repr=False)
class Quadratic:
    """A polynomial of degree two over F_2, which can be called and printed.

    Attributes:
        rows: It has the term x_i x_j for each set bit j ≥ i of ``rows[i]``. Since x_i² = x_i, the
            diagonal holds the linear terms.
        constant: 0 or 1.

    >>> q = Quadratic.from_text("x0*x3 + x1 + 1", n=4)
    >>> q(0b1001), str(q + q)
    (0, '0')
    """

    rows: tuple[int, ...]
    constant: int = 0

    def __post_init__(self) -> None:
        if isinstance(self.rows, str):
            raise TypeError("a polynomial is read from text by Quadratic.from_text(text, n)")
        given = tuple(collection(self.rows, "rows"))
        rows = tuple(checked_vector(row, len(given)) for row in given)
        if any(row & ((1 << i) - 1) for i, row in enumerate(rows)):
            raise ValueError("rows[i] may only have bits j >= i")
        object.__setattr__(self, "rows", rows)
        object.__setattr__(self, "constant", checked_vector(self.constant, 1))

    @classmethod
    def from_text(cls, text: str, n: int) -> "Quadratic":
        """Read a polynomial in x0, ..., x(n-1), in the form that ``str`` gives."""
        if not isinstance(text, str):
            raise TypeError(f"text must be a string such as 'x0*x1 + 1', not {text!r:.40}")
        rows, constant = [0] * checked_dimension(n, "Quadratic.from_text(text, n)"), 0
        for term in "".join(text.split()).split("+"):
            if term in ("0", "1"):
                constant ^= int(term)
                continue
            match = re.fullmatch(r"x(\d+)(?:\*x(\d+))?", term)
            if match is None:
                raise ValueError(f"{term!r} is not a term such as x0*x3, x1 or 1")
            i, j = sorted((int(match[1]), int(match[2] or match[1])))
            if j >= n:
                raise ValueError(f"x{j} is not among the {n} variables, which start at x0")
            rows[i] ^= 1 << j
        return cls(tuple(rows), constant)

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.rows)

    def __call__(self, x: int) -> int:
        x = checked_vector(x, self.n)
        return dot(combine(self.rows, x), x) ^ self.constant

    def batch(self, rows: Rows) -> NDArray[np.uint8]:
        """The values on packed rows, in the form of a batched oracle."""
        terms = np.bitwise_xor.reduce(images(rows, self.rows, self.n) & rows, axis=1)
        return np.bitwise_count(terms) & np.uint8(1) ^ np.uint8(self.constant)

    def to_table(self) -> NDArray[np.uint8]:
        """All 2^n values."""
        return self.batch(all_rows(self.n))

    def __add__(self, other: "Quadratic") -> "Quadratic":
        if other.n != self.n:
            raise ValueError(f"the polynomials have {self.n} and {other.n} variables")
        rows = tuple(u ^ v for u, v in zip(self.rows, other.rows, strict=True))
        return Quadratic(rows, self.constant ^ other.constant)

    def __str__(self) -> str:
        terms = [f"x{i}*x{j}" for i, row in enumerate(self.rows) for j in ones(row) if j > i]
        terms += [f"x{i}" for i, row in enumerate(self.rows) if row >> i & 1]
        return " + ".join(terms + ["1"] * self.constant) or "0"

    def __repr__(self) -> str:
        return f"Quadratic.from_text({str(self)!r}, n={self.n})"


def affine_function(n: int, b: int = 0, constant: int = 0) -> Quadratic:
    """The polynomial b·x + constant."""
    return Quadratic(tuple(b & 1 << i for i in range(n)), constant)


def quadratic_form(matrix: Sequence[int]) -> Quadratic:
    """The polynomial xᵀMx, for any square matrix with the given rows."""
    pairs = enumerate(zip(matrix, transpose(matrix, len(matrix)), strict=True))
    return Quadratic(tuple((row ^ column) >> i << i | row & 1 << i for i, (row, column) in pairs))


def polar_form(q: Quadratic) -> list[int]:
    """The rows of the symmetric matrix B with xᵀBy = q(x + y) + q(x) + q(y) + q(0)."""
    return [row ^ column for row, column in zip(q.rows, transpose(q.rows, q.n), strict=True)]


def substitute(q: Quadratic, columns: Sequence[int]) -> Quadratic:
    """The polynomial x ↦ q(Mx), where ``columns[i]`` is M times bit i."""
    forms = transpose(columns, q.n)
    matrix = [combine(forms, combine(q.rows, column)) for column in columns]
    return Quadratic(quadratic_form(matrix).rows, q.constant)


def random_quadratic(rng: np.random.Generator, n: int) -> Quadratic:
    """A uniformly random polynomial of degree at most two."""
    rows = tuple(random_vector(rng, n - i) << i for i in range(n))
    return Quadratic(rows, int(rng.integers(2)))
