"""The result of learning from recorded Bell shots."""

from collections.abc import Sequence
from dataclasses import dataclass

from qpfr._inputs.bell_shots import describe_layout, layout_words
from qpfr._phase_space.weyl import Weyl
from qpfr._results.codec import Added
from qpfr._results.magic import Magic
from qpfr._results.result import Result
from qpfr._results.vectors import listing
from qpfr._statistics.intervals import Interval, describe


@dataclass(frozen=True, kw_only=True, repr=False)
class BellResult(Result, Magic):
    """The stabilizers that recorded Bell shots show. Such shots show no signs.

    A shot *passes* a Pauli operator P if it gives P ⊗ P the eigenvalue +1. The figures assume
    independent shots, two identical copies and an ideal Bell measurement. The moments, entropies
    and witnesses come from all the shots.

    Attributes:
        n: The qubits of one copy.
        generators: Commuting Pauli labels. There are n of them only if the shots show so many.
        weights: The squared expectation ⟨P⟩² of each generator.
        weight_intervals: Their intervals. One that the shots put below 0 is cut to (0, 0).
        share: The pass rate q: the fraction of the shots that pass all k generators. It is the sum
            of the squared masses of their joint eigenspaces, and None if there is no generator.
        share_interval: Its interval.
        fidelity_interval: From 2^(k-n) q to √q, widened by q's interval. It holds the fidelity of
            the nearest stabilizer state that has these generators, up to sign. Its lower end holds
            for the nearest of all.
        purity: tr ρ², from all the shots.
        purity_interval: Its interval.
        size: The number of shots.
        searched: The number of those that chose the generators. Their figures come from the rest.
        layout: How the bits of a shot were read.
        signed_generators: The generators with the signs of their means in the reference. One whose
            mean is 0 is left out. This and the next four are None without a reference.
        intended: Generators of the reference's exact stabilizers.
        intended_weights: Their squared expectations, on all the shots.
        intended_intervals: The intervals of those.
        fitting_layouts: The layouts in which the shots fit the reference best. It is empty if none
            fits.
    """

    kind = "bell"

    n: int
    generators: tuple[str, ...]
    weights: tuple[float, ...]
    weight_intervals: tuple[Interval, ...]
    share: float | None
    share_interval: Interval | None
    fidelity_interval: Interval | None
    purity: float
    purity_interval: Interval
    size: int
    searched: int
    layout: str
    signed_generators: Added[tuple[str, ...]] = None
    intended: Added[tuple[str, ...]] = None
    intended_weights: Added[tuple[float, ...]] = None
    intended_intervals: Added[tuple[Interval, ...]] = None
    fitting_layouts: Added[tuple[str, ...]] = None

    def _check_form(self) -> None:
        layout_words(self.layout)
        self._check_figures()
        for label in self.generators:
            if Weyl.from_label(label).to_label(self.n)[1:] != label:
                raise ValueError(f"{label!r} is not a label of {self.n} letters without a sign")
        if not len(self.generators) == len(self.weights) == len(self.weight_intervals):
            raise ValueError("there must be as many weights and intervals as generators")
        if (
            len(
                {
                    len(x or ())
                    for x in (self.intended, self.intended_weights, self.intended_intervals)
                }
            )
            > 1
        ):
            raise ValueError("there must be as many weights and intervals as intended stabilizers")

    def _answer_lines(self) -> list[tuple[str, str]]:
        k, rest = len(self.generators), self.size - self.searched
        halves = f"{self.searched:,} chose the generators, and the other {rest:,} measured them"
        lines = [
            ("shots", f"{self.size:,} of {self.n} qubits; {halves}"),
            ("layout", describe_layout(self.layout)),
            ("found", f"{k} of {self.n} generators, up to their signs"),
        ]
        if self.share is not None and self.share_interval and self.fidelity_interval:
            low, high = self.fidelity_interval
            lines += [
                ("generators", _weighed(self.generators, self.weights, self.weight_intervals)),
                ("pass rate", f"{describe(self.share, self.share_interval)} pass them all"),
                ("fidelity", f"{low:.4g} to {high:.4g}, for the nearest state that has them"),
            ]
        if self.signed_generators:
            lines.append(("signed", listing(self.signed_generators)))
        if self.intended and self.intended_weights and self.intended_intervals:
            figures = self.intended, self.intended_weights, self.intended_intervals
            lines.append(("intended", _weighed(*figures)))
        if self.fitting_layouts and self.layout not in self.fitting_layouts:
            better = self.fitting_layouts[0]
            lines.append(("warning", f"the reference needs another layout: pass {better}"))
        if self.fitting_layouts == ():
            lines.append(("warning", "the shots fit the reference in no layout"))
        if self.moment_3_interval and self.moment_3_interval[0] > self.purity_interval[1]:
            lines.append(("warning", "no two copies of a state give these shots: see the notes"))
        assumed = "independent shots, two identical copies and an ideal Bell measurement"
        assumed += ". The measurement's own errors count against the state"
        purity = describe(self.purity, self.purity_interval)
        return [*lines, ("purity", purity), *self._magic_lines(), ("assumed", assumed)]


def _weighed(labels: Sequence[str], weights: Sequence[float], intervals: Sequence[Interval]) -> str:
    negative = "0: the measured mean is negative, so the layout may be wrong or the copies differ"
    pairs = zip(weights, intervals, strict=True)
    figures = [describe(value, ends) if ends[1] else negative for value, ends in pairs]
    return listing([f"{g}  squared expectation {w}" for g, w in zip(labels, figures, strict=True)])
