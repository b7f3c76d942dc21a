"""What each job of a search for the nearest state holds, and when to stop. It is a heuristic.

The jobs are: Bell shots; the finalists' bases; projections where those show room for more; and
the bases that the projections give. From the third on, the best states race as well. A lower
fidelity gets more rounds of the same.
"""

import math
from typing import NamedTuple

from qpfr._quantum.learner.lab import Lab
from qpfr._quantum.learner.racing import race
from qpfr._quantum.learner.search import Candidate, Search

# Distinct stabilizer states have fidelity at most 1/2, so only one can exceed cos²(π/8).
_SURELY_BEST = math.cos(math.pi / 8) ** 2
_WIDTH = 64  # of the beam; a featureless state gets four times that
_FEATURELESS = 20  # a difficulty that only states with many close rivals have
_BRIGHT = 0.2  # from this fidelity on, one round of the four jobs is enough
_DIM = 0.1  # below it, the first finalists seldom hold the best state
_JOBS, _MOST_JOBS = 4, 32
_MOST_ROUNDS = 3  # of following leads

# A race must end somewhere, since its rivals may be exactly tied. These are over precision².
_ROUGH, _EXACTING = 0.97, 1.3  # the shots of search and race together, times √F
_PER_PAULI = 0.0028  # the same over 4^n for a featureless state, whose rivals lie 2^-n apart
_DIM_HITS = 0.8  # for a dim state's race alone: enough to tell a dozen rivals 10% apart


class _Pace(NamedTuple):
    """What the fidelity so far allows: jobs, rounds of leads, the beam, and shots for the race."""

    jobs: float
    rounds: int
    width: int
    shots: float


def search_for_best(
    lab: Lab, phases: bool, exacting: bool, share: float = 1
) -> tuple[Search, list[Candidate | None]]:
    """The search, and its candidates, best first. An ``exacting`` one parts closer rivals."""
    search, rounds, hits = Search(lab, phases, share), 0, 0.0
    while True:
        found = search.candidates()
        F, error = found[0].fidelity if found else (0.0, 0.0)
        pace, floor = _pace(search, F, exacting, hits), max(0.0, F - 2 * error)
        if F - 3 * error > _SURELY_BEST or search.jobs >= pace.jobs:
            break
        # Bell shots are worth a job only if another can follow, for what they show.
        last = search.jobs + 1 == pace.jobs or not lab.run.status.complete
        heard = bool(found) and search.heard

        search.explore(
            pace.width, min(pace.width, max(lab.effort.finalists, pace.width // 8)), floor
        )
        if not last:
            search.follow_ends(floor)
            if heard and rounds < pace.rounds and search.is_settled(F):
                search.follow_leads(floor, max(1, pace.width // 4))
                rounds += 1
        orders = [*search.singles(F), *([] if last else search.bell(F))]
        if heard and (F >= _DIM or search.is_settled(F)):
            left = pace.shots - sum(e.shots for e, _ in orders) * (F >= _DIM)
            racing = race(search, found, left, last)
            orders, hits = orders + racing, hits + F * sum(e.shots for e, _ in racing)
        if not orders or not search.run(orders):
            break
    return search, [*search.candidates()] or [None]


def _pace(search: Search, F: float, exacting: bool, hits: float) -> _Pace:
    lab = search.lab
    unit = 1 / (lab.effort.precision**2 * lab.acceptance)
    featureless = F > 0 and search.root.difficulty(F) > _FEATURELESS
    width = lab.effort.restarts or _WIDTH * (4 if featureless else 1)
    if F < _DIM:
        jobs, rounds, shots = _MOST_JOBS, _MOST_ROUNDS, (unit * _DIM_HITS - hits) / max(F, 1e-6)
    else:
        jobs = _JOBS + exacting if F >= _BRIGHT and not featureless else _MOST_JOBS
        shots = unit * (_EXACTING if exacting else _ROUGH) / math.sqrt(F) - lab.used
        rounds = _MOST_ROUNDS if shots > lab.used else 1
    if featureless and exacting:
        shots = max(shots, unit * _PER_PAULI * 4 ** min(search.core.free, 8) - lab.used)
    return _Pace(min(jobs, lab.effort.jobs - exacting), rounds if width > 1 else 0, width, shots)
