"""The Bell shots in hand, the paths that they gave, and how many more are needed."""

import math
from dataclasses import dataclass, field
from functools import reduce
from operator import and_

from qpfr._algebra.bits import Rows
from qpfr._algebra.subspace import Subspace
from qpfr._quantum.bell.beam_search import TABLE, Admits, BeamPath, beam_search, search_again
from qpfr._quantum.bell.weights import SEARCHED, fixed_pairs, sizes, weigh_span
from qpfr._run.run import Run
from qpfr._statistics.sequential import SURE


@dataclass(eq=False)
class Pool:
    """Bell ``shots`` of n qubits. ``width`` is that of the beam that last searched them, or 0.

    They are ``doubted`` once they have been searched for ``hidden`` states too.
    """

    n: int
    shots: Rows
    width: int = 0
    doubted: bool = False
    paths: list[BeamPath] = field(default_factory=list)

    @property
    def significant(self) -> bool:
        """Whether some weight stands above the noise."""
        return any(path.trusted for path in self.paths)

    def due(
        self, threshold: float, precision: float, most: float, mixed: bool, last: bool
    ) -> float:
        """The shots to add, up to ``most``. Beyond those that are surely needed, it doubles them,
        unless this is the ``last`` chance to take any.

        - N shots give a share q to √(q (1 - q) / N), and so a fidelity √q to √((1 - q) / N) / 2.
          That must rank the Lagrangians to within ``precision``. A ``mixed`` state may be nearly
          flat, and then only the excess of q over 2^-n says how its fidelity stands out.
        - The stabilizers of a state of fidelity F may weigh only F², and N shots give a weight to
          1 / √N. On many qubits no search finds so light an operator, so those that show must
          serve.
        """
        have, share = len(self.shots), self.paths[0].share if self.paths else 0
        to_rank = (1 - share) * (SURE / (2 * precision)) ** 2
        if mixed and share:
            to_rank *= share / max(share - 2.0**-self.n, precision**2)
            # Before any trial, the fidelity may be as low as that.
            threshold = threshold or share * last
        to_show = threshold**-4 if threshold else math.inf
        if self.significant and (self.n > SEARCHED or not threshold):
            to_show = 0
        wanted = min(most, max(to_rank, to_show))
        step = wanted if last else min(wanted, max(2 * have, to_rank))
        return step - have if wanted > math.sqrt(2) * have else 0

    def hidden(
        self, threshold: float, width: int, phases: bool, run: Run, admits: Admits
    ) -> list[BeamPath]:
        """The Lagrangians that promise the most, if the state is mixed.

        In a pure state, a basis with a large share and no likely outcome has a nearer state close
        by, which a projection finds. A mixed state may just be flat there, and the countless bases
        of that eigenspace then hide a nearer state whose share is smaller.
        """
        n, shots, found = self.n, self.shots, [*self.paths]
        if not found:
            return []
        if n <= TABLE:
            self.doubted = True
            found += search_again(shots, n, width, found[0].share, phases, run, admits)
            distinct = {Subspace(2 * n, d.points): d for d in found}.values()
            return sorted(distinct, key=lambda d: -sizes(weigh_span(shots, [*d.points], n)).mean())
        if not 0 < 2 * threshold**2 < found[0].share:  # the leader explains most of that share
            return []
        self.doubted = True
        flat = reduce(and_, (Subspace(2 * n, d.points) for d in found[: 1 + width // 8]))
        rest = shots[~fixed_pairs(shots, flat.basis, n)]
        return beam_search(rest, n, width, phases, run, admits) if len(rest) > 2 * n else []
