"""Shots drawn exactly from one simulated copy of the state.

The copy is a Clifford frame applied to a core and to qubits in |0⟩. Operators are pulled back
through the frame, and the qubits in |0⟩ are eliminated, so only the core is ever touched.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
import stim

from qpfr._algebra.bits import Rows, dot, pack, random_rows, words
from qpfr._algebra.packed import images, inner_products
from qpfr._inputs.limits import TooLarge
from qpfr._phase_space.stabilizer import StabilizerState, operators_of
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.measuring.experiments import Experiment, Outcomes


class Core(Protocol):
    """A state of ``bits`` qubits, in a form that can be projected and measured."""

    @property
    def bits(self) -> int: ...

    def affordable(self) -> int:
        """The Bell shots that take a few seconds."""

    def project(self, on: list[Weyl], carried: list[Weyl]) -> tuple[Self, float, list[Weyl]]:
        """The state after post-selection, its probability, and how ``carried`` act on it."""

    def measure(self, operators: list[Weyl], shots: int, rng: np.random.Generator) -> Rows:
        """Joint outcomes of commuting operators."""

    def bell(self, shots: int, rng: np.random.Generator) -> tuple[Rows, Rows]:
        """The a and the b of Bell shots on two copies."""


@dataclass(frozen=True)
class OneCopy:
    """The state ``inverse``⁻¹ (core ⊗ |0...0⟩), which counts when it is fixed by ``flags``.

    ``acceptance`` turns the chance of that into the real circuit's, which may amplify it.
    """

    core: Core
    inverse: stim.Tableau
    flags: tuple[Weyl, ...] = ()
    acceptance: Callable[[float], float] = float

    def fidelity(self, state: StabilizerState) -> float:
        """The exact fidelity of a copy without flags, for checking. No learner has this."""
        return _project(self.core, self._pull_back(operators_of(state)), state.n)[1]

    def _pull_back(self, operators: tuple[Weyl, ...]) -> list[Weyl]:
        return [Weyl.from_stim(self.inverse(W.to_stim(len(self.inverse)))) for W in operators]

    def __call__(self, experiment: Experiment) -> Outcomes:
        try:
            return self._outcomes(experiment)
        except TooLarge as error:  # the state itself was within reach, and other bases may be
            if not experiment.observables:  # a test of the answer, which nothing can replace
                raise
            warnings.warn(f"one measurement gave no shots, because {error}", stacklevel=2)
            return Outcomes(0, pack([], len(experiment.observables)))

    def _outcomes(self, experiment: Experiment) -> Outcomes:
        rng = np.random.default_rng(experiment.seed)
        pulled = self._pull_back(self.flags + experiment.stabilizers + experiment.observables)
        core, raised, pulled = _project(self.core, pulled, len(self.flags))
        core, mass, observables = _project(core, pulled, len(experiment.stabilizers))

        prepared = int(rng.binomial(experiment.shots, self.acceptance(raised) ** experiment.copies))
        kept = int(rng.binomial(prepared, mass**experiment.copies))
        if not kept or not observables:
            return Outcomes(prepared, np.zeros((kept, words(len(observables))), dtype=np.uint64))
        measure = _measure_pairs if experiment.kind == "bell" else _measure
        return Outcomes(prepared, rng.permutation(measure(core, observables, kept, rng)))


def eliminate(operators: list[Weyl], i: int) -> int:
    """Multiply operator i into the later ones that share its highest X bit; a mask of those."""
    W, changed = operators[i], 0
    pivot = W.a.bit_length() - 1
    for j in range(i + 1, len(operators) if W.a else 0):
        if (operators[j].a >> pivot) & 1:
            operators[j], changed = operators[j].times(W), changed | (1 << j)
    return changed


def _project(core: Core, operators: list[Weyl], count: int) -> tuple[Core, float, list[Weyl]]:
    """Post-select on the first ``count`` operators: the new core, its probability, and the rest.

    One with X outside the core passes half the time. It leaves (1 + W) times the same state, on
    which the others act as before once its highest X bit is eliminated from them.
    """
    inside, scale, mask = [], 1.0, (1 << core.bits) - 1
    for i in range(count):
        if operators[i].a >> core.bits:
            eliminate(operators, i)
            scale /= 2
        else:
            inside.append(operators[i]._replace(b=operators[i].b & mask))
    rest = operators[count:]
    if not inside:
        return core, scale, rest
    # Each of the rest is a product of a part on the core and one outside it.
    core, mass, carried = core.project(inside, [Weyl(a & mask, b & mask, s) for a, b, s in rest])
    pairs = zip(carried, rest, strict=True)
    return (
        core,
        scale * mass,
        [Weyl(V.a | (W.a & ~mask), V.b | (W.b & ~mask), V.sign) for V, W in pairs],
    )


def _measure_pairs(core: Core, operators: list[Weyl], shots: int, rng: np.random.Generator) -> Rows:
    a, b = core.bell(shots, rng)
    mask = (1 << core.bits) - 1
    rows = inner_products(a, [W.b & mask for W in operators])
    rows ^= inner_products(b, [W.a & mask for W in operators])
    if outside := max(W.a >> core.bits for W in operators).bit_length():  # there, b is uniform
        uniform = random_rows(rng, shots, outside)
        rows ^= inner_products(uniform, [W.a >> core.bits for W in operators])
    return rows ^ pack([sum(dot(W.a, W.b) << j for j, W in enumerate(operators))], len(operators))


def _measure(core: Core, operators: list[Weyl], shots: int, rng: np.random.Generator) -> Rows:
    """An operator with X outside the core is a fair coin, which the later ones then carry."""
    coins, inside, places, mask = [], [], [], (1 << core.bits) - 1
    for i in range(count := len(operators)):
        if operators[i].a >> core.bits:
            coins.append((1 << i) | eliminate(operators, i))
        else:
            inside.append(operators[i]._replace(b=operators[i].b & mask))
            places.append(1 << i)
    rows = images(random_rows(rng, shots, len(coins)), coins, count)
    return rows ^ images(core.measure(inside, shots, rng), places, count) if inside else rows
