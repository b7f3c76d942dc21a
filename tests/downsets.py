"""Sets that are closed downward, sets among random points, and random coordinates for both."""

import itertools

import numpy as np

import qpfr
from qpfr._algebra.bits import combine, random_vector
from qpfr._algebra.subspace import random_basis


def scrambled(points, n, rng, width=None):
    """The image under a random affine map that is one to one."""
    width = width or n
    basis, offset = random_basis(rng, width, n), random_vector(rng, width)
    return qpfr.PointSet([combine(basis, x) ^ offset for x in points], width)


def below(tops):
    """Every subset of each of some sets of coordinates."""
    subsets = (
        s for top in tops for k in range(len(top) + 1) for s in itertools.combinations(top, k)
    )
    return sorted({sum(1 << int(i) for i in subset) for subset in subsets})


def ball(n, radius):
    return below(itertools.combinations(range(n), radius))


def blocks(*dims):
    ends = np.cumsum([0, *dims])
    return below(range(start, end) for start, end in itertools.pairwise(ends))


def random_downset(rng, n):
    """From many small maximal sets to a few large ones."""
    top = int(rng.integers(2, min(n, 10)))
    count = int(rng.integers(2, 3 + (3000 >> top) * n // 24))
    return below(rng.permutation(n)[: rng.integers(1, top + 1)] for _ in range(count))


def among_noise(A, share, rng):
    """A with so many random points that it is this share of them all."""
    points = set(A)
    while len(points) < round(A.size / share):
        points.add(random_vector(rng, A.n))
    return qpfr.PointSet(points, A.n)
