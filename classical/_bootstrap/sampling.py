"""Heavy points of the characteristic distribution, found by Goldreich-Levin on derivatives.

The directions a are taken inside the subspace H that Goldreich-Levin probes. Then f on a coset of
H gives every derivative there, and one set of queries serves all the samples.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from classical._bootstrap.directions import likely_directions
from classical._bootstrap.estimation import random_points
from classical._bootstrap.projection import Projection
from qpfr._algebra.bits import Rows, combine, pack
from qpfr._algebra.packed import parities
from qpfr._algebra.subspace import Subspace, extend_basis
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.spectrum import derivatives
from qpfr._phase_space.stabilizer import POWERS_OF_I
from qpfr._phase_space.weyl import Weyl
from qpfr._searches.goldreich_levin import Probe
from qpfr._statistics.biases import largest

CLEAR = 22  # a peak's square over its variance, at which its signs on other cosets are reliable
_ENTRIES = 1 << 20  # of derivatives that are transformed on one coset
_LEAST_DIRECTIONS = 8
_PRECISION = 0.1  # of an estimated expectation, relative to the largest one


class Peaks(NamedTuple):
    """Independent points ``a << k | b`` of H's phase space that stand clear, heaviest first."""

    points: list[int]
    density: float  # of the function's mass: 1 if |f| is constant, and 0 if none was seen


def peaks_on(g: Projection, probe: Probe) -> Peaks:
    """The heavy buckets of the derivatives of g, from two cosets of H."""
    tables = [g.on_register(probe.random_coset()) for _ in range(2)]
    mass = abs(np.array(tables)) ** 2
    if not mass.any(axis=1).all():
        return Peaks([], 0.0)
    count = max(_LEAST_DIRECTIONS, _ENTRIES >> probe.k)
    directions = likely_directions(tables[0], count, g.rng)
    power = np.add(*(walsh(derivatives(table, directions)) ** 2 for table in tables))
    power[0, 0] = 0  # the identity
    # By Parseval the mean over b is the variance, if no pair {x, x + a} were counted twice.
    variances = power.mean(axis=1) * np.where(directions, 2, 1) + 1e-12 * power.max()
    i, b = np.nonzero(power > CLEAR * variances[:, None])
    heaviest = largest(power[i, b], 64 * probe.k)
    points = (directions[i] << probe.k | b)[heaviest].tolist()
    independent = extend_basis(Subspace(2 * probe.k), points)[:count]
    return Peaks(independent, float(mass.mean() ** 2 / (mass**2).mean()))


def characteristic_samples(g: Projection, probe: Probe, peaks: list[int]) -> list[Weyl]:
    """The operators on all qubits whose restrictions to H are ``peaks``."""
    directions, buckets = np.divmod(peaks, 1 << probe.k)
    odd = np.bitwise_count(buckets[:, None] & np.arange(1 << probe.k)) & 1
    characters = 1 - 2 * odd.astype(np.int8)

    def coefficients(coset: Rows) -> NDArray:
        return np.einsum("ij,ij->i", derivatives(g.on_register(coset), directions), characters)

    frequencies = probe.frequencies(buckets.tolist(), coefficients)
    shifts = (combine(probe.basis, a) for a in directions.tolist())
    return [g.lift(Weyl(a, b)) for a, b in zip(shifts, frequencies, strict=True)]


def convoluted_samples(samples: list[Weyl]) -> list[Weyl]:
    """Sums of pairs of samples, as in the lemma "Convoluted sampling"."""
    return [Weyl(u.a ^ v.a, u.b ^ v.b) for u, v in zip(samples[::2], samples[1::2], strict=False)]


class Expectations(NamedTuple):
    """Estimates of ⟨g, Wg⟩ for some W, their standard errors, and ⟨g, g⟩, on the support."""

    values: NDArray[np.float64]
    errors: NDArray[np.float64]
    norm: float


def expectations(g: Projection, operators: list[Weyl], most: int) -> Expectations:
    """Fourier estimation on fresh points, until the largest stands out or ``most`` are used."""
    n, everyone = g.space.n, [Weyl(0, 0), *operators]
    sums, squares, count = np.zeros(len(everyone)), np.zeros(len(everyone)), 0
    while True:
        rows = random_points(g.support, max(128, count // 2), g.rng)
        count += len(rows)
        values = g(rows)
        rows, values = rows[values != 0], values[values != 0]
        for i, (a, b, _) in enumerate(everyone if len(rows) else []):
            phases = POWERS_OF_I[(a & b).bit_count() % 4] * (1.0 - 2.0 * parities(rows, b))
            terms = (g(rows ^ pack([a], n)).conj() * phases * values).real
            sums[i] += terms.sum()
            squares[i] += terms @ terms
        errors = np.sqrt(squares) / count
        if count >= most or errors[1:].max() < _PRECISION * abs(sums[1:]).max() / count:
            return Expectations(sums[1:] / count, errors[1:], float(sums[0] / count))
