"""The parity checks that most of some samples pass."""

from typing import Any

from qpfr._algebra.bits import unpack
from qpfr._inputs.limits import require_width
from qpfr._inputs.samples import Samples, as_samples
from qpfr._reductions.controls import bias_notes, repeat_notes
from qpfr._reductions.parities import WORK, Parities, best_parities, outliers_show_more
from qpfr._results.parities import ParitiesResult, equation
from qpfr._results.result import spent
from qpfr._run.arguments import whole_number
from qpfr._run.run import running
from qpfr._run.streams import Seed

_MIXED = "The outliers are not uniform: they may hold a second coset, or bits may be biased."
_NAMED = 3  # weak checks that a note spells out


def find_parities(
    samples: Any,
    n: int | None = None,
    *,
    effort: int = 1,
    seed: Seed = None,
    progress: bool | None = None,
) -> ParitiesResult:
    """The coset that best explains ``samples`` beyond chance, as parity checks, and its outliers.

    This is the paper's "Sparse set localization" for samples of which some are wrong. Uniform
    samples give any check less than once in 256 runs. That no coset is better is not proved.

    Args:
        samples: Ints, bit strings or rows of 0/1, with repeats; a dict or a pandas Series of
            counts; a ``PointSet``; or Qiskit's ``BitArray``, a list of them, or a sampler's result.
        n: The number of bits, where the samples do not show it.
        effort: A factor on the work of the search, for samples that span over 20 dimensions.
        seed: An int or a numpy ``Generator``.
        progress: Whether to show progress. By default, on a terminal and in a notebook.

    Returns:
        The checks with their pass rates, and the samples that fail any.

    >>> result = find_parities({"000": 24, "011": 27, "101": 22, "110": 25, "100": 2}, seed=1)
    >>> result.checks, result.values, result.inside, result.outliers
    ((7,), (0,), 98, (4,))
    """
    effort, given = whole_number(effort, "effort"), as_samples(samples, n)
    require_width(given.n, "bits in a sample")
    with running(seed, progress) as run:
        run.meter.samples += given.size
        found, weak = best_parities(given, effort * WORK, run)
        inside = found.holds(given.rows)
        names = list(map(equation, found.checks, found.values))
        run.status.notes += [
            *given.notes,
            *bias_notes(given, found.checks, found.values, names),
            *repeat_notes(given, found.checks, found.values, lambda S: found.evidence(S) > 0),
        ]
        if weak.checks:
            run.status.notes.append(_weak_note(given.part(inside), weak))
        if outliers_show_more(given, found, run):
            run.status.notes.append(_MIXED)
        return ParitiesResult(
            engine="classical",
            method="direct",
            signal=bool(found.checks),
            n=given.n,
            checks=tuple(found.checks),
            values=found.values,
            shares=tuple(map(given.share, found.checks, found.values)),
            size=given.size,
            inside=int(given.counts[inside].sum()),
            outliers=tuple(unpack(given.rows[~inside])),
            notation=given.notation,
            **spent(run),
        )


def _weak_note(inside: Samples, weak: Parities) -> str:
    pairs = list(zip(weak.checks, weak.values, strict=True))[:_NAMED]
    shares = ", ".join(f"{inside.share(*pair):.1%} pass {equation(*pair)}" for pair in pairs)
    return f"Beyond chance, but too weak for a check: of the samples inside, {shares}."
