"""Shots of a mixed state, from their exact law or from stim."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import pack, pack_matrix, words
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.measuring.experiments import Experiment, Outcomes
from qpfr._states.core import Core
from qpfr._states.noisy_cliffords import NoisyClifford

_KEPT, _DRAWN = 1 << 21, 1 << 26  # as for one copy of a narrow pure state
_BITS = 1 << 28  # outcomes that stim gives in a few seconds
_BATCH = 1 << 16  # shots whose unpacked bits are held at once


@dataclass
class FromDensity:
    """Every experiment drawn from the means of its operators' products."""

    core: Core
    _bell: dict[Experiment, NDArray] = field(default_factory=dict)

    @property
    def rounding(self) -> float:
        return self.core.rounding

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]:
        return list(map(self._outcomes, experiments))

    def affordable(self) -> tuple[int, int]:
        return _KEPT, _DRAWN

    def _outcomes(self, e: Experiment) -> Outcomes:
        rng = np.random.default_rng(e.seed)
        if (totals := self._bell.get(e.measurement)) is None:
            totals = np.cumsum(self._law(e))
        if e.kind == "bell" and not e.stabilizers:  # that one is asked for again and again
            self._bell[e.measurement] = totals
        kept = rng.binomial(e.shots, min(1.0, totals[-1])) if e.stabilizers else e.shots
        drawn = np.searchsorted(totals, rng.random(kept) * totals[-1], side="right")
        return Outcomes(e.shots, drawn.astype(np.uint64)[:, None][:, : words(len(e.observables))])

    def _law(self, e: Experiment) -> NDArray:
        """The chance of passing the post-selection and giving each outcome.

        Post-selection averages a mean over the stabilizers' group, and on two copies the mean of
        W ⊗ W is the square of that of W. A law is the Fourier transform of its products' means.
        """
        means = self.core.means(e.stabilizers + e.observables)
        means = means.reshape(-1, 1 << len(e.stabilizers)).mean(axis=1) if e.stabilizers else means
        means **= e.copies
        return walsh(means.real).clip(0) / len(means)


@dataclass
class FromStim:
    """Every experiment as a stim circuit, with noise in each copy."""

    circuit: NoisyClifford
    rounding = 0.0

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]:
        return list(map(self._outcomes, experiments))

    def affordable(self) -> tuple[int, int]:
        shots = min(_KEPT, _BITS // (4 * self.circuit.width + len(self.circuit.steps) // 8))
        return shots, 4 * shots

    def _outcomes(self, e: Experiment) -> Outcomes:
        width, rng = self.circuit.width, np.random.default_rng(e.seed)
        checks, observables = list(e.stabilizers), list(e.observables)
        if e.copies == 2:
            checks += [Weyl(a << width, b << width, sign) for a, b, sign in checks]
            observables = [Weyl(a | a << width, b | b << width) for a, b, _ in observables]
        rows = [pack([], len(observables))]
        for start in range(0, e.shots, _BATCH):
            shots, seed = min(_BATCH, e.shots - start), int(rng.integers(1 << 62))
            bits = self.circuit.sample(e.copies, checks + observables, shots, seed)
            rows.append(pack_matrix(bits[~bits[:, : len(checks)].any(axis=1), len(checks) :]))
        return Outcomes(e.shots, np.vstack(rows))
