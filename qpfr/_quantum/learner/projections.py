"""Post-selecting both copies on an eigenspace, where paths on the whole state fall short."""

from collections import Counter
from collections.abc import Iterator

from qpfr._quantum.bell.beam_search import BeamPath, beam_search
from qpfr._quantum.bell.registers import Register
from qpfr._quantum.learner.bases import Basis, Lead
from qpfr._quantum.learner.search import Request, Search
from qpfr._quantum.measuring.experiments import Outcomes, bell_experiment
from qpfr._statistics.sequential import HITS

_PROJECTIONS = 3  # in a job, as a limit on work


def projections(search: Search, threshold: float) -> Iterator[Request]:
    """The best leads, if ``threshold`` has risen since the last ones."""
    last = max(search.projected.values(), default=0)
    if (
        search.jobs_left < 2
        or threshold < last + search.tolerance(last)
        or not search.is_ripe(threshold)
    ):
        return
    for lead, sought in open_leads(search, threshold)[:_PROJECTIONS]:
        search.projected[lead.stabilizers] = threshold
        yield _request(search, lead, sought, threshold)


def open_leads(search: Search, threshold: float) -> list[tuple[Lead, float]]:
    """The eigenspaces that may hold a state of the fidelity sought there, the likeliest first."""
    bases = [basis for basis in search.bases.values() if basis.counts] if search.significant else []
    # A spread ends in a state, which must be worth its shots. A sound part is only a step.
    leads = [(basis.spread, max(threshold, search.runner.precision)) for basis in bases]
    leads += [
        (_sound_part(basis), threshold) for basis in sorted(bases, key=lambda b: -b.sound)[:1]
    ]
    new = {x.stabilizers: (x, sought) for x, sought in leads if x and x.promise > sought}
    fresh = [pair for stabilizers, pair in new.items() if stabilizers not in search.projected]
    return sorted(fresh, key=lambda pair: -pair[0].promise)


def _sound_part(basis: Basis) -> Lead | None:
    """Where a path ran out of shots: the heaviest eigenspace of the points before that."""
    totals = Counter[int]()
    for x, count in basis.counts.items():
        totals[x % (1 << basis.sound)] += count
    ((signs, count),), checks = totals.most_common(1), [1 << j for j in range(basis.sound)]
    mass = count / basis.prepared
    return Lead(basis.operators(signs, checks), mass, mass) if checks else None


def _request(search: Search, lead: Lead, sought: float, threshold: float) -> Request:
    """Enough Bell shots that a state of the fidelity ``sought`` keeps some to its path's end."""
    runner, outer = search.runner, search.register
    inner = Register.beside([W.to_point(outer.free) for W in lead.stabilizers], outer.free)

    def receive(outcomes: Outcomes) -> None:
        found = beam_search(
            outcomes.rows, inner.free, search.width, search.phases, runner.run, search.admits(inner)
        )
        for points, kept, _, trusted in found[: search.finalists // _PROJECTIONS]:
            whole = (*inner.stabilizers, *map(inner.lift, points))
            search.enter(
                [BeamPath(whole, kept, outcomes.prepared, len(inner.stabilizers) + trusted)],
                threshold,
            )

    shots = runner.shots_for(HITS * (lead.mass / sought) ** 2, lead.mass, copies=2)
    logicals = list(map(outer.lift, inner.logicals))
    return bell_experiment(runner.n, shots, outer.operators(lead.stabilizers), logicals), receive
