"""What the learner knows so far, and the experiments that would add to it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from qpfr._algebra.bits import Rows, pack, unpack
from qpfr._algebra.subspace import Subspace, extend_basis
from qpfr._phase_space.stabilizer import StabilizerGroup, fixed_by, operators_of
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.bell.descents import Descent, descend
from qpfr._quantum.bell.light import beside_light
from qpfr._quantum.bell.registers import SMALL, beside_exact
from qpfr._quantum.bell.weights import fixed_pairs, one_qubit_paulis, weigh
from qpfr._quantum.learner.bases import Basis, Estimate
from qpfr._quantum.learner.pools import Pool
from qpfr._quantum.measuring.experiments import Experiment, Outcomes, bell_experiment
from qpfr._quantum.measuring.lab import Lab
from qpfr._quantum.measuring.local import measure_locally
from qpfr._statistics.biases import noise_level
from qpfr._statistics.sequential import HITS, SURE

Order: TypeAlias = tuple[Experiment, Callable[[Outcomes], None]]
"""An experiment, and where its outcomes go."""

DIM = 0.15  # below this fidelity, the tolerance shrinks with it, or any state would meet it

# Limits on work.
_FIRST = 256  # Bell shots beyond the 2n that can span the phase space
WIDTH = 64  # of the beam
_GLANCE = 4  # its width while more shots are due, unless it has yet to hear anything


class Candidate(NamedTuple):
    """A state of the free qubits, as an outcome in a basis."""

    basis: Basis
    outcome: int
    fidelity: Estimate


class Search:
    """The Bell shots and the bases tried so far. It starts with the first job.

    With ``phases`` it keeps to quadratic phase states. No job takes more than a ``share`` of what
    is left of the budget.
    """

    def __init__(self, lab: Lab, phases: bool, share: float) -> None:
        self.lab, self.phases, self._share = lab, phases, share
        self.width, self.finalists = lab.restarts or WIDTH, lab.policy.finalists
        self.shots: Rows = pack([], 2 * lab.n)
        self.spent = False
        self._run([self.pairs(max(2 * lab.n + _FIRST, lab.policy.least))])
        self._begin()

    def _begin(self) -> None:
        """Set aside the operators that surely fix the answer."""
        lab, shots = self.lab, self.shots
        if lab.policy.entangles:
            self.register = beside_exact(shots, lab.n, self.phases)
        else:
            self.register = beside_light(shots, lab.n, self.phases, lab.run)
        self.pool = Pool(self.register.free, self.register.shots(shots))
        self._signs = Basis(Pool(lab.n, shots), self.register.aside)
        self.bases: dict[Subspace, Basis] = {}
        self.product: Subspace | None = None
        self.projected: dict[tuple[Weyl, ...], float] = {}  # each with the bar at that time
        for state in lab.earlier:
            self.enter([Descent(self.register.projected(state.lagrangian))], 0)

    # What is known.

    @property
    def jobs_left(self) -> float:
        return 0 if self.spent else self.lab.policy.jobs - self.lab.jobs

    @property
    def heard(self) -> bool:
        """Whether the shots have shown more than noise would: a weight, or a likely outcome."""
        n = self.lab.n
        return bool(self.register.aside or self.pool.heard) or any(
            math.sqrt(count) - math.sqrt(basis.prepared * 2.0**-n) > noise_level(4, 2 * n)
            for basis in self.bases.values()
            for _, count in basis.counts.most_common(1)
        )

    def candidates(self, most: int = 2) -> list[Candidate]:
        """The ``most`` likeliest states of each basis, the surest of a high fidelity first."""
        found = [
            Candidate(basis, outcome, basis.fidelity(outcome, bell=not self.lab.policy.noisy))
            for basis in self.bases.values()
            for outcome in (basis.likeliest(most) if basis.prepared else ())
        ]
        return sorted(found, key=lambda c: c.fidelity.error - c.fidelity.value)

    def state(self, candidate: Candidate | None) -> StabilizerGroup:
        """With the operators that are aside. Without a candidate, the free qubits are in |+⟩."""
        aside = self._signs.operators(self._signs.majority())
        plus = [Weyl(1 << j, 0) for j in range(self.register.free)]
        own = candidate.basis.operators(candidate.outcome) if candidate else plus
        return fixed_by([*aside, *self.register.operators(own)])

    def undetermined(self, c: Candidate | None, least: float) -> tuple[str, ...]:
        """The fewest generators of its state that, with those whose signs showed, give the rest.

        Fresh shots have shown that its fidelity is ``least`` or more. Every generator then has a
        mean of 2 ``least`` - 1 or more, and an exact one with the wrong sign would have left none.
        """
        if least > 1 / 2:
            return ()
        n, state = self.lab.n, self.state(c)
        exact = self.lab.policy.entangles and least > 0
        shown = [*self.register.aside] if exact else self._signs.settled(self._signs.majority())
        shown += map(self.register.lift, c.basis.settled(c.outcome) if c else ())
        labels = {W.to_point(n): W for W in operators_of(state)}
        return tuple(labels[u].to_label(n) for u in extend_basis(Subspace(2 * n, shown), labels))

    def tolerance(self, fidelity: float) -> float:
        return self.lab.precision * min(1, fidelity / DIM)

    def is_ripe(self, bar: float) -> bool:
        """Whether the Bell shots are all in, and their finalists tried."""
        return not (self._due(bar) or self._untried())

    # The steps of a round. A state matters only if its fidelity may reach ``bar``.

    def descend(self, bar: float) -> None:
        """Follow the heavy operators if there are new shots, and enter the finalists."""
        pool, due = self.pool, self._due(bar)
        width = _GLANCE if due and (pool.heard or not pool.descents) else self.width
        if pool.n and pool.width < width:
            pool.width = width
            pool.descents = descend(pool.shots, pool.n, width, self.phases, self.lab.run)
        # While more shots are due, one trial is enough to show the size of the fidelity.
        due = self._due(bar)
        self.enter(pool.descents[: 1 if due or not self.heard else self.finalists], bar)
        if pool.n and not (self.phases or due):
            self.enter([self._product()], bar)

    def enter(self, descents: Sequence[Descent], bar: float) -> None:
        """Those that may keep as many shots as a state of fidelity ``bar`` would."""
        for points, kept, shots, trusted in descents:
            lagrangian, needed = Subspace(2 * self.pool.n, points), bar**2 * shots
            is_new = points and lagrangian not in self.bases
            if is_new and kept + SURE * math.sqrt(needed) >= needed:
                sound = trusted if kept < HITS and trusted < len(points) else 0
                self.bases[lagrangian] = Basis(self.pool, points, sound)

    def trials(self, bar: float) -> Iterator[Order]:
        """Single copies for the signs of what is aside, and for each new basis."""
        if self.register.aside and not self._signs.asked:
            self._signs.asked = True
            shots = self.lab.shots_for(HITS / 2)
            yield Experiment("single", (), self._signs.observables, shots), self._signs.add
        for basis in self._untried():
            basis.asked = True
            # Its best state has at least the share, and none below 1 / √N shows in N Bell shots.
            least = max(bar, basis.share, (1 + len(self.shots)) ** -0.5)
            yield self.copies(basis, HITS / least)

    def bell_shots(self, bar: float) -> Iterator[Order]:
        if due := self._due(bar):
            self.pool.width = 0
            yield self.pairs(due)

    def run(self, orders: Sequence[Order]) -> None:
        """One job. If its Bell shots show that an operator is not exact, the search starts anew."""
        seen, lab = len(self.shots), self.lab
        self._run(orders)
        new = self.shots[seen:]
        if lab.policy.entangles and not fixed_pairs(new, self.register.aside, lab.n).all():
            self._begin()
        else:
            self.pool.shots = np.vstack([self.pool.shots, self.register.shots(new)])

    # Orders.

    def copies(self, basis: Basis, count: float) -> Order:
        observables = self.register.operators(basis.observables)
        return Experiment("single", (), observables, self.lab.shots_for(count)), basis.add

    def pairs(self, count: float) -> Order:
        return bell_experiment(self.lab.n, self.lab.shots_for(count, copies=2)), self._add_shots

    def _due(self, bar: float) -> float:
        if self.jobs_left < 2 or self.lab.cut or not self.pool.n:
            return 0
        return self.pool.due(bar, self.lab.precision, self.lab.affordable(copies=2))

    def _product(self) -> Descent:
        """The Lagrangian of the heaviest Pauli of each qubit."""
        n, paulis = self.lab.n, one_qubit_paulis(self.lab.n)
        best = weigh(self.shots, paulis, n).reshape(n, 3).argmax(axis=1) + 3 * np.arange(n)
        points = self.register.projected(Subspace(2 * n, unpack(paulis[best])))
        self.product = Subspace(2 * self.pool.n, points)
        kept = fixed_pairs(self.pool.shots, points, self.pool.n).sum()
        return Descent(points, kept, len(self.shots))

    def _untried(self) -> list[Basis]:
        return [basis for basis in self.bases.values() if not basis.asked]

    def _run(self, orders: Sequence[Order]) -> None:
        """A job with Bell shots leaves half of its share of a budget for what they will show."""
        lab, experiments = self.lab, [e for e, _ in orders]
        bell, before = any(e.kind == "bell" for e in experiments), lab.used
        if not bell and self.heard:
            scale = max(1, lab.policy.least / sum(e.shots for e in experiments))
            experiments = [replace(e, shots=int(e.shots * scale)) for e in experiments]
        # A rotation's own errors could favour a wrong state, so under noise it is the last resort.
        local = lab.jobs and lab.policy.noisy and (self.pool.n <= SMALL or not lab.policy.entangles)
        measure = measure_locally if local else Lab.measure
        results = measure(lab, experiments, self._share / (1 + bell))
        for (_, receive), outcomes in zip(orders, results, strict=True):
            receive(outcomes)
        self.spent = (lab.cut and not bell) or (lab.used == before and lab.jobs > 1)

    def _add_shots(self, outcomes: Outcomes) -> None:
        self.shots = np.vstack([self.shots, outcomes.rows])
