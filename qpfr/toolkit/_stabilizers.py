"""Stabilizer states as functions: their bases, inner products and neighbours."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qpfr._algebra.bits import combine
from qpfr._algebra.subspace import Subspace, dual_basis
from qpfr._phase_space.stabilizer import StabilizerState, fixed_by, operators_of
from qpfr._phase_space.weyl import Weyl, swap_halves
from qpfr.toolkit._space import AnyFunction, Space, prime, require_room, tabulate


def correlation(f: AnyFunction, g: AnyFunction, *, p: int = 2) -> float:
    """|⟨f, g⟩|, the modulus of the average of f(x) g(x)*.

    For two stabilizer states it is √(|L ∩ L'| / 2^n) if their signs agree where their
    Lagrangians meet, and otherwise 0. That case needs no table, so n may be large.

    Args:
        f: A ``Function``, a ``BooleanFunction``, a table of values or a ``StabilizerState``.
        g: Another.
        p: The prime of the field.

    >>> correlation(StabilizerState(["+XI", "+IX"]), StabilizerState(["+ZI", "+IZ"]))
    0.5
    """
    if isinstance(f, StabilizerState) and isinstance(g, StabilizerState) and prime(p) == 2:
        return math.sqrt(f.fidelity(g))
    (first, space), (second, other) = tabulate(f, p), tabulate(g, p)
    if space != other:
        raise ValueError(f"the functions are on F_{p}^{space.n} and F_{p}^{other.n}")
    return float(abs(np.vdot(second, first))) / space.size


def stabilizer_basis(lagrangian: Subspace) -> Iterator[StabilizerState]:
    """The 2^n stabilizer states of a Lagrangian, one at a time. They are orthonormal.

    Args:
        lagrangian: A Lagrangian subspace of F_2^2n, whose points are the ints ``a << n | b``.

    >>> list(stabilizer_basis(Subspace(2, [0b11])))
    [StabilizerState(['+Y']), StabilizerState(['-Y'])]
    """
    if not isinstance(lagrangian, Subspace):
        raise TypeError(f"a Lagrangian must be a Subspace, not {type(lagrangian).__name__}")
    n = lagrangian.dim
    if not n or lagrangian.n != 2 * n:
        raise ValueError(f"a subspace of dimension {n} is not a Lagrangian of F_2^{lagrangian.n}")
    operators = [Weyl.from_point(u, n) for u in lagrangian.basis]
    for u, v in itertools.combinations(operators, 2):
        if not u.commutes(v):
            raise ValueError(f"not a Lagrangian: {u.to_label(n)} and {v.to_label(n)} anticommute")
    return (
        fixed_by(Weyl(a, b, signs >> i & 1) for i, (a, b, _) in enumerate(operators))
        for signs in range(1 << n)
    )


def neighbours(state: StabilizerState) -> Iterator[StabilizerState]:
    """The 4(2^n - 1) stabilizer states at correlation 1/√2 with ``state``, one at a time.

    By the lemma "Description of neighbors", they are the projections (I ± W(v)) φ / √2.

    >>> [state.generators[0] for state in neighbours(StabilizerState(["+Z"]))]
    ['+X', '-X', '+Y', '-Y']
    """
    if not isinstance(state, StabilizerState):
        raise TypeError(f"state must be a StabilizerState, not {type(state).__name__}")
    return _projections(operators_of(state), state.n)


def _projections(generators: tuple[Weyl, ...], n: int) -> Iterator[StabilizerState]:
    """Up to the stabilizers that it commutes with, v is one of two for each set of clashes."""
    destabilizers = dual_basis([swap_halves(g.to_point(n), n) for g in generators], 2 * n)
    for clashes in range(1, 1 << n):
        lost, v = generators[clashes.bit_length() - 1], combine(destabilizers, clashes)
        kept = [
            g.times(lost) if clashes >> i & 1 else g for i, g in enumerate(generators) if g != lost
        ]
        for point, sign in itertools.product((v, v ^ lost.to_point(n)), (0, 1)):
            yield fixed_by([*kept, Weyl.from_point(point, n, sign)])


def odd_stabilizer_state(
    matrix: ArrayLike, *, p: int, span: Iterable[int] | None = None, r: int = 0, s: int = 0
) -> NDArray[np.complex128]:
    """The table of √(p^n/|V|) 1_V(y) ω^(yᵀMy/2 + s·y) at y = x + r, for an odd prime p.

    M is the symmetric ``matrix``, and V is spanned by ``span`` (by default it is all of F_p^n).
    Every stabilizer state over F_p has this form. Its Lagrangian is {(h, Mh + w): h ∈ V, w ⊥ V}.

    >>> abs(odd_stabilizer_state([[1, 0], [0, 2]], p=3, span=[1])).round(2).tolist()
    [1.73, 1.73, 1.73, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    """
    if (p := prime(p)) == 2:
        raise ValueError("p must be odd: over F_2, use StabilizerState.from_normal_form")
    M = _symmetric(matrix, p)
    require_room("the state's table", space := Space(p, len(M)))
    V = np.arange(space.size) if span is None else _span(space, span)
    rows = (M @ p ** np.arange(space.n)).tolist()
    form = sum(y * space.dot(row, V) for y, row in zip(space.digits(V), rows, strict=True)) % p
    table = np.zeros(space.size, dtype=complex)
    table[V] = space.root(form * pow(2, -1, p) + space.dot(space.vector(s, "s"), V))
    shifted = space.add(np.arange(space.size), space.vector(r, "r"))
    return table[shifted] * math.sqrt(space.size / len(V))


def _symmetric(matrix: ArrayLike, p: int) -> NDArray[np.int64]:
    M = np.asarray(matrix)
    if M.dtype.kind not in "biu" or M.ndim != 2 or not len(M) == M.shape[1] > 0:
        raise ValueError(f"matrix must be a square array of ints, not {M.dtype} of shape {M.shape}")
    M = M.astype(np.int64) % p
    if (M != M.T).any():
        raise ValueError(f"matrix must be symmetric modulo {p}")
    return M


def _span(space: Space, vectors: Iterable[int]) -> NDArray[np.int64]:
    """Every combination of the vectors, once."""
    points = np.zeros(1, dtype=np.int64)
    for vector in vectors:
        if (v := space.vector(vector, "a vector of span")) not in points:
            layers = itertools.accumulate([v] * (space.p - 1), space.add, initial=points)
            points = np.concatenate(list(layers))
    return points
