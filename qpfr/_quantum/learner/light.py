"""Finding the heavy operators that act on few qubits, whose weights noise spares at any width."""

import math

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, combine, dot, pack, random_vector, transpose, unpack
from qpfr._algebra.compiled import kernel, on_all_cores, popcount
from qpfr._algebra.packed import inner_products
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import Subspace, dual_basis, extend_basis
from qpfr._phase_space.weyl import symplectic, symplectic_complement
from qpfr._quantum.learner.bases import SMALL
from qpfr._quantum.learner.registers import Register
from qpfr._quantum.learner.weights import likely_points, one_qubit_paulis, pair_signs, weigh
from qpfr._run.run import Run
from qpfr._statistics.biases import columns_of, noise_level

_HEAVY = 0.06  # a biased readout alone gives a weight of a few hundredths
_ALWAYS = 3  # operators on this many qubits are all weighed, even if lighter ones explain the shots
_MOST_WEIGHED = 1 << 30  # operators of one size: a few seconds
_SCREEN, _SCREEN_ODD = 4, 27  # words of shots that must show a weight of 0.16 before the rest do
_FROM_A_QUBIT = 256  # operators kept among those that start on one qubit
_TRIALS = 64  # of the search for heavier operators among the qubits that are left


def beside_light(shots: Rows, n: int, phases: bool, run: Run) -> Register:
    """What is left by the heavy operators that commute with all the other heavy ones.

    Each of its operators is as light as was found.
    """
    run.progress.show("weighing light operators")
    rng = run.streams.learner
    level, heavy = max(_HEAVY, noise_level(len(shots), math.log2(_MOST_WEIGHED))), list[int]()
    for size in range(1, n + 1):
        span = Subspace(2 * n, heavy)
        explained = all(u in span for u in symplectic_complement(span).basis)
        if size > _ALWAYS and (explained or math.comb(n, size) * 3**size > _MOST_WEIGHED):
            break
        heavy += extend_basis(span, _heavy_of_size(shots, n, size, span, level, rng))
    left = _register(heavy, n, phases)
    if left.free > SMALL and len(shots) > 1:
        rest, none = left.shots(shots), pack([], 2 * left.free)
        points = likely_points(rest, none, left.free, _TRIALS, rng)
        points = points[weigh(rest, points, left.free) > noise_level(len(shots), 2 * left.free)]
        lifts = [_lightened(left.lift(u), left.aside, n) for u in unpack(distinct(points)[0]) if u]
        heavy += extend_basis(Subspace(2 * n, heavy), _heaviest_first(shots, lifts, n, level))
    return _register(heavy, n, phases)


def support(u: int, n: int) -> int:
    """The qubits on which an operator acts."""
    return (u >> n) | (u & ((1 << n) - 1))


def _register(heavy: list[int], n: int, phases: bool) -> Register:
    central = (u for u in heavy if not any(symplectic(u, v, n) for v in heavy))
    plain = Register.beside([u for u in central if not (phases and dot(u >> n, u))], n)
    # The logicals are changed by stabilizers alone, so that the heavy operators are their sums.
    lifts = [*heavy, *(_lightened(u, plain.aside, n) for u in plain.logicals)]
    lifts = extend_basis(Subspace(2 * n, plain.aside), lifts)
    duals = dual_basis(unpack(plain.points(pack(lifts, 2 * n))), 2 * plain.free)
    logicals = [combine(lifts, choice) for choice in transpose(duals, 2 * plain.free)]
    return Register(n, plain.aside, logicals)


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


def _heavy_of_size(
    shots: Rows, n: int, size: int, known: Subspace, level: float, rng: np.random.Generator
) -> list[int]:
    """The operators on ``size`` qubits that are heavy and outside ``known``, heaviest first."""
    if level >= 1:
        return []
    paulis = one_qubit_paulis(n)
    singles = unpack(paulis)
    columns = columns_of(pair_signs(shots, singles, n), 3 * n)
    checks = known.complement().basis
    some = [combine(checks, random_vector(rng, len(checks))) for _ in range(64)]
    hashes = inner_products(paulis, some)
    most = int(len(shots) * (1 - level) / 2)
    found = on_all_cores(
        lambda first: _weigh_all(columns, hashes[:, 0].copy(), first, size, most),
        range(3 * (n - size + 1)),
    )
    points = [sum(singles[j] for j in row) for rows in found for row in rows]
    return _heaviest_first(shots, points, n, level)


@kernel
def _weigh_all(columns: Rows, hashes: Rows, first: int, size: int, most: int) -> NDArray[np.int64]:
    """The products of ``size`` Paulis from ``first`` on, whose ``hashes`` do not cancel and which
    at ``most`` so many shots gave -1. Pauli j acts on qubit j // 3."""
    found, count = np.empty((_FROM_A_QUBIT, size), dtype=np.int64), 0
    screen = _SCREEN if columns.shape[1] > _SCREEN else 0
    chosen, depth = np.full(size, first, dtype=np.int64), 0
    sums = np.zeros((size + 1, _SCREEN + 1), dtype=np.uint64)
    while count < _FROM_A_QUBIT:
        j, odd = chosen[depth], 0
        if j >= (len(columns) if depth else first + 1):
            if not depth:
                break
            depth -= 1
            chosen[depth] += 1
            continue
        for w in range(screen):
            sums[depth + 1, w] = sums[depth, w] ^ columns[j, w]
            odd += popcount(sums[depth + 1, w])
        sums[depth + 1, _SCREEN] = sums[depth, _SCREEN] ^ hashes[j]
        if depth + 1 < size:
            depth += 1
            chosen[depth] = 3 * (j // 3 + 1)
            continue
        if odd <= _SCREEN_ODD * screen and sums[size, _SCREEN] and _odd(columns, chosen) <= most:
            found[count] = chosen
            count += 1
        chosen[depth] += 1
    return found[:count]


@kernel
def _odd(columns: Rows, chosen: NDArray[np.int64]) -> int:
    odd = 0
    for w in range(columns.shape[1]):
        word = np.uint64(0)
        for j in chosen:
            word ^= columns[j, w]
        odd += popcount(word)
    return odd
