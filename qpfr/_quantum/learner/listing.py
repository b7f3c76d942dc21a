"""The goal of list decoding: every approximate local maximizer above a fidelity."""

import math
from dataclasses import dataclass, field

import numpy as np

from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._quantum.bell.descents import descend
from qpfr._quantum.bell.weights import fixed_pairs
from qpfr._quantum.learner.search import Candidate, Order, Search
from qpfr._results.maximizers import local_maximizers
from qpfr._results.near import Near
from qpfr._statistics.sequential import HITS, SURE

FIRST_WIDTH = 32  # of the beam, every descent of which is tried
_WIDEST = 1024  # unless ``restarts`` begins wider; a beam of this width takes ten seconds


@dataclass
class Listing:
    """``seen`` are the states that were on the list when the beam last took a new ``width``."""

    tau: float
    width: int
    seen: set[StabilizerGroup] = field(default_factory=set)
    settled: bool = False

    def bar(self, search: Search) -> float:
        search.width = self.width
        if search.lab.policy.entangles:
            search.finalists = self.width
        return self.tau

    def doubts(self, search: Search, bar: float) -> list[Order]:
        """Copies for entries that are still rough. Then a wider beam, while that brings more."""
        if not search.is_ripe(bar):
            return []
        listed, enough = self.maximizers(search), SURE**2 * HITS / bar
        enough = min(enough, search.lab.affordable())
        if rough := {c.basis: None for c in listed.values() if 2 * c.basis.prepared < enough}:
            return [search.copies(basis, enough - basis.prepared) for basis in rough]
        likely = {state for state, c in listed.items() if sum(c.fidelity) >= bar}
        self.settled, self.seen = likely <= self.seen, self.seen | listed.keys()
        if self.settled or self.width >= _WIDEST:
            return []
        self.width *= 2
        search.descend(self.bar(search))
        _uncover(search, list(listed.values()), bar)
        orders = list(search.trials(bar))
        self.settled = not orders
        return orders

    def maximizers(self, search: Search) -> dict[StabilizerGroup, Candidate]:
        """Hundreds may be tied, so each is given twice the usual doubt."""
        found = search.candidates(most=math.ceil(2 / self.tau))
        found = [c for c in found if c.fidelity.value + 2 * SURE * c.fidelity.error >= self.tau]
        states = {search.state(c): c for c in found if 2 * c.fidelity.value > self.tau}
        rough = [Near(state, c.fidelity.value, (0, 1)) for state, c in states.items()]
        rough.sort(key=lambda near: -near.fidelity)
        return {near.state: states[near.state] for near in local_maximizers(rough)}


def _uncover(search: Search, listed: list[Candidate], bar: float) -> None:
    """A beam is drawn to the nearest states, so descend on the shots that those do not explain."""
    pool = search.pool
    explained = np.zeros(len(pool.shots), dtype=bool)
    for c in listed:
        explained |= fixed_pairs(pool.shots, c.basis.points, pool.n)
    rest = descend(pool.shots[~explained], pool.n, search.width, False, search.lab.run)
    search.enter(rest[: search.width // 4], bar / 2)
