"""The goal of list decoding: every approximate local maximizer above a fidelity."""

import math
from dataclasses import dataclass, field

import numpy as np

from qpfr._phase_space.stabilizer import StabilizerState
from qpfr._quantum.learner.bases import HITS
from qpfr._quantum.learner.bootstrapping import descend
from qpfr._quantum.learner.search import Candidate, Order, Search
from qpfr._quantum.learner.weights import fixed_pairs
from qpfr._reductions.maximizers import local_maximizers
from qpfr._results.stabilizer import NearState
from qpfr._statistics.sequential import SURE

FIRST_WIDTH = 32  # of the beam, every descent of which is tried
_WIDEST = 1024  # unless ``restarts`` begins wider; a beam of this width takes ten seconds


@dataclass
class Listing:
    """``seen`` are the states that were on the list when the beam last took a new ``width``."""

    tau: float
    width: int
    seen: set[StabilizerState] = field(default_factory=set)
    settled: bool = False

    def floor(self, search: Search) -> float:
        search.width = self.width
        if search.lab.policy.entangles:
            search.finalists = self.width
        return self.tau

    def doubts(self, search: Search, floor: float) -> list[Order]:
        """Copies for entries that are still rough. Then a wider beam, while that brings more."""
        if not search.is_ripe(floor):
            return []
        listed, enough = self.maximizers(search), SURE**2 * HITS / floor
        enough = min(enough, search.lab.affordable())
        if rough := {c.basis: None for c in listed.values() if 2 * c.basis.prepared < enough}:
            return [search.copies(basis, enough - basis.prepared) for basis in rough]
        likely = {state for state, c in listed.items() if sum(c.fidelity) >= floor}
        self.settled, self.seen = likely <= self.seen, self.seen | listed.keys()
        if self.settled or self.width >= _WIDEST:
            return []
        self.width *= 2
        search.descend(self.floor(search))
        _uncover(search, list(listed.values()), floor)
        orders = list(search.trials(floor))
        self.settled = not orders
        return orders

    def maximizers(self, search: Search) -> dict[StabilizerState, Candidate]:
        """Hundreds may be tied, so each is given twice the usual doubt."""
        found = search.candidates(most=math.ceil(2 / self.tau))
        found = [c for c in found if c.fidelity.value + 2 * SURE * c.fidelity.error >= self.tau]
        states = {search.state(c): c for c in found if 2 * c.fidelity.value > self.tau}
        rough = [NearState(state, c.fidelity.value, (0, 1)) for state, c in states.items()]
        rough.sort(key=lambda near: -near.fidelity)
        return {near.state: states[near.state] for near in local_maximizers(rough)}


def _uncover(search: Search, listed: list[Candidate], floor: float) -> None:
    """A beam is drawn to the nearest states, so descend on the shots that those do not explain."""
    pool = search.pool
    explained = np.zeros(len(pool.shots), dtype=bool)
    for c in listed:
        explained |= fixed_pairs(pool.shots, c.basis.points, pool.n)
    rest = descend(pool.shots[~explained], pool.n, search.width, False, search.lab.run)
    search.enter(rest[: search.width // 4], floor / 2)
