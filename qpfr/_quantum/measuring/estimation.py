"""Fidelities from fresh shots, since those that chose the states flatter them."""

from collections.abc import Sequence

from qpfr._algebra.bits import Rows
from qpfr._phase_space.stabilizer import StabilizerGroup, operators_of
from qpfr._quantum.bell.weights import purity
from qpfr._quantum.measuring.experiments import Experiment
from qpfr._quantum.measuring.members import through_noise
from qpfr._quantum.measuring.runner import ExperimentRunner
from qpfr._results.near import Near
from qpfr._run.arguments import COARSEST
from qpfr._statistics.intervals import describe
from qpfr._statistics.sequential import HITS, Tally, trials_for


def estimate(
    runner: ExperimentRunner,
    guesses: Sequence[tuple[StabilizerGroup, float, float]],
    significant: bool,
) -> list[Near]:
    """Each state's fidelity, given a guess of it and that guess's standard error."""
    runner.run.progress.show("estimating the fidelity")
    precision, most = runner.precision, int(runner.policy.most_shots * runner.acceptance)
    if runner.policy.noisy:
        states = [state for state, *_ in guesses]
        return through_noise(runner, states, precision if significant else COARSEST)

    def enough(F: float, error: float) -> int:
        doubt = 2 * error + min(precision, F * (1 - F))  # the new shots scatter too
        widest = min(max(0.5, F - doubt), F + doubt)
        return max(trials_for(widest, precision), min(most, round(HITS / max(F, error, 1e-12))))

    tallies = {state: Tally(enough(F, error)) for state, F, error in guesses}
    wanted = {state: tally.first for state, tally in tallies.items()}
    while wanted:
        tests = [
            Experiment("single", operators_of(state), (), round(count / runner.acceptance))
            for state, count in wanted.items()
        ]
        for state, (prepared, rows) in zip(wanted, runner.measure(tests), strict=True):
            tallies[state].add(len(rows), prepared)
        wanted = {
            state: tally.next_look(precision)
            for state, tally in tallies.items()
            if not (tally.is_within(precision) or runner.cut)
        }
    return [Near(state, tally.share, tally.interval()) for state, tally in tallies.items()]


def note_purity(runner: ExperimentRunner, shots: Rows) -> None:
    if runner.policy.noisy and len(shots):
        runner.figures["purity"] = purity(shots, runner.n)
        figure = describe(*runner.figures["purity"])
        runner.run.status.notes.append(
            f"the purity is {figure}, with the Bell circuit's own errors"
        )
