"""List decoding of whole tables in the Reed-Muller code RM(2, n).

The recursion is that of Dumer and Shabunov. If f is near a quadratic q, the derivative of q in a
direction a is an affine function, which a Walsh-Hadamard transform finds. Knowing it, the values
at x and x + a can be added: that folds f into a table of half the length with less noise. Every
path on the list tries several directions, in the role of their permutations of the code.
"""

from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import all_rows, transpose
from qpfr._algebra.compiled import kernel, lowest_bit, on_all_cores, popcount
from qpfr._algebra.lanes import (
    LANES,
    above,
    lane,
    larger,
    load,
    partners,
    permuted,
    root,
    signs,
    size,
    splat,
    store,
)
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import dual_basis, random_basis
from qpfr._phase_space.quadratic import Quadratic, substitute
from qpfr._run.workers import ordered_map

_RESTARTS = 4  # twice as many for a complex table, so that one phase is within π/16 of the best
_WORK = 1 << 12  # the entries transformed at each level, over the root of the table's length
_MOST_TRIALS = 1 << 12  # at one level: beyond it, short tables cost more in sorting than they gain
_DIRECTIONS = 4  # tried by each path
_SOFTNESS = 64.0  # a path scores Σ √(this + value²), shaped as the log-likelihood at correlation ¼
_THREADED = 1 << 12  # the least length at which a restart outlasts the start of a thread


def decode_table(
    table: NDArray, rng: np.random.Generator, *, effort: int = 1, executor: Executor | None = None
) -> Quadratic:
    """The quadratic of greatest |correlation| that the recursion finds."""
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


def _restart(task: tuple[NDArray, complex, int]) -> tuple[float, Quadratic]:
    """Decode the real part at one phase, in a random basis. Gives the |sum| that q reaches."""
    table, phase, seed = task
    rng, n = np.random.default_rng(seed), len(table).bit_length() - 1
    basis = random_basis(rng, n, n)
    table = table[images(all_rows(n), basis, n)[:, 0]]
    word = _list_decode((table * phase).real, rng)
    q = substitute(_polynomial(word), transpose(dual_basis(basis, n), n))
    return float(abs(np.sum(table * word))), q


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

    word, path = np.ones(1, dtype=np.int8), 0
    for parents, shifts, derivatives in reversed(history):
        x = np.arange(len(word))
        odd = np.bitwise_count((x + len(x)) & derivatives[path]) & 1
        word = np.concatenate([word, np.where(odd, -word, word)[x ^ shifts[path]]])
        path = parents[path]
    return word


def _polynomial(word: NDArray[np.int8]) -> Quadratic:
    """The quadratic with these signs, of which the first is +1."""
    units = 1 << np.arange(len(word).bit_length() - 1)
    terms = word[units[:, None] | units] * np.outer(word[units], word[units])
    return Quadratic(tuple((np.triu(terms < 0) @ units).tolist()))


@kernel
def best_derivatives(
    paths: NDArray[np.float32], parents: NDArray[np.int64], shifts: NDArray[np.int64]
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """For each trial, twice the best score that :func:`fold` can give, and the derivative."""
    half, softness = paths.shape[1] // 2, splat(_SOFTNESS)
    scores, derivatives = np.empty(len(parents)), np.empty(len(parents), dtype=np.int64)
    length = max(half, LANES)  # zeros after a short table only repeat its transform
    low, high, gains = np.zeros((3, length), dtype=np.float32)
    for trial in range(len(parents)):
        if not trial or parents[trial] != parents[trial - 1]:
            for x in range(half):
                low[x], high[x] = paths[parents[trial], x], paths[parents[trial], half + x]
        total = splat(0.0)
        for x in range(0, length, LANES):
            a, c = load(low, x), partners(high, x ^ shifts[trial])
            plus, minus = root(softness + (a + c) * (a + c)), root(softness + (a - c) * (a - c))
            total, gain = total + plus + minus, plus - minus
            for bit in (1, 2, 4, 8):
                if bit < LANES:
                    gain = signs(0, bit) * gain + permuted(gain, bit)
            store(gains, x, gain)
        b = _transform_peak(gains)
        scores[trial] = abs(gains[b]) - 2 * _SOFTNESS**0.5 * (length - half)
        for j in range(LANES):
            scores[trial] += lane(total, j)
        derivatives[trial] = b + half * (gains[b] < 0)
    return scores, derivatives


@kernel
def _transform_peak(values: NDArray[np.float32]) -> int:
    """Finish a transform whose stages within a vector are done. The first place of its peak."""
    bit = LANES
    while bit < len(values):
        for start in range(0, len(values), 2 * bit):
            for x in range(start, start + bit, LANES):
                a, c = load(values, x), load(values, x + bit)
                store(values, x, a + c)
                store(values, x + bit, a - c)
        bit *= 2
    peak = splat(0.0)
    for x in range(0, len(values), LANES):
        peak = larger(peak, size(load(values, x)))
    for bit in (1, 2, 4, 8):
        peak = larger(peak, permuted(peak, bit))
    for x in range(0, len(values), LANES):
        found = above(peak, size(load(values, x))) ^ ((1 << LANES) - 1)
        if found:
            return x + lowest_bit(found)
    return 0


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
        if half < LANES:
            for x in range(half):
                sign = 1 - 2 * (popcount((x + half) & derivative) & 1)
                folded[child, x] = path[x] + sign * path[half + (x ^ shift)]
            continue
        pattern = splat(1.0)
        for bit in (1, 2, 4, 8):
            pattern = pattern * signs(0, derivative & bit)
        for x in range(0, half, LANES):
            flips = pattern * splat(1.0 - 2.0 * (popcount((x + half) & derivative) & 1))
            store(
                folded, child * half + x, load(path, x) + flips * partners(path, half ^ x ^ shift)
            )
    return folded
