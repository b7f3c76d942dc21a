"""What a quantum answer owes to its learner, and what to the classical search that follows."""

from collections.abc import Callable
from dataclasses import dataclass

from qpfr._results.codec import Added


@dataclass(frozen=True, kw_only=True, repr=False)
class Credit:
    """The result's own figure at three stages, where the quantum engine had a table to search.

    Attributes:
        learned: For the quantum engine on a table, the figure of the answer as the learner gave it.
        improved: That after a classical local search from there.
        unaided: The classical baseline: what the classical search reaches with nothing learned. The
            answer is the best of these three.
    """

    learned: Added[float] = None
    improved: Added[float] = None
    unaided: Added[float] = None

    def _credit_lines(self, shown: Callable[[float], str]) -> list[tuple[str, str]]:
        lines = []
        if self.learned is not None and self.improved is not None:
            after = f"which a classical search improves to {shown(self.improved)}"
            after = (
                after
                if self.improved > self.learned
                else "which a classical search does not improve"
            )
            lines.append(("learned", f"{shown(self.learned)}, {after}"))
        if self.unaided is not None:
            lines.append(("baseline", f"the classical search alone reaches {shown(self.unaided)}"))
        return lines
