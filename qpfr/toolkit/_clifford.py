"""The unitaries of symplectic maps: with the Weyl operators, all the isometries of the U³ norm."""

import itertools
from collections.abc import Iterable

import numpy as np
import stim
from numpy.typing import NDArray

from qpfr._algebra.subspace import checked_vector
from qpfr._phase_space.stabilizer import StabilizerState
from qpfr._phase_space.weyl import Weyl, symplectic
from qpfr.toolkit._space import Space, require_room
from qpfr.toolkit._weyl import weyl_action


def clifford_tableau(columns: Iterable[int]) -> stim.Tableau:
    """The Clifford σ(S) with σ(S) W(u) σ(S)* = ±W(Su), of the lemma "Semi-representation".

    ``columns[i]`` is S times bit i of the point ``a << n | b``: first the images of the n Z's,
    then those of the n X's. On these the sign is +. The tableau's ``to_circuit`` gives gates.

    >>> clifford_tableau([0b10, 0b01]) == stim.Tableau.from_named_gate("H")
    True
    """
    columns = list(columns)
    n, odd = divmod(len(columns), 2)
    if odd or not n:
        raise ValueError(f"a symplectic map has 2n columns for some n ≥ 1, not {len(columns)}")
    columns = [checked_vector(column, 2 * n) for column in columns]
    for i, j in itertools.combinations(range(2 * n), 2):
        if (form := symplectic(columns[i], columns[j], n)) != (j == i + n):
            raise ValueError(
                f"the map is not symplectic: the form of columns {i} and {j} is {form}, "
                f"but that of bits {i} and {j} is {1 - form}"
            )
    paulis = [Weyl.from_point(column, n).to_stim(n) for column in columns]
    return stim.Tableau.from_conjugated_generators(zs=paulis[:n], xs=paulis[n:])


def clifford_unitary(columns: Iterable[int]) -> NDArray[np.complex128]:
    """The matrix of :func:`clifford_tableau`, which acts on tables by ``@``.

    Its global phase makes the first nonzero entry positive.

    Args:
        columns: Those of a symplectic map, as for :func:`clifford_tableau`.

    >>> clifford_unitary([0b01, 0b11]).tolist() == [[1, 0], [0, 1j]]  # Z ↦ Z and X ↦ Y
    True
    """
    tableau = clifford_tableau(columns)
    require_room("the unitary", Space(2, 2 * len(tableau)))
    # Column x is σ X^x |0⟩: the images of the X's, applied to the state σ|0⟩. stim's own
    # to_unitary_matrix is in single precision, and far slower from ten qubits on.
    states = [StabilizerState.from_stim(tableau).to_vector()]
    for qubit in range(len(tableau)):
        a, b, _ = Weyl.from_stim(tableau.x_output(qubit))
        states += [weyl_action(state, (a, b)) for state in states]
    unitary = np.array(states).T
    first = unitary[0, np.flatnonzero(unitary[0])[0]]
    return unitary * (abs(first) / first)
