"""Dull explanations of a finding: single bits that are biased, and samples that were repeated."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from qpfr._algebra.bits import ones, unpack_matrix
from qpfr._inputs.samples import Samples

_FIXED = 0.9  # a bias that no readout gives to a random bit
_ERRORS = 4  # standard errors within which a bias counts as explained
_KINDS = 8  # distinct samples, whose counts have a common factor by chance once in 250 times
_NAMED = 3  # checks that a note spells out
_WEIGHED = 1 << 16  # distinct samples at most, evenly spaced


def bias_notes(
    samples: Samples, checks: Sequence[int], values: Sequence[int], names: Sequence[str]
) -> list[str]:
    """A note on the checks that independent bits with the samples' own biases would pass too."""
    some = samples.part(np.arange(len(samples.rows)) % -(-len(samples.rows) // _WEIGHED) == 0)
    bits = 1 - 2 * (some.counts @ unpack_matrix(some.rows, some.n)) / some.size
    explained = []
    for check, value, name in zip(checks, values, names, strict=True):
        seen = 2 * some.share(check, value) - 1
        due = (-1) ** value * math.prod(bits[i] for i in ones(check))
        if max(seen / 2, seen - _ERRORS / some.size**0.5) < due < _FIXED:
            explained.append(name)
    named = ", ".join(explained[:_NAMED])
    named += f" and {len(explained) - _NAMED} more" * (len(explained) > _NAMED)
    return [
        f"A bias of single bits, as a readout may have, would explain {named}: independent bits "
        "with the same biases pass as often."
    ] * bool(explained)


def repeat_notes(
    samples: Samples,
    checks: Sequence[int],
    values: Sequence[int],
    stands: Callable[[Samples], bool],
) -> list[str]:
    """A note if the finding rests on repeats, as ``stands`` says of the distinct samples alone.

    Samples that fill their coset must repeat, so there only a common factor of the counts tells.
    """
    kinds, assumed = len(samples.rows), "The figures assume independent samples"
    if not checks or samples.size == kinds:
        return []
    if kinds >= _KINDS and (factor := int(np.gcd.reduce(samples.counts))) > 1:
        return [
            f"Every count is a multiple of {factor:,}, as if each sample was repeated so often. "
            f"{assumed}, and repeats alone can give a finding."
        ]
    filled = 2 * int(samples.passing(checks, values).sum()) >= 1 << samples.n - len(checks)
    if filled or stands(replace(samples, counts=np.ones(kinds, np.int64))):
        return []
    return [
        f"The finding rests on repeats: the {kinds:,} distinct samples alone do not show all of "
        f"it. {assumed}, and samples that are not independent would explain it."
    ]
