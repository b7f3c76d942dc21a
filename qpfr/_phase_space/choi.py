"""Cliffords as stabilizer states of twice as many qubits, with the output on the low half.

The Choi state of a Clifford C is fixed by C P C† ⊗ Pᵀ for each Pauli P. A stabilizer state is one
of those just if none of its stabilizers acts on one half alone.
"""

from collections.abc import Callable, Iterable, Sequence

import stim

from qpfr._algebra.subspace import Subspace, extend_basis
from qpfr._phase_space.stabilizer import StabilizerGroup, fixed_by, operators_of
from qpfr._phase_space.weyl import Weyl, product, swap_halves


def choi_state(tableau: stim.Tableau) -> StabilizerGroup:
    n, operators = len(tableau), []
    for i in range(n):
        X, Z = Weyl.from_stim(tableau.x_output(i)), Weyl.from_stim(tableau.z_output(i))
        operators += [X._replace(a=X.a | 1 << n + i), Z._replace(b=Z.b | 1 << n + i)]
    return fixed_by(operators)


def tableau_of(state: StabilizerGroup) -> stim.Tableau:
    """The inverse of :func:`choi_state`."""
    n, operators = state.n // 2, operators_of(state)
    mask, images = (1 << n) - 1, []
    for row in sorted(_by_half(operators, 1)):  # those of the Z's, and then of the X's
        a, b, sign = product(operators, row % (1 << 2 * n))
        images.append(Weyl(a & mask, b & mask, sign).to_stim(n))
    return stim.Tableau.from_conjugated_generators(xs=images[n:], zs=images[:n])


def spans_both_halves(points: Sequence[int], n: int) -> bool:
    """Whether independent, commuting points can be among the stabilizers of a Clifford on n qubits.

    By Witt's theorem, it is enough that no sum of them lies on one half alone.
    """
    return all(
        Subspace(2 * n, (_half(u, n, side) for u in points)).dim == len(points) for side in (0, 1)
    )


def is_clifford(state: StabilizerGroup) -> bool:
    return spans_both_halves(state.lagrangian.basis, state.n // 2)


def _toward_cliffords(state: StabilizerGroup) -> Iterable[StabilizerGroup]:
    """The four neighbours in which a stabilizer on each half alone has given way to their product.

    A state that is no Clifford's has such a pair. Its overlap with any state is at most √2 times
    that of one of these neighbours.
    """
    n, operators = state.n // 2, operators_of(state)
    choices = [min(_by_half(operators, side)) for side in (0, 1)]
    pair = [product(operators, choice) for choice in choices]
    others = (
        product(operators, c)
        for c in extend_basis(Subspace(2 * n, choices), (1 << i for i in range(2 * n)))
    )
    kept = [pair[0].times(pair[1]), *others]
    commuting = Subspace(4 * n, (swap_halves(W.to_point(2 * n), 2 * n) for W in kept)).complement()
    new = next(W for u in commuting.basis if not (W := Weyl.from_point(u, 2 * n)).commutes(pair[0]))
    other = Weyl(new.a ^ pair[0].a, new.b ^ pair[0].b)
    return [fixed_by([*kept, W._replace(sign=sign)]) for W in (new, other) for sign in (0, 1)]


def rounded_to_clifford(
    state: StabilizerGroup, score: Callable[[StabilizerGroup], float] = lambda _: 0
) -> StabilizerGroup:
    """A Clifford's Choi state near ``state``. Each step takes the best by ``score``."""
    while not is_clifford(state):
        state = max(_toward_cliffords(state), key=score)
    return state


def _by_half(operators: Sequence[Weyl], side: int) -> tuple[int, ...]:
    """Products of 2n generators, in echelon form on one half. Low bits select the factors."""
    n = len(operators) // 2
    tagged = (_half(W.to_point(2 * n), n, side) << 2 * n | 1 << i for i, W in enumerate(operators))
    return Subspace(4 * n, tagged).basis


def _half(u: int, n: int, side: int) -> int:
    """The point of n qubits that a point of 2n has on its output (0) or on its input (1)."""
    mask = (1 << n) - 1
    return (u >> (2 + side) * n & mask) << n | u >> side * n & mask
