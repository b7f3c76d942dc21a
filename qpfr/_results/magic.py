"""Stabilizer entropies and witnesses of magic, as a result and as part of one."""

import math
from dataclasses import dataclass
from typing import TypeAlias

from qpfr._results.codec import Added, Bottomless, Endless
from qpfr._results.result import Result
from qpfr._run.spelling import quantity
from qpfr._statistics.intervals import CONFIDENCE, Interval, describe
from qpfr._statistics.magic import ENTROPIES, MOMENTS, shows_magic

OpenInterval: TypeAlias = tuple[Bottomless, Endless]


@dataclass(frozen=True, kw_only=True, repr=False)
class Magic:
    """The moments of a state's Pauli expectations, and the figures of magic that they give.

    Attributes:
        moment_2: The moment A_2 = 2^-n Σ ⟨P⟩^4, where the sum is over all Pauli operators P.
        moment_2_interval: Its interval.
        moment_3: The moment A_3 = 2^-n Σ ⟨P⟩^6. In the same way, the purity is A_1.
        moment_3_interval: Its interval.
        renyi_2: The stabilizer Rényi entropy M_2, where M_α = log₂(A_α / A_1) / (1 - α), in bits.
            An entropy or a witness is None if the shots give no estimate of it.
        renyi_2_interval: Its interval. An end that the shots do not bound is infinite, and null in
            JSON.
        renyi_3: M_3.
        renyi_3_interval: Its interval.
        witness_2: W_2, where W_α = (log₂ A_α + (1 - 2α) log₂ A_1) / (1 - α), after Haug and
            Tarabunga. A positive one shows that the state is no mixture of stabilizer states.
        witness_2_interval: Its interval.
        witness_3: W_3.
        witness_3_interval: Its interval.
    """

    moment_2: Added[float] = None
    moment_2_interval: Added[Interval] = None
    moment_3: Added[float] = None
    moment_3_interval: Added[Interval] = None
    renyi_2: Added[float] = None
    renyi_2_interval: Added[OpenInterval] = None
    renyi_3: Added[float] = None
    renyi_3_interval: Added[OpenInterval] = None
    witness_2: Added[float] = None
    witness_2_interval: Added[OpenInterval] = None
    witness_3: Added[float] = None
    witness_3_interval: Added[OpenInterval] = None

    def _check_figures(self) -> None:
        if (
            len({getattr(self, f"{name}_interval") is None for name in (*MOMENTS[1:], *ENTROPIES)})
            > 1
        ):
            raise ValueError("every moment, entropy and witness must have an interval, or none")

    def _magic_lines(self) -> list[tuple[str, str]]:
        if self.moment_3_interval is None:
            return []
        lines = [
            (name, _described(getattr(self, name), getattr(self, f"{name}_interval")))
            for name in (*MOMENTS[1:], *ENTROPIES)
        ]
        if shows_magic(vars(self)):
            return [*lines, ("magic", "shown: the state is no mixture of stabilizer states")]
        why = "no witness is shown to be positive. The state may still have magic"
        if getattr(self, "nullity", None) == 0:
            return [*lines, ("magic", "none is seen: the figures are those of a stabilizer state")]
        return [*lines, ("magic", f"undecided: {why}, but noise alone can give these entropies")]


@dataclass(frozen=True, kw_only=True, repr=False)
class MagicResult(Result, Magic):
    """How much magic a state has: its moments, entropies and witnesses, each with an interval.

    Attributes:
        n: The number of qubits.
        qubits: Those of the input whose reduced state this is about, or None for all of them.
        purity: tr ρ².
        purity_interval: Its interval.
        nullity: n, less the number of independent Paulis that fix the state. It is None for a mixed
            state. Shots can miss a very small rotation, and then give too low a figure. They can
            also miss very little noise, and then give a figure where there is none.
        fidelity_interval: The range of the greatest fidelity with any stabilizer state.
    """

    kind = "magic"
    _no_signal = "the shots cannot tell the third moment from 0"

    n: int
    qubits: Added[tuple[int, ...]] = None
    purity: float
    purity_interval: Interval
    nullity: int | None
    fidelity_interval: Interval

    def _check_form(self) -> None:
        for name in (*MOMENTS, *ENTROPIES):
            if getattr(self, f"{name}_interval") is None:
                raise KeyError(f"{name}_interval")

    def _answer_lines(self) -> list[tuple[str, str]]:
        low, high = self.fidelity_interval
        count = f"{self.nullity} of {quantity(self.n, 'qubit')}"
        if self.engine == "quantum":
            count += ", if the state is pure. No shot shows that it is mixed"
        nullity = [("nullity", count)] * (self.nullity is not None)
        return [
            ("purity", describe(self.purity, self.purity_interval)),
            *self._magic_lines(),
            ("fidelity", f"the nearest stabilizer state has between {low:.4g} and {high:.4g}"),
            *nullity,
        ]


def _described(value: float | None, interval: Interval) -> str:
    low, high = interval
    if value is not None and low == high:
        return describe(value, interval)
    if interval == (0, 1):
        return "unknown (the shots do not bound it)"
    form = (
        ".2g" if 0 < high < 0.001 and low >= 0 else ".5f" if 0 < high < 0.01 and low >= 0 else ".4f"
    )
    if math.isfinite(low) and math.isfinite(high):
        ends = f"{CONFIDENCE:.0%} interval {low:{form}} to {high:{form}}"
    elif math.isfinite(low) or math.isfinite(high):
        side, end, lacking = (
            ("least", low, "upper") if math.isfinite(low) else ("most", high, "lower")
        )
        ends = f"at {side} {end:{form}}, at {CONFIDENCE:.0%}; the shots give no {lacking} end"
    else:
        ends = "the shots bound it on neither side"
    return f"{'unknown' if value is None else format(value, form)} ({ends})"
