"""The moments A_α = 2^-n Σ ⟨P⟩^2α of an explicit state, one X part at a time.

The 2^n Paulis with the X part a take one Walsh-Hadamard transform, so all 4^n are never held.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel, summing
from qpfr._algebra.walsh import butterflies, walsh
from qpfr._phase_space.density import Complex, Density, Mixture
from qpfr._run.run import Run
from qpfr._run.workers import each_result
from qpfr._states.core import Core
from qpfr._statistics.biases import largest
from qpfr._statistics.intervals import CONFIDENCE, least_mean
from qpfr._statistics.magic import Logarithm, turned

WORK = 4**16  # expectations for each unit of effort: all those of 16 qubits, in some seconds
_TASK = 1 << 20  # expectations that a worker takes at once
_ENTRIES = 1 << 27  # of the transforms that this process holds at once: 1 GiB
_FIRST = 64  # X parts in the first round of an estimate
_FIXES = 1 - 1e-10  # the squared expectation of a Pauli that counts as a stabilizer


class Moments(NamedTuple):
    """The first three, and the ``nullity`` of a pure state."""

    logarithms: list[Logarithm]
    nullity: int | None


def moments_of(
    core: Core, run: Run, effort: float, precision: float, executor: Executor | None
) -> Moments:
    """They multiply over the parts. Those that the budget cannot finish get an interval."""
    keys = core.keys
    parts = {key: part.density for key, part in zip(keys, core.parts, strict=True)}
    order, budget, own = sorted(parts, key=lambda key: _work(parts[key])), effort * WORK, {}
    for done, key in enumerate(order):
        if _work(parts[key]) <= budget:
            own[key], budget = _exact(parts[key], run, executor), budget - _work(parts[key])
        else:
            share = 1 / (len(order) - done)
            allowed, risk = max(budget, effort * WORK / 2) * share, (1 - CONFIDENCE) / len(order)
            own[key] = _estimate(parts[key], run, allowed, precision, risk, executor)
            run.status.notes.append(
                f"a part of {parts[key].n} qubits is estimated from a sample of its Paulis. "
                f"With effort={math.ceil(sum(map(_work, parts.values())) / WORK):,}, all is exact"
            )
    sums = np.sum([[m[:3] for m in own[key].logarithms] for key in keys], axis=0).tolist()
    nullities = [own[key].nullity for key in keys]
    nullity = None if None in nullities else sum(filter(None, nullities))
    return Moments(turned((Logarithm(*row) for row in sums), core.rounding), nullity)


def _work(state: Density) -> int:
    """Each vector of a mixture adds about a third to the time of a transform."""
    return 4**state.n * (2 + len(state.rows)) // 3 if isinstance(state, Mixture) else 0


def _exact(state: Density, run: Run, executor: Executor | None) -> Moments:
    if isinstance(state, Mixture):
        sums = np.sum(
            [x.sum(axis=0) for x in _each(state, np.arange(1 << state.n), run, executor)], axis=0
        )
    else:
        sums = np.sum(
            [_powers(row) for row in state.table.values.reshape(1 << state.n, -1)], axis=0
        )
    second, third, fixing = sums.tolist()
    values = (_purity(state), *(min(_purity(state), x / 2**state.n) for x in (second, third)))
    nullity = state.n - round(math.log2(fixing)) if state.is_pure else None
    values = values if nullity != 0 else (1, 1, 1)
    return Moments([Logarithm.of(value, (value, value)) for value in values], nullity)


def _estimate(
    state: Density,
    run: Run,
    budget: float,
    precision: float,
    risk: float,
    executor: Executor | None,
) -> Moments:
    """The X part a is drawn as the sum of two basis states, with the chance q(a).

    Its share of any moment is at most q(a), so the ratio lies between 0 and 1, and an interval
    holds wherever the sampling stops. Those of the greatest chance are all taken, and not drawn.
    """
    assert isinstance(state, Mixture)
    length, rng = 1 << state.n, run.streams.proof
    chances = (walsh(walsh((abs(state.rows) ** 2).sum(axis=0)) ** 2) / length).clip(0)
    most = max(_FIRST, int(budget * length / _work(state)))
    likeliest = largest(chances, most // 4)
    sure = np.vstack([*_each(state, likeliest, run, executor)])[:, :2].sum(axis=0) / length
    chances[likeliest] = 0
    rest, ratios = chances.sum(), np.empty((0, 2))
    ends, values = [(x, x + rest) for x in sure], sure
    while len(ratios) < most - most // 4 and any(high > low * 4**precision for low, high in ends):
        drawn = rng.choice(
            length, min(max(_FIRST, len(ratios)), most - most // 4 - len(ratios)), p=chances / rest
        )
        sums = np.vstack([*_each(state, drawn, run, executor)])[:, :2]
        ratios = np.vstack([ratios, (sums / length / chances[drawn, None]).clip(0, 1)])
        values = sure + rest * ratios.mean(axis=0)
        ends = [
            (x + rest * least_mean(own, risk / 2), x + rest * (1 - least_mean(1 - own, risk / 2)))
            for x, own in zip(sure, ratios.T, strict=True)
        ]
    purity = _purity(state)
    found = [
        Logarithm.of(min(value, purity), (min(low, purity), min(high, purity)))
        for value, (low, high) in zip(values, ends, strict=True)
    ]
    return Moments(
        [Logarithm.of(purity, (purity, purity)), *found], state.n if state.is_pure else None
    )


def _purity(state: Density) -> float:
    return 1.0 if state.is_pure else state.purity


def _each(
    state: Mixture, shifts: NDArray, run: Run, executor: Executor | None
) -> Iterator[NDArray]:
    """The :func:`_powers` of each X part, some rows at a time."""
    tasks = np.array_split(shifts, min(len(shifts), 1 + (len(shifts) << state.n) // _TASK))
    work = partial(_task, state.rows)
    found = (
        each_result(work, tasks, executor, max(1, _ENTRIES >> state.n))
        if tasks[1:]
        else map(work, tasks)
    )
    for done, rows in enumerate(found):
        run.progress.show(f"Pauli expectations of {state.n} qubits, {done / len(tasks):.0%} done")
        yield rows


def _task(rows: Complex, shifts: NDArray) -> NDArray:
    return np.asarray(
        _sums(np.require(rows, None, ["C", "W"]), np.require(shifts, np.int64, ["C", "W"]))
    )


@kernel
def _sums(rows: Complex, shifts: NDArray[np.int64]) -> NDArray:
    """As in ``derivatives``, one real transform serves the real and the imaginary part."""
    length = rows.shape[1]
    found, values = np.empty((len(shifts), 3)), np.empty(length)
    for i, a in enumerate(shifts):
        for r in range(len(rows)):
            _derivative(rows[r], a, values, r > 0)
        butterflies(values, 1, length)
        found[i, 0], found[i, 1], found[i, 2] = _powers(values)
    return found


@summing
def _derivative(row: Complex, a: int, values: NDArray[np.float64], add: bool) -> None:
    """Its values at x and at x + a are conjugate, so one product gives both."""
    low = (a & -a or len(row)) - 1  # the x have 0 at the lowest bit of a
    for j in range(len(row) >> (a > 0)):
        x = np.uint64((j & ~low) << 1 | j & low)
        y = x ^ np.uint64(a)
        product = row[x] * row[y].conjugate()
        here, there = product.real + product.imag, product.real - product.imag
        values[x], values[y] = (values[x] + here, values[y] + there) if add else (here, there)


@summing
def _powers(expectations: NDArray[np.float64]) -> tuple[float, float, float]:
    """The sums of their fourth and sixth powers, and how many are those of stabilizers."""
    second = third = fixing = 0.0
    for x in range(len(expectations)):
        weight = expectations[x] * expectations[x]
        second, third = second + weight * weight, third + weight * weight * weight
    for x in range(len(expectations) if third > 1 / 2 else 0):
        fixing += expectations[x] ** 2 > _FIXES
    return second, third, fixing
