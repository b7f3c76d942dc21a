"""A core of many qubits and little entanglement, as a matrix product state. It is exact.

Aer's method of this name cannot be stopped when the bonds grow, and would need both copies of a
Bell shot in one state, which squares them. Here one copy serves, and its work is bounded.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate, MCXGate

import circuits
from qpfr._algebra.bits import Rows, combine, pack, pack_matrix
from qpfr._algebra.packed import inner_products
from qpfr._algebra.subspace import Subspace, span_of_rows
from qpfr._inputs.limits import TooLarge
from qpfr._inputs.synthesis import in_basis
from qpfr._phase_space.weyl import Weyl
from qpfr._states.aer import native

Tensor = NDArray[np.complex128]

_ROUNDING = 1e-9  # a singular value that only rounding made; the weight lost is its square
_MOST_BOND = 128
_STEP = 32**3  # a decomposition takes about as long as a product of this size, however small
_MOST_WORK = 300_000 * _STEP  # of one circuit: about twenty seconds
_SHOT_WORK = 1 << 28  # cubed bonds that a few seconds of Bell shots go through
_SITE = 64  # what a site costs a shot, in the same units, if its bonds are tiny
_ENTRIES = 1 << 17  # of the shots that are drawn together, so that they stay in the cache
_SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]
_BELL = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]]) / np.sqrt(2)


@dataclass
class MatrixProduct:
    """``sites[i]`` has the axes (left bond, qubit ``order[i]``, right bond).

    Those left of ``centre`` are left isometries, and those right of it right isometries.
    """

    sites: list[Tensor]
    order: list[int]
    centre: int = 0
    work: int = 0

    @classmethod
    def simulate(cls, circuit: QuantumCircuit) -> "MatrixProduct":
        zero = np.array([1, 0], dtype=complex).reshape(1, 2, 1)
        state = cls([zero] * circuit.num_qubits, list(range(circuit.num_qubits)))
        return state._after(in_basis(native(circuit, (DiagonalGate, MCXGate))))

    @property
    def bits(self) -> int:
        return len(self.sites)

    def affordable(self) -> int:
        cost = sum(max(site.shape[0], site.shape[2]) ** 3 + _SITE for site in self.sites)
        return min(1 << 18, _SHOT_WORK // cost)

    def project(
        self, on: list[Weyl], carried: list[Weyl]
    ) -> tuple["MatrixProduct", float, list[Weyl]]:
        state, turned, measured = self._turned(on, carried)
        checks = Subspace(self.bits + 1, ((W.b << 1) | W.sign for W in turned[: len(on)]))
        mass = 0.0 if 1 in checks else 1.0
        values = {check.bit_length() - 2: check & 1 for check in checks.basis}
        for i in sorted(map(state.order.index, measured)) if mass else ():
            state._centre_at(i)
            site = state.sites[i] * (np.arange(2) == values[state.order[i]])[:, None]
            norm = float(np.linalg.norm(site))
            if norm < _ROUNDING:
                return self, 0.0, carried
            state.sites[i], mass = site / norm, mass * norm**2
        state._centre_at(0)
        return state, min(1.0, mass), turned[len(on) :]

    def measure(self, operators: list[Weyl], shots: int, rng: np.random.Generator) -> Rows:
        state, turned, _ = self._turned(operators, [])
        outcomes = pack_matrix(state._sample(shots, 1, rng))
        signs = sum(W.sign << j for j, W in enumerate(turned))
        return inner_products(outcomes, [W.b for W in turned]) ^ pack([signs], len(turned))

    def bell(self, shots: int, rng: np.random.Generator) -> tuple[Rows, Rows]:
        outcomes = self._sample(shots, 2, rng)
        return pack_matrix(outcomes >> 1), pack_matrix(outcomes & 1)

    def _turned(
        self, operators: list[Weyl], carried: list[Weyl]
    ) -> tuple["MatrixProduct", list[Weyl], list[int]]:
        """After the rotation that makes ``operators`` products of Z on the qubits returned."""
        n = self.bits
        short = [W.to_stim(n) for W in _shortest(operators, self.order)]
        rotation, tableau, qubits = circuits.measurement_rotation(short, n)
        turned = [Weyl.from_stim(tableau(W.to_stim(n))) for W in operators + carried]
        return self._after(rotation), turned, qubits

    def _sample(self, shots: int, copies: int, rng: np.random.Generator) -> NDArray[np.uint8]:
        """For each shot and qubit, its bit, or for two copies 2a + b. The centre is at the left."""
        outcomes = np.empty((shots, self.bits), dtype=np.uint8)
        step = max(1, _ENTRIES // max(site.shape[2] for site in self.sites) ** copies // 4)
        for start in range(0, shots, step):
            count = min(step, shots - start)
            left = np.ones((count,) + (1,) * copies, dtype=complex)
            for site, qubit in zip(self.sites, self.order, strict=True):
                ways = np.tensordot(left, site, (1, 0))
                if copies == 2:  # the axes are now shot, second's bond, first's bit, first's bond
                    ways = np.tensordot(ways, site, (1, 0)).transpose(0, 2, 4, 1, 3)
                    ways = np.moveaxis(
                        (ways.reshape(-1, 4) @ _BELL.T).reshape(*ways.shape[:3], 4), 3, 1
                    )
                odds = (ways.real**2 + ways.imag**2).reshape(count, 2 * copies, -1).sum(axis=2)
                limits = odds.cumsum(axis=1)
                chosen = (rng.random((count, 1)) * limits[:, -1:] >= limits[:, :-1]).sum(axis=1)
                each = np.arange(count)
                left = (ways[each, chosen].T / np.sqrt(odds[each, chosen])).T
                outcomes[start : start + count, qubit] = chosen
        return outcomes

    def _after(self, circuit: QuantumCircuit) -> "MatrixProduct":
        state = MatrixProduct(list(self.sites), list(self.order), self.centre)
        for step in circuit.data:
            qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
            if len(qubits) == 1:
                i = state.order.index(qubits[0])
                state.sites[i] = step.matrix @ state.sites[i]
                continue
            i = state._bring_together(*qubits)
            # In Qiskit's matrices the first qubit is the low bit, and here the left one is high.
            state._apply(
                _SWAP @ step.matrix @ _SWAP if state.order[i] == qubits[0] else step.matrix, i
            )
        state._centre_at(0)
        return state

    def _bring_together(self, *qubits: int) -> int:
        """Make two qubits neighbours, and give the left one's place."""
        i, j = sorted(map(self.order.index, qubits))
        alone = [k for k in (i, j) if self.sites[k].size == 2]
        if alone and j > i + 1:  # a qubit that is not entangled moves for nothing
            self._centre_at(i + j - alone[0])
            site, qubit, place = self.sites.pop(alone[0]), self.order.pop(alone[0]), j - 1
            if alone[0] == i:
                bond, self.centre = self.sites[place].shape[0], j
            else:
                bond, place = self.sites[i].shape[2], i + 1
            self.sites.insert(place, site * np.eye(bond)[:, None, :])
            self.order.insert(place, qubit)
            return j - 1 if alone[0] == i else i
        for k in range(i, j - 1):
            self._apply(_SWAP, k)
            self.order[k], self.order[k + 1] = self.order[k + 1], self.order[k]
        return j - 1

    def _apply(self, gate: Tensor, i: int) -> None:
        self._centre_at(min(max(self.centre, i), i + 1))
        first, second = self.sites[i : i + 2]
        left, right = first.shape[0], second.shape[2]
        pair = (first.reshape(2 * left, -1) @ second.reshape(-1, 2 * right)).reshape(left, 4, right)
        u, values, v = _svd((gate @ pair).reshape(2 * left, -1))
        bond = int(np.count_nonzero(values > _ROUNDING))
        self.work += _STEP + 40 * left * right * min(left, right)
        if bond > _MOST_BOND:
            raise TooLarge(f"its entanglement needs bonds above {_MOST_BOND} as a matrix product")
        if self.work > _MOST_WORK:
            raise TooLarge("it has too many gates to follow as a matrix product")
        self.sites[i] = u[:, :bond].reshape(left, 2, bond)
        self.sites[i + 1] = (values[:bond, None] * v[:bond]).reshape(bond, 2, right)
        self.centre = i + 1

    def _centre_at(self, place: int) -> None:
        """A bond of size 1 carries only the norm, which is 1, so crossing it is free."""
        for i in range(self.centre, place):
            if (site := self.sites[i]).shape[2] > 1:
                q, r = np.linalg.qr(site.reshape(-1, site.shape[2]))
                self.sites[i] = q.reshape(site.shape[0], 2, -1)
                self.sites[i + 1] = np.tensordot(r, self.sites[i + 1], 1)
                self.work += _STEP
        for i in range(self.centre, place, -1):
            if (site := self.sites[i]).shape[0] > 1:
                q, r = np.linalg.qr(site.reshape(site.shape[0], -1).T)
                self.sites[i] = q.T.reshape(-1, 2, site.shape[2])
                self.sites[i - 1] = self.sites[i - 1] @ r.T
                self.work += _STEP
        self.centre = place


def _shortest(operators: list[Weyl], order: list[int]) -> list[Weyl]:
    """Generators of the same group, up to signs, that each reach over the fewest sites.

    Those are the ones that all start at different places, and all end at different places.
    """
    n = len(order)
    places = [bit for qubit in order for bit in (1 << qubit, 1 << (n + qubit))]
    along = inner_products(pack((W.to_point(n) for W in operators), 2 * n), places)
    by_start: dict[int, int] = {}
    for v in span_of_rows(along, 2 * n).basis:  # by their ends, which the lower ones leave alone
        while (start := v & -v) in by_start:
            v ^= by_start[start]
        by_start[start] = v
    return [Weyl.from_point(combine(places, v), n) for v in by_start.values()]


def _svd(matrix: Tensor) -> tuple[Tensor, NDArray, Tensor]:
    """LAPACK's quick method now and then fails on the repeated values that Cliffords make."""
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
