"""Shots drawn exactly from one simulated copy of the state.

The copy is a Clifford frame applied to a core that Aer prepares once. Operators are pulled back
through the frame, so only the core's nonzero amplitudes are ever touched.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import stim

from qpfr._algebra.bits import Rows, dot, pack, random_rows, words
from qpfr._algebra.packed import images, inner_products
from qpfr._phase_space.stabilizer import POWERS_OF_I, StabilizerState, operators_of
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.learner.experiments import Experiment, Outcomes
from qpfr._quantum.plumbing.simulation.aer import statevector
from qpfr._quantum.plumbing.simulation.fourier_sampling import (
    Amplitudes,
    Indices,
    bell_phases,
    slice_phases,
)
from qpfr._quantum.plumbing.simulation.frames import Framed

_NEGLIGIBLE = 1e-10  # an amplitude that only rounding made


class Core(NamedTuple):
    """Amplitudes ``fs`` at the basis states ``xs`` of ``bits`` qubits. Higher qubits are |0⟩."""

    xs: Indices
    fs: Amplitudes
    bits: int

    def parities(self, b: int) -> Indices:
        return np.bitwise_count(self.xs & (b & (1 << self.bits) - 1)).astype(np.int64) & 1

    def fold(self, W: Weyl) -> tuple["Core", Indices]:
        """Apply W to the basis states that have its highest X bit set, and say which those are."""
        moved = self.xs >> W.a.bit_length() - 1 & 1
        turns = (W.a & W.b).bit_count() + 2 * (W.sign + self.parities(W.b))
        return Core(
            self.xs ^ moved * W.a, self.fs * POWERS_OF_I[moved * turns % 4], self.bits
        ), moved

    def draw(self, count: int, rng: np.random.Generator) -> Indices:
        """Measure in the computational basis."""
        weights = abs(self.fs) ** 2
        return rng.permutation(np.repeat(self.xs, rng.multinomial(count, weights / weights.sum())))


@dataclass(frozen=True)
class OneCopy:
    """The state ``inverse``⁻¹ (core ⊗ |0...0⟩), which counts when it is fixed by ``flags``."""

    core: Core
    inverse: stim.Tableau
    flags: tuple[Weyl, ...]

    @classmethod
    def simulate(cls, framed: Framed, flags: tuple[Weyl, ...]) -> "OneCopy":
        amplitudes = statevector(framed.core)
        xs = np.flatnonzero(abs(amplitudes) > _NEGLIGIBLE)
        return cls(Core(xs, amplitudes[xs], framed.core.num_qubits), framed.inverse, flags)

    def fidelity(self, state: StabilizerState) -> float:
        """The exact fidelity of a copy without flags, for checking. No learner has this."""
        return _project(self.core, self._pull_back(operators_of(state)), state.n)[1]

    def _pull_back(self, operators: tuple[Weyl, ...]) -> list[Weyl]:
        return [Weyl.from_stim(self.inverse(W.to_stim(len(self.inverse)))) for W in operators]

    def __call__(self, experiment: Experiment) -> Outcomes:
        rng = np.random.default_rng(experiment.seed)
        pulled = self._pull_back(self.flags + experiment.stabilizers + experiment.observables)
        core, acceptance, pulled = _project(self.core, pulled, len(self.flags))
        core, mass, observables = _project(core, pulled, len(experiment.stabilizers))

        prepared = int(rng.binomial(experiment.shots, acceptance**experiment.copies))
        if experiment.kind == "swap":
            return Outcomes(
                prepared, (rng.random((prepared, 1)) < (1 - mass) / 2).astype(np.uint64)
            )
        kept = int(rng.binomial(prepared, mass**experiment.copies))
        if not kept or not observables:
            return Outcomes(prepared, np.zeros((kept, words(len(observables))), dtype=np.uint64))
        measure = _measure_pairs if experiment.kind == "bell" else _measure
        return Outcomes(prepared, rng.permutation(measure(core, observables, kept, rng)))


def _eliminate(operators: list[Weyl], i: int) -> int:
    """Multiply operator i into the later ones that share its highest X bit; a mask of those."""
    W, changed = operators[i], 0
    if W.a:
        pivot = W.a.bit_length() - 1
        for j in range(i + 1, len(operators)):
            if operators[j].a >> pivot & 1:
                operators[j], changed = operators[j].times(W), changed | 1 << j
    return changed


def _project(core: Core, operators: list[Weyl], count: int) -> tuple[Core, float, list[Weyl]]:
    """Post-select on the first ``count`` operators: the new core, its probability, and the rest.

    The part of a state that W fixes is (1 + W) χ, for a χ whose qubit at W's highest X bit is
    |0⟩. So χ is the new core, on which the later operators act once that bit is eliminated.
    """
    scale = 1.0
    for i in range(count):
        W = operators[i]
        _eliminate(operators, i)
        if not W.a:
            fixed = core.parities(W.b) == W.sign
            core = Core(core.xs[fixed], core.fs[fixed], core.bits)
            continue
        scale /= 2
        if not W.a >> core.bits:
            core, _ = core.fold(W)
            xs, place = np.unique(core.xs, return_inverse=True)
            fs = np.bincount(place, core.fs.real) + 1j * np.bincount(place, core.fs.imag)
            core = Core(xs[abs(fs) > _NEGLIGIBLE], fs[abs(fs) > _NEGLIGIBLE], core.bits)
    norm = float(np.linalg.norm(core.fs))
    return core._replace(fs=core.fs / (norm or 1)), min(1, scale * norm**2), operators[count:]


def _measure_pairs(core: Core, operators: list[Weyl], shots: int, rng: np.random.Generator) -> Rows:
    """Bell shots (a, b): a is the sum of two draws, and b a Fourier sample of ψ(x) ψ(x + a)."""
    a = np.sort(core.draw(shots, rng) ^ core.draw(shots, rng))
    b = bell_phases(core.xs, core.fs, core.bits, a, rng)
    mask = (1 << core.bits) - 1
    both = (a << core.bits | b).astype(np.uint64)[:, None]
    rows = inner_products(both, [(W.b & mask) << core.bits | W.a & mask for W in operators])
    if outside := max(W.a >> core.bits for W in operators).bit_length():  # there, b is uniform
        uniform = random_rows(rng, shots, outside)
        rows ^= inner_products(uniform, [W.a >> core.bits for W in operators])
    return rows ^ pack([sum(dot(W.a, W.b) << j for j, W in enumerate(operators))], len(operators))


def _measure(core: Core, operators: list[Weyl], shots: int, rng: np.random.Generator) -> Rows:
    """Joint outcomes of commuting operators, from those of their echelon form.

    One with X outside the core is a fair coin, and one without X is a parity. The others shift
    the core within a coset, and their outcomes are a Fourier sample on that coset.
    """
    count = len(operators)
    effects = [1 << i | _eliminate(operators, i) for i in range(count)]
    coins, parities, shifts = [], [], list[int]()
    ys = np.zeros_like(core.xs)
    for W, effect in zip(operators, effects, strict=True):
        if W.a >> core.bits:
            coins.append(effect)
        elif W.a:
            core, moved = core.fold(W)
            ys |= moved << len(shifts)
            shifts.append(effect)
        else:
            parities.append((W, effect))
    cosets = Core(np.sort(core.draw(shots, rng)), core.fs, core.bits)
    order = np.argsort(keys := core.xs << len(shifts) | ys)
    phases = slice_phases(keys[order], core.fs[order], len(shifts), cosets.xs, rng)

    rows = images(phases.astype(np.uint64)[:, None], shifts, count)
    rows ^= images(random_rows(rng, shots, len(coins)), coins, count)
    for W, effect in parities:
        rows[cosets.parities(W.b) != W.sign] ^= pack([effect], count)
    return rows
