"""What Bell shots reveal of a projected state, with shots that grow until the signal is clear."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from qpfr._algebra.bits import Rows, dot, unpack
from qpfr._algebra.subspace import Subspace, extend_basis, span_of_rows
from qpfr._phase_space.eigenspace import Eigenspace
from qpfr._phase_space.weyl import Weyl, commuting_basis, symplectic_complement
from qpfr._quantum.learner.experiments import Experiment
from qpfr._quantum.learner.lab import Lab
from qpfr._quantum.learner.weights import heavy_points

SPECTRAL = 0.7  # the least weight in the paper's spectral set
_SHORTLIST = 128
_CLEAR = 2  # times the weight that noise alone would reach
_SPARE_SHOTS = 16  # beyond the 2n that can span the phase space


@dataclass(frozen=True)
class Spectrum:
    """The candidates for a projection, heaviest first: points of the free qubits of ``space``.

    An equal eigenspace that was reached another way has other coordinates on its free qubits.

    ``exact`` says that they are commuting stabilizers of the state, as far as shots can tell.
    ``noise`` is a weight that as many candidates of true weight zero would seldom reach.
    """

    space: Eigenspace
    points: list[int]
    weights: list[float]
    noise: float
    exact: bool = False

    @property
    def significant(self) -> bool:
        return self.weights[0] > self.noise

    @property
    def clear(self) -> bool:
        return self.weights[0] > _CLEAR * self.noise


def read_spectrum(
    shots: Rows, space: Eigenspace, rng: np.random.Generator, phases: bool
) -> Spectrum:
    """The spectrum that Bell shots on ``space`` show, for phase states alone if ``phases``."""
    n = space.free
    if len(shots) < 2 * n + _SPARE_SHOTS:
        return Spectrum(space, [1 << n + i for i in range(n)], [0.0] * n, math.inf)
    # A stabilizer commutes with every Bell difference.
    stabilizers = symplectic_complement(span_of_rows(shots ^ shots[0], 2 * n))
    if exact := compatible(stabilizers.basis, n, phases):
        return Spectrum(space, exact, [1.0] * len(exact), 0.0, exact=True)
    points, weights, tried = heavy_points(shots, n, _SHORTLIST, rng, phases)
    noise = math.sqrt(2 * math.log(64 * tried) / len(shots))
    return Spectrum(space, unpack(points), weights.tolist(), noise)


def compatible(points: Iterable[int], n: int, phases: bool) -> list[int]:
    """Greedily, independent points that stabilize one state, which is a phase state if asked."""
    chosen = commuting_basis(points, n)
    if not phases:
        return chosen
    real = {u >> n: u for u in reversed(chosen) if not dot(u >> n, u)}
    return [real[a] for a in extend_basis(Subspace(n), (u >> n for u in chosen if u >> n in real))]


def sample_spectra(
    lab: Lab, masses: dict[Eigenspace, float], phases: bool
) -> dict[Eigenspace, Spectrum]:
    """The spectrum of the state's projection on each space, which has about the given mass."""
    shots: dict[Eigenspace, Rows] = {}
    spectra: dict[Eigenspace, Spectrum] = {}
    wanted = dict.fromkeys(masses, lab.effort.first)
    while wanted:
        sizes = {space: lab.shots_for(kept, masses[space], 2) for space, kept in wanted.items()}
        outcomes = lab.measure([bell_experiment(space, size) for space, size in sizes.items()])
        for space, (_, rows) in zip(sizes, outcomes, strict=True):
            shots[space] = np.vstack([shots[space], rows]) if space in shots else rows
            spectra[space] = read_spectrum(shots[space], space, lab.run.streams.learner, phases)
        # The mean weight is 2^-free, so shots that resolve less than that are of no use.
        unclear = [s for s in sizes if not spectra[s].clear and spectra[s].noise > 2.0**-s.free]
        wanted = {
            space: 3 * wanted[space]
            for space in unclear
            if len(shots[space]) + 3 * wanted[space] <= 2 * lab.effort.most
            and lab.may_grow(sizes[space], urgent=not spectra[space].significant)
        }
    return spectra


def bell_experiment(space: Eigenspace, shots: int) -> Experiment:
    """Its rows are points (a, b) of the free qubits: b from X ⊗ X, and above it a from Z ⊗ Z."""
    logicals = space.logicals[space.free :] + space.logicals[: space.free]
    observables = tuple(Weyl.from_point(u, space.n) for u in logicals)
    return Experiment("bell", space.stabilizers, observables, shots)
