"""The core of the reduced state of some qubits: a partial trace, at any width."""

from collections.abc import Sequence

import numpy as np
import stim

from qpfr._algebra.bits import combine, ones, transpose
from qpfr._algebra.subspace import Subspace
from qpfr._inputs.limits import MOST_MIXED, MOST_QUBITS, TooLarge, require_mixed
from qpfr._phase_space.density import Density, Mixture, PauliTable, from_means, of_matrix, of_rows
from qpfr._phase_space.weyl import Weyl, placed, symplectic
from qpfr._states.core import Core, MixedPart
from qpfr._states.splitting import components
from qpfr._states.state import State

_SMALL_PART = 10  # qubits, whose Paulis are all weighed in a moment
_MOST_WEIGHED = 1 << 32  # amplitudes times shifts of a larger part: about a minute
_COIN = PauliTable(np.array([1.0, 0, 0, 0]))  # a qubit that is maximally mixed


def traced(whole: State, qubits: Sequence[int]) -> Core:
    """From the amplitudes if those are in reach, unless the core has the same in small parts."""
    if whole.is_mixed or whole.n > MOST_QUBITS or whole.core_cost()[0] <= _SMALL_PART:
        return _through_frame(whole.core, qubits)
    n, others = whole.n, sorted(set(range(whole.n)).difference(qubits))
    axes = [n - 1 - qubit for qubit in (*qubits, *others)[::-1]]
    rows = whole.table().reshape([2] * n).transpose(axes).reshape(-1, 1 << len(qubits))
    return core_of(of_rows(rows, MOST_MIXED))


def core_of(density: Density) -> Core:
    return Core.of([MixedPart(tuple(range(density.n)), density)], stim.Tableau(density.n))


def _through_frame(core: Core, qubits: Sequence[int]) -> Core:
    """A Pauli of the ``qubits`` has mean 0 unless it commutes with the exact stabilizers.

    Those that do form a group. In a symplectic basis that begins with this group, a qubit is |0⟩
    if its Z is an exact stabilizer, and maximally mixed if neither its Z nor its X is in the group.
    """
    k, width, inside = len(qubits), len(core.inverse), core.inside

    def whole(u: int) -> Weyl:
        return placed(Weyl.from_point(u, k), qubits)

    pulled = [core.pull_back(whole(1 << i)) for i in range(2 * k)]
    group = _kernel([W.a & ~inside for W in pulled], width)
    exact = _kernel([W.a << width | W.b & inside for W in pulled], 2 * width)
    pairs = _symplectic_basis([*exact.basis, *group.basis, *(1 << i for i in range(2 * k))], k)
    zs, xs = [Weyl.from_point(z, k) for z, _ in pairs], [Weyl.from_point(x, k) for _, x in pairs]
    for j in range(exact.dim):
        zs[j] = zs[j]._replace(sign=core.pull_back(whole(pairs[j][0])).sign)

    owner = {qubit: i for i, part in enumerate(core.parts) for qubit in part.qubits}
    touched: dict[int, list[int]] = {}  # each part, and the new qubits that act on it
    for j, pair in enumerate(pairs[exact.dim :], exact.dim):
        for W in (core.pull_back(whole(u)) for u in pair if u in group):
            for i in {owner[qubit] for qubit in ones((W.a | W.b) & inside)}:
                touched.setdefault(i, []).append(j)
    parts = []
    for joined in components(k, touched.values())[exact.dim :]:
        own = [core.parts[i].density for i, js in touched.items() if js[0] in joined]
        operators = [whole(pairs[j][side]) for side in (0, 1) for j in joined]
        parts.append(MixedPart(tuple(joined), _gathered(core, own, operators) if own else _COIN))
    frame = stim.Tableau.from_conjugated_generators(
        xs=[W.to_stim(k) for W in xs], zs=[W.to_stim(k) for W in zs]
    )
    return Core.of(parts, frame.inverse(), core.rounding)


def _gathered(core: Core, parts: list[Density], operators: list[Weyl]) -> Density:
    """The state of the qubits that have these Z's and then X's."""
    require_mixed(len(operators) // 2, "what is not Clifford of the reduced state")
    for part in parts:
        if (
            isinstance(part, Mixture)
            and 1 << (min(len(operators), part.n) + part.n) > _MOST_WEIGHED
        ):
            raise TooLarge(
                f"too hard to compute: the reduced state depends on {part.n} non-Clifford qubits"
            )
    # Tracing out a qubit can double how far an eigenvalue is below zero.
    slack = sum(part.slack * 2**part.n for part in parts if isinstance(part, PauliTable))
    return of_matrix(from_means(core.means(operators)).matrix(), slack / 2 ** (len(operators) // 2))


def _kernel(images: list[int], width: int) -> Subspace:
    """The sums of basis vectors whose ``images`` add up to zero."""
    return Subspace(len(images), transpose(images, width)).complement()


def _symplectic_basis(vectors: list[int], n: int) -> list[tuple[int, int]]:
    """Gram and Schmidt: each vector in turn is paired with the first that anticommutes with it."""
    pairs = []
    while vectors := [*dict.fromkeys(filter(None, vectors))]:
        u = vectors[0]
        v = next(w for w in vectors if symplectic(u, w, n))
        vectors = [
            w ^ combine((u, v), symplectic(w, v, n) | symplectic(w, u, n) << 1) for w in vectors
        ]
        pairs.append((u, v))
    return pairs
