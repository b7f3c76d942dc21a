"""Measuring commuting operators with no entangling gate, where noise would not let one survive."""

from collections.abc import Iterable, Sequence

import numpy as np

from qpfr._algebra.bits import pack_matrix, unpack_matrix
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.weyl import Weyl, local_basis
from qpfr._quantum.learner.bases import SMALL
from qpfr._quantum.learner.experiments import Experiment, Outcomes
from qpfr._quantum.learner.lab import Lab


def measure_locally(lab: Lab, experiments: Sequence[Experiment], share: float) -> list[Outcomes]:
    """One job that stands in for these joint measurements, with qubits turned one at a time.

    The outcomes of a few observables follow from the means of all their products. Those of more
    are put together from separate shots, as if the observables were independent.
    """
    groups = [_members(e.observables) for e in experiments]
    settings = _settings(W for group in groups for W in group)
    shots = -(-sum(e.shots for e in experiments) // len(settings))
    results = lab.measure([Experiment("single", (), tuple(s), shots) for s in settings], share)
    bits = {
        W: column
        for setting, (_, rows) in zip(settings, results, strict=True)
        for W, column in zip(setting, unpack_matrix(rows, len(setting)).T, strict=True)
    }
    outcomes = []
    for e, group in zip(experiments, groups, strict=True):
        count = min(len(bits[W]) for W in group)
        if len(e.observables) > SMALL or not count:
            rows = pack_matrix(np.array([bits[W][:count] for W in e.observables]).T)
        else:
            chances = walsh([1, *(1 - 2 * bits[W].mean() for W in group)]) / (len(group) + 1)
            times = np.rint(count * chances.clip(0)).astype(int)
            rows = np.repeat(np.arange(len(chances), dtype=np.uint64), times)[:, None]
        outcomes.append(Outcomes(len(rows), rows))
    return outcomes


def _members(observables: Sequence[Weyl]) -> list[Weyl]:
    if len(observables) > SMALL:
        return list(observables)
    members = [Weyl(0, 0)]
    for W in observables:
        members += [V.times(W) for V in members]
    return members[1:]


def _settings(operators: Iterable[Weyl]) -> list[list[Weyl]]:
    """Operators that agree on every qubit that they share get one circuit."""
    settings: list[list[Weyl]] = []
    for W in dict.fromkeys(operators):
        fitting = next((s for s in settings if local_basis([*s, W]) is not None), None)
        if fitting is None:
            settings.append(fitting := [])
        fitting.append(W)
    return settings
