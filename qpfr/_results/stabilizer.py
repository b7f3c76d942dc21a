"""The results of learning and of list-decoding stabilizer states."""

from dataclasses import dataclass
from itertools import zip_longest
from typing import Annotated, ClassVar

from qpfr._results.bounded import Bounded, rounded_up
from qpfr._results.codec import Added, Spelling
from qpfr._results.near import Near
from qpfr._results.result import Result
from qpfr._results.vectors import listing
from qpfr._states.stabilizer_state import StabilizerState, public
from qpfr._statistics.intervals import Interval, describe

_BY_GENERATORS = Spelling(
    tuple[str, ...], lambda s, _: s.generators, lambda g, _: StabilizerState(g), "generators"
)


@dataclass(frozen=True, repr=False)
class NearState(Near):
    """A stabilizer state and its fidelity with the input."""

    state: Annotated[StabilizerState, _BY_GENERATORS]

    def __post_init__(self) -> None:
        object.__setattr__(self, "state", public(self.state))

    @property
    def generators(self) -> tuple[str, ...]:
        """The state's generators, as Qiskit labels with a sign."""
        return self.state.generators

    def __repr__(self) -> str:
        return f"{describe(self.fidelity, self.interval)}: {' '.join(self.generators)}"


@dataclass(frozen=True, kw_only=True, repr=False)
class StabilizerResult(Result, NearState, Bounded):
    """The nearest stabilizer ``state`` found, with its ``fidelity`` and that one's ``interval``.

    ``undetermined`` are the generators that the shots did not settle. It is None without shots.

    Attributes:
        generator_values: Each generator's measured mean, without the readout's errors, or None
            for one that was not measured. This and the rest are None unless the run was noisy.
        generator_intervals: Their intervals.
        purity: tr ρ², with the Bell circuit's own errors, and ``purity_interval`` its interval.
        raw_fidelity: With the readout's errors left in, and ``raw_interval`` its interval.
    """

    kind = "stabilizer"

    undetermined: Added[tuple[str, ...]] = None
    generator_values: Added[tuple[float | None, ...]] = None
    generator_intervals: Added[tuple[Interval | None, ...]] = None
    purity: Added[float] = None
    purity_interval: Added[Interval] = None
    raw_fidelity: Added[float] = None
    raw_interval: Added[Interval] = None

    @property
    def n(self) -> int:
        """The number of qubits."""
        return self.state.n

    def _check_form(self) -> None:
        missing = [
            [x is None for x in xs or ()]
            for xs in (self.generator_values, self.generator_intervals)
        ]
        if missing[0] != missing[1] or len(missing[0]) not in (0, self.n):
            raise ValueError("there must be a value and an interval for each generator, or none")

    def _answer_lines(self) -> list[tuple[str, str]]:
        if self.interval[0] == self.interval[1]:
            lines = [("fidelity", self._with_bound(self.fidelity, "state"))]
        else:
            figure = describe(self.fidelity, self.interval)
            if self.engine == "classical" and self.upper_bound is not None:  # gates were rounded
                figure = "between {:.9g} and {:.9g}".format(*self.interval)
            lines = [("fidelity", figure)]
            if self.optimal:
                best = f"this state has {self.upper_bound:.6g}, which is the best possible"
                lines.append(("bound", best))
            elif self.upper_bound is not None:
                lines.append(("bound", f"no state exceeds {rounded_up(self.upper_bound)}"))
        measured = zip_longest(
            self.generators, self.generator_values or (), self.generator_intervals or ()
        )
        each = [f"{g}  {describe(value or 0, ends)}" if ends else g for g, value, ends in measured]
        lines.append(("generators", listing(each)))
        if self.undetermined:
            lines.append(("undetermined", listing(self.undetermined)))
            lines.append(
                ("warning", "those generators are guesses, which the shots did not settle")
            )
        return lines


@dataclass(frozen=True, kw_only=True, repr=False)
class StabilizerListResult(Result):
    """The ``states`` found whose fidelity may reach ``tau``, nearest first.

    ``exhaustive`` says whether the list is proved to be whole. It is None if no proof was tried.
    """

    kind = "stabilizer-list"
    _derived: ClassVar = {}

    tau: float
    states: tuple[NearState, ...]
    exhaustive: Added[bool] = None

    def _answer_lines(self) -> list[tuple[str, str]]:
        found = f"{len(self.states)} at fidelity {self.tau:g} or more"
        found += (
            ", and the list is proved whole" if self.exhaustive else ", and there may be others"
        )
        return [("found", found), ("states", listing([repr(near) for near in self.states]))]
