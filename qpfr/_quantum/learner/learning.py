"""The theorem "Agnostic stabilizer learning": search, let the best states race, and estimate."""

from qpfr._quantum.learner.estimation import estimate
from qpfr._quantum.learner.experiments import Learned
from qpfr._quantum.learner.lab import Lab
from qpfr._quantum.learner.local import local_estimate, local_shortlist
from qpfr._quantum.learner.schedule import search_for_best
from qpfr._quantum.learner.search import Candidate
from qpfr._results.stabilizer import NearState

_ESTIMATE_SHARE = 0.3  # of a budget, left for the last estimate


def learn(lab: Lab) -> Learned:
    """The nearest stabilizer state found, with its fidelity from fresh shots."""
    if lab.effort.local:
        found, heard, trace = local_shortlist(lab, phases=False)
        return Learned(local_estimate(lab, [found[0].state]), heard, trace)
    search, (best, *_) = search_for_best(
        lab, phases=False, exacting=True, share=1 - _ESTIMATE_SHARE
    )
    guess = best.fidelity if best else (1.0 * (not search.core.free), 0.0)
    (near,) = estimate(lab, [(search.state(best), *guess)])
    heard = search.heard and near.interval[0] > 2.0**-lab.n
    return Learned([near], heard, _trace(best))


def shortlist(lab: Lab, count: int = 1, phases: bool = False) -> Learned:
    """The nearest states found, for a caller who will check them against the input.

    Their fidelities come from the shots that chose them, and so are flattered. With ``phases``,
    they are quadratic phases on the state's support.
    """
    if lab.effort.local:
        learned = local_shortlist(lab, phases)
        return learned._replace(states=learned.states[:count])
    search, found = search_for_best(lab, phases, exacting=False)
    states = [
        NearState(search.state(c), c.fidelity.value if c else 0, (0, 1)) for c in found[:count]
    ]
    return Learned(states, search.heard, _trace(found[0]))


def _trace(best: Candidate | None) -> tuple[float, ...]:
    return best.basis.trace(best.outcome) if best else (1.0,)
