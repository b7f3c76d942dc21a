"""A node of the tree over a state that is held as its 4^n Pauli expectations.

No table is moved. A node is a *frame*: the codes of the operators that its basis calls Z_0 to
Z_(n-1), and then X_0 to X_(n-1). The diagonal of ρ in that basis is the Walsh-Hadamard transform
of the expectations of the 2^n products of the Z's.
"""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.compiled import kernel, popcount
from qpfr._algebra.lanes import (
    LANES,
    larger,
    load,
    partners,
    root,
    size,
    splat,
    store,
)
from qpfr._algebra.walsh import butterflies, walsh
from qpfr._exact.nodes import Floats, drift
from qpfr._phase_space.density import PauliTable, products, times

Codes = NDArray[np.int64]

_MOST_FLAT = 8  # qubits; a state with no structure has 10^11 bases there


def first_frame(n: int) -> Codes:
    return 4 << np.arange(2 * n, dtype=np.int64)


@kernel
def move_frame(frame: Codes, qubit: int, mask: int, k: int) -> None:
    """Conjugate by (Z + P) / √2, as ``Move`` describes."""
    n = len(frame) // 2
    Z, P = frame[qubit], 0
    for j in range(n):
        if mask >> j & 1:
            P = times(P, frame[n + j], n)
    if k:
        P = times(times(P, Z, n), 1, n)  # Y = iXZ
    for j in range(n):
        if mask >> j & 1:
            frame[j] = times(times(frame[j], Z, n), P, n)
    frame[n + qubit] = times(frame[n + qubit], 2 if k else times(P, Z, n), n)


@kernel
def diagonal(paulis: NDArray[np.float64], frame: Codes, codes: Codes, values: NDArray) -> None:
    """Write the diagonal of ρ to ``values``, and the products of the Z's to ``codes``."""
    n = len(frame) // 2
    products(frame[:n], n, codes)
    scale = 1 / len(codes)
    for z in range(len(codes)):
        point = codes[z] >> 2
        sign = 1 - ((codes[z] - popcount(point >> n & point)) & 2)
        values[z] = scale * sign * paulis[np.uint64(point)]
    butterflies(values, 1, len(values))


def size_spectra(table: PauliTable) -> NDArray[np.float64]:
    """The symplectic Fourier transforms of |⟨W(a, b)⟩|, and of that times (-1)^(a·b), side by side.

    They serve flat states, which are out of reach on more than a few qubits. So there it is empty.
    """
    if (n := table.n) > _MOST_FLAT:
        return np.empty((0, 2))
    sizes, points = abs(table.values), np.arange(4**n)
    both = walsh([sizes, np.where(np.bitwise_count(points >> n & points) & 1, -sizes, sizes)])
    return both.reshape(2, 1 << n, 1 << n).T.reshape(-1, 2) / 4**n


@kernel
def screen_leaves(
    spectra: NDArray[np.float64],
    frame: Codes,
    codes: Codes,
    weights: Floats,
    sums: NDArray[np.float64],
    bounds: Floats,
) -> None:
    """Bound the children of a node on the last level, as ``screen`` does, but better if ρ is flat.

    A child's entry is the mean of two diagonal entries, plus a signed sum of the expectations on
    half of a coset of the Z's, over 2^n. That is at most the sum of their sizes, and Poisson's
    formula gives those sums for all the children by two short transforms.
    """
    n = len(frame) // 2
    width, shift = 1 << (n - 1), 0
    for j in range(2 * n):  # a·b in this frame differs from a·b in the table by [·, shift]
        shift ^= frame[j - n] >> 2 & -(popcount(frame[j] >> 2 & frame[j] >> (n + 2)) & 1)
    for z in range(width):
        low, high = codes[z] >> 2, codes[width + z] >> 2
        sums[2 * z] = spectra[np.uint64(low), 0] - spectra[np.uint64(high), 0]
        sums[2 * z + 1] = spectra[np.uint64(low ^ shift), 1] - spectra[np.uint64(high ^ shift), 1]
    butterflies(sums, 2, 2 * width)
    for b in range(width):
        whole, twisted = sums[2 * b], sums[2 * b + 1]
        bounds[b], bounds[width + b] = whole + twisted, whole - twisted
    for b in range(0, width, LANES):
        peak = splat(0.0)
        for x in range(width):
            peak = larger(peak, splat(weights[np.uint64(x)]) + partners(weights, x ^ width ^ b))
        for at in (b, width + b):
            store(bounds, at, root(splat(0.5) * (peak + size(load(bounds, at)))) + splat(drift(n)))
