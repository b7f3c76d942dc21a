"""Weyl operators W(a, b) = i^|a∘b| X^a Z^b, and the symplectic form.

As one vector of F_2^2n, the point (a, b) is the int ``a << n | b``.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import stim

from qpfr._algebra.bits import dot, ones, to_text
from qpfr._algebra.subspace import Subspace, novelties

_X_BITS, _Z_BITS = str.maketrans("IXYZ", "0110"), str.maketrans("IXYZ", "0011")

# stim deadlocks if two threads make its first call with a numpy array. So that call is made here,
# where the import lock admits one thread. A second such call in another module would bring it back.
stim.PauliString(1).to_numpy()


class Weyl(NamedTuple):
    """The Hermitian operator (-1)^sign W(a, b), with X on ``a`` and Z on ``b``."""

    a: int
    b: int
    sign: int = 0

    @classmethod
    def from_point(cls, u: int, n: int, sign: int = 0) -> "Weyl":
        return cls(u >> n, u & ((1 << n) - 1), sign)

    @classmethod
    def from_label(cls, label: str) -> "Weyl":
        if not isinstance(label, str) or not re.fullmatch(r"[+-]?[IXYZ]+", label):
            raise ValueError(f"{label!r} is not a Pauli label such as '+XZI'")
        letters = label.lstrip("+-")
        a, b = int(letters.translate(_X_BITS), 2), int(letters.translate(_Z_BITS), 2)
        return cls(a, b, int(label[0] == "-"))

    @classmethod
    def from_stim(cls, pauli: stim.PauliString) -> "Weyl":
        a, b = (int.from_bytes(part, "little") for part in pauli.to_numpy(bit_packed=True))
        return cls(a, b, int(pauli.sign == -1))

    def to_point(self, n: int) -> int:
        return self.a << n | self.b

    def to_label(self, n: int) -> str:
        """Qiskit's label, with qubit 0 on the right."""
        pairs = zip(to_text(self.a, n), to_text(self.b, n), strict=True)
        return "+-"[self.sign] + "".join("IZXY"[int(x + z, 2)] for x, z in pairs)

    def to_stim(self, n: int) -> stim.PauliString:
        xs, zs = (np.frombuffer(v.to_bytes(-(-n // 8), "little"), np.uint8) for v in self[:2])
        return stim.PauliString.from_numpy(xs=xs, zs=zs, sign=1 - 2 * self.sign, num_qubits=n)

    def commutes(self, other: "Weyl") -> bool:
        return dot(self.a, other.b) == dot(self.b, other.a)

    def times(self, other: "Weyl") -> "Weyl":
        """The product with an operator that commutes with this one."""
        sign = self.sign ^ other.sign ^ cocycle(self, other) >> 1
        return Weyl(self.a ^ other.a, self.b ^ other.b, sign)


def product(operators: Sequence[Weyl], choice: int) -> Weyl:
    """The product of the operators that the bits of ``choice`` select, which commute."""
    total = Weyl(0, 0)
    for j in ones(choice):
        total = total.times(operators[j])
    return total


def local_basis(operators: Iterable[Weyl]) -> Weyl | None:
    """The Pauli to measure on each qubit to read all the operators, if they agree on that."""
    a = b = 0
    for W in operators:
        if ((a ^ W.a) | (b ^ W.b)) & (a | b) & (W.a | W.b):
            return None
        a, b = a | W.a, b | W.b
    return Weyl(a, b)


def cocycle(u: Weyl, v: Weyl) -> int:
    """The β in Z_4 with W(u) W(v) = i^β W(u + v)."""
    before = (u.a & u.b).bit_count() + (v.a & v.b).bit_count()
    after = ((u.a ^ v.a) & (u.b ^ v.b)).bit_count()
    return (before - after + 2 * (u.b & v.a).bit_count()) % 4


def swap_halves(u: int, n: int) -> int:
    """(b, a) for u = (a, b). The symplectic form [u, v] is its inner product with v."""
    return u >> n | (u & ((1 << n) - 1)) << n


def symplectic(u: int, v: int, n: int) -> int:
    """The form [u, v], which is 0 when W(u) and W(v) commute."""
    return dot(swap_halves(u, n), v)


def symplectic_complement(U: Subspace) -> Subspace:
    """The points that commute with all of ``U``."""
    return Subspace(U.n, (swap_halves(u, U.n // 2) for u in U.basis)).complement()


def commuting_basis(points: Iterable[int], n: int) -> list[int]:
    """Greedily, in order, the points that extend an isotropic subspace."""
    chosen: list[int] = []
    # ``commuting`` is lazy, so each point is held against those chosen by then.
    pairs = ((u, swap_halves(u, n)) for u in points)
    commuting = (u for u, swapped in pairs if not any(dot(swapped, v) for v in chosen))
    for u, new in novelties(Subspace(2 * n), commuting):
        chosen += [u] * new
        if len(chosen) == n:
            break
    return chosen


def eliminate(operators: list[Weyl], i: int, among: int = -1) -> int:
    """Multiply operator i into the later ones that share its highest X bit ``among`` some qubits.

    Returns:
        A mask of the operators that changed.
    """
    W, changed = operators[i], 0
    pivot = (W.a & among).bit_length() - 1
    for j in range(i + 1, len(operators) if pivot >= 0 else 0):
        if (operators[j].a >> pivot) & 1:
            operators[j], changed = operators[j].times(W), changed | (1 << j)
    return changed


def placed(W: Weyl, qubits: Sequence[int]) -> Weyl:
    """The operator that does to ``qubits[i]`` what W does to qubit i."""
    return Weyl(
        sum(1 << qubits[i] for i in ones(W.a)), sum(1 << qubits[i] for i in ones(W.b)), W.sign
    )


def taken(W: Weyl, qubits: Sequence[int]) -> Weyl:
    """The factor of W on ``qubits``, with its sign: the inverse of :func:`placed`."""
    a, b = (sum((v >> qubit & 1) << i for i, qubit in enumerate(qubits)) for v in W[:2])
    return Weyl(a, b, W.sign)
