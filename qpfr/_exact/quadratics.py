"""The quadratic nearest to a table, with a proof: the search of Fourquet and Tavernier."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import all_rows, transpose
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import dual_basis, random_basis
from qpfr._exact.proof import Proof, prove
from qpfr._exact.search import WORK, Search
from qpfr._exact.states import can_search, too_long
from qpfr._exact.tree import Tree
from qpfr._phase_space.quadratic import Quadratic, substitute
from qpfr._results.bounded import TIED
from qpfr._run.run import Run
from qpfr._searches.quadratics import correlation
from qpfr._statistics.signal import quadratic_has_signal

_BULK = 2.0**14  # operations for each value of a table: about what it takes to decode one
_SPARE = 1 / 16  # for a bound when no proof is in reach, which then hardly slows a decoding
_SHORT = 1 << 12  # a shorter table is decoded no faster, so it gets as much


class Nearest(NamedTuple):
    """The ``best`` correlation known, its ``polynomial``, and an ``upper_bound`` on any other's.
    Unless the two are equal, ``advice`` says what would prove more."""

    polynomial: Quadratic
    best: float
    upper_bound: float | None
    advice: str


def nearest_quadratic(
    table: NDArray,
    q: Quadratic,
    run: Run,
    effort: int,
    executor: Executor | None,
    beyond: float = 0.0,
) -> Nearest:
    """Starting from q. Correlations up to ``beyond`` need not be ruled out.

    Words are decoded in bulk, and an answer that stands clear of chance is seldom beaten. So by
    default its proof may take no longer than its decoding did.
    """
    length, step, own = len(table), _step(table, q.n), correlation(table, q)

    def possible(value: float) -> float:
        """The greatest correlation that can occur, up to this value."""
        return own + step * math.floor((value - own + TIED / 2) / step) if step else value

    start = max(own, possible(beyond))
    norm = math.sqrt(np.mean(abs(table) ** 2))
    if not norm:
        return Nearest(q, 0.0, 0.0, "")
    # Distinct quadratics differ on a quarter of the points or more, and agree on as many.
    rival = math.cos(max(0.0, math.pi / 3 - math.acos(min(1.0, own / norm))))
    rival = possible(min(rival, 1.5 - own)) if step else rival
    proof, basis = Proof(start / norm, max(start / norm, rival)), list[int]()
    if not proof.finished and not can_search(length, effort):
        proof.advice = too_long(length)
    elif not proof.finished:
        bulk = min(WORK, _BULK * max(length, _SHORT))
        clear = effort == 1 and quadratic_has_signal(proof.best**2, q.n)
        with run.status.interruptible():
            basis = random_basis(run.streams.proof, q.n, q.n)
            vector = table[images(all_rows(q.n), basis, q.n)[:, 0]] / complex(norm * length**0.5)
            tree = Tree.of_phases(vector, step - TIED if step else TIED / 2)
            search = Search(tree, bulk if clear else effort * WORK, run, executor)
            prove(search, proof, _SPARE * (bulk if effort == 1 else search.budget))
    if proof.leaf:
        found = proof.leaf.state().to_normal_form().quadratic
        q = substitute(found, transpose(dual_basis(basis, q.n), q.n))
    best = correlation(table, q)
    reached = max(best, start)
    bound = reached if proof.finished else possible(proof.bound * norm)
    if bound <= reached + TIED / 2:
        return Nearest(q, best, reached, "")
    return Nearest(q, best, bound if proof.bound < 1 else None, proof.advice)


def _step(table: NDArray, n: int) -> float:
    """Between the correlations that a table of signs can have, or 0 for any other table.

    From three variables on, every quadratic has even weight, so all distances have one parity.
    """
    return (4 if n > 2 else 2) / len(table) if np.isin(table, (1, -1)).all() else 0.0
