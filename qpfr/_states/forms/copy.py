"""One copy of a state: a Clifford frame applied to a core in some form, and to qubits in |0⟩.

Operators are pulled back through the frame, and the qubits in |0⟩ are eliminated, so only the core
is ever touched.
"""

from collections.abc import Iterable
from typing import NamedTuple, Protocol, Self

import numpy as np
import stim

from qpfr._algebra.bits import Rows
from qpfr._phase_space.weyl import Weyl, eliminate


class Form(Protocol):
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


class Copy(NamedTuple):
    """The state ``inverse``⁻¹ (core ⊗ |0...0⟩), within the angle ``rounding`` of the given one."""

    core: Form
    inverse: stim.Tableau
    rounding: float = 0.0

    def pull_back(self, operators: Iterable[Weyl]) -> list[Weyl]:
        return [Weyl.from_stim(self.inverse(W.to_stim(len(self.inverse)))) for W in operators]

    def mass(self, operators: Iterable[Weyl]) -> float:
        """The chance that commuting operators all give +1."""
        return project(self.core, pulled := self.pull_back(operators), len(pulled))[1]


def project(core: Form, operators: list[Weyl], count: int) -> tuple[Form, float, list[Weyl]]:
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
