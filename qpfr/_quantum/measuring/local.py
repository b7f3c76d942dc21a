"""Measuring commuting operators with no entangling gate, where noise would not let one survive."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import all_rows, pack_matrix, unpack_matrix
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.weyl import Weyl, local_basis
from qpfr._quantum.bell.registers import SMALL
from qpfr._quantum.measuring.experiments import Experiment, Outcomes
from qpfr._quantum.measuring.runner import ExperimentRunner


def measure_locally(
    runner: ExperimentRunner, experiments: Sequence[Experiment], share: float
) -> list[Outcomes]:
    """One job that stands in for these, with the qubits of a single copy turned one at a time.

    The outcomes of a few observables follow from the means of all their products. Those of more
    are put together from separate shots, as if the observables were independent.
    """
    singles, pairs = ([e for e in experiments if e.copies == copies] for copies in (1, 2))
    settings = _settings(W for e in singles for W in _members(e.observables))
    shots = -(-sum(e.shots for e in singles) // max(1, len(settings)))
    turned = [Experiment("single", (), tuple(setting), shots) for setting in settings]
    results = iter(runner.measure(turned + pairs, share))
    bits = {
        W: column
        for setting, (_, rows) in zip(settings, results, strict=False)
        for W, column in zip(setting, unpack_matrix(rows, len(setting)).T, strict=True)
    }
    return [next(results) if e.kind == "bell" else _joint(e.observables, bits) for e in experiments]


def _joint(observables: Sequence[Weyl], bits: dict[Weyl, NDArray]) -> Outcomes:
    columns = [bits[W] for W in _members(observables)]
    count = min(map(len, columns))
    if len(observables) > SMALL or not count:
        return Outcomes(count, pack_matrix(np.array([bits[W][:count] for W in observables]).T))
    signs = 1 - 2.0 * np.array([column[:count] for column in columns])
    chances = walsh([1, *signs.mean(axis=1)]) / (len(columns) + 1)
    # Members that have shots of their own tell the likeliest outcome's chance as more shots would.
    top = int(chances.argmax())
    each = (
        (1 - 2.0 * (np.bitwise_count(np.arange(1, len(chances)) & top) & 1)) @ signs / len(chances)
    )
    least = max(1 / len(chances), chances[top] - 3 * each.std() / count**0.5)  # it may be luck
    gain = np.clip(least * (1 - least) / max(each.var(), 1e-12), 1, len(chances))
    times = np.rint(count * gain * chances.clip(0)).astype(int)
    return Outcomes(int(times.sum()), np.repeat(all_rows(len(observables)), times, axis=0))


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
