"""All that passes between the learner and a source of shots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Protocol

from qpfr._algebra.bits import Rows
from qpfr._phase_space.weyl import Weyl
from qpfr._results.near import Near


@dataclass(frozen=True)
class Experiment:
    """A measurement on fresh copies of the unknown state.

    - ``"single"``: post-select a copy on ``stabilizers``, and measure the commuting
      ``observables``.
    - ``"bell"``: post-select two copies, and measure W ⊗ W for each W in ``observables``.
    - ``"blank"``: measure ``observables`` on |0...0⟩ in place of a copy, for the readout's errors.
    - ``"swap"``: the SWAP test of a copy against the state that ``stabilizers`` fix. Only stored
      journals hold one, since a single copy in that state's basis tells more.
    """

    kind: Literal["single", "bell", "blank", "swap"]
    stabilizers: tuple[Weyl, ...]
    observables: tuple[Weyl, ...] = ()
    shots: int = 0
    seed: int = 0

    @property
    def copies(self) -> int:
        return {"bell": 2, "blank": 0}.get(self.kind, 1)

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


def bell_experiment(
    n: int, shots: int = 0, stabilizers: tuple[Weyl, ...] = (), logicals: Sequence[int] = ()
) -> Experiment:
    """Its rows are points (a, b) of the qubits with these ``logicals``, or else of all n.

    They have b from X ⊗ X, and above it a from Z ⊗ Z.
    """
    logicals = logicals or [1 << i for i in range(2 * n)]
    free = len(logicals) // 2
    observables = tuple(Weyl.from_point(u, n) for u in (*logicals[free:], *logicals[:free]))
    return Experiment("bell", stabilizers, observables, shots)


class Supply(Protocol):
    """Where the learner's shots come from. No shot is ever given twice."""

    @property
    def paid(self) -> int:
        """The shots bought so far, by this run and by those that it continues."""

    def price(self, experiments: Sequence[Experiment]) -> int:
        """The shots that would have to be bought for these."""

    def run(self, experiments: Sequence[Experiment]) -> list[Outcomes]: ...


class Learned(NamedTuple):
    """States, best first; whether the shots showed more than noise; the masses on the way;
    and the generators of the best state that the shots did not settle, if that is known.

    ``figures`` are what a noisy run measured beside the fidelity, as plain JSON values.
    """

    states: list[Near]
    significant: bool
    trace: tuple[float, ...]
    undetermined: tuple[str, ...] | None = None
    figures: dict[str, Any] | None = None
