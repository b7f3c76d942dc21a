"""Localization with outliers: the coset that best explains some samples beyond chance."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, combine, dot, ones, pack, unpack
from qpfr._algebra.packed import images, independent_rows, inner_products
from qpfr._algebra.row_set import labels
from qpfr._algebra.sparse import sparsest_basis
from qpfr._algebra.subspace import Subspace, pivots
from qpfr._inputs.samples import Samples
from qpfr._run.run import Run
from qpfr._statistics.biases import columns_of, vanishing_masks
from qpfr._statistics.evidence import evidence
from qpfr._statistics.splits import WHOLE, best_split
from qpfr._statistics.surest import surest_basis

WORK = 1 << 17  # the trials of a chain's first step, times the width: one to three seconds

_STRONG = 5 / 8  # what an added check must keep, so that a slight bias does not make outliers
_GLANCE = 64  # a remark gets this many times less work
_LATER = 8  # a later step gets this many times fewer, since each has halved the outliers
_BLIND = 4  # steps that a chain takes with no clear split, in the hope that one was true
_TIE = 4  # standard errors, by which the best of 2^16 equal shares may lead
_POOL = 1 << 20  # samples that a chain holds
_FEW = 4096  # samples among which a lone one is sought, in time that grows with their number


class Parities(NamedTuple):
    """Independent ``checks``, and the coset on which they take the values that ``point`` gives."""

    checks: Sequence[int] = ()
    point: int = 0

    @property
    def values(self) -> tuple[int, ...]:
        return tuple(dot(check, self.point) for check in self.checks)

    def syndromes(self, rows: Rows) -> Rows:
        """Rows whose bit j says that the given row fails check j."""
        return inner_products(rows ^ pack([self.point], 64 * rows.shape[1]), self.checks)

    def holds(self, rows: Rows) -> NDArray[np.bool_]:
        return np.asarray(~self.syndromes(rows).any(axis=1))

    def evidence(self, samples: Samples) -> float:
        return evidence(samples.counts, self.holds(samples.rows), self.checks, samples.n)


def best_parities(samples: Samples, work: int, run: Run) -> tuple[Parities, Parities]:
    """The answer, and any further checks that beat chance within it but are too weak to join it.

    The checks that all samples pass come first, as in the paper. Then, while the coset holds most
    samples, a smaller one is sought that beats chance within it.
    """
    found = _exact(samples, run.streams.fitting)
    while 2 * (inside := samples.part(found.holds(samples.rows))).size > samples.size:
        if not (more := _within(inside, found.checks, work, run)).checks:
            break
        checks = Subspace(samples.n, [*found.checks, *more.checks])
        both = Parities(sparsest_basis(checks, run.streams.fitting), more.point)
        kept = inside.part(more.holds(inside.rows)).size / inside.size
        if (found.checks and kept < _STRONG ** len(more.checks)) or both.evidence(samples) <= 0:
            return _surest(found, samples, run), more
        found = both
    return _surest(found, samples, run), Parities()


def outliers_show_more(samples: Samples, found: Parities, run: Run) -> bool:
    """Whether a short search finds checks of their own on the samples outside the coset."""
    if (inside := found.holds(samples.rows)).all():
        return False
    shared = _constant_masks(samples.rows, samples.n).basis
    more = _within(samples.part(~inside), shared, WORK // _GLANCE, run)
    known = Subspace(samples.n, [*shared, *found.checks])
    return any(check not in known for check in more.checks)


def _surest(found: Parities, samples: Samples, run: Run) -> Parities:
    """The same coset by its surest checks, unless only the sparsest pay for their description."""

    def syndromes(checks: Sequence[int]) -> Rows:
        return Parities(checks, found.point).syndromes(samples.rows)

    checks = surest_basis(found.checks, syndromes, samples.counts, _TIE, run.streams.fitting)
    return surest if (surest := Parities(checks, found.point)).evidence(samples) > 0 else found


def _exact(samples: Samples, rng: np.random.Generator) -> Parities:
    """Of the checks that all samples pass, the lightest: those that are no accident of too few."""
    checks = sparsest_basis(_constant_masks(samples.rows, samples.n), rng)
    inside = np.ones(len(samples.rows), dtype=bool)
    prefixes = (checks[:k] for k in range(len(checks) + 1))
    best = max(prefixes, key=lambda prefix: evidence(samples.counts, inside, prefix, samples.n))
    return Parities(best, unpack(samples.rows[:1])[0])


def _within(samples: Samples, passed: Sequence[int], work: int, run: Run) -> Parities:
    """Further checks for samples that all pass some, against chance on the coset of those."""
    rows, units = _free_bits(samples.rows, Subspace(samples.n, passed))
    found = _search(Samples(rows, samples.counts, len(units)), work, run)
    (point,) = unpack(samples.rows[found.holds(rows)][:1])
    return Parities([combine(units, check) for check in found.checks], point)


def _search(samples: Samples, work: int, run: Run) -> Parities:
    """The best of a chain of nested cosets, on the distinct samples and on all if they repeat."""
    rng, weights = run.streams.learner, samples.counts
    pools = [rng.permutation(len(weights))[:_POOL]]
    if samples.size > len(weights):
        drawn = weights if samples.size <= _POOL else rng.multinomial(_POOL, weights / samples.size)
        pools.append(rng.permutation(np.repeat(np.arange(len(weights)), drawn)))
    best = [Parities()]
    for pool in pools:
        if chain := list(_narrowed(samples.rows[pool], samples.n, work // len(pools), run)):
            best.append(_widened(max(chain, key=lambda P: P.evidence(samples)), samples))
    return max(best, key=lambda P: P.evidence(samples))


def _narrowed(rows: Rows, n: int, work: int, run: Run) -> Iterator[Parities]:
    """Ever smaller cosets. Each step keeps the rows that pass a biased parity."""
    checks, blind = Subspace(n), 0
    while checks.dim < n and len(rows) > 1:
        run.progress.show(f"{checks.dim} checks so far, which {len(rows):,} samples pass")
        if len(rows) <= _FEW and len(tied := rows[~_lone(rows, n)]):
            rows = tied
        if len(rows) + (exact := _constant_masks(rows, n)).dim > n + 1 and exact != checks:
            checks = exact  # unless the rows are independent, when these would be accidents
        else:
            free, units = _free_bits(rows, checks)
            trials = work // len(units) // (_LATER if checks.dim else 1)
            split = best_split(free, len(units), trials, run.streams.learner)
            blind += not split.clear and len(units) > WHOLE
            if blind > _BLIND:
                return
            kinds = labels(inner_products(free, split.masks))[1]
            rows = rows[kinds == np.bincount(kinds).argmax()]
            checks += Subspace(n, (combine(units, mask) for mask in split.masks))
        yield Parities(checks.basis, unpack(rows[:1])[0])


def _widened(found: Parities, samples: Samples) -> Parities:
    """Joined with its fullest translate, for as long as that adds evidence."""
    while len(found.checks) > 1 and (outside := ~found.holds(samples.rows)).any():
        syndromes = found.syndromes(samples.rows[outside])
        first, kinds = labels(syndromes)
        fullest = [np.bincount(kinds, w).argmax() for w in (None, samples.counts[outside])]
        wider = [forgiving(found, syndrome) for syndrome in unpack(syndromes[first[fullest]])]
        if (best := max(found, *wider, key=lambda P: P.evidence(samples))) is found:
            break
        found = best
    return found


def forgiving(found: Parities, syndrome: int) -> Parities:
    """The sums of checks that a row with this syndrome passes."""
    checks = list(found.checks)
    dropped, *others = sorted(ones(syndrome), key=lambda j: checks[j].bit_count())
    for j in others:
        checks[j] ^= checks[dropped]
    del checks[dropped]
    return Parities(checks, found.point)


def _constant_masks(rows: Rows, n: int) -> Subspace:
    return vanishing_masks(pack(independent_rows(rows ^ rows[0]), n), n)


def _free_bits(rows: Rows, checks: Subspace) -> tuple[Rows, list[int]]:
    """The rows without the bits that the checks determine, and the unit vectors of those left."""
    free = sorted(set(range(checks.n)).difference(pivots(checks)))
    places = {bit: 1 << place for place, bit in enumerate(free)}
    columns = [places.get(bit, 0) for bit in range(checks.n)]
    return images(rows, columns, len(free)), [1 << bit for bit in free]


def _lone(rows: Rows, n: int) -> NDArray[np.bool_]:
    """Which rows lie outside the affine span of all the others: a parity fails there alone."""
    patterns = Subspace(len(rows), [(1 << len(rows)) - 1, *unpack(columns_of(rows, n))])
    lone = np.zeros(len(rows), dtype=bool)
    lone[[v.bit_length() - 1 for v in patterns.basis if v.bit_count() == 1]] = True
    return lone
