"""Recorded Bell shots, in whichever order their bits were written."""

from itertools import combinations
from typing import Any

import numpy as np

from qpfr._algebra.bits import Rows
from qpfr._algebra.packed import images
from qpfr._inputs.limits import TooLarge, require_width
from qpfr._inputs.samples import Samples, as_samples

LAYOUTS = ("swapped", "interleaved", "qubit-0-first")
EVERY_LAYOUT = tuple(
    ",".join(words) or "default" for k in range(4) for words in combinations(LAYOUTS, k)
)
_MOST_WORDS = 1 << 27  # of all the shots, one by one: 1 GiB


def layout_words(layout: str | None) -> tuple[str, ...]:
    words = str(layout or "default").replace(",", " ").split()
    for word in set(words) - {"default", *LAYOUTS}:
        raise ValueError(f"a layout is 'default' or some of {', '.join(LAYOUTS)}, not {word!r}")
    return tuple(word for word in LAYOUTS if word in words)


def describe_layout(layout: str) -> str:
    words = layout_words(layout)
    copies = "the second copy (Z ⊗ Z)", "the first copy (X ⊗ X)"
    a, b = copies[::-1] if "swapped" in words else copies
    order = f"qubit 0 {'first' if 'qubit-0-first' in words else 'last'}"
    if "interleaved" in words:
        return f"a pair of bits for each qubit, of {a} and then of {b}, with {order}"
    return f"{a} on the left and {b} on the right, with {order} in each"


def bell_samples(given: Any, n: int | None = None) -> Samples:
    """Of n qubits. Numbers do not show their width, so they need it."""
    samples = as_samples(given, n and 2 * n)
    if n is None and samples.notation != "bits" and not isinstance(given, Samples):
        raise ValueError("numbers do not show how many qubits a shot has: give n, or bit strings")
    if samples.n % 2:
        raise ValueError(f"a Bell shot has two bits for each qubit, and these have {samples.n}")
    require_width(samples.n // 2, "qubits")
    if samples.size * samples.rows.shape[1] > _MOST_WORDS:
        raise TooLarge(f"too many shots: {samples.size:,} of {samples.n} bits take over 1 GiB")
    return samples


def shuffled_shots(samples: Samples, layout: str, seed: int) -> Rows:
    """Each shot as the point (a, b), in an order that the seed fixes in every version of numpy."""
    rows = images(samples.rows, moves(None, layout, samples.n // 2), samples.n)
    order = np.argsort(np.random.PCG64(seed).random_raw(samples.size), kind="stable")
    return rows[np.repeat(np.arange(len(rows)), samples.counts)[order]]


def moves(read: str | None, layout: str, n: int) -> list[int]:
    """Where each bit of a point goes, if its shot was ``read`` in one layout but has another."""
    return [1 << int(place) for place in _places(layout, n)[np.argsort(_places(read, n))]]


def _places(layout: str | None, n: int) -> np.ndarray:
    """The bit of the point (a, b) that each written bit is, from the right."""
    words, places = layout_words(layout), np.arange(2 * n).reshape(2, n)
    places = places[::-1] if "swapped" in words else places
    places = places[:, ::-1] if "qubit-0-first" in words else places
    return (places.T if "interleaved" in words else places).ravel()
