"""List decoding of whole tables in the Reed-Muller code RM(2, n).

The recursion is that of Dumer and Shabunov. If f is near a quadratic q, the derivative of q in a
direction a is an affine function, which a Walsh-Hadamard transform finds. Knowing it, the values
at x and x + a can be added: that folds f into a table of half the length with less noise. Every
path on the list tries several directions, in the role of their permutations of the code.
"""

from concurrent.futures import Executor
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import all_rows, transpose
from qpfr._algebra.compiled import kernel, on_all_cores, popcount
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import dual_basis, random_basis
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.quadratic import Quadratic, affine_function, substitute
from qpfr._run.workers import ordered_map

_EXHAUSTIVE = 6  # RM(2, 6) has only 2^15 cosets of RM(1, 6)
_RESTARTS = 4  # twice as many for a complex table, so that one phase is within π/16 of the best
_WORK = 1 << 12  # the entries transformed at each level, over the root of the table's length
_MOST_TRIALS = 1 << 12  # at one level: beyond it, short tables cost more in sorting than they gain
_DIRECTIONS = 4  # tried by each path
_SOFTNESS = 64.0  # a path scores Σ √(this + value²), shaped as the log-likelihood at correlation ¼
_THREADED = 1 << 12  # the least length at which a restart outlasts the start of a thread


def decode_table(
    table: NDArray, rng: np.random.Generator, *, effort: int = 1, executor: Executor | None = None
) -> Quadratic:
    """The quadratic of greatest |correlation| found, and the greatest of all if n ≤ 6."""
    if len(table) <= 1 << _EXHAUSTIVE:
        return _try_all(table)
    if np.iscomplexobj(table):
        phases = np.exp(1j * np.linspace(0, np.pi, 2 * _RESTARTS * effort, endpoint=False))
    else:
        phases = np.ones(_RESTARTS * effort)
    tasks = [(table, phase, int(rng.integers(1 << 63))) for phase in phases]
    if executor is None and len(table) >= _THREADED:
        found = on_all_cores(_restart, tasks)
    else:
        found = ordered_map(_restart, tasks, executor)
    return max(found, key=lambda pair: pair[0])[1]


def _try_all(table: NDArray) -> Quadratic:
    n = len(table).bit_length() - 1
    x, pairs = np.arange(len(table)), list(combinations(range(n), 2))
    twisted = table[None]
    for i, j in pairs:
        twisted = np.concatenate([twisted, twisted * (1 - 2 * (x >> i & x >> j & 1))])
    terms, b = divmod(int(np.argmax(abs(walsh(twisted)))), len(table))
    rows = [0] * n
    for index, (i, j) in enumerate(pairs):
        rows[i] |= (terms >> index & 1) << j
    return Quadratic(tuple(rows)) + affine_function(n, b)


def _restart(task: tuple[NDArray, complex, int]) -> tuple[float, Quadratic]:
    """Decode the real part at one phase, in a random basis. Gives the |sum| that q reaches."""
    table, phase, seed = task
    rng, n = np.random.default_rng(seed), len(table).bit_length() - 1
    basis = random_basis(rng, n, n)
    table = table[images(all_rows(n), basis, n)[:, 0]]
    signs = _list_decode((table * phase).real, rng)
    q = substitute(_polynomial(signs), transpose(dual_basis(basis, n), n))
    return float(abs(np.sum(table * signs))), q


def _list_decode(values: NDArray, rng: np.random.Generator) -> NDArray[np.int8]:
    """The signs of a codeword near ``values`` or their negatives."""
    paths = (values / (np.sqrt(np.mean(values**2)) or 1)).astype(np.float32)[None]
    work, history = _WORK * int(len(values) ** 0.5), []
    while half := paths.shape[1] // 2:
        trials = min(max(work // half, 1), _MOST_TRIALS, 4 * half**2)
        each = min(half, max(1, trials // len(paths)))
        parents = np.repeat(np.arange(len(paths)), each)
        starts = rng.integers(half, size=(len(paths), 1))
        shifts = (starts ^ rng.choice(half, each, replace=False)).ravel()
        scores, derivatives = best_derivatives(paths, parents, shifts)
        kept = np.argsort(-scores, kind="stable")[: max(1, 2 * trials // _DIRECTIONS)]
        history.append((parents[kept], shifts[kept], derivatives[kept]))
        paths = fold(paths, *history[-1])

    signs, path = np.ones(1, dtype=np.int8), 0
    for parents, shifts, derivatives in reversed(history):
        x = np.arange(len(signs))
        odd = np.bitwise_count((x + len(x)) & derivatives[path]) & 1
        signs = np.concatenate([signs, np.where(odd, -signs, signs)[x ^ shifts[path]]])
        path = parents[path]
    return signs


def _polynomial(signs: NDArray[np.int8]) -> Quadratic:
    """The quadratic with these signs, of which the first is +1."""
    units = 1 << np.arange(len(signs).bit_length() - 1)
    terms = signs[units[:, None] | units] * np.outer(signs[units], signs[units])
    return Quadratic(tuple((np.triu(terms < 0) @ units).tolist()))


@kernel
def best_derivatives(
    paths: NDArray[np.float32], parents: NDArray[np.int64], shifts: NDArray[np.int64]
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """For each trial, twice the best score that :func:`fold` can give, and the derivative."""
    half, softness = paths.shape[1] // 2, np.float32(_SOFTNESS)
    scores, derivatives = np.empty(len(parents)), np.empty(len(parents), dtype=np.int64)
    sums = np.empty(half, dtype=np.float32)
    gains, spare = np.empty_like(sums), np.empty_like(sums)
    for trial in range(len(parents)):
        low, high = paths[parents[trial], :half], paths[parents[trial], half:]
        shift = np.uint64(shifts[trial])
        for x in range(half):
            spare[x] = high[np.uint64(x) ^ shift]
        for x in range(half):
            plus, minus = low[x] + spare[x], low[x] - spare[x]
            plus, minus = np.sqrt(softness + plus * plus), np.sqrt(softness + minus * minus)
            sums[x], gains[x] = plus + minus, plus - minus
        for _ in range(popcount(half - 1)):  # Pease's form of the transform: every stage vectorizes
            first, second = spare[: half // 2], spare[half // 2 :]
            for x in range(half // 2):
                first[x] = gains[2 * x] + gains[2 * x + 1]
                second[x] = gains[2 * x] - gains[2 * x + 1]
            gains, spare = spare, gains
        total, peak, b = 0.0, np.float32(0), 0
        for x in range(half):
            total += sums[x]
            if abs(gains[x]) > peak:
                peak, b = abs(gains[x]), x
        scores[trial], derivatives[trial] = total + peak, b + half * (gains[b] < 0)
    return scores, derivatives


@kernel
def fold(
    paths: NDArray[np.float32],
    parents: NDArray[np.int64],
    shifts: NDArray[np.int64],
    derivatives: NDArray[np.int64],
) -> NDArray[np.float32]:
    """The tables low(x) ± high(x + shift). A derivative holds b, and its constant as a top bit."""
    half = paths.shape[1] // 2
    folded = np.empty((len(parents), half), dtype=np.float32)
    for child in range(len(parents)):
        path, shift, derivative = paths[parents[child]], shifts[child], derivatives[child]
        for x in range(half):
            sign = np.float32(1 - 2 * (popcount((x + half) & derivative) & 1))
            folded[child, x] = path[x] + sign * path[half + (x ^ shift)]
    return folded
