"""The Quadratic Goldreich-Levin algorithm."""

import numpy as np
from numpy.typing import NDArray

from classical._bootstrap.estimation import Queries
from classical._bootstrap.list_decoding import list_decode
from classical._bootstrap.targets import Listed, target_of
from qpfr._algebra.bits import Rows, combine, random_rows
from qpfr._algebra.packed import inner_products
from qpfr._algebra.walsh import walsh
from qpfr._inputs.run import Run
from qpfr._phase_space.quadratic import Quadratic, affine_function
from qpfr._phase_space.stabilizer import StabilizerState
from qpfr._reductions.rounding import round_to_quadratics

_SHARE = 0.6  # rounding can reorder the states; below this come the best one's neighbours
_MOST_CODIMENSION = 20  # a state of smaller support has no overlap that sampling could see
_SAMPLES = (1 << 13, 1 << 20)  # the least and the most that the roundings are compared on


def bootstrap_quadratics(
    f: Queries, n: int, run: Run, *, epsilon: float, listed: bool = False
) -> list[Quadratic]:
    """Quadratics that correlate with f, best first. Below ``epsilon`` none is searched for."""
    target = target_of(f, n, run, listed=listed)
    if isinstance(target, Listed):
        states = list_decode(target, floor=2.0 ** -(n + 1), share=_SHARE)
        fits = [_round_exactly(near.state, target.vector) for near in states]
    else:
        floor = min(0.5, epsilon**2 / (target.power or 1))
        if not (states := list_decode(target, floor=floor, share=_SHARE)):
            return []
        rows = random_rows(run.rng, int(np.clip(64 / epsilon**2, *_SAMPLES)), n)
        values = f(rows)
        fits = [_round(near.state, rows, values) for near in states]
    return list(dict.fromkeys(q for _, q in sorted(fits, key=lambda fit: -fit[0])))


def _round_exactly(state: StabilizerState, table: NDArray) -> tuple[float, Quadratic]:
    """The state's quadratic part, with the best of all affine parts."""
    q, _ = round_to_quadratics(state)
    spectrum = walsh(table * (1.0 - 2.0 * q.to_table()))
    y = int(np.argmax(abs(spectrum)))
    return abs(spectrum[y]), q + affine_function(q.n, y, int(spectrum[y].real < 0))


def _round(state: StabilizerState, rows: Rows, values: NDArray) -> tuple[float, Quadratic]:
    """Of the quadratic phases that the state is a sum of, the best on the sample."""
    q, Y = round_to_quadratics(state)
    basis = Y.basis[:_MOST_CODIMENSION]
    sums = np.zeros(1 << len(basis), dtype=complex)
    np.add.at(sums, inner_products(rows, basis)[:, 0], values * (1.0 - 2.0 * q.batch(rows)))
    spectrum = walsh(sums)
    y = int(np.argmax(abs(spectrum)))
    return abs(spectrum[y]), q + affine_function(q.n, combine(basis, y), int(spectrum[y].real < 0))
