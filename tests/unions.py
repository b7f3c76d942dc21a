"""Sets H + B, for B a union of coordinate subspaces or a sum of such, as oracles and as lists."""

import itertools
import math
import random
from typing import NamedTuple

import qpfr

CORE = 30  # the dimension of H


class Pattern(NamedTuple):
    """The list B, in ``bits`` coordinates. Patterns add in separate coordinates."""

    points: list
    bits: int

    def __add__(self, other):
        sums = [x | y << self.bits for x in self.points for y in other.points]
        return Pattern(sums, self.bits + other.bits)


def blocks(*dims):
    starts = [0, *itertools.accumulate(dims)]
    points = {x << start for dim, start in zip(dims, starts, strict=False) for x in range(1 << dim)}
    return Pattern(sorted(points), sum(dims))


def ball(n, radius):
    places = (c for r in range(radius + 1) for c in itertools.combinations(range(n), r))
    return Pattern([sum(1 << i for i in c) for c in places], n)


def as_oracle(B, share=1):
    """A pseudorandom ``share`` of H + B, in coordinates that mix H with B."""
    members, mask = set(B.points), (1 << B.bits) - 1

    def kept(x):
        return share == 1 or hash((x, x >> 7, share)) % 1009 < 1009 * share

    def mixed(x):  # its own inverse
        return x ^ (x >> B.bits) & mask

    def sample(rng):
        while True:
            u, v = rng.random(2).tolist()
            if kept(x := B.points[int(u * len(members))] | int(v * 2**CORE) << B.bits):
                return mixed(x)

    return qpfr.OracleSet(
        CORE + B.bits,
        contains=lambda y: mixed(y) & mask in members and kept(mixed(y)),
        sample=sample,
        size=int(share * (len(members) << CORE)),
    )


def as_list(B, share=1):
    """The same set. For a thin part, H is only large enough that each coset keeps some points."""
    if share == 1:
        return qpfr.CosetUnion([1 << B.bits + i for i in range(CORE)], B.points, CORE + B.bits)
    dim = round(math.log2(16 / share))
    whole = [b | h << B.bits for b in B.points for h in range(1 << dim)]
    return qpfr.PointSet(random.Random(1).sample(whole, int(share * len(whole))), dim + B.bits)
