"""All that passes between the learner and a source of shots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Protocol

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import distinct
from qpfr._phase_space.weyl import Weyl
from qpfr._results.stabilizer import NearState


@dataclass(frozen=True)
class Experiment:
    """A measurement on fresh copies of the unknown state.

    - ``"single"``: post-select a copy on ``stabilizers``, and measure the commuting
      ``observables``.
    - ``"bell"``: post-select two copies, and measure W ⊗ W for each W in ``observables``.
    - ``"swap"``: the SWAP test of a copy against the state that ``stabilizers`` fix. Only stored
      journals hold one, since a single copy in that state's basis tells more.
    """

    kind: Literal["single", "bell", "swap"]
    stabilizers: tuple[Weyl, ...]
    observables: tuple[Weyl, ...] = ()
    shots: int = 0
    seed: int = 0

    @property
    def copies(self) -> int:
        return 2 if self.kind == "bell" else 1

    @property
    def measurement(self) -> "Experiment":
        """What is measured, whatever the number of shots."""
        return replace(self, shots=0, seed=0)


class Outcomes(NamedTuple):
    """How many shots prepared the state, and those of them that passed the post-selection.

    Bit j of a row is 1 if observable j gave -1, or for j = 0 if the SWAP test failed.
    """

    prepared: int
    rows: Rows

    def likeliest(self) -> tuple[int, float]:
        """The commonest row, and its share of the prepared shots."""
        if not len(self.rows):
            return 0, 0.0
        rows, counts = distinct(self.rows)
        return unpack(rows)[counts.argmax()], float(counts.max() / self.prepared)


class Supply(Protocol):
    """Where the learner's shots come from. No shot is ever given twice."""

    @property
    def paid(self) -> int:
        """The shots bought so far, by this run and by those that it continues."""

    def price(self, experiments: Sequence[Experiment]) -> int:
        """The shots that would have to be bought for these."""

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]: ...


class Learned(NamedTuple):
    """States, best first; whether the shots showed more than noise; and the masses on the way."""

    states: list[NearState]
    heard: bool
    trace: tuple[float, ...]
