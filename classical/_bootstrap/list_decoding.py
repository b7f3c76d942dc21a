"""The theorem "List-decoding stabilizer states"."""

import math

from classical._bootstrap.estimation import Queries
from classical._bootstrap.targets import Target, target_of
from qpfr._inputs.run import Run
from qpfr._phase_space.stabilizer import StabilizerState
from qpfr._results.stabilizer import NearState

_SLACK = 0.75  # a search goes this far below its aim, since its weights are estimates
_UNBEATABLE = math.cos(math.pi / 8) ** 2  # distinct stabilizer states are π/4 apart or more
_MOST_DESCENTS = 64
_PATIENCE = 3  # fruitless descents in a row; one fewer when only a rival to the best is sought
ROUNDING = 1e-9


def near_states(f: Queries, n: int, run: Run, *, floor: float) -> list[NearState]:
    """The stabilizer states met in a search for the one nearest to f, nearest first.

    ``floor`` is the least fidelity, relative to the norm of f, that is worth searching for.
    """
    return list_decode(target_of(f, n, run), floor=floor, share=1)


def list_decode(target: Target, *, floor: float, share: float) -> list[NearState]:
    """Search for the states whose fidelity reaches ``floor`` and ``share`` of the best one's.

    A descent is drawn to the heaviest state. So each state found is subtracted, which uncovers
    those orthogonal to it; and when that fails, a descent starts afresh on the whole function.
    """
    found: dict[StabilizerState, NearState] = {}
    rest, best, failures = target, 0.0, 0
    only_the_best = share == 1
    for _ in range(_MOST_DESCENTS):
        afresh, aim = failures % 2 == 1, max(floor, share * best)
        states = (target if afresh else rest).search(_SLACK * aim, share)
        if states is None:
            break
        found |= {state: target.measure(state) for state in states if state not in found}
        low, high = max((found[state].interval for state in states), default=(0, 0))
        improved = low > best + ROUNDING
        uncovered = not only_the_best and not afresh and high >= aim
        failures = 0 if improved or uncovered else failures + 1
        # Queries are dear: two descents that agree within their noise settle the best.
        confirmed = only_the_best and low < best < high
        unbeatable = share > 0.5 and low > _UNBEATABLE
        patience = _PATIENCE - 1 if only_the_best and found else _PATIENCE
        if confirmed or unbeatable or failures == patience:
            break
        best = max((near.fidelity for near in found.values()), default=0.0)
        if states and not afresh:
            rest = rest.minus(states[0])
    else:
        target.run.complete = False
    return sorted(found.values(), key=lambda near: -near.fidelity)
