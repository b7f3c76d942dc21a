"""Improving a quadratic on a table, by adding products of two affine functions."""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.walsh import walsh
from qpfr._phase_space.quadratic import Quadratic, affine_function, quadratic_form

_WORK = 1 << 22  # pairs of factors that one step tries


def correlation(table: NDArray, q: Quadratic) -> float:
    return float(abs(np.mean(table * (1.0 - 2.0 * q.to_table()))))


def improve_quadratic(table: NDArray, q: Quadratic) -> Quadratic:
    """``q`` after every step that raises its correlation.

    With G the spectrum of f (-1)^q, adding (a·x)(b·x) + c·x gives the correlation
    (G(c) + G(c + a) + G(c + b) - G(c + a + b)) / 2. The factor a is one of the heavy frequencies.
    """
    b = np.arange(len(table))
    while True:
        G = walsh(table * (1.0 - 2.0 * q.to_table()))
        best, step = abs(G[0]) * (1 + 1e-9), None
        for a in np.argsort(-abs(G), kind="stable")[: max(2, _WORK // len(G))].tolist():
            for c in {0, a}:
                sums = abs(G[c] + G[c ^ a] + np.outer([1, -1], G[b ^ c] - G[b ^ c ^ a])) / 2
                if sums.max() > best:
                    best, step = sums.max(), (a, c, *divmod(int(sums.argmax()), len(G)))
        if step is None:
            return q
        a, c, negated, factor = step
        product = quadratic_form([factor * (a >> i & 1) for i in range(q.n)])
        q += product + affine_function(q.n, c ^ a * negated)
