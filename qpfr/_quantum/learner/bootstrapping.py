"""Stabilizer bootstrapping: project on heavy Weyl operators until one state is left.

A *branch* is an eigenspace with the state's mass in it, which bounds the fidelity of every
stabilizer state inside. Restarts descend together, so a round of all of them is one job, and a
branch that several reach is measured once.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import unpack_matrix
from qpfr._algebra.subspace import Subspace
from qpfr._phase_space.eigenspace import Eigenspace
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.learner.experiments import Experiment, Outcomes
from qpfr._quantum.learner.lab import Lab
from qpfr._quantum.learner.spectrum import SPECTRAL, Spectrum, compatible, sample_spectra

_SLACK = 0.94  # for the noise in a mass, when it is compared with the floor
_LIKELY = 0.5  # heavier candidates are measured along with the leading one


class Branch(NamedTuple):
    """An eigenspace, its mass, and the masses that were measured on the way to it."""

    space: Eigenspace
    mass: float = 1.0
    trace: tuple[float, ...] = (1.0,)

    def then(self, space: Eigenspace, mass: float) -> "Branch":
        return Branch(space, mass, (*self.trace, mass))


class Step(NamedTuple):
    """A choice of the candidate that leads the next projection."""

    space: Eigenspace
    leader: int


@dataclass
class Restart:
    """One descent, which keeps its ``width`` heaviest branches at each number of free qubits.

    Its first ``explore`` projections are drawn at random, as in the paper.
    """

    start: Branch
    width: int = 1
    explore: int = 0
    waiting: dict[int, dict[Eigenspace, Branch]] = field(default_factory=lambda: defaultdict(dict))

    def add(self, branch: Branch) -> None:
        self.waiting[branch.space.free].setdefault(branch.space, branch)

    def take(self, free: int, floor: float) -> list[Branch]:
        branches = sorted(self.waiting.pop(free, {}).values(), key=lambda branch: -branch.mass)
        return [branch for branch in branches[: self.width] if branch.mass >= floor]


class Search:
    """The branches measured so far, and the stabilizer states, or ``leaves``, among them.

    With ``phases``, it keeps to quadratic phase states. The free qubits' Z operators then stay
    products of Z, so what is allowed on the whole register is what is allowed on theirs.
    """

    def __init__(self, lab: Lab, phases: bool = False) -> None:
        self.lab, self.rng, self.phases = lab, lab.run.streams.learner, phases
        self.root = self.deepest = Branch(Eigenspace.whole(lab.n))
        self.spectra: dict[Eigenspace, Spectrum] = {}
        self.leaves: dict[Eigenspace, Branch] = {}
        self._children: dict[Step, list[tuple[Eigenspace, float]]] = {}

    def descend(self, restarts: list[Restart], floor: float) -> None:
        """Take the restarts to their leaves, dropping branches that are lighter than ``floor``."""
        floor *= _SLACK
        for restart in restarts:
            restart.add(restart.start)
        for free in range(self.lab.n, 0, -1):
            active = [(restart, restart.take(free, floor)) for restart in restarts]
            branches = {branch.space: branch for _, taken in active for branch in taken}
            if not branches:
                continue
            self.lab.run.progress.show(f"{len(self.leaves)} states found, {free} qubits to go")
            self.sample(list(branches.values()))
            moves = [
                (r, step) for r, taken in active if taken for step in self._choose(r, taken, floor)
            ]
            self._project({step: branches[step.space].mass for _, step in moves}, floor)
            for restart, step in moves:
                self._advance(restart, branches[step.space], self._children[step])

    @property
    def heard(self) -> bool:
        """Whether the first round has run and shown a weight above the noise."""
        spectrum = self.spectra.get(self.root.space)
        return spectrum is not None and spectrum.significant

    def ranked(self) -> list[Branch]:
        """The leaves, heaviest first."""
        return sorted(self.leaves.values(), key=lambda leaf: -leaf.mass)

    def sample(self, branches: list[Branch]) -> None:
        """Bell-sample the branches that are new."""
        new = {b.space: b.mass for b in branches if b.space not in self.spectra}
        self.spectra |= sample_spectra(self.lab, new, self.phases)

    def _choose(self, restart: Restart, branches: list[Branch], floor: float) -> list[Step]:
        """The steps that promise the most mass, or a random one if the restart is exploring."""
        steps, promises, odds = [], [], []
        for branch in branches:
            spectrum = self.spectra[branch.space]
            count = 1 if spectrum.exact else None if restart.explore else restart.width
            for u, weight in zip(spectrum.points[:count], spectrum.weights, strict=False):
                steps.append(Step(spectrum.space, u))
                promises.append(branch.mass * (1 + max(weight, 0) ** 0.5) / 2)
                odds.append(max(weight, 1e-3))
        if restart.explore and len(steps) > 1:
            return [steps[self.rng.choice(len(steps), p=np.divide(odds, sum(odds)))]]
        chosen: dict[tuple[int, ...], Step] = {}
        for i in np.argsort(np.negative(promises), kind="stable"):
            if len(chosen) == restart.width or promises[i] < floor:
                break
            chosen.setdefault(_destination(steps[i]), steps[i])
        return list(chosen.values())

    def _project(self, masses: dict[Step, float], floor: float) -> None:
        """Measure each new step's operators on single copies, which gives signs and masses."""
        lab, new = self.lab, [step for step in masses if step not in self._children]
        experiments = [
            Experiment(
                "single",
                step.space.stabilizers,
                _spectral_chain(step, self.spectra[step.space], self.phases),
                lab.shots_for(2 * lab.effort.first, masses[step]),
            )
            for step in new
        ]
        for step, e, outcomes in zip(new, experiments, lab.measure(experiments), strict=True):
            self._children[step] = split(step.space, e.observables, outcomes, floor)

    def _advance(
        self, restart: Restart, parent: Branch, children: list[tuple[Eigenspace, float]]
    ) -> None:
        branches = [parent.then(space, mass) for space, mass in children]
        for branch in branches:
            if not branch.space.free:
                self.leaves.setdefault(branch.space, branch)
        if branches and branches[0].space.free < self.deepest.space.free:
            self.deepest = branches[0]
        if restart.explore and not self.spectra[parent.space].exact and branches:
            restart.explore -= 1
            odds = np.array([branch.mass for branch in branches])
            branches = [branches[self.rng.choice(len(odds), p=odds / odds.sum())]]
        for branch in branches:
            restart.add(branch)


def _destination(step: Step) -> tuple[int, ...]:
    """The isotropic subspace that a step leads to, which other steps may lead to as well."""
    space = step.space
    points = [W.to_point(space.n) for W in space.stabilizers]
    return Subspace(2 * space.n, [*points, space.lift(step.leader)]).basis


def _spectral_chain(step: Step, spectrum: Spectrum, phases: bool) -> tuple[Weyl, ...]:
    """The leader, and the candidates that commute with it and may be in the spectral set."""
    space, pairs = step.space, zip(spectrum.points, spectrum.weights, strict=True)
    points = compatible([step.leader, *(u for u, w in pairs if w > _LIKELY)], space.free, phases)
    return tuple(Weyl.from_point(space.lift(u), space.n) for u in points)


def split(
    space: Eigenspace, operators: tuple[Weyl, ...], outcomes: Outcomes, floor: float
) -> list[tuple[Eigenspace, float]]:
    """The eigenspaces that measuring ``operators`` leads to, and their masses.

    The first comes from projecting on the leader, and on each later operator that is then in
    the spectral set, with their likelier signs. The rest are the other signs that hold ``floor``.
    """
    bits, others = unpack_matrix(outcomes.rows, len(operators)), []
    if not len(bits):
        return []
    for j, W in enumerate(operators):
        bias = 1 - 2 * bits[:, j].mean()
        if j and bias**2 < SPECTRAL:
            continue
        sign = int(bias < 0)
        agree = bits[:, j] == sign
        if floor and (rest := np.count_nonzero(~agree) / outcomes.prepared) >= floor:
            others.append((space.project(W._replace(sign=1 - sign)), rest))
        space, bits = space.project(W._replace(sign=sign)), bits[agree]
    return [(space, len(bits) / outcomes.prepared), *others]
