"""Learning from Bell shots that were already taken: the first half of the learner's loop."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import betainc, betaln

from qpfr._algebra.bits import Rows, combine, pack, unpack_matrix
from qpfr._algebra.subspace import Subspace, extend_basis
from qpfr._inputs.bell_shots import bell_samples, layout_words, shuffled_shots
from qpfr._phase_space.weyl import Weyl
from qpfr._quantum.bell.descents import TABLE, descend
from qpfr._quantum.bell.light import HEAVY, beside_light
from qpfr._quantum.bell.registers import beside_exact
from qpfr._quantum.bell.weights import (
    TRANSFORM,
    pair_signs,
    purity,
    weigh,
    weigh_span,
)
from qpfr._quantum.learner.search import WIDTH
from qpfr._results.bell import BellResult
from qpfr._results.result import spent
from qpfr._run.arguments import whole_number
from qpfr._run.run import Run, running
from qpfr._run.streams import Seed
from qpfr._statistics.biases import largest
from qpfr._statistics.intervals import CONFIDENCE, binomial_interval

_MOST_SEARCHED = 1 << 15  # shots, in which any weight that counts as heavy stands clear


def learn_from_shots(
    shots: Any,
    *,
    n: int | None = None,
    layout: str | None = None,
    seed: Seed = None,
    progress: bool | None = None,
) -> BellResult:
    """The stabilizers that recorded Bell shots of a state show, without their signs.

    Half of the shots choose commuting operators, as in "Agnostic stabilizer learning". The others
    say how many of those are shown, and give the figures.

    Args:
        shots: A dict of counts, bit strings, rows of 0/1, a ``BitArray`` or a sampler's result.
        n: The number of qubits of one copy. Only shots that are given as numbers need it.
        layout: By default a shot reads as Qiskit prints one of ``circuits.bell_measurement``: a,
            from Z ⊗ Z, on the left; b, from X ⊗ X, on the right; and qubit 0 last in each. Any of
            ``"swapped"``, ``"interleaved"`` and ``"qubit-0-first"``, with commas, change that.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    >>> counts = {"00 00": 50, "00 11": 50, "11 00": 50, "11 11": 50}  # of a Bell pair
    >>> result = learn_from_shots(counts, seed=1)
    >>> result.generators, result.share
    (('ZZ', 'XX'), 1.0)
    """
    samples = bell_samples(shots, n if n is None else whole_number(n, "n"))
    n, layout = samples.n // 2, ",".join(layout_words(layout)) or "default"
    with running(seed, progress) as run:
        run.meter.shots, run.meter.copies, run.meter.qubits = samples.size, 2 * samples.size, 2 * n
        rows, searched = (
            shuffled_shots(samples, layout, run.streams.seed),
            searched_of(samples.size),
        )
        chosen = _lagrangian(rows[:searched], n, run)
        answer: dict[str, Any] = figures(rows, chosen[: shown(rows, chosen, n)], n)
        answer["layout"] = layout
        return BellResult(engine="quantum", method="bootstrap", **answer, **spent(run))


def searched_of(size: int) -> int:
    return min(size // 2, _MOST_SEARCHED)


def shown(shots: Rows, points: Sequence[int], n: int) -> int:
    """How many of ``points``, from the first on, best explain the shots, if that beats chance.

    A point may show on the fresh shots, or on those of them that pass the earlier points, or on all
    that pass, where it is only one of 4^free that could have been chosen. Its evidence is the mean
    of the three Bayes factors, and each point starts at odds of one to two.
    """
    odd = unpack_matrix(pair_signs(shots, points, n), len(points)).astype(bool)
    fresh, passing = np.arange(len(shots)) >= searched_of(len(shots)), np.ones(len(shots), bool)
    bits = [0.0]
    for j, column in enumerate(odd.T):
        ways = [_evidence(column[fresh]), _evidence(column[fresh & passing])]
        ways.append(_evidence(column[passing]) - math.log2(4 ** (n - j) - 1))
        bits.append(bits[-1] + np.logaddexp2.reduce(ways) - math.log2(2 * len(ways)))
        passing &= ~column
    return int(np.argmax(bits)) if max(bits) > -math.log2(1 - CONFIDENCE) else 0


def figures(shots: Rows, points: Sequence[int], n: int) -> dict[str, Any]:
    """Those of a result. The share q is the sum of the squared masses of the eigenspaces, so the
    heaviest has between q and √q, and holds a stabilizer state for each 2^(n - k) of that."""
    fresh = shots[searched_of(len(shots)) :]
    odd = unpack_matrix(pair_signs(fresh, points, n), len(points))
    even, passed = len(fresh) - odd.sum(axis=0), int((~odd.any(axis=1)).sum())
    intervals = [binomial_interval(count, len(fresh)) for count in even.tolist()]
    low, high = binomial_interval(passed, len(fresh))
    return {
        "n": n,
        "generators": tuple(Weyl.from_point(u, n).to_label(n)[1:] for u in points),
        "weights": tuple((2 * even / len(fresh) - 1).clip(0).tolist()),
        "weight_intervals": tuple((max(0.0, 2 * a - 1), max(0.0, 2 * b - 1)) for a, b in intervals),
        "share": passed / len(fresh) if points else None,
        "share_interval": (low, high) if points else None,
        "fidelity_interval": (math.ldexp(low, len(points) - n), high**0.5) if points else None,
        **dict(zip(("purity", "purity_interval"), purity(shots, n), strict=True)),
        "size": len(shots),
        "searched": len(shots) - len(fresh),
        "signal": bool(points),
    }


def _lagrangian(shots: Rows, n: int, run: Run) -> list[int]:
    """Commuting points, the surest first."""
    register = beside_exact(shots, n, phases=False)
    if not register.aside and n > TABLE:
        register = beside_light(shots, n, False, run)
    aside = np.array(register.aside, dtype=object)
    aside = aside[largest(weigh(shots, pack(aside, 2 * n), n), len(aside))].tolist()
    rest = descend(register.shots(shots), register.free, WIDTH, False, run)[0].points
    return [*aside, *_heaviest_basis(shots, list(map(register.lift, rest)), n)]


def _heaviest_basis(shots: Rows, points: list[int], n: int) -> list[int]:
    if len(points) > TRANSFORM:
        return points
    members = largest(weigh_span(shots, points, n), 1 << len(points)).tolist()
    return [combine(points, choice) for choice in extend_basis(Subspace(len(points)), members)]


def _evidence(odd: np.ndarray) -> float:
    """In bits, for a weight that is uniform on (0, 1) against none. A light one counts as none."""
    failed, passed = int(odd.sum()), int((~odd).sum())
    if passed - failed < HEAVY * len(odd):
        return -math.log2(1 + len(odd)) / 2
    integral = betaln(passed + 1, failed + 1) + math.log(betainc(failed + 1, passed + 1, 0.5))
    return len(odd) + 1 + integral / math.log(2)
