"""The two forms of the function being decoded: explicit, or behind queries."""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from classical._bootstrap.estimation import nonzero_samples, random_points
from classical._bootstrap.lagrangian import sample_states
from classical._bootstrap.tables import Candidates, search_table
from qpfr._algebra.bits import Queries, Rows, all_rows, random_rows
from qpfr._phase_space.overlaps import overlap
from qpfr._phase_space.stabilizer import NormalForm, StabilizerGroup, fixed_by
from qpfr._results.near import Near, exactly
from qpfr._run.run import Run
from qpfr._states.vectors import unit_vector
from qpfr._statistics.intervals import CONFIDENCE, Interval, bernstein_radius

SMALL = 16  # up to this n, reading f whole costs about as much as one attempt
_READABLE = 22  # up to this n, a weak or sparse function can take 2^n queries to sample
_SAMPLES = 1 << 11  # nonzero values behind a fidelity, which gives it to about 0.02
_SPARE = 1.3  # on the samples that a precision seems to need
_RISK = (1 - CONFIDENCE) / 2  # for each of the overlap and the norm
_WIDTH = 256  # projections followed at once in a table
_RUNNERS_UP = 16  # states of one attempt that are worth the queries to measure


@dataclass(frozen=True)
class Listed:
    """A function of squared norm ``power`` as a unit vector, or what is left of that."""

    vector: NDArray
    run: Run
    power: float = 1.0

    @property
    def n(self) -> int:
        return len(self.vector).bit_length() - 1

    def search(self, least: float, share: float, breadth: int) -> list[StabilizerGroup] | None:
        """States of fidelity ``least`` or more, and at least ``share`` of the best one's."""
        found = search_table(self.vector, least, breadth * _WIDTH, self.run)
        return _leading(found, share, breadth * _WIDTH) or None

    def measure(self, state: StabilizerGroup) -> Near:
        return exactly(state, min(1.0, abs(overlap(state, self.vector)) ** 2))

    def certify(self, state: StabilizerGroup, precision: float) -> Near:
        return self.measure(state)

    def minus(self, state: StabilizerGroup) -> "Listed":
        phi = state.to_vector()
        return replace(self, vector=self.vector - np.vdot(phi, self.vector) * phi)


@dataclass(frozen=True)
class Sampled:
    """A function of squared norm about ``power``, or what is left of one."""

    f: Queries
    n: int
    run: Run
    power: float
    power_interval: Interval
    samples: int

    @classmethod
    def of(cls, f: Queries, n: int, run: Run, samples: int) -> "Sampled":
        mass = nonzero_samples(
            lambda count: abs(f(random_rows(run.streams.learner, count, n))) ** 2, samples
        )
        power, radius = float(mass.mean()), bernstein_radius(mass, _RISK)
        return cls(f, n, run, power, (max(0.0, power - radius), min(1.0, power + radius)), samples)

    def search(self, least: float, share: float, breadth: int) -> list[StabilizerGroup] | None:
        """States of fidelity about ``least`` or more, or None if f shows no structure."""
        found = sample_states(self.f, self.n, least * self.power, self.run) if self.power else None
        return None if found is None else _leading(found, share, breadth * _RUNNERS_UP)

    def measure(self, state: StabilizerGroup) -> Near:
        form = state.to_normal_form()
        terms = self._terms(form)
        mean, radius = float(abs(terms.mean())), bernstein_radius(terms, _RISK)
        density = 2.0 ** (form.support.subspace.dim - self.n)

        def fidelity(overlap: float, power: float) -> float:
            return min(1.0, density * overlap**2 / power) if power else float(overlap > 0)

        least_power, most_power = self.power_interval
        low = fidelity(max(0.0, mean - radius), most_power)
        return Near(state, fidelity(mean, self.power), (low, fidelity(mean + radius, least_power)))

    def certify(self, state: StabilizerGroup, precision: float) -> Near:
        """The fidelity from fresh samples, as many as a first measurement shows to be needed."""
        low, high = self.measure(state).interval
        samples = self.samples * ((high - low) / (2 * precision)) ** 2 * _SPARE
        wanted = self.samples if high - low == 1 else math.ceil(samples)  # no number would do
        return Sampled.of(self.f, self.n, self.run, max(_SAMPLES, wanted)).measure(state)

    def minus(self, state: StabilizerGroup) -> "Sampled":
        form = state.to_normal_form()
        coefficient = self._terms(form).mean()

        def rest(rows: Rows) -> NDArray:
            return self.f(rows) - coefficient * form.batch(rows)

        return replace(self, f=rest)

    def _terms(self, form: NormalForm) -> NDArray:
        """Values of f times the conjugate of ``form``, at fresh points of its support."""

        def draw(count: int) -> NDArray:
            rows = random_points(form.support, count, self.run.streams.learner)
            return self.f(rows) * form.batch(rows).conj()

        return np.real_if_close(nonzero_samples(draw, self.samples))


Target: TypeAlias = Listed | Sampled


def target_of(f: Queries, n: int, run: Run, *, listed: bool = False) -> Target:
    """f as a table if it is ``listed`` or small, and behind queries otherwise."""
    if not listed and (target := sampled(f, n, run, _SAMPLES)):
        return target
    table = np.asarray(f(all_rows(n)), dtype=complex)
    vector = unit_vector(table) if table.any() else table
    return Listed(vector, run, float(np.mean(abs(table) ** 2)))


def sampled(f: Queries, n: int, run: Run, samples: int) -> Sampled | None:
    """f behind queries, unless it is small or sparse, and so is better read whole."""
    if n <= SMALL or _is_peaked(f := _remembering(f, n) if n <= _READABLE else f, n, run):
        return None
    return Sampled.of(f, n, run, max(64, round(samples * run.thrift)))


def _leading(found: Candidates, share: float, most: int) -> list[StabilizerGroup]:
    near = [generators for weight, generators in found if weight >= share * found[0][0]]
    return [fixed_by(generators) for generators in near[: 1 if share == 1 else most]]


def _remembering(f: Queries, n: int) -> Queries:
    """f, asked at most once at each point, so that sampling never costs more than reading it."""
    table, known = np.zeros(1 << n, dtype=complex), np.zeros(1 << n, dtype=bool)

    def lookup(rows: Rows) -> NDArray:
        x = rows[:, 0]
        if len(new := np.unique(x[~known[x]])):
            table[new], known[new] = f(new[:, None]), True
        return table[x]

    return lookup


def _is_peaked(f: Queries, n: int, run: Run) -> bool:
    """Whether f can be read whole, and seems to have under 2^14 nonzero values."""
    return (
        n <= _READABLE
        and int(np.count_nonzero(f(random_rows(run.streams.learner, 1 << (n - 10), n)))) < 16
    )
