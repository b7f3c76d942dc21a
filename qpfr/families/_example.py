"""An input with its known answer, and the choices that all families share."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, reduce_rows, span_of_rows
from qpfr._inputs.sets import PointSet, rows_of
from qpfr._run.streams import Seed, whole_seed

Input = TypeVar("Input", covariant=True)
Answer = TypeVar("Answer", covariant=True)

_SMALL_BITS = 16  # an input of up to 2^16 entries is listed unless the caller says otherwise
_LISTABLE_BITS = 24  # the longest list that is made: 128 MiB for each word of an entry
_STREAM = 0x66616D  # any constant; see generator


@dataclass(frozen=True)
class Example(Generic[Input, Answer]):
    """An input, and what is known about it.

    Attributes:
        input: What to pass to an algorithm.
        answer: The planted or best known subspace, quadratic, affine map or stabilizer state.
        value: The best known number of translates, correlation, agreement or fidelity.
        optimal: Whether it is proved that no answer has a better value.
    """

    input: Input
    answer: Answer
    value: float | None = None
    optimal: bool = False


def generator(seed: Seed) -> np.random.Generator:
    """Random numbers unrelated to those of an algorithm that is given the same seed.

    Otherwise the algorithm's first random vectors would be the planted basis.
    """
    return np.random.default_rng([whole_seed(seed), _STREAM])


def should_list(size: int, listed: bool | None) -> bool:
    """Whether to list an input of ``size`` entries, given the caller's wish."""
    if listed is None:
        return size <= 1 << _SMALL_BITS
    if listed:
        require_listable(size)
    return listed


def require_listable(size: int) -> None:
    if size > 1 << _LISTABLE_BITS:
        raise ValueError(
            f"the input has at least 2^{size.bit_length() - 1} entries, "
            f"and more than 2^{_LISTABLE_BITS} are too many to list"
        )


def largest_subspace(n: int, directions: list[int], size: int) -> Subspace:
    """The span V of as many leading independent ``directions`` as |V| ≤ ``size`` allows."""
    return Subspace(n, directions[: size.bit_length() - 1])


def covered(A: PointSet, directions: list[int]) -> Example[PointSet, Subspace]:
    """``A`` with the span of the leading ``directions``, and its translates counted.

    Any k translates of V lie in a coset of dimension dim V + k - 1. So a cover is optimal if
    that is the dimension of A's affine span, for the largest dim V allowed.
    """
    V, rows = largest_subspace(A.n, directions, A.size), rows_of(A)
    translates = len(distinct(reduce_rows(V, rows))[0])
    fewest = span_of_rows(rows ^ rows[0], A.n).dim - (A.size.bit_length() - 1) + 1
    return Example(A, V, translates, translates == fewest)
