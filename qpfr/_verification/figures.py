"""How a stated figure is compared with the one that is found."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from qpfr._results.bounded import TIED, Bounded, tie
from qpfr._results.credit import Credit
from qpfr._results.result import Result
from qpfr._run.arguments import COARSEST
from qpfr._statistics.intervals import Interval, describe
from qpfr._verification.verdict import Checks, check, require

MOST_READ = 26  # variables of an oracle that a run may have read whole, for an exact figure
ROUNDING = 1e-12  # of a mean of floats, which one value in 2^26 still outweighs
SLACK = 1.5  # on a 99% margin: four standard errors, which chance exceeds once in 10,000 times
_FINER = 2  # the factor by which two intervals from equally many samples may differ in width


class Figure(NamedTuple):
    """A number between 0 and 1, with its interval and the error of its arithmetic."""

    value: float
    interval: Interval
    rounding: float = ROUNDING

    @property
    def width(self) -> float:
        return self.interval[1] - self.interval[0]

    @property
    def is_sound(self) -> bool:
        (low, high), error = self.interval, self.rounding
        return low >= 0 and low - error <= self.value <= high + error and high <= 1 + error

    def margin(self, other: "Figure") -> float:
        """How far the interval reaches towards ``other``."""
        return abs(self.interval[int(other.value > self.value)] - self.value) + self.rounding

    def __str__(self) -> str:
        return describe(self.value, self.interval)


def exact(value: float, rounding: float = ROUNDING) -> Figure:
    return Figure(value, (value, value), rounding)


def same(claim: float, value: float) -> bool:
    return math.isclose(claim, value, rel_tol=ROUNDING, abs_tol=ROUNDING)


def compared(name: str, claim: Figure, found: Figure) -> str:
    return f"{name} is {found}, and stated as {claim}"


def counted(name: str, claim: Figure, found: Figure, *keys: str) -> Checks:
    """For a figure that every run on this input counts, so that it has no margin."""
    passed = all(same(number, found.value) for number in (claim.value, *claim.interval))
    yield check(passed, compared(name, claim, found), *keys)


def refutes(found: Figure, claim: Figure, widest: float) -> bool:
    """Whether chance cannot explain their gap. A stated margin counts only up to ``widest``."""
    margin = min(claim.margin(found), widest) + found.margin(claim)
    falsely_exact = found.width > 0 and claim.width == 0
    return not claim.is_sound or falsely_exact or abs(claim.value - found.value) > SLACK * margin


def estimated(
    name: str,
    claim: Figure,
    found: Figure,
    *keys: str,
    interval: str,
    coarsest: float = COARSEST,
    widest: float | None = None,
) -> Checks:
    """For a figure that may come from samples. It is refuted, confirmed, or too rough for either.

    No claim is confirmed beyond the margin of the ``coarsest`` precision. That also caps its
    margin against being refuted, unless ``widest`` does. ``interval`` is the key of its interval.
    """
    gap, text = abs(claim.value - found.value) - found.margin(claim), compared(name, claim, found)
    if refutes(found, claim, widest or coarsest):
        yield check(False, text, *keys, interval)
    elif max(gap, claim.width / 2) > coarsest:
        yield f"a figure that is too rough: {text}"
    elif gap <= claim.margin(found) and found.width <= _FINER * claim.width:
        yield check(True, text, *keys, interval)
    else:
        yield check(True, f"{name} is {found}, and stated as {claim.value:.6g}", *keys)
        low, high = claim.interval
        why = "narrowly misses" if gap > claim.margin(found) else "is finer than"
        yield f"the interval {low:.6g} to {high:.6g}, which {why} what is found of {name}"


def signal(result: Result, *readings: bool) -> Checks:
    """``signal`` is settled if each figure that it may rest on gives the same."""
    claim = result.signal
    if result.cost.jobs is None:  # stored by a release in which each engine had a rule of its own
        readings += (claim,)
    if len(set(readings)) == 1:
        complaint = f"signal is stated as {claim}, and the figures give {not claim}"
        yield require(claim == readings[0], complaint, "signal")


def credit(result: Credit, best: float) -> Checks:
    """Only a search could repeat these figures, but the answer is at least as good as each."""
    for key in Credit.__annotations__:
        if (figure := getattr(result, key)) is not None:
            complaint = f"{key} is stated as {figure:.6g}, and the best answer has {best:.6g}"
            yield require(0 <= figure <= best + ROUNDING, complaint)


def bound(
    result: Bounded,
    value: float,
    search: Callable[[float], Any],
    error: float = TIED,
    name: str = "the upper bound",
) -> Checks:
    """For an answer whose true figure is ``value``, give or take ``error``.

    ``search`` starts from a figure, and gives the ``best`` one met, a proved ``upper_bound`` and
    its ``advice``.
    """
    stated, keys = result.upper_bound, ("upper_bound", "optimal")
    if stated is None or result.optimal is None:
        both = stated is None and result.optimal is None
        yield require(both, "upper_bound and optimal go together, and one is null", *keys)
        return
    gap, claim = stated - value, f"{name} is stated as {stated:.10g}"
    if gap < -error or stated > 1:
        yield check(False, f"{claim}, but this answer has {value:.10g}", *keys)
        return
    agrees = gap <= error if result.optimal else gap > tie(stated) / 2
    yield require(agrees, f"optimal is stated as {result.optimal}, with {gap:.2g} to the bound")
    found = search(stated)
    if found.best > stated + error:
        yield check(False, f"{claim}, but another answer has {found.best:.10g}", *keys)
    elif found.upper_bound is not None and found.upper_bound <= stated + error:
        yield check(True, f"{claim}, and an exact search proves it", *keys)
    else:
        yield f"the bound of {stated:.6g}: {found.advice or 'it allows for no rounding of gates'}"
