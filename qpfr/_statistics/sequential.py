"""Estimating a probability to a given precision, with an interval that stopping leaves valid.

The numbers of trials at which the count may be looked at are fixed beforehand, and the risk of a
miss is divided among them. So the interval holds at whichever look the run stops. Most of the
risk goes to the first look, which a good guess makes the only one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from qpfr._statistics.intervals import CONFIDENCE, Interval, binomial_interval

DOUBT = 0.05  # the chance of error at which a search takes one comparison as settled
SURE = -float(ndtri(DOUBT))  # the same in standard errors
HITS = 64  # a count that is known to an eighth, which is enough to go on from

_FIRST_RISK = 0.8 * (1 - CONFIDENCE)
_PILOT = 256  # trials that only size the first look
_GROWTH = 1.5  # from one look to the next


def trials_for(p: float, precision: float, risk: float = _FIRST_RISK) -> int:
    """The trials whose interval has this half-width if their share of hits is ``p``."""
    trials = math.ceil(math.log(2 / risk) / (2 * precision))
    while True:
        low, high = binomial_interval(round(p * trials), trials, risk)
        if (excess := (high - low) / (2 * precision)) <= 1:
            return trials
        trials = math.ceil(trials * max(1.01, excess))


def estimate_share(draw: Callable[[int], NDArray[np.bool_]], precision: float) -> "Tally":
    """The probability of an event, of which ``draw`` gives about so many independent trials."""
    pilot = draw(_PILOT)
    low, high = binomial_interval(int(pilot.sum()), len(pilot), risk=0.1)
    tally = Tally(trials_for(min(max(0.5, low), high), precision))
    count = tally.first
    while True:
        trials = draw(count)
        tally.add(int(trials.sum()), len(trials))
        if tally.is_within(precision) or len(trials) < count:
            return tally
        count = tally.next_look(precision)


@dataclass
class Tally:
    """The hits of one event. Look k is after about ``first`` times 1.5^k trials."""

    first: int
    hits: int = 0
    trials: int = 0
    look: int = 0

    def add(self, hits: int, trials: int) -> None:
        self.hits, self.trials = self.hits + hits, self.trials + trials

    @property
    def share(self) -> float:
        return self.hits / max(1, self.trials)

    def interval(self) -> Interval:
        return binomial_interval(self.hits, self.trials, risk_of_look(self.look))

    def is_within(self, precision: float) -> bool:
        low, high = self.interval()
        return high - low <= 2 * precision

    def next_look(self, precision: float) -> int:
        """Move to the first look that is likely to reach ``precision``. The trials that it adds."""
        low, high = self.interval()
        widest, start = (self.share + min(max(0.5, low), high)) / 2, self.look
        while self.look == start or self._at(self.look) < trials_for(
            widest, precision, risk_of_look(self.look)
        ):
            self.look += 1
        return self._at(self.look) - self._at(start)

    def _at(self, look: int) -> int:
        return math.ceil(self.first * _GROWTH**look)


def risk_of_look(look: int) -> float:
    """These add up to 1 - CONFIDENCE."""
    return (1 - CONFIDENCE - _FIRST_RISK) / (look * (look + 1)) if look else _FIRST_RISK
