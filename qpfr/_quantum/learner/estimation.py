"""Fidelities from fresh shots, since those that chose the states flatter them."""

import math
from collections.abc import Sequence

import numpy as np

from qpfr._algebra.bits import Rows, random_vector
from qpfr._phase_space.stabilizer import StabilizerState, operators_of
from qpfr._phase_space.weyl import Weyl, product
from qpfr._quantum.learner.experiments import Experiment
from qpfr._quantum.learner.lab import Lab
from qpfr._quantum.learner.pools import HITS
from qpfr._quantum.learner.weights import purity
from qpfr._results.stabilizer import NearState
from qpfr._run.arguments import COARSEST
from qpfr._statistics.intervals import Interval, describe, mean_interval
from qpfr._statistics.sequential import Tally, trials_for

_MEMBERS = 2  # over the precision, since members differ by 0.05 to 0.1 on a noisy stabilizer state
_MOST_MEMBERS = 300  # IBM's limit on the circuits of a job is far higher, but each is compiled
_EACH = 256  # shots of a member, which give its mean to 0.06


def estimate(
    lab: Lab, guesses: Sequence[tuple[StabilizerState, float, float]], heard: bool
) -> list[NearState]:
    """Each state's fidelity, given a guess of it and that guess's standard error."""
    lab.run.progress.show("estimating the fidelity")
    precision, most = lab.precision, int(lab.policy.most_shots * lab.acceptance)
    if lab.policy.noisy and not heard:
        precision = COARSEST
    if not lab.policy.entangles:
        return _by_members(lab, [state for state, *_ in guesses])

    def enough(F: float, error: float) -> int:
        doubt = 2 * error + min(precision, F * (1 - F))  # the new shots scatter too
        widest = min(max(0.5, F - doubt), F + doubt)
        return max(trials_for(widest, precision), min(most, round(HITS / max(F, error, 1e-12))))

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
            # Under noise, a second look is not worth a wait in the queue.
            if not (tally.is_within(precision) or lab.cut or lab.policy.noisy)
        }
    return [NearState(state, tally.share, tally.interval()) for state, tally in tallies.items()]


def _by_members(lab: Lab, states: Sequence[StabilizerState]) -> list[NearState]:
    """The fidelities as measured. An interval also holds the figure without readout errors."""
    shots = min(_EACH * _MEMBERS / lab.precision, lab.policy.budget - lab.supply.paid)
    shots = int(shots // max(1, len(states)))
    count = min(_MOST_MEMBERS, math.ceil(_MEMBERS / lab.precision), shots)
    samples = [
        [_random_member(state, lab.run.streams.learner) for _ in range(count)] for state in states
    ]
    tests = [Experiment("single", (W,), (), shots // count) for sample in samples for W in sample]
    outcomes, found = iter(lab.measure(tests)), []
    for state, sample in zip(states, samples, strict=True):
        seen = [(W, o) for W, o in zip(sample, outcomes, strict=False) if o.prepared]
        measured = np.array([2 * len(o.rows) / o.prepared - 1 for _, o in seen])
        F, (low, high) = _mean(measured, lab.n)
        factors = np.array([_legibility(lab, W) for W, _ in seen])
        corrected, (_, higher) = _mean(measured / factors, lab.n, 1 / factors.min(initial=1))
        if higher > high:
            lab.run.status.notes.append(
                f"without the calibrated readout errors the fidelity is {corrected:.3f}, and the "
                f"interval is widened to hold that too; as measured, it ends at {high:.3f}"
            )
        found.append(NearState(state, F, (low, max(high, higher))))
    return found


def _random_member(state: StabilizerState, rng: np.random.Generator) -> Weyl:
    """Any but the identity."""
    while not (choice := random_vector(rng, state.n)):
        pass
    return product(operators_of(state), choice)


def _legibility(lab: Lab, W: Weyl) -> float:
    """The factor by which readout errors lower an operator's mean."""
    return math.prod(
        1 - 2 * e for j, e in enumerate(lab.policy.misreads()) if ((W.a | W.b) >> j) & 1
    )


def _mean(values: np.ndarray, n: int, bound: float = 1) -> tuple[float, Interval]:
    """Over the whole group, from the means of some members, which are at most ``bound``."""
    if not len(values):
        return 0.0, (0.0, 1.0)
    means = np.array([values.mean(), *mean_interval(values, bound)])
    F, low, high = np.clip(2.0**-n + (1 - 2.0**-n) * means, 0, 1).tolist()
    return F, (low, high)


def note_purity(lab: Lab, shots: Rows) -> None:
    if lab.policy.noisy and len(shots):
        figure = describe(*purity(shots, lab.n))
        lab.run.status.notes.append(f"the purity is {figure}, with the Bell circuit's own errors")
