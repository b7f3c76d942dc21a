"""Stabilizer states over F_p for an odd prime p, as tables of norm 1."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qpfr.toolkit._odd_lagrangians import OddLagrangian
from qpfr.toolkit._space import Space, normalized, prime, require_room
from qpfr.toolkit._weyl import weyl_action


def odd_stabilizer_state(
    matrix: ArrayLike, *, p: int, span: Iterable[int] | None = None, r: int = 0, s: int = 0
) -> NDArray[np.complex128]:
    """The table of √(p^n/|V|) 1_V(y) ω^(yᵀMy/2 + s·y) at y = x + r, for an odd prime p.

    M is the symmetric ``matrix``, and V is spanned by ``span`` (by default it is all of F_p^n).
    Every stabilizer state over F_p has this form. Its Lagrangian is {(h, Mh + w): h ∈ V, w ⊥ V}.

    Args:
        matrix: The symmetric matrix M.
        p: An odd prime.
        span: Vectors that span V.
        r: The shift.
        s: The linear part.

    Returns:
        A table of p^n values, of norm 1.

    >>> abs(odd_stabilizer_state([[1, 0], [0, 2]], p=3, span=[1])).round(2).tolist()
    [1.73, 1.73, 1.73, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    """
    if (p := prime(p)) == 2:
        raise ValueError("p must be odd: over F_2, use StabilizerState.from_normal_form")
    M = _symmetric(matrix, p)
    require_room("the state's table", space := Space(p, len(M)))
    span = [p**i for i in range(space.n)] if span is None else span
    V = space.span(space.vector(v, "a vector of span") for v in span)
    rows = (M @ p ** np.arange(space.n)).tolist()
    form = sum(y * space.dot(row, V) for y, row in zip(space.digits(V), rows, strict=True)) % p
    table = np.zeros(space.size, dtype=complex)
    table[V] = space.root(form * pow(2, -1, p) + space.dot(space.vector(s, "s"), V))
    shifted = space.add(np.arange(space.size), space.vector(r, "r"))
    return table[shifted] * math.sqrt(space.size / len(V))


def odd_basis(L: OddLagrangian) -> Iterator[NDArray[np.complex128]]:
    """W(v) multiplies the eigenvalue of W(u) by ω^[v, u], so the duals reach every character."""
    state = L.fixed_state()
    for v in L.phase_space.span(L.duals()):
        yield weyl_action(state, divmod(v, L.space.size), p=L.space.p)


def odd_neighbours(state: NDArray, L: OddLagrangian) -> Iterator[NDArray[np.complex128]]:
    """The sums of σ^j W(v)^j φ / √p, with one v for each Lagrangian that meets L in a hyperplane.

    Up to a multiple and the stabilizers that it commutes with, v is a combination of the duals
    whose last coefficient, at i, is 1, plus a multiple of the i-th stabilizer.
    """
    p, phase_space, duals, state = L.space.p, L.phase_space, L.duals(), normalized(state)
    for i, lost in enumerate(L.basis):
        for v in phase_space.add(phase_space.span([lost, *duals[:i]]), duals[i]):
            powers = [state]
            for _ in range(p - 1):
                powers.append(weyl_action(powers[-1], divmod(v, L.space.size), p=p))
            yield from np.fft.fft(powers, axis=0, norm="ortho")  # one row for each σ


def odd_weight(table: NDArray, L: OddLagrangian) -> float:
    """The states of L are the fixed one on V, moved to each coset and times each character."""
    space, directions = L.space, [u // L.space.size for u in L.basis]
    V = space.span(directions)
    cosets = space.span(directions + [space.p**i for i in range(space.n)]).reshape(-1, len(V))
    on_V = Space(space.p, round(math.log(len(V), space.p)))
    averages = on_V.fourier(normalized(table)[cosets] * L.fixed_state()[V].conj())
    return float(np.sum(abs(averages * len(V) / space.size) ** 4))


def _symmetric(matrix: ArrayLike, p: int) -> NDArray[np.int64]:
    M = np.asarray(matrix)
    if M.dtype.kind not in "biu" or M.ndim != 2 or not len(M) == M.shape[1] > 0:
        raise ValueError(f"matrix must be a square array of ints, not {M.dtype} of shape {M.shape}")
    M = M.astype(np.int64) % p
    if (M != M.T).any():
        raise ValueError(f"matrix must be symmetric modulo {p}")
    return M
