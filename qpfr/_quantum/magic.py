"""Testing a state without learning it: its stabilizer entropies, from Bell shots alone."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from qpfr._algebra.bits import Rows
from qpfr._inputs.bell_shots import shuffled_shots
from qpfr._inputs.samples import tallied
from qpfr._quantum.bell.magic import figures_of, unbounded_notes
from qpfr._quantum.bell.moments import FEWEST, Moment, Moments, moments
from qpfr._quantum.calls.call import quantum_call
from qpfr._quantum.calls.options import Options, explains_options
from qpfr._quantum.measuring.experiments import Learned, bell_experiment
from qpfr._quantum.measuring.runner import ExperimentRunner, Policy
from qpfr._results.magic import MagicResult
from qpfr._results.near import rounding_notes
from qpfr._run.streams import Seed
from qpfr._statistics.magic import MOMENTS, figures, stabilizer_fidelity, turned
from qpfr._statistics.sequential import risk_of_look

_EVERY = (*MOMENTS, "renyi_2", "renyi_3")  # the figures that ``precision`` is for
_PILOT = 2048  # shots that size the first look
_ENOUGH = 18  # over precision², the shots that give any purity and A_3 to ``precision``
_SPARE = 1.2  # on the shots that a look is foreseen to need, so that one mostly suffices
_LOOKS = 2  # on a device, where each is a wait in a queue


@explains_options
def measure_magic(
    state: Any,
    *,
    qubits: Iterable[int] | None = None,
    seed: Seed = None,
    backend: Any = None,
    sampler: Any = None,
    max_shots: int | None = None,
    **options: Unpack[Options],
) -> MagicResult:
    """A state's stabilizer Rényi entropies and witnesses of magic, from Bell shots of two copies.

    Nothing is learned, so the cost does not grow with the number of qubits. With ``max_shots``, it
    takes that many shots in one job. Otherwise it goes on until the moments and the entropies are
    within ``precision``. It stops in any case at ``18 / precision**2`` shots, or near a million.

    Args:
        state: A pure or mixed state, in any form that :func:`learn_stabilizer` takes.
        qubits: Those whose reduced state is meant.

    Returns:
        The purity, moments, entropies and witnesses with their intervals, the nullity, and the
        range of the stabilizer fidelity.

    >>> result = measure_magic([1, (1 + 1j) / 2**0.5], seed=1)  # the T state
    >>> round(result.renyi_2, 1), result.nullity, result.witness_2_interval[0] > 0
    (0.4, 1, True)
    """
    with quantum_call(seed, backend, sampler, max_shots, options) as call:
        if call.max_shots is not None and call.max_shots < FEWEST:
            raise ValueError(f"max_shots must be at least {FEWEST}, for an interval")
        preparation, fixed = call.prepare(state, qubits), call.max_shots is not None
        engine = call.engine("measure_magic", [preparation], **{"fixed": 1} if fixed else {})
        budget = engine.settings.get("max_shots", math.inf)
        learned = engine.learn(
            preparation,
            partial(_measure, fixed=fixed),
            steer=partial(_policy, budget=budget, fixed=fixed),
        )
        *each, nullity = (learned.figures or {})["moments"]
        logarithms = (Moment(v, tuple(ends), *rest).logarithm for v, ends, *rest in each)
        keys = figures(*turned(logarithms, engine.rounding))
        engine.run.status.notes += rounding_notes(engine.rounding)
        return engine.result(
            MagicResult,
            method="bell",
            n=preparation.n,
            qubits=preparation.prepared.qubits,
            **keys,
            nullity=nullity,
            fidelity_interval=stabilizer_fidelity(keys, preparation.n),
            signal=keys["moment_3_interval"][0] > 0,
        )


def _policy(policy: Policy, budget: float, fixed: bool) -> Policy:
    """Bell shots need no rotation, so a wide state may have the whole budget."""
    return replace(policy, budget=budget, jobs=0 if fixed else _LOOKS if policy.noisy else math.inf)


def _measure(runner: ExperimentRunner, fixed: bool) -> Learned:
    """The risk of a miss is divided beforehand among the looks at which it may stop."""
    budget = runner.policy.budget
    if fixed:  # a device runs circuits in pairs, with equal shots
        shots = _more(runner, int(budget) - (int(budget) % 2 if runner.policy.noisy else 0))
        found, runner.cut = moments(shots, runner.n), False
    else:
        most = int(min(budget, _ENOUGH / runner.precision**2, _LOOKS * runner.affordable(copies=2)))
        shots = _more(runner, min(_PILOT, most // 2))
        found = moments(shots, runner.n)
        for look in itertools.count():
            wanted = len(shots) * max(1.5, _SPARE * _excess(found, runner.precision, _EVERY) ** 2)
            shots = _more(runner, 2 * (int(min(wanted, most) - len(shots)) // 2), shots)
            found = moments(shots, runner.n, risk_of_look(look))
            spent = runner.cut or len(shots) >= most - 1 or runner.jobs > runner.policy.jobs
            if spent or _excess(found, runner.precision, _EVERY) <= 1:
                break
        runner.cut = _excess(found, runner.precision, ("purity", "moment_3")) > 1
        runner.run.status.notes += _rough_notes(found, len(shots), runner.precision)
    runner.run.status.notes += unbounded_notes(found, len(shots))
    if runner.policy.noisy:
        runner.run.status.notes.append(
            "the Bell circuit's own errors count against the state. They lower the purity and the "
            "moments, so the fidelity's range is that of a noisier state than was prepared"
        )
    runner.figures["moments"] = found
    return Learned([], True, ())


def _more(runner: ExperimentRunner, count: int, earlier: Rows | None = None) -> Rows:
    """All the shots, in the order that recorded ones are put in. A device may drift."""
    runner.run.progress.show("taking Bell shots")
    ((_, rows),) = runner.measure([bell_experiment(runner.n, count)])
    rows = rows if earlier is None else np.vstack([earlier, rows])
    return (
        shuffled_shots(tallied(rows, 2 * runner.n), "default", runner.run.streams.seed)
        if len(rows)
        else rows
    )


def _excess(found: Moments, precision: float, names: Iterable[str]) -> float:
    """The greatest half-width of some figures, in units of ``precision``."""
    keys = figures_of(found)
    return max((keys[f"{n}_interval"][1] - keys[f"{n}_interval"][0]) / 2 for n in names) / precision


def _rough_notes(found: Moments, shots: int, precision: float) -> list[str]:
    excess = {name: _excess(found, precision, [name]) for name in _EVERY}
    rough = {name: ratio for name, ratio in excess.items() if 1 < ratio < math.inf}
    if not rough:
        return []
    more = (f"{float(f'{shots * ratio**2:.1e}'):,.0f} for {name}" for name, ratio in rough.items())
    return [
        f"not within ±{precision:g}: {', '.join(rough)}. "
        f"That would take a max_shots of about {', '.join(more)}"
    ]
