"""Stabilizer states as functions: their bases, inner products and neighbours."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qpfr._algebra.bits import combine
from qpfr._algebra.subspace import Subspace, dual_basis
from qpfr._phase_space.stabilizer import operators_of
from qpfr._phase_space.weyl import Weyl, swap_halves
from qpfr._states.stabilizer_state import StabilizerState
from qpfr.toolkit._odd_lagrangians import lagrangian_of, spanned_by
from qpfr.toolkit._odd_states import odd_basis, odd_neighbours
from qpfr.toolkit._space import AnyFunction, prime, tabulate


def correlation(f: AnyFunction, g: AnyFunction, *, p: int = 2) -> float:
    """|⟨f, g⟩|, the modulus of the average of f(x) g(x)*.

    For two stabilizer states it is √(|L ∩ L'| / 2^n) if their signs agree where their
    Lagrangians meet, and otherwise 0. That case needs no table, so n may be large.

    Args:
        f: A ``Function``, a ``BooleanFunction``, a table of values or a ``StabilizerState``.
        g: Another.
        p: The prime of the field.

    Returns:
        A number that is at most the product of the two norms.

    >>> correlation(StabilizerState(["+XI", "+IX"]), StabilizerState(["+ZI", "+IZ"]))
    0.5
    """
    if isinstance(f, StabilizerState) and isinstance(g, StabilizerState) and prime(p) == 2:
        return math.sqrt(f.fidelity(g))
    (first, space), (second, other) = tabulate(f, p), tabulate(g, p)
    if space != other:
        raise ValueError(f"the functions are on F_{p}^{space.n} and F_{p}^{other.n}")
    return float(abs(np.vdot(second, first))) / space.size


@overload
def stabilizer_basis(lagrangian: Subspace, *, p: Literal[2] = 2) -> Iterator[StabilizerState]: ...
@overload
def stabilizer_basis(lagrangian: Iterable[int], *, p: int) -> Iterator[Any]: ...
def stabilizer_basis(lagrangian: Iterable[int], *, p: int = 2) -> Iterator:
    """The p^n stabilizer states of a Lagrangian, one at a time. They are orthonormal.

    They are the paper's single-Lagrangian basis. For an odd prime they are tables, and state k has
    the eigenvalue ω^(digit i of k) under W(u), for the i-th independent point u that was given.

    Args:
        lagrangian: A Lagrangian ``Subspace`` of F_2^2n, whose points are the ints ``a << n | b``.
            For an odd prime, points ``a * p**n + b`` that span a Lagrangian.
        p: The prime of the field.

    Returns:
        An iterator over the states. Over F_2 they are ``StabilizerState`` objects, at any n.

    >>> list(stabilizer_basis(Subspace(2, [0b11])))
    [StabilizerState(['+Y']), StabilizerState(['-Y'])]
    >>> [abs(state).argmax().item() for state in stabilizer_basis([1], p=3)]  # W(0, 1) is ω^-x
    [0, 2, 1]
    """
    if (p := prime(p)) != 2:
        return odd_basis(spanned_by(lagrangian, p))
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
        StabilizerState._fixed_by(
            Weyl(a, b, signs >> i & 1) for i, (a, b, _) in enumerate(operators)
        )
        for signs in range(1 << n)
    )


@overload
def neighbours(state: StabilizerState, *, p: Literal[2] = 2) -> Iterator[StabilizerState]: ...
@overload
def neighbours(state: ArrayLike, *, p: int) -> Iterator[NDArray[np.complex128]]: ...
def neighbours(state: StabilizerState | ArrayLike, *, p: int = 2) -> Iterator:
    """The p²(p^n - 1)/(p - 1) stabilizer states at correlation 1/√p with φ, one at a time.

    By the lemma "Description of neighbors", they are the projections (I ± W(v)) φ / √2. For an odd
    prime they are the tables Σ_j σ^j W(v)^j φ / √p, where σ is a p-th root of unity.

    Args:
        state: φ, as a ``StabilizerState``. For an odd prime, its table at any scale.
        p: The prime of the field.

    Returns:
        An iterator over states, at any n. For an odd prime it gives tables of up to 2^12 entries.

    >>> [state.generators[0] for state in neighbours(StabilizerState(["+Z"]))]
    ['+X', '-X', '+Y', '-Y']
    >>> len(list(neighbours([1, 1, 1], p=3)))
    9
    """
    if (p := prime(p)) != 2:
        table, space = tabulate(state, p)
        return odd_neighbours(table, lagrangian_of(table, space))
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
            yield StabilizerState._fixed_by([*kept, Weyl.from_point(point, n, sign)])
