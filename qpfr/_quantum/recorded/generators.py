"""Which stabilizers some Bell shots show.

A stabilizer is a parity check on the shots. The beam search proposes commuting ones, the
search for parities proposes any that it missed, and each must then pay for having been chosen.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import betainc, betaln

from qpfr._algebra.bits import Rows, ones, pack, unpack, unpack_matrix
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, extend_basis
from qpfr._inputs.samples import tallied
from qpfr._phase_space.weyl import commuting_basis, swap_halves, symplectic_complement
from qpfr._quantum.bell.beam_search import TABLE, beam_search
from qpfr._quantum.bell.low_weight import HEAVY, beside_low_weight, support
from qpfr._quantum.bell.registers import beside_exact
from qpfr._quantum.bell.weights import fixed_pairs, pair_signs, weigh
from qpfr._quantum.learner.search import WIDTH
from qpfr._quantum.recorded.figures import searched_of
from qpfr._reductions.parities import WORK, Parities, best_parities, forgiving
from qpfr._run.run import Run
from qpfr._run.streams import Streams
from qpfr._statistics.biases import largest
from qpfr._statistics.evidence import surprise
from qpfr._statistics.intervals import CONFIDENCE
from qpfr._statistics.surest import surest_basis

_JUDGED = 1 << 16  # shots for each unit of effort, in which a heavy weight pays for 80 qubits
_SURE = math.log2(
    2 / (1 - CONFIDENCE)
)  # bits, with a half each for the half of the shots and for all


def generators(shots: Rows, n: int, effort: int, run: Run) -> tuple[list[int], int]:
    """The heaviest basis of the group that is shown, and how many of its dimensions only the search
    of all the shots found."""
    searched, judged = shots[: searched_of(len(shots))], shots[: effort * _JUDGED]
    found = early = _descended(shots, len(searched), judged, n, effort, run)
    if len(found) < n <= TABLE:  # where a second search is cheap
        found = _joined(
            found, _descended(judged, len(judged), judged, n, effort, run), judged, n, run
        )
    if len(found) < n:
        found = _joined(found, _parity_checks(judged, n, effort, run), judged, n, run)
    return _heaviest(searched, found, n, run), len(extend_basis(Subspace(2 * n, early), found))


def significant(shots: Rows, points: Sequence[int], n: int, run: Run) -> list[int]:
    """The subgroup that is left once every generator that may be chance has been dropped.

    If one is, then for some syndrome e the shots are as likely with e added, and each operator that
    e fails has weight 0. So e must be ruled out: by such an operator's own weight, or by being
    rarer than the syndrome 0. Either pays in bits for the choice of that operator.
    """
    while points := _heaviest(shots, points, n, run):
        syndromes, k = pair_signs(shots, points, n), len(points)
        rows, numbers = distinct(syndromes)
        counts = dict(zip(unpack(rows), numbers.tolist(), strict=True))
        failed = unpack_matrix(syndromes, k).sum(axis=0).tolist()
        names = [_description(u, n) for u in points]
        own = [_evidence(len(shots) - f, f) - name for f, name in zip(failed, names, strict=True)]
        passed, doubts = counts.pop(0, 0), {}
        for e in (*(1 << j for j in range(k)), max(counts, key=counts.__getitem__, default=1)):
            choice = min(2 * (n - k + 1), *(names[j] for j in ones(e)))
            together = _evidence(passed, counts.get(e, 0)) - choice
            doubts[e] = np.logaddexp2(together, max(own[j] for j in ones(e))) - 1
        if doubts[e := min(doubts, key=doubts.__getitem__)] > _SURE:
            break
        points = forgiving(Parities(points), e).checks
    return points


def _descended(
    shots: Rows, searched: int, judged: Rows, n: int, effort: int, run: Run
) -> list[int]:
    chosen = _lagrangian(shots[:searched], n, effort, run)
    return significant(judged, chosen[: _shown(shots, searched, chosen, n)], n, run)


def _joined(found: list[int], more: list[int], shots: Rows, n: int, run: Run) -> list[int]:
    """The group that explains the shots better, with what commutes with it of the other."""
    first, second = sorted((found, more), key=partial(_surprise, shots, n), reverse=True)
    commuting = Subspace(2 * n, second) & symplectic_complement(Subspace(2 * n, first))
    joined = commuting_basis([*first, *second, *commuting.basis], n)
    return significant(shots, joined, n, run) if len(joined) > len(first) else first


def _lagrangian(shots: Rows, n: int, effort: int, run: Run) -> list[int]:
    """Commuting points, the surest first."""
    register = beside_exact(shots, n, phases=False)
    if not register.stabilizers and n > TABLE:
        register = beside_low_weight(shots, n, False, run)
    rest = beam_search(register.shots(shots), register.free, effort * WIDTH, False, run)[0].points
    lifts = list(map(register.lift, rest))
    return [*_by_weight(shots, register.stabilizers, n), *_heaviest(shots, lifts, n, run)]


def _parity_checks(shots: Rows, n: int, effort: int, run: Run) -> list[int]:
    """Those that ``find_parities`` gives with this seed, as far as they can be stabilizers."""
    alike = replace(run, streams=Streams(run.streams.seed))
    found, weak = best_parities(tallied(shots, 2 * n), effort * WORK, alike)
    points = [swap_halves(check, n) for check in (*found.checks, *weak.checks)]
    return significant(shots, commuting_basis(_by_weight(shots, points, n), n), n, run)


def _shown(shots: Rows, searched: int, points: Sequence[int], n: int) -> int:
    """How many of ``points``, from the first on, best explain the shots, if that beats chance.

    A point may show on the shots after those that were ``searched``, or on those of them that pass
    the earlier points, or on all that pass, where it is only one of 4^free that could have been
    chosen. Its evidence is the mean of the three Bayes factors, and it starts at odds of 1 to 2.
    """
    odd = unpack_matrix(pair_signs(shots, points, n), len(points)).astype(bool)
    fresh, passing = np.arange(len(shots)) >= searched, np.ones(len(shots), bool)
    bits = [0.0]
    for j, column in enumerate(odd.T):
        parts = column[fresh], column[fresh & passing], column[passing]
        ways = [_evidence(int((~part).sum()), int(part.sum())) for part in parts]
        ways[-1] -= math.log2(4 ** (n - j) - 1)
        bits.append(bits[-1] + np.logaddexp2.reduce(ways) - math.log2(2 * len(ways)))
        passing &= ~column
    return int(np.argmax(bits)) if max(bits) > -math.log2(1 - CONFIDENCE) else 0


def _heaviest(shots: Rows, points: Sequence[int], n: int, run: Run) -> list[int]:
    counts = np.ones(len(shots), np.int64)
    return surest_basis(points, partial(pair_signs, shots, n=n), counts, 0, run.streams.fitting)


def _by_weight(shots: Rows, points: Sequence[int], n: int) -> list[int]:
    return [points[i] for i in largest(weigh(shots, pack(points, 2 * n), n), len(points))]


def _surprise(shots: Rows, n: int, points: Sequence[int]) -> float:
    return surprise(int(fixed_pairs(shots, points, n).sum()), len(shots), len(points))


def _description(u: int, n: int) -> float:
    """The bits that name an operator: as one of all, or by its letters on few qubits."""
    size = support(u, n).bit_count()
    return 1 + min(2 * n, math.log2(math.comb(n, size) * 3**size * size * (size + 1)))


def _evidence(passed: int, failed: int) -> float:
    """In bits, for a weight that is uniform on (0, 1) against none. A light one counts as none."""
    if passed - failed < HEAVY * (count := passed + failed):
        return -math.log2(1 + count) / 2
    integral = betaln(passed + 1, failed + 1) + math.log(betainc(failed + 1, passed + 1, 0.5))
    return count + 1 + integral / math.log(2)
