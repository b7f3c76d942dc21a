"""The least Σ|c_j| with Σ c_j a_j = b, by a primal-dual interior-point method.

Each term is a second-order cone |c| ≤ t, whose points are pairs (t, c). The dual is the greatest
Re ⟨y|b⟩ with every |⟨a_j|y⟩| ≤ 1. The scaling is Nesterov and Todd's, with Mehrotra's corrector.
The problem is dense, which general solvers are not made for.
``docs/explanations/performance.md`` compares them.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

Cones: TypeAlias = tuple[NDArray, NDArray]

_MOST_STEPS = 60  # it takes 8 to 25
_NEARLY = 0.99  # of the way to a cone's boundary
_RIDGE = 1e-14  # relative, which keeps the last steps' equations positive


class Solution(NamedTuple):
    coefficients: NDArray
    dual: NDArray
    steps: int


def least_sum(vectors: NDArray, b: NDArray, gap: float) -> Solution:
    """For rows that span the space, all real or all complex. The dual is always feasible."""
    x, y = (
        (np.full(len(vectors), 4 / len(vectors)), np.zeros(len(vectors), b.dtype)),
        np.zeros_like(b),
    )
    steps = 0
    while (steps := steps + 1) < _MOST_STEPS:
        s, residual = (np.ones(len(vectors)), -(vectors @ y.conj()).conj()), b - x[1] @ vectors
        if _dot(x, s).sum() + abs(residual).sum() < gap * x[0].sum():
            break
        try:
            with np.errstate(divide="raise", invalid="raise", over="raise"):
                dx, dy = _step(vectors, x, s, residual)
        except (np.linalg.LinAlgError, FloatingPointError):  # rounding has ended the progress
            break
        x, y = (x[0] + dx[0], x[1] + dx[1]), y + dy
    return Solution(x[1], y, steps)


def _step(vectors: NDArray, x: Cones, s: Cones, residual: NDArray) -> tuple[Cones, NDArray]:
    size_x, size_s = np.sqrt(_determinant(x)), np.sqrt(_determinant(s))
    eta, gamma = np.sqrt(size_x / size_s), np.sqrt(2 + 2 * _dot(x, s) / (size_x * size_s))
    w0, w1 = (x[0] / size_x + s[0] / size_s) / gamma, (x[1] / size_x - s[1] / size_s) / gamma

    def scaled(v: Cones, power: int = 1) -> Cones:
        along = power * (w1.conj() * v[1]).real
        return eta**power * (w0 * v[0] + along), eta**power * (
            v[1] + power * w1 * (v[0] + along / (1 + w0))
        )

    # The scaling stretches c along w1, and leaves it alone across that.
    direction = np.exp(1j * np.angle(w1)) if np.iscomplexobj(w1) else 1
    factors = [eta * np.sqrt(1 + 2 * abs(w1) ** 2) * direction, 1j * eta * direction]
    roots = ((f[:, None] * vectors).view(float) for f in factors[: 1 + np.iscomplexobj(w1)])
    normal = np.asarray(sum(root.T @ root for root in roots))
    normal.flat[:: len(normal) + 1] *= 1 + _RIDGE
    cholesky, point = np.linalg.cholesky(normal), scaled(s)

    def newton(aim: Cones) -> tuple[Cones, Cones, NDArray, float]:
        shift = scaled(_quotient(aim, point))
        right = (residual - shift[1] @ vectors).view(float)
        dy = scipy.linalg.cho_solve((cholesky.T, False), right, check_finite=False).view(
            residual.dtype
        )
        ds = np.zeros(len(vectors)), -(vectors @ dy.conj()).conj()
        back = scaled(scaled(ds))
        dx = shift[0] - back[0], shift[1] - back[1]
        return dx, ds, dy, min(1, _NEARLY * _reach(x, dx), _NEARLY * _reach(s, ds))

    square = _product(point, point)
    dx, ds, _, length = newton((-square[0], -square[1]))
    second, centre = _product(scaled(dx, -1), scaled(ds)), (1 - length) ** 3 * square[0].mean()
    dx, _, dy, length = newton((centre - square[0] - second[0], -square[1] - second[1]))
    return (length * dx[0], length * dx[1]), length * dy


def _dot(u: Cones, v: Cones) -> NDArray:
    return np.asarray(u[0] * v[0] + (u[1].conj() * v[1]).real)


def _determinant(u: Cones) -> NDArray:
    return np.asarray((u[0] - abs(u[1])) * (u[0] + abs(u[1])))


def _product(u: Cones, v: Cones) -> Cones:
    """Jordan's."""
    return _dot(u, v), u[0] * v[1] + v[0] * u[1]


def _quotient(u: Cones, v: Cones) -> Cones:
    first = _dot((v[0], -v[1]), u) / _determinant(v)
    return first, (u[1] - first * v[1]) / v[0]


def _reach(u: Cones, du: Cones) -> float:
    """The longest step along du that stays within every cone: the first root of a quadratic."""
    half, size = _dot((u[0], -u[1]), du), _determinant(u)
    return 1 / max(
        1e-9, ((np.sqrt((half**2 - size * _determinant(du)).clip(0)) - half) / size).max()
    )
