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
from qpfr._quantum.bell.beam_search import Admits, BeamPath, beam_search
from qpfr._quantum.bell.low_weight import beside_low_weight
from qpfr._quantum.bell.registers import SMALL, Register, beside_exact
from qpfr._quantum.bell.weights import (
    fixed_pairs,
    is_imaginary,
    one_qubit_paulis,
    purity,
    weigh,
)
from qpfr._quantum.learner.bases import Basis, Estimate
from qpfr._quantum.learner.pools import Pool
from qpfr._quantum.measuring.experiments import Experiment, Outcomes, bell_experiment
from qpfr._quantum.measuring.local import measure_locally
from qpfr._quantum.measuring.runner import ExperimentRunner
from qpfr._statistics.biases import noise_level
from qpfr._statistics.sequential import HITS, SURE

Request: TypeAlias = tuple[Experiment, Callable[[Outcomes], None]]
"""An experiment, and where its outcomes go."""

DIM = 0.15  # below this fidelity, the tolerance shrinks with it, or any state would meet it

# Limits on work.
_FIRST = 256  # Bell shots beyond the 2n that can span the phase space
WIDTH = 64  # of the beam
_GLANCE = 4  # its width while more shots are due, unless it has seen nothing significant


class Candidate(NamedTuple):
    """A state of the free qubits, as an outcome in a basis."""

    basis: Basis
    outcome: int
    fidelity: Estimate


class Search:
    """The Bell shots and the bases tried so far. It starts with the first job.

    With ``phases`` it keeps to quadratic phase states, and with ``admits`` to the states whose
    stabilizers that accepts. No job takes more than a ``share`` of what
    is left of the budget.
    """

    def __init__(
        self, runner: ExperimentRunner, phases: bool, share: float, admits: Admits = None
    ) -> None:
        self.runner, self.phases, self._share, self._admits = runner, phases, share, admits
        self.width = runner.restarts or WIDTH
        self.shots: Rows = pack([], 2 * runner.n)
        self.spent, self._odd = False, 0
        self._run([self.pairs(max(2 * runner.n + _FIRST, runner.policy.least))])
        runner.policy = runner.policy.knowing(
            purity(self.shots, runner.n)[0] if len(self.shots) else 0, runner.n, runner.precision
        )
        self.finalists = runner.policy.finalists
        self._begin()

    def _begin(self) -> None:
        """Take as stabilizers the operators that surely fix the answer."""
        runner, shots = self.runner, self.shots
        if runner.policy.entangles:
            self.register = beside_exact(shots, runner.n, self.phases)
        else:
            self.register = beside_low_weight(shots, runner.n, self.phases, runner.run)
        if self._admits and not self._admits(self.register.stabilizers):
            accepted: list[int] = []
            for u in self.register.stabilizers:
                accepted += [u] * self._admits([*accepted, u])
            self.register = Register.beside(accepted, runner.n)
        self.pool = Pool(self.register.free, self.register.shots(shots))
        self._signs = Basis(Pool(runner.n, shots), self.register.stabilizers)
        self.bases: dict[Subspace, Basis] = {}
        self.product: Subspace | None = None
        self.projected: dict[tuple[Weyl, ...], float] = {}  # each with the threshold at that time
        for state in runner.earlier:
            self.enter([BeamPath(self.register.projected(state.lagrangian))], 0)

    # What is known.

    @property
    def jobs_left(self) -> float:
        return 0 if self.spent else self.runner.policy.jobs - self.runner.jobs

    @property
    def mixed(self) -> bool:
        """Whether the state is known to be. A swap of two pure copies never gives -1."""
        return self._odd > 0

    @property
    def significant(self) -> bool:
        """Whether the shots have shown more than noise would: a weight, or a likely outcome."""
        n = self.runner.n
        return bool(self.register.stabilizers or self.pool.significant) or any(
            math.sqrt(count) - math.sqrt(basis.prepared * 2.0**-n) > noise_level(4, 2 * n)
            for basis in self.bases.values()
            for _, count in basis.counts.most_common(1)
        )

    def admits(self, inner: Register | None = None) -> Admits:
        """For points of the free qubits, or of those that an ``inner`` register leaves of them."""
        admits, outer = self._admits, self.register

        def whole(points: Sequence[int]) -> list[int]:
            own = [*inner.stabilizers, *map(inner.lift, points)] if inner else points
            return [*outer.stabilizers, *map(outer.lift, own)]

        return admits and (lambda points: admits(whole(points)))

    def candidates(self, most: int = 2) -> list[Candidate]:
        """The ``most`` likeliest states of each basis, the surest of a high fidelity first."""
        found = [
            Candidate(basis, outcome, basis.fidelity(outcome, bell=not self.runner.policy.blurs))
            for basis in self.bases.values()
            for outcome in (basis.likeliest(most) if basis.prepared else ())
        ]
        return sorted(found, key=lambda c: c.fidelity.error - c.fidelity.value)

    def state(self, candidate: Candidate | None) -> StabilizerGroup:
        """With the operators that are taken as stabilizers. Without a candidate, the free qubits
        are in |+⟩."""
        accepted = self._signs.operators(self._signs.majority())
        plus = [Weyl(1 << j, 0) for j in range(self.register.free)]
        own = candidate.basis.operators(candidate.outcome) if candidate else plus
        return fixed_by([*accepted, *self.register.operators(own)])

    def undetermined(self, c: Candidate | None, least: float) -> tuple[str, ...]:
        """The fewest generators of its state that, with those whose signs showed, give the rest.

        Fresh shots have shown that its fidelity is ``least`` or more. Every generator then has a
        mean of 2 ``least`` - 1 or more, and an exact one with the wrong sign would have left none.
        """
        if least > 1 / 2:
            return ()
        n, state = self.runner.n, self.state(c)
        exact = self.runner.policy.entangles and least > 0
        shown = (
            [*self.register.stabilizers] if exact else self._signs.settled(self._signs.majority())
        )
        shown += map(self.register.lift, c.basis.settled(c.outcome) if c else ())
        labels = {W.to_point(n): W for W in operators_of(state)}
        return tuple(labels[u].to_label(n) for u in extend_basis(Subspace(2 * n, shown), labels))

    def tolerance(self, fidelity: float) -> float:
        return self.runner.precision * min(1, fidelity / DIM)

    def lacking(self, threshold: float, most: float) -> float:
        """The Bell shots that the search still wants, if it can have ``most`` in all."""
        # On a device, a state that shows nothing at all is more likely drowned than nearly flat.
        alive = self.significant or not self.runner.policy.noisy
        flat, last = alive and self.mixed, alive and self.jobs_left <= 2
        return self.pool.n and self.pool.due(threshold, self.runner.precision, most, flat, last)

    def decisive(self, threshold: float) -> float:
        """The copies that part even a tie, as the last job must. Before that job, none."""
        due = self.jobs_left < 2 and threshold and self.significant
        return (
            2 * threshold * (1 - threshold) * (SURE / self.tolerance(threshold)) ** 2 if due else 0
        )

    def is_ripe(self, threshold: float) -> bool:
        """Whether the Bell shots are all in, and their finalists tried."""
        return not (self._due(threshold) or self._untried())

    # The steps of a round. A state matters only if its fidelity may reach ``threshold``.

    def beam_search(self, threshold: float) -> None:
        """Follow the heavy operators if there are new shots, and enter the finalists."""
        pool, due = self.pool, self._due(threshold)
        width = _GLANCE if due and (pool.significant or not pool.paths) else self.width
        if pool.n and pool.width < width:
            pool.width, pool.doubted = width, False
            pool.paths = beam_search(
                pool.shots, pool.n, width, self.phases, self.runner.run, self.admits()
            )
        # While more shots are due, one trial is enough to show the size of the fidelity.
        due = self._due(threshold) and self.jobs_left > 2
        # Single copies show a small, nearly flat state much sooner than Bell shots do.
        worth = self.significant or (
            self.mixed and pool.n <= SMALL and not self.runner.policy.blurs
        )
        self.enter(pool.paths[: self.finalists if worth and not due else 1], threshold)
        # A device has no jobs to spare for projections.
        wary = self.mixed or self.runner.policy.noisy
        if wary and self.significant and not due and not pool.doubted:
            self.enter(
                pool.hidden(threshold, self.width, self.phases, self.runner.run, self.admits())[
                    : self.finalists
                ],
                threshold,
            )
        if pool.n and not (self.phases or due):
            self.enter([self._product()], threshold)

    def enter(self, paths: Sequence[BeamPath], threshold: float) -> None:
        """Those that may keep as many shots as a state of fidelity ``threshold`` would."""
        admits = self.admits()
        flat = math.ldexp(1, -self.pool.n)  # its other outcomes add to the share, least if equal
        share = (
            flat + max(0, threshold - flat) ** 2 / (1 - flat)
            if self.mixed and flat < 1
            else threshold**2
        )
        for points, kept, shots, trusted in paths:
            lagrangian, needed = Subspace(2 * self.pool.n, points), share * shots
            is_new = points and lagrangian not in self.bases
            is_new = is_new and (admits is None or admits(points))
            if is_new and kept + SURE * math.sqrt(needed) >= needed:
                sound = trusted if kept < HITS and trusted < len(points) else 0
                self.bases[lagrangian] = Basis(self.pool, points, sound)

    def trials(self, threshold: float) -> Iterator[Request]:
        """Single copies for the signs of its stabilizers, and for each new basis."""
        if self.register.stabilizers and not self._signs.asked:
            self._signs.asked = True
            shots = self.runner.shots_for(HITS / 2)
            yield Experiment("single", (), self._signs.observables, shots), self._signs.add
        for basis in self._untried():
            basis.asked = True
            # Its best state has at least the share, and none below 1 / √N shows in N Bell shots.
            least = max(threshold, basis.share, (1 + len(self.shots)) ** -0.5)
            yield self.copies(basis, max(HITS / least, self.decisive(threshold) / 2))

    def bell_shots(self, threshold: float) -> Iterator[Request]:
        if due := self._due(threshold):
            self.pool.width = 0
            yield self.pairs(due)

    def run(self, requests: Sequence[Request]) -> None:
        """One job. If its Bell shots show that an operator is not exact, the search starts anew."""
        seen, runner = len(self.shots), self.runner
        self._run(requests)
        new = self.shots[seen:]
        if (
            runner.policy.entangles
            and not fixed_pairs(new, self.register.stabilizers, runner.n).all()
        ):
            self._begin()
        else:
            self.pool.shots = np.vstack([self.pool.shots, self.register.shots(new)])

    # Requests.

    def copies(self, basis: Basis, count: float) -> Request:
        observables = self.register.operators(basis.observables)
        return Experiment("single", (), observables, self.runner.shots_for(count)), basis.add

    def pairs(self, count: float) -> Request:
        return bell_experiment(
            self.runner.n, self.runner.shots_for(count, copies=2)
        ), self._add_shots

    def _due(self, threshold: float) -> float:
        if self.jobs_left < 2 or self.runner.cut:
            return 0
        return self.lacking(threshold, self.runner.affordable(copies=2))

    def _product(self) -> BeamPath:
        """The Lagrangian of the heaviest Pauli of each qubit."""
        n, paulis = self.runner.n, one_qubit_paulis(self.runner.n)
        best = weigh(self.shots, paulis, n).reshape(n, 3).argmax(axis=1) + 3 * np.arange(n)
        points = self.register.projected(Subspace(2 * n, unpack(paulis[best])))
        self.product = Subspace(2 * self.pool.n, points)
        kept = fixed_pairs(self.pool.shots, points, self.pool.n).sum()
        return BeamPath(points, kept, len(self.shots))

    def _untried(self) -> list[Basis]:
        return [basis for basis in self.bases.values() if not basis.asked]

    def _run(self, requests: Sequence[Request]) -> None:
        """A job with Bell shots leaves half of its share of a budget for what they will show."""
        runner, experiments = self.runner, [e for e, _ in requests]
        bell, before = any(e.kind == "bell" for e in experiments), runner.used
        if not bell and self.significant:
            scale = max(1, runner.policy.least / sum(e.shots for e in experiments))
            experiments = [replace(e, shots=int(e.shots * scale)) for e in experiments]
        # A rotation's own errors could favour a wrong state, so under noise it is the last resort.
        local = (
            runner.jobs
            and runner.policy.blurs
            and (self.pool.n <= SMALL or not runner.policy.entangles)
        )
        measure = measure_locally if local else ExperimentRunner.measure
        results = measure(runner, experiments, self._share / (1 + bell))
        for (_, receive), outcomes in zip(requests, results, strict=True):
            receive(outcomes)
        self.spent = (runner.cut and not bell) or (runner.used == before and runner.jobs > 1)

    def _add_shots(self, outcomes: Outcomes) -> None:
        self.shots = np.vstack([self.shots, outcomes.rows])
        self._odd += int(is_imaginary(outcomes.rows, self.runner.n).sum())
