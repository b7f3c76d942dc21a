"""The Bell shots in hand, the descents that they gave, and how many more are needed."""

import math
from dataclasses import dataclass, field

from qpfr._algebra.bits import Rows
from qpfr._quantum.bell.descents import Descent
from qpfr._quantum.bell.weights import SEARCHED
from qpfr._statistics.sequential import SURE


@dataclass(eq=False)
class Pool:
    """Bell ``shots`` of n qubits. ``width`` is that of the beam that last searched them, or 0."""

    n: int
    shots: Rows
    width: int = 0
    descents: list[Descent] = field(default_factory=list)

    @property
    def heard(self) -> bool:
        """Whether some weight stands above the noise."""
        return any(descent.trusted for descent in self.descents)

    def due(self, bar: float, precision: float, most: float) -> float:
        """The shots to add, up to ``most``. Beyond those that are surely needed, it doubles them.

        - N shots give a share q to √(q (1 - q) / N), and so a fidelity √q to √((1 - q) / N) / 2.
          That must rank the Lagrangians to within ``precision``.
        - The stabilizers of a state of fidelity F may weigh only F², and N shots give a weight to
          1 / √N. On many qubits no search finds so light an operator, so those heard must serve.
        """
        have, share = len(self.shots), self.descents[0].share if self.descents else 0
        to_rank = (1 - share) * (SURE / (2 * precision)) ** 2
        to_show = bar**-4 if bar else math.inf
        if self.heard and (self.n > SEARCHED or not bar):
            to_show = 0
        wanted = min(most, max(to_rank, to_show))
        return min(wanted, max(2 * have, to_rank)) - have if wanted > math.sqrt(2) * have else 0
