"""What the learner knows so far, and the experiments that would add to it.

A job carries everything that is wanted at the time: more Bell shots, single copies for new
Lagrangians, and projected circuits where the shots in hand do not suffice.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from qpfr._algebra.bits import Rows, combine
from qpfr._algebra.subspace import Subspace
from qpfr._phase_space.stabilizer import StabilizerState
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.learner.bases import Basis, Eigenspace, Estimate
from qpfr._quantum.learner.bootstrapping import ALL_AT_ONCE, Descent, descend
from qpfr._quantum.learner.exact import Core
from qpfr._quantum.learner.experiments import Experiment, Outcomes
from qpfr._quantum.learner.lab import Lab
from qpfr._quantum.learner.pools import SMALL, Pool, bell_experiment, whole_bell_experiment
from qpfr._quantum.learner.purity import note_purity

Order: TypeAlias = tuple[Experiment, Callable[[Outcomes], None]]
"""An experiment, and where its outcomes go."""

_FIRST = 256  # Bell shots beyond the 2n that can span the phase space; a weight of 0.3 then shows
_SIGNS = 16  # copies for the signs of the exact stabilizers
HITS = 64  # that a finalist's best state should get, which gives its fidelity to an eighth
_NOISY_COPIES = 2048  # at once, since few jobs follow in which to race
_CLEAR_HITS = 12  # below this, the counts of a basis do not show its shape
_PER_QUBIT = 56  # Bell shots at first for each free qubit of a projection, and one qubit more
_WORTH_A_JOB = 1.6  # the least growth of a pool
_SECOND, _MOST_GROWTH = (
    4096,
    3,
)  # shots and a factor for one job, since the new shots may show that fewer will do
_EARLY = 16  # a pool that wants this many times its shots has shown little yet
_LEAP = 2  # projections made blindly, before the shots are read again
_AFTER_A_LEAP = 4096  # Bell shots that must still be affordable
_PURE = 0.7  # an eigenspace with this share of the shots in hand needs no circuit of its own
_PROJECTIONS = 3  # new ones in a job
_BEYOND_CHANCE = 4  # standard errors
_PROMISE = 1.05  # times the fidelity to beat, which allows for the noise in a promise


class Candidate(NamedTuple):
    """A state of the core, as an outcome in a basis."""

    basis: Basis
    outcome: int
    fidelity: Estimate


class Search:
    """The pools of Bell shots and the bases measured so far. It starts with the first job."""

    def __init__(self, lab: Lab, phases: bool, share: float) -> None:
        self.lab, self.phases, self._share, self.jobs = lab, phases, share, 1
        count = _SECOND if lab.effort.noisy else 2 * lab.n + _FIRST  # there, jobs are dearer
        first = whole_bell_experiment(lab.n, lab.shots_for(count, copies=2))
        self._shots: Rows = lab.measure([first], share / 2)[0].rows
        note_purity(lab, self._shots)
        self._begin()

    def _begin(self) -> None:
        self.core = Core.of(self._shots, self.lab.n, self.phases)
        self.root, self._signs = Pool(self.core.free), Outcomes(0, self._shots[:0, :1])
        self.root.add(Outcomes(len(self._shots), self.core.restrict(self._shots)))
        self.pools = {self.root.stabilizers: self.root}
        self.bases: dict[tuple[tuple[Weyl, ...], Subspace], Basis] = {}
        self._followed: set[tuple[Weyl, ...]] = set()
        for points in map(self.core.lagrangian_of, self.lab.earlier):
            if points:
                self.enter(self.root, [Descent(points, 0, trusted=len(points))], 1)

    def run(self, orders: Sequence[Order]) -> bool:
        """One job, and whether the budget lets another follow.

        If it has Bell shots, it leaves half of a budget for what they will show.
        """
        bell, before = any(e.kind == "bell" for e, _ in orders), self.lab.used
        results = self.lab.measure([e for e, _ in orders], self._share / (1 + bell))
        self.jobs += 1
        for (_, receive), outcomes in zip(orders, results, strict=True):
            receive(outcomes)
        if len(new := self._shots[len(self.root.shots) :]):
            if self.core.holds(np.vstack([self._shots[:1], new])):
                self.root.add(Outcomes(len(new), self.core.restrict(new)))
            else:
                self._begin()
        return self.lab.used > before and (bell or self.lab.run.status.complete)

    def candidates(self) -> list[Candidate]:
        """The likeliest state of each basis, the surest of a high fidelity first."""
        bases = (basis for basis in self.bases.values() if basis.prepared)
        found = [self.candidate(basis, basis.likeliest()) for basis in bases]
        return sorted(found, key=lambda c: c.fidelity.error - c.fidelity.value)

    @property
    def heard(self) -> bool:
        """Whether the shots have shown more than noise would: a weight, or a likely outcome."""
        if self.core.exact or self.root.heard:
            return True
        chance = 2.0**-self.lab.n
        counts = (basis.fidelity(basis.likeliest(), bell=False) for basis in self.bases.values())
        return any(F - _BEYOND_CHANCE * error > chance for F, error in counts)

    def candidate(self, basis: Basis, outcome: int) -> Candidate:
        return Candidate(basis, outcome, basis.fidelity(outcome, not self.lab.effort.noisy))

    def state(self, candidate: Candidate | None) -> StabilizerState:
        """The candidate with the exact stabilizers. Without one, the core is left in |+...+⟩."""
        plus = [Weyl(1 << j, 0) for j in range(self.core.free)]
        operators = candidate.basis.operators(candidate.outcome) if candidate else plus
        return self.core.state(self._signs.likeliest()[0], operators)

    def is_settled(self, fidelity: float) -> bool:
        """Whether the first pool has most of the shots that it needs."""
        return not self._is_early(self.root, fidelity)

    def _is_early(self, pool: Pool, fidelity: float | None) -> bool:
        return self._growth(pool, fidelity) > _EARLY * len(pool.shots)

    def explore(self, width: int, finalists: int, floor: float) -> None:
        """Descend on each pool that has grown, and enter what may hold a state above ``floor``."""
        for pool in self.pools.values():
            if pool.free and (not pool.descents or len(pool.shots) >= _WORTH_A_JOB * pool.searched):
                pool.descents = descend(pool.shots, pool.free, width, self.phases, self.lab.run)
                pool.searched = len(pool.shots)
                # More shots will give better Lagrangians, so these only show the fidelity's size.
                early = self._is_early(pool, None)
                few = early or pool is not self.root or not pool.heard
                self.enter(pool, pool.descents, -(-finalists // 4) if few else finalists, floor)

    def enter(self, pool: Pool, descents: list[Descent], most: int, floor: float = 0) -> None:
        """Take as finalists the first descents that keep the share which ``floor`` needs."""
        needed = floor**2 * pool.prepared
        for descent in descents[:most]:
            if descent.kept + 3 * math.sqrt(descent.kept + 1) >= needed:
                basis = Basis(pool, descent)
                self.bases.setdefault((pool.stabilizers, basis.lagrangian), basis).descent = descent

    def follow_leads(self, floor: float, width: int) -> None:
        """Search where single copies show that outcomes could add up to more than ``floor``."""
        clear = (
            basis for basis in self.bases.values() if basis.hits >= _CLEAR_HITS and basis.pool.heard
        )
        leads = [(basis, space) for basis in clear if (space := basis.promising())]
        leads = [lead for lead in leads if lead[1].promise > _PROMISE * floor]
        self._follow(sorted(leads, key=lambda lead: -lead[1].promise), width, floor)

    def follow_ends(self, floor: float) -> None:
        """Go on by projected circuits from where descents ran out of shots, the deepest first."""
        dry = [basis for basis in self.bases.values() if basis.counts and self._ran_dry(basis)]
        ends = [(b, b.heaviest_prefix(b.descent.trusted or self._leap(b.pool))) for b in dry]
        ends = [end for end in ends if end[1].mass > _PROMISE * floor]
        ends.sort(
            key=lambda end: (len(end[1].checks) - end[0].pool.free, end[1].mass), reverse=True
        )
        self._follow(ends, 0, floor)

    def singles(self, fidelity: float | None) -> Iterator[Order]:
        """Copies for the signs, for each new basis, and for a pool's best if it showed little."""
        if self.core.exact and not self._signs.prepared:
            yield self.core.signs_experiment(self.lab.shots_for(_SIGNS)), self._add_signs
        for basis in self.bases.values():
            if not basis.asked:
                basis.asked = True
                guess = max(fidelity or 0, math.sqrt(basis.share), basis.pool.mass * 1e-3)
                yield self.copies(basis, max(HITS / guess, _NOISY_COPIES * self.lab.effort.noisy))
            elif self._is_thin(basis):
                yield self.copies(basis, basis.prepared * HITS / basis.hits / 2)

    def copies(self, basis: Basis, count: float) -> Order:
        stabilizers, observables = map(self.core.lift, (basis.pool.stabilizers, basis.observables))
        shots = self.lab.shots_for(count * basis.pool.mass, basis.pool.mass)
        return Experiment("single", stabilizers, observables, shots), basis.add

    def bell(self, fidelity: float | None) -> Iterator[Order]:
        """Shots for each pool that is new, or that needs more and can get them."""
        for pool in self.pools.values():
            if pool is not self.root and not pool.prepared:
                yield self.pairs(pool, _PER_QUBIT * (pool.free + 1))
            elif pool.free and (growth := self._growth(pool, fidelity)):
                yield self.pairs(pool, min(growth, max(_SECOND, _MOST_GROWTH * len(pool.shots))))

    def pairs(self, pool: Pool, count: float) -> Order:
        n, shots = self.lab.n, self.lab.shots_for(count, pool.mass, copies=2)
        if pool is self.root:  # on all qubits, which tests the exact stabilizers again
            return whole_bell_experiment(n, shots), self._add_shots
        basis = [combine(self.core.logicals, u) for u in pool.logicals]
        return bell_experiment(self.core.lift(pool.stabilizers), basis, n, shots), pool.add

    def _growth(self, pool: Pool, fidelity: float | None) -> int:
        """The Bell shots to add to a pool, if they are enough to matter."""
        if not pool.descents or pool.mass < (fidelity or 0):
            return 0
        effort, rate = self.lab.effort, (self.lab.acceptance * pool.mass) ** 2
        wanted = min(pool.wanted(fidelity), effort.most_kept, int(effort.most_shots * rate))
        return wanted - len(pool.shots) if wanted >= _WORTH_A_JOB * max(1, len(pool.shots)) else 0

    def _is_thin(self, basis: Basis) -> bool:
        leading = basis.descent.trusted and basis.descent in basis.pool.descents[:1]
        room = basis.counts.total() < self.lab.effort.most_kept / 4
        return bool(leading and room and 0 < basis.hits < _CLEAR_HITS)

    def _ran_dry(self, basis: Basis) -> bool:
        """Whether its descent went on blindly, and its pool will get no more shots."""
        depth = basis.descent.trusted or self._leap(basis.pool)
        spent = basis.descent.kept < HITS / 2 or not basis.descent.trusted
        blind = 0 < depth < basis.pool.free and spent
        return blind and basis.descent in basis.pool.descents and not self._growth(basis.pool, None)

    def _leap(self, pool: Pool) -> int:
        """Where no weight shows, the projections on Bell differences to make regardless.

        Each halves the mass, so they pay only if few of them lead to a table. After each, the
        weights are higher and may begin to show.
        """
        effort = self.lab.effort
        affordable = math.log(effort.most_shots * pool.mass**2 / _AFTER_A_LEAP, 4)
        deepest = all(not SMALL < other.free < pool.free for other in self.pools.values())
        wide = ALL_AT_ONCE < pool.free <= ALL_AT_ONCE + affordable
        return _LEAP if wide and deepest and not effort.noisy else 0

    def _follow(self, leads: list[tuple[Basis, Eigenspace]], width: int, floor: float) -> None:
        """Search the first few that are new: on the shots in hand, with this ``width``, if those
        suffice, and otherwise in a pool of their own."""
        before = len(self._followed)
        for basis, space in leads:
            stabilizers, parent = basis.operators(space.outcome, space.checks), basis.pool
            if len(self._followed) == before + _PROJECTIONS:
                break
            if stabilizers in self._followed:
                continue
            self._followed.add(stabilizers)
            wanted = _PER_QUBIT * (parent.free - len(space.checks) + 1)
            if width and space.purity > _PURE and space.mass**2 * parent.prepared > wanted:
                start = basis.points(space)
                found = descend(parent.shots, parent.free, width, self.phases, self.lab.run, start)
                self.enter(parent, found, _PROJECTIONS, floor)
            elif (self.lab.acceptance * space.mass) ** 2 * self.lab.effort.most_shots > wanted / 4:
                trace = (*parent.trace, space.mass)
                self.pools[stabilizers] = Pool(self.core.free, stabilizers, space.mass, trace)

    def _add_shots(self, outcomes: Outcomes) -> None:
        self._shots = np.vstack([self._shots, outcomes.rows])

    def _add_signs(self, outcomes: Outcomes) -> None:
        self._signs = outcomes
