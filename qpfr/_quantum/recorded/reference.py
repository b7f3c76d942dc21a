"""Holding Bell shots against the state that was meant: their layout, its stabilizers and signs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qpfr._algebra.bits import Rows, dot, pack, unpack, unpack_matrix
from qpfr._algebra.packed import images
from qpfr._algebra.sparse import sparsest_basis
from qpfr._algebra.subspace import Subspace
from qpfr._inputs.bell_shots import EVERY_LAYOUT, moves
from qpfr._phase_space.weyl import Weyl, swap_halves
from qpfr._quantum.bell.weights import pair_signs
from qpfr._quantum.recorded.figures import weights_of
from qpfr._run.run import Run
from qpfr._states.core import Core

_ERRORS = 4  # standard errors by which one layout must fit better than another
_MOST_ABSENT = 1 / 4  # of the heavy operators; an unrelated state shares one or two by chance
_FITTED = 1 << 14  # shots on which the layouts are compared, which show a mean weight of 0.03
_ZERO = 1e-4  # a mean below this is rounding, as the gates of a wide circuit may be rounded


def against(
    core: Core, shots: Rows, found: Sequence[int], n: int, layout: str, run: Run
) -> dict[str, Any]:
    """The keys that a reference adds to a result."""
    heavy = {W.to_point(n): abs(core.expectation(W)) for W in core.heavy()}
    exact = Subspace(2 * n, (W.to_point(n) for W in core.exact))
    exact += Subspace(2 * n, (u for u in heavy if heavy[u] > 1 - _ZERO**2))
    intended = sparsest_basis(exact, run.streams.fitting)
    signed, notes = _signed(core, found, n), run.status.notes
    if found:
        notes.append(
            "Bell shots show no signs, so those of the signed generators are the reference's."
            + f" It gives none to {len(found) - len(signed)} generators, whose mean is 0 there."
            * (len(signed) < len(found))
        )
    probes = [*intended, *(u for u in heavy if u not in exact)]
    best, absent = _best_layouts(core, shots[:_FITTED], probes, n, layout)
    fitting = best if absent < _MOST_ABSENT * len(probes) else ()
    if best and not fitting:
        notes.append(
            f"The shots fit the reference in no layout, and may be of another state: even in "
            f"{(layout if layout in best else best[0])!r}, they lack {absent} of its "
            f"{len(probes)} operators of the largest expectation."
        )
    else:
        notes.append(_layout_note(layout, fitting))
    if len(intended) < n:
        notes.append(
            f"The reference is no stabilizer state: it has {len(intended)} of {n} generators."
        )
    weights, intervals = weights_of(shots, intended, n)
    return {
        "signed_generators": signed,
        "intended": _signed(core, intended, n),
        "intended_weights": weights,
        "intended_intervals": intervals,
        "fitting_layouts": fitting,
    }


def _signed(core: Core, points: Sequence[int], n: int) -> tuple[str, ...]:
    means = ((u, core.expectation(Weyl.from_point(u, n))) for u in points)
    return tuple(Weyl.from_point(u, n, int(m < 0)).to_label(n) for u, m in means if abs(m) > _ZERO)


def _best_layouts(
    core: Core, shots: Rows, probes: list[int], n: int, given: str
) -> tuple[tuple[str, ...], int]:
    """The layout in which the ``probes`` weigh most, with those that cannot be told from it, and
    how many of the probes are clearly absent even there.

    The shots may be too few for that. Or a symmetry of the state may only trade its stabilizers for
    others, which a device's noise would favour or not.
    """

    def bias(mask: int) -> float:
        u = swap_halves(mask, n)
        return (-1) ** dot(u >> n, u) * core.expectation(Weyl.from_point(u, n)) ** 2

    masks = [swap_halves(u, n) for u in probes]
    due, scores, means = np.array(list(map(bias, masks))), {}, {}
    for layout in EVERY_LAYOUT:
        odd = pair_signs(images(shots, moves(given, layout, n), 2 * n), probes, n)
        signs = 1 - 2.0 * unpack_matrix(odd, len(probes))
        scores[layout], means[layout] = signs @ abs(due), signs.mean(axis=0)

    def exceeds(difference: np.ndarray) -> bool:
        return bool(difference.sum() > _ERRORS * np.linalg.norm(difference))

    def is_alike(layout: str) -> bool:
        moved = unpack(images(pack(masks, 2 * n), moves(layout, best, n), 2 * n))
        return all(abs(bias(mask) - old) < _ZERO for mask, old in zip(moved, due, strict=True))

    best = max(scores, key=lambda layout: scores[layout].sum())
    if not exceeds(scores[best]):
        return (), len(probes)
    dimmed = abs(due) * scores[best].mean() / (due @ due)  # if noise lowered every weight alike
    absent = (means[best] < dimmed / 3) & (means[best] < dimmed - _ERRORS / len(shots) ** 0.5)
    alike = (L for L in scores if not exceeds(scores[best] - scores[L]) or is_alike(L))
    return tuple(alike), int(absent.sum())


def _layout_note(given: str, fitting: tuple[str, ...]) -> str:
    others = " or ".join(repr(layout) for layout in fitting if layout != given)
    if not fitting:
        return "The shots fit the reference in no layout: they are of another state, or too few."
    if given not in fitting:
        alike = " The state and these shots cannot tell those apart." * (len(fitting) > 1)
        return f"The layout is wrong: the shots fit the reference in the layout {others}.{alike}"
    alike = (
        f", but cannot be told from {others}: the state has that symmetry, or the shots are too few"
        * bool(others)
    )
    return f"This layout fits the reference best{alike}."
