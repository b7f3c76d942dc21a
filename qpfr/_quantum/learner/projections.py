"""Post-selecting both copies on an eigenspace, where descents on the whole state fall short."""

from collections import Counter
from collections.abc import Iterator

from qpfr._quantum.bell.descents import Descent, descend
from qpfr._quantum.bell.registers import Register
from qpfr._quantum.learner.bases import Basis, Lead
from qpfr._quantum.learner.search import Order, Search
from qpfr._quantum.measuring.experiments import Outcomes, bell_experiment
from qpfr._statistics.sequential import HITS

_PROJECTIONS = 3  # in a job, as a limit on work


def projections(search: Search, bar: float) -> Iterator[Order]:
    """The best leads, if ``bar`` has risen since the last ones."""
    last = max(search.projected.values(), default=0)
    if search.jobs_left < 2 or bar < last + search.tolerance(last) or not search.is_ripe(bar):
        return
    bases = [basis for basis in search.bases.values() if basis.counts] if search.heard else []
    # A spread ends in a state, which must be worth its shots. A sound part is only a step.
    leads = [(basis.spread, max(bar, search.lab.precision)) for basis in bases]
    leads += [(_sound_part(basis), bar) for basis in sorted(bases, key=lambda b: -b.sound)[:1]]
    new = {x.stabilizers: (x, sought) for x, sought in leads if x and x.promise > sought}
    fresh = [pair for stabilizers, pair in new.items() if stabilizers not in search.projected]
    for lead, sought in sorted(fresh, key=lambda pair: -pair[0].promise)[:_PROJECTIONS]:
        search.projected[lead.stabilizers] = bar
        yield _order(search, lead, sought, bar)


def _sound_part(basis: Basis) -> Lead | None:
    """Where a descent ran out of shots: the heaviest eigenspace of the points before that."""
    totals = Counter[int]()
    for x, count in basis.counts.items():
        totals[x % (1 << basis.sound)] += count
    ((signs, count),), checks = totals.most_common(1), [1 << j for j in range(basis.sound)]
    mass = count / basis.prepared
    return Lead(basis.operators(signs, checks), mass, mass) if checks else None


def _order(search: Search, lead: Lead, sought: float, bar: float) -> Order:
    """Enough Bell shots that a state of the fidelity ``sought`` keeps some to its descent's end."""
    lab, outer = search.lab, search.register
    inner = Register.beside([W.to_point(outer.free) for W in lead.stabilizers], outer.free)

    def receive(outcomes: Outcomes) -> None:
        found = descend(outcomes.rows, inner.free, search.width, search.phases, lab.run)
        for points, kept, _, trusted in found[: search.finalists // _PROJECTIONS]:
            whole = (*inner.aside, *map(inner.lift, points))
            search.enter([Descent(whole, kept, outcomes.prepared, len(inner.aside) + trusted)], bar)

    shots = lab.shots_for(HITS * (lead.mass / sought) ** 2, lead.mass, copies=2)
    logicals = list(map(outer.lift, inner.logicals))
    return bell_experiment(lab.n, shots, outer.operators(lead.stabilizers), logicals), receive
