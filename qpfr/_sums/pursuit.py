"""Few stabilizer states whose sum is near a vector, by orthogonal matching pursuit."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import on_all_cores
from qpfr._phase_space.density import Complex
from qpfr._run.run import Run
from qpfr._sums.vectors import Moves, climb, entry_of, turn

EXACT = 1e-13  # an infidelity that rounding alone leaves
_BASES = 24  # of earlier terms, from which each round climbs; more give hardly fewer terms
_STARTS = 2  # the largest entries of a basis
_MOST_ENTRIES = 1 << 26  # of all the terms, which are held twice: 2 GiB
_THREADED = 1 << 12  # amplitudes, from which a climb outlasts starting a thread


class Sum(NamedTuple):
    """Unit ``vectors`` as rows, and their ``coefficients``."""

    vectors: NDArray
    coefficients: NDArray


def pursue(target: NDArray, infidelity: float, most: float, run: Run) -> Sum:
    """Each round adds the state that brings the span nearest, of those that the climbs reach.

    A real ``target`` gets real states. It stops at ``infidelity``, or at ``most`` terms.
    """
    length, rng, real = len(target), run.streams.learner, not np.iscomplexobj(target)
    n, room = length.bit_length() - 1, max(1, _MOST_ENTRIES // length)
    plain = [np.empty((0, 3), dtype=np.int64), np.array([(i, 1 << i, 0) for i in range(n)])]
    terms, bases, residual = list[NDArray](), list[Moves](), target.copy()
    orthonormal = np.empty((int(min(most, room, length)), length), dtype=target.dtype)
    with run.status.interruptible():
        while (left := np.vdot(residual, residual).real) > max(infidelity, EXACT) and len(
            terms
        ) < len(orthonormal):
            run.progress.show(f"{len(terms):,} terms reach fidelity {1 - left:.4f}")
            starts = plain + [bases[i] for i in rng.permutation(len(bases))[:_BASES]]
            work = partial(_climbs, residual.astype(complex), real)
            rounds = on_all_cores(work, starts) if length >= _THREADED else map(work, starts)
            found = np.vstack([*rounds])
            found, span = found.real if real else found, orthonormal[: len(terms)]
            inside = found @ span.conj().T
            gains = abs(found.conj() @ residual) ** 2 / np.maximum(
                1e-9, 1 - (abs(inside) ** 2).sum(axis=1)
            )
            new = found[best := int(gains.argmax())] - inside[best] @ span
            new -= (span @ new.conj()).conj() @ span  # once more, for what rounding left
            orthonormal[len(terms)] = new = new / np.linalg.norm(new)
            residual -= np.vdot(new, residual) * new
            bases.append(
                climb(found[best].astype(complex), int(abs(found[best]).argmax()), real)[0]
            )
            terms.append(found[best].copy())
    if not terms:
        raise KeyboardInterrupt
    if len(terms) == room < min(most, length) and left > infidelity:
        run.status.complete = False
        run.status.notes.append(f"no more than {room:,} terms of {n} qubits can be held")
    return _pruned(np.array(terms), target, max(infidelity, EXACT))


def _climbs(residual: Complex, real: bool, basis: Moves) -> list[Complex]:
    table = residual.copy()
    turn(table, basis)
    found = []
    for x in np.argpartition(-abs(table), _STARTS - 1)[:_STARTS].tolist():
        moves, end = climb(table.copy(), x, real)
        found.append(entry_of(np.vstack([basis, moves]), end, len(table)))
    return found


def _pruned(vectors: NDArray, target: NDArray, infidelity: float) -> Sum:
    """The best coefficients, without the terms that later ones have made needless."""
    gram, overlaps = vectors.conj() @ vectors.T, vectors.conj() @ target
    kept, inverse = np.arange(len(vectors)), np.linalg.inv(gram)
    while len(kept) > 1:
        coefficients = inverse @ overlaps[kept]
        losses = abs(coefficients) ** 2 / inverse.diagonal().real
        if 1 - np.vdot(overlaps[kept], coefficients).real + losses.min() > infidelity:
            break
        others = np.arange(len(kept)) != (j := losses.argmin())
        inverse = (inverse - np.outer(inverse[:, j], inverse[j]) / inverse[j, j])[
            np.ix_(others, others)
        ]
        kept = kept[others]
    return Sum(vectors[kept], np.linalg.solve(gram[np.ix_(kept, kept)], overlaps[kept]))
