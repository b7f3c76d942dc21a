"""The theorems "Agnostic stabilizer learning" and "List-decoding stabilizer states"."""

import math
from functools import partial

from qpfr._phase_space.choi import rounded_to_clifford, spans_both_halves
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._quantum.bell.beam_search import Admits
from qpfr._quantum.bell.magic import fidelity_limit
from qpfr._quantum.learner.best_state import BestState, ranking
from qpfr._quantum.learner.listing import FIRST_WIDTH, Listing
from qpfr._quantum.learner.projections import open_leads, projections
from qpfr._quantum.learner.search import Candidate, Search
from qpfr._quantum.measuring.estimation import estimate, note_purity
from qpfr._quantum.measuring.experiments import Learned
from qpfr._quantum.measuring.runner import ExperimentRunner
from qpfr._results.bounded import rounded_up
from qpfr._results.maximizers import note_unfinished
from qpfr._results.near import Near, has_signal
from qpfr._statistics.intervals import CONFIDENCE

_SEARCH_SHARE = 2 / 3  # of what is left of a budget, so that some remains for the last estimate


def bootstrap(
    runner: ExperimentRunner,
    goal: BestState | Listing,
    phases: bool = False,
    share: float = 1,
    admits: Admits = None,
) -> Search:
    """Stabilizer bootstrapping, in rounds of one job each."""
    search = Search(runner, phases, share, admits)  # measure Bell shots, and find exact stabilizers
    while search.jobs_left:
        threshold = goal.threshold(search)  # the fidelity that a state must reach to matter
        if threshold > 1:
            break
        search.beam_search(threshold)  # follow the heavy operators, down to Lagrangians
        requests = [
            *projections(search, threshold),  # post-select where that promises more
            *goal.tie_breakers(search, threshold),  # part the rivals that may still be better
            *search.trials(threshold),  # try the new candidates on single copies
            *search.bell_shots(threshold),  # buy more Bell shots, until such a state would show
        ]
        if not requests:
            break
        search.run(requests)
    note_purity(runner, search.shots)
    if isinstance(goal, BestState) and search.significant and not runner.cut:
        runner.run.status.notes += _shortfall(search, goal.threshold(search))
    return search


def _shortfall(search: Search, threshold: float) -> list[str]:
    """Where a device's few jobs or its noise have ended the search before its promise was kept."""
    policy = search.runner.policy
    if not policy.noisy or threshold > 1 or not search.register.free:
        return []
    if not policy.entangles:
        why = "under this noise, only operators on few qubits were searched" * (threshold < 1 / 2)
    elif search.lacking(threshold, math.inf):
        why = "the Bell shots were too few to rank all candidates. A larger max_shots buys more"
    else:
        more = (
            "no job was left to post-select on an eigenspace. A larger max_shots allows more jobs"
        )
        coherent = not (search.jobs_left or search.mixed)  # only then does a promise mean much
        why = more * bool(coherent and open_leads(search, threshold + search.runner.precision))
    return [f"the search stopped short, so a nearer state may exist: {why}"] * bool(why)


def learn(runner: ExperimentRunner, cliffords: bool = False) -> Learned:
    """A stabilizer state within ``precision`` of the nearest, and its fidelity from fresh shots.

    With ``cliffords``, only the Choi states of Cliffords count.
    """
    admits = partial(spans_both_halves, n=runner.n // 2) if cliffords else None
    search = bootstrap(runner, BestState(), share=_SEARCH_SHARE, admits=admits)
    best = next(iter(ranking(search)), None)
    state, guess, error = _guess(search, best)
    state = rounded_to_clifford(state) if cliffords else state  # which only a blind guess needs
    (near,) = estimate(runner, [(state, guess, error)], search.significant)
    significant = search.significant and near.interval[0] > 2.0**-runner.n
    if not (significant and has_signal(near)):
        _note_limit(search)
    return Learned([near], significant, _trace(search), search.undetermined(best, near.interval[0]))


def shortlist(runner: ExperimentRunner, count: int = 1, phases: bool = False) -> Learned:
    """The nearest states found, for a caller who will check them against the input.

    Their fidelities come from the shots that chose them, and so are flattered. With ``phases``,
    they are quadratic phases on the state's support.
    """
    search = bootstrap(runner, BestState(), phases)
    guesses = [_guess(search, c) for c in ranking(search)[:count]]
    guesses = guesses or [_guess(search, None)]
    states = [Near(state, F, (0, 1)) for state, F, _ in guesses]
    return Learned(states, search.significant, _trace(search))


def list_decode(runner: ExperimentRunner, tau: float) -> Learned:
    """The approximate local maximizers found whose fidelity may reach ``tau``, nearest first."""
    search = bootstrap(
        runner, goal := Listing(tau, runner.restarts or FIRST_WIDTH), share=_SEARCH_SHARE
    )
    listed = [*goal.maximizers(search).values()] if search.register.free else [None]
    if not goal.settled and search.register.free and not runner.cut:
        more = "max_shots" if not search.jobs_left else "restarts, such as 4096,"
        note_unfinished(runner.run, f". A larger {more} looks further" * runner.policy.entangles)
    states = estimate(runner, [_guess(search, c) for c in listed], search.significant)
    if not (search.significant and any(map(has_signal, states))):
        _note_limit(search)
    return Learned(
        sorted(states, key=lambda near: -near.fidelity), search.significant, _trace(search)
    )


def _note_limit(search: Search) -> None:
    """Where no good state was learned, the Bell shots still test whether there is one."""
    runner = search.runner
    runner.figures["fidelity_limit"] = limit = fidelity_limit(search.shots, runner.n)
    noise = ", if the Bell circuit's own errors are counted against the state" * runner.policy.noisy
    if limit < 1:
        shown = f"no stabilizer state has a fidelity above {rounded_up(limit)}"
        runner.run.status.notes.append(
            f"the Bell shots show at {CONFIDENCE:.0%} that {shown}{noise}"
        )


def _guess(search: Search, c: Candidate | None) -> tuple[StabilizerGroup, float, float]:
    """The state, its fidelity so far, and the standard error of that."""
    return search.state(c), *(c.fidelity if c else (float(not search.register.free), 0.0))


def _trace(search: Search) -> tuple[float, ...]:
    return next((c.basis.trace(c.outcome) for c in ranking(search)), (1.0,))
