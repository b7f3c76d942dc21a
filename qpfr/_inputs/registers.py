"""The shots in Qiskit's containers, and the order in which registers are joined."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_CONTAINERS = ("BitArray", "DataBin", "PubResult", "PrimitiveResult")
_BELL = ["b", "a"]  # the registers of ``circuits.bell_measurement``


def register_order(names: Sequence[str], how_to_choose: str, notes: list[str]) -> list[str]:
    """From the lowest bits up. A service may return registers in any order, so a note says it."""
    order = _BELL if sorted(names) == sorted(_BELL) else list(names)
    if len(order) > 1:
        doubt = ", which need not be the circuit's order" * (order != _BELL)
        notes.append(
            f"Joined the registers as {' '.join(reversed(order))} from left to right{doubt}. "
            f"To choose others or another order, {how_to_choose}."
        )
    return list(order)


def holds_qiskit_shots(given: Any) -> bool:
    parts = given[:1] if isinstance(given, list | tuple) else [given]
    return any(_is_qiskit(part, *_CONTAINERS) for part in parts)


def qiskit_shots(given: Any, notes: list[str]) -> NDArray[np.uint8]:
    """One shot a row, in which column i is bit i."""
    if isinstance(given, list | tuple):
        if not all(_is_qiskit(part, *_CONTAINERS) for part in given):
            raise TypeError("a list of Qiskit's shots must hold nothing else")
        batches = [qiskit_shots(part, [] if i else notes) for i, part in enumerate(given)]
        if len(widths := sorted({batch.shape[1] for batch in batches})) > 1:
            raise ValueError(f"the batches of shots differ in their bits: {widths}")
        notes += [
            f"Took the list as {len(given)} batches of shots of one circuit. If they are registers "
            "of the same shots, join them with BitArray.concatenate_bits."
        ] * (len(given) > 1)
        return np.vstack(batches)
    if _is_qiskit(given, "PrimitiveResult"):
        if len(given) != 1:
            raise ValueError(f"the result holds {len(given)} circuits: pass one, as result[0]")
        return qiskit_shots(given[0], notes)
    if _is_qiskit(given, "PubResult"):
        return qiskit_shots(given.data, notes)
    if _is_qiskit(given, "DataBin"):
        if not len(given) or not all(_is_qiskit(part, "BitArray") for part in given.values()):
            raise ValueError("the result holds no shots: run a sampler on a circuit that measures")
        names = register_order(list(given), "pass result[0].join_data(names)", notes)
        return np.hstack([qiskit_shots(given[name], notes) for name in names])
    return unpacked(given.array, given.num_bits)


def unpacked(octets: NDArray[np.uint8], bits: int) -> NDArray[np.uint8]:
    """From the bytes of a ``BitArray``."""
    if (settings := int(np.prod(octets.shape[:-2]))) != 1:
        raise ValueError(
            f"the shots are of {settings} settings of the parameters: pass or save those of one, "
            "by indexing the BitArray"
        )
    octets = octets.reshape(octets.shape[-2:])[:, ::-1]
    return np.unpackbits(octets, axis=1, count=bits, bitorder="little")


def _is_qiskit(given: Any, *names: str) -> bool:
    """Whether it is of one of these classes. Asking by name leaves Qiskit unloaded."""
    return any(
        kind.__name__ in names and kind.__module__.startswith("qiskit")
        for kind in type(given).__mro__
    )
