"""Learning a wide, noisy state in three jobs, with no entangling gate beyond the Bell layer.

Bell shots show the heavy operators. Single copies, turned one qubit at a time, give their signs,
and then the fidelity as the mean of random members of the stabilizer group.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from qpfr._algebra.bits import random_vector, unpack_matrix
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.stabilizer import StabilizerState, fixed_by, operators_of
from qpfr._phase_space.weyl import Weyl, local_basis, product
from qpfr._quantum.learner.bootstrapping import descend
from qpfr._quantum.learner.experiments import Experiment, Learned
from qpfr._quantum.learner.lab import Lab
from qpfr._quantum.learner.light import light_core
from qpfr._quantum.learner.pools import SMALL, whole_bell_experiment
from qpfr._quantum.learner.purity import note_purity
from qpfr._results.stabilizer import NearState
from qpfr._statistics.intervals import Interval, mean_interval

JOBS = 3
# Shares of the budget, for a state that is always prepared. By default the first is 8,000 shots,
# which show a weight of 0.08, and the last gives each of 200 members an error of 0.06.
_BELL, _SIGNS, _FIDELITY = 0.04, 0.16, 0.25
_MOST_BELL = 0.5
_MEMBERS = 2  # over the precision, since members differ by 0.05 to 0.1 on a noisy stabilizer state
_MOST_MEMBERS = 300  # IBM's limit on the circuits of a job is far higher, but each is compiled
_WIDTH = 64


def budget_share(acceptance: float) -> float:
    """The most of a budget that the three jobs take."""
    return min(1, _bell_share(acceptance) + _SIGNS + _FIDELITY)


def local_shortlist(lab: Lab, phases: bool) -> Learned:
    """The finalists, best first, each with the fidelity of its part on the core alone."""
    first = whole_bell_experiment(lab.n, math.ceil(lab.max_shots * _bell_share(lab.acceptance)))
    shots = lab.measure([first])[0].rows
    note_purity(lab, shots)
    lab.run.progress.show("weighing light operators")
    core, heard = light_core(shots, lab.n, phases, lab.run.streams.learner)
    descents = descend(
        core.restrict(shots), core.free, lab.effort.restarts or _WIDTH, phases, lab.run
    )
    small = core.free <= SMALL
    finalists = [
        core.lift(Weyl.from_point(u, core.free) for u in descent.points)
        for descent in descents[: lab.effort.finalists if small else 1]
    ]
    exact = [Weyl.from_point(u, lab.n) for u in core.exact]
    groups = [_members(generators) if small else list(generators) for generators in finalists]
    means = _means(lab, [*exact, *(W for group in groups for W in group)])

    signed, found = [W._replace(sign=int(means[W] < 0)) for W in exact], []
    for generators, group in zip(finalists, groups, strict=True):
        values = np.array([means[W] for W in group])
        if small:
            chances = walsh(values) / len(group)
            signs = [(int(chances.argmax()) >> j) & 1 for j in range(core.free)]
            fidelity = chances.max()
        else:
            signs, fidelity = [int(value < 0) for value in values], np.prod((1 + abs(values)) / 2)
        own = (W._replace(sign=W.sign ^ sign) for W, sign in zip(generators, signs, strict=True))
        found.append(NearState(fixed_by([*signed, *own]), float(fidelity), (0, 1)))
    found.sort(key=lambda near: -near.fidelity)
    return Learned(found, heard or bool(descents[0].trusted), (1.0,))


def local_estimate(lab: Lab, states: Sequence[StabilizerState]) -> list[NearState]:
    """The fidelities as measured. An interval also holds the figure without readout errors."""
    lab.run.progress.show("estimating the fidelity")
    shots = int(min(_FIDELITY * lab.max_shots, lab.max_shots - lab.supply.paid)) // max(
        1, len(states)
    )
    count = min(_MOST_MEMBERS, math.ceil(_MEMBERS / lab.effort.precision), shots)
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


def _bell_share(acceptance: float) -> float:
    return min(_MOST_BELL, _BELL / max(acceptance, 1e-6) ** 2)


def _members(generators: Iterable[Weyl]) -> list[Weyl]:
    members = [Weyl(0, 0)]
    for W in generators:
        members += [V.times(W) for V in members]
    return members


def _random_member(state: StabilizerState, rng: np.random.Generator) -> Weyl:
    """Any but the identity."""
    while not (choice := random_vector(rng, state.n)):
        pass
    return product(operators_of(state), choice)


def _means(lab: Lab, operators: list[Weyl]) -> dict[Weyl, float]:
    """One job, in which operators that agree on every qubit that they share get one circuit."""
    settings: list[list[Weyl]] = []
    for W in dict.fromkeys(W for W in operators if W.a | W.b):
        fitting = next((s for s in settings if local_basis([*s, W]) is not None), None)
        if fitting is None:
            settings.append(fitting := [])
        fitting.append(W)
    share = _SIGNS / max(1, len(settings))
    tests = [
        Experiment("single", (), tuple(s), max(1, int(share * lab.max_shots))) for s in settings
    ]
    means = {Weyl(0, 0): 1.0}
    for setting, (_, rows) in zip(settings, lab.measure(tests), strict=True):
        odd = unpack_matrix(rows, len(setting)).sum(axis=0)
        means |= zip(setting, (len(rows) - 2.0 * odd) / max(1, len(rows)), strict=True)
    return means


def _legibility(lab: Lab, W: Weyl) -> float:
    """The factor by which readout errors lower an operator's mean."""
    return math.prod(1 - 2 * e for j, e in enumerate(lab.effort.misreads) if ((W.a | W.b) >> j) & 1)


def _mean(values: np.ndarray, n: int, bound: float = 1) -> tuple[float, Interval]:
    """Over the whole group, from the means of some members, which are at most ``bound``."""
    if not len(values):
        return 0.0, (0.0, 1.0)
    means = np.array([values.mean(), *mean_interval(values, bound)])
    F, low, high = np.clip(2.0**-n + (1 - 2.0**-n) * means, 0, 1).tolist()
    return F, (low, high)
