"""All that passes between the learner and a source of shots."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from qpfr._algebra.bits import Rows, unpack
from qpfr._algebra.row_set import distinct
from qpfr._phase_space.weyl import Weyl


@dataclass(frozen=True)
class Experiment:
    """A measurement on fresh copies of the unknown state.

    - ``"single"``: post-select a copy on ``stabilizers``, and measure the commuting
      ``observables``.
    - ``"bell"``: post-select two copies, and measure W ⊗ W for each W in ``observables``.
    - ``"swap"``: the SWAP test of a copy against the state that ``stabilizers`` fix.
    """

    kind: Literal["single", "bell", "swap"]
    stabilizers: tuple[Weyl, ...]
    observables: tuple[Weyl, ...] = ()
    shots: int = 0
    seed: int = 0

    @property
    def copies(self) -> int:
        return 2 if self.kind == "bell" else 1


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


class Source(Protocol):
    """Something that runs independent experiments."""

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]: ...
