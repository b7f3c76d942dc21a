"""The unitaries of symplectic maps: with the Weyl operators, all the isometries of the U³ norm."""

import itertools
import math
from collections.abc import Iterable

import numpy as np
import stim
from numpy.typing import NDArray

from qpfr._algebra.subspace import checked_vector
from qpfr._phase_space.weyl import Weyl, symplectic
from qpfr._states.stabilizer_state import StabilizerState
from qpfr.toolkit._odd_lagrangians import spanned_by
from qpfr.toolkit._space import Space, prime, require_room
from qpfr.toolkit._weyl import symplectic_form, weyl_action


def clifford_tableau(columns: Iterable[int]) -> stim.Tableau:
    """The Clifford σ(S) with σ(S) W(u) σ(S)* = ±W(Su), of the lemma "Semi-representation".

    ``columns[i]`` is S times bit i of the point ``a << n | b``: first the images of the n Z's,
    then those of the n X's. On these the sign is +. The tableau's ``to_circuit`` gives gates.

    Args:
        columns: The 2n columns of a symplectic map S over F_2.

    Returns:
        The Clifford, at any n.

    >>> clifford_tableau([0b10, 0b01]) == stim.Tableau.from_named_gate("H")
    True
    """
    columns, n = _symplectic(columns, 2)
    paulis = [Weyl.from_point(column, n).to_stim(n) for column in columns]
    return stim.Tableau.from_conjugated_generators(zs=paulis[:n], xs=paulis[n:])


def clifford_unitary(columns: Iterable[int], *, p: int = 2) -> NDArray[np.complex128]:
    """The matrix σ(S) of the lemma "Semi-representation", which acts on tables by ``@``.

    Over F_2 it is that of :func:`clifford_tableau`. For an odd prime, σ(S) W(u) σ(S)* = W(Su) at
    every u, so σ(ST) ∝ σ(S) σ(T). The global phase makes the first nonzero entry positive.

    Args:
        columns: Those of a symplectic map S: ``columns[i]`` is the image of the point ``p**i``,
            where (a, b) is the int ``a * p**n + b``.
        p: The prime of the field.

    Returns:
        A unitary of p^n rows, which may be up to 2^12.

    >>> clifford_unitary([0b01, 0b11]).tolist() == [[1, 0], [0, 1j]]  # Z ↦ Z and X ↦ Y
    True
    >>> (clifford_unitary([2, 6], p=3) @ [1, 2, 3]).real.round(9).tolist()  # S = -1 gives f(-x)
    [1.0, 3.0, 2.0]
    """
    columns, n = _symplectic(columns, p := prime(p))
    require_room("the unitary", Space(p, 2 * n))
    unitary = np.array(_qubit_images(columns) if p == 2 else _odd_images(columns, p)).T
    first = unitary[0, np.flatnonzero(unitary[0])[0]]
    return unitary * (abs(first) / first)


def _qubit_images(columns: list[int]) -> list[NDArray]:
    # Column x is σ X^x |0⟩: the images of the X's, applied to the state σ|0⟩. stim's own
    # to_unitary_matrix is in single precision, and far slower from ten qubits on.
    tableau = clifford_tableau(columns)
    states = [StabilizerState.from_stim(tableau).to_vector()]
    for qubit in range(len(tableau)):
        a, b, _ = Weyl.from_stim(tableau.x_output(qubit))
        states += [weyl_action(state, (a, b)) for state in states]
    return states


def _odd_images(columns: list[int], p: int) -> list[NDArray]:
    # |x⟩ is W(-x, 0)|0⟩, and σ|0⟩ is the state that the images of the Z's fix.
    n = len(columns) // 2
    L = spanned_by(columns[:n], p)
    state = L.fixed_state() / math.sqrt(p**n)
    moves = L.phase_space.span(L.phase_space.scale(-1, column) for column in columns[n:])
    return [weyl_action(state, divmod(v, p**n), p=p) for v in moves]


def _symplectic(columns: Iterable[int], p: int) -> tuple[list[int], int]:
    """The columns and n, if they keep the form."""
    columns = list(columns)
    n, odd = divmod(len(columns), 2)
    if odd or not n:
        raise ValueError(f"a symplectic map has 2n columns for some n ≥ 1, not {len(columns)}")
    if p == 2:
        columns = [checked_vector(column, 2 * n) for column in columns]
    else:
        columns = [Space(p, 2 * n).vector(column, "a column") for column in columns]
    for (i, u), (j, v) in itertools.combinations(enumerate(columns), 2):
        if p == 2:  # on whole words, because a tableau may be wide
            form = symplectic(u, v, n)
        else:
            form = symplectic_form(divmod(u, p**n), divmod(v, p**n), p=p)
        if form != (wanted := p - 1 if j == i + n else 0):
            raise ValueError(
                f"the map is not symplectic: the form of columns {i} and {j} is {form}, "
                f"but that of {'bits' if p == 2 else 'digits'} {i} and {j} is {wanted}"
            )
    return columns, n
