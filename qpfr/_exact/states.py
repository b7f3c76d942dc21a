"""Proofs about the stabilizer states near a vector: the nearest, and all above a fidelity."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel
from qpfr._exact.proof import Proof, prove
from qpfr._exact.search import LEAST_NODES, WORK, Search, advice
from qpfr._exact.tree import Move, Tree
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
    vector: NDArray,
    fidelity: float,
    run: Run,
    effort: float,
    executor: Executor | None,
    beyond: float = 0.0,
) -> Nearest:
    """For a unit ``vector`` and some state's ``fidelity``. Up to ``beyond``, none is ruled out."""
    overlap = min(1.0, math.sqrt(fidelity))
    # Distinct stabilizer states are π/4 apart or more.
    rival = math.cos(max(0.0, math.pi / 4 - math.acos(overlap)))
    fidelity, overlap = max(fidelity, beyond), max(overlap, math.sqrt(beyond))
    proof, moves = (
        Proof(overlap, max(overlap, rival), advice="the search was cut short"),
        list[Move](),
    )
    if not proof.finished and not can_search(len(vector), effort):
        proof.advice = too_long(len(vector))
    elif not proof.finished:
        with run.status.interruptible():
            scrambled, moves = _scrambled(vector, run.streams.proof)
            search = Search(Tree(scrambled, TIED / 4), effort * WORK, run, executor)
            prove(search, proof, _SPARE * search.budget)
    best = min(1.0, proof.best**2) if proof.leaf else fidelity
    bound = best if proof.finished else proof.bound**2 if proof.bound < 1 else None
    state = proof.leaf.state(moves) if proof.leaf else None
    return Nearest(best, state, bound, "" if proof.finished else proof.advice)


def states_above(
    vector: NDArray, tau: float, run: Run, effort: float, executor: Executor | None
) -> list[Near] | str:
    """Every state of fidelity ``tau`` or more, nearest first; or else what that would take."""
    aim, least = "a list that is proved whole", math.sqrt(max(0.0, tau - TIED))
    if not can_search(len(vector), effort):
        return too_long(len(vector))
    scrambled, moves = _scrambled(vector, run.streams.proof)
    search = Search(Tree(scrambled, -math.inf), effort * WORK, run, executor)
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
    found = [(min(1.0, leaf.overlap**2), leaf.state(moves)) for leaf in search.leaves]
    found.sort(key=lambda pair: (-pair[0], pair[1].generators))
    return [exactly(state, fidelity) for fidelity, state in found]


def can_search(length: int, effort: float) -> bool:
    return LEAST_NODES * length <= effort * WORK


def too_long(length: int, at_least: float = 0) -> str:
    effort = math.ceil(max(at_least, LEAST_NODES * length / WORK))
    return f"a search of {length:,} values for a proof starts at effort={effort}"


def _scrambled(vector: NDArray, rng: np.random.Generator) -> tuple[NDArray, list[Move]]:
    """After a random Clifford, no wrong basis fits the slices much better than chance."""
    result, n = np.array(vector, dtype=complex), len(vector).bit_length() - 1
    moves = [Move(i, 1 << i | int(rng.integers(1 << n)), int(rng.integers(2))) for i in range(n)]
    for move in moves:
        _apply(result, *move)
    return result, moves


@kernel
def _apply(vector: NDArray[np.complex128], qubit: int, mask: int, k: int) -> None:
    half, turn = math.sqrt(0.5), 1j if k else 1 + 0j
    for x in range(len(vector)):
        if not x >> qubit & 1:
            a, c = half * vector[x], half * vector[x ^ mask]
            vector[x], vector[x ^ mask] = a + turn.conjugate() * c, turn * a - c
