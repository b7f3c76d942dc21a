"""The Weyl operators, and the rules by which they multiply and commute."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qpfr._phase_space import weyl
from qpfr._phase_space.stabilizer import POWERS_OF_I
from qpfr._run.arguments import whole_number
from qpfr.toolkit._space import AnyFunction, prime, tabulate

Point: TypeAlias = tuple[int, int]


def weyl_action(f: AnyFunction, u: Point, *, p: int = 2) -> NDArray[np.complex128]:
    """The table of W(u) f, for the point u = (a, b) of phase space.

    Over F_2 it is (-i)^|a∘b| (-1)^(b·x) f(x + a): the Pauli with X on a and Z on b. For an odd
    prime it is ω^(-a·b/2 - b·x) f(x + a), where ω = exp(2πi/p).

    Args:
        f: A ``Function``, a ``BooleanFunction``, a table of values or a state.
        u: A point (a, b) of phase space.
        p: The prime of the field.

    Returns:
        A complex table of the same length as that of f.

    >>> weyl_action([1, 0], (1, 1)).tolist() == [0, 1j]  # Y|0⟩ = i|1⟩
    True
    """
    (table, space), (a, b) = tabulate(f, p), _point(u)
    a, b, x = space.vector(a, "a"), space.vector(b, "b"), np.arange(space.size)
    if p == 2:
        phase = POWERS_OF_I[-(a & b).bit_count() % 4]
    else:
        phase = space.root(-space.dot(a, b) * pow(2, -1, space.p))
    return phase * space.root(space.dot(b, x)).conj() * table[space.add(x, a)]


def symplectic_form(u: Point, v: Point, *, p: int = 2) -> int:
    """[(a, b), (c, d)] = a·d - b·c in F_p, so that W(u) W(v) = ω^(-[u, v]) W(v) W(u).

    Args:
        u: A point (a, b) of phase space.
        v: Another.
        p: The prime of the field.

    Returns:
        An int from 0 to p - 1, which is 0 just if the two operators commute.

    >>> symplectic_form((1, 0), (0, 1)), symplectic_form((0, 1), (1, 0), p=3)
    (1, 2)
    """
    (a, b), (c, d), p = _point(u), _point(v), prime(p)
    return (_dot(a, d, p) - _dot(b, c, p)) % p


def cocycle(u: Point, v: Point, *, p: int = 2) -> int:
    """The β in Z_4 with W(u) W(v) = i^β W(u + v).

    For an odd prime the factor is ω^β instead, and β = -[u, v]/2 in F_p.

    Args:
        u: A point (a, b) of phase space.
        v: Another.
        p: The prime of the field.

    Returns:
        β, at any n.

    >>> cocycle((0, 1), (1, 0))  # ZX = iY
    1
    """
    if (p := prime(p)) == 2:
        return weyl.cocycle(weyl.Weyl(*_point(u)), weyl.Weyl(*_point(v)))
    return -symplectic_form(u, v, p=p) * pow(2, -1, p) % p


def _point(u: Point) -> Point:
    try:
        a, b = u
    except (TypeError, ValueError):
        raise TypeError(f"a point of phase space is a pair (a, b) of ints, not {u!r}") from None
    return whole_number(a, "a", least=0), whole_number(b, "b", least=0)


def _dot(x: int, y: int, p: int) -> int:
    """The inner product of the digits in base p, for vectors of any length."""
    total = 0
    while x and y:
        total, x, y = total + (x % p) * (y % p), x // p, y // p
    return total
