"""The public function for recorded Bell shots."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qpfr._algebra.bits import dot, unpack
from qpfr._algebra.packed import images
from qpfr._inputs.bell_shots import bell_samples, layout_words, moves, shuffled_shots
from qpfr._inputs.samples import Samples
from qpfr._phase_space.weyl import swap_halves
from qpfr._quantum.recorded.figures import figures, magic_of
from qpfr._quantum.recorded.generators import generators, significant
from qpfr._quantum.recorded.reference import against
from qpfr._reductions.controls import bias_notes, repeat_notes
from qpfr._results.bell import BellResult
from qpfr._results.result import spent
from qpfr._run.arguments import whole_number
from qpfr._run.run import Run, running
from qpfr._run.streams import Seed
from qpfr._states.given import as_state


def learn_from_shots(
    shots: Any,
    *,
    n: int | None = None,
    layout: str | None = None,
    reference: Any = None,
    effort: int = 1,
    seed: Seed = None,
    progress: bool | None = None,
) -> BellResult:
    """The stabilizers that recorded Bell shots of a state show, without their signs.

    Half of the shots choose commuting operators, as in "Agnostic stabilizer learning", and the
    search of ``classical.find_parities`` adds any that they miss. Those that stay significant once
    the search is paid for are kept. The other half of the shots gives the figures.

    Args:
        shots: A dict of counts, bit strings, rows of 0/1, a ``BitArray``, a sampler's result, or
            the ``Path`` of a journal.
        n: The number of qubits of one copy. Only shots that are given as numbers need it.
        layout: By default a shot reads as Qiskit prints one of ``circuits.bell_measurement``: a,
            from Z ⊗ Z, on the left; b, from X ⊗ X, on the right; and qubit 0 last in each. Any of
            ``"swapped"``, ``"interleaved"`` and ``"qubit-0-first"``, with commas, change that.
        reference: The state that was meant, in any form that ``learn_stabilizer`` takes. It checks
            the layout and gives signs, and has no part in the search.
        effort: A factor on the work of the search.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The generators with their squared expectations, the purity, bounds on the stabilizer
        fidelity, and the entropies and witnesses that :func:`measure_magic` gives.

    >>> counts = {"00 00": 50, "00 11": 50, "11 00": 50, "11 11": 50}  # of a Bell pair
    >>> result = learn_from_shots(counts, seed=1)
    >>> result.generators, result.share
    (('ZZ', 'XX'), 1.0)
    """
    samples = bell_samples(recorded(shots), n if n is None else whole_number(n, "n"))
    _doubt_width(samples)
    if isinstance(shots, os.PathLike) and layout_words(layout):
        raise ValueError("a journal's shots have the default layout: leave out layout")
    n, layout = samples.n // 2, ",".join(layout_words(layout)) or "default"
    effort, meant = (
        whole_number(effort, "effort"),
        None if reference is None else as_state(reference),
    )
    if meant and meant.n != n:
        raise ValueError(f"the reference has {meant.n} qubits, and the shots are of {n}")
    core = meant and meant.core
    with running(seed, progress) as run:
        run.meter.shots, run.meter.copies, run.meter.qubits = samples.size, 2 * samples.size, 2 * n
        rows = shuffled_shots(samples, layout, run.streams.seed)
        points, late = generators(rows, n, effort, run)
        answer = figures(rows, points, n)
        run.status.notes += [*samples.notes, *_doubts(samples, layout, points, answer, run)]
        if late:
            run.status.notes.append(
                f"{late} of the generators showed only on all the shots, so their figures "
                "come partly from shots that chose them, and may be too high."
            )
        magic, notes = magic_of(rows, n)
        answer |= magic
        run.status.notes += notes
        if core:
            answer |= against(core, rows, points, n, layout, run)
        return BellResult(
            engine="quantum", method="bootstrap", layout=layout, **answer, **spent(run)
        )


def recorded(shots: Any) -> Any:
    """The shots themselves, or those of the journal whose path they are."""
    if isinstance(shots, str):
        raise TypeError(
            "expected shots, not a str: give a journal as a pathlib.Path, and a file's shots as a "
            "list of bit strings or a dict of counts"
        )
    if not isinstance(shots, os.PathLike):
        return shots
    from qpfr._quantum.recorded.journals import journal_shots  # which needs Qiskit

    return journal_shots(Path(shots))


def _doubt_width(samples: Samples) -> None:
    """Numbers that are read at twice their width look like shots of a perfect basis state."""
    n = samples.n // 2
    (used,) = unpack(np.bitwise_or.reduce(samples.rows, keepdims=True))
    if samples.notation != "bits" and not used >> n:
        warnings.warn(
            f"no shot needs more than {n} of its {2 * n} bits, as for a computational basis state. "
            "If that is not expected, check n: it counts the qubits of one copy, and not the bits",
            stacklevel=3,
        )


def _doubts(
    samples: Samples, layout: str, points: list[int], answer: dict[str, Any], run: Run
) -> list[str]:
    n = samples.n // 2
    laid = replace(samples, rows=images(samples.rows, moves(None, layout, n), 2 * n))
    checks, values = [swap_halves(u, n) for u in points], [dot(u >> n, u) for u in points]

    def stands(distinct: Samples) -> bool:
        return len(significant(distinct.rows, points, n, run)) == len(points)

    faint = sum(low == 0 for low, _ in answer["weight_intervals"])
    jointly = (
        f"The expectations of {faint} generators are too small to show one by one on half of the "
        "shots. Those are significant on all the shots, among the ones that pass the others."
    )
    return [
        *bias_notes(laid, checks, values, answer["generators"]),
        *repeat_notes(laid, checks, values, stands),
        *[jointly] * bool(faint),
    ]
