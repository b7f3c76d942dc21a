"""Shots drawn exactly from one simulated copy of the state."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qpfr._algebra.bits import Rows, dot, pack, random_rows, words
from qpfr._algebra.packed import images, inner_products
from qpfr._inputs.limits import TooLarge
from qpfr._phase_space.weyl import Weyl, eliminate
from qpfr._quantum.measuring.experiments import Experiment, Outcomes
from qpfr._states.forms.copy import Copy, Form, project


@dataclass(frozen=True)
class OneCopy:
    """A copy that counts when it is fixed by ``flags``.

    ``acceptance`` turns the chance of that into the real circuit's, which may amplify it.
    """

    copy: Copy
    flags: tuple[Weyl, ...] = ()
    acceptance: Callable[[float], float] = float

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
        pulled = self.copy.pull_back(self.flags + experiment.stabilizers + experiment.observables)
        core, raised, pulled = project(self.copy.core, pulled, len(self.flags))
        core, mass, observables = project(core, pulled, len(experiment.stabilizers))

        prepared = int(rng.binomial(experiment.shots, self.acceptance(raised) ** experiment.copies))
        kept = int(rng.binomial(prepared, mass**experiment.copies))
        if not kept or not observables:
            return Outcomes(prepared, np.zeros((kept, words(len(observables))), dtype=np.uint64))
        measure = _measure_pairs if experiment.kind == "bell" else _measure
        return Outcomes(prepared, rng.permutation(measure(core, observables, kept, rng)))


def _measure_pairs(core: Form, operators: list[Weyl], shots: int, rng: np.random.Generator) -> Rows:
    a, b = core.bell(shots, rng)
    mask = (1 << core.bits) - 1
    rows = inner_products(a, [W.b & mask for W in operators])
    rows ^= inner_products(b, [W.a & mask for W in operators])
    if outside := max(W.a >> core.bits for W in operators).bit_length():  # there, b is uniform
        uniform = random_rows(rng, shots, outside)
        rows ^= inner_products(uniform, [W.a >> core.bits for W in operators])
    return rows ^ pack([sum(dot(W.a, W.b) << j for j, W in enumerate(operators))], len(operators))


def _measure(core: Form, operators: list[Weyl], shots: int, rng: np.random.Generator) -> Rows:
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
