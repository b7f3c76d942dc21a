"""A state as a sum of stabilizer states."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
import stim
from numpy.typing import NDArray

from qpfr._inputs.limits import require_qubits
from qpfr._phase_space.weyl import Weyl
from qpfr._results.codec import Spelling
from qpfr._results.result import Result
from qpfr._results.vectors import listing
from qpfr._run.spelling import quantity
from qpfr._states.core import Core
from qpfr._states.framed import FramedProduct, labels_of, tableau_with
from qpfr._states.stabilizer_state import StabilizerState, pauli_terms
from qpfr._statistics.intervals import Interval

Frame: TypeAlias = Annotated[
    stim.Tableau, Spelling(tuple[str, ...], lambda t, _: labels_of(t), lambda x, _: tableau_with(x))
]
Term: TypeAlias = Annotated[
    StabilizerState,
    Spelling(tuple[str, ...], lambda s, _: s.generators, lambda g, _: StabilizerState(g)),
]


class Dual(NamedTuple):
    """The unit vector y that proves a lower bound |⟨y|ψ⟩|² / max |⟨φ|y⟩|² on the extent.

    It is ``frame`` applied to the ``parts``, one after another from qubit 0, and |0⟩ on the rest.
    """

    frame: Frame
    parts: tuple[tuple[complex, ...], ...]

    def to_vector(self) -> NDArray[np.complex128]:
        """Returns its 2^n amplitudes, up to a global phase."""
        return FramedProduct(self.frame, [np.array(part) for part in self.parts]).to_vector()


@dataclass(frozen=True, kw_only=True, repr=False)
class StabilizerSumResult(Result):
    """The unit vector Σ ``coefficients[j]`` × ``states[j].to_vector()``, for ``n`` qubits.

    Attributes:
        n: The number of qubits.
        qubits: Those of the input that this is about, or None for all of them.
        states: The terms. Each has the phase of its ``to_vector()``, whose first nonzero amplitude
            is positive.
        coefficients: That of each term.
        frame: If it is not None, the terms are states of the first few qubits. The approximation is
            then this ``stim.Tableau`` applied to their sum, with |0⟩ on the other qubits.
        fidelity: That of the sum with the input. It is None if the terms are too many to list.
        extent_interval: Proved bounds on the stabilizer extent, the least (Σ|c|)² of an exact sum.
            This and the next two are None unless the extent was asked for.
        optimal: Whether those bounds meet, to a relative 5 × 10⁻⁵.
        dual: The vector that proves the lower bound, held as small ``parts`` under a Clifford
            ``frame``. Its ``to_vector()`` gives the amplitudes.
    """

    kind = "stabilizer_sum"

    n: int
    qubits: tuple[int, ...] | None = None
    states: tuple[Term, ...]
    coefficients: tuple[complex, ...]
    frame: Frame | None
    fidelity: float | None
    extent_interval: Interval | None = None
    optimal: bool | None = None
    dual: Dual | None = None

    def to_vector(self) -> NDArray[np.complex128]:
        """Returns the sum's 2^n amplitudes. Under a frame, their global phase is arbitrary."""
        return self._sum.to_vector() if self.frame else self._sum.vectors[0].copy()

    def expectation_value(self, operator: Any) -> float | complex:
        """The mean of an operator in the sum, at any width.

        That of a Pauli is within 2 √(1 - ``fidelity``) of its mean in the input.

        Args:
            operator: A label with qubit 0 on the right, Qiskit's ``Pauli`` or ``SparsePauliOp``,
                or a ``stim.PauliString``.

        Returns:
            The mean, which is a float if it is real.
        """
        terms = pauli_terms(operator, self.n)
        mean = complex(sum(c * self._core.expectation(Weyl.from_stim(P)) for c, P in terms))
        return mean if mean.imag else mean.real

    @cached_property
    def _sum(self) -> FramedProduct:
        if not self.states:
            raise ValueError("this sum has too many terms to list, so only its extent is known")
        require_qubits(self.states[0].n, "the sum's vector")
        vector = np.zeros(1 << self.states[0].n, dtype=complex)
        for c, state in zip(self.coefficients, self.states, strict=True):
            vector += c * state.to_vector()
        return FramedProduct(self.frame or stim.Tableau(self.n), [vector])

    @cached_property
    def _core(self) -> Core:
        return self._sum.core

    def _check_form(self) -> None:
        if len(self.states) != len(self.coefficients) or (self.fidelity is None) == bool(
            self.states
        ):
            raise ValueError("each state must have a coefficient, and a sum of any a fidelity")
        widths, frames = (
            {state.n for state in self.states},
            [self.frame, self.dual and self.dual.frame],
        )
        fits = max(widths, default=0) <= self.n if self.frame else widths <= {self.n}
        if len(widths) > 1 or not fits or {len(frame) for frame in frames if frame} - {self.n}:
            raise ValueError(f"the states and the frames do not fit {self.n} qubits")
        if len({x is None for x in (self.extent_interval, self.optimal, self.dual)}) > 1:
            raise ValueError("extent_interval, optimal and dual go together")
        lengths = [len(part) for part in self.dual.parts] if self.dual else [2]
        if (
            not lengths
            or any(k < 2 or k & (k - 1) for k in lengths)
            or math.prod(lengths) >> self.n > 1
        ):
            raise ValueError("the dual's parts must be vectors of at most n qubits in all")

    def _answer_lines(self) -> list[tuple[str, str]]:
        lines = []
        if self.extent_interval:
            low, high = self.extent_interval
            bounds = f"between {low:.9g} and {high:.9g}"
            lines.append(
                ("extent", f"{high:.6g}, proved: it is {bounds}" if self.optimal else bounds)
            )
        if self.states:
            total, k = sum(map(abs, self.coefficients)) ** 2, self.states[0].n
            count = quantity(len(self.states), "stabilizer state")
            if self.frame:
                count += f" of {quantity(k, 'qubit')}, under a Clifford frame on {self.n:,}"
            pairs = zip(self.coefficients, self.states, strict=True)
            terms = [f"{c.real:+.4f}{c.imag:+.4f}j  {' '.join(s.generators)}" for c, s in pairs]
            lines += [
                (
                    "terms",
                    f"{count}, with (Σ|c|)² = {total:.6g}",
                ),
                ("fidelity", f"{self.fidelity:.9g}, of this sum with the state"),
                ("sum", listing(terms)),
            ]
        return lines
