"""The result of the algorithmic PFR theorem."""

from dataclasses import dataclass
from typing import NamedTuple

from qpfr._algebra.subspace import Subspace
from qpfr._results.bounded import Bounded
from qpfr._results.codec import Added, Endless, Vector
from qpfr._results.result import Result
from qpfr._results.vectors import bit_strings, listing
from qpfr._run.spelling import quantity
from qpfr._statistics.intervals import CONFIDENCE, Interval, describe

_SAMPLES_HINT = "if these are samples of a larger coset, `qpfr parities` finds it and the outliers"
_FEW_LINES = 8  # lines for periods and for outliers, so that the cover stays on the screen
_ARGUMENTS = {
    "size": "fewer cannot hold so many points",
    "span": "fewer would span fewer dimensions than the set does",
    "popularity": "fewer would need more popular differences than the set has",
    "exchange": "by the exchange lemma, so many points must lie in different translates",
    "search": "an exact search rules out every cover below that",
}


@dataclass(frozen=True)
class LearnedCoset(Bounded):
    """The coset v + V as the learner gave it.

    Where an exact search was quick enough, ``upper_bound`` is the fidelity of the best coset, and
    ``optimal`` says if this is one.

    Attributes:
        subspace: V.
        offset: v.
        fidelity: |A ∩ (v + V)|² / (|A| |V|).
        interval: Its interval, if it comes from samples.
    """

    subspace: Subspace
    offset: Vector
    fidelity: float
    interval: Added[Interval] = None

    @property
    def basis(self) -> tuple[int, ...]:
        """A basis of V."""
        return self.subspace.basis


class Asked(NamedTuple):
    """The options that say which covers the bound is about, and how hard it was tried."""

    dim: int | None = None
    coverage: float = 1.0
    effort: int = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class CoverResult(Result):
    """A subspace V, by default with |V| ≤ |A|, and translates of it that cover A or most of it.

    Attributes:
        size: |A|.
        doubling: K = |A + A| / |A|, or an estimate of it.
        doubling_exact: Whether K was counted.
        doubling_interval: It holds K. For an oracle it is wide, and may end at infinity.
        subspace: V.
        translates: The least vector of each coset of V that is taken.
        occupancy: The number of points of A in each translate, unless A is an oracle.
        coverage: The fraction of A in those cosets. For an oracle it comes from fresh samples, as
            does ``learned.fidelity``.
        coverage_interval: The interval of that fraction.
        outliers: The points that are left out, unless A is an oracle. For a ``CosetUnion``, one
            point of each coset that is not wholly covered.
        periods: A basis of the h with A + h = A, unless A is an oracle.
        asked: The ``dim``, ``coverage`` and ``effort`` of the call.
        learned: What the learner found before any fitting, if anything.
        unaided: The classical baseline: the translates that the same fitting reaches with no
            learned coset. For an oracle, they are counted on the same samples.
        fitted_from: ``"learned"`` if the learned coset led to fewer translates than that, and
            otherwise ``"greedy"``: the classical fitting alone does as well.
        lower_bound: No subspace of V's dimension holds as much of A as was asked for in fewer
            translates. This is proved.
        bound_by: The argument: ``"size"``, ``"span"``, ``"popularity"``, ``"exchange"`` or
            ``"search"``.
        optimal: Whether this cover meets that bound. For an oracle, that it covers all of A is
            known only as far as ``coverage_interval`` goes.
    """

    kind = "cover"
    _no_signal = "nothing beyond chance was learned, so the cover is the classical fitting's"

    size: int
    doubling: float
    doubling_exact: bool
    subspace: Subspace
    translates: tuple[Vector, ...]
    coverage: float = 1.0
    coverage_interval: Interval = (1.0, 1.0)
    learned: LearnedCoset | None
    fitted_from: str
    unaided: Added[int] = None
    lower_bound: Added[int] = None
    bound_by: Added[str] = None
    optimal: Added[bool] = None
    occupancy: Added[tuple[int, ...]] = None
    doubling_interval: Added[tuple[float, Endless]] = None
    outliers: Added[tuple[Vector, ...]] = None
    periods: Added[tuple[Vector, ...]] = None
    asked: Added[Asked] = None

    @property
    def n(self) -> int:
        """The dimension of the space that holds A."""
        return self.subspace.n

    @property
    def basis(self) -> tuple[int, ...]:
        """A basis of V."""
        return self.subspace.basis

    def _check_form(self) -> None:
        if self.occupancy == ():
            raise ValueError("'occupancy' must have an entry for each translate, or be null")

    def _answer_lines(self) -> list[tuple[str, str]]:
        dim, checked = len(self.basis), "every point is covered"
        if self._is_sampled:
            checked = f"fraction covered {describe(self.coverage, self.coverage_interval)}"
        elif self.coverage < 1:
            held = sum(self.occupancy or ())
            checked = f"{held:,} points are covered, or {self.coverage:.4g} of the set"
        return [
            ("set", f"{quantity(self.size, 'point')} in F_2^{self.n}, {self._doubling()}"),
            ("cover", f"{self._translates()} of a subspace of dimension {dim}"),
            ("checked", checked),
            ("learned", self._learned()),
            ("baseline", self._credit()),
            ("bound", self._bound()),
            *self._period_lines(),
            self._subspace_line(),
            ("translates", listing(self._fullest_first())),
            *[("left out", listing(bit_strings(self.outliers or (), self.n), _FEW_LINES))]
            * bool(self.outliers),
            *[("hint", _SAMPLES_HINT)] * self._looks_sampled(),
        ]

    @property
    def _is_sampled(self) -> bool:
        return self.coverage_interval[0] < self.coverage_interval[1]

    def _period_lines(self) -> list[tuple[str, str]]:
        if not self.periods:
            return []
        cosets = quantity(self.size >> len(self.periods), "coset")
        union = f"the set is exactly {cosets} of a subspace of dimension {len(self.periods)}"
        basis = listing(bit_strings(self.periods, self.n), _FEW_LINES)
        return [("periods", f"{union}, with the basis\n{basis}")]

    def _looks_sampled(self) -> bool:
        """Whether a quarter of the |A|² / 2 sums are distinct, as in a thin sample of anything."""
        return not (self.signal or self.outliers) and self.n < self.size < 8 * self.doubling

    def _translates(self) -> str:
        return quantity(len(self.translates), "translate")

    def _doubling(self) -> str:
        if self.doubling_exact or self.doubling_interval is None:
            return f"K = {self.doubling:.4g}" + " (estimate)" * (not self.doubling_exact)
        low, high = self.doubling_interval
        interval = f"{CONFIDENCE:.0%} interval {low:.4g} to {high:.4g}"
        return f"K = {self.doubling:.4g} (estimate; {interval})"

    def _learned(self) -> str:
        if not (learned := self.learned):
            return "nothing"
        figure = f"{learned.fidelity:.4g}"
        if learned.upper_bound is not None:
            rival = f"where the best coset has {learned.upper_bound:.4g}"
            figure += ", which is the best possible" if learned.optimal else f", {rival}"
        elif self._is_sampled:
            interval = learned.interval
            figure = describe(learned.fidelity, interval) if interval else f"{figure} (estimate)"
        return f"a coset of dimension {len(learned.basis)} with fidelity {figure}"

    def _bound(self) -> str:
        count, least = len(self.translates), self.lower_bound
        if least is None:
            return "not recorded"
        if self.optimal:
            seen = " if no point was missed" * self._is_sampled
            claim = f"{self._translates()}, which is the least possible{seen}"
        else:
            verb = "are" if least > 1 else "is"
            claim = f"{count:,} translates were found, and at least {least:,} {verb} needed"
        argument = _ARGUMENTS.get(self.bound_by or "", self.bound_by)
        missed = ", so the samples missed some" * (least > count)
        if self.asked and self.asked.coverage < 1:
            claim += f" for {self.asked.coverage:.4g} of the set"
        return claim if least == 1 else f"{claim}: {argument}{missed}"

    def _subspace_line(self) -> tuple[str, str]:
        """V by the parity checks that vanish on it, if they are fewer than its basis."""
        if 2 * len(self.basis) <= self.n:
            return "basis", listing(bit_strings(self.basis, self.n))
        return "checks", listing(bit_strings(self.subspace.complement().basis, self.n))

    def _fullest_first(self) -> list[str]:
        texts = bit_strings(self.translates, self.n)
        if self.occupancy is None:
            return texts
        pairs = sorted(zip(texts, self.occupancy, strict=False), key=lambda pair: -pair[1])
        return [f"{text}  holds {count:,}" for text, count in pairs]

    def _credit(self) -> str:
        """What the learned coset added to the classical fitting."""
        if self.unaided is None:
            greedy = "; the cover comes from greedy merging" * (self.fitted_from != "learned")
            return "not recorded" + greedy
        saved = self.unaided - len(self.translates)
        credit = f", so the learned coset saves {saved or 'no translate'}" if self.learned else ""
        return f"classical fitting alone reaches {self.unaided:,}{credit}"
