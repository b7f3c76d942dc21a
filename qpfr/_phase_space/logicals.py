"""The qubits that some commuting Weyl operators leave free."""

from collections.abc import Iterable

from qpfr._algebra.bits import dot, ones
from qpfr._algebra.subspace import Subspace, pivots
from qpfr._phase_space.weyl import Weyl, cocycle, product


def logicals(points: Iterable[int], n: int) -> list[int]:
    """The Z operators and then the X operators of the free qubits, as points.

    They depend on the span of ``points`` alone. Each Z is a product of Z's, and each X is real.
    So an operator on the free qubits fixes a phase state just if its lift does.
    """
    basis = Subspace(2 * n, points).basis
    shifts = [u for u in basis if u >> n]
    places = [(u >> n).bit_length() - 1 for u in shifts]
    taken = sum(1 << place for place in places)
    checks = Subspace(n, (u & ~taken for u in basis if not u >> n))
    taken |= sum(1 << pivot for pivot in pivots(checks))
    zs, xs = [], []
    for j in (j for j in range(n) if not (taken >> j) & 1):
        a = (1 << j) | sum(1 << (z.bit_length() - 1) for z in checks.basis if (z >> j) & 1)
        pairs = list(zip(shifts, places, strict=True))
        zs.append((1 << j) | sum(((u >> (n + j)) & 1) << place for u, place in pairs))
        xs.append((a << n) | sum(dot(u, a) << place for u, place in pairs))
    return zs + xs


def lift(W: Weyl, basis: list[int], n: int) -> Weyl:
    """The operator on all n qubits that acts as W on those whose logicals are ``basis``."""
    free = len(basis) // 2
    x, z = (_chosen(basis[start:], mask, n) for start, mask in ((free, W.a), (0, W.b)))
    turns = (W.a & W.b).bit_count() + cocycle(x, z)
    return Weyl(x.a ^ z.a, x.b ^ z.b, W.sign ^ x.sign ^ z.sign ^ ((turns >> 1) & 1))


def _chosen(points: list[int], choice: int, n: int) -> Weyl:
    operators = [Weyl.from_point(points[i], n) for i in ones(choice)]
    return product(operators, (1 << len(operators)) - 1)
