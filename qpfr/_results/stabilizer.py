"""The results of learning and of list-decoding stabilizer states."""

from dataclasses import dataclass
from itertools import zip_longest
from typing import Annotated, ClassVar

from qpfr._results.bounded import Bounded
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
    """A stabilizer state and its fidelity with the input.

    Attributes:
        state: The stabilizer state φ. It is stored as its ``generators``.
        fidelity: ⟨φ|ρ|φ⟩, for the input ρ. On a device it is corrected for the readout's errors.
        interval: Its interval.
    """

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
    """The nearest stabilizer state that was found.

    Attributes:
        qubits: The qubits of the input whose reduced state this is about, or None for all of them.
        undetermined: The generators whose signs the shots did not settle. It is None without shots.
        fidelity_limit: If there was no signal, the fidelity that the Bell shots show no stabilizer
            state to exceed.
        generator_values: Each generator's measured mean, without the readout's errors, or None for
            one that was not measured. This and the next five are None unless the run was noisy.
        generator_intervals: Their intervals.
        purity: tr ρ², with the Bell circuit's own errors.
        purity_interval: Its interval.
        raw_fidelity: The fidelity with the readout's errors left in.
        raw_interval: Its interval.
    """

    kind = "stabilizer"

    qubits: Added[tuple[int, ...]] = None
    undetermined: Added[tuple[str, ...]] = None
    fidelity_limit: Added[float] = None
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
        lines = self._fidelity_lines(self.fidelity, self.interval, "state", self.engine)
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
    """The stabilizer states found whose fidelity may reach a threshold.

    Attributes:
        tau: That threshold.
        states: Nearest first, each with its ``state``, ``fidelity`` and ``interval``.
        exhaustive: Whether the list is proved to be whole. It is None if no proof was tried.
        qubits: The qubits of the input whose reduced state this is about, or None for all of them.
    """

    kind = "stabilizer-list"
    _derived: ClassVar = {}

    tau: float
    states: tuple[NearState, ...]
    exhaustive: Added[bool] = None
    qubits: Added[tuple[int, ...]] = None

    def _answer_lines(self) -> list[tuple[str, str]]:
        found = f"{len(self.states)} at fidelity {self.tau:g} or more"
        found += (
            ", and the list is proved whole" if self.exhaustive else ", and there may be others"
        )
        return [("found", found), ("states", listing([repr(near) for near in self.states]))]
