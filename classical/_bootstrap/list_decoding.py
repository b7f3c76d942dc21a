"""The theorem "List-decoding stabilizer states".

An attempt is drawn to the heaviest state. So each state found is subtracted, which uncovers those
orthogonal to it; and when that brings nothing, an attempt starts afresh on the whole function.
"""

from dataclasses import dataclass, field

from classical._bootstrap.targets import Target
from qpfr._phase_space.stabilizer import UNBEATABLE, StabilizerGroup
from qpfr._results.maximizers import local_maximizers, note_unfinished
from qpfr._results.near import Near
from qpfr._statistics.intervals import Interval

_SLACK = 0.75  # a search goes this far below its aim, since its weights are estimates
_MOST_ATTEMPTS = 64
_PATIENCE = 3  # fruitless attempts in a row; one fewer when only a rival to the best is sought
_ENTRIES, _BROADEST = 16, 32  # a list of so many more gets as wide a beam again, up to a factor
ROUNDING = 1e-9


def nearest(target: Target, *, floor: float, most: int | None = None) -> Near | None:
    """The nearest state found, if its fidelity may reach ``floor``, in at ``most`` attempts."""
    search = _Search(target)
    while search.attempts != most and search.may_go_on(
        _PATIENCE - 1 if search.found else _PATIENCE
    ):
        best = search.best
        if (reached := search.attempt(max(floor, best), share=1)) is None:
            break
        low, high = reached
        if low > UNBEATABLE:
            break
        if low < best < high:  # queries are dear: two attempts that agree settle it
            break
        search.judge(fruitful=low > best + ROUNDING)
    return next(iter(search.ranked()), None)


def list_decode(target: Target, *, floor: float, share: float = 0) -> list[Near]:
    """The states found whose fidelity may reach ``floor``, and ``share`` of the best one's."""
    search, listed = _Search(target), set[StabilizerGroup]()
    while search.may_go_on(_PATIENCE):
        best, on_remainder = search.best, not search.afresh
        aim = max(floor, share * best)
        reached = search.attempt(aim, share)
        if reached is None and not (on_remainder and search.breadth > 1):
            break
        low, high = reached or (0, 0)
        if low > UNBEATABLE and share > 0.5:
            break
        fruitful = low > best + ROUNDING or (on_remainder and high >= aim)
        if not share:  # a whole list is wanted, so any new entry counts
            near = (near for near in search.ranked() if near.interval[1] >= floor - ROUNDING)
            before, listed = listed, {near.state for near in local_maximizers(near)}
            fruitful |= not listed <= before
            search.breadth = min(_BROADEST, 1 + len(listed) // _ENTRIES)
        search.judge(fruitful)
    return search.ranked()


@dataclass
class _Search:
    """Attempts on ``target`` and on what is left of it, and the states that they have found."""

    target: Target
    found: dict[StabilizerGroup, Near] = field(default_factory=dict)
    attempts: int = 0
    failures: int = 0
    breadth: int = 1

    def __post_init__(self) -> None:
        self._rest = self.target
        self._to_subtract: list[StabilizerGroup] = []

    @property
    def best(self) -> float:
        return max((near.fidelity for near in self.found.values()), default=0.0)

    @property
    def afresh(self) -> bool:
        """Whether the next attempt is on the whole function: after every other failure."""
        return self.failures % 2 == 1

    def may_go_on(self, patience: int) -> bool:
        if self.failures < patience and self.attempts == _MOST_ATTEMPTS:
            note_unfinished(self.target.run)
        return self.failures < patience and self.attempts < _MOST_ATTEMPTS

    def attempt(self, aim: float, share: float) -> Interval | None:
        """The interval of the best state that an attempt meets, or None if it sees no structure."""
        for state in self._to_subtract:
            self._rest = self._rest.minus(state)
        self.attempts += 1
        states = (self.target if self.afresh else self._rest).search(
            _SLACK * aim, share, self.breadth
        )
        if states is None:
            return None
        self._to_subtract = [] if self.afresh else states[:1]
        self.found |= {s: self.target.measure(s) for s in states if s not in self.found}
        return max((self.found[state].interval for state in states), default=(0, 0))

    def judge(self, fruitful: bool) -> None:
        self.failures = 0 if fruitful else self.failures + 1

    def ranked(self) -> list[Near]:
        return sorted(self.found.values(), key=lambda near: -near.fidelity)
