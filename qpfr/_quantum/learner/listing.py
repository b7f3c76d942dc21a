"""The goal of list decoding: every approximate local maximizer above a fidelity."""

import math
from dataclasses import dataclass, field

import numpy as np

from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._quantum.bell.beam_search import beam_search
from qpfr._quantum.bell.weights import fixed_pairs
from qpfr._quantum.learner.search import Candidate, Request, Search
from qpfr._results.maximizers import local_maximizers
from qpfr._results.near import Near
from qpfr._statistics.sequential import HITS, SURE

FIRST_WIDTH = 32  # of the beam, every path of which is tried
_WIDEST = 1024  # unless ``restarts`` begins wider; a beam of this width takes ten seconds


@dataclass
class Listing:
    """``seen`` are the states that were on the list when the beam last took a new ``width``."""

    tau: float
    width: int
    seen: set[StabilizerGroup] = field(default_factory=set)
    settled: bool = False

    def threshold(self, search: Search) -> float:
        search.width = self.width
        if search.runner.policy.entangles:
            search.finalists = self.width
        return self.tau

    def tie_breakers(self, search: Search, threshold: float) -> list[Request]:
        """Copies for entries that are still rough. Then a wider beam, while that brings more."""
        if not search.is_ripe(threshold):
            return []
        listed, enough = self.maximizers(search), SURE**2 * HITS / threshold
        enough = min(enough, search.runner.affordable())
        if rough := {c.basis: None for c in listed.values() if 2 * c.basis.prepared < enough}:
            return [search.copies(basis, enough - basis.prepared) for basis in rough]
        likely = {state for state, c in listed.items() if sum(c.fidelity) >= threshold}
        self.settled, self.seen = likely <= self.seen, self.seen | listed.keys()
        if self.settled or self.width >= _WIDEST:
            return []
        self.width *= 2
        search.beam_search(self.threshold(search))
        _uncover(search, list(listed.values()), threshold)
        requests = list(search.trials(threshold))
        self.settled = not requests
        return requests

    def maximizers(self, search: Search) -> dict[StabilizerGroup, Candidate]:
        """Hundreds may be tied, so each is given twice the usual doubt."""
        found = search.candidates(most=math.ceil(2 / self.tau))
        found = [c for c in found if c.fidelity.value + 2 * SURE * c.fidelity.error >= self.tau]
        states = {search.state(c): c for c in found if 2 * c.fidelity.value > self.tau}
        rough = [Near(state, c.fidelity.value, (0, 1)) for state, c in states.items()]
        rough.sort(key=lambda near: -near.fidelity)
        return {near.state: states[near.state] for near in local_maximizers(rough)}


def _uncover(search: Search, listed: list[Candidate], threshold: float) -> None:
    """A beam is drawn to the nearest states, so search the shots that those do not explain."""
    pool = search.pool
    explained = np.zeros(len(pool.shots), dtype=bool)
    for c in listed:
        explained |= fixed_pairs(pool.shots, c.basis.points, pool.n)
    rest = beam_search(pool.shots[~explained], pool.n, search.width, False, search.runner.run)
    search.enter(rest[: search.width // 4], threshold / 2)
