"""The fidelity of a noisy state, with no entangling gate and without the readout's errors.

A fidelity is the mean of ⟨W⟩ over the stabilizer group, and each member W is measured with
one-qubit rotations. A twirled readout multiplies its mean by a factor that depends on W's qubits
alone, which blank shots in the same job measure.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, random_vector, unpack_matrix
from qpfr._algebra.packed import inner_products
from qpfr._phase_space.stabilizer import StabilizerGroup, operators_of
from qpfr._phase_space.weyl import Weyl, product
from qpfr._quantum.measuring.experiments import Experiment, Outcomes
from qpfr._quantum.measuring.runner import ExperimentRunner
from qpfr._results.near import Near
from qpfr._statistics.intervals import CONFIDENCE, Interval, binomial_interval, student

_MEMBERS = 200  # circuits of a job, each of which is compiled; a smaller group is measured whole
_LEAST = 24  # circuits for each state, so that their scatter is known
_GENERATOR_SHARE = 1 / 4  # circuits for the generators' own values, for each of a member
_GENERATOR_SHOTS = 16  # a circuit, below which a generator's own value would show nothing
_BLANKS = 8  # independent batches of blank shots
_BLANK_SHARE = 1 / 2  # blank circuits for each of the others, since all members share them


def through_noise(
    runner: ExperimentRunner, states: Sequence[StabilizerGroup], precision: float
) -> list[Near]:
    """One job, whose shots give ``precision`` if the members' means have a variance of a half."""
    wanted = len(states) * (student(_MEMBERS) / precision) ** 2 / 2
    shots = min(wanted, runner.policy.budget - runner.supply.paid)
    runner.cut |= shots < wanted
    most = int(min(max(_LEAST, _MEMBERS / (len(states) or 1)), shots / (len(states) or 1) / 4))
    samples = [_members(state, most, runner.run.streams.learner) for state in states]
    count, own = sum(map(len, samples)), operators_of(states[0]) if len(states) == 1 else ()
    twins = 2 * max(1, round(_BLANK_SHARE * count / _BLANKS / 2))  # circuits of a batch
    count += twins * _BLANKS
    repeats = 2 * max(
        1, int(_GENERATOR_SHARE * most / runner.n / 2)
    )  # twins even out a readout's bias
    extra = [W for W in own if samples[0].count(W) < 2 for _ in range(repeats)]
    extra = extra if shots >= _GENERATOR_SHOTS * (count + len(extra)) else []
    each = int(
        min(shots / count, (runner.policy.budget - runner.supply.paid) / (count + len(extra)))
    )
    tests = [Experiment("single", (W,), (), each) for sample in (*samples, extra) for W in sample]
    blank = Experiment("blank", (), tuple(Weyl(0, 1 << j) for j in range(runner.n)), twins * each)
    results = runner.measure([blank] * _BLANKS + tests) if tests and each else []
    blanks, outcomes, found = [o.rows for o in results[:_BLANKS]], iter(results[_BLANKS:]), []
    for state, sample in zip(states, samples, strict=True):
        seen = [o for _, o in zip(sample, outcomes, strict=False)]
        if len(seen) < 2 or not all(o.prepared for o in seen) or not all(map(len, blanks)):
            found.append(Near(state, 0.0, (0.0, 1.0)))
            continue
        means = np.array([2 * len(o.rows) / o.prepared - 1 for o in seen])
        factors = np.array([_factors(rows, sample) for rows in blanks])
        found.append(Near(state, *fidelity_of(means, factors, runner.n, each)))
        if len(states) == 1:
            raw, interval = fidelity_of(means, np.ones_like(factors), runner.n, each)
            measured = list(zip([*sample, *extra], results[_BLANKS:], strict=True))
            runner.figures["raw_fidelity"] = raw, interval
            runner.figures["values"] = [
                _value_of(W, [o for V, o in measured if V == W], blanks) for W in own
            ]
            runner.run.status.notes.append(
                "the fidelity is that of the prepared state. Readout errors lower it to "
                f"{raw:.3f}, and were "
                "measured in the same job on |0...0⟩, which is taken to be exact. The device's "
                "calibration was trusted only to choose qubits"
            )
    return found


def fidelity_of(means: NDArray, factors: NDArray, n: int, trials: int) -> tuple[float, Interval]:
    """From the ``means`` of members, and a row of their readout's ``factors`` for each batch.

    If there are as many, the members run through the whole group again and again, and only their
    repeats differ by chance. Otherwise a rare kind of member may be missed, which can differ from
    the fidelity F by up to 1 - F.
    """
    factor, order = factors.mean(axis=0), (1 << n) - 1
    if (
        factor <= student(len(factors) - 1) * factors.std(axis=0, ddof=1) / len(factors) ** 0.5
    ).any():
        return 0.0, (0.0, 1.0)  # the readout shows nothing of some member
    values, whole = means / factor, len(means) >= 2 * order
    rounds = values.reshape(-1, order if whole else 1)
    spreads = (
        rounds.var(axis=0, ddof=1).mean(),
        (factors @ (values / factor)).var(ddof=1) / len(means) ** 2,
    )
    freedoms = np.array([len(means) - rounds.shape[1], len(factors) - 1])
    variances = np.array(spreads) / [len(means), len(factors)]
    # Welch's degrees of freedom, for a sum of two estimated variances.
    freedom = variances.sum() ** 2 / (variances**2 / freedoms).sum() if variances.any() else 1
    mean, unseen = values.mean(), math.log(2 / (1 - CONFIDENCE)) / len(means)
    radius = student(freedom) * math.sqrt(variances.sum()) + (not whole) * abs(1 - mean) * unseen
    radius = max(radius, 2 * unseen / trials)  # even if every one of the ``trials`` agreed
    ends = min(1, max(-1, mean)) + np.array([0, -radius, radius])
    F, low, high = np.clip(2.0**-n + (1 - 2.0**-n) * ends, 0, 1).tolist()
    return F, (low, high)


def _value_of(W: Weyl, seen: list[Outcomes], blanks: list[Rows]) -> tuple[float, Interval] | None:
    """⟨W⟩ without the readout's errors, if it was measured and the readout shows anything of it."""
    factors = np.array([_factors(rows, [W])[0] for rows in blanks])
    doubt = student(len(factors) - 1) * factors.std(ddof=1) / len(factors) ** 0.5
    passed, trials = sum(len(o.rows) for o in seen), sum(o.prepared for o in seen)
    if not trials or factors.mean() <= doubt:
        return None
    shares = passed / trials, *binomial_interval(passed, trials)
    value, low, high = (2 * np.array(shares) - 1) / factors.mean()
    doubt *= abs(value) / factors.mean()
    inside = min(1, max(-1, value))
    ends = inside, inside - math.hypot(value - low, doubt), inside + math.hypot(high - value, doubt)
    value, low, high = np.clip(ends, -1, 1).tolist()
    return value, (low, high)


def _members(state: StabilizerGroup, most: int, rng: np.random.Generator) -> list[Weyl]:
    """Any but the identity: all of them at least twice if that is possible, or else a sample."""
    if 2 * (order := (1 << state.n) - 1) <= most:
        choices = [*range(1, order + 1)] * max(2, min(_LEAST, most) // order)
    else:
        drawn = iter(lambda: random_vector(rng, state.n), None)
        choices = [*itertools.islice(filter(None, drawn), most)]
    return [product(operators_of(state), choice) for choice in choices]


def _factors(blank: Rows, members: list[Weyl]) -> NDArray:
    odd = inner_products(blank, [W.a | W.b for W in members])
    return 1 - 2 * unpack_matrix(odd, len(members)).mean(axis=0)
