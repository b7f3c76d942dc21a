"""Checks of the numbers that a caller passes."""

from collections import Counter
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

PRECISION = 0.01  # the half-width of a sampled figure, unless the caller asks for another
COARSEST = 0.05


def whole_number(value: Any, name: str, least: int = 1) -> int:
    """``value`` as an int, if it is one and is at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be an int, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def fraction(value: Any, name: str) -> float:
    """``value`` as a float, if it lies in (0, 1]."""
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 < value <= 1:
        raise ValueError(f"{name} must lie in (0, 1], not {value}")
    return float(value)


def checked_precision(precision: Any) -> float:
    """A coarser one than 0.05 would save few samples, and ``verify`` accepts no wider margin."""
    return min(fraction(precision, "precision"), COARSEST)


def distinct_qubits(given: Any, name: str, count: float, owner: str) -> list[int]:
    """Some of the ``count`` qubits of ``owner``, in the given order."""
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
    if not listed or not all(isinstance(q, Integral) and type(q) is not bool for q in listed):
        raise TypeError(f"{name} must be a list of qubit numbers, not {given!r}")
    for q, times in Counter(listed).items():
        if times > 1 or not 0 <= q < count:
            fault = (
                " twice" if times > 1 else f", but those of {owner} are numbered 0 to {count - 1}"
            )
            raise ValueError(f"{name} has {q}{fault}")
    return list(map(int, listed))
