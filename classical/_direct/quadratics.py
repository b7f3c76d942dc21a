"""The nearest quadratic: decode on a random subspace, then extend to the whole space."""

import math
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from classical._direct.extension import Signal, extend_quadratic
from qpfr._algebra.bits import Rows, all_rows, random_rows, transpose
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import dual_basis, random_basis
from qpfr._algebra.walsh import walsh
from qpfr._inputs.oracles import FunctionOracle
from qpfr._phase_space.quadratic import Quadratic, affine_function, substitute
from qpfr._run.run import Run
from qpfr._searches.quadratics import correlation
from qpfr._searches.reed_muller import decode_table
from qpfr._statistics.signal import quadratic_has_signal

_SMALLEST, _LARGEST = 12, 22  # dimensions of the subspace that is decoded
_WHOLE = 2  # f is read whole once that takes at most 2^this times the subspace's queries
_FINEST = 0.005  # the least epsilon that the largest subspace resolves
_LISTED = 0.03  # the greatest epsilon for a table, whose values cost nothing
_POINTS = 32  # over epsilon²: the points on which correlations epsilon apart can be told apart
_VISIBLE = 3.5  # the deviations by which a derivative must stand out for the decoder to succeed


def direct_quadratic(
    f: FunctionOracle,
    run: Run,
    *,
    epsilon: float,
    effort: int = 1,
    executor: Executor | None = None,
) -> Quadratic | None:
    """A quadratic near f, or None if nothing stands above the noise.

    The subspace grows until it would have shown any quadratic better by epsilon than the best.
    """
    n, rng = f.n, run.streams.learner
    epsilon = max(_FINEST, min(epsilon, _LISTED) if f.listed else epsilon)
    query = f.look_up if f.listed else f
    points = math.ceil(_POINTS * run.thrift / epsilon**2)
    smallest, largest = (dim + round(math.log2(run.thrift)) for dim in (_SMALLEST, _LARGEST))
    smallest = max(smallest, points.bit_length())
    basis, values = random_basis(rng, n, n), np.zeros(0)
    best, reached = None, 0.0
    for k in [*range(smallest, largest, 2), largest]:
        if n <= k + _WHOLE:
            run.progress.show("decoding the whole table")
            whole = decode_table(f.read_all(), rng, effort=effort, executor=executor)
            return (
                best
                if best and correlation(f.read_all(), best) > correlation(f.read_all(), whole)
                else whole
            )
        run.progress.show(f"decoding on a subspace of dimension {k}")
        values = np.concatenate([values, query(images(all_rows(k)[len(values) :], basis[:k], n))])
        local = decode_table(values, rng, effort=effort, executor=executor)
        found = _extended(query, basis, local, values, epsilon, run)
        if found is not None:
            x = random_rows(rng, 2 * points, n)
            size = abs(np.mean(query(x) * (1.0 - 2.0 * found.batch(x))))
            if size > reached:
                best, reached = found, size
        unseen = math.sqrt(_VISIBLE * np.mean(abs(values) ** 2) / 2 ** ((k - 1) / 2))
        ceiling = max(unseen, correlation(values, local) + epsilon / 4)
        if reached + epsilon >= ceiling and (best is not None or not f.listed):
            return best
    run.status.notes.append(
        f"the direct search stopped short: it leaves room for correlation {ceiling:.2g}"
    )
    return best


def _extended(
    query: Callable[[Rows], NDArray],
    basis: list[int],
    local: Quadratic,
    values: NDArray,
    epsilon: float,
    run: Run,
) -> Quadratic | None:
    """``local``, which was decoded from ``values``, on the whole space, unless it is only noise."""
    spectrum = walsh(values * (1.0 - 2.0 * local.to_table())) / len(values)
    b = int(np.argmax(abs(spectrum)))
    if not spectrum[b]:
        return None
    phase = abs(spectrum[b]) / spectrum[b]
    rival, peak = np.partition(abs((phase * spectrum).real), -2)[-2:]
    variance = float(np.mean((phase * values).real ** 2))

    k, n = local.n, len(basis)
    if not quadratic_has_signal(peak**2 / variance, k):
        return None
    signal = Signal(peak, max(epsilon, peak - rival), variance, run.thrift)
    start = local + affine_function(k, b)
    q = extend_quadratic(lambda rows: (phase * query(rows)).real, basis, start, signal, run)
    return None if q is None else substitute(q, transpose(dual_basis(basis, n), n))
