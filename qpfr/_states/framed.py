"""A product of vectors under a Clifford frame, in the plain form that a result stores."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import stim

from qpfr._inputs.limits import require_qubits
from qpfr._phase_space.density import Complex
from qpfr._phase_space.stabilizer import placing
from qpfr._phase_space.weyl import Weyl
from qpfr._states.core import Core
from qpfr._states.splitting import Part
from qpfr._states.state import State

_MOST_COMPARED = 20  # qubits, whose vectors are quick to make


class FramedProduct(NamedTuple):
    """``frame`` applied to the ``vectors``, one after another from qubit 0, and |0⟩ on the rest."""

    frame: stim.Tableau
    vectors: Sequence[Complex]

    @classmethod
    def of(cls, core: Core) -> "FramedProduct":
        """For a pure core."""
        order = placing([qubit for part in core.parts for qubit in part.qubits], len(core.inverse))
        return cls(order.then(core.inverse.inverse()), [part.vector for part in core.parts])

    @property
    def core(self) -> Core:
        ends = np.cumsum([0, *(len(vector).bit_length() - 1 for vector in self.vectors)]).tolist()
        parts = (Part(tuple(range(*ends[i : i + 2])), v) for i, v in enumerate(self.vectors))
        return Core(tuple(parts), self.frame.inverse())

    def to_vector(self) -> Complex:
        """Up to a global phase."""
        require_qubits(n := len(self.frame), "the state's vector")
        own = self.core.whole.parts[0].vector
        vector = np.pad(own, (0, (1 << n) - len(own))).reshape([2] * n)
        for gate in self.frame.to_circuit():
            for group in gate.target_groups():
                view = np.moveaxis(vector, [n - 1 - t.value for t in group], range(len(group)))
                if gate.name == "CX":
                    view[1] = view[1, ::-1].copy()
                elif gate.name == "S":
                    view[1] *= 1j
                else:  # H, which is the only other gate of that synthesis
                    view[0], view[1] = (
                        (view[0] + view[1]) * 0.5**0.5,
                        (view[0] - view[1]) * 0.5**0.5,
                    )
        return vector.ravel()

    def fidelity(self, state: State) -> float | None:
        """For unit vectors and a pure state. It is None if that is wide and in another frame."""
        core = state.core
        theirs = FramedProduct.of(core)
        if theirs.frame == self.frame and [*map(len, theirs.vectors)] == [*map(len, self.vectors)]:
            return math.prod(
                abs(np.vdot(*pair)) ** 2 for pair in zip(theirs.vectors, self.vectors, strict=True)
            )
        if (
            theirs.frame == self.frame
            and len(self.vectors) == 1
            and len(self.vectors[0]) == 1 << core.qubits
        ):
            return float(abs(np.vdot(core.whole.parts[0].vector, self.vectors[0])) ** 2)
        if state.n <= _MOST_COMPARED:
            return float(abs(np.vdot(state.table(), self.to_vector())) ** 2)
        # No sum in this frame is near a state that one of its exact stabilizers is far from fixing.
        least = min(map(core.expectation, self.core.exact), default=1)
        return 0.0 if least <= 0 else None


def labels_of(tableau: stim.Tableau) -> tuple[str, ...]:
    """The images of the X's and then of the Z's, as Qiskit writes them."""
    n, images = len(tableau), (tableau.x_output, tableau.z_output)
    return tuple(Weyl.from_stim(image(i)).to_label(n) for image in images for i in range(n))


def tableau_with(labels: Sequence[str]) -> stim.Tableau:
    """The inverse of :func:`labels_of`."""
    n = len(labels) // 2
    if not n or {len(label) for label in labels} != {len(labels) / 2 + 1}:
        raise ValueError("a tableau of n qubits has 2n labels, each of a sign and n letters")
    images = [Weyl.from_label(label).to_stim(n) for label in labels]
    try:
        return stim.Tableau.from_conjugated_generators(xs=images[:n], zs=images[n:])
    except ValueError:
        raise ValueError("the tableau's labels do not commute as a Clifford's must") from None
