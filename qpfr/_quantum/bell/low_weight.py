"""Finding the heavy operators that act on few qubits, whose weights noise spares at any width."""

import math

import numpy as np

from qpfr._algebra.bits import Rows, combine, dot, pack, random_vector, transpose, unpack
from qpfr._algebra.packed import inner_products
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, dual_basis, extend_basis
from qpfr._phase_space.weyl import symplectic, symplectic_complement
from qpfr._quantum.bell.beam_search import TABLE
from qpfr._quantum.bell.registers import SMALL, Register
from qpfr._quantum.bell.weights import likely_points, one_qubit_paulis, pair_signs, weigh
from qpfr._run.run import Run
from qpfr._statistics.biases import columns_of, noise_level
from qpfr._statistics.light_sums import light_sums

HEAVY = 0.06  # relaxation and a biased readout alone give a weight of a few hundredths
_WORK = 1 << 33  # words of shots for all the operators together: a few seconds
_LEAST_WORDS = 4  # for each operator, which show a weight of 0.2
_TRIALS = 64  # of the search for heavier operators among the qubits that are left


def beside_low_weight(shots: Rows, n: int, phases: bool, run: Run) -> Register:
    """What is left by the heavy operators that commute with all the other heavy ones.

    Each of its operators is as light as was found.
    """
    rng, heavy, work = run.streams.learner, list[int](), _WORK
    level = max(HEAVY, noise_level(len(shots), math.log2(_WORK)))
    singles = unpack(one_qubit_paulis(n))
    columns = columns_of(pair_signs(shots, singles, n), 3 * n)
    for size in range(1, n + 1 if level < 1 else 0):
        span, count = Subspace(2 * n, heavy), math.comb(n, size) * 3**size
        words = min(columns.shape[1], work // 2 // count)
        # A larger operator may yet clash with these, so on few qubits all are weighed.
        explained = n > TABLE and all(u in span for u in symplectic_complement(span).basis)
        if explained or words < min(_LEAST_WORDS, columns.shape[1]):
            break
        run.progress.show(f"trying the operators of weight {size}")
        checks = span.complement().basis  # so that what is known can be told by a hash
        some = [combine(checks, random_vector(rng, len(checks))) for _ in range(64)]
        hashes = inner_products(pack(singles, 2 * n), some)[:, 0].copy()
        rows = light_sums(columns, len(shots), hashes, size, 3, level, words)
        found = _heaviest_first(shots, [sum(singles[j] for j in row) for row in rows], n, level)
        heavy, work = heavy + extend_basis(span, found), work - count * words
    left = _register(heavy, n, phases)
    if left.free > SMALL and len(shots) > 1:
        rest, none = left.shots(shots), pack([], 2 * left.free)
        points = likely_points(rest, none, left.free, _TRIALS, rng)
        points = points[weigh(rest, points, left.free) > noise_level(len(shots), 2 * left.free)]
        lifts = [
            _lightened(left.lift(u), left.stabilizers, n) for u in unpack(distinct(points)[0]) if u
        ]
        heavy += extend_basis(Subspace(2 * n, heavy), _heaviest_first(shots, lifts, n, level))
    return _register(heavy, n, phases)


def support(u: int, n: int) -> int:
    """The qubits on which an operator acts."""
    return (u >> n) | (u & ((1 << n) - 1))


def _register(heavy: list[int], n: int, phases: bool) -> Register:
    central = (u for u in heavy if not any(symplectic(u, v, n) for v in heavy))
    plain = Register.beside([u for u in central if not (phases and dot(u >> n, u))], n)
    # The logicals are changed by stabilizers alone, so that the heavy operators are their sums.
    lifts = [*heavy, *(_lightened(u, plain.stabilizers, n) for u in plain.logicals)]
    lifts = extend_basis(Subspace(2 * n, plain.stabilizers), lifts)
    duals = dual_basis(unpack(plain.points(pack(lifts, 2 * n))), 2 * plain.free)
    logicals = [combine(lifts, choice) for choice in transpose(duals, 2 * plain.free)]
    return Register(n, plain.stabilizers, logicals)


def _lightened(u: int, stabilizers: tuple[int, ...], n: int) -> int:
    """Times one or two of ``stabilizers`` at a time, while that takes it off some qubit."""

    def size(v: int) -> int:
        return support(v, n).bit_count()

    while True:
        near = [v for v in stabilizers if support(v, n) & support(u, n)]
        moves = [0, *near, *(v ^ w for v in near for w in stabilizers)]
        best = min((u ^ move for move in moves), key=size)
        if best == u:
            return u
        u = best


def _heaviest_first(shots: Rows, points: list[int], n: int, level: float) -> list[int]:
    weights = weigh(shots, pack(points, 2 * n), n)
    return [points[i] for i in np.argsort(-weights, kind="stable") if weights[i] > level]
