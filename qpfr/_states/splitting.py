"""Finding a table's exact stabilizers and its factors, and splitting them off.

Each split is checked on the whole table. So one that is missed costs time, and nothing else.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import rustworkx
import stim
from numpy.typing import NDArray

from qpfr._algebra.bits import dot, ones
from qpfr._algebra.compiled import kernel, popcount
from qpfr._algebra.subspace import Coset, Subspace, span_of_rows
from qpfr._algebra.walsh import butterflies
from qpfr._phase_space.density import Density, pure
from qpfr._phase_space.stabilizer import POWERS_OF_I
from qpfr._phase_space.weyl import Weyl

Table = NDArray[np.complex128]

_EXACT = 1e-13  # by which a split may move a unit table: the rounding of a few thousand gates
_ENTANGLED = 1e-9  # a relative determinant, far above what rounding makes of zero


class Part(NamedTuple):
    """A unit ``vector``, in whose index bit i is the qubit ``qubits[i]``."""

    qubits: tuple[int, ...]
    vector: Table

    @property
    def density(self) -> Density:
        return pure(self.vector)


def without_stabilizers(part: Part, gates: stim.Circuit) -> Part:
    """What is left, of one qubit at least. It adds the ``gates`` that make the others |0⟩."""
    while len(part.qubits) > 1 and (W := _stabilizer(part.vector)):
        qubits, pivot = part.qubits, (W.a or W.b).bit_length() - 1
        halves, own = part.vector.reshape(-1, 2, 1 << pivot), qubits[pivot]
        for i in ones((W.a | W.b) ^ 1 << pivot):
            if W.a:  # gates under the pivot's control leave alone the half in which it is 0
                gates.append("C" + "_XZY"[(W.a >> i & 1) + 2 * (W.b >> i & 1)], [own, qubits[i]])
            else:  # of each two amplitudes that differ at the pivot, one is zero
                gates.append("CX", [qubits[i], own])
        turn = ["H_YZ" if W.b >> pivot & 1 else "H"] if W.a else []
        for name in turn + ["X"] * W.sign:
            gates.append(name, [own])
        rest = halves[:, 0] * math.sqrt(2) if W.a else halves.sum(axis=1)
        part = Part(qubits[:pivot] + qubits[pivot + 1 :], rest.ravel())
    return part


def _stabilizer(vector: Table) -> Weyl | None:
    """One without X vanishes on the support. One with X on a shifts each ψ(x) ψ(x + h) to plus or
    minus itself, so a is orthogonal to the differences in that product's spectrum."""
    n, rng = len(vector).bit_length() - 1, np.random.default_rng(0)
    support = np.flatnonzero(abs(vector) > _EXACT / math.sqrt(len(vector)))
    span = _span(support, n)
    if checks := span.subspace.complement().basis:
        return Weyl(0, checks[0], dot(checks[0], span.offset))
    excluded, directions = Subspace(n), np.bitwise_xor(*rng.choice(support, (2, 2 * n)))
    for h in [0, *directions.tolist()]:
        sizes = abs(_spectrum(vector, h, conjugate=False))
        excluded += _span(np.flatnonzero(sizes > 4 * _EXACT), n).subspace
        if excluded.dim == n:
            break
        a = excluded.complement().basis[0]
        b = int(abs(_spectrum(vector, a, conjugate=True)).argmax())
        for sign in (0, 1):
            if _moved(vector, a, b, (a & b).bit_count() + 2 * sign) <= 2 * _EXACT:
                return Weyl(a, b, sign)
    return None


def _span(places: NDArray[np.intp], n: int) -> Coset:
    first = int(places[0]) if len(places) else 0
    return Coset(span_of_rows((places ^ first).view(np.uint64)[:, None], n), first)


def _spectrum(vector: Table, h: int, conjugate: bool) -> Table:
    product = vector[np.arange(len(vector)) ^ h]
    if conjugate:
        np.conjugate(product, out=product)
    product *= vector
    butterflies(product.view(float), 2, 2 * len(vector))
    return product


@kernel
def _moved(vector: Table, a: int, b: int, turns: int) -> float:
    """The distance from the table to its image under i^turns X^a Z^b."""
    total = 0.0
    for x in range(len(vector)):
        gap = POWERS_OF_I[(turns + 2 * popcount(x & b)) & 3] * vector[x] - vector[x ^ a]
        total += gap.real**2 + gap.imag**2
    return math.sqrt(total)


def factors(part: Part) -> list[Part]:
    """The smallest parts whose product it is."""
    found, qubits, n = list[Part](), part.qubits, len(part.qubits)
    for factor in sorted(components(n, _entangled_pairs(part.vector, n)), key=len)[:-1]:
        own = tuple(qubits[i] for i in factor)
        others = tuple(qubit for qubit in part.qubits if qubit not in own)
        axes = [part.qubits[::-1].index(qubit) for qubit in (*others, *own)[::-1]]
        matrix = part.vector.reshape([2] * len(axes)).transpose(axes).reshape(1 << len(own), -1)
        column = matrix[:, abs(matrix).argmax() % matrix.shape[1]]
        column = column / np.linalg.norm(column)
        row = column.conj() @ matrix
        if np.linalg.norm(matrix - np.outer(column, row)) <= _EXACT:
            found.append(Part(own, column))
            part = Part(others, row)
    return [*found, part]


def _entangled_pairs(vector: Table, n: int) -> list[tuple[int, int]]:
    """As a polynomial f in one variable for each qubit, the table has i and j in different factors
    just if f ∂_i ∂_j f = ∂_i f ∂_j f (Shpilka and Volkovich). That is tried at a random point."""
    terms, rng = {tuple[int, ...](): vector}, np.random.default_rng(0)
    for qubit in reversed(range(n)):
        turn = np.exp(2j * np.pi * rng.random())
        halves = {key: term.reshape(2, -1) for key, term in terms.items()}
        terms = {key: low + turn * high for key, (low, high) in halves.items()}
        terms |= {(qubit, *key): high for key, (_, high) in halves.items() if len(key) < 2}
    sides = {
        (i, j): (terms[()][0] * terms[i, j][0], terms[i,][0] * terms[j,][0])
        for i, j in combinations(range(n), 2)
    }
    return [pair for pair, (p, q) in sides.items() if abs(p - q) > _ENTANGLED * (abs(p) + abs(q))]


def components(count: int, links: Iterable[Sequence[int]]) -> list[list[int]]:
    """The classes of the numbers below ``count``, if each of ``links`` lies in one."""
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(count))
    graph.add_edges_from_no_data(list({pair for link in links for pair in pairwise(link)}))
    return sorted(map(sorted, rustworkx.connected_components(graph)))
