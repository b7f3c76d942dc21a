"""Random sums, unions, products and thin parts of the families, each with a known cover."""

from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from unions import ball, blocks

import qpfr
from qpfr import families
from qpfr._algebra.bits import combine, random_vector
from qpfr._algebra.packed import images
from qpfr._algebra.row_set import distinct
from qpfr._algebra.subspace import extend_basis, random_basis, reduce_rows

N = 63  # every set lies in F_2^N, so that a point is one word


class Planted(NamedTuple):
    """Rows in the first ``bits`` coordinates. ``plan(k)`` has a subspace of each dimension to k."""

    name: str
    rows: np.ndarray
    bits: int
    plan: Callable

    def translates(self, V):
        return len(distinct(reduce_rows(V, self.rows))[0])

    def moved(self, columns, bits):
        def plan(k):
            return [qpfr.Subspace(N, (combine(columns, v) for v in V.basis)) for V in self.plan(k)]

        return Planted(self.name, images(self.rows, columns, N), bits, plan)


def combination(seed, most):
    """A formula of 2 to 4 parts, and its ``most`` / 16 to ``most`` points in a random basis."""
    rng, B = np.random.default_rng([seed, most]), None
    while not B or len(B.rows) < most // 16:
        B = _grown(int(rng.integers(2, 5)), most, rng)
    B = B.moved(random_basis(rng, N, B.bits), N)
    V = B.plan(len(B.rows).bit_length() - 1)[-1]
    return B.name, families.Example(qpfr.PointSet(B.rows[:, 0].tolist(), N), V, B.translates(V))


def _grown(parts, most, rng):
    """A set of so many parts, any of which may be thinned. It is None if it grows too large."""
    if parts == 1:
        B = _part(rng)
    else:
        left = int(rng.integers(1, parts))
        halves = [_grown(count, most, rng) for count in (left, parts - left)]
        B = all(halves) and _combined(*halves, most, rng)
    if B and rng.random() < 0.5 and len(B.rows) >= 32 * (p := 2 ** int(rng.integers(1, 6))):
        B = B._replace(name=f"{B.name}/{p}", rows=rng.choice(B.rows, len(B.rows) // p, False))
    return B if B and len(B.rows) <= most else None


def _part(rng):
    """A family, and its coordinates in the order in which a cover should take them."""
    kind, first = rng.choice(["subspace", "subspace", "star", "ball", "blocks", "code"]), []
    if kind == "subspace":
        points, bits = range(1 << (size := int(rng.integers(2, 15)))), size
    elif kind == "star":
        points, bits = ball(size := int(rng.integers(3, 25)), 1)
    elif kind == "ball":
        points, bits = ball(size := int(rng.integers(5, 13)), 2)
    elif kind == "blocks":
        a, b = rng.integers(2, 9, 2).tolist()
        (points, bits), size = blocks(a, b), f"{a}, {b}"
        first = [1 << i for i in np.argsort([*range(-a, 0), *range(-b, 0)]).tolist()]
    else:
        points, bits, first = _code(size := int(rng.integers(3)))

    def plan(k):
        basis = extend_basis(qpfr.Subspace(N), [*first, *(1 << i for i in range(bits))])
        return [qpfr.Subspace(N, basis[:dim]) for dim in range(min(k, bits) + 1)]

    return Planted(f"{kind}({size})", np.array(points, np.uint64)[:, None], bits, plan)


@cache
def _code(shortened):
    code = families.nordstrom_robinson(shortened)
    points = list(code.input)
    differences = [a for a, _ in Counter(x ^ y for x in points for y in points).most_common()]
    return points, code.input.n, sorted(differences, key=lambda a: a not in code.answer)


def _combined(B, C, most, rng):
    """A product has no coordinates in common, and a sum has some. A union may have either."""
    sign = rng.choice(["*", "*", "+", "|"])
    shared = int(rng.integers(sign == "+", min(B.bits, C.bits))) if sign != "*" else 0
    bits = B.bits + C.bits - shared
    if bits >= N or (sign != "|" and len(B.rows) * len(C.rows) > 16 * most):
        return None
    C = C.moved(random_basis(rng, B.bits, shared) + [1 << i for i in range(B.bits, bits)], bits)
    if sign == "|":
        rows = np.vstack([B.rows, C.rows ^ np.uint64(random_vector(rng, bits))])
    else:
        rows = (B.rows[:, None] ^ C.rows).reshape(-1, 1)

    def plan(k):
        sums = [V + W for W in C.plan(k) for V in lefts(k) if V.dim + W.dim <= k + shared]
        dims = sorted({V.dim for V in sums if V.dim <= k})
        return [min((V for V in sums if V.dim == dim), key=both.translates) for dim in dims]

    lefts = cache(B.plan)
    both = Planted(f"({B.name} {sign} {C.name})", distinct(rows)[0], bits, plan)
    return both
