"""List decoding of an affine map from a table with gaps, one bit of the values at a time.

A Walsh-Hadamard transform finds the affine functions near one component y·f. The points that
disagree with the chosen one are dropped, so every later component is decoded with less noise.
"""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, random_vector
from qpfr._algebra.packed import inner_products
from qpfr._algebra.walsh import walsh

_SPARE_BITS = 8  # long values are hashed to k + this many bits, so that hardly any collide
_WORK = 1 << 17  # entries transformed for each bit
_TRIALS = (8, 2048)  # the least and the most transforms for one bit
_COMPONENTS = 4  # tried by each path


def agreeing_points(
    inside: NDArray[np.bool_], values: Rows, n: int, rng: np.random.Generator, *, effort: int = 1
) -> NDArray[np.bool_]:
    """A large part of ``inside`` on which the table is affine."""
    size = len(inside)
    bits = min(n, size.bit_length() + _SPARE_BITS)
    if bits < n:
        values = inner_products(values, [random_vector(rng, n) for _ in range(bits)])
    x, hashed = np.arange(size, dtype=np.uint32), values[:, 0].astype(np.uint32)
    trials = int(np.clip(effort * _WORK // size, *_TRIALS))
    paths = inside[None]
    for bit in reversed(range(bits)):
        each = min(1 << bit, trials // len(paths))
        components = 1 << bit | rng.choice(1 << bit, (len(paths), each)).reshape(-1, 1)
        alive = np.repeat(paths, each, axis=0)
        odd = np.bitwise_count(hashed & components.astype(np.uint32)) & 1
        spectra = walsh(alive * (1 - 2 * odd.view(np.int8)))
        trial, b = _leaders(abs(spectra) + alive.sum(axis=1, keepdims=True), trials // _COMPONENTS)
        guess = np.bitwise_count(x & b[:, None].astype(np.uint32)) & 1
        paths = _distinct(alive[trial] & ((guess != odd[trial]) == (spectra[trial, b, None] < 0)))
    return paths[0]


def _leaders(scores: NDArray[np.float64], count: int) -> tuple[NDArray, NDArray]:
    """The rows and columns of the highest scores, best first."""
    tops = np.sort(scores.max(axis=1))
    rows, columns = np.nonzero(scores >= (tops[-count] if count <= len(tops) else 0))
    order = np.argsort(-scores[rows, columns], kind="stable")[:count]
    return rows[order], columns[order]


def _distinct(paths: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.array(list({path.tobytes(): path for path in paths}.values()))
