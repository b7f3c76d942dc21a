"""One step toward a coset: parities that more of some rows pass than chance would let."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from qpfr._algebra.bits import Rows, combine, unpack
from qpfr._algebra.packed import inner_products
from qpfr._algebra.sparse import light_vectors
from qpfr._statistics.biases import agreeing_masks, biases, columns_of, span_biases
from qpfr._statistics.evidence import surprise

WHOLE = 20  # up to this width, one transform weighs every parity: 8 MB and 15 ms

_SPAN = 15  # a transform of this size takes about as long as the linear algebra around it
_SCREEN = 4096  # rows on which a span is weighed, which show a bias down to about 0.1
_LIGHT = 1 << 16  # masks of few bits that are weighed: all triples of 73 bits, or pairs of 361
_WINDOWS = 16  # at most, of adjacent bits
_WINDOW_TRIALS = 1 << WHOLE - _SPAN  # trials that take as long as a window
_BATCH = 8  # splits that are compared before one is taken
_CLEAR = 20  # bits of surprise: a million trials on random rows show that about once


class Split(NamedTuple):
    """``masks`` that many rows pass, and the bits of surprise that their choice leaves."""

    surprise: float
    masks: list[int]

    @property
    def clear(self) -> bool:
        return self.surprise > _CLEAR


def best_split(rows: Rows, width: int, trials: int, rng: np.random.Generator) -> Split:
    """The best of the first batch that has a clear one, or else of all. Rows are in no order."""
    if width <= WHOLE:
        return _of_window(rows, 0, width)
    splits, best = _splits(rows, width, trials, rng), Split(-np.inf, [])
    while not best.clear and (batch := list(islice(splits, _BATCH))):
        best = max(best, *batch)
    return best


def _splits(rows: Rows, width: int, trials: int, rng: np.random.Generator) -> Iterator[Split]:
    """Of few bits, of adjacent bits as in a register, and of any shape: the cheapest first."""
    screen = rows[:_SCREEN]
    light = light_vectors(width, _LIGHT)
    found = abs(biases(columns_of(screen, width), len(screen), light))
    best = unpack(light[found == 1] if found.max() == 1 else light[[found.argmax()]])
    yield Split(_surprise(found.max(), len(screen)) - np.log2(len(light)), best)
    windows = min(_WINDOWS, trials // _WINDOW_TRIALS)
    trials *= len(screen) > width  # fewer rows pass some parities of every shape
    for _ in range(min(trials, _BATCH - 1)):
        yield _of_trial(screen, width, rng)
    for start in np.unique(np.linspace(0, width - WHOLE, windows, dtype=int)).tolist():
        yield _of_window(rows, start, WHOLE)
    for _ in range(trials - _BATCH):
        yield _of_trial(screen, width, rng)


def _of_window(rows: Rows, start: int, width: int) -> Split:
    found = abs(span_biases(rows, [1 << start + i for i in range(width)]))
    best = 1 + int(found[1:].argmax())
    return Split(_surprise(found[best], len(rows)) - width, [best << start])


def _of_trial(rows: Rows, width: int, rng: np.random.Generator) -> Split:
    """One of the masks that a few random rows agree on, or all. Those rows are no surprise."""
    masks = agreeing_masks(rows, width, _SPAN, rng)
    found, count, fitted = span_biases(rows, masks), len(rows), width - _SPAN + 1
    best = 1 + int(abs(found[1:]).argmax())
    one, every = round(count * (1 + abs(found[best])) / 2), _fullest(rows, masks)
    return max(
        Split(surprise(one - fitted, count - fitted, 1) - _SPAN, [combine(masks, best)]),
        Split(surprise(every - fitted, count - fitted, _SPAN), masks),
    )


def _fullest(rows: Rows, masks: list[int]) -> int:
    return int(np.bincount(inner_products(rows, masks)[:, 0].astype(np.intp)).max())


def _surprise(bias: float, count: int) -> float:
    return surprise(round(count * (1 + bias) / 2), count, 1)
