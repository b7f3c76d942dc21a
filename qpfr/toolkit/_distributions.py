"""The distributions on phase space that hold a function's quadratic structure."""

from collections.abc import Iterable
from typing import cast

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import all_rows
from qpfr._algebra.packed import images
from qpfr._algebra.subspace import Subspace, pivots
from qpfr._algebra.walsh import walsh
from qpfr.toolkit._odd_lagrangians import spanned_by
from qpfr.toolkit._odd_states import odd_weight
from qpfr.toolkit._space import AnyFunction, Space, normalized, require_room, tabulate
from qpfr.toolkit._stabilizers import stabilizer_basis


def characteristic_distribution(f: AnyFunction, *, p: int = 2) -> NDArray[np.float64]:
    """The array P[a, b] = |⟨f, W(a, b) f⟩|² / (p^n ‖f‖⁴), which sums to 1.

    For a stabilizer state it is uniform on the state's Lagrangian.

    Args:
        f: A ``Function``, a ``BooleanFunction``, a table of values or a state. It may have 2^12
            entries.
        p: The prime of the field.

    Returns:
        An array of p^n by p^n chances.

    >>> characteristic_distribution([1, 1j]).tolist()  # fixed by I and Y
    [[0.5, 0.0], [0.0, 0.5]]
    """
    return _characteristic(*tabulate(f, p))


def convoluted_distribution(f: AnyFunction, *, p: int = 2) -> NDArray[np.float64]:
    """The array Q[a, b]: the law of the sum of two draws from the characteristic distribution.

    Over F_2 it is what Bell difference sampling draws from.

    Args:
        f: A ``Function``, a ``BooleanFunction``, a table of values or a ``StabilizerState``.
        p: The prime of the field.

    Returns:
        An array of p^n by p^n chances. The table of f may have 2^12 entries.

    >>> convoluted_distribution([1, 1j**0.5]).round(9).tolist()
    [[0.375, 0.125], [0.25, 0.25]]
    """
    table, space = tabulate(f, p)
    P, phase_space = _characteristic(table, space), Space(space.p, 2 * space.n)
    # P is even, so its transform is real, and transforming again undoes it.
    spectrum = phase_space.fourier(P.ravel()).real * phase_space.size
    return np.maximum(phase_space.fourier(spectrum**2).real, 0).reshape(P.shape)


def lagrangian_weight(f: AnyFunction, lagrangian: Subspace | Iterable[int], *, p: int = 2) -> float:
    """The characteristic weight P_f(L) of a Lagrangian: the mass that P_f gives to its points.

    It is the sum of (|⟨f, φ⟩| / ‖f‖)⁴ over the stabilizer states φ of L. Those inner products
    take one Fourier transform, so the p^2n entries of P_f are never listed.

    Args:
        f: A ``Function``, a ``BooleanFunction``, a table of values or a ``StabilizerState``.
        lagrangian: A Lagrangian ``Subspace`` of F_2^2n, whose points are the ints ``a << n | b``.
            For an odd prime, points ``a * p**n + b`` that span a Lagrangian.
        p: The prime of the field.

    Returns:
        A number from 0 to 1.

    >>> from qpfr import StabilizerState
    >>> round(lagrangian_weight([1, 1j**0.5], StabilizerState(["+X"]).lagrangian), 9)
    0.75
    >>> round(lagrangian_weight([1, 1, 0], [1], p=3), 9)
    0.5
    """
    table, space = tabulate(f, p)
    if space.p != 2:
        if (L := spanned_by(lagrangian, space.p)).space != space:
            raise ValueError(
                f"f is on F_{p}^{space.n}, but the Lagrangian is in F_{p}^{L.phase_space.n}"
            )
        return odd_weight(table, L)
    state = next(stabilizer_basis(cast(Subspace, lagrangian)))
    if state.n != space.n:
        raise ValueError(f"f is on F_2^{space.n}, but the Lagrangian is in F_2^{2 * state.n}")
    # The states of L are this one, moved to each coset of V and multiplied by each character.
    form = state.to_normal_form()
    V = form.support.subspace
    support = images(all_rows(V.dim), V.basis, V.n) ^ np.uint64(form.support.offset)
    across = [1 << i for i in range(V.n) if i not in pivots(V)]
    cosets = images(all_rows(len(across)), across, V.n) ^ support.T
    sums = walsh(normalized(table)[cosets] * form.batch(support).conj())
    return float(np.sum((abs(sums) ** 2 / (space.size * V.size)) ** 2))


def _characteristic(table: NDArray, space: Space) -> NDArray[np.float64]:
    require_room("a distribution on phase space", Space(space.p, 2 * space.n))
    return np.vstack(list(space.derivative_spectra(normalized(table)))) / space.size
