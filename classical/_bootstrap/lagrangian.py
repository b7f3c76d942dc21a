"""Lagrangian sampling and stabilizer sampling, from queries."""

import math

import numpy as np

from classical._bootstrap.estimation import random_points
from classical._bootstrap.projection import Projection
from classical._bootstrap.sampling import (
    CLEAR,
    characteristic_samples,
    convoluted_samples,
    expectations,
    peaks_on,
)
from classical._bootstrap.tables import Candidates, search_table
from qpfr._algebra.bits import Queries, all_rows
from qpfr._phase_space.eigenspace import Eigenspace
from qpfr._phase_space.weyl import Weyl
from qpfr._run.run import Run
from qpfr._searches.goldreich_levin import Probe

_SPECTRAL = math.sqrt(0.7)  # the paper's spectral set, as an expectation
_SIGNIFICANT = 4.5  # standard errors
_PROBE_DIMENSIONS = range(7, 21)  # from the least in which a peak can stand clear
_PATIENT_DIMENSION = 10  # smaller probes cost so little that a search never ends on them
_TABLE_MARGIN = 3  # a register of at most 2^this probes is cheaper to read than to probe
_TABLE_DRAWS = 1 << 12  # the least number of estimates that a table is averaged from
_TABLE_WIDTH = 32


def sample_states(f: Queries, n: int, least: float, run: Run) -> Candidates | None:
    """One attempt towards the stabilizer states φ with |⟨f, φ⟩|² ≥ ``least``.

    The list is empty after a dead end, and None if no derivative of f has a peak at all.
    """
    g, k = Projection(f, Eigenspace.whole(n), run.streams.learner), _PROBE_DIMENSIONS[0]
    weight = float(
        np.mean(abs(g(random_points(g.support, 1 << _PATIENT_DIMENSION, run.streams.learner))) ** 2)
    )
    while g.space.free > k + _TABLE_MARGIN:
        run.progress.show(f"{n - g.space.free} of {n} generators")
        probe = Probe(g.space.free, k, run.streams.learner)
        peaks = peaks_on(g, probe)
        if peaks.points:
            samples = characteristic_samples(g, probe, peaks.points)
            projected, lighter = _increment(g, samples, round((8 << k) * run.thrift))
            if projected is not g:
                if lighter < least:
                    return []
                g, weight, k = projected, lighter, _PROBE_DIMENSIONS[0]
                continue
        # The operators that fix φ have a mean expectation of at least least / weight.
        visible = min((least / max(weight, least)) ** 2, peaks.density / 2) * (1 << k) >= 2 * CLEAR
        if k == _PROBE_DIMENSIONS[-1] or (visible and k >= _PATIENT_DIMENSION):
            return [] if g.space.stabilizers else None
        k += 1
    return _finish(g, least, run)


def _increment(g: Projection, samples: list[Weyl], most: int) -> tuple[Projection, float]:
    """Project on what the samples offer, and estimate the squared norm that is left.

    Samples in the spectral set are taken all at once: the paper's robust generation. Failing
    that, the heaviest gives an energy increment, after which the others are weighed again.
    """
    weight, last = 0.0, 0.0
    while samples:
        values, errors, norm = expectations(g, samples, most)
        sizes = np.where(abs(values) > _SIGNIFICANT * errors, abs(values), 0)
        if not sizes.any():
            break
        norm = max(norm, sizes.max())
        sizes /= norm
        if sizes.max() < last:  # a projection only strengthens the samples that agree with it
            break
        ranked = [i for i in np.argsort(-sizes, kind="stable") if sizes[i]]
        signed = [samples[i]._replace(sign=int(values[i] < 0)) for i in ranked]
        spectral = int(np.count_nonzero(sizes >= _SPECTRAL))
        last = sizes.max()
        weight = norm * (1 + last) / 2 * 2.0 ** (g.support.subspace.dim - g.space.n)
        chosen = _compatible(g.space, signed[: max(1, spectral)], jointly=True)
        g = g.project(chosen, _draws(g, norm * (1 + last) / 2 if chosen[0].a else norm))
        if spectral:
            break
        rest = signed[1:] + convoluted_samples([u for u in signed if not u.commutes(signed[0])])
        samples = _compatible(g.space, rest[: len(samples)], jointly=False)
    return g, weight


def _compatible(space: Eigenspace, operators: list[Weyl], *, jointly: bool) -> list[Weyl]:
    """Those that can be added to the stabilizers of ``space``: each alone, or all together."""
    chosen = []
    for u in operators:
        if all(map(u.commutes, space.stabilizers)) and space.reduce(u).to_point(space.n):
            chosen.append(u)
            space = space.project(u) if jointly else space
    return chosen


def _draws(g: Projection, norm: float) -> int:
    """How many queries a value needs for its noise to have half the power ``norm``."""
    power = np.mean(abs(g.f(random_points(g.support, 256 * g.draws, g.rng))) ** 2)
    return max(1, round(2 * (power / norm - 1)))


def _finish(g: Projection, least: float, run: Run) -> Candidates:
    """Read the last qubits as a table, and complete the Lagrangian and its signs there."""
    free = g.space.free
    sharper = g.project([], g.draws * max(2, round(_TABLE_DRAWS * run.thrift) >> free))
    table = sharper.on_register(all_rows(free))
    scale = 2.0 ** (g.support.subspace.dim - g.space.n - free)
    return [
        (weight, [*g.space.stabilizers, *map(g.lift, operators)])
        for weight, operators in search_table(table * math.sqrt(scale), least, _TABLE_WIDTH, run)
    ]
