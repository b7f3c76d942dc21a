"""A search of the whole tree in rounds of independent tasks.

The tasks of a round depend on the work done so far and on nothing else. So a seed gives the same
answer on any number of cores and on any executor.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

from qpfr._exact.forecast import Forecast, foresee
from qpfr._exact.tree import Leaf, Tree, Walked
from qpfr._exact.walk import Task
from qpfr._run.run import Run
from qpfr._run.workers import each_result

WORK = 6e9  # operations for each unit of effort: about two seconds on two cores
HORIZON = 1000  # the effort up to which a cost is foreseen, which is over half an hour
LEAST_NODES = 256  # a budget for fewer goes on preparing the table

_SAMPLES = 16  # nodes of each level behind a forecast, which is then good to about a half
_ROUGH = 1.5  # so a search that is foreseen to take this many budgets is still tried
_ROUNDS = 8  # at least, so that a new best is shared and a budget is not much overrun
_TASKS = 32  # in a round, unless they would be too short or too long
_NODES = 128  # passes over the table in a task at least, since finding its place takes ten
_ENTRIES = 1 << 25  # of the tables that this process walks at once, which take about 1.5 GiB
_SHORTEST, _LONGEST = 2.0**21, 2.0**29  # a task outlasts its start, and Ctrl-C waits for it


@dataclass
class Search:
    """The ``leaves`` found so far, and the work ``spent``."""

    tree: Tree
    budget: float
    run: Run
    executor: Executor | None
    spent: float = 0.0
    leaves: list[Leaf] = field(default_factory=list)

    def foresee(self, least: float) -> Forecast:
        samples = min(_SAMPLES, math.ceil(self.budget / LEAST_NODES / self.tree.node_work))
        horizon = max(HORIZON * WORK, _ROUGH * self.budget)
        forecast = foresee(self.tree, least, horizon, samples, self.run.streams.proof)
        self.spent += forecast.work
        return forecast

    def affords(self, cost: float) -> bool:
        return cost <= _ROUGH * (self.budget - self.spent)

    def round(self, tasks: list[Task], least: float, done: float, allowed: float) -> list[Task]:
        """Walk some ``tasks`` of a pass that has ``done`` so much work. Those that are left."""
        size = min(done, allowed / _ROUNDS)
        each = min(max(size / _TASKS, _SHORTEST, _NODES * self.tree.node_work), _LONGEST)
        tasks = _split([Task(t.path, t.stack[t.stack[:, 0] >= least]) for t in tasks], size / each)
        count = math.ceil(size / each) or 1
        left = []
        for walked in self._walks(tasks[:count], least, each):
            self.spent, done = self.spent + walked.work, done + walked.work
            self.leaves += walked.leaves
            left.append(walked.left)
            aim = f"correlation {least:.4g}" if self.tree.phases else f"fidelity {least**2:.4g}"
            self.run.progress.show(f"ruling out {aim}, {done / allowed:.0%} of its budget spent")
        return [task for task in left + tasks[count:] if len(task.stack)]

    def _walks(self, tasks: list[Task], least: float, each: float) -> Iterator[Walked]:
        walk = partial(self.tree.walk, least, each)
        threads = max(1, _ENTRIES // self.tree.entries)
        return each_result(walk, tasks, self.executor, threads) if tasks[1:] else map(walk, tasks)


def _split(tasks: list[Task], count: float) -> list[Task]:
    """The same subtrees in at least ``count`` tasks, if there are so many."""
    tasks = [task for task in tasks if len(task.stack)]
    while len(tasks) < count and any(len(task.stack) > 1 for task in tasks):
        tasks = [
            Task(path, stack[start::2])
            for path, stack in tasks
            for start in range(min(2, len(stack)))
        ]
    return tasks


def advice(cost: float, spent: float, aim: str) -> str:
    """What to tell a caller whose search, foreseen at ``cost``, did not finish."""
    if cost > HORIZON * WORK:
        return f"{aim} would take an effort of over {HORIZON:,}"
    effort = 2 ** math.ceil(math.log2(max(2, _ROUGH * cost / WORK, 2 * spent / WORK)))
    return f"{aim} may take effort={effort}"
