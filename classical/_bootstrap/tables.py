"""Lagrangian sampling on an explicit state, with exact transforms.

Each projection halves the table. So no choice has to be left to chance: the most promising
projections are all followed, level by level, until no qubit is left.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from classical._bootstrap.directions import likely_directions
from qpfr._algebra.bits import dot
from qpfr._algebra.compiled import kernel, popcount
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.spectrum import derivatives
from qpfr._phase_space.stabilizer import POWERS_OF_I
from qpfr._phase_space.weyl import Weyl
from qpfr._run.run import Run
from qpfr._statistics.biases import largest

Candidates: TypeAlias = list[tuple[float, list[Weyl]]]
"""Squared overlaps with some stabilizer states and the generators of those, nearest first."""

_ENTRIES_A_BRANCH = 1 << 14  # the work that one level may spend for each unit of width
_LEAST_DIRECTIONS = 16
_CHILDREN = 8  # tried for each place in the beam, since many orders give one projection
_HELD = 1 << 23  # entries of spectra at a time, which take 64 MiB
_CERTAIN = 0.98  # an operator of this expectation needs no alternative


class _Branch(NamedTuple):
    """A projected state. ``tables[1]`` is a random vector that went through the same steps."""

    tables: NDArray[np.complex128]
    path: tuple[Weyl, ...]


def search_table(vector: NDArray, least: float, width: int, run: Run) -> Candidates:
    """Up to ``width`` states φ with |⟨φ|vector⟩|² ≥ ``least``."""
    if not vector.any():
        return []
    witness = run.streams.learner.standard_normal(len(vector)) / np.linalg.norm(vector)
    beam = [_Branch(np.array([vector, witness], dtype=complex), ())]
    entries = width * _ENTRIES_A_BRANCH
    while beam and (size := beam[0].tables.shape[1]) > 1:
        run.progress.show(f"projecting a table of {size:,}")
        directions = max(_LEAST_DIRECTIONS, entries // (len(beam) * size))
        kept = max(1, min(width, 2 * entries // (_LEAST_DIRECTIONS * size)))
        offers = [
            _offers(branch, directions, least, kept, len(beam), run.streams.learner)
            for branch in beam
        ]
        beam = _best_projections(beam, offers, kept)
    return [(abs(branch.tables[0, 0]) ** 2, _generators(branch.path)) for branch in beam]


def _offers(
    branch: _Branch, count: int, least: float, kept: int, rivals: int, rng: np.random.Generator
) -> tuple[NDArray, ...]:
    """The branch's heaviest projections, as arrays of weights, a, b and signs."""
    table = branch.tables[0]
    directions = likely_directions(table, count, rng)
    weight, wanted = (
        float(np.vdot(table, table).real),
        max(2 * _CHILDREN, _CHILDREN * kept // rivals),
    )
    chosen, values = _heaviest(table, directions, wanted)
    wanted, values = len(chosen), np.concatenate([values, -values])
    heavy = np.flatnonzero(weight + values >= 2 * least)
    if len(heavy) and values.max() >= _CERTAIN * weight:
        heavy = np.argmax(values, keepdims=True)
    negated, places = np.divmod(heavy, wanted)
    a, b = directions[chosen[places] // len(table)], chosen[places] % len(table)
    # The transform leaves out the operator's factor i^|a∘b|, which is a sign on Re + Im.
    signs = negated ^ (np.bitwise_count(a & b) + 1 >> 1 & 1)
    return (weight + values[heavy]) / 2, a, b, signs


def _heaviest(table: NDArray, directions: NDArray, wanted: int) -> tuple[NDArray, NDArray]:
    """The places and the values of the largest entries in the spectra of some derivatives."""
    places, values, step = [], [], max(1, _HELD // len(table))
    for first in range(0, len(directions), step):
        spectra = walsh(derivatives(table, directions[first : first + step])).ravel()
        skipped = int(not first)  # the identity projects on nothing
        places.append(skipped + largest(abs(spectra[skipped:]), wanted))
        values.append(spectra[places[-1]])
        places[-1] += first * len(table)
    best = largest(abs(np.concatenate(values)), wanted)
    return np.concatenate(places)[best], np.concatenate(values)[best]


def _best_projections(beam: list[_Branch], offers: list[tuple], kept: int) -> list[_Branch]:
    """The next level: the ``kept`` heaviest offers that give distinct states."""
    parents = np.repeat(np.arange(len(beam)), [len(offer[0]) for offer in offers])
    weights, a, b, signs = (np.concatenate(column) for column in zip(*offers, strict=True))
    order = np.argsort(-weights, kind="stable")[: _CHILDREN * kept]
    children: dict[complex, _Branch] = {}
    for start in range(0, len(order), kept):
        chosen = order[start : start + kept]
        halves = [projected(beam[parents[i]].tables, a[i], b[i], signs[i]) for i in chosen]
        # The witness's overlap depends on the projected state alone, not on the way to it.
        marks = np.round([np.vdot(witness, own) for own, witness in halves], 9).tolist()
        for i, half, mark in zip(chosen, halves, marks, strict=True):
            if mark not in children and len(children) < kept:
                step = Weyl(int(a[i]), int(b[i]), int(signs[i]))
                children[mark] = _Branch(half, (*beam[parents[i]].path, step))
        if len(children) == kept:
            break
    return list(children.values())


@kernel
def projected(tables: NDArray[np.complex128], a: int, b: int, sign: int) -> NDArray[np.complex128]:
    """Each of the ``tables`` projected on (-1)^sign W(a, b), less the pivot qubit."""
    halves, pivot = np.empty((len(tables), tables.shape[1] // 2), dtype=np.complex128), 0
    while (a if a else b) >> pivot > 1:
        pivot += 1
    for y in range(halves.shape[1]):
        x = y + (y >> pivot << pivot)
        if not a:
            x |= (popcount(b & x) + sign & 1) << pivot
        phase = POWERS_OF_I[(popcount(a & b) + 2 * (sign + popcount(b & (x ^ a)))) & 3]
        for i in range(len(tables)):
            halves[i, y] = (tables[i, x] + phase * tables[i, x ^ a]) * (0.5**0.5 if a else 0.5)
    return halves


def _spread(v: int, pivot: int) -> int:
    """``v`` with a zero bit put in at ``pivot``."""
    return v + (v >> pivot << pivot)


def _generators(path: tuple[Weyl, ...]) -> list[Weyl]:
    """The steps of a path, each on one qubit fewer than the last, as operators on all qubits."""
    operators: list[Weyl] = []
    for step in reversed(path):
        pivot = (step.a or step.b).bit_length() - 1
        for i, (a, b, sign) in enumerate(operators):
            a, b = _spread(a, pivot), _spread(b, pivot)
            clash = (dot(a, step.b) ^ dot(b, step.a)) << pivot
            operators[i] = Weyl(a, b | clash, sign) if step.a else Weyl(a | clash, b, sign)
        operators.append(step)
    return operators
