"""What a search will cost, from a few random nodes of each level: Knuth's estimate.

It is right on average, but it misses rare large subtrees. It only plans, so no proof rests on it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._exact.tree import Tree
from qpfr._exact.walk import Task


class Forecast(NamedTuple):
    """Nodes whose bound is ``bounds[i]`` take ``costs[i]`` in all. Making it took ``work``."""

    bounds: NDArray[np.float64]
    costs: NDArray[np.float64]
    work: float

    def cost(self, least: float) -> float:
        """Of finding every leaf of this overlap or more."""
        return float(self.costs[self.bounds >= least].sum())

    def lowest(self, budget: float) -> float:
        """The least overlap whose :meth:`cost` is within the budget."""
        order = np.argsort(-self.bounds)
        beyond = self.bounds[order][np.cumsum(self.costs[order]) > budget]
        return float(np.nextafter(beyond[0], 2)) if len(beyond) else 0.0


def foresee(
    tree: Tree, least: float, horizon: float, samples: int, rng: np.random.Generator
) -> Forecast:
    """For overlaps of ``least`` or more. It looks no deeper once the cost passes ``horizon``."""
    room, tasks = tree.room(), [tree.whole()]
    bounds, costs = [], []
    weight, price, total, work = 1.0, 0.0, 0.0, 0.0  # a node in hand stands for ``weight`` others
    while count := sum(len(task.stack) for task in tasks):
        rows = np.concatenate([task.stack for task in tasks])
        bounds.append(rows[:, 0])
        if total + weight * count * price > horizon:
            costs.append(np.full(count, weight * price))
            break
        owners = np.repeat(np.arange(len(tasks)), [len(task.stack) for task in tasks])
        chosen = rng.choice(count, min(count, samples), replace=False)
        walks = [tree.walk(least, 0, Task(tasks[owners[i]].path, rows[[i]]), room) for i in chosen]
        price = sum(walked.nodes for walked in walks) / len(walks)
        costs.append(np.full(count, weight * price))
        total, work = total + weight * count * price, work + sum(walked.work for walked in walks)
        tasks, weight = [walked.left for walked in walks], weight * count / len(walks)
    return Forecast(np.concatenate(bounds), np.concatenate(costs), work)
