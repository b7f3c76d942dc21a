"""The affine coordinates in which a set's points have the fewest ones.

A set that is closed downward in some coordinates is sparsest in those, and their unit vectors are
its most popular differences. So they can be found again after any change of basis.
"""

import numpy as np
from numpy.typing import NDArray

from qpfr._algebra.bits import Rows, pack_matrix, unpack, unpack_matrix
from qpfr._algebra.compiled import kernel
from qpfr._algebra.packed import inner_products
from qpfr._algebra.subspace import dual_basis
from qpfr._inputs.differences import key_map, to_keys

_MOST_PAIRS = 1 << 27  # whose differences are looked up: those of 11,000 points, in half a second
_PROBED = 1 << 20  # look-ups in a round of the race for an origin: a few milliseconds
_ORIGINS = 3  # rounds, each from the lightest point of the last


def sparsest_coordinates(points: Rows, n: int, effort: int) -> tuple[list[int], Rows] | None:
    """Linear forms, and the points in them less their commonest values; None if that is too long.

    It takes no seed, so that ``verify`` can repeat it.
    """
    if len(points) ** 2 > effort * _MOST_PAIRS:
        return None
    rng = np.random.default_rng(0)
    keys = to_keys(points, key_map(points, n, rng)[0]).astype(np.int64)
    found: dict[int, tuple[list[int], NDArray]] = {}
    origin = _central(keys, rng)
    while origin not in found and len(found) < _ORIGINS:
        forms = dual_basis(_popular_basis(keys, unpack(points ^ points[origin]), origin, n), n)
        bits = unpack_matrix(inner_products(points, forms), n)
        bits = bits ^ (2 * bits.sum(axis=0, dtype=int) > len(points))
        found[origin], weights = (forms, bits), bits.sum(axis=1, dtype=int)
        origin = origin if weights[origin] == weights.min() else int(weights.argmin())
    forms, bits = min(found.values(), key=lambda pair: int(pair[1].sum()))
    return forms, pack_matrix(bits)


def _central(keys: NDArray, rng: np.random.Generator) -> int:
    """The point z whose differences are most popular in all, by a race on random sums x + y."""
    places: NDArray = np.arange(len(keys))
    probes = max(_PROBED // len(keys), len(keys) // 32)  # or a fraction of what popularities cost
    while len(places) > 1:
        sums = np.bitwise_xor(*rng.choice(keys, (2, min(probes, 8 * len(keys) ** 2))))
        order = np.argsort(-_hits(keys, keys[places], sums), kind="stable")
        places, probes = places[order[: 1 + len(places) // 8]], 8 * probes
    return int(places[0])


def _popular_basis(keys: NDArray, vectors: list[int], origin: int, n: int) -> list[int]:
    """The most popular independent differences from the origin.

    Popularities can tie, as e_1 and e_1 + e_2 do in a ball. A tie goes to the difference whose sums
    with those already taken are the most popular.
    """
    steps = keys ^ keys[origin]
    popularity, order = _hits(keys, steps, keys), np.argsort(steps)
    ties, left = np.zeros(len(keys), np.int64), np.array(vectors, dtype=object)
    basis = []
    for _ in range(n):
        i = np.lexsort((ties, popularity, left != 0))[-1]
        basis.append(vectors[i])
        left = np.minimum(left, left ^ left[i : i + 1])  # modulo the basis so far
        sums = steps ^ steps[i]
        places = order[np.searchsorted(steps, sums, sorter=order) % len(keys)]
        ties += popularity[places] * (steps[places] == sums)
    return basis


@kernel
def _hits(keys: NDArray, shifts: NDArray, probes: NDArray) -> NDArray:
    """For each shift, the probes that it takes to a key. Most slots of the table are empty."""
    width = 5 + int(np.log2(len(keys)))
    places, last = np.zeros(1 << width, np.int32), (1 << width) - 1  # of keys, counted from 1
    for i, key in enumerate(keys):
        slot = _slot(key, width)
        while places[slot]:
            slot = (slot + 1) & last
        places[slot] = i + 1
    counts = np.zeros(len(shifts), np.int64)
    for i, shift in enumerate(shifts):
        for probe in probes:
            slot = _slot(probe ^ shift, width)
            while places[slot] and keys[places[slot] - 1] != probe ^ shift:
                slot = (slot + 1) & last
            counts[i] += places[slot] > 0
    return counts


@kernel
def _slot(key: int, width: int) -> int:
    return (key * 0x1E3779B97F4A7C15 >> (63 - width)) & ((1 << width) - 1)
