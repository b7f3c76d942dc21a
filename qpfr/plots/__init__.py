"""Pictures of results. Each function draws on ``ax``, or on a new figure, and returns the axes."""

from importlib.util import find_spec

from qpfr.plots._magic import magic

if find_spec("matplotlib") is None:
    raise ImportError("plots need the extra 'plot': pip install matplotlib")

from qpfr.plots._agreement import agreement
from qpfr.plots._costs import comparison, costs
from qpfr.plots._cover import cover
from qpfr.plots._learning import phase_space, rounds, weights
from qpfr.plots._parities import parities

__all__ = [
    "agreement",
    "comparison",
    "costs",
    "cover",
    "magic",
    "parities",
    "phase_space",
    "rounds",
    "weights",
]
