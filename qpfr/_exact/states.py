"""Proofs about the stabilizer states near a given one: the nearest, and all above a fidelity."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qpfr._exact.proof import Proof, prove, weight_bound
from qpfr._exact.search import LEAST_NODES, WORK, Search, advice
from qpfr._exact.tree import Move, Tree, node_work
from qpfr._phase_space.density import Density, Mixture, as_real, pure
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._results.bounded import TIED
from qpfr._results.near import Near, exactly
from qpfr._run.run import Run

_SPARE = 1 / 4  # of the budget, for a bound when no proof is in reach
_LEAVES = 4096  # for each unit of effort: each takes half a millisecond to become a state


class Nearest(NamedTuple):
    """The ``best`` fidelity known, and its ``state`` if that beats the caller's. None exceeds
    ``upper_bound``. Unless the search has finished, ``advice`` says what would prove more."""

    best: float
    state: StabilizerGroup | None
    upper_bound: float | None
    advice: str

    @property
    def finished(self) -> bool:
        return self.upper_bound is not None and not self.advice


def nearest_state(
    state: Density,
    fidelity: float,
    run: Run,
    effort: float,
    executor: Executor | None,
    beyond: float = 0.0,
    among: Callable[[StabilizerGroup], bool] | None = None,
) -> Nearest:
    """Starting from some stabilizer state's ``fidelity``. Up to ``beyond``, none is ruled out.

    With ``among``, only the states that it accepts count.
    """
    overlap = min(1.0, math.sqrt(fidelity))
    # Distinct stabilizer states are π/4 apart or more.
    rival = min(math.cos(max(0.0, math.pi / 4 - math.acos(overlap))), math.sqrt(_ceiling(state)))
    fidelity, overlap = max(fidelity, beyond), max(overlap, math.sqrt(beyond))
    proof = Proof(overlap, max(overlap, rival), advice="the search was cut short")
    moves: tuple[Move, ...] = ()
    if not proof.finished and not can_search(_node_work(state), effort):
        proof.advice = too_long(_node_work(state))
    elif not proof.finished:
        with run.status.interruptible():
            tree = _tree(state, bool(among), run)
            if among:
                proof.accepts = lambda leaf: among(leaf.state(moves))
            search, moves = Search(tree, effort * WORK, run, executor), tree.earlier
            prove(search, proof, _SPARE * search.budget)
    proof.bound = max(proof.bound, proof.unasked)
    best = min(1.0, proof.best**2) if proof.leaf else fidelity
    bound = best if proof.finished else proof.bound**2 if proof.bound < 1 else None
    found = proof.leaf.state(moves) if proof.leaf else None
    return Nearest(best, found, bound, "" if proof.finished else proof.advice)


def _tree(state: Density, lists: bool, run: Run) -> Tree:
    """A stabilizer state that is not real is (φ + iφ') / √2 for two that are, and its fidelity
    with a real vector is the mean of theirs. So the nearest is among the real states."""
    if state.is_pure and not lists and np.isrealobj(vector := as_real(state.leading)[0]):
        return Tree.scrambled(pure(vector), TIED / 4, run.streams.proof, real=True)
    return replace(Tree.scrambled(state, TIED / 4, run.streams.proof), lists=lists)


def _ceiling(state: Density) -> float:
    """A bound that needs no search. It is met where countless states tie, as in a flat mixture."""
    if isinstance(state, Mixture):
        return 1.0 if state.is_pure else float(state.spectrum[0][-1]) + 1e-13
    return min(weight_bound(state), math.sqrt(state.purity) + 1e-13)


def _node_work(state: Density) -> int:
    return int(node_work(state.n, len(state.rows) if isinstance(state, Mixture) else 0))


def states_above(
    state: Density, tau: float, run: Run, effort: float, executor: Executor | None
) -> list[Near] | str:
    """Every state of fidelity ``tau`` or more, nearest first; or else what that would take."""
    aim, least = "a list that is proved whole", math.sqrt(max(0.0, tau - TIED))
    if _ceiling(state) < least**2:
        return []
    if not can_search(_node_work(state), effort):
        return too_long(_node_work(state))
    tree = replace(Tree.scrambled(state, 0, run.streams.proof), lists=True)
    search = Search(tree, effort * WORK, run, executor)
    cost, tasks = search.foresee(least).cost(least), [search.tree.whole()]
    tried, most = search.affords(cost), int(effort * _LEAVES)
    with run.status.interruptible():
        while tried and tasks and search.spent <= search.budget and len(search.leaves) <= most:
            tasks = search.round(tasks, least, search.spent, search.budget)
    if len(search.leaves) > most:
        count = f"over {most:,} states reach this fidelity"
        return f"{count}, so {aim} needs a larger tau or a larger effort"
    if tasks:
        return advice(cost, search.spent, aim)
    found = [(min(1.0, leaf.overlap**2), leaf.state(tree.earlier)) for leaf in search.leaves]
    found.sort(key=lambda pair: (-pair[0], pair[1].generators))
    return [exactly(near, fidelity) for fidelity, near in found]


def can_search(length: int, effort: float) -> bool:
    return LEAST_NODES * length <= effort * WORK


def too_long(length: int, at_least: float = 0) -> str:
    effort = math.ceil(max(at_least, LEAST_NODES * length / WORK))
    return f"a search of {length:,} values for a proof starts at effort={effort}"
