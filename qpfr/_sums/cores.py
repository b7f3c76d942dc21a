"""From the sums for a core's parts to one for the state.

The extent multiplies over the parts over which the stabilizer fidelity does, since the product of
their dual vectors is then as good as it is for each.
"""

import itertools
import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from qpfr._exact.cores import multiplies, nearest_to
from qpfr._inputs.limits import TooLarge
from qpfr._phase_space.density import Complex, as_real
from qpfr._phase_space.stabilizer import POWERS_OF_I, StabilizerGroup, fixed_by, operators_of
from qpfr._phase_space.weyl import Weyl, placed
from qpfr._run.run import Run
from qpfr._states.core import Core
from qpfr._states.framed import FramedProduct
from qpfr._states.stabilizer_state import public
from qpfr._states.state import State
from qpfr._statistics.intervals import Interval
from qpfr._sums.extent import MOST_SOLVED, PROVED, Extent, least_extent
from qpfr._sums.pursuit import Sum, pursue
from qpfr._sums.vectors import group_of

Terms = tuple[list[StabilizerGroup], list[complex]]

_MOST_PURSUED = 22  # qubits, of which 16 terms can be held
_MOST_LISTED = 1 << 28  # terms times amplitudes, which take some seconds to add up
_NARROW = 12  # qubits of a circuit, up to which its terms are given without a frame


class CoreExtent(NamedTuple):
    """The terms are states of the qubits of ``core``, or none if they are too many."""

    core: Core
    states: list[StabilizerGroup]
    coefficients: list[complex]
    interval: Interval
    dual: FramedProduct
    advice: str


def few_terms(core: Core, infidelity: float, most: float, run: Run) -> Terms:
    if core.qubits > _MOST_PURSUED:
        raise TooLarge(
            f"too wide to decompose: the non-Clifford part of the state has {core.qubits} qubits, "
            f"and the limit is {_MOST_PURSUED}"
        )
    target, phase = as_real(core.whole.parts[0].vector)
    return _named(pursue(target, infidelity, most, run), phase)


def extent_of(core: Core, run: Run, effort: float, executor: Executor | None) -> CoreExtent:
    if not multiplies(core) and 2 << core.qubits <= MOST_SOLVED // 2:
        core = core.whole
    keys = core.keys
    targets = {key: as_real(part.vector) for key, part in zip(keys, core.parts, strict=True)}
    share = effort / max(1, sum(len(target) > 8 for target, _ in targets.values()))
    aim = PROVED / 2 / max(1, len(keys))  # the gaps of the parts add up
    own = {key: least_extent(v, aim, run, share, executor) for key, (v, _) in targets.items()}
    each = [own[key] for key in keys]
    dual = FramedProduct(FramedProduct.of(core).frame, [e.dual.astype(complex) for e in each])
    low, high = (math.prod(e.interval[end] for e in each) for end in (0, 1))
    if math.isinf(high):
        raise TooLarge("the extent is too large for a float")
    advice = "a larger effort narrows the bounds"
    if any(e.target.view(float).size > MOST_SOLVED for e in each):
        advice = "a part is too large to solve for, so the bounds are only the plain ones"
    if not multiplies(core):
        fidelity = nearest_to(dual.core, 0, run, effort, executor).upper_bound or 1
        low = max(1, math.prod(float(abs(np.vdot(e.dual, e.target))) ** 2 for e in each) / fidelity)
        advice = "the whole is too large to solve for, and large parts need not multiply"
    counts = [len(e.sum.coefficients) if e.sum else np.count_nonzero(e.target) for e in each]
    if math.prod(map(int, counts)) << core.qubits > _MOST_LISTED:
        run.status.notes.append(
            f"the sum has {math.prod(map(float, counts)):.3g} terms, which are too many to list"
        )
        return CoreExtent(core, [], [], (min(low, high), high), dual, advice)
    named = {key: _terms_of(own[key], phase) for key, (_, phase) in targets.items()}
    return CoreExtent(
        core, *_product([named[key] for key in keys]), (min(low, high), high), dual, advice
    )


def written(
    state: State, core: Core, states: list[StabilizerGroup], coefficients: list[complex]
) -> dict[str, Any]:
    """The keys of a result, from terms on the qubits of ``core``. The sum gets norm 1."""
    keys: dict[str, Any] = {"n": state.n, "qubits": state.qubits, "fidelity": None}
    plain = state.n <= _NARROW or state.length >> state.n
    keys["frame"] = None if plain else FramedProduct.of(core).frame
    if states:
        whole, total = core.whole, np.zeros(1 << core.qubits, dtype=complex)
        for c, term in zip(coefficients, states, strict=True):
            total += c * term.to_vector()
        norm = float(np.linalg.norm(total))
        keys["fidelity"] = min(1.0, float(abs(np.vdot(whole.parts[0].vector, total)) / norm) ** 2)
        coefficients = [c / norm for c in coefficients]
        if plain:
            table, lifted = state.table(), [whole.lift([term]) for term in states]
            pairs = zip(coefficients, states, lifted, strict=True)
            states, coefficients = (
                lifted,
                [c * _phase(term, lift, whole, table) for c, term, lift in pairs],
            )
    return keys | {
        "states": tuple(map(public, states)),
        "coefficients": tuple(map(complex, coefficients)),
    }


def _phase(term: StabilizerGroup, lifted: StabilizerGroup, core: Core, table: Complex) -> complex:
    """That of the frame's image of ``term`` against ``lifted``, if the core's is ``table``.

    Their overlaps with the state tell it. If those vanish, some Pauli's image of the term serves.
    """
    ((qubits, vector),), rng = [(p.qubits, p.vector) for p in core.parts], np.random.default_rng(0)
    phi, W = term.to_vector(), Weyl(0, 0)
    own = np.vdot(phi, vector)
    while abs(own) ** 2 * len(vector) < 1e-4:
        W = Weyl(*rng.integers(len(vector), size=2).tolist())
        own = np.vdot(phi, _applied(W, vector))
    if W.a | W.b:
        table = _applied(core.push(placed(W, qubits)), table)
    ratio = np.vdot(lifted.to_vector(), table) / own
    return complex(ratio / abs(ratio))


def _applied(W: Weyl, vector: Complex) -> Complex:
    x = np.arange(len(vector)) ^ W.a
    turns = (W.a & W.b).bit_count() + 2 * (W.sign + np.bitwise_count(x & W.b))
    return np.asarray(POWERS_OF_I[turns % 4] * vector[x])


def _named(found: Sum, phase: complex) -> Terms:
    """With the phases that ``to_vector`` gives the states."""
    states = [group_of(vector) for vector in found.vectors]
    rows = zip(found.coefficients, states, found.vectors, strict=True)
    return states, [phase * c * np.vdot(state.to_vector(), vector) for c, state, vector in rows]


def _terms_of(extent: Extent, phase: complex) -> Terms:
    """Those of its best sum, or else the basis states."""
    if extent.sum:
        return _named(extent.sum, phase)
    n, places = len(extent.target).bit_length() - 1, np.flatnonzero(extent.target).tolist()
    states = [fixed_by(Weyl(0, 1 << i, x >> i & 1) for i in range(n)) for x in places]
    return states, (phase * extent.target[places]).tolist()


def _product(parts: Sequence[Terms]) -> Terms:
    starts = [0, *itertools.accumulate(states[0].n for states, _ in parts)]
    shifted = (
        [[Weyl(a << k, b << k, sign) for a, b, sign in operators_of(state)] for state in states]
        for k, (states, _) in zip(starts, parts, strict=False)
    )
    return (
        [fixed_by(itertools.chain(*choice)) for choice in itertools.product(*shifted)],
        list(map(math.prod, itertools.product(*(coefficients for _, coefficients in parts)))),
    )
