"""The Quadratic Goldreich-Levin algorithm."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from classical._bootstrap.estimation import samples_for
from classical._bootstrap.list_decoding import list_decode
from classical._bootstrap.targets import Listed, Target, target_of
from qpfr._algebra.bits import Queries, Rows, combine, random_rows
from qpfr._algebra.packed import inner_products
from qpfr._algebra.walsh import walsh
from qpfr._phase_space.quadratic import Quadratic, affine_function
from qpfr._phase_space.stabilizer import StabilizerGroup
from qpfr._reductions.rounding import round_to_quadratics
from qpfr._run.run import Run

_Fit: TypeAlias = tuple[float, Quadratic]  # a correlation, and the polynomial that has it

_SHARE = 0.6  # rounding can reorder the states; below this come the best one's neighbours
_MOST_CODIMENSION = 20  # a state of smaller support has no overlap that sampling could see


def bootstrap_quadratics(
    f: Queries, n: int, run: Run, *, epsilon: float, listed: bool = False
) -> list[Quadratic]:
    """Quadratics that correlate with f, best first. Below ``epsilon`` none is searched for."""
    target = target_of(f, n, run, listed=listed)
    if not target.power:
        return []
    least = 2.0 ** -(n + 1) if isinstance(target, Listed) else min(0.5, epsilon**2 / target.power)
    if not (states := list_decode(target, floor=least, share=_SHARE)):
        return []
    rounded = _rounding(target, epsilon)
    fits = [rounded(near.state) for near in states]
    # A state of small support rounds to little, and may have hidden a better quadratic.
    needed = (max(correlation for correlation, _ in fits) + epsilon) ** 2 / target.power
    if needed < _SHARE * states[0].fidelity:
        fits += [rounded(near.state) for near in list_decode(target, floor=needed)]
    return list(dict.fromkeys(q for _, q in sorted(fits, key=lambda fit: -fit[0])))


def _rounding(target: Target, epsilon: float) -> Callable[[StabilizerGroup], _Fit]:
    """The map from a state to its best quadratic, judged on all of f or on one common sample."""
    if isinstance(target, Listed):
        return partial(_round_exactly, target.vector * math.sqrt(target.power * len(target.vector)))
    rows = random_rows(target.run.streams.learner, samples_for(epsilon), target.n)
    return partial(_round, rows, target.f(rows))


def _round_exactly(table: NDArray, state: StabilizerGroup) -> _Fit:
    """The state's quadratic part, with the best of all affine parts."""
    q, _ = round_to_quadratics(state)
    spectrum = walsh(table * (1.0 - 2.0 * q.to_table())) / len(table)
    y = int(np.argmax(abs(spectrum)))
    return abs(spectrum[y]), q + affine_function(q.n, y, int(spectrum[y].real < 0))


def _round(rows: Rows, values: NDArray, state: StabilizerGroup) -> _Fit:
    """Of the quadratic phases that the state is a sum of, the best on the sample."""
    q, Y = round_to_quadratics(state)
    basis = Y.basis[:_MOST_CODIMENSION]
    sums = np.zeros(1 << len(basis), dtype=complex)
    np.add.at(sums, inner_products(rows, basis)[:, 0], values * (1.0 - 2.0 * q.batch(rows)))
    spectrum = walsh(sums) / len(rows)
    y = int(np.argmax(abs(spectrum)))
    return abs(spectrum[y]), q + affine_function(q.n, combine(basis, y), int(spectrum[y].real < 0))
