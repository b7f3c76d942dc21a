"""Fidelities from fresh shots, since those that chose the states flatter them."""

from collections.abc import Sequence

from qpfr._phase_space.stabilizer import StabilizerState, operators_of
from qpfr._quantum.learner.experiments import Experiment
from qpfr._quantum.learner.lab import Lab
from qpfr._results.stabilizer import NearState
from qpfr._statistics.sequential import Tally, trials_for

_HITS = 64  # the least that a small fidelity should get, whatever the precision


def estimate(lab: Lab, guesses: Sequence[tuple[StabilizerState, float, float]]) -> list[NearState]:
    """Each state's fidelity, given a guess of it and that guess's standard error."""
    lab.run.progress.show("estimating the fidelity")
    precision, most = lab.effort.precision, int(lab.effort.most_shots * lab.acceptance)

    def enough(F: float, error: float) -> int:
        doubt = 2 * error + min(precision, F * (1 - F))  # the new shots scatter too
        widest = min(max(0.5, F - doubt), F + doubt)
        return max(trials_for(widest, precision), min(most, round(_HITS / max(F, 1e-12))))

    tallies = {state: Tally(enough(F, error)) for state, F, error in guesses}
    wanted = {state: tally.first for state, tally in tallies.items()}
    while wanted:
        tests = [
            Experiment("single", operators_of(state), (), round(count / lab.acceptance))
            for state, count in wanted.items()
        ]
        for state, (prepared, rows) in zip(wanted, lab.measure(tests), strict=True):
            tallies[state].add(len(rows), prepared)
        wanted = {
            state: tally.next_look(precision)
            for state, tally in tallies.items()
            if not tally.is_within(precision)
            and lab.used < lab.max_shots
            and lab.run.status.complete
            and not lab.effort.noisy  # a second look is not worth a wait in the queue
        }
    return [NearState(state, tally.share, tally.interval()) for state, tally in tallies.items()]
