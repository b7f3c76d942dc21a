"""Post-selecting both copies on an eigenspace, where descents on the whole state fall short."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from qpfr._algebra.subspace import Subspace
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.bell.descents import Descent, descend
from qpfr._quantum.bell.registers import SMALL, Register
from qpfr._quantum.learner.bases import Basis
from qpfr._quantum.learner.search import Order, Search
from qpfr._quantum.measuring.experiments import Outcomes, bell_experiment
from qpfr._statistics.sequential import HITS

# Limits on work.
_PROJECTIONS = 3  # in a job
_MOST_OUTCOMES = 2048  # among which a coset is grown


class Lead(NamedTuple):
    """An eigenspace, the state's ``mass`` in it, the most fidelity that it ``promise``s, and the
    least that is ``sought`` there, whose inverse square is the cost."""

    stabilizers: tuple[Weyl, ...]
    mass: float
    promise: float
    sought: float


def projections(search: Search, bar: float) -> Iterator[Order]:
    """The best leads, if ``bar`` has risen since the last ones."""
    last = max(search.projected.values(), default=0)
    if search.jobs_left < 2 or bar < last + search.tolerance(last) or not search.is_ripe(bar):
        return
    bases = [basis for basis in search.bases.values() if basis.counts] if search.heard else []
    # A spread ends in a state, which must be worth its shots. A sound part is only a step.
    leads = [_spread(basis, max(bar, search.lab.precision)) for basis in bases]
    leads += [_sound_part(basis, bar) for basis in sorted(bases, key=lambda b: -b.sound)[:1]]
    new = {x.stabilizers: x for x in leads if x and x.promise > x.sought}
    best = sorted(new.values(), key=lambda lead: -lead.promise)
    for lead in [x for x in best if x.stabilizers not in search.projected][:_PROJECTIONS]:
        search.projected[lead.stabilizers] = bar
        yield _order(search, lead, bar)


def _spread(basis: Basis, sought: float) -> Lead | None:
    """A small eigenspace in which the likeliest outcomes could add up to a nearer state.

    The Lagrangian that keeps the most shots need not hold the nearest state, which may spread over
    a coset of its outcomes. The coset is grown from the likeliest outcome.
    """
    common, n = basis.counts.most_common(_MOST_OUTCOMES), basis.pool.n
    top, directions, best = common[0][0], list[int](), (0.0, 0)
    if len(common) < 2 or n < 2:
        return None
    # The root of a count overestimates an amplitude, by as much as a quarter of a count.
    amplitudes = Counter({x ^ top: math.sqrt(count - 0.25) for x, count in common})
    while len(directions) < min(SMALL, n - 1) and len(amplitudes) > 1:
        directions.append(d := next(x for x, _ in amplitudes.most_common(2) if x))
        folded = Counter[int]()
        for x, amplitude in amplitudes.items():
            folded[min(x, x ^ d)] += amplitude
        amplitudes = folded
        best = max(best, (amplitudes[0] ** 2 / 2 ** len(directions), len(directions)))
    span = Subspace(n, directions[: best[1]])
    mass = sum(basis.counts[top ^ x] for x in span) / basis.prepared
    stabilizers = basis.operators(top, span.complement().basis)
    return Lead(stabilizers, mass, best[0] / basis.prepared, sought)


def _sound_part(basis: Basis, sought: float) -> Lead | None:
    """Where a descent ran out of shots: the heaviest eigenspace of the points before that."""
    totals = Counter[int]()
    for x, count in basis.counts.items():
        totals[x % (1 << basis.sound)] += count
    ((signs, count),), checks = totals.most_common(1), [1 << j for j in range(basis.sound)]
    mass = count / basis.prepared
    return Lead(basis.operators(signs, checks), mass, mass, sought) if checks else None


def _order(search: Search, lead: Lead, bar: float) -> Order:
    """Enough Bell shots that the state which is sought keeps some to the end of its descent."""
    lab, outer = search.lab, search.register
    inner = Register.beside([W.to_point(outer.free) for W in lead.stabilizers], outer.free)

    def receive(outcomes: Outcomes) -> None:
        found = descend(outcomes.rows, inner.free, search.width, search.phases, lab.run)
        for points, kept, _, trusted in found[: search.finalists // _PROJECTIONS]:
            whole = (*inner.aside, *map(inner.lift, points))
            search.enter([Descent(whole, kept, outcomes.prepared, len(inner.aside) + trusted)], bar)

    shots = lab.shots_for(HITS * (lead.mass / lead.sought) ** 2, lead.mass, copies=2)
    logicals = list(map(outer.lift, inner.logicals))
    return bell_experiment(lab.n, shots, outer.operators(lead.stabilizers), logicals), receive
