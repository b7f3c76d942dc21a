"""What a verification found, and how two figures are compared."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from qpfr._run.arguments import COARSEST
from qpfr._statistics.intervals import Interval, describe

Checks: TypeAlias = Iterator[tuple[bool, str] | str]
"""Whether each check passed and what it found, or the name of what could not be checked."""


@dataclass(frozen=True, repr=False)
class Verdict:
    """The ``checks`` that were made, each as whether it passed and what it found. True if all did.

    ``not_checked`` names the stated figures that the input can neither confirm nor refute.
    """

    checks: tuple[tuple[bool, str], ...]
    not_checked: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return all(passed for passed, _ in self.checks)

    def __repr__(self) -> str:
        lines = [f"{'ok' if passed else 'FAILED':8}{text}" for passed, text in self.checks]
        return "\n".join([*lines, *(f"{'-':8}not checked: {text}" for text in self.not_checked)])


def agree(
    name: str, claim: float, stated: Interval, value: float, found: Interval, most: float = COARSEST
) -> tuple[bool, str]:
    """Whether two figures are within 1.5 times their margins, which chance seldom breaks."""
    if value < claim:
        margin = min(claim - stated[0], most) + found[1] - value
    else:
        margin = min(stated[1] - claim, most) + value - found[0]
    sound = stated[0] - 1e-9 <= claim <= stated[1] + 1e-9
    text = f"{name} is {describe(value, found)}, and stated as {describe(claim, stated)}"
    return sound and abs(claim - value) <= 1.5 * margin + 1e-9, text


def exactly(name: str, claim: float, value: float) -> tuple[bool, str]:
    return math.isclose(claim, value), f"{name} is {value:.10g}, and stated as {claim:.10g}"
